"""A market quote for a contract."""

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn
from .._core.frozen import Frozen, is_built_in, parameters
from .._core.slips import InputWarning
from .._core.types import Values
from ..contracts._bond import CatBond
from ..contracts._futures import Future
from ..contracts._internal import Contract

__all__ = ["Quote"]

_BASIS_POINT = 1e-4


class Quote(Frozen):
    """A contract with its market price, or a bond with its spread.

    Parameters
    ----------
    contract
        Any contract. One with an array of strikes takes an array of quotes of the same shape.
        For a contract of your own, :func:`calibrate` checks that shape, and prices may be below 0.
    price
        In the units of :func:`price`: for a bond, per unit of nominal with accrued interest. That
        is the dirty price, so add the accrued interest to a dealer's clean one. A
        :class:`Price` serves as its value.
    spread
        In place of a bond's price, the yearly margin at which it trades at par, as in
        :func:`bond_figures`: 0.065 means 650 basis points.
    uncertainty
        The standard error of the quote, in its own units: half the gap between bid and ask is a
        fair choice. The default takes the quote as good to one basis point: of the nominal for a
        bond, of ``unit`` for a future or an option, and of the price itself for anything else.

    Raises
    ------
    ValueError
        Unless exactly one of ``price`` and ``spread`` is given, in the shape of the strikes, or if
        a spread is given for a contract that is not a bond.

    Warns
    -----
    InputWarning
        If a bond's quote looks like per cent or basis points: a spread or an uncertainty above 1,
        or a price of more than twice all that the bond can pay.

    Examples
    --------
    >>> import catlib as cl
    >>> bonds = cl.CatBond(trigger=[10, 20], maturity=3, coupons_per_year=4)
    >>> cl.Quote(bonds, spread=[0.085, 0.04], uncertainty=0.001).spread
    array([0.085, 0.04 ])
    >>> cl.Quote(cl.Future(premium=25e6, maturity=0.25), price=26_400).uncertainty
    2.5
    """

    contract: Contract
    price: Values | None
    spread: Values | None
    uncertainty: Values

    _quoted: Values

    def __init__(
        self,
        contract: Contract,
        *,
        price: ArrayLike | None = None,
        spread: ArrayLike | None = None,
        uncertainty: ArrayLike | None = None,
    ) -> None:
        checks.instance("contract", contract, Contract, "a contract, such as a catlib.CatBond")
        checks.exactly_one(price=price, spread=spread)
        name, given = ("spread", spread) if price is None else ("price", price)
        assert given is not None
        # A user's contract may be worth less than nothing, and only a valuation shows its shape.
        built_in = is_built_in(type(contract))
        quoted = checks.array(name, given, at_least=0 if built_in else None)
        shape = quoted.shape
        if built_in:
            terms = [term for term in parameters(contract).values() if isinstance(term, np.ndarray)]
            shape = np.broadcast_shapes(*map(np.shape, terms))
        if quoted.shape != shape:
            raise ValueError(
                f"{name} must have the shape of the contract's strikes, {shape}, not {quoted.shape}"
            )
        if price is None:
            checks.instance("contract", contract, CatBond, "a catlib.CatBond to have a spread")

        if uncertainty is None:
            uncertainty = _BASIS_POINT * _nominal(contract, quoted)
        error = checks.array("uncertainty", uncertainty, above=0)
        if error.shape not in ((), shape):
            raise ValueError(
                f"uncertainty must be one number or of shape {shape}, not of shape {error.shape}"
            )
        if isinstance(contract, CatBond):
            most_paid = 1 + contract.coupon * (contract.maturity + 1)
            _warn_of_units(name, quoted, 1.0 if price is None else 2 * most_paid)
            _warn_of_units("uncertainty", error, 1.0)
        self._set(contract=contract, price=None, spread=None, uncertainty=checks.unwrap(error))
        self._set(**{name: checks.unwrap(quoted)}, _quoted=checks.unwrap(quoted))


def _warn_of_units(name: str, values: Values, most: Values) -> None:
    if np.any(values > most):
        example = "0.92 for a price of 92" if name == "price" else "0.05 for 5% or 500 basis points"
        warn(
            f"{name}={np.max(values):g} looks like per cent or basis points, but a bond is quoted "
            f"per unit of nominal: give {example}",
            InputWarning,
        )


def _nominal(contract: Contract, quoted: Values) -> Values:
    """The amount of which a basis point is a small error in a quote."""
    if isinstance(contract, CatBond):
        return 1.0
    future = parameters(contract).get("future", contract)
    if isinstance(future, Future):
        return future.unit
    if not np.all(quoted):
        raise ValueError("a price of 0 has no natural accuracy: give it an uncertainty=")
    return np.abs(quoted)
