"""Excess-of-loss reinsurance on the total."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.estimate import Estimate
from .._core.event_terms import excess
from .._core.history import History
from .._core.types import Floats, Values
from ._base import EventContract, Flows, Market, layer_mean
from ._curve import Curve

__all__ = ["AggregateXL"]


class AggregateXL(EventContract):
    r"""Pays :math:`\min(\max(S_T - K, 0), L)` at maturity, on the total of the counted events.

    ``payoff`` takes that total, and so does not apply the event terms. :func:`cash_flows` does.

    Parameters
    ----------
    attachment
        :math:`K \ge 0`.
    limit
        :math:`L \ge 0`, the width of the layer.
    maturity
        :math:`T`, in years from the start of the risk period.
    franchise, event_deductible, event_cap
        An event of size :math:`X` counts for nothing if it is below the franchise, and otherwise
        for ``min(max(X - event_deductible, 0), event_cap)``. Each is a single number.

    Raises
    ------
    ValueError
        If a term is outside its range, or ``attachment`` and ``limit`` do not broadcast.

    References
    ----------
    Haslip and Kaishev (2010), *Pricing of reinsurance contracts in the presence of catastrophe
    bonds*.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> cover = cl.AggregateXL(attachment=4.75, maturity=1)
    >>> print(f"{cl.price(cover, losses, interest=0.04):.7f}")
    0.1625310
    """

    attachment: Values
    limit: Values

    def __init__(
        self,
        *,
        attachment: ArrayLike,
        limit: ArrayLike = math.inf,
        maturity: float,
        franchise: float = 0,
        event_deductible: float = 0,
        event_cap: float = math.inf,
    ) -> None:
        self._set(
            attachment=checks.amounts("attachment", attachment),
            limit=checks.amounts("limit", limit, infinite=True),
            maturity=checks.number("maturity", maturity, at_least=0),
        )
        self._set_event_terms(franchise, event_deductible, event_cap)
        checks.broadcastable(attachment=self.attachment, limit=self.limit)

    def _payoff(self, loss: Floats) -> Floats:
        return np.clip(loss - self.attachment, 0.0, self.limit)

    def _value(self, market: Market) -> Estimate:
        lower, width, sure = self.attachment, self.limit, np.zeros(())
        if self._terms:
            known, law = market._counted_total(self.maturity, self._terms)
            sure = self._payoff(np.array(known))
            lower, width = excess(np.asarray(lower), known), width - sure
        else:
            law = market.total(self.maturity)
        paid = layer_mean(law, lower, lower + width, width)
        return market.discount(self.maturity) * (paid + sure)

    def _cash_flows(self, history: History, curve: Curve) -> Flows:
        counted = self._terms.counted if self._terms else None
        return Flows([self.maturity], self._paid_on(history.between([self.maturity], counted)))
