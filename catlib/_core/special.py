"""Special functions where SciPy's lose digits that the accuracy promise needs."""

import math

import numpy as np
import scipy

from .types import Complexes, Floats, Values

#: A float overflows just above exp(709).
LARGEST_EXPONENT = 700
# The square of a greater number overflows.
_LARGEST_ROOT = 1e150
# Past this shape SciPy's series stops early just outside 4.5 standard deviations.
_LARGE_SHAPE = 1e5
# This share of the mean away from it, the tail of such a gamma law is below the smallest float.
_VANISHED = 0.15
# From this count on, four terms of Stirling's series are exact to rounding.
_STIRLING_COUNT = 30


def gamma_sf(shape: Values, x: Values) -> Floats:
    """The regularised upper incomplete gamma function."""
    return _gamma_tail(shape, x, upper=True)


def gamma_cdf(shape: Values, x: Values) -> Floats:
    """The regularised lower incomplete gamma function."""
    return _gamma_tail(shape, x, upper=False)


def log_poisson(count: Values, mean: Values) -> Floats:
    """``log(mean**count * exp(-mean) / count!)`` for real ``count > -1``, without cancellation."""
    count, mean = np.broadcast_arrays(np.asarray(count, float), np.asarray(mean, float))
    result = np.array(scipy.special.xlogy(count, mean) - mean - scipy.special.gammaln(count + 1))
    large = (count > _STIRLING_COUNT) & (mean > 0.5 * count) & (mean < 2 * count)
    if large.any():
        n = count[large]
        stirling = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * n**2)) / n**2) / n**2) / n
        deviance = n * _excess_over_log((mean[large] - n) / n)
        result[large] = -deviance - stirling - 0.5 * np.log(2 * np.pi * n)
    return result


def log1p_on_ray(radius: Floats, angle: float) -> Complexes:
    """``log(1 + radius exp(i angle))`` for increasing radii, several times faster than SciPy's."""
    result, cosine = np.empty(len(radius), dtype=np.complex128), math.cos(angle)
    result.real = 0.5 * np.log1p(radius * (radius + 2 * cosine))
    result.imag = np.arctan2(radius * math.sin(angle), 1 + radius * cosine)
    if radius[-1] > _LARGEST_ROOT:
        result.real[radius > _LARGEST_ROOT] = np.log(radius[radius > _LARGEST_ROOT])
    return result


def _gamma_tail(shape: Values, x: Values, *, upper: bool) -> Floats:
    function = scipy.special.gammaincc if upper else scipy.special.gammainc
    if np.max(shape, initial=0.0) < _LARGE_SHAPE:
        return np.asarray(function(shape, x), dtype=float)
    shape, x = np.broadcast_arrays(np.asarray(shape, float), np.asarray(x, float))
    large = shape >= _LARGE_SHAPE
    result = np.empty(shape.shape)
    result[~large] = function(shape[~large], x[~large])
    # Temme's uniform expansion.
    a = shape[large]
    relative = np.clip((x[large] - a) / a, -_VANISHED, _VANISHED)
    eta = np.sign(relative) * np.sqrt(2 * _excess_over_log(relative))
    first = np.polyval([-139 / 777600, 1 / 2835, 1 / 864, -2 / 135, 1 / 12, -1 / 3], eta)
    second = np.polyval([1 / 378, -1 / 288, -1 / 540], eta)
    correction = np.exp(-a * eta**2 / 2) / np.sqrt(2 * np.pi * a) * (first + second / a)
    sign = 1 if upper else -1
    result[large] = scipy.special.ndtr(-sign * eta * np.sqrt(a)) + sign * correction
    return result


def _excess_over_log(t: Floats) -> Floats:
    """``t - log(1 + t)`` for ``-0.5 <= t <= 1``, to full relative accuracy."""
    v = t / (2 + t)
    odd_terms = np.polyval(1 / np.arange(37.0, 2.0, -2.0), v * v)
    return np.asarray(t * v - 2 * v**3 * odd_terms)
