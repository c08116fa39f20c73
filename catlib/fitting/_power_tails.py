"""The families with a power tail. Given the scale, each has its tail index in closed form."""

import math

import numpy as np

from .._core.types import Floats
from ..severity._burr import Burr
from ..severity._internal import Severity
from ..severity._pareto import GeneralizedPareto, Lomax, Pareto
from ._likelihood import TO_PARETO, Likelihood, Optimum
from ._search import Peak, maximise, stretched

# This many log scales are tried among the losses, and then these distances beyond them. At the
# last, the law is its limit to six digits.
_SCALES_AMONG, _BEYOND = 9, np.array([1.0, 2.5, 5.0, 9.0, 14.0])
# The logs of Burr's c, times the deviation of the log losses: both ends give a Pareto law.
_BURR_GRID = stretched(-4, 7, 14)
# The search over log(1 + greatest excess * shape / scale) starts where the law ends at that excess.
# It ends this far past the point where the scale falls below the least excess, in so many steps.
_LEAST_LOG, _LOG_MARGIN, _STEPS = -25, 5, 24


def _burr_log_k(sample: Likelihood, c: float, log_scale: float) -> float:
    """The log of the best ``k``. The Lomax law is the case ``c = 1``."""
    hazards = (np.logaddexp(0, c * (logs - log_scale)) for logs in (sample.log_x, sample.log_u))
    return sample.log_best_power(np.subtract(*hazards))


def _scale_grid(sample: Likelihood, c: float) -> Floats:
    """The log scales that a search tries first."""
    low, high = sample.log_x.min(), sample.log_x.max()
    beyond = _BEYOND / c
    return np.concatenate(
        [low - beyond[::-1], np.linspace(low, high, _SCALES_AMONG), high + beyond]
    )


class BurrLikelihood(Likelihood):
    family = Burr
    dimensions = (("c", 0), ("k", 0), ("scale", 1))

    def log_density(self, point: Floats) -> Floats:
        power = np.exp(point[0]) * (self.log_x - point[2])
        fall = (np.exp(point[1]) + 1) * np.logaddexp(0, power)
        return np.asarray(point[0] + point[1] + power - fall - self.log_x)

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        c, k = np.exp(point[:2])
        return np.asarray(-k * np.logaddexp(0, c * (np.log(x) - point[2])))

    def _ridge(self, log_c: float, log_scale: float) -> Floats:
        return np.array([log_c, _burr_log_k(self, math.exp(log_c), log_scale), log_scale])

    def _best_scale(self, log_c: float) -> Peak:
        grid = _scale_grid(self, math.exp(log_c))
        return maximise(lambda log_scale: self.height(self._ridge(log_c, log_scale)), grid)

    def optimum(self) -> Optimum:
        grid = _BURR_GRID - math.log(self.log_x.std())
        outer = maximise(lambda log_c: self._best_scale(log_c).height, grid)
        inner = self._best_scale(outer.at)
        boundary = TO_PARETO if outer.edge or inner.edge else None
        if inner.edge == 1 and not outer.edge:
            boundary = "it tends to a Weibull law, so fit Weibull"
        return Optimum(self._ridge(outer.at, inner.at), boundary)


class LomaxLikelihood(Likelihood):
    family = Lomax
    dimensions = (("shape", 0), ("scale", 1))

    def log_density(self, point: Floats) -> Floats:
        shape, base = np.exp(point[0]), np.exp(point[1]) + self.least_u
        fall = (shape + 1) * np.log1p((self.x - self.least_u) / base)
        return np.asarray(np.log(shape / base) - fall)

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        shape, scale = np.exp(point[0]), np.exp(point[1])
        return np.asarray(-shape * np.log1p((x - self.least_u) / (scale + self.least_u)))

    def _ridge(self, log_scale: float) -> Floats:
        return np.array([_burr_log_k(self, 1.0, log_scale), log_scale])

    def optimum(self) -> Optimum:
        high = "it tends to an exponential law, so fit Exponential or GeneralizedPareto"
        return self.climb(self._ridge, _scale_grid(self, 1.0), TO_PARETO, high)

    def above(self, point: Floats, threshold: float) -> Severity:
        if not threshold:
            return self.ground_up(point)
        shape, scale = self.parameters(point).values()
        return GeneralizedPareto(
            shape=1 / shape, scale=(scale + threshold) / shape, location=threshold
        )


class ParetoLikelihood(Likelihood):
    """The minimum is the least threshold."""

    family = Pareto
    dimensions: tuple[tuple[str, int], ...] = (("shape", 0),)

    def log_density(self, point: Floats) -> Floats:
        return np.asarray(point[0] - self.log_x + self.log_sf(point, self.x))

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        return np.asarray(-np.exp(point[0]) * np.maximum(np.log(x / self._minimum), 0.0))

    @property
    def _minimum(self) -> float:
        return self.least_u or float(self.x.min())

    def optimum(self) -> Optimum:
        log_shape = self.log_best_power(np.log(self.x / np.maximum(self.u, self._minimum)))
        return Optimum(np.array([log_shape, math.log(self._minimum)])[: len(self.dimensions)])

    def ground_up(self, point: Floats) -> Severity:
        return Pareto(**{"minimum": self.floor} | self.parameters(point))

    def above(self, point: Floats, threshold: float) -> Severity:
        shape, minimum = self.parameters(point)["shape"], self.floor or self.sample.losses.min()
        return Pareto(shape=shape, minimum=max(threshold, minimum))


class FreeParetoLikelihood(ParetoLikelihood):
    """With no threshold, the minimum is estimated by the least loss."""

    dimensions = (("shape", 0), ("minimum", 1))

    def parameters(self, point: Floats) -> dict[str, float]:
        return super().parameters(point) | {"minimum": float(self.sample.losses.min())}

    def covariance(self, point: Floats) -> Floats | str:
        # The peak is a cliff, but the log of the least of n losses is exponential, rate n * shape.
        unhindered = np.sum(self.sample.thresholds < self.sample.losses.min())
        return np.diag([1 / self.count, (unhindered * math.exp(point[0])) ** -2])


class GeneralizedParetoLikelihood(Likelihood):
    """The location is the least threshold."""

    family = GeneralizedPareto
    dimensions = (("shape", 0), ("scale", 1))
    signed = ("shape",)

    def log_density(self, point: Floats) -> Floats:
        return np.asarray((1 + point[0]) * self.log_sf(point, self.x) - point[1])

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        shape, excess = point[0], (x - self.least_u) / np.exp(point[1])
        return np.asarray(-np.log1p(shape * excess) / shape if shape else -excess)

    def optimum(self) -> Optimum:
        excess, start = self.x - self.least_u, self.u - self.least_u
        greatest, least = excess.max(), excess[excess > 0].min()

        # The ratio shape / scale fixes both. Below a shape of -1 the likelihood has no bound.
        def ridge(along: float) -> Floats:
            ratio = math.expm1(along) / greatest
            shape = float(np.sum(np.log1p(ratio * excess) - np.log1p(ratio * start))) / self.count
            scale = max(shape, -1.0) / ratio if shape else np.sum(excess - start) / self.count
            return np.array([max(shape, -1.0), math.log(scale)])

        return self.climb(
            ridge,
            stretched(_LEAST_LOG, _LOG_MARGIN + math.log(greatest / least), _STEPS),
            "the shape falls to -1, a uniform law that ends at the greatest loss",
            "the scale falls to 0, as it does when many losses equal the threshold",
        )

    def covariance(self, point: Floats) -> Floats | str:
        if point[0] <= -0.5:
            return "the shape is below -1/2, where the usual standard errors do not hold"
        return super().covariance(point)

    def ground_up(self, point: Floats) -> Severity:
        return GeneralizedPareto(**self.parameters(point), location=self.floor)
