"""Weibull claims."""

import math

import numpy as np
import scipy

from .._core import checks
from .._core.special import gamma_cdf, gamma_sf
from .._core.types import Complexes, Floats
from ._hazard import HazardFamily

__all__ = ["Weibull"]


class Weibull(HazardFamily, guarded=False):
    r"""Weibull claims, with :math:`P(X > x) = \exp(-(x / s)^k)`.

    Parameters
    ----------
    shape
        :math:`k > 0`. Below 1 the tail is heavier than any exponential one.
    scale
        :math:`s > 0`.

    Raises
    ------
    ValueError
        If a parameter is outside its range.

    References
    ----------
    Klugman, Panjer and Willmot (2019), *Loss Models*, appendix A.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Weibull(shape=0.5, scale=3).mean()
    6.0
    """

    shape: float
    scale: float

    _tail_index = math.inf

    def __init__(self, *, shape: float, scale: float) -> None:
        self.shape = checks.number("shape", shape, above=0)
        self.scale = checks.number("scale", scale, above=0)

    def _moment(self, order: int) -> float:
        return float(np.float64(self.scale) ** order * scipy.special.gamma(1 + order / self.shape))

    def _hazard(self, x: Floats) -> Floats:
        return (x / self.scale) ** self.shape

    def _from_hazard(self, hazard: Floats) -> Floats:
        return self.scale * hazard ** (1 / self.shape)

    def _log_pdf(self, x: Floats) -> Floats:
        power = scipy.special.xlogy(self.shape - 1, x / self.scale)
        return np.asarray(math.log(self.shape / self.scale) + power - self._hazard(x))

    def _scaled(self, factor: float) -> "Weibull":
        return Weibull(shape=self.shape, scale=factor * self.scale)

    def _limited_mean(self, x: Floats) -> Floats:
        hazard = self._hazard(x)
        return self.mean() * gamma_cdf(1 + 1 / self.shape, hazard) + x * np.exp(-hazard)

    def _stop_loss(self, x: Floats) -> Floats:
        hazard = self._hazard(x)
        # Where sf is 1 to rounding, the hazard may have underflowed and lost the amount.
        above = self.mean() * gamma_sf(1 / self.shape, hazard)
        return np.where(1 + hazard == 1, self.mean() - x, above)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self.scale * rng.weibull(self.shape, size)

    @property
    def _tail_rate(self) -> float:
        if self.shape == 1:
            return 1 / self.scale
        return math.inf if self.shape > 1 else 0.0

    @property
    def _sector(self) -> float:
        return math.pi / 2 / self.shape

    def _log_range(self, tail: float) -> tuple[float, float]:
        low, high = math.log(tail), math.log(-2 * math.log(tail))
        return math.log(self.scale) + low / self.shape, math.log(self.scale) + high / self.shape

    def _log_claim_density(self, z: Complexes) -> Complexes:
        log_hazard = self.shape * (z - math.log(self.scale))
        return np.asarray(self.shape * np.exp(log_hazard - np.exp(log_hazard)))
