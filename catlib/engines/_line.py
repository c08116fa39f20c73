"""The contour engine for many gamma claims: Laplace inversion along the imaginary axis.

Many claims force the rays of ``_contour`` close to the axis, where they need thousands of nodes.
But such a total lies in a narrow window, and its transform dies away on the axis itself. There the
trapezoid rule is the Fourier series of the total on that window (Abate and Whitt, 1992), and a few
dozen terms suffice. Chernoff's bound gives the window, and ``|G| <= E |E exp(-s X)|**N`` the last
term that matters.

Abate, J. and Whitt, W. (1992). The Fourier-series method for inverting transforms of probability
distributions. Queueing Systems 10.
"""

import math

import numpy as np
import scipy

from .._core.estimate import Quantity
from .._core.types import Complexes, Floats
from ..severity._internal import Gamma
from ._compound import Compound
from ._engine import Span, Target
from ._interpolation import MARGIN, Table

# The log of the probability beyond each end of the window, and of the first term left out.
_LOG_NEGLIGIBLE = -38.0
# With fewer expected claims than this the total cannot keep away from zero.
_MANY_CLAIMS = 50
# Candidates for the rate in Chernoff's bound and for the highest frequency, in units of 1 / sd.
_RATES, _FREQUENCIES = np.exp2(np.arange(-2, 5, 0.5)), 9 * np.exp2(np.arange(0, 7, 0.5))
# A rate stays below this share of those at which a claim's or a count's transform is infinite.
_USABLE = 0.8
# Each end of the window moves out by _PADDING of its width, which exceeds the interpolation margin
# on _LEAST_POINTS points. The grid has at least _POINTS_A_TERM points for each term of the series.
_PADDING, _LEAST_POINTS, _POINTS_A_TERM = 0.04, 256, 4
# The rounding of a term's exponent, relative to it, and that of the sum.
_ROUNDING, _SUM_ROUNDING = 1e-15, 2e-15
# A density has no integration to damp its rounding, so its error is counted this many times.
_DENSITY_SAFETY = 8


def suits(compound: Compound) -> bool:
    """Whether the claims are many and all gamma."""
    return (
        compound.count.mean > _MANY_CLAIMS
        and all(isinstance(part.severity, Gamma) and not part.is_single for part in compound.parts)
        and compound.count.radius > 0
    )


class Line:
    """Sums the Fourier series. If no window or last term is found, every error is infinite."""

    name = "contour"

    def __init__(self, compound: Compound) -> None:
        self._compound = compound
        self._claims = [p.severity for p in compound.parts if isinstance(p.severity, Gamma)]
        self._tables: dict[Quantity, Table] = {}
        self._terms = np.empty(0, dtype=np.complex128)
        deviation = math.sqrt(compound.var)
        rates, frequencies = _RATES / deviation, _FREQUENCIES / deviation
        greatest = min(
            -claim.rate * math.expm1(-math.log1p(part.count.radius) / claim.shape)
            for claim, part in zip(self._claims, compound.parts, strict=True)
        )
        upper_rates = np.minimum(rates, _USABLE * greatest)
        # One call gives log G at the rates for each end, and the bound on it at the frequencies.
        logs = []
        for claim in self._claims:
            at_rates = np.log1p(np.append(rates, -upper_rates) / claim.rate)
            logs.append(np.append(at_rates, np.log1p(np.square(frequencies / claim.rate)) / 2))
        below, above, bounds = self._log_transform(logs).real.reshape(3, -1)
        low = float(((_LOG_NEGLIGIBLE - below) / rates).max())
        high = float(((above - _LOG_NEGLIGIBLE) / upper_rates).min())
        if not (bounds[-1] < _LOG_NEGLIGIBLE and high < math.inf):
            return
        self._start, self._width = low - _PADDING * (high - low), (1 + 2 * _PADDING) * (high - low)
        step = 2 * math.pi / self._width
        s = 1j * step * np.arange(1, 1 + frequencies[np.argmax(bounds < _LOG_NEGLIGIBLE)] / step)
        exponents = self._log_transform([scipy.special.log1p(s / c.rate) for c in self._claims])
        self._terms = np.exp(exponents + s * self._start)
        self._rounding = _ROUNDING * np.abs(exponents * self._terms)
        self._points = max(1 << (_POINTS_A_TERM * len(s)).bit_length(), _LEAST_POINTS)

    def _log_transform(self, logs: list[Floats] | list[Complexes]) -> Complexes:
        """``log G``, from ``log(1 + s / rate)`` for each part."""
        pairs = zip(self._claims, logs, strict=True)
        return self._compound.log_transform([np.expm1(-c.shape * v) + 0j for c, v in pairs])

    def estimate(
        self, quantity: Quantity, x: Floats, span: Span, target: Target
    ) -> tuple[Floats, Floats]:
        if not self._terms.size:
            return np.zeros_like(x), np.full_like(x, np.inf)
        if quantity not in self._tables:
            self._tables[quantity] = self._table(quantity)
        position = (x - self._start) * (self._points / self._width)
        inside = np.minimum(np.maximum(position, MARGIN), self._points - MARGIN - 1)
        value, error = self._tables[quantity].at(inside)
        if quantity == "limited_mean" and span[0] < self._start + _PADDING * self._width:
            # Below the window the total is surely larger.
            below = position < MARGIN
            value[below], error[below] = x[below], _SUM_ROUNDING * x[below]
        return value, error

    def _table(self, quantity: Quantity) -> Table:
        """The series, integrated term by term as often as the quantity needs."""
        points, order = self._points, ("pdf", "sf", "limited_mean").index(quantity)
        factors = (2j * np.pi * np.arange(1, len(self._terms) + 1)) ** -order
        terms = np.append(0.0, self._terms * factors)
        wave, y = scipy.fft.irfft(terms, points, norm="forward"), np.arange(points) / points
        error = 2 * float(self._rounding @ np.abs(factors)) + _SUM_ROUNDING
        if quantity == "pdf":
            error *= _DENSITY_SAFETY
            return Table((1 + wave) / self._width, np.full(points, error / self._width))
        if quantity == "sf":
            return Table(1 - y - (wave - wave[0]), np.full(points, 2 * error))
        # The total's mean fixes the slope at the start of the window.
        slope = (self._compound.mean - self._start) / self._width + 0.5
        area = y * (slope - y / 2) - (wave - wave[0])
        error = 2 * error * self._width + _SUM_ROUNDING * self._compound.mean
        return Table(self._start + self._width * area, np.full(points, error))
