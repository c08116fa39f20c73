"""How a bond loses its principal: the rule, and what a market finds that it will take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.atoms import SAME
from .._core.estimate import SIMULATION, Estimate
from .._core.event_terms import EventTerms, excess
from .._core.history import INSTANT, History, Past
from .._core.types import Floats, Values
from ..aggregate._internal import SHARE_ROUNDING

# A law itself takes amounts within ``SAME`` as one, so an end must move well clear of that.
_SLACK = 3 * SAME
# However thin a layer is, the slack at its ends takes no more than this share of it.
_MOST_SLACK = 1e-3


@dataclass(frozen=True)
class Principal:
    """The rule for one trigger. A ``width`` of 0 takes the whole principal at the trigger."""

    trigger: float
    width: float
    basis: str
    risk_period: float
    terms: EventTerms

    @property
    def slack(self) -> tuple[float, float]:
        """How near a counted loss must be to the start of the layer, and to its end, to meet it.

        The width, a counted loss and what the losses so far have left are all differences. Each
        has the rounding of the larger amounts, so that 1000.3 less 1000.1 is not twice 0.1.
        """
        rounding = _SLACK * (self.terms.deductible + self.trigger)
        start = min(rounding, _MOST_SLACK * (self.width or self.trigger))
        return start, start + _SLACK * self.width

    def share(self, loss: Floats) -> Floats:
        """The share of the original principal that a loss takes."""
        slack, _ = self.slack
        if not self.width:
            return np.asarray(loss >= self.trigger - slack, dtype=float)
        start = max(self.trigger * (1 + SAME), self.trigger + slack * (self.trigger > 0))
        over = np.where(loss > start, loss - self.trigger, 0.0)
        return np.minimum(over / self.width, 1.0)

    def restarts(self, end: float) -> list[float]:
        """The dates before ``end`` after which the loss starts again from 0."""
        count = math.ceil((end - INSTANT) / self.risk_period)
        return [k * self.risk_period for k in range(1, count)]

    def along(self, history: History, dates: Sequence[float]) -> Floats:
        """The share that is lost by each date on each path: a row for each date."""
        restarts = self.restarts(max(dates))
        cuts, places = np.unique([*dates, *restarts], return_inverse=True)
        if self.basis == "per_event" and self.width:
            shares = history.between(cuts, lambda losses: self.share(self.terms.counted(losses)))
            return self._capped(np.cumsum(shares, axis=0))[places[: len(dates)]]
        lost = self._losses(history, cuts)
        combine = np.add if self.basis == "aggregate" else np.maximum
        closed, loss = np.zeros((2, history.size))
        for row, cut in zip(lost, cuts, strict=True):
            loss = combine(loss, row)
            row[:] = closed + self.share(loss)
            if cut in restarts:
                closed, loss = row, np.zeros(history.size)
        return self._capped(lost)[places[: len(dates)]]

    def _capped(self, shares: Floats) -> Floats:
        """Shares that reach the whole principal, or miss it only by rounding, take exactly that."""
        # What is left must be wider than the slack at both its ends.
        miss = SHARE_ROUNDING + (sum(self.slack) / self.width if self.width else 0.0)
        return np.where(shares < 1 - miss, shares, 1.0)

    def _losses(self, history: History, cuts: Floats | list[float]) -> Floats:
        counted = self.terms.counted if self.terms else None
        largest = self.basis != "aggregate"
        return history.between(cuts, counted, largest=largest, restart=self.risk_period)

    def simplest(self) -> "Principal":
        """The same rule on a total or a largest event, with risk periods only if they matter."""
        if self.basis != "aggregate" and not self.width:
            return Principal(self.trigger, 0.0, "occurrence", math.inf, self.terms)
        if self.basis == "per_event":
            terms = self.terms.layer(self.trigger, self.width)
            return Principal(0.0, self.width, "aggregate", math.inf, terms)
        return self

    def so_far(self, pasts: Sequence[Past], time: float) -> tuple[float, float]:
        """The share lost so far, and the trigger for the rest of the current period's claims.

        This is for a rule in its simplest form. The current period is the one just after ``time``.
        """
        if not any(past.time or past.total for past in pasts):
            return 0.0, self.trigger
        history = History.so_far(pasts)
        restarts = self.restarts(time + 2 * INSTANT)
        loss = float(self._losses(history, [*restarts[-1:], math.inf])[-1, 0])
        lost = float(self.along(history, [max(past.time for past in pasts)])[0, 0])
        if self.basis == "aggregate":
            return lost, float(excess(np.array(self.trigger), loss))
        return lost, max(self.trigger, loss)


@dataclass(frozen=True)
class PrincipalLost:
    """What is lost by each of some dates. Each estimate has the shape of the triggers."""

    #: For each date, the mean share, and if they were asked for, the chances of any and of all.
    rows: list[list[Estimate]]
    #: The covariance of the means along the last two axes, if they come from the same trials.
    covariance: Floats | None = None

    @classmethod
    def shaped(cls, figures: Estimate, covariance: Floats | None, shape: tuple[int, ...]) -> Self:
        """From arrays whose first axis runs through the triggers, and whose second is the date."""
        _, dates, count = figures.value.shape
        rows = [[figures[:, i, k].reshape(shape) for k in range(count)] for i in range(dates)]
        return cls(rows, None if covariance is None else covariance.reshape(*shape, dates, dates))

    def weighted(self, weights: Sequence[Values]) -> Estimate:
        """The sum of the means, each times its weight."""
        first, *others = (row[0] * weight for row, weight in zip(self.rows, weights, strict=True))
        total = sum(others, first)
        if total.method != SIMULATION:
            return total
        if self.covariance is None:
            # Each date has trials of its own.
            variance = sum(term.error**2 for term in (first, *others))
        else:
            variance = sum(
                self.covariance[..., i, j] * weights[i] * weights[j]
                for i, j in np.ndindex(self.covariance.shape[-2:])
            )
        return Estimate(total.value, np.sqrt(np.maximum(variance, 0.0)), SIMULATION)
