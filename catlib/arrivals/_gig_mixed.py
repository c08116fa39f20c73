"""Poisson arrivals with a generalised inverse Gaussian rate: Sichel counts."""

import math
from typing import Self

import numpy as np

from .._core import checks
from .._core.types import Floats
from ._bessel import log_scaled_k
from ._count import Count
from ._mixed import MixedPoisson
from ._sichel import Sichel

__all__ = ["GIGMixedPoisson"]

# Within these bounds the Bessel functions do not overflow, and adding 1 changes the index.
_LEAST_RATIO, _MOST_RATIO, _MOST_INDEX = 1e-50, 1e50, 1e15


class GIGMixedPoisson(MixedPoisson):
    r"""Poisson arrivals whose yearly rate is drawn once from a generalised inverse Gaussian law.

    The density of the rate is proportional to
    :math:`x^{\lambda - 1} \exp(-(x^2 + \mu^2) / (2 \beta x))`, and the counts have Sichel's law,

    .. math::

        E z^{N_t} = \frac{K_\lambda(w \mu / \beta)}{w^\lambda K_\lambda(\mu / \beta)},
        \qquad w = \sqrt{1 - 2 \beta t (z - 1)}.

    After :math:`n` claims in :math:`t` years the rate has a law of the same kind, with index
    :math:`\lambda + n`, so :meth:`LossProcess.given` requires ``events``.

    Parameters
    ----------
    mu, beta
        :math:`\mu > 0` and :math:`\beta > 0`, both in claims a year.
    index
        :math:`\lambda`, of either sign. With ``-0.5`` the rate is inverse Gaussian, with mean
        ``mu`` and variance ``mu * beta``.

    Raises
    ------
    ValueError
        If a parameter is outside its range.

    References
    ----------
    Embrechts and Meister (1997), *Pricing insurance derivatives: the case of CAT futures*.

    Examples
    --------
    >>> import catlib as cl
    >>> arrivals = cl.GIGMixedPoisson(mu=2, beta=0.5, index=-0.5)
    >>> claims = cl.LossProcess(arrivals, cl.Discrete(values=[1], probabilities=[1]))
    >>> count = claims.aggregate(1)
    >>> print(f"{count.mean():.4f} {count.var():.4f} {count.atom(0):.4f}")
    2.0000 3.0000 0.1907
    """

    mu: float
    beta: float
    index: float

    def __init__(self, *, mu: float, beta: float, index: float) -> None:
        mu, beta = checks.number("mu", mu, above=0), checks.number("beta", beta, above=0)
        checks.number("mu / beta", mu / beta, at_least=_LEAST_RATIO, at_most=_MOST_RATIO)
        index = checks.number("index", index, at_least=-_MOST_INDEX, at_most=_MOST_INDEX)
        self._set(mu=mu, beta=beta, index=index)

    @property
    def _tail_rate(self) -> float:
        return 0.5 / self.beta

    def _count(self, start: float, end: float) -> Count:
        return Sichel(self.index, self.mu / self.beta, self.beta * (end - start))

    def _updated(self, events: int, exposure: float, scale: float = 1.0) -> Self:
        stretch = (self._tail_rate + exposure) / self._tail_rate
        return type(self)(
            mu=scale * self.mu / math.sqrt(stretch),
            beta=scale * self.beta / stretch,
            index=self.index + events,
        )

    def _log_density(self, z: Floats, mean: float) -> Floats:
        exponent = mean * np.expm1(z) + self.mu**2 / mean * np.expm1(-z)
        return self.index * z - exponent / (2 * self.beta)

    def _log_evidence(self, events: Floats, exposure: Floats) -> Floats:
        omega, log_root = self.mu / self.beta, np.log1p(2 * self.beta * exposure) / 2
        return np.asarray(
            events * math.log(self.mu)
            - (self.index + events) * log_root
            - omega * np.expm1(log_root)
            + log_scaled_k(self.index + events, omega * np.exp(log_root))
            - log_scaled_k(np.array([self.index]), np.array([omega]))
        )
