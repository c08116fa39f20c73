"""Claims at a rate that follows the calendar."""

import numpy as np

from .._core.frozen import Frozen, show
from .._core.types import Floats, Integers
from ._base import Arrivals
from ._count import Count
from ._intensity import Intensity, Season, rates_at
from ._poisson import PoissonCount

__all__ = ["SeasonalPoisson"]

# All that is known of an intensity's domain is that it starts at time 0, so it is tried just after.
_FIRST_DATES = np.array([1e-9, 2e-9])


class SeasonalPoisson(Arrivals):
    r"""Independent arrivals at a rate :math:`\lambda(t)` that is known in advance.

    The count from :math:`s` to :math:`t` is Poisson with mean :math:`\int_s^t \lambda(v) \, dv`.

    Parameters
    ----------
    intensity
        :math:`\lambda`: a function from the time in years to a rate in claims a year. It may jump,
        and it need not accept arrays, though that is faster. It is not repeated for you: write
        ``t % 1`` for a yearly cycle. A season that is shorter than an hour may be missed.

    Raises
    ------
    ValueError
        When the intensity is called, if it fails or gives a negative or infinite rate.

    References
    ----------
    Mikosch (2009), *Non-Life Insurance Mathematics*.

    Examples
    --------
    Six claims a year on average, all in the third quarter:

    >>> import catlib as cl
    >>> summer = cl.SeasonalPoisson(intensity=lambda t: 24 if 0.5 < t % 1 < 0.75 else 0)
    >>> losses = cl.LossProcess(summer, cl.Exponential(mean=1))
    >>> [round(losses.aggregate(t).mean(), 9) for t in (0.5, 0.6, 1, 2)]
    [0.0, 2.4, 6.0, 12.0]
    """

    intensity: Intensity
    _independent_increments = True

    def __init__(self, intensity: Intensity) -> None:
        if not callable(intensity):
            raise ValueError(
                f"intensity must be a function of time, not {intensity!r}; for a constant rate "
                "use catlib.Poisson"
            )
        rates_at(intensity, _FIRST_DATES)
        self._set(intensity=intensity)

    def _count(self, start: float, end: float) -> Count:
        return PoissonCount(Season(self.intensity, start, end).total)

    def _dates(
        self, start: float, end: float, paths: int, rng: np.random.Generator
    ) -> tuple[Integers, Floats]:
        season = Season(self.intensity, start, end)
        counts = rng.poisson(season.total, paths)
        return counts, season.draw(int(counts.sum()), rng)

    def _tilted(self, factor: float, start: float, horizon: float | None) -> Arrivals:
        return self if factor == 1 else SeasonalPoisson(_Scaled(self.intensity, factor))


class _Scaled(Frozen):
    """A multiple of an intensity. Unlike a closure it prints, compares and pickles."""

    def __init__(self, intensity: Intensity, factor: float) -> None:
        self.intensity, self.factor = intensity, factor

    def __repr__(self) -> str:
        return f"{show(self.factor)} * {show(self.intensity)}"

    def __call__(self, time: float | Floats) -> float | Floats:
        dates = np.asarray(time, dtype=float)
        rates = self.factor * rates_at(self.intensity, dates)
        return rates if dates.ndim else float(rates)
