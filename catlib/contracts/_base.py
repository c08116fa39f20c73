"""What every contract inherits, and what it may ask of the market."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.atoms import SAME, snapped
from .._core.cache import cached_property
from .._core.estimate import SIMULATION, Estimate
from .._core.event_terms import EventTerms, to_digits
from .._core.frozen import Frozen, is_built_in, show
from .._core.history import History
from .._core.slips import warn_of_overrides
from .._core.types import Floats, Values
from .._core.user_function import evaluate
from ..aggregate import _internal as laws
from ..aggregate._internal import Law
from ._curve import Curve
from ._principal import Principal

__all__ = ["Contract", "Market"]

# A layer is thin when the error of its mean is more than this share of its width.
_THIN = 1e-4
_NO_MODEL = (
    "a _value that uses another contract's event terms or risk periods has no cash flows: call "
    "cash_flows on each contract with the same paths, and add the results"
)

# A loss that counts as a decimal of this many digits is given to a user's payoff as that decimal.
_SHORT_DIGITS = 10


class Market(ABC):
    """A model and a discount curve, as a contract's ``_value`` sees them from the model's time.

    ``layer_mean``, ``chance_of_reaching`` and ``expect`` give estimates, with a ``value`` and an
    ``error``. These add, subtract, and multiply or divide by numbers, and carry their errors along.
    Amounts may be whole numbers, lists or arrays, and broadcast as in NumPy. A negative amount, a
    date before ``time``, or a law that the model cannot give raises a ValueError.

    Examples
    --------
    >>> import catlib as cl
    >>> class Digital(cl.Contract):
    ...     def __init__(self, level, maturity):
    ...         self.level, self.maturity = level, maturity
    ...
    ...     def _payoff(self, loss):
    ...         return loss >= self.level
    ...
    ...     def _value(self, market):
    ...         chance = market.chance_of_reaching(market.total(self.maturity), self.level)
    ...         return market.discount(self.maturity) * chance
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> cl.price(Digital([2, 5], maturity=1), losses).value.round(4)
    array([0.3965, 0.0861])
    """

    _curve: Curve

    @property
    def time(self) -> float:
        """The model's time, in years from the start of the risk period."""
        return self._curve.time

    def total(self, date: float) -> Law:
        """The law of the total from time 0 to ``date``."""
        return self._law("total", date)

    def largest(self, date: float) -> Law:
        """The law of the largest claim from time 0 to ``date``."""
        return self._law("largest", date)

    def layered_total(self, date: float, attachment: float, limit: float) -> Law:
        """The law of the sum of what a layer pays on each claim from time 0 to ``date``."""
        return self._law("layered_total", date, attachment, limit)

    def discount(self, date: float) -> float:
        """What 1 paid at ``date`` is worth at the model's time."""
        return self._curve.discount(date)

    def layer_mean(self, law: Law, lower: ArrayLike, upper: ArrayLike) -> Estimate:
        """The mean of ``min(max(S - lower, 0), upper - lower)``, where ``upper`` may be ``inf``."""
        low, high = checks.amounts("lower", lower), checks.amounts("upper", upper, infinite=True)
        checks.broadcastable(lower=low, upper=high)
        if np.any(high < low):
            raise ValueError(f"upper={upper!r} must be at least lower={lower!r}")
        return layer_mean(law, low, high)

    def chance_of_reaching(self, law: Law, level: ArrayLike) -> Estimate:
        """The probability that ``S >= level``."""
        return chance_of_reaching(law, checks.amounts("level", level))

    def expect(self, law: Law, payoff: Callable[[Floats], ArrayLike]) -> Estimate:
        """The mean of ``payoff(S)``, as in :meth:`Law.expect`. It is the slowest of the three."""
        return laws.expectation(law, partial(evaluate, payoff, name="the payoff", at="a loss of"))

    @abstractmethod
    def _law(
        self, kind: Literal["total", "largest", "layered_total"], date: float, *layer: float
    ) -> Law: ...

    # What catlib's own contracts ask besides, of a market that has a model.

    def _counted_total(self, date: float, terms: EventTerms) -> tuple[float, Law]:
        """The total of the claims under these terms: what is known, and the law of the rest."""
        raise ValueError(_NO_MODEL)

    def _principal_lost(
        self, rules: Sequence[Principal], dates: Sequence[float], chances: bool
    ) -> tuple[Estimate, Floats | None]:
        """The arguments of ``PrincipalLost.shaped``, for rules that differ only in their layers."""
        raise ValueError(_NO_MODEL)


@dataclass(frozen=True)
class Flows:
    """A contract's payments. The axes are the date, the path and then those of the strikes."""

    dates: list[float]
    amounts: Floats
    discounted: bool = True
    principal: Floats | None = None
    reinstatement_premiums: Floats | None = None


class Contract(Frozen, ABC):
    """Says what is paid and when: the base of every contract. Strikes may be arrays.

    A new contract sets ``maturity`` and writes ``_payoff``, as :ref:`api-extending` shows.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.AggregateXL(attachment=5, limit=10, maturity=1).payoff([3, 8, 40])
    array([ 0.,  3., 10.])
    """

    maturity: float

    #: Terms that the contract does not print while they have these values.
    _unprinted: ClassVar[dict[str, object]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if is_built_in(cls._value) and cls._value is not Contract._value:
            warn_of_overrides(cls, Contract, ("_payoff",), "subclass Contract, or write _value too")

    def __repr__(self) -> str:
        terms = [
            f"{name}={show(value)}"
            for name, value in self._parameters().items()
            if name not in self._unprinted or value != self._unprinted[name]
        ]
        return f"{type(self).__name__}({', '.join(terms)})"

    def payoff(self, loss: ArrayLike) -> Values:
        """What is paid at maturity for each outcome of the loss, in money, not as a ratio."""
        return checks.unwrap(self._payoff(checks.array("loss", loss, at_least=0, infinite=True)))

    @abstractmethod
    def _payoff(self, loss: Floats) -> Floats:
        """What is paid at maturity. The terms broadcast against ``loss``."""

    def _value(self, market: Market) -> Estimate:
        """Today's value. By default it is the discounted mean of the payoff on the total."""
        law, shape = market.total(self.maturity), self._payoff_shape

        def payoff(index: int, loss: Floats) -> Floats:
            return self._paid_on(np.asarray(loss)).reshape(*np.shape(loss), -1)[..., index]

        means = [market.expect(law, partial(payoff, index)) for index in range(math.prod(shape))]
        return market.discount(self.maturity) * Estimate.stacked(means).reshape(shape)

    def _cash_flows(self, history: History, curve: Curve) -> Flows | None:
        """The payments along paths, or ``None`` to have them found from ``_value``."""
        return None

    @cached_property
    def _payoff_shape(self) -> tuple[int, ...]:
        """The shape that the strikes give to the payoff on one loss."""
        return np.shape(self._payoff(np.zeros(())))

    def _tied_losses(self, losses: Floats) -> Floats:
        """The losses to give ``_payoff``, so that 0.1 + 0.7 meets a threshold of 0.8.

        A user's payoff compares amounts exactly, and catlib only to 13 digits. So a loss that
        counts as one of the contract's terms, or else as a short decimal, is replaced by that.
        """
        if is_built_in(self._payoff):
            return losses
        short = to_digits(losses, _SHORT_DIGITS, of=losses)
        decimal = np.where(abs(short - losses) <= SAME * losses, short, losses)
        return snapped(decimal, self._numbers_in_terms)

    @cached_property
    def _numbers_in_terms(self) -> Floats:
        """All the numbers among the contract's terms, in order."""
        numbers = [np.empty(0)]
        for term in self._parameters().values():
            with suppress(ValueError):
                numbers.append(checks.real("", term).ravel())
        return np.unique(np.concatenate(numbers))

    def _paid_on(self, losses: Floats) -> Floats:
        """The payoff on each loss, with the axes of the strikes last."""
        each = self._tied_losses(losses).reshape(losses.shape + (1,) * len(self._payoff_shape))
        return np.asarray(self._payoff(each), dtype=float)


class EventContract(Contract):
    """A contract with terms that say how much of each event counts."""

    franchise: float
    event_deductible: float
    event_cap: float

    _terms: EventTerms
    _unprinted: ClassVar = {"franchise": 0, "event_deductible": 0, "event_cap": math.inf}

    def _set_event_terms(self, franchise: float, deductible: float, cap: float) -> None:
        terms = EventTerms.checked(franchise, deductible, cap)
        self._set(franchise=terms.franchise, event_deductible=terms.deductible, event_cap=terms.cap)
        self._set(_terms=terms)


def value_of(contract: Contract, market: Market) -> Estimate:
    """The contract's value. Where its ``_value`` gives plain numbers, their error is not known."""
    found: Estimate | ArrayLike = contract._value(market)
    if isinstance(found, Estimate):
        return found
    value = checks.array(f"what {type(contract).__name__}._value returns", found, infinite=True)
    return Estimate(value, np.full_like(value, math.nan), "unknown")


def layer_mean(law: Law, lower: Values, upper: Values, width: Values | None = None) -> Estimate:
    """``E min(max(S - lower, 0), upper - lower)``, broadcast.

    ``width`` is ``upper - lower``, where the caller knows it better than that subtraction does.
    """
    low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    if low.shape != high.shape:
        low, high = np.broadcast_arrays(low, high)
    found = laws.layer_mean(law, low.ravel(), high.ravel()).reshape(low.shape)
    width = high - low if width is None else width
    thin = found.error > _THIN * width
    if found.method == SIMULATION or not thin.any():
        return found
    # Two limited means cancel over a thin layer. It lies between the tails at its two ends.
    width = np.broadcast_to(width, low.shape)[thin]
    tails = laws.estimate(law, "sf", np.concatenate([low[thin], high[thin]]))
    (entering, leaving), errors = tails.value.reshape(2, -1), tails.error.reshape(2, -1)
    bound = width * ((entering - leaving) / 2 + errors.max(axis=0))
    value, error = found.value.copy(), found.error.copy()
    value[thin] = np.where(bound < error[thin], width * (entering + leaving) / 2, value[thin])
    error[thin] = np.minimum(bound, error[thin])
    return Estimate(value, error, found.method)


def chance_of_reaching(law: Law, level: Values) -> Estimate:
    """``P(S >= level)``, broadcast."""
    return laws.at_least(law, np.asarray(level, dtype=float).ravel()).reshape(np.shape(level))


def layer_figures(law: Law, lower: Values, upper: Values | None, chances: bool) -> list[Estimate]:
    """The mean share of a layer that is used, and perhaps the chances that any is and that all is.

    With no ``upper``, all of it is used as soon as the loss reaches ``lower``.
    """
    if upper is None:
        return [chance_of_reaching(law, lower)] * (3 if chances else 1)
    mean = layer_mean(law, lower, upper) * (1 / (upper - lower))
    if not chances:
        return [mean]
    # A loss exactly at the start of the layer uses none of it yet.
    entered = laws.estimate(law, "sf", np.ravel(lower)).reshape(np.shape(lower))
    return [mean, entered, chance_of_reaching(law, upper)]
