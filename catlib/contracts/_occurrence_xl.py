"""Excess-of-loss reinsurance on each claim, with reinstatements."""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.estimate import SIMULATION, Estimate, join_methods
from .._core.event_terms import EventTerms
from .._core.history import History
from .._core.types import Floats, Values
from ._base import Contract, Flows, Market, layer_mean
from ._curve import Curve

__all__ = ["OccurrenceXL"]


class OccurrenceXL(Contract):
    r"""Pays a layer of each claim, for as long as its reinstatements last.

    With :math:`Z = \sum_i \min(\max(X_i - K, 0), L)`, it pays at maturity

    .. math:: R = \min(\max(Z - A, 0), (n + 1) L).

    Its price is the initial premium :math:`p`. The cover used is bought back pro rata to the
    amount, for :math:`c\,p \min(R, nL) / L`, which is also settled at maturity. With the discount
    factor :math:`B`, premiums and recoveries are worth the same when

    .. math:: p = \frac{B\, E R}{1 + c\, B\, E \min(R, nL) / L}.

    After time 0 the claims to date count on both sides, since nothing has been settled: the
    price is the initial premium that is fair in the light of them. ``payoff`` gives :math:`R` for
    a period with a single claim, and ``recovery`` for a list of claims.

    Parameters
    ----------
    attachment
        :math:`K \ge 0`.
    limit
        :math:`L \ge 0`, the width of the layer.
    maturity
        In years from the start of the risk period.
    reinstatements
        :math:`n`, or ``None`` for reinstatements that are unlimited and free.
    reinstatement_rate
        :math:`c \ge 0`, the cost of a whole reinstatement as a share of the initial premium.
    aggregate_deductible
        :math:`A \ge 0`, which the cedant keeps out of the layered claims.
    reinstatement_rates
        In place of ``reinstatements`` and ``reinstatement_rate``, the cost of each reinstatement in
        turn: ``[0, 1]`` is one that is free and a second at the full initial premium.

    Raises
    ------
    ValueError
        If a term is outside its range, or ``reinstatement_rates`` contradicts another term.

    References
    ----------
    Mata (2000), *Pricing excess of loss reinsurance with reinstatements*, ASTIN Bulletin 30.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=0.5), cl.Lomax(shape=1.2, scale=100))
    >>> cover = cl.OccurrenceXL(
    ...     attachment=0, limit=100, maturity=1, reinstatements=2, aggregate_deductible=100
    ... )
    >>> print(f"{cl.price(cover, losses):.5f}")
    4.31935
    >>> cover.recovery([70, 250, 40])
    110.0
    """

    attachment: Values
    limit: Values
    reinstatements: int | None
    reinstatement_rate: Values
    aggregate_deductible: Values
    reinstatement_rates: tuple[float, ...] | None

    _unprinted: ClassVar = {"reinstatement_rates": None}

    def __init__(
        self,
        *,
        attachment: ArrayLike,
        limit: ArrayLike,
        maturity: float,
        reinstatements: int | None = None,
        reinstatement_rate: ArrayLike = 1,
        aggregate_deductible: ArrayLike = 0,
        reinstatement_rates: ArrayLike | None = None,
    ) -> None:
        rates = None
        if reinstatement_rates is not None:
            rates = _checked_rates(reinstatement_rates, reinstatements, reinstatement_rate)
            reinstatements = len(rates)
        self._set(
            attachment=checks.amounts("attachment", attachment),
            limit=checks.amounts("limit", limit, infinite=True),
            maturity=checks.number("maturity", maturity, at_least=0),
            reinstatements=(
                None if reinstatements is None else checks.integer("reinstatements", reinstatements)
            ),
            reinstatement_rate=checks.amounts("reinstatement_rate", reinstatement_rate),
            aggregate_deductible=checks.amounts("aggregate_deductible", aggregate_deductible),
            reinstatement_rates=rates,
        )
        checks.broadcastable(**self._strikes)

    def recovery(self, claims: ArrayLike) -> Values:
        """What is paid on one period's claims, before reinstatement premiums.

        The claims lie along the last axis, so the rows of a table, padded with zeros, are periods.
        """
        losses = np.atleast_1d(checks.array("claims", claims, at_least=0, infinite=True))
        checks.broadcastable(periods=np.empty(losses.shape[:-1]), **self._strikes)
        attachment, limit = np.expand_dims(self.attachment, -1), np.expand_dims(self.limit, -1)
        layered = np.clip(losses - attachment, 0.0, limit).sum(axis=-1)
        paid = np.clip(layered - self.aggregate_deductible, 0.0, self._cover(self.limit))
        return checks.unwrap(paid + np.zeros_like(self.reinstatement_rate))

    @property
    def _strikes(self) -> dict[str, Values]:
        names = ("attachment", "limit", "reinstatement_rate", "aggregate_deductible")
        return {name: getattr(self, name) for name in names}

    def _cover(self, limit: Values) -> Values:
        """The most that is paid in all."""
        return math.inf if self.reinstatements is None else (self.reinstatements + 1) * limit

    def _payoff(self, loss: Floats) -> Floats:
        return np.asarray(self.recovery(loss[..., None]))

    def _value(self, market: Market) -> Estimate:
        layers = np.broadcast(*self._strikes.values())
        found = [self._premium(market, *map(float, layer)) for layer in layers]
        return Estimate.stacked(found).reshape(layers.shape)

    def _bands(self, limit: float, rate: float) -> list[tuple[float, float, float]]:
        """Bands of the cover used that are bought back, and the share of the premium for a unit."""
        if not (self.reinstatements and 0 < limit < math.inf):
            return []
        if self.reinstatement_rates is None:
            return [(0.0, self.reinstatements * limit, rate / limit)] if rate else []
        rates = enumerate(self.reinstatement_rates)
        return [(k * limit, (k + 1) * limit, each / limit) for k, each in rates if each]

    def _bought_back(self, paid: Floats, limit: float, rate: float) -> Floats:
        """The reinstatement premiums on what was paid, as a multiple of the initial premium."""
        bands = self._bands(limit, rate)
        costs = (cost * (np.clip(paid, low, high) - low) for low, high, cost in bands)
        return sum(costs, np.zeros_like(paid))

    def _premium(
        self, market: Market, attachment: float, limit: float, rate: float, deductible: float
    ) -> Estimate:
        law = market.layered_total(self.maturity, attachment, limit)
        discount, cover = market.discount(self.maturity), self._cover(limit)
        recovered = discount * layer_mean(law, deductible, deductible + cover)
        bands = self._bands(limit, rate)
        if not bands:
            return recovered

        low, high, cost = np.array(bands).T
        each = layer_mean(law, deductible + low, deductible + high) * (discount * cost)
        premiums = 1 + each.value.sum()
        premium = recovered.value / premiums
        if recovered.method != SIMULATION:
            restored_error = each.error.sum()
            error = (recovered.error + premium * restored_error) / max(premiums - restored_error, 1)
            return Estimate(premium, error, join_methods(recovered.method, each.method))

        # Both means come from the same trials, so the error is that of their difference.
        def net_payment(layered: Floats) -> Floats:
            paid = np.clip(layered - deductible, 0.0, cover)
            return np.asarray(paid - premium * self._bought_back(paid, limit, rate))

        return Estimate(
            premium, discount * market.expect(law, net_payment).error / premiums, SIMULATION
        )

    def _cash_flows(self, history: History, curve: Curve) -> Flows:
        layers, columns = np.broadcast(*self._strikes.values()), []
        for layer in layers:
            attachment, limit, rate, deductible = map(float, layer)
            layered = history.between([self.maturity], EventTerms(0.0, attachment, limit).counted)
            paid = np.clip(layered - deductible, 0.0, self._cover(limit))
            columns.append([paid, self._bought_back(paid, limit, rate)])
        paid, premiums = np.stack(columns, axis=-1).reshape(2, 1, history.size, *layers.shape)
        return Flows([self.maturity], paid, reinstatement_premiums=premiums)


def _checked_rates(given: ArrayLike, number: int | None, rate: ArrayLike) -> tuple[float, ...]:
    rates = checks.array("reinstatement_rates", given, at_least=0)
    if rates.ndim != 1:
        raise ValueError(
            f"reinstatement_rates must be a list with a rate for each reinstatement, not {given!r}"
        )
    if number not in (None, len(rates)):
        raise ValueError(
            f"reinstatement_rates lists {len(rates)} reinstatements, which contradicts "
            f"reinstatements={number!r}: give reinstatement_rates alone"
        )
    if np.ndim(rate) or rate != 1:
        raise ValueError(
            f"reinstatement_rate={rate!r} is one rate for all reinstatements, which contradicts "
            "reinstatement_rates: give one of the two"
        )
    return tuple(rates.tolist())
