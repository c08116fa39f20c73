"""The families with every moment finite. A score equation leaves each one line to search.

For the gamma and lognormal laws it does so only with one threshold and no censoring.
"""

import math

import numpy as np
import scipy

from .._core.special import gamma_sf, log_poisson
from .._core.types import Floats
from ..severity._gamma import Exponential, Gamma
from ..severity._internal import Severity
from ..severity._lognormal import Lognormal
from ..severity._pareto import GeneralizedPareto
from ..severity._weibull import Weibull
from ._likelihood import TO_PARETO, Likelihood, Optimum
from ._search import stretched

# A threshold this many standard deviations below the mean cuts off less than rounding does.
_FAR_BELOW = 9
# A tail probability below this is about to underflow.
_LEAST_TAIL = 1e-290
# The relative error to which a score equation is solved, which is near rounding.
_ROOT_TOL = 1e-13
_TOO_NARROW = "the losses are too close together for this family"
# A threshold that moves the mean by less than this share is no threshold.
_NO_SURPLUS = 1e-14
# The lines that are searched, each from one limiting law of its family to the other: the log of
# the shape, and for the lognormal law the threshold's height in standard deviations.
_GAMMA_GRID, _WEIBULL_GRID = stretched(-12, 20, 12), stretched(-6, 14, 14)
_LOGNORMAL_GRID = stretched(-10, 22, 12)


class ExponentialLikelihood(Likelihood):
    family = Exponential
    dimensions = (("rate", -1),)

    def log_density(self, point: Floats) -> Floats:
        return np.asarray(point[0] + self.log_sf(point, self.x))

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        return np.asarray(-np.exp(point[0]) * (x - self.least_u))

    def optimum(self) -> Optimum:
        return Optimum(np.array([self.log_best_power(self.x - self.u)]))

    def above(self, point: Floats, threshold: float) -> Severity:
        if not threshold:
            return self.ground_up(point)
        scale = 1 / self.parameters(point)["rate"]
        return GeneralizedPareto(shape=0, scale=scale, location=threshold)


class GammaLikelihood(Likelihood):
    family = Gamma
    dimensions = (("shape", 0), ("rate", -1))

    def log_density(self, point: Floats) -> Floats:
        shape, rate = np.exp(point)
        return np.asarray(log_poisson(shape, rate * self.x) + point[0] - self.log_x)

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        shape, rate = np.exp(point)
        return np.log(gamma_sf(shape, rate * x))

    def _ridge(self, log_shape: float) -> Floats:
        """The rate at which the mean above the threshold is the sample's."""
        shape, mean = math.exp(log_shape), float(self.x.mean())

        def surplus(log_rate: float) -> float:
            rate = math.exp(log_rate)
            above, biased = scipy.special.gammaincc([shape, shape + 1], rate * self.u)
            return float(shape / rate * biased / above / mean - 1) if above > _LEAST_TAIL else -1.0

        least = log_shape - math.log(mean)
        if not self.u or surplus(least) <= _NO_SURPLUS:
            return np.array([log_shape, least])
        most = math.log(2 * max(shape, 1) / np.mean(self.x - self.u))
        return np.array([log_shape, scipy.optimize.brentq(surplus, least, most, xtol=_ROOT_TOL)])

    def optimum(self) -> Optimum:
        low = "the shape falls to 0, so the losses need a heavier tail, such as Lognormal"
        if not self.is_plain:
            return self.search([np.log([1, 1 / self.x.mean()])], low)
        return self.climb(self._ridge, _GAMMA_GRID, low, _TOO_NARROW)


class LognormalLikelihood(Likelihood):
    family = Lognormal
    dimensions = (("mu", 1), ("sigma", 0))
    signed = ("mu",)

    def log_density(self, point: Floats) -> Floats:
        normal = (self.log_x - point[0]) / np.exp(point[1])
        return np.asarray(-(normal**2 + math.log(2 * math.pi)) / 2 - point[1] - self.log_x)

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        return np.asarray(scipy.special.log_ndtr((point[0] - np.log(x)) / np.exp(point[1])))

    def optimum(self) -> Optimum:
        centre, width = float(self.log_x.mean()), float(self.log_x.std())
        if not self.is_plain:
            return self.search([np.array([centre, math.log(width)])], TO_PARETO)
        first = centre - float(self.log_u)
        if first > _FAR_BELOW * width:
            return Optimum(np.array([centre, math.log(width)]))
        second = first**2 + width**2

        # With the threshold this many standard deviations up, sigma solves a quadratic.
        def ridge(cut: float) -> Floats:
            sigma = (cut * first + math.sqrt((cut * first) ** 2 + 4 * second)) / 2
            return np.array([self.log_u - cut * sigma, math.log(sigma)])

        return self.climb(ridge, _LOGNORMAL_GRID, _TOO_NARROW, TO_PARETO)


class WeibullLikelihood(Likelihood):
    family = Weibull
    dimensions = (("shape", 0), ("scale", 1))

    def log_density(self, point: Floats) -> Floats:
        log_hazard = np.exp(point[0]) * (self.log_x - point[1])
        return np.asarray(point[0] + log_hazard - np.exp(log_hazard) - self.log_x)

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        return np.asarray(-np.exp(np.exp(point[0]) * (np.log(x) - point[1])))

    def _ridge(self, log_shape: float) -> Floats:
        """``scale**shape`` is the sum of ``x**shape - u**shape``, per uncensored loss."""
        shape, top = math.exp(log_shape), self.log_x.max()
        terms = np.exp(shape * (self.log_x - top)) * -np.expm1(shape * (self.log_u - self.log_x))
        return np.array([log_shape, top - self.log_best_power(terms) / shape])

    def optimum(self) -> Optimum:
        return self.climb(self._ridge, _WEIBULL_GRID, TO_PARETO, _TOO_NARROW)
