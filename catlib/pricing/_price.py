"""The price of a contract under a model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._core import checks
from .._core.number import Figure
from .._core.types import Seed, Values
from ..aggregate._internal import Settings
from ..contracts._internal import Contract, Interest, value_of
from ..models._internal import Model
from ._market import ModelMarket

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["Price", "price"]


@dataclass(frozen=True, eq=False)
class Price(Figure):
    """A price with its error. It is a number too.

    It takes part in arithmetic, comparison, ``round``, formatting and NumPy calls as its ``value``
    does, and the result is a plain number or array. Two prices are equal only if their errors and
    methods are too.

    Attributes
    ----------
    value
        The price: a float, or an array for an array of strikes.
    error
        An estimate from above of the numerical error; for simulation, the standard error, or a
        bound on it where a contract of your own adds up several figures.
    method
        The engine used, several joined by ``+``, or ``"exact"`` where none was needed.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> bond = cl.price(cl.CatBond(trigger=4.75, maturity=1), losses)
    >>> round(1 - bond, 6), bond.error < 1e-8, bond.method
    (0.098821, True, 'series')
    """

    value: Values
    error: Values
    method: str


def price(
    contract: Contract,
    model: Model,
    *,
    interest: Interest = 0,
    method: str = "auto",
    tol: float | None = None,
    trials: int | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
) -> Price:
    r"""The value :math:`\sum_i B(t, t_i)\, E[\text{payment}_i]` at the model's time :math:`t`.

    The mean is under the model as given, so pass a risk-adjusted one for a market price.

    Parameters
    ----------
    contract, model
        Any contract and any model that can give what it needs.
    interest
        A continuously compounded rate, or a function that takes a date, in years from the start
        of the risk period, and gives the discount factor :math:`B` from the model's time to it.
    method
        ``"auto"``, ``"series"``, ``"contour"``, ``"lattice"`` or ``"simulation"``. Under
        ``"auto"`` a bond is simulated only where its risk periods depend on each other in a way
        that no formula follows, as under Cox arrivals. ``Price.method`` then says so, and the seed
        is fixed unless you give ``rng``.
    tol
        The error allowed in a probability; ``tol * x`` in a limited mean at ``x``. The default
        is 1e-8, or 1e-6 where the claim size has atoms. It does not apply to simulation.
    trials
        The size of a simulation: by default a million, and fewer above 100 claims a trial.
    rng
        A seed or a NumPy generator for simulation.
    executor
        A ``concurrent.futures`` executor to share out a simulation. The result for a seed does
        not depend on it.

    Returns
    -------
    Price
        Its value is an array where the contract's terms are.

    Raises
    ------
    ValueError
        If the contract has matured, or needs something that the model cannot give.

    Warns
    -----
    AccuracyWarning
        If ``tol`` was not reached.
    InputWarning
        If a discount function is not 1 at the model's time, or a bond's first coupon falls within
        days of time 0.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Lomax(shape=2.5, scale=3))
    >>> bonds = cl.CatBond(trigger=[4.75, 20], maturity=1)
    >>> cl.price(bonds, losses, interest=0.04).value.round(4)
    array([0.6981, 0.9408])
    """
    checks.instance("contract", contract, Contract, "a contract, such as a catlib.CatBond")
    market = ModelMarket(model, interest, Settings.checked(method, tol, trials, rng, executor), rng)
    with np.errstate(all="ignore"):
        found = value_of(contract, market)
    return Price(checks.unwrap(found.value), checks.unwrap(found.error), found.method)
