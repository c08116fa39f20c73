"""Catastrophe bonds."""

import math
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn
from .._core.atoms import SAME
from .._core.estimate import Estimate
from .._core.history import History
from .._core.slips import InputWarning
from .._core.types import Floats, Values
from ..aggregate._internal import Law
from ._base import EventContract, Flows, Market, layer_figures
from ._curve import Curve
from ._principal import Principal, PrincipalLost

__all__ = ["CatBond"]

# Each date needs a law of its own, so this many would take minutes at the least.
_MOST_COUPONS = 1_000_000
# Daily periods for a quarter of a century are fewer than this.
_MOST_PERIODS = 10_000
# Dates that were stored as float32 are good only to this share of themselves.
_DATE_ROUNDING = 2e-7
# A first coupon within a week of time 0 comes from a maturity counted in days, not from the terms.
_WEEK = 7 / 365
# Where coupons are frequent, it must also be within this share of the time between two of them.
_STUB = 0.25


class CatBond(EventContract):
    r"""A bond whose principal is lost as the loss passes a trigger, per unit of nominal.

    The principal left at a loss :math:`S` is :math:`1\{S < D\}`, or falls in a straight line from
    1 at the trigger :math:`D` to 0 at exhaustion. ``payoff`` gives that principal, without coupons.
    It takes one period's loss as the event terms have counted it, and does not apply those terms.
    Where several risk periods or events each take a share of the original principal in this way,
    the shares add up until nothing is left.

    Parameters
    ----------
    trigger
        :math:`D \ge 0`.
    maturity
        In years from the start of the risk period.
    coupon
        The yearly rate. Each date pays ``coupon / coupons_per_year`` on the principal then left.
    coupons_per_year
        The dates count back from maturity. Those after the model's time are paid in full, so the
        price includes accrued interest.
    exhaustion
        The loss, above the trigger, at which nothing is left.
    basis
        ``"aggregate"`` if a period's loss is the total of its counted events, ``"occurrence"`` if
        it is the largest of them, and ``"per_event"`` if every counted event takes its own share.
    risk_period
        The loss starts again from 0 after every so many years, counted from time 0, and the last
        period may be short. 1 gives the annual aggregate bond, and ``None`` a single period.
    franchise, event_deductible, event_cap
        An event of size :math:`X` counts for nothing if it is below the franchise, and otherwise
        for ``min(max(X - event_deductible, 0), event_cap)``. Each is a single number.
    floating
        Whether each date also pays the risk-free interest for its period, so that ``coupon`` is the
        spread. A short first period then earns both only from time 0. In mid-life the current
        period earns the rate that the discount curve gives for what is left of it.

    Raises
    ------
    ValueError
        If the terms contradict each other, as when no capped event could pass the trigger.

    Warns
    -----
    InputWarning
        For a coupon above 100% a year, or a risk period longer than both the bond and a year.

    References
    ----------
    Haslip and Kaishev (2010), *Pricing of reinsurance contracts in the presence of catastrophe
    bonds*, for the bond with one risk period.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> print(f"{cl.price(cl.CatBond(trigger=4.75, maturity=1), losses, interest=0.04):.7f}")
    0.8658431

    A three-year floating-rate bond on each year's total of the events of 2 or more:

    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Lomax(shape=2.5, scale=3))
    >>> bond = cl.CatBond(
    ...     trigger=20, exhaustion=30, maturity=3, risk_period=1, franchise=2, floating=True
    ... )
    >>> print(f"{cl.bond_figures(bond, losses).expected_loss:.4%}")
    3.3283%
    """

    trigger: Values
    coupon: Values
    coupons_per_year: int
    exhaustion: Values | None
    basis: str
    risk_period: float | None
    floating: bool

    _unprinted: ClassVar = EventContract._unprinted | {"risk_period": None, "floating": False}

    def __init__(
        self,
        *,
        trigger: ArrayLike,
        maturity: float,
        coupon: ArrayLike = 0,
        coupons_per_year: int = 1,
        exhaustion: ArrayLike | None = None,
        basis: str = "aggregate",
        risk_period: float | None = None,
        franchise: float = 0,
        event_deductible: float = 0,
        event_cap: float = math.inf,
        floating: bool = False,
    ) -> None:
        end = None if exhaustion is None else checks.unwrap(checks.array("exhaustion", exhaustion))
        if risk_period is not None:
            risk_period = checks.number("risk_period", risk_period, above=0)
        self._set(
            trigger=checks.amounts("trigger", trigger),
            maturity=checks.number("maturity", maturity, at_least=0),
            coupon=checks.amounts("coupon", coupon),
            coupons_per_year=checks.integer("coupons_per_year", coupons_per_year, at_least=1),
            exhaustion=end,
            basis=checks.choice("basis", basis, ("aggregate", "occurrence", "per_event")),
            risk_period=risk_period,
        )
        self._set_event_terms(franchise, event_deductible, event_cap)
        self._set(floating=checks.choice("floating", floating, (False, True)))
        if np.count_nonzero(self.coupon > 1):
            most = float(np.max(self.coupon))
            warn(
                f"coupon={most:g} is {most:.0%} a year, which looks like per cent or basis points: "
                "give 0.05 for 5% or 500 basis points",
                InputWarning,
            )
        end = self.trigger if end is None else end
        checks.broadcastable(trigger=self.trigger, coupon=self.coupon, exhaustion=end)
        if exhaustion is not None and np.any(end <= self.trigger):
            raise ValueError(
                f"exhaustion={exhaustion!r} must be above trigger={trigger!r}; "
                "leave it out for a principal that is lost all at once"
            )
        short = np.less if exhaustion is None else np.less_equal
        if self.basis != "aggregate" and np.any(short(self.event_cap, self.trigger)):
            raise ValueError(
                f"with event_cap={event_cap!r} no single event can pass trigger={trigger!r}, so "
                f"under basis={basis!r} the bond could lose nothing: give a higher event_cap, or "
                "basis='aggregate'"
            )
        if risk_period is not None and risk_period > max(self.maturity, 1):
            warn(
                f"risk_period={risk_period:g} is longer than the bond, so the loss never restarts. "
                "It is in years: give 1 for twelve months",
                InputWarning,
            )
        if risk_period is not None and self.maturity > _MOST_PERIODS * risk_period:
            raise ValueError(
                f"risk_period={risk_period!r} gives more than {_MOST_PERIODS:,} periods by "
                f"maturity={maturity!r}: give both in years"
            )

    def _payoff(self, loss: Floats) -> Floats:
        if self.exhaustion is None:
            return np.asarray(loss < self.trigger * (1 - SAME), dtype=float)
        return np.clip((self.exhaustion - loss) / (self.exhaustion - self.trigger), 0.0, 1.0)

    @property
    def _has_one_law(self) -> bool:
        """Whether the loss is simply the model's total or largest claim."""
        return not (self._terms or self.risk_period or self.basis == "per_event")

    def _law(self, market: Market, date: float) -> Law:
        return market.total(date) if self.basis == "aggregate" else market.largest(date)

    def _figures(self, law: Law, chances: bool) -> list[Estimate]:
        return layer_figures(law, self.trigger, self.exhaustion, chances)

    def _rules(self) -> tuple[list[Principal], tuple[int, ...]]:
        """How the principal is lost under each trigger, and the shape of the triggers."""
        width = 0.0 if self.exhaustion is None else self.exhaustion - self.trigger
        layers, period = np.broadcast(self.trigger, width), self.risk_period or math.inf
        rules = [Principal(float(k), float(w), self.basis, period, self._terms) for k, w in layers]
        return rules, layers.shape

    def _lost(self, market: Market, dates: Sequence[float], chances: bool = False) -> PrincipalLost:
        """The principal that is lost by each date."""
        # An empty array of triggers has no rule to follow.
        if self._has_one_law or 0 in self._payoff_shape:
            return PrincipalLost([self._figures(self._law(market, d), chances) for d in dates])
        rules, shape = self._rules()
        return PrincipalLost.shaped(*market._principal_lost(rules, dates, chances), shape)

    def _coupon_dates(self, time: float) -> list[float]:
        """The dates after ``time``, from maturity back."""
        rounding = _DATE_ROUNDING * self.maturity
        periods = (self.maturity - time - rounding) * self.coupons_per_year
        if periods > _MOST_COUPONS - 1:
            raise ValueError(
                f"maturity={self.maturity:.12g} with coupons_per_year={self.coupons_per_year} "
                f"gives {periods:.3g} coupon dates, which is too many: maturity is in years"
            )
        count = math.ceil(periods)
        return [self.maturity - k / self.coupons_per_year for k in range(count)]

    def _payments(self, curve: Curve | Market) -> tuple[list[float], list[Values]]:
        """The dates of payment from maturity back, and what each pays on a whole principal."""
        paying = self.floating or np.count_nonzero(self.coupon)
        dates = self._coupon_dates(curve.time) if paying else []
        amounts = [self.coupon / self.coupons_per_year] * len(dates)
        if self.floating:
            amounts = [self._floating_coupon(curve, date) for date in dates]
        elif len(dates) > 1 and dates[-1] < min(_WEEK, _STUB / self.coupons_per_year):
            warn(
                f"maturity={self.maturity:.12g} puts a whole coupon {365 * dates[-1]:.2g} days "
                "after time 0, since the dates count back from it. If that is not meant, give "
                f"maturity={self.maturity - dates[-1]:.12g}",
                InputWarning,
            )
        if not dates:
            return [self.maturity], [1 + 0 * self.coupon]
        return dates, [1 + amounts[0], *amounts[1:]]

    def _floating_coupon(self, curve: Curve | Market, date: float) -> Values:
        start = max(date - 1 / self.coupons_per_year, 0.0)
        # A discount curve starts at the model's time, so its rate is carried back from there.
        since = max(start, curve.time)
        growth = curve.discount(since) / curve.discount(date)
        return math.pow(growth, (date - start) / (date - since)) - 1 + self.coupon * (date - start)

    def _value(self, market: Market) -> Estimate:
        dates, amounts = self._payments(market)
        worth = [market.discount(date) * paid for date, paid in zip(dates, amounts, strict=True)]
        value = sum(worth) - self._lost(market, dates).weighted(worth)
        return Estimate(np.maximum(value.value, 0.0), value.error, value.method)

    def _cash_flows(self, history: History, curve: Curve) -> Flows:
        dates, amounts = self._payments(curve)
        rules, shape = self._rules()
        # The coupons may have more axes than the triggers.
        shape = (1,) * (np.ndim(self.coupon) - len(shape)) + shape
        lost = np.stack([rule.along(history, dates) for rule in rules], axis=-1)
        left = 1 - lost.reshape(len(dates), history.size, *shape)
        paid = np.array([amount * row for amount, row in zip(amounts, left, strict=True)])
        return Flows(dates[::-1], paid[::-1], principal=left[::-1])
