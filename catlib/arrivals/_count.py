"""The number of claims in one period, as the engines see it."""

import math
from abc import ABC, abstractmethod

import numpy as np
import scipy

from .._core.cache import cached_property
from .._core.types import Complexes, Floats, Integers

#: The most values of a count that are listed, which take 64 MB.
MOST_COUNTS = 2**23
# The relative rounding of a transform, and the log of a weight that is lost in it.
_ROUNDING, _LOG_ROUNDING = 2e-16, -37
# A count stays below its mean plus this many standard deviations. A small or mixed count has a
# longer tail than that suggests, so it gets this many times its variance over its mean as well.
_DEVIATIONS, _TAIL_LENGTHS = 12, 50
# The first transform has this many points more than twice the likely counts.
_LEAST_POINTS = 64
# A transform for the first few probabilities is this many times as long as they are.
_PADDING = 16


class Count(ABC):
    """A law on 0, 1, 2, ... known by its generating function. It must pickle."""

    def __init__(self, mean: float, var: float, radius: float) -> None:
        self._mean, self._var, self._radius = mean, var, radius

    @property
    def mean(self) -> float:
        return self._mean

    @property
    def var(self) -> float:
        return self._var

    @property
    def most(self) -> float:
        """A number of claims that is all but never exceeded."""
        tail_length = max(self._var / self._mean, 1) if self._mean else 0
        return self._mean + _DEVIATIONS * math.sqrt(self._var) + _TAIL_LENGTHS * tail_length

    @property
    def radius(self) -> float:
        """The radius of convergence: ``log_pgf`` is analytic and right for ``Re u`` below it.

        A radius of 0 rules out the contour engine.
        """
        return self._radius

    @abstractmethod
    def log_pgf(self, u: Complexes) -> Complexes:
        """``log E (1 + u)**N`` for a flat array, wherever ``Re u <= 0`` or ``Re u < radius``.

        It is written in ``u`` and must keep its relative accuracy as ``u`` nears 0, since the far
        tail of a total lies there.
        """

    @abstractmethod
    def sample(self, size: int, rng: np.random.Generator) -> Integers: ...

    def log_none(self, chance: Floats) -> Floats:
        """The log probability that no claim is of a kind that each is with this chance."""
        return self.log_pgf(-chance.astype(complex)).real

    def thinned(self, keep: float) -> "Count":
        """The count of the claims that remain when each does so with probability ``keep``."""
        return self if keep == 1 else _Thinned(self, keep)

    @cached_property
    def masses(self) -> tuple[int, Floats]:
        """The least count that matters, and the probabilities from there to the greatest."""
        # The transform doubles until its last quarter holds only rounding, so nothing wraps around.
        likely = self.mean + _DEVIATIONS * math.sqrt(self.var)
        size = 2 ** math.ceil(math.log2(_LEAST_POINTS + 2 * likely))
        while size <= MOST_COUNTS:
            masses = self._folded(size)
            noise = _ROUNDING * (1 + math.sqrt(self.mean)) * float(masses.max())
            if np.abs(masses[3 * size // 4 :]).max() < 4 * noise:
                kept = np.flatnonzero(masses > noise / 4)
                kept = kept[kept < 3 * size // 4]
                return int(kept[0]), np.maximum(masses[kept[0] : kept[-1] + 1], 0.0)
            size *= 2
        raise self._too_wide()

    def _folded(self, size: int, log_radius: float = 0.0) -> Floats:
        """``P(N = n) radius**n``, summed over the ``n`` that are equal modulo ``size``."""
        u = np.expm1(log_radius - 2j * np.pi * np.arange(size // 2 + 1) / size)
        return np.asarray(scipy.fft.irfft(np.exp(self.log_pgf(u)), size))

    def _too_wide(self) -> ValueError:
        """The error for a count with too many likely values to list."""
        return ValueError(
            f"the claim count, with mean {self.mean:g} and variance {self.var:g}, ranges over "
            f"more than {MOST_COUNTS:,} values"
        )

    def first_masses(self, number: int) -> Floats:
        """The probabilities of 0, 1, ... ``number - 1`` claims, each good to about 1e-14."""
        # On this circle the later terms fold back as rounding, and undoing it costs a digit.
        size = _PADDING * number
        log_radius = _LOG_ROUNDING / size
        damped = self._folded(size, log_radius)[:number]
        masses = np.maximum(damped * np.exp(-log_radius * np.arange(number)), 0.0)
        masses[0] = math.exp(self.log_none(np.ones(1))[0])
        return np.asarray(masses)


class _Thinned(Count):
    def __init__(self, whole: Count, keep: float) -> None:
        self._whole, self._keep, mean = whole, keep, keep * whole.mean
        radius = whole.radius / keep if keep else math.inf
        super().__init__(mean, keep**2 * (whole.var - whole.mean) + mean, radius)

    def log_pgf(self, u: Complexes) -> Complexes:
        return self._whole.log_pgf(self._keep * u)

    def sample(self, size: int, rng: np.random.Generator) -> Integers:
        return np.asarray(rng.binomial(self._whole.sample(size, rng), self._keep))
