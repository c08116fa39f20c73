"""A law that is scaled, or shifted by the losses to date."""

import numpy as np

from .._core.atoms import SAME, Atoms
from .._core.estimate import EXACT, ROUNDING, Estimate, Quantity
from .._core.types import Booleans, Floats, Formula
from ..engines._compound import Claims
from ._law import ExactLaw, Law, Part

# A difference of two values of ``sf`` counts as an atom only above this, whatever their errors.
_LEAST_JUMP = 1e-9


def scaled_law(law: Law, factor: float) -> Law:
    """The law of ``factor > 0`` times the amount."""
    if factor == 1:
        return law
    return ExactLaw(factor * law._exact) if law._exact else AffineLaw(law, factor=factor)


class AffineLaw(Law):
    """The law of ``known + factor * rest``."""

    rest: Law
    known: float
    factor: float

    def __init__(self, rest: Law, known: float = 0.0, factor: float = 1.0) -> None:
        self._set(rest=rest, known=known, factor=factor)

    def __repr__(self) -> str:
        scaled = repr(self.rest) if self.factor == 1 else f"{self.factor:.12g} * ({self.rest!r})"
        return f"{self.known:.12g} + {scaled}" if self.known else scaled

    def mean(self) -> float:
        return self.known + self.factor * self.rest.mean()

    def var(self) -> float:
        return self.factor**2 * self.rest.var()

    def _excess(self, x: Floats, side: int = 0) -> Floats:
        """``rest`` when the total is ``x``. A ``side`` of 1 or -1 nudges ``x`` past rounding."""
        excess = (x * (1 + side * ROUNDING) - self.known) / self.factor
        return np.where(x > self.known * (1 + SAME), excess, 0.0)

    def _reached(self, x: Floats) -> Booleans:
        return x >= self.known * (1 - SAME)

    def _estimate(self, quantity: Quantity, x: Floats) -> Estimate:
        found = self.rest._estimate(quantity, self._excess(x, int(quantity == "sf")))
        if quantity == "atom":
            found = self._with_missed_atoms(x, found)
        if quantity == "limited_mean":
            return found * self.factor + np.minimum(x, self.known)
        if quantity == "pdf":
            found = found * (1 / self.factor)
        reached = self._reached(x)
        value = np.where(reached, found.value, float(quantity == "sf"))
        return Estimate(value, np.where(reached, found.error, 0.0), found.method)

    def _with_missed_atoms(self, x: Floats, found: Estimate) -> Estimate:
        """Add the atoms that were not found because ``x - known`` lost digits to cancellation."""
        excess = self.factor * self._excess(x)
        missed = (found.value == 0) & (excess > 0) & (SAME * excess < ROUNDING * x)
        # An exact answer here means that the rest has no atom but the one at zero.
        if found.method == EXACT or not missed.any():
            return found
        jump = self._at_least(x[missed]) - self._estimate("sf", x[missed])
        value, error = found.value.copy(), found.error.copy()
        value[missed] = np.where(jump.value > _LEAST_JUMP, jump.value, 0.0)
        error[missed] = jump.error
        return Estimate(value, error, found.method)

    @property
    def _known_atoms(self) -> Atoms:
        atoms = self.rest._known_atoms
        return Atoms(self.known + self.factor * atoms.values, atoms.masses)

    @property
    def _tail_rate(self) -> float:
        return self.rest._tail_rate / self.factor

    def _distorted(self, level: float) -> Law:
        return AffineLaw(self.rest._distorted(level), self.known, self.factor)

    def _summands(self) -> tuple[float, list[Part]]:
        known, parts = self.rest._summands()
        return self.known + self.factor * known, [
            Claims(part.count, self.factor * part.severity)
            if isinstance(part, Claims)
            else scaled_law(part, self.factor)
            for part in parts
        ]

    def _expect(self, f: Formula) -> Estimate:
        return self.rest._expect(lambda x: f(self.known + self.factor * x))

    def _at_least(self, x: Floats) -> Estimate:
        return self.rest._at_least(self._excess(x, -1))

    def _layer(self, lower: Floats, upper: Floats) -> Estimate:
        sure: Floats = np.clip(self.known, lower, upper) - lower
        return self.rest._layer(self._excess(lower), self._excess(upper)) * self.factor + sure

    def _cdf(self, x: Floats) -> Floats:
        return np.where(self._reached(x), self.rest._cdf(self._excess(x, 1)), 0.0)

    def _ppf(self, q: Floats) -> Floats:
        return self.known + self.factor * self.rest._ppf(q)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self.known + self.factor * self.rest._sample(size, rng)
