"""Claims at a constant rate."""

import math

import numpy as np

from .._core import checks
from .._core.cache import cached_property
from .._core.special import log_poisson
from .._core.types import Complexes, Floats, Integers
from ._base import Arrivals
from ._count import Count

__all__ = ["Poisson"]

# This many standard deviations, and so many more counts for a small mean, leave out under 1e-20.
_DEVIATIONS, _MORE_COUNTS = 10, 20


class Poisson(Arrivals):
    r"""Independent arrivals at a constant rate: :math:`E z^{N_t} = \exp(\lambda t (z - 1))`.

    Parameters
    ----------
    rate
        :math:`\lambda \ge 0`, in claims a year.

    Raises
    ------
    ValueError
        If the rate is negative or infinite.

    References
    ----------
    Mikosch (2009), *Non-Life Insurance Mathematics*.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Poisson(rate=2)
    Poisson(rate=2)
    """

    rate: float
    _independent_increments = True

    def __init__(self, rate: float) -> None:
        self._set(rate=checks.number("rate", rate, at_least=0))

    def _count(self, start: float, end: float) -> Count:
        return PoissonCount(self.rate * (end - start))

    def _tilted(self, factor: float, start: float, horizon: float | None) -> Arrivals:
        return Poisson(self.rate * factor)


class PoissonCount(Count):
    """A Poisson number of claims."""

    def __init__(self, mean: float) -> None:
        super().__init__(mean, mean, math.inf)

    def log_pgf(self, u: Complexes) -> Complexes:
        return self._mean * u

    def log_none(self, chance: Floats) -> Floats:
        return -self._mean * chance

    def sample(self, size: int, rng: np.random.Generator) -> Integers:
        return rng.poisson(self._mean, size)

    def thinned(self, keep: float) -> Count:
        return PoissonCount(self._mean * keep)

    @cached_property
    def masses(self) -> tuple[int, Floats]:
        width = _DEVIATIONS * math.sqrt(self._mean)
        first = max(int(self._mean - width), 0)
        counts = np.arange(first, self._mean + width + _MORE_COUNTS, dtype=float)
        return first, np.exp(log_poisson(counts, self._mean))
