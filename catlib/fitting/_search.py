"""The top of a likelihood, and its curvature there."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from .._core.types import Floats

# A mean log-likelihood this close to the best is the same but for rounding.
_FLAT = 1e-11
# The step of the second differences, in standard errors.
_STEP = 0.005
# Steps that can settle do so in four passes. After that they are shortened, up to three times.
_PASSES, _MOST_PASSES = 4, 16
# The first steps, before any standard error is known. A pass lengthens them by at most this factor.
_FIRST_STEP, _MOST_STRETCH = 1e-4, 30
# A peak is quadratic if halving the steps changes its curvature by less than this share.
_SAME_CURVATURE = 0.01
# The square of the distance from the top, in standard errors, within which a point is on it.
_ON_TOP = 1e-4
# Finer than a smooth peak can be placed, which is to the square root of rounding.
_PEAK_TOL = 1e-9
# The last allowed point only stands for a limiting law, so it need not be placed finely.
_HALVINGS = 16
# Steps shrink by the first factor if they leave the family, and by the second on a bent ridge.
_OUTSIDE_SHRINK, _BENT_SHRINK = 10, 5


class Peak(NamedTuple):
    """Where a function is highest. ``edge`` is -1 or 1 at the low or high end, and 0 inside."""

    at: float
    height: float
    edge: int


def stretched(low: float, high: float, count: int) -> Floats:
    """A grid that is fine near zero and coarse far from it."""
    return np.sinh(np.linspace(math.asinh(low), math.asinh(high), count))


def maximise(function: Callable[[float], float], grid: Floats) -> Peak:
    """The highest point over the span of ``grid``, of a function that is ``-inf`` where barred.

    The grid picks the hill and Brent's method climbs it. A likelihood often levels off towards a
    limiting law, where a climber would stop anywhere, so the ends are always compared.
    """
    heights = np.array([function(point) for point in grid])
    allowed = np.flatnonzero(heights > -math.inf)
    if not len(allowed):
        return Peak(float(grid[0]), -math.inf, -1)
    best = int(heights.argmax())
    bracket, ends = [], []
    for side, last in ((-1, allowed[0]), (1, allowed[-1])):
        beside = min(max(best + side, 0), len(grid) - 1)
        if heights[beside] == -math.inf:
            bracket.append(_last_allowed(function, grid[best], grid[beside]))
            ends.append(Peak(bracket[-1], function(bracket[-1]), side))
        else:
            bracket.append(float(grid[beside]))
            ends.append(Peak(float(grid[last]), float(heights[last]), side))
    found = scipy.optimize.minimize_scalar(
        lambda point: -function(point),
        bounds=(bracket[0], bracket[1]),
        method="bounded",
        options={"xatol": _PEAK_TOL},
    )
    inside = Peak(float(found.x), -float(found.fun), 0)
    if not inside.height >= heights[best]:
        inside = Peak(float(grid[best]), float(heights[best]), 0)
    end = max(ends, key=lambda peak: peak.height)
    return end if end.height >= inside.height - _FLAT else inside


def _last_allowed(function: Callable[[float], float], inside: float, outside: float) -> float:
    for _ in range(_HALVINGS):
        middle = (inside + outside) / 2
        if function(middle) > -math.inf:
            inside = middle
        else:
            outside = middle
    return float(inside)


def covariance(log_likelihood: Callable[[Floats], float], peak: Floats) -> Floats | None:
    """The inverse of the observed information, or None if ``peak`` is no smooth maximum.

    Truncation leaves long thin ridges, on which differences along the axes cancel. So each pass
    turns and stretches the steps to the shape that the last pass found.
    """
    steps, length = _FIRST_STEP * np.eye(len(peak)), _STEP
    for attempt in range(1, _MOST_PASSES + 1):
        slope, curvature = _differences(log_likelihood, peak, steps)
        if not np.isfinite(curvature).all():
            steps = steps / _OUTSIDE_SHRINK
            continue
        drops, axes = np.linalg.eigh(-curvature)
        # The steps have settled once each lowers the likelihood by about as much as was meant.
        if np.all(np.abs(drops / length**2 - 1) < 0.5):
            finer_slope, finer = _differences(log_likelihood, peak, steps / 2)
            if np.abs(4 * finer - curvature).max() < _SAME_CURVATURE * length**2:
                # Richardson's extrapolation from the two lengths of step.
                inverse = np.linalg.inv((curvature - 16 * finer) / 3)
                slope = (8 * finer_slope - slope) / 3
                on_top = slope @ inverse @ slope < _ON_TOP
                return np.asarray(steps @ inverse @ steps.T) if on_top else None
        if attempt % _PASSES == 0:
            # The steps do not settle where the ridge bends within one of them.
            length /= _BENT_SHRINK
        steps = steps @ axes * np.minimum(length / np.sqrt(np.abs(drops)), _MOST_STRETCH)
    return None


def _differences(
    function: Callable[[Floats], float], centre: Floats, steps: Floats
) -> tuple[Floats, Floats]:
    """Central first and second differences along the columns of ``steps``."""
    middle = function(centre)
    up = np.array([function(centre + step) for step in steps.T])
    down = np.array([function(centre - step) for step in steps.T])
    second = np.diag(up + down - 2 * middle)
    for i, j in itertools.combinations(range(len(centre)), 2):
        step = steps[:, i] + steps[:, j]
        along = function(centre + step) + function(centre - step) - 2 * middle
        second[i, j] = second[j, i] = (along - second[i, i] - second[j, j]) / 2
    return (up - down) / 2, second
