"""Burr claims."""

import math

import numpy as np
import scipy

from .._core import checks
from .._core.types import Complexes, Floats
from ._hazard import HazardFamily

__all__ = ["Burr"]


class Burr(HazardFamily, guarded=False):
    r"""Burr claims of type XII, with :math:`P(X > x) = (1 + (x / s)^c)^{-k}`.

    Parameters
    ----------
    c, k
        The two shapes, both above 0. The tail index is :math:`ck`.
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
    >>> cl.Burr(c=2, k=1, scale=10).sf(10)
    0.5
    """

    c: float
    k: float
    scale: float

    _tail_rate = 0.0

    def __init__(self, *, c: float, k: float, scale: float) -> None:
        self.c, self.k = checks.number("c", c, above=0), checks.number("k", k, above=0)
        self.scale = checks.number("scale", scale, above=0)

    def _moment(self, order: int) -> float:
        if self._tail_index <= order:
            return math.inf
        ratio = order / self.c
        beta = scipy.special.beta(self.k - ratio, 1 + ratio)
        return float(np.float64(self.scale) ** order * self.k * beta)

    def _log_base(self, x: Floats) -> Floats:
        return np.logaddexp(0.0, self.c * np.log(x / self.scale))

    def _hazard(self, x: Floats) -> Floats:
        return self.k * self._log_base(x)

    def _from_hazard(self, hazard: Floats) -> Floats:
        log_base = hazard / self.k
        return self.scale * np.exp((log_base + np.log(-np.expm1(-log_base))) / self.c)

    def _log_pdf(self, x: Floats) -> Floats:
        logs = scipy.special.xlogy(self.c - 1, x / self.scale) - (self.k + 1) * self._log_base(x)
        return np.asarray(math.log(self.c * self.k / self.scale) + logs)

    def _scaled(self, factor: float) -> "Burr":
        return Burr(c=self.c, k=self.k, scale=factor * self.scale)

    @property
    def _tail_index(self) -> float:
        return self.c * self.k

    @property
    def _sector(self) -> float:
        return (math.pi / 2 + min(1.0, 1 / math.sqrt(self.k))) / self.c

    def _log_range(self, tail: float) -> tuple[float, float]:
        growth = -2 * math.log(tail) / (self.k + min(self.k, 1))
        low, high = math.log(tail / self.k), growth + math.log(-math.expm1(-growth))
        return math.log(self.scale) + low / self.c, math.log(self.scale) + high / self.c

    def _log_claim_density(self, z: Complexes) -> Complexes:
        power = self.c * (z - math.log(self.scale))
        large = power.real > 0
        log_base = scipy.special.log1p(np.exp(np.where(large, -power, power))) + large * power
        return np.asarray(self.c * self.k * np.exp(power - (self.k + 1) * log_base))
