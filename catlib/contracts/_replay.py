"""The cash flows of a contract that gives only its payoff and its value, as a user's does.

If its value looks at nothing but the total at maturity, and agrees with its payoff on a few paths,
it pays that payoff. Otherwise it is valued on each path in turn, in a market whose losses are
certain. That value is a sum of discounted payments, so doubling one date's discount factor shows
what is paid on that date.
"""

import numpy as np

from .._core.event_terms import EventTerms
from .._core.frozen import is_built_in
from .._core.history import History
from .._core.types import Floats, Indices
from .._core.user_function import evaluate
from ..aggregate._internal import Law, certain
from ._base import Contract, Flows, Market, value_of
from ._curve import Curve

# Payments must account for a value to this share of their size, which leaves room for rounding.
_ACCOUNTED = 1e-9
# The value is compared with the payoff on up to this many paths, from the least loss up.
_COMPARED = 33


class _PathMarket(Market):
    """The losses of one path of a history. It notes the laws and the dates that it is asked for."""

    def __init__(self, history: History, curve: Curve) -> None:
        self._history, self._curve = history, curve
        self._path = 0
        self._doubled: float | None = None
        #: For each law that was asked for, its loss on every path.
        self.losses: dict[tuple[object, ...], Floats] = {}
        self.discounted: set[float] = set()

    def discount(self, date: float) -> float:
        self.discounted.add(date)
        return super().discount(date) * (2 if date == self._doubled else 1)

    def _law(self, kind: str, date: float, *layer: float) -> Law:
        key = (kind, date, *layer)
        if key not in self.losses:
            amount = EventTerms(0.0, *layer).counted if layer else None
            self.losses[key] = self._history.between([date], amount, largest=kind == "largest")[0]
        return certain(float(self.losses[key][self._path]))

    def values(self, contract: Contract, paths: Indices, doubled: float | None = None) -> Floats:
        """The contract's value on these paths, perhaps with one date's discount factor doubled."""
        found = []
        for path in paths.tolist():
            self._path, self._doubled = path, doubled
            found.append(value_of(contract, self).value)
        return np.array(found)


def _payoffs(contract: Contract, totals: Floats) -> Floats:
    """The payoff on each total, from a formula that may take only single numbers."""
    if contract._payoff_shape:
        return contract._paid_on(totals)
    return evaluate(
        contract._payoff, contract._tied_losses(totals), name="the payoff", at="a loss of"
    )


def flows_of(contract: Contract, history: History, curve: Curve) -> Flows:
    """The payments on each path, as the contract gives them or else as its value implies."""
    # The flows of a ready-made contract would not follow a subclass's own value.
    if is_built_in(contract._value) and (flows := contract._cash_flows(history, curve)):
        return flows
    market, maturity = _PathMarket(history, curve), contract.maturity
    value_of(contract, market)
    if market.losses.keys() <= {("total", maturity)} and market.discounted <= {maturity}:
        totals = history.between([maturity])
        paid = _payoffs(contract, totals)
        # Each distinct total counts once, so that paths with no loss do not crowd out the others.
        ranked = np.unique(totals, return_index=True)[1]
        some = np.unique(ranked[np.linspace(0, len(ranked) - 1, _COMPARED).astype(np.intp)])
        expected = paid[0, some] * (curve.discount(maturity) if market.discounted else 1.0)
        values, slack = market.values(contract, some), _ACCOUNTED * np.abs(expected).max(initial=0)
        if values.shape == expected.shape and np.allclose(values, expected, rtol=0, atol=slack):
            return Flows([maturity], paid, discounted=bool(market.discounted))
    paths = np.arange(history.size)
    whole, dates = market.values(contract, paths), sorted(market.discounted)
    if not dates:
        return Flows([maturity], whole[None], discounted=False)
    worth = np.array([market.values(contract, paths, date) - whole for date in dates])
    if np.any(np.abs(worth.sum(axis=0) - whole) > _ACCOUNTED * np.abs(worth).sum(axis=0)):
        raise ValueError(
            f"the value of {contract!r} is no sum of discounted payments, so it has no cash flows: "
            "in _value, multiply each payment once by market.discount(date)"
        )
    paid = np.array([row / curve.discount(date) for row, date in zip(worth, dates, strict=True)])
    return Flows(dates, paid)
