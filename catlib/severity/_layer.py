"""What a layer pays on one claim."""

import math

import numpy as np

from .._core.atoms import SAME, Atoms
from .._core.cache import cached_property
from .._core.event_terms import EventTerms
from .._core.frozen import show
from .._core.types import Booleans, Floats
from ._base import GREATEST_FLOAT, Severity, default_for


def counted_claim(claim: Severity, terms: EventTerms) -> Severity:
    """The law of what one event counts for under a contract's event terms."""
    if terms.has_franchise:
        return Layer(claim, terms.deductible, terms.cap, terms.franchise)
    return claim.layer(terms.deductible, terms.cap)


@default_for("layer")
class Layer(Severity, guarded=False):
    """The law of ``min(max(X - attachment, 0), limit)``, made by ``Severity.layer``.

    Under a franchise, a claim that is below that amount is paid nothing.
    """

    franchise = 0.0

    def __init__(
        self, claim: Severity, attachment: float, limit: float, franchise: float = 0.0
    ) -> None:
        self.claim, self.attachment, self.limit = claim, attachment, limit
        # A plain layer has no such parameter for a calibration to vary.
        if franchise:
            self.franchise = franchise

    def __repr__(self) -> str:
        text = f"{self.claim!r}.layer(attachment={show(self.attachment)}, limit={show(self.limit)})"
        return f"<{text} with a franchise of {show(self.franchise)}>" if self.franchise else text

    def _claim_at(self, x: Floats) -> Floats:
        """The amount that a claim must pass for the layer to pay more than ``x``."""
        amounts = x + self.attachment
        return np.maximum(amounts, self.franchise) if self.franchise else amounts

    def _has_density(self, x: Floats) -> Booleans:
        return (x < self.limit) & (x + self.attachment >= self.franchise)

    def _paid(self, claims: Floats) -> Floats:
        if self.franchise or len(self.claim._atoms):
            # 1000.1 - 1000 must be the atom 0.1, not an amount 2e-14 beside it.
            return EventTerms(self.franchise, self.attachment, self.limit).counted(claims)
        over = claims - self.attachment
        return np.minimum(np.where(over > SAME * self.attachment, over, 0.0), self.limit)

    def _sf(self, x: Floats) -> Floats:
        if self.franchise:
            # A claim exactly at the franchise is paid, so the layer's own atoms are counted.
            return np.minimum(self._continuous_sf(x) + self._atoms.sf(x), 1.0)
        above = self.claim._sf(self.claim._tied(x + self.attachment))
        return np.where(x < self.limit * (1 - SAME), above, 0.0)

    @cached_property
    def _continuous_ends(self) -> tuple[float, float]:
        """The continuous mass of the claims that are paid anything, and of those paid in full."""
        with np.errstate(all="ignore"):
            ends = np.minimum(self._claim_at(np.array([0.0, self.limit])), GREATEST_FLOAT)
            entering, leaving = self.claim._continuous_sf(ends)
        return float(entering), float(leaving) if self.limit < math.inf else 0.0

    @cached_property
    def _continuous_mass(self) -> float:
        return self._continuous_ends[0] - self._continuous_ends[1]

    def _continuous_sf(self, x: Floats) -> Floats:
        above = self.claim._continuous_sf(self._claim_at(x)) - self._continuous_ends[1]
        return np.where(x < self.limit, np.maximum(above, 0.0), 0.0)

    def _pdf(self, x: Floats) -> Floats:
        return np.where(self._has_density(x), self.claim._pdf(x + self.attachment), 0.0)

    def _log_pdf(self, x: Floats) -> Floats:
        return np.where(self._has_density(x), self.claim._log_pdf(x + self.attachment), -np.inf)

    def _scaled(self, factor: float) -> Severity:
        terms = (factor * term for term in (self.attachment, self.limit, self.franchise))
        return Layer(self.claim._scaled(factor), *terms)

    def _distorted(self, level: float) -> Severity:
        # The transform sees only ranks, so it commutes with any increasing function.
        return Layer(self.claim._distorted(level), self.attachment, self.limit, self.franchise)

    def _isf(self, p: Floats) -> Floats:
        return self._paid(self.claim._isf(p))

    def _ppf(self, q: Floats) -> Floats:
        return self._paid(self.claim._ppf(q))

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self._paid(self.claim._sample(size, rng))

    @cached_property
    def _atoms(self) -> Atoms:
        inner = self.claim._atoms
        entering, leaving = self._continuous_ends
        unpaid = max(self.claim._continuous_mass - entering, 0.0)
        unpaid *= bool(self.attachment or self.franchise)
        return Atoms.merged(
            np.append(self._paid(inner.values), [0.0, self.limit]),
            np.append(inner.masses, [unpaid, leaving]),
        )

    @property
    def _support(self) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            least, greatest = self._paid(np.array(self.claim._support))
        return float(least), float(greatest)

    @property
    def _kinks(self) -> Floats:
        return self._paid(
            np.append(self.claim._breakpoints, [self.claim._support[0], self.franchise])
        )

    @property
    def _tail_index(self) -> float:
        return self.claim._tail_index if self.limit == math.inf else math.inf

    @property
    def _tail_rate(self) -> float:
        return self.claim._tail_rate if self.limit == math.inf else math.inf

    @cached_property
    def _tail_start(self) -> float:
        heavy = self._tail_index < math.inf
        return max(self.claim._tail_start, self.franchise) if heavy else super()._tail_start

    def _tail_moment(self, order: int, x: Floats) -> Floats:
        # The claim knows how its tail goes on, and so far out the attachment is nothing.
        heavy = self._tail_index < math.inf
        return self.claim._tail_moment(order, x + self.attachment) if heavy else np.zeros_like(x)
