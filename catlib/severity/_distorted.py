"""Claim sizes under Wang's transform, which shifts the normal score of every probability.

The source is Wang (2000), "A class of distortion operators for pricing financial and
insurance risks".
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from .._core.atoms import Atoms
from .._core.cache import cached_property
from .._core.estimate import LONG_ROUNDING, SIMULATION, Estimate
from .._core.frozen import show
from .._core.quadrature import Panels, geometric_edges
from .._core.types import Floats
from ._base import LEAST_NORMAL, Severity, default_for
from ._discrete import Discrete

# The normal score of the least probability that a float holds in full.
_GREATEST_SCORE = 37
# Above this tail, the cdf holds two digits that the survival function has lost.
_NEAR_ONE = 0.99
# A density below this, where the survival function has underflowed, is about to do so too.
_VANISHING = 1e-290
#: At most this many atoms become cuts for quadrature, which bounds its cost.
_MOST_CUTS = 4096
# A tail's integral over log amounts runs between these, since at the borderline moment its
# integrand falls only as exp(level sqrt(2 index u)).
_FIRST_LOG, _LAST_LOG = 1e-3, 1e15


@dataclass(frozen=True)
class Wang:
    """The function ``Phi(Phi^-1(tail) + level)``. Its inverse has the opposite level."""

    level: float

    def __call__(self, tail: Floats) -> Floats:
        return np.asarray(
            scipy.special.ndtr(scipy.special.ndtri(np.clip(tail, 0.0, 1.0)) + self.level)
        )

    def estimate(self, tail: Estimate) -> Estimate:
        """The transform of a probability, with that of its standard error or of its bounds."""
        low, value, high = (self(tail.value + side * tail.error) for side in (-1, 0, 1))
        if tail.method == SIMULATION:
            return Estimate(value, tail.error * self.slope(tail.value), SIMULATION)
        error = np.maximum(value - low, high - value) + LONG_ROUNDING * value
        return Estimate(value, error, tail.method)

    def log_slope(self, score: Floats) -> Floats:
        """The log of the derivative, at the probability that has this normal score."""
        return -self.level * (score + self.level / 2)

    def slope(self, tail: Floats) -> Floats:
        """The derivative, taken just inside the ends, where it is 0 or infinite."""
        return np.exp(
            self.log_slope(scipy.special.ndtri(np.clip(tail, LEAST_NORMAL, math.nextafter(1, 0))))
        )

    def masses(self, masses: Floats, above: Floats, below: Floats) -> Floats:
        """What becomes of atoms that have these probabilities strictly above and below them."""
        inverse = Wang(-self.level)
        from_above = self(above + masses) - self(above)
        from_below = inverse(below + masses) - inverse(below)
        return np.maximum(np.where(above < below, from_above, from_below), 0.0)


def distorted_claim(claim: Severity, level: float) -> Severity:
    """Wang's transform of a claim size, within its own family where that is closed under it."""
    return claim._distorted(level) if level else claim


@default_for("_distorted")
def _numerical_transform(claim: Severity, level: float) -> Severity:
    if not claim._continuous_mass:
        atoms = claim._atoms
        below = np.append(0.0, np.cumsum(atoms.masses)[:-1])
        masses = Wang(level).masses(atoms.masses, atoms.tails[1:], below)
        return Discrete(values=atoms.values, probabilities=masses)
    return DistortedClaim(claim, level)


class DistortedClaim(Severity, guarded=False):
    """A claim size whose survival function is Wang's transform of another's."""

    claim: Severity
    level: float

    def __init__(self, claim: Severity, level: float) -> None:
        self._set(claim=claim, level=level)

    def __repr__(self) -> str:
        return f"wang({self.claim!r}, {show(self.level)})"

    def _score(self, x: Floats) -> Floats:
        """``Phi^-1`` of the original survival function, from whichever tail holds the digits."""
        x = self.claim._tied(x)
        tail = self.claim._sf(x)
        score = np.asarray(scipy.special.ndtri(np.minimum(tail, 1.0)))
        low = tail > _NEAR_ONE
        if low.any():
            score[low] = -scipy.special.ndtri(np.maximum(self.claim._cdf(x[low]), 0.0))
        return score

    def _amount(self, score: Floats) -> Floats:
        """The inverse of ``_score``."""
        x, low = np.empty_like(score), score > 0
        x[low] = self.claim._ppf(scipy.special.ndtr(-score[low]))
        x[~low] = self.claim._isf(scipy.special.ndtr(score[~low]))
        return x

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(scipy.special.ndtr(self._score(x) + self.level))

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(scipy.special.ndtr(-self._score(x) - self.level))

    def _pdf(self, x: Floats) -> Floats:
        density = self.claim._pdf(x)
        score = self._score(x)
        weighted = density * np.exp(Wang(self.level).log_slope(score))
        # At an end of the support one factor may be 0 and the other infinite; the density rules.
        at_end = np.isnan(weighted) | ((score == -np.inf) & (density < _VANISHING))
        return np.where(at_end, density, weighted)

    def _log_pdf(self, x: Floats) -> Floats:
        score = self._score(x)
        logs = self.claim._log_pdf(x) + Wang(self.level).log_slope(score)
        return np.where(np.abs(score) < _GREATEST_SCORE, logs, -np.inf)

    def _distorted(self, level: float) -> Severity:
        return distorted_claim(self.claim, self.level + level)

    def _isf(self, p: Floats) -> Floats:
        return self._amount(scipy.special.ndtri(p) - self.level)

    def _ppf(self, q: Floats) -> Floats:
        return self._amount(-scipy.special.ndtri(q) - self.level)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self._amount(rng.standard_normal(size) - self.level)

    @cached_property
    def _atoms(self) -> Atoms:
        atoms = self.claim._atoms
        if not len(atoms):
            return atoms
        with np.errstate(all="ignore"):
            above, below = self.claim._sf(atoms.values), self.claim._cdf(atoms.values)
        # The transform would magnify the rounding left below the least claim.
        below = np.where(atoms.values > self._support[0], below - atoms.masses, 0.0)
        return Atoms.merged(atoms.values, Wang(self.level).masses(atoms.masses, above, below))

    @property
    def _support(self) -> tuple[float, float]:
        return self.claim._support

    @property
    def _kinks(self) -> Floats:
        return np.append(self.claim._kinks, self.claim._atoms.values[:_MOST_CUTS])

    @property
    def _tail_index(self) -> float:
        # A negative level thins a power tail just enough to make the borderline moment finite.
        index = self.claim._tail_index
        return index if self.level > 0 else math.nextafter(index, math.inf)

    @property
    def _tail_rate(self) -> float:
        return self.claim._tail_rate

    @cached_property
    def _tail_start(self) -> float:
        return self.claim._tail_start

    def _tail_moment(self, order: int, x: Floats) -> Floats:
        """The original tail is a power law out here, but its transform never quite becomes one."""
        if self.claim._tail_index == math.inf:
            return np.zeros_like(x)
        amounts, place = np.unique(x, return_inverse=True)
        tails = self.claim._continuous_sf(amounts)
        areas = [self._power_area(order, tail) if tail > 0 else 0.0 for tail in tails.tolist()]
        return np.asarray(order * np.where(tails > 0, amounts**order * tails, 0.0) * areas)[place]

    def _power_area(self, order: int, tail: float) -> float:
        """The integral of ``exp(order u) distort(tail exp(-index u)) / tail`` over ``u > 0``."""
        index, level = self.claim._tail_index, self.level

        def integrand(u: Floats) -> Floats:
            score = scipy.special.ndtri_exp(math.log(tail) - index * u)
            mills = [scipy.special.erfcx(-z / math.sqrt(2)) for z in (score + level, score)]
            exponent = (order - index) * u + Wang(level).log_slope(score)
            return np.asarray(np.exp(exponent) * mills[0] / mills[1])

        return float(Panels(integrand, geometric_edges(_FIRST_LOG / index, _LAST_LOG)).pieces.sum())
