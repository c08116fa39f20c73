"""Least squares in a few coordinates, and how well the residuals determine each of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from .._core.types import Floats

#: The residuals and their numerical errors, in units of uncertainty; infinite where no model is.
Residuals = Callable[[Floats], tuple[Floats, Floats]]


class Steps(NamedTuple):
    """The lengths, in the coordinates, that suit the noise in the residuals."""

    #: The step of a difference: in the search, and for the standard errors.
    search: float
    verdict: float
    #: The search keeps its slopes over a shorter move than the first, and ends below the second.
    same_slopes: float
    least: float


# A short difference is true to the slope, and a longer one rises above the noise of a price.
COMPUTED = Steps(search=1e-5, verdict=1e-3, same_slopes=3e-4, least=1e-8)
# Simulated values move at random with every step, so only a long one shows a slope.
SIMULATED = Steps(search=0.1, verdict=0.1, same_slopes=0.1, least=2e-3)
# A slope below this share of the steepest is what differencing leaves of no slope at all.
_FLAT = 1e-6
# The residuals fix a direction only if its slope stands well clear of no slope at all.
_LEAST_SLOPE = 10 * _FLAT
# A search that has not ended after this many steps is wandering.
_MOST_STEPS = 100
# The search also ends on a relative gain or a gradient below these, far below what quotes can tell.
_LEAST_GAIN, _LEAST_GRADIENT = 1e-7, 1e-12
# A difference that a bound cuts to less than this share of its step is mostly noise.
_LEAST_SHARE = 0.01
# Other starts lie within this distance in each coordinate: a factor of 12 for a positive number.
_FARTHEST_START = 2.5
# A coordinate is free if a direction that changes no residual has more than this share in it.
_FREE_SHARE = 1e-3


class Search:
    """Minimises the sum of squared residuals within a box."""

    def __init__(self, residuals: Residuals, low: Floats, high: Floats) -> None:
        self._residuals, self._low, self._high = residuals, low, high
        self._seen: dict[bytes, tuple[Floats, Floats]] = {}
        self.steps = COMPUTED

    def at(self, point: Floats) -> tuple[Floats, Floats]:
        key = point.tobytes()
        if key not in self._seen:
            self._seen[key] = self._residuals(point)
        return self._seen[key]

    def cost(self, point: Floats) -> float:
        """The sum of squares, which is infinite where there is no model."""
        residuals = self.at(point)[0]
        return float(residuals @ residuals)

    def descend(self, start: Floats) -> tuple[Floats, bool]:
        """The nearest minimum, and whether the search converged."""
        if self.cost(start) == np.inf:
            return start, False
        count = len(start)
        # SciPy limits its first step to the start's distance from the origin. Shifting the
        # coordinates makes that distance 1, which is a large move.
        offset = start - 1 / np.sqrt(count)
        taken_at, found = np.full(count, np.inf), np.empty((0, count))

        # An extra residual of 0 for each coordinate, with a slight slope, keeps a step from running
        # off along a direction that changes nothing.
        def padded(moved: Floats) -> Floats:
            return np.append(self.at(moved + offset)[0], np.zeros(count))

        def slopes(moved: Floats) -> Floats:
            nonlocal taken_at, found
            if np.abs(moved - taken_at).max() > self.steps.same_slopes:
                taken_at = moved.copy()
                found = self._slopes(moved + offset, self.steps.search, both_sides=False)[0]
            return np.vstack([found, _FLAT * np.linalg.norm(found) * np.eye(count)])

        result = scipy.optimize.least_squares(
            padded,
            start - offset,
            slopes,
            bounds=(self._low - offset, self._high - offset),
            max_nfev=_MOST_STEPS,
            ftol=_LEAST_GAIN,
            xtol=self.steps.least,
            gtol=_LEAST_GRADIENT,
        )
        return np.asarray(result.x + offset), bool(result.success)

    def other_start(self) -> Floats:
        """The best of a few points for each coordinate, placed evenly about the origin."""
        count = len(self._low)
        # Multiples of square roots of primes fill a cube evenly, with no randomness.
        primes = [n for n in range(2, 20 * count) if all(n % d for d in range(2, n))][:count]
        shares = np.arange(1, 5 + 4 * count)[:, None] * np.sqrt(primes) % 1
        low, high = np.clip([self._low, self._high], -_FARTHEST_START, _FARTHEST_START)
        return np.asarray(min(low + shares * (high - low), key=self.cost))

    def standard_errors(self, point: Floats) -> tuple[Floats, int]:
        """Of each coordinate, and the number of directions that the residuals do fix."""
        slopes, noise = self._slopes(point, self.steps.verdict, both_sides=True)
        lengths = np.linalg.norm(slopes, axis=0)
        count = len(point)
        matters = lengths > np.linalg.norm(noise, axis=0)
        lengths = np.where(matters, lengths, 1.0)
        # Columns of one length make the verdict independent of the units of the parameters.
        balanced = np.vstack([slopes / lengths * matters, np.zeros((count, count))])
        _, singular_values, directions = np.linalg.svd(balanced, full_matrices=False)
        relative_noise = np.linalg.norm(noise[:, matters] / lengths[matters])
        fixed = singular_values > _LEAST_SLOPE + relative_noise
        errors = np.linalg.norm(directions[fixed] / singular_values[fixed, None], axis=0) / lengths
        free = np.linalg.norm(directions[~fixed], axis=0) > _FREE_SHARE
        return np.where(free, np.inf, errors), int(fixed.sum())

    def _slopes(self, point: Floats, step: float, *, both_sides: bool) -> tuple[Floats, Floats]:
        """Differences of the residuals, and what numerical error may add to them."""
        slopes, noise = np.zeros((2, len(self.at(point)[0]), len(point)))
        for column, move in enumerate(step * np.eye(len(point))):
            ends: list[Floats] = []
            for side in (1, -1):
                end = np.clip(point + side * move, self._low, self._high)
                far_enough = abs(end - point)[column] > _LEAST_SHARE * step
                if (both_sides or not ends) and far_enough and self.cost(end) < np.inf:
                    ends.append(end)
            if ends:
                first, second = [*ends, point][:2]
                gap = (first - second)[column]
                slopes[:, column] = (self.at(first)[0] - self.at(second)[0]) / gap
                noise[:, column] = (self.at(first)[1] + self.at(second)[1]) / abs(gap)
        return slopes, noise
