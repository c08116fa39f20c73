"""Claims that arrive over time."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn
from .._core.event_terms import EventTerms
from .._core.frozen import show
from .._core.history import INSTANT, History, Past
from .._core.slips import InputWarning
from .._core.types import Floats, Seed
from ..arrivals._internal import (
    Arrivals,
    Count,
    MixedPoisson,
    count_between,
    draw_dates,
    has_independent_increments,
    poisson_rates,
    seen_from,
    tilted_arrivals,
)
from ..arrivals._poisson import Poisson
from ..severity._internal import Severity, SeverityLike, as_severity, counted_claim
from ._base import Model, Reweighting, Scenarios
from ._compound import CompoundModel
from ._events import ClaimEvents, Events, owners
from ._paths import Paths, check_path_memory

__all__ = ["LossProcess"]

# Two expected counts that agree to this many decimals differ only by rounding.
_SAME_DIGITS = 13
# Most processes are given nothing, and sharing one past is quicker than making it for each law.
_NO_PAST = Past()


class LossProcess(CompoundModel):
    r"""The running total :math:`S_t = X_1 + \dots + X_{N_t}` of independent claims.

    Parameters
    ----------
    arrivals
        The law of the counts :math:`N_t`, such as :class:`Poisson`.
    severity
        The law of each :math:`X_i`: a claim size, or a frozen SciPy law on :math:`[0, \infty)`.

    Raises
    ------
    ValueError
        If ``arrivals`` or ``severity`` is of the wrong kind, or the claims can be negative.

    References
    ----------
    Mikosch (2009), *Non-Life Insurance Mathematics*.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Gamma(shape=1, rate=1))
    >>> print(f"{losses.aggregate(1).ppf(0.995):.4f}")
    9.7160
    """

    arrivals: Arrivals
    severity: Severity
    incurred: float
    events: int | None
    claims: Floats | None
    dates: Floats | None

    # The arrivals as seen from ``time``; ``arrivals`` stays as it was at time 0.
    _outlook: Arrivals
    _intensity: float | None = None
    # Whether ``arrivals`` are indeed those of time 0, which ``given`` needs.
    _rewinds: bool = True
    # The date up to which ``esscher`` was asked to weight the claims.
    _tilt_horizon: float = math.inf

    def __init__(self, arrivals: Arrivals, severity: SeverityLike) -> None:
        checks.instance("arrivals", arrivals, Arrivals, "arrivals, such as catlib.Poisson(rate=2)")
        nothing = {"time": 0.0, "incurred": 0.0, "events": None, "claims": None, "dates": None}
        self._set(arrivals=arrivals, severity=as_severity(severity), **nothing, _outlook=arrivals)

    def _known(self) -> dict[str, Any]:
        """The arguments of ``given`` that say what the process knows."""
        losses: dict[str, Any] = {"incurred": self.incurred, "events": self.events}
        if self.claims is not None:
            losses = {"claims": self.claims, "dates": self.dates}
        return {"time": self.time, **losses, "intensity": self._intensity}

    def __repr__(self) -> str:
        listed = ", ".join(f"{key}={show(v)}" for key, v in self._known().items() if v is not None)
        start = f"LossProcess({self.arrivals!r}, {self.severity!r})"
        if not self._rewinds:
            return f"<{start} from time {self.time:.12g} on, with {self.incurred:.12g} incurred>"
        return start if listed == "time=0, incurred=0" else f"{start}.given({listed})"

    def _key(self) -> tuple[object, ...]:
        return (*super()._key(), self._outlook)

    def given(
        self,
        *,
        time: float,
        incurred: float = 0,
        events: int | None = None,
        intensity: float | None = None,
        claims: ArrayLike | None = None,
        dates: ArrayLike | None = None,
    ) -> "LossProcess":
        """The same process seen from ``time``. This replaces whatever was given before.

        Parameters
        ----------
        time
            Years since the start of the risk period.
        incurred
            The total of the losses since time 0.
        events
            Their number. Mixed arrivals learn their intensity from it, and require it.
        intensity
            The present intensity, which Cox arrivals require.
        claims
            The losses one by one, in place of ``incurred`` and ``events``. Contracts on single
            claims, and those with event terms, require them.
        dates
            The date of each claim, in years from time 0. A bond requires them once its first risk
            period is over. A claim on the last date of a period belongs to that period.

        Returns
        -------
        LossProcess
            A process whose laws count the losses so far.

        Raises
        ------
        ValueError
            If the arguments contradict each other, or the arrivals need one that is missing.
        """
        if not self._rewinds:
            raise ValueError(
                f"this change of measure exists only from time {self.time:.12g} on: call given() "
                "on the original process, and change the measure after it"
            )
        past = Past.checked(time, incurred, claims, dates)
        time, incurred, listed = past.time, past.total, past.claims
        events = None if events is None else checks.integer("events", events)
        if listed is not None:
            if events not in (None, len(listed)):
                raise ValueError(
                    f"claims holds {len(listed)} losses that sum to {incurred:.12g}, which "
                    f"contradicts events={events}; give claims alone"
                )
            events = len(listed)
        if events == 0 and incurred > 0:
            raise ValueError(f"incurred={incurred:.12g} is impossible with events=0")
        if intensity is not None:
            intensity = checks.number("intensity", intensity, at_least=0)
        outlook = seen_from(self.arrivals, time, events, intensity)
        losses = {"incurred": incurred, "events": events, "claims": listed, "dates": past.dates}
        return self._changed(time=time, **losses, _intensity=intensity, _outlook=outlook)

    def _tell(self, fresh: "LossProcess") -> Model:
        if not self._rewinds:
            raise ValueError(
                "varying a parameter needs the process from time 0, and this change of measure "
                "exists only from a later time: calibrate the original process"
            )
        return fresh.given(**self._known())

    def simulate(self, horizon: float, paths: int = 1, *, rng: Seed = None) -> Paths:
        """Dated claims from the model's time to ``horizon``, on independent paths."""
        horizon, paths = self._date("horizon", horizon), checks.integer("paths", paths, at_least=1)
        generator = checks.generator(rng)
        check_path_memory(paths, self._count(horizon).mean)
        counts, dates = draw_dates(self._outlook, self.time, horizon, paths, generator)
        losses = self.severity.sample(len(dates), generator)
        history = History(self._pasts, paths, owners(counts, paths), dates, losses)
        return Paths._of(history, self.time, horizon)

    def _with_arrivals(self, arrivals: Poisson) -> "LossProcess":
        """The same history, with arrivals that learn nothing from it."""
        return self._changed(arrivals=arrivals, _outlook=arrivals, _rewinds=True)

    def _reweighted(self, change: Reweighting, horizon: float | None) -> "LossProcess":
        severity, factor = change(self.severity)
        if factor == 1:
            return self._changed(severity=severity)
        outlook = tilted_arrivals(self._outlook, factor, self.time, horizon)
        try:
            arrivals, rewinds = tilted_arrivals(self.arrivals, factor, 0.0, horizon), self._rewinds
        except ValueError:
            # A tilt can be finite for the time that is left, and infinite for the whole period.
            arrivals, rewinds = outlook, False
        return self._changed(
            severity=severity, arrivals=arrivals, _outlook=outlook, _rewinds=rewinds
        )

    def _tilted(self, alpha: float, change: Reweighting, horizon: float | None) -> Model:
        end = min(math.inf if horizon is None else horizon, self._tilt_horizon)
        return self._reweighted(change, horizon)._changed(_tilt_horizon=end)

    def _scaled(self, factor: float) -> Model:
        claims = None if self.claims is None else checks.array("claims", factor * self.claims)
        incurred = factor * self.incurred
        return self._changed(severity=factor * self.severity, incurred=incurred, claims=claims)

    def _count(self, horizon: float) -> Count:
        count = count_between(self._outlook, self.time, horizon)
        if horizon > self._tilt_horizon + INSTANT:
            warn(
                f"the date {horizon:.12g} is past horizon={self._tilt_horizon:.12g}, up to which "
                "esscher weights the losses. The later claims are tilted too, which that measure "
                "does not do: give esscher the last date that you price as its horizon",
                InputWarning,
            )
        return count

    def _events(self, horizon: float) -> Events:
        return ClaimEvents(self._count(horizon), self.severity, self.incurred)

    def _takes_pooled_past(self, *, no_claims: bool) -> bool:
        learns_from_none = no_claims and isinstance(self.arrivals, MixedPoisson)
        return learns_from_none or has_independent_increments(self.arrivals)

    def _to_come(self, terms: EventTerms) -> Model:
        severity = counted_claim(self.severity, terms)
        return self._changed(severity=severity, incurred=0.0, events=0, claims=None, dates=None)

    def _scenarios(self, restarts: Sequence[float], order: int) -> Scenarios:
        if has_independent_increments(self._outlook):
            return [(1.0, self)]
        rates = poisson_rates(self._outlook, order)
        return [(weight, self._with_arrivals(Poisson(rate))) for weight, rate in rates]

    def _law_key(self, horizon: float) -> Hashable:
        # In a scenario the count is Poisson, so its mean settles its law.
        return f"{self._count(horizon).mean:.{_SAME_DIGITS}e}"

    @property
    def _past(self) -> Past:
        if self.events is None and not (self.time or self.incurred):
            return _NO_PAST
        claims = np.empty(0) if self.events == 0 and self.claims is None else self.claims
        return Past(self.time, self.incurred, claims, self.dates)

    def _number_so_far(self) -> int:
        if self.events is None and (self.time > 0 or self.incurred > 0):
            raise ValueError(
                f"at time {self.time:.12g} the count includes the claims so far: pass their number "
                "to given() as events="
            )
        return self.events or 0
