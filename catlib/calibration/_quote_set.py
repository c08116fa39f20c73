"""All the quotes together, valued with as few laws and as few calls to each as possible.

Bonds that differ only in their strikes form a pool, which is valued as one bond with an array of
strikes. So they share each call to a law, and each simulation.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from typing import Any, NamedTuple, cast

import numpy as np

from .._core import checks
from .._core.accuracy import hold_warnings
from .._core.estimate import SIMULATION, Estimate
from .._core.frozen import parameters
from .._core.slips import InputWarning
from .._core.types import Booleans, Floats, Values
from ..aggregate._internal import Law, Settings
from ..contracts._bond import CatBond
from ..contracts._internal import Contract, has_one_law, value_of
from ..models._internal import Model
from ..pricing._internal import Interest, ModelMarket, fair_spread, warn_of_principal_lost
from ._quote import Quote

# The terms of a bond that may be arrays, and those that only say when its loss is looked at.
_STRIKES, _DATES = ("trigger", "coupon", "exhaustion"), ("maturity", "coupons_per_year")


class _Batch(NamedTuple):
    """Quotes that one valuation serves: their rows in its result, and their places among all."""

    contract: Contract
    is_spread: bool
    rows: Booleans | slice
    places: Booleans
    #: The shape of a quote that is valued on its own.
    shape: tuple[int, ...] | None = None


class QuoteSet:
    """The quotes as flat arrays, in the order given. Each calibration has its own."""

    def __init__(
        self, quotes: Quote | Iterable[Quote], interest: Interest, settings: Settings
    ) -> None:
        listed = list(quotes) if isinstance(quotes, Iterable) else [quotes]
        for quote in listed:
            checks.instance("each of quotes", quote, Quote, "a catlib.Quote")
        # For each number quoted, the quote that holds it and its index there.
        self._owners = [
            (number, index)
            for number, quote in enumerate(listed)
            for index in np.ndindex(np.shape(quote._quoted))
        ]
        if not self._owners:
            raise ValueError(f"quotes must hold at least one quote, not {quotes!r}")
        self._quotes, self._interest, self._settings = listed, interest, settings
        self.quoted = _flat(listed, [quote._quoted for quote in listed])
        self.uncertainty = _flat(listed, [quote.uncertainty for quote in listed])
        #: Whether any value so far has come from a simulation.
        self.simulated = False
        self._answers: dict[Hashable, list[Estimate]] = {}
        # Each bond gave its warnings when the caller made it.
        with hold_warnings(InputWarning):
            self._batches = list(self._batched())

    def _batched(self) -> Iterator[_Batch]:
        quotes, owner = self._quotes, np.array([number for number, _ in self._owners])
        pools: dict[Hashable, dict[Hashable, list[int]]] = defaultdict(lambda: defaultdict(list))
        for number, quote in enumerate(quotes):
            if type(quote.contract) is CatBond:
                pools[_pool_key(quote)][_schedule(quote)].append(number)
            else:
                places, shape = owner == number, np.shape(quote._quoted)
                yield _Batch(quote.contract, quote.price is None, slice(None), places, shape)
        for pool in pools.values():
            members = sorted(number for group in pool.values() for number in group)
            strikes = _strikes([quotes[number] for number in members])
            for group in pool.values():
                first, places = quotes[group[0]], np.isin(owner, group)
                bond = _PoolBond(parameters(first.contract) | strikes, members[0], self._answers)
                yield _Batch(bond, first.price is None, places[np.isin(owner, members)], places)

    def values(self, model: Model) -> tuple[Floats, Floats]:
        """What the model makes of each quote, and the numerical error of that."""
        market = ModelMarket(model, self._interest, self._settings)
        values, errors = np.empty((2, len(self.quoted)))
        self._answers.clear()
        with np.errstate(all="ignore"):
            for contract, is_spread, rows, places, shape in self._batches:
                if is_spread:
                    found = fair_spread(cast(CatBond, contract), market)
                else:
                    found = value_of(contract, market)
                if shape not in (None, found.value.shape):
                    raise ValueError(
                        f"the quote on {contract!r} must have the shape of the contract's strikes, "
                        f"{found.value.shape}, not {shape}"
                    )
                values[places] = found.value.ravel()[rows]
                errors[places] = found.error.ravel()[rows]
                self.simulated |= SIMULATION in found.method
        # A user's contract may not know its error.
        return values, np.where(np.isnan(errors), 0.0, errors)

    def warn_of_spent_bonds(self, model: Model) -> None:
        """Warn of each quoted spread on a bond that has lost principal already."""
        for quote in self._quotes:
            if quote.price is None and model.time > 0:
                warn_of_principal_lost(cast(CatBond, quote.contract), model, self._interest)

    def describe(self, index: int) -> str:
        """One quote, in words that lead the user to it."""
        number, place = self._owners[index]
        quote = self._quotes[number]
        kind = "spread" if quote.price is None else "price"
        element = str(list(place)) if place else ""
        return f"quotes[{number}].{kind}{element} ({type(quote.contract).__name__})"


def _flat(quotes: list[Quote], terms: list[Values]) -> Floats:
    """One term of each quote, with an entry for each number quoted."""
    shapes = [np.shape(quote._quoted) for quote in quotes]
    return np.concatenate(list(map(np.ravel, map(np.broadcast_to, terms, shapes))))


def _strikes(quotes: list[Quote]) -> dict[str, Floats]:
    """The strikes of the quoted bonds, one bond after another."""
    terms = [parameters(quote.contract) for quote in quotes]
    names = [name for name in _STRIKES if terms[0][name] is not None]
    return {name: _flat(quotes, [each[name] for each in terms]) for name in names}


def _schedule(quote: Quote) -> Hashable:
    """The same for bond quotes of one kind that pay on the same dates."""
    return quote.price is None, *(parameters(quote.contract)[name] for name in _DATES)


def _pool_key(quote: Quote) -> Hashable:
    """The same for bonds that may share an array of strikes."""
    bond = cast(CatBond, quote.contract)
    others = [value for name, value in parameters(bond).items() if name not in _STRIKES + _DATES]
    # Where each date has one law, bonds with other dates can share its answers too.
    schedule = None if has_one_law(bond) else _schedule(quote)
    return bond.exhaustion is None, np.any(bond.coupon), schedule, *others


class _PoolBond(CatBond):
    """A pool's strikes on one schedule. It asks no law that another schedule has asked already."""

    def __init__(self, terms: dict[str, Any], pool: int, answers: dict[Hashable, Any]) -> None:
        super().__init__(**terms)
        self._pool, self._answers = pool, answers

    def _figures(self, law: Law, chances: bool) -> list[Estimate]:
        key = self._pool, id(law), chances
        if key not in self._answers:
            self._answers[key] = super()._figures(law, chances)
        return list(self._answers[key])
