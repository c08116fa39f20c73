"""When reported claims become public."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.frozen import Frozen
from .._core.history import INSTANT
from .._core.types import Values

__all__ = ["PublicationSchedule"]

# A new schedule is tried on this many dates, which is about one each working day of a year.
_DATES_CHECKED = 257


class PublicationSchedule(Frozen):
    r"""The date :math:`\gamma(t)` through which claims are public at time :math:`t`.

    It never falls, :math:`0 \le \gamma(t) \le t`, and :math:`\gamma(T) = S`. Call it with a time,
    or an array of them. Three usual schedules are ready made: :meth:`constant_lag`,
    :meth:`interim_report` and :meth:`iso`.

    Parameters
    ----------
    function
        Takes one time before settlement and gives :math:`\gamma`; a date after :math:`S` means
        :math:`S`. It is checked on a grid at once, and again wherever it is used.
    reporting_end
        :math:`S`, the last date on which a reported claim counts.
    settlement
        :math:`T \ge S`, when the final total is published.

    Raises
    ------
    ValueError
        If the function falls or runs ahead of time, or settlement is before ``reporting_end``.

    References
    ----------
    Carriere and Buhr, *Valuation of a catastrophe insurance futures contract using compound Poisson
    claim assumptions*.

    Examples
    --------
    A report at the end of each month:

    >>> import math
    >>> import catlib as cl
    >>> monthly = cl.PublicationSchedule(
    ...     lambda t: math.floor(12 * t) / 12, reporting_end=1, settlement=1.25
    ... )
    >>> monthly([0.55, 0.8, 1.25])
    array([0.5 , 0.75, 1.  ])
    """

    function: Callable[[float], float]
    reporting_end: float
    settlement: float

    def __init__(
        self, function: Callable[[float], float], *, reporting_end: float, settlement: float
    ) -> None:
        if not callable(function):
            raise ValueError(f"function must be a function of time, not {function!r}")
        end = checks.number("reporting_end", reporting_end, above=0)
        last = checks.number("settlement", settlement)
        if last < end - INSTANT:
            raise ValueError(f"settlement={settlement!r} is before reporting_end={end:.12g}")
        self._set(function=function, reporting_end=end, settlement=last)
        self(np.linspace(0, last, _DATES_CHECKED))

    @classmethod
    def constant_lag(
        cls, lag: float, *, reporting_end: float, settlement: float
    ) -> "PublicationSchedule":
        r"""Claims become public ``lag`` years after they are reported, or at settlement if sooner.

        Before settlement, :math:`\gamma(t) = \min(\max(t - \eta, 0), S)` for a lag :math:`\eta`.

        Examples
        --------
        >>> import catlib as cl
        >>> cl.PublicationSchedule.constant_lag(0.25, reporting_end=1, settlement=1.25)(0.75)
        0.5
        """
        rule = _Lag(checks.number("lag", lag, at_least=0))
        return cls(rule, reporting_end=reporting_end, settlement=settlement)

    @classmethod
    def interim_report(
        cls, *, through: float, released: float, reporting_end: float, settlement: float
    ) -> "PublicationSchedule":
        """One figure before the final one: the total ``through`` a date, ``released`` on another.

        Examples
        --------
        >>> import catlib as cl
        >>> once = cl.PublicationSchedule.interim_report(
        ...     through=0.6, released=0.7, reporting_end=1, settlement=1.25
        ... )
        >>> once([0.65, 0.7, 1.25])
        array([0. , 0.6, 1. ])
        """
        end = checks.number("reporting_end", reporting_end, above=0)
        covered = checks.number("through", through, at_least=0, at_most=end + INSTANT)
        date = checks.number("released", released)
        if date < covered - INSTANT:
            raise ValueError(
                f"released={released!r} is before through={through!r}: "
                "a figure cannot be published ahead of time"
            )
        schedule = cls(_Report(covered, date), reporting_end=end, settlement=settlement)
        if date > schedule.settlement + INSTANT:
            raise ValueError(f"released={released!r} is after settlement={settlement!r}")
        return schedule

    @classmethod
    def iso(
        cls, *, loss_end: float, lag: float, reporting_end: float, settlement: float
    ) -> "PublicationSchedule":
        """The Insurance Services Office's practice, equation (56) of Carriere and Buhr.

        The total at ``loss_end``, the end of the loss period, is released ``lag`` years later.

        Examples
        --------
        >>> import catlib as cl
        >>> iso = cl.PublicationSchedule.iso(
        ...     loss_end=0.75, lag=0.1, reporting_end=1, settlement=1.25
        ... )
        >>> iso([0.8, 0.85, 1.2, 1.25])
        array([0.  , 0.75, 0.75, 1.  ])
        """
        end = checks.number("reporting_end", reporting_end, above=0)
        covered = checks.number("loss_end", loss_end, above=0, at_most=end + INSTANT)
        released = covered + checks.number("lag", lag, at_least=0)
        schedule = cls(_Report(covered, released), reporting_end=end, settlement=settlement)
        if released > schedule.settlement + INSTANT:
            raise ValueError(
                f"lag={lag!r} puts the interim report at {released:.12g}, "
                f"after settlement={settlement!r}"
            )
        return schedule

    def __call__(self, time: ArrayLike) -> Values:
        """The date through which claims are public at each time."""
        times = checks.array("time", time, at_least=0)
        ordered, place = np.unique(times, return_inverse=True)
        dates = np.array([self._at(t) for t in ordered.tolist()])
        falls = np.flatnonzero(np.diff(dates) < -INSTANT)
        if falls.size:
            i = falls[0]
            raise ValueError(
                f"function falls from {dates[i]:.12g} at time {ordered[i]:.12g} to "
                f"{dates[i + 1]:.12g} at time {ordered[i + 1]:.12g}: what is published stays so"
            )
        return checks.unwrap(dates[place].reshape(times.shape))

    def _at(self, time: float) -> float:
        if time >= self.settlement - INSTANT:
            return self.reporting_end
        date = checks.number(f"function({time:.12g})", self.function(time), at_least=0)
        if date > time + INSTANT:
            raise ValueError(
                f"function({time:.12g}) is {date:.12g}: a figure cannot be published ahead of time"
            )
        return min(date, time, self.reporting_end)


@dataclass(frozen=True)
class _Lag:
    lag: float

    def __call__(self, time: float) -> float:
        return max(time - self.lag, 0.0)

    def __repr__(self) -> str:
        return f"<a lag of {self.lag:.12g}>"


@dataclass(frozen=True)
class _Report:
    through: float
    released: float

    def __call__(self, time: float) -> float:
        return min(self.through, time) if time >= self.released - INSTANT else 0.0

    def __repr__(self) -> str:
        return f"<the total through {self.through:.12g}, released at {self.released:.12g}>"
