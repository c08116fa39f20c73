"""Exceedance curves."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.types import Floats
from ..aggregate._internal import Law
from ..models._internal import (
    Kind,
    Model,
    checked_date,
    gives,
    has_equal_weights,
    is_one_year,
    ranked_years,
)
from ..models._year_loss_table import YearLossTable
from ._event_loss_table import EventLossTable

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["exceedance"]

# A return period this close to that of a year, relative to its size, is that year's.
_SAME_RANK = 1e-10
# Beyond this, the level 1 - 1/T is lost in rounding.
_LONGEST = 1e15


def exceedance(
    model: Model | EventLossTable,
    return_periods: ArrayLike,
    *,
    horizon: float = 1,
    tol: float | None = None,
) -> "pd.DataFrame":
    r"""The loss that is exceeded once in :math:`T` years, by one event and by the year's total.

    For a process it is the quantile at :math:`1 - 1/T`, and its tail value at risk is the mean of
    the worst :math:`1/T` of years.

    A year loss table follows Oasis. The :math:`k`-th largest of :math:`N` years has the return
    period :math:`N/k`, or one over the weight of the top :math:`k`, and the loss is linear in the
    return period in between. The tail value at risk is the mean of that loss and the years ranked
    above it. So the results differ from ``ppf`` and ``tvar``. A sum that holds such a table is a
    model like any other, and gives its quantiles.

    Parameters
    ----------
    model
        Any model. An event loss table stands for its ``process()``, at the mean losses.
    return_periods
        Each :math:`T \ge 1`. A year loss table gives none beyond that of its worst year.
    horizon
        The end of the period whose losses count. :math:`T` is a number of such periods.
    tol
        As in :func:`price`.

    Returns
    -------
    pandas.DataFrame
        A row for each return period, in the order given. ``oep`` is for the largest event, ``aep``
        for the total, and ``oep_tvar`` and ``aep_tvar`` are their tail values at risk. The two
        ``oep`` columns are ``nan`` for a model that does not know single events.

    Raises
    ------
    ValueError
        If a return period is below 1, or beyond that of a year loss table's worst year.

    References
    ----------
    Mitchell-Wallace and others (2017), *Natural Catastrophe Risk Management and Modelling*.

    Examples
    --------
    >>> import catlib as cl
    >>> table = cl.YearLossTable(year=[1, 1, 4, 7], loss=[30, 40, 60, 10], years=10)
    >>> cl.exceedance(table, [10, 5, 4]).round(1)  # doctest: +NORMALIZE_WHITESPACE
                    oep   aep  oep_tvar  aep_tvar
    return_period
    10.0           60.0  70.0      60.0      70.0
    5.0            40.0  60.0      50.0      65.0
    4.0            22.0  30.0      40.7      53.3
    """
    import pandas as pd

    if isinstance(model, EventLossTable):
        model = model.process()
    checks.instance("model", model, Model, "a model or an event loss table")
    periods = np.atleast_1d(
        checks.array("return_periods", return_periods, at_least=1, below=_LONGEST)
    )
    if periods.ndim != 1:
        raise ValueError(f"return_periods must be a list, not of shape {periods.shape}")
    date = checked_date(model, "horizon", horizon)

    def curve(kind: Kind) -> Floats:
        if not gives(model, kind):
            return np.full((2, len(periods)), np.nan)
        if isinstance(model, YearLossTable) and is_one_year(model, date):
            return _ranked(model, kind, date, periods)
        return _quantiles(
            (model.aggregate if kind == "total" else model.maximum)(date, tol=tol), periods
        )

    total, occurrence = curve("total"), curve("largest")
    return pd.DataFrame(
        {"oep": occurrence[0], "aep": total[0], "oep_tvar": occurrence[1], "aep_tvar": total[1]},
        index=pd.Index(periods, name="return_period"),
    )


def _quantiles(law: Law, periods: Floats) -> Floats:
    losses = np.asarray(law.ppf(1 - 1 / periods))
    return np.array([losses, losses + periods * law.stop_loss(losses)])


def _ranked(table: YearLossTable, kind: Kind, date: float, periods: Floats) -> Floats:
    losses, weights, other = ranked_years(table, kind, date)
    # Equal weights are counted, not summed, so that rounding cannot move a rank.
    equal = has_equal_weights(table)
    chances = np.arange(1, len(weights) + 1) * other if equal else np.cumsum(weights)
    if periods.size and periods.max() * chances[0] > 1 + _SAME_RANK:
        raise ValueError(
            f"return_periods must be at most {1 / chances[0]:.12g}, that of the table's worst "
            f"year, not {periods.max():.12g}"
        )
    # The years without a row follow, with no loss.
    known = 1 / np.append(chances, min(chances[-1] + other, 1.0))
    points = len(chances) + (chances[-1] < 1 - _SAME_RANK)
    loss = np.interp(periods, known[:points][::-1], np.append(losses, 0.0)[:points][::-1])

    wanted = (1 - _SAME_RANK) / periods
    rank = np.searchsorted(chances, wanted)
    worse = np.append(0.0, np.cumsum(weights * losses))[rank]
    empty_years = np.maximum(np.ceil((wanted - chances[-1]) / other), 0)
    reached = np.minimum(chances[np.minimum(rank, len(chances) - 1)] + empty_years * other, 1.0)
    own = np.append(weights, min(other, 1 - chances[-1]))[rank]
    return np.array([loss, (worse + own * loss) / reached])
