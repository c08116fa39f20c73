"""Gamma and exponential claims."""

import math

import numpy as np
import scipy

from .._core import checks
from .._core.special import gamma_cdf, gamma_sf, log1p_on_ray, log_poisson
from .._core.types import Complexes, Floats
from ._analytic import Analytic

__all__ = ["Exponential", "Gamma"]

# At an angle t the density grows by about exp(shape t**2 / 2). This over sqrt(shape) makes that 5.
_SECTOR = 1.8


class Gamma(Analytic, guarded=False):
    r"""Gamma claims, with density :math:`b^a x^{a-1} e^{-bx} / \Gamma(a)`.

    Parameters
    ----------
    shape
        :math:`a > 0`.
    rate, scale
        :math:`b > 0`, or its inverse. Give one of the two.

    Raises
    ------
    ValueError
        If a parameter is not above 0, or unless exactly one of ``rate`` and ``scale`` is given.

    References
    ----------
    Klugman, Panjer and Willmot (2019), *Loss Models*, appendix A.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Gamma(shape=10, scale=1e6).mean()
    10000000.0
    """

    shape: float
    rate: float

    _tail_index = math.inf

    def __init__(
        self, *, shape: float, rate: float | None = None, scale: float | None = None
    ) -> None:
        checks.exactly_one(rate=rate, scale=scale)
        if rate is None:
            rate = 1 / checks.number("scale", scale, above=0)
        shape = checks.number("shape", shape, above=0)
        self._set(shape=shape, rate=checks.number("rate", rate, above=0))

    @property
    def scale(self) -> float:
        """The inverse of the rate."""
        return 1 / self.rate

    def mean(self) -> float:
        return self.shape / self.rate

    def var(self) -> float:
        return self.shape / self.rate / self.rate

    def _sf(self, x: Floats) -> Floats:
        return gamma_sf(self.shape, self.rate * x)

    def _cdf(self, x: Floats) -> Floats:
        return gamma_cdf(self.shape, self.rate * x)

    def _pdf(self, x: Floats) -> Floats:
        return self.rate * np.exp(log_poisson(self.shape - 1, self.rate * x))

    def _log_pdf(self, x: Floats) -> Floats:
        return math.log(self.rate) + log_poisson(self.shape - 1, self.rate * x)

    def _with_rate(self, rate: float) -> "Gamma":
        return Gamma(shape=self.shape, rate=rate)

    def _scaled(self, factor: float) -> "Gamma":
        return self._with_rate(self.rate / factor)

    def _tilted(self, alpha: float) -> "tuple[Gamma, float]":
        rate = self.rate - alpha
        # Each form keeps its digits on its own side of 0.
        log_ratio = math.log1p(alpha / rate) if alpha > 0 else -math.log1p(-alpha / self.rate)
        return self._with_rate(rate), self.shape * log_ratio

    def _isf(self, p: Floats) -> Floats:
        return np.asarray(scipy.special.gammainccinv(self.shape, p) / self.rate)

    def _ppf(self, q: Floats) -> Floats:
        return np.asarray(scipy.special.gammaincinv(self.shape, q) / self.rate)

    def _limited_mean(self, x: Floats) -> Floats:
        return self.mean() * gamma_cdf(self.shape + 1, self.rate * x) + x * self._sf(x)

    def _stop_loss(self, x: Floats) -> Floats:
        above = self.mean() * gamma_sf(self.shape + 1, self.rate * x)
        return np.maximum(above - x * self._sf(x), 0.0)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.standard_gamma(self.shape, size) / self.rate

    @property
    def _tail_rate(self) -> float:
        return self.rate

    @property
    def _sector(self) -> float:
        return min(math.pi, _SECTOR / math.sqrt(self.shape))

    def _log_range(self, tail: float) -> tuple[float, float]:
        low = (math.log(tail) + math.lgamma(self.shape + 1)) / self.shape
        high = math.log(2 * (self.shape - math.log(tail)))
        return low - math.log(self.rate), high - math.log(self.rate)

    def _transform_on_ray(self, first: float, step: float, count: int, angle: float) -> Complexes:
        radius = np.exp(first - math.log(self.rate) + step * np.arange(count))
        if self.shape == 1:
            s = radius * complex(-math.sin(angle), math.cos(angle))
            return -s / (1 + s)
        return np.asarray(np.expm1(-self.shape * log1p_on_ray(radius, math.pi / 2 + angle)))


class Exponential(Gamma, guarded=False):
    r"""Exponential claims, with :math:`P(X > x) = e^{-bx}`: the gamma law of shape 1.

    Parameters
    ----------
    rate, mean
        :math:`b > 0`, or its inverse. Give one of the two.

    Raises
    ------
    ValueError
        If a parameter is not above 0, or unless exactly one of ``rate`` and ``mean`` is given.

    References
    ----------
    Klugman, Panjer and Willmot (2019), *Loss Models*, appendix A.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Exponential(mean=4)
    Exponential(rate=0.25)
    """

    def __init__(self, *, rate: float | None = None, mean: float | None = None) -> None:
        checks.exactly_one(rate=rate, mean=mean)
        if rate is None:
            rate = 1 / checks.number("mean", mean, above=0)
        super().__init__(shape=1, rate=rate)

    def _parameters(self) -> dict[str, float]:
        return {"rate": self.rate}

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self.rate * x)

    def _with_rate(self, rate: float) -> Gamma:
        return Exponential(rate=rate)
