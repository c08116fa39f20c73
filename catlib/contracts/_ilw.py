"""Industry loss warranties."""

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.atoms import SAME
from .._core.estimate import Estimate
from .._core.event_terms import EventTerms
from .._core.history import History
from .._core.types import Floats, Values
from ._base import Contract, Flows, Market, chance_of_reaching
from ._curve import Curve

__all__ = ["ILW"]


class ILW(Contract):
    r"""An industry loss warranty: pays 1 at maturity if enough events each reach the trigger.

    The model's claims are the industry's losses, and the price is the rate on line. With Poisson
    arrivals the number of events that reach :math:`D` is Poisson with mean
    :math:`m = \lambda T P(X \ge D)`, so a first-event cover pays with probability
    :math:`1 - e^{-m}`. ``payoff`` is for a period with a single claim.

    Parameters
    ----------
    trigger
        :math:`D > 0`.
    maturity
        :math:`T`, in years from the start of the risk period.
    events
        How many events must reach the trigger: 2 gives a second-event cover.

    Raises
    ------
    ValueError
        If a trigger is not above 0, or ``events`` is not a whole number of at least 1.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Lomax(shape=2.5, scale=3))
    >>> for events in (1, 2):
    ...     print(f"{cl.price(cl.ILW(trigger=10, maturity=1, events=events), losses):.6f}")
    0.049878
    0.001265
    """

    trigger: Values
    events: int

    def __init__(self, *, trigger: ArrayLike, maturity: float, events: int = 1) -> None:
        self._set(
            trigger=checks.unwrap(checks.array("trigger", trigger, above=0)),
            maturity=checks.number("maturity", maturity, at_least=0),
            events=checks.integer("events", events, at_least=1),
        )

    def _payoff(self, loss: Floats) -> Floats:
        return np.asarray((loss >= self.trigger * (1 - SAME)) & (self.events == 1), dtype=float)

    def _value(self, market: Market) -> Estimate:
        if self.events == 1:
            chance = chance_of_reaching(market.largest(self.maturity), self.trigger)
        else:
            found = [self._chance(market, trigger) for trigger in np.ravel(self.trigger).tolist()]
            chance = Estimate.stacked(found).reshape(np.shape(self.trigger))
        return market.discount(self.maturity) * chance

    def _chance(self, market: Market, trigger: float) -> Estimate:
        # Under these terms each large event counts for the trigger itself, and no other counts.
        terms = EventTerms(franchise=trigger, cap=trigger)
        known, law = market._counted_total(self.maturity, terms)
        return chance_of_reaching(law, max(self.events - round(known / trigger), 0) * trigger)

    def _cash_flows(self, history: History, curve: Curve) -> Flows:
        def enough(trigger: float) -> Floats:
            least = trigger * (1 - SAME)
            count = history.between([self.maturity], lambda x: (x >= least).astype(float))
            return np.asarray(count >= self.events, dtype=float)

        paid = np.stack([enough(trigger) for trigger in np.ravel(self.trigger).tolist()], axis=-1)
        return Flows([self.maturity], paid.reshape(1, history.size, *np.shape(self.trigger)))
