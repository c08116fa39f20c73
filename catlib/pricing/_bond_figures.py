"""A bond's risk and reward, in the terms that its market uses."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .._core import checks
from .._core.accuracy import warn
from .._core.estimate import Estimate, join_methods
from .._core.number import same_fields
from .._core.slips import InputWarning
from .._core.types import Floats, Seed, Values
from ..aggregate._internal import Settings
from ..contracts._bond import CatBond
from ..contracts._internal import Interest, Market, coupon_dates, lost_so_far, principal_lost
from ..models._internal import INSTANT, Model, pasts_of
from ._market import ModelMarket

if TYPE_CHECKING:
    from concurrent.futures import Executor

    import pandas as pd

__all__ = ["BondFigures", "bond_figures"]

# A last year shorter than this, about half a minute, is the rounding of a maturity.
_SLIVER = 1e-6


@dataclass(frozen=True)
class BondFigures:
    """What :func:`bond_figures` finds. Each figure is an array for an array of triggers.

    Attributes
    ----------
    attachment_probability
        The chance that some principal is lost by maturity.
    exhaustion_probability
        The chance that all of it is.
    expected_loss
        The mean share of the nominal that is lost by maturity.
    annual_expected_loss
        That share divided by the years left, as the market quotes it beside a spread.
    fair_spread
        The yearly rate above the risk-free one at which the bond is worth its nominal; ``inf``
        if the principal is surely lost by the first coupon date.
    multiple
        The fair spread over the annual expected loss; ``nan`` for a bond with no risk.
    errors
        For the name of each figure, a bound on its numerical error, or its standard error.
    method
        The engines used, as in :class:`Price`.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> figures = cl.bond_figures(cl.CatBond(trigger=4.75, maturity=1), losses)
    >>> round(figures.expected_loss, 7), figures.errors["expected_loss"] < 1e-8
    (0.0988212, True)
    """

    attachment_probability: Values
    exhaustion_probability: Values
    expected_loss: Values
    annual_expected_loss: Values
    fair_spread: Values
    multiple: Values
    errors: dict[str, Values] = field(repr=False)
    method: str
    _to_date: dict[str, Floats] = field(default_factory=dict, repr=False)

    @property
    def by_year(self) -> pd.DataFrame:
        """What each year adds to the two probabilities and the expected loss.

        The columns add up to the figures of the same names: a year's attachment probability is the
        chance that the first loss of principal falls in it. The index is the date on which the year
        ends, or maturity. The first row includes the losses to date. For an array of triggers the
        index has the position of the bond before that.
        """
        import pandas as pd

        columns = dict(self._to_date)
        index = pd.Index(columns.pop("year"), name="year")
        if bonds := np.size(self.expected_loss) * (np.ndim(self.expected_loss) > 0):
            index = pd.MultiIndex.from_product([range(bonds), index], names=["bond", "year"])
        added = {name: np.diff(values, axis=0, prepend=0) for name, values in columns.items()}
        return pd.DataFrame({k: np.moveaxis(v, 0, -1).ravel() for k, v in added.items()}, index)

    def __eq__(self, other: object) -> bool:
        return same_fields(self, other)


def bond_figures(
    bond: CatBond,
    model: Model,
    *,
    pricing_model: Model | None = None,
    interest: Interest = 0,
    method: str = "auto",
    tol: float | None = None,
    trials: int | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
) -> BondFigures:
    r"""A bond's attachment and exhaustion probability, expected loss, fair spread and multiple.

    The spread is that of a floating-rate note: each of the bond's coupon dates :math:`t_i` pays
    the risk-free rate plus the spread on the principal then left, whose mean is :math:`q_i`.
    Starting from the model's time :math:`t_0`, with :math:`q_0 = 1` and discount factors
    :math:`B_i`, the note is worth its nominal at the spread

    .. math:: s = \frac{\sum_i B_{i-1} (q_{i-1} - q_i)}{\sum_i B_i q_i (t_i - t_{i-1})}.

    The bond's own ``coupon`` plays no part: with ``floating=True`` and this spread as its coupon, a
    new bond is worth 1. Every figure is per unit of the original nominal, and counts the losses to
    date. ``by_year`` splits the probabilities and the expected loss among the years.

    Parameters
    ----------
    bond
        A :class:`CatBond` that matures after the model's time.
    model
        The real-world model, which gives the probabilities and the expected loss.
    pricing_model
        The risk-adjusted model that gives the spread. By default it is ``model``, so that the
        spread has no risk premium and the multiple is near 1.
    interest, method, tol, trials, rng, executor
        As in :func:`price`.

    Returns
    -------
    BondFigures

    Raises
    ------
    ValueError
        If the bond has matured, or the two models are at different times.

    Warns
    -----
    InputWarning
        If some principal is lost already, since the yearly figures then count it.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Lomax(shape=2.5, scale=3))
    >>> bond = cl.CatBond(trigger=20, exhaustion=30, maturity=1, coupons_per_year=4)
    >>> market = cl.wang(losses, 0.45, on="total")
    >>> figures = cl.bond_figures(bond, losses, pricing_model=market, interest=0.04)
    >>> print(f"{figures.attachment_probability:.2%} {figures.exhaustion_probability:.2%}")
    2.08% 0.74%
    >>> print(f"{figures.expected_loss:.2%} {figures.fair_spread:.2%} {figures.multiple:.2f}")
    1.26% 3.77% 3.00
    """
    checks.instance("bond", bond, CatBond, "a catlib.CatBond")
    settings = Settings.checked(method, tol, trials, rng, executor)
    real = priced = ModelMarket(model, interest, settings, rng)
    if pricing_model is not None:
        checks.instance("pricing_model", pricing_model, Model, "a model, such as a LossProcess")
        if abs(pricing_model.time - model.time) > INSTANT:
            raise ValueError(
                f"pricing_model is at time {pricing_model.time:.12g} and model at time "
                f"{model.time:.12g}: call given() on both"
            )
        priced = ModelMarket(pricing_model, interest, settings, rng)

    with np.errstate(all="ignore"):
        spread = fair_spread(bond, priced)
        years = range(math.floor(real.time + INSTANT) + 1, math.ceil(bond.maturity - _SLIVER))
        ends = [bond.maturity, *map(float, reversed(years))]
        by_end = principal_lost(bond, real, ends, chances=True).rows
        lost, attached, exhausted = by_end[0]
        if real.time > 0:
            warn_of_principal_lost(bond, model, interest)
        yearly = lost * (1 / (bond.maturity - real.time))
        ratio = spread.value / yearly.value
        multiple = Estimate(ratio, (spread.error + ratio * yearly.error) / yearly.value, "exact")

    figures = {
        "attachment_probability": attached,
        "exhaustion_probability": exhausted,
        "expected_loss": lost,
        "annual_expected_loss": yearly,
        "fair_spread": spread,
        "multiple": multiple,
    }
    zero = np.zeros(np.broadcast_shapes(lost.value.shape, np.shape(bond.coupon)))
    columns = {"attachment_probability": 1, "exhaustion_probability": 2, "expected_loss": 0}
    to_date = {
        name: np.array([row[k].value + zero for row in by_end[::-1]]) for name, k in columns.items()
    }
    return BondFigures(
        **{name: checks.unwrap(found.value + zero) for name, found in figures.items()},
        errors={name: checks.unwrap(found.error + zero) for name, found in figures.items()},
        method=join_methods(*(found.method for found in figures.values())),
        _to_date={"year": np.array(ends[::-1]), **to_date},
    )


def warn_of_principal_lost(bond: CatBond, model: Model, interest: Interest) -> None:
    """Say so if the losses to date have taken principal, which the bond's spread then counts."""
    lost = lost_so_far(bond, ModelMarket(model, interest, Settings()), pasts_of(model))
    if lost > 0:
        warn(
            f"{lost:.1%} of the principal is lost already. annual_expected_loss, fair_spread and "
            "multiple count it as if it were still to be lost, so they are not those of the risk "
            "that remains",
            InputWarning,
        )


def fair_spread(bond: CatBond, market: Market) -> Estimate:
    """The margin over the risk-free rate that puts a floating-rate bond at par."""
    dates = coupon_dates(bond, market.time)
    if not dates:
        raise ValueError(
            f"maturity={bond.maturity:.12g} must be after the model's time, {market.time:.12g}, "
            "for the bond to have a spread"
        )
    discounts = np.array([1.0, *map(market.discount, dates)])
    accruals = discounts[1:] * np.diff([market.time, *dates])
    # A unit lost by a date forfeits that date's risk-free interest, and at maturity its repayment.
    forfeits = np.append(-np.diff(discounts)[:-1], discounts[-2])
    lost = principal_lost(bond, market, dates)
    shares = np.stack([mean.value for (mean,) in lost.rows], axis=-1)
    annuity = (1 - shares) @ accruals
    spread = np.where(annuity > 0, (shares @ forfeits) / annuity, math.inf)
    moved = lost.weighted([f + spread * a for f, a in zip(forfeits, accruals, strict=True)])
    return Estimate(spread, np.where(annuity > 0, moved.error / annuity, 0.0), moved.method)
