"""The largest of a random number of claims."""

import numpy as np

from .._core.atoms import SAME, Atoms
from .._core.cache import cached_property
from .._core.types import Floats
from ..engines._compound import Compound
from ..engines._simulation import draw_maxima
from ..severity._internal import Severity

# An imaginary step of this share of the count's own scale gives a slope to twelve digits.
_COMPLEX_STEP = 1e-6
# Quadrature is cut at no more atoms than this, and finds any others by bisection.
_MOST_KINKS = 4096


class Largest(Severity, guarded=False):
    """The largest claim to come, or ``floor`` if that is more.

    Its cdf is the product over the parts of ``E cdf_X(x)**N``.
    """

    _compound: Compound
    floor: float

    def __init__(self, compound: Compound, floor: float) -> None:
        self._set(_compound=compound, floor=floor)
        for part in compound.given:
            # A point mass that a user's claim size does not declare would be missed at a trigger.
            part.claim.check_density()

    def __repr__(self) -> str:
        claims = f"the largest of {self._compound!r}"
        return f"{claims} and {self.floor:.12g}" if self.floor else claims

    def _key(self) -> tuple[object, ...]:
        return (id(self),)

    def _log_cdf(self, x: Floats) -> Floats:
        log_none = self._compound.log_none(part.claim.sf(x) for part in self._compound.parts)
        return np.where(x >= self.floor * (1 - SAME), log_none, -np.inf)

    def _sf(self, x: Floats) -> Floats:
        return 0.0 - np.expm1(self._log_cdf(x))

    def _cdf(self, x: Floats) -> Floats:
        return np.exp(self._log_cdf(x))

    def _pdf(self, x: Floats) -> Floats:
        # The product rule, one part at a time.
        cdf, pdf = np.ones_like(x), np.zeros_like(x)
        for part in self._compound.parts:
            count, tail = part.count, part.claim.sf(x)
            below, slope = np.exp(count.log_none(tail)), np.ones_like(x)
            if not part.is_single:
                # A small imaginary step gives the generating function's slope with no subtraction.
                step = _COMPLEX_STEP * count.mean / (count.var + count.mean)
                slope = below * count.log_pgf(np.asarray(1j * step - tail)).imag / step
            cdf, pdf = cdf * below, pdf * below + cdf * slope * part.claim.pdf(x)
        return np.where(x >= self.floor, pdf, 0.0)

    @cached_property
    def _atoms(self) -> Atoms:
        compound = self._compound
        values = compound.claim.atoms.values
        values = values[values > self.floor * (1 + SAME)]
        with np.errstate(all="ignore"):
            claims = (part.claim for part in compound.parts)
            before = compound.log_none(np.minimum(c.sf(values) + c.atom(values), 1) for c in claims)
            after = self._log_cdf(values)
            jumps = np.where(after > -np.inf, -np.exp(after) * np.expm1(before - after), 0.0)
            at_floor = self._cdf(np.array([self.floor]))
        return Atoms.merged(np.append(self.floor, values), np.append(at_floor, jumps))

    @cached_property
    def _continuous_mass(self) -> float:
        if not self._compound.claim.continuous_mass:
            return 0.0
        floor = np.array([self.floor])
        with np.errstate(all="ignore"):
            return max(float(self._sf(floor)[0] - self._atoms.sf(floor)[0]), 0.0)

    def _continuous_sf(self, x: Floats) -> Floats:
        if not self._continuous_mass:
            return np.zeros_like(x)
        return super()._continuous_sf(np.maximum(x, self.floor))

    @property
    def _support(self) -> tuple[float, float]:
        sure = [part.claim.support[0] for part in self._compound.parts if part.is_single]
        return max([self.floor, *sure]), max(self.floor, self._compound.claim.support[1])

    @property
    def _kinks(self) -> Floats:
        return np.append(self._compound.claim.breakpoints, self._atoms.values[:_MOST_KINKS])

    @property
    def _tail_index(self) -> float:
        return self._compound.claim.tail_index

    @property
    def _tail_rate(self) -> float:
        return self._compound.claim.tail_rate

    @cached_property
    def _tail_start(self) -> float:
        return max(self._compound.claim.tail_start, self.floor)

    def _tail_moment(self, order: int, x: Floats) -> Floats:
        return self._compound.count.mean * self._compound.claim.tail_moment(order, x)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        draws = [draw_maxima(part, size, rng) for part in self._compound.given]
        return np.asarray(np.max(draws, axis=0, initial=self.floor))
