"""Lognormal claims."""

import math

import numpy as np
import scipy

from .._core import checks
from .._core.types import Complexes, Floats
from ._analytic import Analytic

__all__ = ["Lognormal"]

_ROOT_TWO_PI = math.sqrt(2 * math.pi)
# The exponential of anything larger overflows.
_LOG_GREATEST = 709
# This leaves room in a float for the claims on either side of the median.
_MOST_MU = 600


class Lognormal(Analytic, guarded=False):
    r"""Lognormal claims: :math:`\log X` is normal with mean :math:`\mu` and s.d. :math:`\sigma`.

    Parameters
    ----------
    mu
        The mean of the log.
    sigma
        The standard deviation of the log, above 0.

    Raises
    ------
    ValueError
        If ``sigma`` is not above 0, or ``mu`` is not between -600 and 600.

    References
    ----------
    Klugman, Panjer and Willmot (2019), *Loss Models*, appendix A.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Lognormal(mu=0, sigma=1.5).ppf(0.5)
    1.0
    """

    mu: float
    sigma: float

    _tail_index = math.inf
    _tail_rate = 0.0

    def __init__(self, *, mu: float, sigma: float) -> None:
        mu = checks.number("mu", mu, above=-_MOST_MU, below=_MOST_MU)
        self._set(mu=mu, sigma=checks.number("sigma", sigma, above=0))

    def mean(self) -> float:
        exponent = self.mu + self.sigma**2 / 2
        return math.exp(exponent) if exponent < _LOG_GREATEST else math.inf

    def var(self) -> float:
        return self.mean() * self.mean() * math.expm1(min(self.sigma**2, _LOG_GREATEST))

    def _standardised(self, x: Floats) -> Floats:
        return np.log(x / math.exp(self.mu)) / self.sigma

    def _sf(self, x: Floats) -> Floats:
        return np.asarray(scipy.special.ndtr(-self._standardised(x)))

    def _cdf(self, x: Floats) -> Floats:
        return np.asarray(scipy.special.ndtr(self._standardised(x)))

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._log_pdf(x))

    def _log_pdf(self, x: Floats) -> Floats:
        logs = -(self._standardised(x) ** 2) / 2 - np.log(x) - math.log(self.sigma * _ROOT_TWO_PI)
        return np.where(x > 0, logs, -np.inf)

    def _scaled(self, factor: float) -> "Lognormal":
        return Lognormal(mu=self.mu + math.log(factor), sigma=self.sigma)

    def _distorted(self, level: float) -> "Lognormal":
        return Lognormal(mu=self.mu + level * self.sigma, sigma=self.sigma)

    def _isf(self, p: Floats) -> Floats:
        return np.asarray(np.exp(self.mu - self.sigma * scipy.special.ndtri(p)))

    def _ppf(self, q: Floats) -> Floats:
        return np.asarray(np.exp(self.mu + self.sigma * scipy.special.ndtri(q)))

    def _limited_mean(self, x: Floats) -> Floats:
        log_share = scipy.special.log_ndtr(self._standardised(x) - self.sigma)
        return np.asarray(np.exp(self.mu + self.sigma**2 / 2 + log_share) + x * self._sf(x))

    def _stop_loss(self, x: Floats) -> Floats:
        above = self.mean() * scipy.special.ndtr(self.sigma - self._standardised(x))
        return np.asarray(np.maximum(above - x * self._sf(x), 0.0))

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return np.exp(self.mu + self.sigma * rng.standard_normal(size))

    @property
    def _sector(self) -> float:
        # At an angle t the density grows by exp(t**2 / (2 sigma**2)), which is 7 here.
        return 2 * self.sigma

    def _log_range(self, tail: float) -> tuple[float, float]:
        half_width = self.sigma * math.sqrt(-2 * math.log(tail))
        return self.mu - half_width, self.mu + half_width

    def _log_claim_density(self, z: Complexes) -> Complexes:
        return np.asarray(
            np.exp(-0.5 * ((z - self.mu) / self.sigma) ** 2) / (self.sigma * _ROOT_TWO_PI)
        )
