"""What this package offers the rest of catlib. None of it is public."""

from collections.abc import Sequence

import numpy as np

from .._core.history import Past
from .._core.types import Floats
from ._base import Contract, Market, layer_figures, value_of
from ._bond import CatBond
from ._curve import Curve, Interest
from ._futures import FuturesContract, IndexLayer
from ._principal import Principal, PrincipalLost
from ._replay import flows_of

# These are passed on as they are. Everything that is defined below is on offer too.
__all__ = [
    "Contract",
    "Curve",
    "FuturesContract",
    "Interest",
    "Market",
    "Principal",
    "flows_of",
    "layer_figures",
    "value_of",
]


def payoff_of(contract: Contract, loss: Floats) -> Floats:
    """``contract.payoff`` without its checks."""
    return contract._payoff(loss)


def index_layer(contract: FuturesContract) -> IndexLayer:
    """The future behind a user's contract, and the layer of its settlement that is paid."""
    if not isinstance(contract, FuturesContract):
        raise ValueError(f"contract must be a Future, Call, Put or CallSpread, not {contract!r}")
    return contract._index_layer


def coupon_dates(bond: CatBond, time: float) -> list[float]:
    """The bond's coupon dates after ``time``, in order."""
    return bond._coupon_dates(time)[::-1]


def has_one_law(bond: CatBond) -> bool:
    """Whether the bond's loss is simply the model's total or largest claim."""
    return bond._has_one_law


def principal_lost(
    bond: CatBond, market: Market, dates: Sequence[float], *, chances: bool = False
) -> PrincipalLost:
    """The mean share lost by each date, and with ``chances`` those of losing any and all."""
    return bond._lost(market, dates, chances)


def lost_so_far(bond: CatBond, market: Market, pasts: Sequence[Past]) -> float:
    """The greatest share that is lost already under any of the bond's triggers."""
    if bond._has_one_law:
        # What is lost for certain is the loss at the least possible outcome.
        return 1 - float(np.min(bond.payoff(bond._law(market, market.time).ppf(0))))
    return max(rule.simplest().so_far(pasts, market.time)[0] for rule in bond._rules()[0])
