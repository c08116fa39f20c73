"""Poisson arrivals with a gamma rate: negative binomial counts."""

from typing import Self

import numpy as np
import scipy

from .._core import checks
from .._core.types import Complexes, Floats, Integers
from ._count import Count
from ._log1p import log1p
from ._mixed import MixedPoisson

__all__ = ["GammaMixedPoisson"]


class GammaMixedPoisson(MixedPoisson):
    r"""Poisson arrivals whose yearly rate :math:`\Lambda` is drawn once from a gamma law.

    The counts are negative binomial, :math:`E z^{N_t} = (1 - t (z - 1) / c)^{-\gamma}`. After
    :math:`n` claims in :math:`t` years the rate is gamma with shape :math:`\gamma + n` and rate
    :math:`c + t`, so :meth:`LossProcess.given` requires ``events``.

    Parameters
    ----------
    shape, rate
        :math:`\gamma > 0` and :math:`c > 0`. The mean of :math:`\Lambda` is ``shape / rate``
        claims a year, and ``rate`` is the number of years of experience that the law is worth.

    Raises
    ------
    ValueError
        If a parameter is outside its range.

    References
    ----------
    Embrechts and Meister (1997), *Pricing insurance derivatives: the case of CAT futures*.

    Examples
    --------
    Five claims in the first year raise the forecast for the second from two to three:

    >>> import catlib as cl
    >>> arrivals = cl.GammaMixedPoisson(shape=4, rate=2)
    >>> losses = cl.LossProcess(arrivals, cl.Exponential(mean=1))
    >>> losses.aggregate(1).mean()
    2.0
    >>> losses.given(time=1, incurred=4, events=5).aggregate(2).mean()
    7.0
    """

    shape: float
    rate: float

    def __init__(self, *, shape: float, rate: float) -> None:
        self.shape = checks.number("shape", shape, above=0)
        self.rate = checks.number("rate", rate, above=0)

    @property
    def _tail_rate(self) -> float:
        return self.rate

    def _count(self, start: float, end: float) -> Count:
        return _NegativeBinomial(self.shape, (end - start) / self.rate)

    def _updated(self, events: int, exposure: float, scale: float = 1.0) -> Self:
        return type(self)(shape=self.shape + events, rate=(self.rate + exposure) / scale)

    def _log_density(self, z: Floats, mean: float) -> Floats:
        return self.shape * (z - np.expm1(z))

    def _log_evidence(self, events: Floats, exposure: Floats) -> Floats:
        # Through the beta function, since two log gammas of a large shape would cancel.
        some = np.maximum(events, 1)
        rising = scipy.special.gammaln(some) - scipy.special.betaln(self.shape, some)
        return np.asarray(
            np.where(events > 0, rising, 0.0)
            - events * np.log(self.rate + exposure)
            - self.shape * np.log1p(exposure / self.rate)
        )


class _NegativeBinomial(Count):
    """A Poisson count whose mean is gamma with this shape and scale."""

    def __init__(self, shape: float, scale: float) -> None:
        self._shape, self._scale = shape, scale
        super().__init__(shape * scale, shape * scale * (1 + scale), 1 / scale if scale else np.inf)

    def log_pgf(self, u: Complexes) -> Complexes:
        return -self._shape * log1p(-self._scale * u)

    def sample(self, size: int, rng: np.random.Generator) -> Integers:
        return rng.poisson(rng.gamma(self._shape, self._scale, size))
