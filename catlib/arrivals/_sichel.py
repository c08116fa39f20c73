"""Sichel's count: Poisson, with a generalised inverse Gaussian mean.

With ``d = log(1 - 2 scale u) / 2``, the log of the generating function is minus the integral of
``k_ratio(index, omega exp(t))`` over ``t`` from 0 to ``d``. Integrating the ratio, rather than
subtracting two logarithms of K, keeps every digit near ``u = 0`` and never overflows. The ratio is
analytic for ``|Im t| < pi / 2`` and is needed for ``|Im t| < pi / 4``, so short Taylor series on a
grid of squares give it at a fraction of the cost of the Bessel function itself.
"""

import math

import numpy as np

from .._core.types import Complexes, Floats, Integers
from ._bessel import k_ratio
from ._count import Count
from ._log1p import log1p

# The side of a square, and the rows of them that reach past an angle of pi / 4.
_SIDE, _ROWS = 0.25, 4
# So many points on a circle give so many terms of a series, and the rest is rounding.
_ON_CIRCLE, _TERMS = 32, 20
# This many points at a time stay in the processor's cache.
_BLOCK = 2**13
# Distances from the mode, from the narrowest law's to where exp overflows, in steps of 4%.
_DISTANCES = np.geomspace(1e-30, 700, 2000)
# Each round of rejection tries twice as many draws as it needs, and these few besides.
_SPARE_TRIES = 16


class Sichel(Count):
    """The mean has a density proportional to ``x**(index - 1) exp(-(y + omega**2 / y) / 2)``,
    where ``y = x / scale``."""

    def __init__(self, index: float, omega: float, scale: float) -> None:
        self._index, self._omega, self._scale = index, omega, scale
        self._columns: dict[int, Complexes] = {}
        mean, next_mean = (
            scale * float(k_ratio(i, np.array([omega]))[0]) for i in (index, index + 1)
        )
        radius = 0.5 / scale if scale else math.inf
        super().__init__(mean, mean * (1 + max(next_mean - mean, 0.0)), radius)

    def log_pgf(self, u: Complexes) -> Complexes:
        # In units of a side, and in the upper half plane: the lower one is its mirror image.
        place = log1p(-2 * self._scale * u) * (0.5 / _SIDE)
        mirrored = place.imag < 0
        np.conjugate(place, out=place, where=mirrored)
        outside = ~(np.isfinite(place) & (place.imag < _ROWS - 0.5))
        place[outside] = 0
        first, last = round(place.real.min(initial=0)), round(place.real.max(initial=0))
        series = self._series(first, last)
        result = np.empty_like(place)
        for start in range(0, len(place), _BLOCK):
            block = place[start : start + _BLOCK]
            centre = np.rint(block)
            square = ((centre.real - first) * _ROWS + centre.imag).astype(np.intp)
            offset = block - centre
            total = series[-1].take(square)
            for coefficients in series[-2::-1]:
                total *= offset
                total += coefficients.take(square)
            result[start : start + _BLOCK] = total
        np.conjugate(result, out=result, where=mirrored)
        result[outside] = np.nan
        return np.asarray(result)

    def _series(self, first: int, last: int) -> Complexes:
        """Taylor coefficients of ``log_pgf``: a row for each power, a column for each square."""
        series = np.stack([self._column(place) for place in range(first, last + 1)], axis=1)

        def rise(part: Complexes, offset: complex) -> Complexes:
            return np.asarray(np.polynomial.polynomial.polyval(offset, part))

        # Neighbours agree where they meet, which carries the constants outwards from 0.
        across = rise(series[:, :-1, 0], 0.5) - rise(series[:, 1:, 0], -0.5)
        upwards = rise(series[:, :, :-1], 0.5j) - rise(series[:, :, 1:], -0.5j)
        series[0, 1 - first :, 0] = np.cumsum(across[-first:])
        series[0, :-first, 0] = -np.cumsum(across[:-first][::-1])[::-1]
        series[0, :, 1:] = series[0, :, :1] + np.cumsum(upwards, axis=1)
        return series.reshape(_TERMS + 1, -1)

    def _column(self, place: int) -> Complexes:
        """The series on one column of squares, by Cauchy's formula, without their constants."""
        if place not in self._columns:
            circle = np.exp(2j * np.pi * np.arange(_ON_CIRCLE) / _ON_CIRCLE)
            x = self._omega * np.exp(_SIDE * (place + 1j * np.arange(_ROWS) + circle[:, None]))
            ratio = k_ratio(self._index, x.ravel()).reshape(x.shape)
            slopes = np.fft.fft(ratio, axis=0)[:_TERMS] / _ON_CIRCLE
            slopes[:, 0] = slopes[:, 0].real
            integrated = -_SIDE * slopes / np.arange(1, _TERMS + 1)[:, None]
            self._columns[place] = np.vstack([np.zeros(_ROWS), integrated])
        return self._columns[place]

    def sample(self, size: int, rng: np.random.Generator) -> Integers:
        return rng.poisson(self._scale * _draw_gig(self._index, self._omega, size, rng))


def _draw_gig(index: float, omega: float, size: int, rng: np.random.Generator) -> Floats:
    """Draws of ``y``, by rejection. About half are kept, whatever the parameters.

    The log density of ``log y`` is concave. So it lies below its peak as far as the points where
    it has dropped by one, and below the chords through those points beyond them.
    """
    greater = math.hypot(index, omega) + abs(index)
    lesser = omega * (omega / greater)
    mode, other = (greater, lesser) if index >= 0 else (lesser, greater)

    def drop(s: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(mode * (np.expm1(s) - s) + other * (np.expm1(-s) + s)) / 2

    right, left = (side * _DISTANCES[np.argmax(drop(side * _DISTANCES) >= 1)] for side in (1, -1))
    kept, missing = [np.empty(0)], size
    while missing > 0:
        tries = 2 * missing + _SPARE_TRIES
        width = np.where(rng.random(tries) * (right - left) < right, right, left)
        in_tail = rng.random(tries) < 1 / (1 + math.e)
        along = np.where(in_tail, 1 + rng.standard_exponential(tries), rng.random(tries))
        s = width * along
        kept.append(s[drop(s) - in_tail * along < rng.standard_exponential(tries)][:missing])
        missing -= len(kept[-1])
    return np.asarray(mode * np.exp(np.concatenate(kept)))
