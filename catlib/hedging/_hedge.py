"""An insurer's position in one CAT contract."""

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.estimate import SIMULATION
from .._core.frozen import Frozen
from .._core.types import Seed, Values
from ..contracts._internal import FuturesContract
from ..models._internal import INSTANT, Model, checked_date
from ..pricing._price import Price
from ._closing import closing_of
from ._insurer import Insurer
from ._moments import Moments
from ._outcome import HedgeOutcome
from ._position import Position
from ._statistic import Statistic
from ._trials import Trials

__all__ = ["Hedge"]


class Hedge(Frozen):
    r"""An insurer that buys :math:`k \pi / u` contracts on the index, each of unit :math:`u`.

    If a contract costs :math:`p` and pays :math:`Y`, the hedged final loss ratio is

    .. math::

        LR^H = LR / \gamma - k (Y - p) / u

    with :math:`LR`, :math:`\gamma` and :math:`\pi` as in :class:`Insurer`. As in Albrecht's
    analysis, no amount earns interest.

    Parameters
    ----------
    insurer
        An :class:`Insurer`.
    contract
        A :class:`Future`, :class:`Call`, :class:`Put` or :class:`CallSpread` with single strikes.
    price
        :math:`p`, in money for one contract: a quote, or the result of :func:`price`.
    ratio
        The hedge ratio :math:`k`. A negative one sells, so that a :class:`Put` at -1 is the
        covered short put.

    Raises
    ------
    ValueError
        If the contract is of another kind or has an array of strikes, or the price is negative.

    References
    ----------
    Albrecht, P. *An actuarial approach to risk management with CAT insurance contracts*. University
    of Mannheim.

    Examples
    --------
    Futures fix the loss ratio at their price, until the index passes their cap:

    >>> import catlib as cl
    >>> future = cl.Future(premium=25e6, maturity=0.25)
    >>> hedge = cl.Hedge(cl.Insurer(premium=1e6), future, price=20_000)
    >>> hedge.contracts, hedge.loss_ratio([0.5, 2, 2.5])
    (40.0, array([0.8, 0.8, 1.3]))
    >>> round(hedge.technical_result(0.5))
    200000
    """

    insurer: Insurer
    contract: FuturesContract
    price: float
    ratio: float

    _position: Position

    def __init__(
        self,
        insurer: Insurer,
        contract: FuturesContract,
        *,
        price: float | Price,
        ratio: float | Statistic = 1,
    ) -> None:
        checks.instance("insurer", insurer, Insurer, "a catlib.Insurer")
        paid = checks.number("price", price, at_least=0)
        self._set(insurer=insurer, contract=contract, price=paid)
        self._set(ratio=checks.number("ratio", ratio))
        self._set(_position=Position.of(insurer, contract, paid))

    @property
    def contracts(self) -> float:
        r"""The number of contracts bought, :math:`k \pi / u`, unrounded."""
        return self.ratio * self.insurer.premium / self._position.future.unit

    def loss_ratio(self, index: ArrayLike, *, reported: ArrayLike | None = None) -> Values:
        """The hedged final loss ratio, for contracts held to maturity.

        Parameters
        ----------
        index
            The loss ratio of the index at maturity, before the cap.
        reported
            The insurer's own reported loss ratio, :math:`LR`. By default it comes from the link,
            and for a noisy link it is the mean given the index.

        Returns
        -------
        float or ndarray

        Raises
        ------
        ValueError
            If ``index`` is negative, or does not broadcast with ``reported``.
        """
        position, ratios = self._position, checks.array("index", index, at_least=0)
        if reported is None:
            own = position.own_law().mean() * position.per_own_claim
            final = position.intercept + own + position.slope * ratios
        else:
            final = checks.array("reported", reported) / self.insurer.reported_share
            checks.broadcastable(index=ratios, reported=final)
        return checks.unwrap(final - self.ratio * position.gain(ratios))

    def technical_result(self, index: ArrayLike, *, reported: ArrayLike | None = None) -> Values:
        r"""The profit in money, :math:`\pi (1 - LR^H)`; arguments as in :meth:`loss_ratio`."""
        return self.insurer.premium * (1 - self.loss_ratio(index, reported=reported))

    def outcome(
        self,
        model: Model,
        *,
        close_at: float | None = None,
        market: Model | None = None,
        method: str = "auto",
        trials: int | None = None,
        rng: Seed = None,
    ) -> HedgeOutcome:
        """The law of the hedged loss ratio when the index follows ``model``.

        Parameters
        ----------
        model
            The real-world model of the index's losses, in money. Any model serves, but
            ``close_at`` needs a :class:`LossProcess` or :class:`ReportedClaims`.
        close_at
            The date on which the contracts are sold again; by default they are held to maturity.
            The insurer still bears its claims up to maturity.
        market
            The risk-adjusted model that gives the price at ``close_at``, from all the claims
            reported by then, with no lag in their publication. It is required with ``close_at``;
            pass ``model`` for no risk premium. It cannot have Cox arrivals, whose price needs a
            hidden intensity.
        method
            ``"auto"`` is exact for a link without noise, and for the mean, the variance and what
            follows from them under any link. It simulates the rest, and all of a hedge that is
            closed early. ``"simulation"`` simulates everything.
        trials
            The size of the simulation: by default 200,000, and fewer above 100 events a trial.
        rng
            A seed or a NumPy generator for the simulation.

        Returns
        -------
        HedgeOutcome

        Raises
        ------
        ValueError
            If the link or ``close_at`` needs single events that the model does not give, or if
            ``market`` and ``model`` disagree on the past.
        """
        checks.instance("model", model, Model, "a model, such as a catlib.LossProcess")
        checks.choice("method", method, ("auto", SIMULATION))
        trials = None if trials is None else checks.integer("trials", trials, at_least=100)
        position, maturity = self._position, checked_date(model, "maturity", self.contract.maturity)
        if (close_at is None) != (market is None):
            raise ValueError(
                f"give close_at and market together, not close_at={close_at!r}, market={market!r}"
            )
        closing = None
        if close_at is not None and market is not None:
            date = checked_date(model, "close_at", close_at)
            if date > maturity + INSTANT:
                raise ValueError(f"close_at={close_at!r} is after the maturity, {maturity:.12g}")
            if date < maturity - INSTANT:
                closing = closing_of(model, market, date, maturity)
        law, held = model.aggregate(maturity), closing is None
        with np.errstate(all="ignore"):
            moments = Moments(position, model, law, held=held)
        drawn = Trials(position, model, law, closing, trials, checks.generator(rng))
        simulate = method == SIMULATION or not held
        outcome = HedgeOutcome._of(position, law, moments, drawn, simulate=simulate)
        return outcome.with_ratio(self.ratio)
