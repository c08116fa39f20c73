"""CAT futures and the options on them."""

import math
from abc import abstractmethod
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.estimate import Estimate
from .._core.types import Floats, Values
from ._base import Contract, Market, layer_mean

__all__ = ["Call", "CallSpread", "Future", "Put"]


class IndexLayer(NamedTuple):
    """A contract pays the part of a future's settlement that lies between two loss ratios."""

    future: "Future"
    lower: Values
    upper: Values
    #: A put pays instead the part of the layer that the settlement leaves unfilled.
    unfilled: bool = False


class Future(Contract):
    r"""Settles at :math:`u \min(S_T / \Pi, c)`. Its price is never discounted.

    Parameters
    ----------
    premium
        :math:`\Pi > 0`, the premium that turns the loss into a ratio. For an index in money, such
        as that of a PCS option, it is the loss that makes one index point.
    maturity
        :math:`T`, in years from the start of the risk period.
    cap
        :math:`c`, the greatest ratio, or ``None`` for no cap.
    unit
        :math:`u`, the money paid for a ratio of 1.

    Raises
    ------
    ValueError
        If a parameter is outside its range.

    References
    ----------
    Aase (1999), *An equilibrium model of catastrophe insurance futures and spreads*.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=10), cl.Gamma(shape=10, scale=1e6))
    >>> print(f"{cl.price(cl.Future(premium=25e6, maturity=0.25, cap=None), losses):.2f}")
    25000.00
    """

    premium: float
    cap: float | None
    unit: float

    def __init__(
        self, *, premium: float, maturity: float, cap: float | None = 2, unit: float = 25_000
    ) -> None:
        self._set(
            premium=checks.number("premium", premium, above=0),
            maturity=checks.number("maturity", maturity, at_least=0),
            cap=None if cap is None else checks.number("cap", cap, above=0, infinite=True),
            unit=checks.number("unit", unit, above=0),
        )

    def _capped(self, ratio: Values) -> Floats:
        return np.minimum(ratio, math.inf if self.cap is None else self.cap)

    def _slice(self, market: Market, lower: Values, upper: Values) -> Estimate:
        """The mean of the settlement between two loss ratios."""
        low, high = (self._capped(ratio) * self.premium for ratio in (lower, upper))
        return layer_mean(market.total(self.maturity), low, high) * (self.unit / self.premium)

    @property
    def _index_layer(self) -> IndexLayer:
        return IndexLayer(self, 0.0, math.inf)

    def _payoff(self, loss: Floats) -> Floats:
        return self.unit * self._capped(loss / self.premium)

    def _value(self, market: Market) -> Estimate:
        return self._slice(market, 0.0, math.inf)


class _Option(Contract):
    """An option on a future's settlement, cap included."""

    future: Future
    upfront: bool

    def __init__(self, future: Future, upfront: bool, **strikes: ArrayLike) -> None:
        checks.instance("future", future, Future, "a catlib.Future")
        ratios = {k: checks.amounts(k, v, infinite=k == "upper") for k, v in strikes.items()}
        checks.broadcastable(**ratios)
        self._set(future=future, **ratios, upfront=checks.choice("upfront", upfront, (False, True)))
        self.__dict__["maturity"] = future.maturity

    @property
    @abstractmethod
    def _index_layer(self) -> IndexLayer: ...

    def _payoff(self, loss: Floats) -> Floats:
        future, lower, upper, unfilled = self._index_layer
        ratio = np.clip(future._capped(loss / future.premium), lower, upper)
        return future.unit * (upper - ratio if unfilled else ratio - lower)

    def _value(self, market: Market) -> Estimate:
        future, lower, upper, unfilled = self._index_layer
        paid = future._slice(market, lower, upper)
        if unfilled:
            paid = future.unit * (upper - lower) - paid
            paid = Estimate(np.maximum(paid.value, 0.0), paid.error, paid.method)
        return market.discount(self.maturity) * paid if self.upfront else paid


class Call(_Option):
    r"""Pays :math:`u \max(\min(S_T / \Pi, c) - k, 0)`.

    Parameters
    ----------
    future
        The underlying, which gives :math:`u`, :math:`\Pi`, :math:`c` and :math:`T`.
    strike
        :math:`k \ge 0`, a loss ratio.
    upfront
        Whether the premium is paid today, and so discounted. By default the option is
        futures-style: settled at maturity, and not discounted.

    Raises
    ------
    ValueError
        If ``future`` is not a :class:`Future`, or a strike is negative.

    References
    ----------
    Aase (1999), *An equilibrium model of catastrophe insurance futures and spreads*.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Call(cl.Future(premium=100, maturity=1), strike=1.5).payoff([100, 175, 300])
    array([    0.,  6250., 12500.])
    """

    strike: Values

    def __init__(self, future: Future, *, strike: ArrayLike, upfront: bool = False) -> None:
        super().__init__(future, upfront, strike=strike)

    @property
    def _index_layer(self) -> IndexLayer:
        return IndexLayer(self.future, self.strike, math.inf)


class Put(_Option):
    r"""Pays :math:`u \max(k - \min(S_T / \Pi, c), 0)`.

    Parameters
    ----------
    future, strike, upfront
        As for :class:`Call`.

    Raises
    ------
    ValueError
        If ``future`` is not a :class:`Future`, or a strike is negative.

    References
    ----------
    Albrecht, *An actuarial approach to risk management with CAT insurance contracts*.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Put(cl.Future(premium=100, maturity=1), strike=1.5).payoff([100, 175])
    array([12500.,     0.])
    """

    strike: Values

    def __init__(self, future: Future, *, strike: ArrayLike, upfront: bool = False) -> None:
        super().__init__(future, upfront, strike=strike)

    @property
    def _index_layer(self) -> IndexLayer:
        return IndexLayer(self.future, 0.0, self.strike, unfilled=True)


class CallSpread(_Option):
    r"""Pays :math:`u \min(\max(\min(S_T / \Pi, c) - k_1, 0), k_2 - k_1)`: one call less another.

    Parameters
    ----------
    future, upfront
        As for :class:`Call`.
    lower, upper
        The loss ratios :math:`0 \le k_1 \le k_2`.

    Raises
    ------
    ValueError
        If ``future`` is not a :class:`Future`, or the strikes are negative or out of order.

    References
    ----------
    Aase (1999), *An equilibrium model of catastrophe insurance futures and spreads*.

    Examples
    --------
    A spread from 40 to 60 points on an index in money, as a PCS option is. Here a point is an
    industry loss of 100 million, and pays 200:

    >>> import catlib as cl
    >>> index = cl.Future(premium=100e6, maturity=1, cap=200, unit=200)
    >>> cl.CallSpread(index, lower=40, upper=60).payoff(5.5e9)
    3000.0
    """

    lower: Values
    upper: Values

    def __init__(
        self, future: Future, *, lower: ArrayLike, upper: ArrayLike, upfront: bool = False
    ) -> None:
        super().__init__(future, upfront, lower=lower, upper=upper)
        if np.any(self.upper < self.lower):
            raise ValueError(f"upper={upper!r} must be at least lower={lower!r}")

    @property
    def _index_layer(self) -> IndexLayer:
        return IndexLayer(self.future, self.lower, self.upper)


#: The contracts on a loss index.
FuturesContract: TypeAlias = Future | Call | Put | CallSpread
