"""Simulated years as they stand."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.types import Floats, Indices, Integers
from ._kinds import Kind
from ._table_years import TableYears

__all__ = ["YearLossTable"]

# A block of rows that fits in the processor's cache.
_ROWS_AT_ONCE = 2**16
# Labels that span more than this many numbers for each row are cheaper to sort than to mark.
_MOST_SPAN = 10
# Beyond this a float cannot tell one whole number from the next.
_MOST_LABEL = 2**53
# Weights that are meant to sum to 1 miss it by no more than this, as doubles and as float32.
_WEIGHT_SLACK, _FLOAT32_SLACK = 1e-9, 1e-7


class YearLossTable(TableYears):
    r"""Simulated years, each with its weight: the mean of a payoff is :math:`\sum_y w_y f(S_y)`.

    :func:`read_ylt` makes one from a file. Within one year its prices are exact sums over the
    table. No ``error`` includes the sampling error of the table itself. A longer term draws each of
    its years from the table independently. A date within a year raises unless the events have
    dates.

    Parameters
    ----------
    year, loss
        For each row, the whole number that labels its year, and its loss.
    years
        The number of years simulated, those without a row included. Each weighs ``1 / years``.
    weight
        Instead, for each row, the probability of its year. What is left of 1 goes to years
        without loss.
    date
        For each row, the time within its year, from 0 to 1.
    per_event
        Whether a row is one event. If not, whatever depends on single events raises.

    Attributes
    ----------
    reading
        How :func:`read_ylt` read the file, or ``None`` for a table that was made from numbers.

    Raises
    ------
    ValueError
        If the columns differ in length, a loss is negative, or the years or their weights are
        missing or do not fit the rows.

    References
    ----------
    Mitchell-Wallace and others (2017), *Natural Catastrophe Risk Management and Modelling*.

    Examples
    --------
    >>> import catlib as cl
    >>> table = cl.YearLossTable(year=[1, 1, 4], loss=[30, 40, 60], years=10)
    >>> for basis in ("aggregate", "occurrence"):
    ...     print(f"{cl.price(cl.CatBond(trigger=50, maturity=1, basis=basis), table):.2f}")
    0.80
    0.90
    """

    reading: Any = None

    def __init__(
        self,
        *,
        year: ArrayLike,
        loss: ArrayLike,
        years: int | None = None,
        weight: ArrayLike | None = None,
        date: ArrayLike | None = None,
        per_event: bool = True,
    ) -> None:
        losses = checks.array("loss", loss, at_least=0)
        if losses.ndim != 1 or not losses.size:
            raise ValueError(f"loss must be a list of at least one amount, not {loss!r}")
        labels = np.asarray(year)
        if labels.dtype.kind != "i":
            labels = checks.array("year", year, above=-_MOST_LABEL, below=_MOST_LABEL)
            for odd in labels[labels != np.floor(labels)][:1]:
                raise ValueError(f"year must hold whole numbers, not {odd}")
        weights = None if weight is None else checks.array("weight", weight, at_least=0, at_most=1)
        dates = None if date is None else checks.array("date", date, at_least=0, at_most=1)
        for name, column in (("year", labels), ("weight", weights), ("date", dates)):
            if column is not None and column.shape != losses.shape:
                raise ValueError(
                    f"{name} must be a list of {len(losses)} numbers, like loss, not of shape "
                    f"{column.shape}"
                )
        index, listed = number_years(labels.astype(np.int64, copy=False))
        if years is not None:
            years = checks.integer("years", years, at_least=1)
            if years < listed:
                raise ValueError(f"years={years} is fewer than the {listed} years that have rows")
        elif weights is None:
            raise ValueError("give years, the number simulated, or the weight of each row's year")
        self._set(years=years, per_event=checks.choice("per_event", per_event, (False, True)))
        self._set(_index=index, _loss=losses, _dates=dates, _listed=listed)
        self._set(_weights=None if weights is None else self._weights_by_year(weights))

    def _weights_by_year(self, weights: Floats) -> Floats:
        by_year = np.empty(self._listed)
        by_year[self._index] = weights
        for row in np.flatnonzero(by_year[self._index] != weights)[:1]:
            raise ValueError(
                f"weight must be the same throughout a year, but {weights[row]:.12g} at index "
                f"{row} differs from a later {by_year[self._index[row]]:.12g}"
            )
        total = float(by_year.sum())
        slack = _FLOAT32_SLACK if (by_year == by_year.astype(np.float32)).all() else _WEIGHT_SLACK
        if not 0 < total <= 1 + slack or (self.years == self._listed and total < 1 - slack):
            wanted = "1" if self.years == self._listed else "more than 0 and at most 1"
            raise ValueError(f"weight must sum over the years to {wanted}, not {total:.12g}")
        return by_year / total if total > 1 - slack else by_year

    def __repr__(self) -> str:
        years = f"{self.years:,} years" if self._equally_likely else "weighted years"
        seen = f", from time {self.time:.12g} with {self._past.total:.12g} incurred"
        seen *= bool(self.time or self._past.total)
        rows = f"{len(self._loss):,} {'event' if self.per_event else 'row'}"
        return (
            f"<Year loss table of {years}: {rows}{'s' * (len(self._loss) != 1)}, "
            f"{'undated' if self._dates is None else 'dated'}{seen}>"
        )

    def _repr_markdown_(self) -> str | None:
        return self.reading and f"`{self!r}`\n\n{self.reading._repr_markdown_()}"

    def _key(self) -> tuple[object, ...]:
        past = self._past
        arrays = [self._index, self._loss, self._dates, self._weights, past.claims, past.dates]
        tilts = ((horizon, exponents.tobytes()) for horizon, exponents in self._tilts)
        listed = (None if array is None else array.tobytes() for array in arrays)
        return (self.years, self.per_event, self.time, past.total, *listed, *tilts)

    @property
    def _equally_likely(self) -> bool:
        return self._weights is None and not self._tilts

    def _ranking(self, kind: Kind, horizon: float) -> tuple[Floats, Floats, float]:
        """The listed years' total or largest loss from the worst down, and their weights.

        The last number is the weight of one year that has no row.
        """
        (stretch,) = self._stretches(horizon)
        outcomes, chances = self._outcomes(kind, stretch), self._chances(stretch)
        weights, rest = chances[:-1], float(chances[-1])
        if self._equally_likely:
            return np.sort(outcomes)[::-1], weights, float(weights[0])
        order = np.lexsort((weights, -outcomes))
        order = order[weights[order] > 0]
        other = rest / max(self.years - self._listed, 1) if self.years else 0.0
        return outcomes[order], weights[order], other or float(weights.mean())


def number_years(labels: Integers) -> tuple[Indices, int]:
    """For each row, the place of its year among those that have rows; and how many those are."""
    first, last = int(labels.min()), int(labels.max())
    if last - first > _MOST_SPAN * len(labels):
        distinct, index = np.unique(labels, return_inverse=True)
        return index, len(distinct)
    # Marking the labels that occur takes one pass, where sorting them takes many.
    index = (labels - first).astype(np.intp, copy=False)
    occurs = np.zeros(last - first + 1, dtype=bool)
    occurs[index] = True
    places = np.cumsum(occurs) - 1
    if not occurs.all():
        # In place, since fresh memory for millions of rows costs more than the look-up.
        for start in range(0, len(index), _ROWS_AT_ONCE):
            block = index[start : start + _ROWS_AT_ONCE]
            block[:] = places[block]
    return index, int(places[-1]) + 1
