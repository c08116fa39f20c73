"""Claims that are all multiples of one amount, whose total one tilted FFT gives exactly.

Claims that are nearly so, as after storage in single precision, are rounded to their multiples.
If other claims are added to the total, their own law is averaged over the points of the grid.
"""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
import scipy

from .._core.atoms import SAME
from .._core.estimate import Quantity
from .._core.types import Floats
from ._band import PERIOD, TILT
from ._compound import Compound
from ._engine import LEAST_AMOUNT

#: Gives a survival function and its error at positive amounts.
Survival: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

# What wraps around and what untilting makes of rounding, together.
_ROUNDING = 5e-13


class Grid:
    """The total at every multiple of ``step`` from ``origin`` to ``origin + top``."""

    def __init__(self, compound: Compound, step: float, origin: float, top: float) -> None:
        self._step, self._first = step, int(origin / step)
        points = int(top / step) + 4
        size = scipy.fft.next_fast_len(PERIOD * points, real=True)
        log_z = -(TILT * PERIOD + 2j * np.pi * np.arange(size // 2 + 1)) / size
        damping = np.exp(log_z[0].real * np.arange(points))
        middles, less_one = (np.arange(points) + 0.5) * step, np.expm1(log_z)
        tails = (part.atoms.sf(middles) for part in compound.parts)
        u = [less_one * scipy.fft.rfft(tail * damping, size) for tail in tails]
        spectrum = np.expm1(compound.log_transform(u) - self._first * log_z) / less_one
        self._sf = scipy.fft.irfft(spectrum, size)[:points] / damping
        self._areas = np.append(0.0, np.cumsum(self._sf))
        self._rounding = _ROUNDING * (2 + origin / top)

    def at(
        self, quantity: Quantity, x: Floats, miss: float, others: Survival | None
    ) -> tuple[Floats, Floats]:
        """The quantity and its error, if no claim's relative miss (``_steps``) exceeds ``miss``.

        The relative miss of every total is then within ``miss`` too.

        With ``others``, the quantity must be ``sf``, and is that of the sum with their total.
        """
        if quantity == "limited_mean":
            value, error = self._exact(quantity, x)
            return value, error + miss * value
        sf = partial(self._plus, others) if others else partial(self._exact, "sf")
        if not miss:
            return sf(x) if quantity == "sf" else self._exact(quantity, x)
        (high, above), (low, below) = (sf(x / (1 + shift)) for shift in (miss, -miss))
        error = np.maximum(above, below) + np.abs(high - low) / 2
        return (np.zeros_like(x), 2 * error) if quantity == "atom" else ((high + low) / 2, error)

    def _plus(self, others: Survival, x: Floats) -> tuple[Floats, Floats]:
        masses = -np.diff(self._sf, prepend=1.0)
        left = x[:, None] - self._step * (self._first + np.arange(len(masses)))
        left[np.abs(left) <= SAME * x[:, None]] = LEAST_AMOUNT
        sf, error = np.ones_like(left), np.zeros_like(left)
        sf[left > 0], error[left > 0] = others(left[left > 0])
        return sf @ masses + self._sf[-1], error @ np.abs(masses) + 2 * self._rounding

    def _exact(self, quantity: Quantity, x: Floats) -> tuple[Floats, Floats]:
        steps = x / self._step
        whole = np.floor(steps * (1 + SAME))
        index = whole.astype(np.intp) - self._first
        error = np.full_like(x, self._rounding)
        if quantity == "sf":
            return self._sf[index], error
        if quantity == "limited_mean":
            area = self._first + self._areas[index] + (steps - whole) * self._sf[index]
            return self._step * area, error * x
        mass = np.where(index > 0, self._sf[index - 1], 1.0) - self._sf[index]
        return np.where(steps - whole <= SAME * steps, mass, 0.0), error
