"""Catastrophes whose claims are reported over time, and published later still."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._core import checks
from .._core.event_terms import EventTerms
from .._core.frozen import show
from .._core.history import INSTANT, History, Past
from .._core.types import Floats, Seed
from ..arrivals._internal import Count
from ..severity._internal import SeverityLike, as_severity, counted_claim
from ._base import Model, Reweighting
from ._catastrophes import Catastrophes
from ._compound import CompoundModel
from ._events import Events
from ._paths import check_path_memory
from ._reported_paths import ReportedPaths

__all__ = ["ReportedClaims"]

# The arguments of ``given``.
_HISTORY = ("time", "catastrophes", "published", "published_through")


class CatastropheModel(CompoundModel):
    """What reported claims have in common before and after a tilt."""

    claim_rate: float
    loss_period: tuple[float, float]
    reporting_end: float
    catastrophes: Floats
    published: float
    published_through: float

    def simulate(self, horizon: float, paths: int = 1, *, rng: Seed = None) -> ReportedPaths:
        """Catastrophes and dated claims up to ``horizon``, on independent paths.

        The paths start at ``published_through``, since the claims from then on are unknown.
        """
        horizon, paths = self._date("horizon", horizon), checks.integer("paths", paths, at_least=1)
        generator, catastrophes = checks.generator(rng), self._catastrophes(horizon)
        check_path_memory(paths, catastrophes.work)
        path, events = catastrophes.draw_dates(paths, generator)
        order = np.lexsort((events, path))
        path, events = path[order], events[order]
        opens = catastrophes.first_reports(events)
        cause = catastrophes.draw_causes(catastrophes.cut_off - opens, generator)
        dates = generator.uniform(opens[cause], catastrophes.cut_off)
        losses = self.severity.sample(len(dates), generator)
        history = History(self._pasts, paths, path[cause], dates, losses)
        result = ReportedPaths._of(history, self.time, horizon)
        return result._caused_by(self, self.reporting_end, path, events)

    @abstractmethod
    def _expected_catastrophes(
        self, first: float, last: float, cut_off: float
    ) -> tuple[float, float]:
        """The mean number between two dates, and the log of the ratio of their rates on those."""

    def _catastrophes(self, horizon: float) -> Catastrophes:
        """The catastrophes that report claims by a checked date."""
        start, end = self.loss_period
        first, cut_off = max(self.time, start), min(horizon, self.reporting_end)
        last = max(min(horizon, end), first)
        return Catastrophes(
            self.claim_rate,
            self.severity,
            self.catastrophes,
            self.published,
            self.published_through,
            cut_off,
            first,
            last,
            *self._expected_catastrophes(first, last, cut_off),
        )

    def _count(self, horizon: float) -> Count:
        return self._catastrophes(horizon).count

    def _events(self, horizon: float) -> Events:
        return self._catastrophes(horizon)

    @property
    def _past(self) -> Past:
        return Past(self.published_through, self.published, published=True)

    def _to_come(self, terms: EventTerms) -> Model:
        return self._changed(severity=counted_claim(self.severity, terms), published=0.0)


class ReportedClaims(CatastropheModel):
    r"""Carriere and Buhr's model: each catastrophe starts a steady stream of reported claims.

    Catastrophes are Poisson in the loss period. From its date :math:`T_{(i)}` on, each reports
    compound Poisson claims. The total at a horizon :math:`h` is what is reported by
    :math:`H = \min(h, S)`. At time :math:`t` the public knows the catastrophes so far and the
    total :math:`X_\gamma` through a date :math:`\gamma \le t`. The number :math:`K` of claims
    still to be added to that figure has

    .. math::

        \log E (1 + u)^K = \lambda_{claim} u \sum_i (H - \max(T_{(i)}, \gamma))
        + \lambda_{cat} \int_{\max(t, Q)}^{\min(H, R)} (e^{\lambda_{claim} (H - s) u} - 1)\, ds,

    where the integral is 0 if its range is empty.

    Parameters
    ----------
    catastrophe_rate
        :math:`\lambda_{cat} \ge 0`, in catastrophes a year.
    claim_rate
        :math:`\lambda_{claim} \ge 0`, in claims a year from each catastrophe.
    severity
        The law of each claim: a claim size, or a frozen SciPy law on :math:`[0, \infty)`.
    loss_period
        :math:`(Q, R)` with :math:`0 \le Q < R`, the dates between which catastrophes count.
    reporting_end
        :math:`S \ge R`, the last date on which a reported claim counts.

    Raises
    ------
    ValueError
        If a rate is negative, or the dates are out of order.

    Notes
    -----
    Only totals are published, so ``maximum`` and contracts on single claims are available while
    the published total is 0. :func:`esscher` makes early catastrophes likelier than late ones, so
    it gives a model with the same methods, but with no constant ``catastrophe_rate``.

    References
    ----------
    Carriere and Buhr, *Valuation of a catastrophe insurance futures contract using compound Poisson
    claim assumptions*.

    Examples
    --------
    >>> import catlib as cl
    >>> claims = cl.ReportedClaims(
    ...     catastrophe_rate=8,
    ...     claim_rate=20,
    ...     severity=cl.Exponential(mean=0.05),
    ...     loss_period=(0.5, 0.75),
    ...     reporting_end=1,
    ... )
    >>> print(f"{claims.aggregate(1).mean():.2f} {claims.aggregate(1).sf(2):.4f}")
    0.75 0.0391
    >>> later = claims.given(
    ...     time=0.9, catastrophes=[0.55, 0.7], published=0.4, published_through=0.75
    ... )
    >>> print(f"{cl.price(cl.Future(premium=1, maturity=1.25, cap=None), later):.2f}")
    22500.00
    """

    catastrophe_rate: float

    def __init__(
        self,
        *,
        catastrophe_rate: float,
        claim_rate: float,
        severity: SeverityLike,
        loss_period: tuple[float, float],
        reporting_end: float,
    ) -> None:
        period = checks.array("loss_period", loss_period, at_least=0)
        if period.shape != (2,) or period[0] >= period[1]:
            raise ValueError(f"loss_period must be a start and a later end, not {loss_period!r}")
        start, end = period.tolist()
        cut_off = checks.number("reporting_end", reporting_end)
        if cut_off < end - INSTANT:
            raise ValueError(
                f"reporting_end={reporting_end!r} is before the loss period ends, at {end:.12g}"
            )
        self._set(
            catastrophe_rate=checks.number("catastrophe_rate", catastrophe_rate, at_least=0),
            claim_rate=checks.number("claim_rate", claim_rate, at_least=0),
            severity=as_severity(severity),
            loss_period=(start, end),
            reporting_end=max(cut_off, end),
        )
        self._set(time=0.0, catastrophes=period[:0], published=0.0, published_through=0.0)

    def __repr__(self) -> str:
        shown = {name: f"{name}={show(value)}" for name, value in self._parameters().items()}
        shown["loss_period"] = "loss_period=({:.12g}, {:.12g})".format(*self.loss_period)
        start = ", ".join(text for name, text in shown.items() if name not in _HISTORY)
        known = ", ".join(
            shown[name] for name in _HISTORY if shown[name] not in (f"{name}=0", f"{name}=[]")
        )
        if not self.time and known:
            known = f"time=0, {known}"
        return f"ReportedClaims({start})" + (f".given({known})" if known else "")

    def given(
        self,
        *,
        time: float,
        catastrophes: ArrayLike = (),
        published: float = 0,
        published_through: float = 0,
    ) -> "ReportedClaims":
        r"""The same model as the public sees it at ``time``. This replaces what was given before.

        Parameters
        ----------
        time
            :math:`t`, on the same clock as the loss period.
        catastrophes
            The dates :math:`T_{(i)} \le t` of all the catastrophes so far, in any order.
        published
            :math:`X_{\gamma(t)}`, the latest published total.
        published_through
            :math:`\gamma(t) \le t`, the date up to which that total runs. A date after
            ``reporting_end`` means ``reporting_end``, since the total stops there.

        Returns
        -------
        ReportedClaims

        Raises
        ------
        ValueError
            If a date lies in the future or a catastrophe outside the loss period, or a total is
            published before any catastrophe.
        """
        time = checks.number("time", time, at_least=0)
        dates = self._possible_dates(catastrophes, time)
        published = checks.number("published", published, at_least=0)
        through = checks.number("published_through", published_through, at_least=0)
        if through > time + INSTANT:
            raise ValueError(
                f"published_through={published_through!r} is after time={time:.12g}: "
                "a figure cannot be published ahead of time"
            )
        through = min(through, time, self.reporting_end)
        if published > 0 and not (dates < through).any():
            raise ValueError(
                f"published={published:.12g} is impossible with published_through={through:.12g}, "
                f"since none of catastrophes={show(dates)} comes before that date"
            )
        return self._changed(
            time=time, catastrophes=dates, published=published, published_through=through
        )

    def _tell(self, fresh: "ReportedClaims") -> Model:
        return fresh.given(**{name: getattr(self, name) for name in _HISTORY})

    def _possible_dates(self, catastrophes: ArrayLike, time: float) -> Floats:
        dates = checks.array("catastrophes", catastrophes)
        if dates.ndim != 1:
            raise ValueError(f"catastrophes must be a list of dates, not {catastrophes!r}")
        start, end = self.loss_period
        dates = np.sort(dates)
        for date in (*dates[:1], *dates[-1:]):
            if not start - INSTANT <= date <= end + INSTANT:
                raise ValueError(
                    f"catastrophes holds {date:.12g}, which is outside "
                    f"loss_period=({start:.12g}, {end:.12g})"
                )
            if date > time + INSTANT:
                raise ValueError(
                    f"catastrophes holds {date:.12g}, which is in the future at time={time:.12g}"
                )
        dates = np.minimum(dates, min(time, end))
        dates.flags.writeable = False
        return dates

    def _expected_catastrophes(
        self, first: float, last: float, cut_off: float
    ) -> tuple[float, float]:
        return self.catastrophe_rate * (last - first), 0.0

    def _scaled(self, factor: float) -> "ReportedClaims":
        return self._changed(severity=factor * self.severity, published=factor * self.published)

    def _reweighted(self, change: Reweighting, horizon: float | None) -> Model:
        severity, factor = change(self.severity)
        changed = self._changed(severity=severity)
        if factor == 1:
            return changed
        return TiltedReportedClaims(changed, factor, math.inf if horizon is None else horizon)


class TiltedReportedClaims(CatastropheModel):
    r"""Reported claims once each outcome is weighted by ``factor`` for every claim to ``horizon``.

    Claims come ``factor`` times as often. The rate of catastrophes at the date :math:`s` is
    multiplied by the mean weight that one brings by the horizon :math:`H`, which is
    :math:`\exp(\lambda_{claim} (\text{factor} - 1) (H - s))`. ``model`` holds the rates before the
    tilt, and the claim size after it.
    """

    model: ReportedClaims
    factor: float
    horizon: float

    def __init__(self, model: ReportedClaims, factor: float, horizon: float) -> None:
        self._set(model=model, factor=factor, horizon=min(horizon, model.reporting_end))
        shared = (*_HISTORY, "severity", "loss_period", "reporting_end")
        self._set(**{name: getattr(model, name) for name in shared})
        self._set(claim_rate=factor * model.claim_rate)
        if not math.isfinite(self._count(max(self.horizon, self.time)).mean):
            raise ValueError(
                f"the tilt of {model!r} expects more claims than a number can hold: use a smaller "
                "alpha, which is per unit of money"
            )

    def __repr__(self) -> str:
        return f"<{self.model!r} tilted by {show(self.factor)} to time {show(self.horizon)}>"

    def given(self, **known: Any) -> "TiltedReportedClaims":
        """The same measure, seen from a later time as in :meth:`ReportedClaims.given`."""
        return TiltedReportedClaims(self.model.given(**known), self.factor, self.horizon)

    def _expected_catastrophes(
        self, first: float, last: float, cut_off: float
    ) -> tuple[float, float]:
        if cut_off > self.horizon + INSTANT:
            raise ValueError(
                f"the tilt ends at horizon={self.horizon:.12g}, so it has no law at "
                f"{cut_off:.12g}: give esscher a later horizon, or none"
            )
        slope, span = self.model.claim_rate * (self.factor - 1), last - first
        untilted = self.model.catastrophe_rate * span
        if not untilted:
            return 0.0, 0.0
        with np.errstate(over="ignore"):
            weight = np.exp(slope * (self.horizon - last)) * scipy.special.exprel(slope * span)
        return untilted * float(weight), slope * span

    def _scaled(self, factor: float) -> Model:
        return TiltedReportedClaims(self.model._scaled(factor), self.factor, self.horizon)

    def _reweighted(self, change: Reweighting, horizon: float | None) -> Model:
        severity, factor = change(self.severity)
        end = min(math.inf if horizon is None else horizon, self.reporting_end)
        if factor != 1 and abs(end - self.horizon) > INSTANT:
            raise ValueError(
                f"horizon={horizon} must be that of the first tilt, {self.horizon:.12g}"
            )
        return self.model._reweighted(lambda _: (severity, self.factor * factor), self.horizon)
