"""Simulated histories of claims."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.cache import cached_property
from .._core.frozen import Frozen
from .._core.history import INSTANT, History, check_whole_years
from .._core.types import Floats, Indices, Integers

__all__ = ["Paths"]

# Sorting this many claims takes about 2 GB.
_MOST_STORED = 3e7


class Paths(Frozen):
    """Dated claims on independent paths, from a model's ``simulate``.

    Its methods raise a ValueError for a time outside the dates between which the paths run.

    Attributes
    ----------
    path, dates, losses
        One entry for each claim, ordered by path and then by date.
    counts
        The number of claims on each path.
    start, horizon, incurred
        The dates between which the paths run, and the total at the start.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> paths = losses.simulate(1, paths=1000, rng=1)
    >>> paths.total([0.5, 1]).shape
    (1000, 2)
    >>> dates, sizes = paths[0]
    """

    path: Indices
    dates: Floats
    losses: Floats
    counts: Integers
    start: float
    horizon: float
    incurred: float

    # The model's time, which is after ``start`` for reported claims.
    _time: float
    # The same claims, with those that the model was given.
    _history: History

    @classmethod
    def _of(cls, history: History, time: float, horizon: float) -> Self:
        """From claims in any order."""
        order = np.lexsort((history.dates, history.path))
        path, dates, losses = history.path[order], history.dates[order], history.losses[order]
        counts = np.bincount(path, minlength=history.size).astype(np.int64)
        for array in (path, dates, losses, counts):
            array.flags.writeable = False
        paths, pasts = cls(), history.pasts
        start, incurred = max(past.time for past in pasts), sum(past.total for past in pasts)
        paths._set(path=path, dates=dates, losses=losses, counts=counts)
        paths._set(start=start, horizon=horizon, incurred=incurred)
        paths._set(_time=time, _history=replace(history, path=path, dates=dates, losses=losses))
        return paths

    def __repr__(self) -> str:
        paths = f"{len(self):,} paths" if len(self) != 1 else "1 path"
        return (
            f"<{paths} from {self.start:.12g} to {self.horizon:.12g} "
            f"with {len(self.dates):,} claims>"
        )

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, index: int) -> tuple[Floats, Floats]:
        """The dates and the losses on one path."""
        end = self._ends[index]
        span = slice(end - self.counts[index], end)
        return self.dates[span], self.losses[span]

    @cached_property
    def _ends(self) -> Integers:
        return np.cumsum(self.counts)

    def total(self, time: ArrayLike | None = None) -> Floats:
        """The total on each path by ``time``, by default the horizon: a row for each path."""
        return self.incurred + self._running(self.losses, time)

    def count(self, time: ArrayLike | None = None) -> Integers:
        """The number of claims on each path from the start to ``time``."""
        return self._running(np.ones_like(self.losses), time).astype(np.int64)

    def _running(self, amounts: Floats, time: ArrayLike | None) -> Floats:
        """On each path, the sum by ``time`` of one amount for each claim."""
        times = checks.array(
            "time",
            self.horizon if time is None else time,
            at_least=self.start,
            at_most=self.horizon,
        )
        cuts, place = np.unique(times, return_inverse=True)
        if not self._history.dated:
            check_whole_years(cuts)
        width = len(cuts) + 1
        cells = self.path * width + np.searchsorted(cuts + INSTANT, self.dates)
        sums = np.bincount(cells, amounts, len(self) * width).reshape(len(self), width)
        return np.cumsum(sums, axis=1, dtype=float)[:, place.reshape(times.shape)]


def merged_paths(parts: Sequence[Paths]) -> Paths:
    """The claims of several models on the same paths."""
    merged = History(
        [past for part in parts for past in part._history.pasts],
        len(parts[0]),
        np.concatenate([part.path for part in parts]),
        np.concatenate([part.dates for part in parts]),
        np.concatenate([part.losses for part in parts]),
        dated=all(part._history.dated for part in parts),
        single=all(part._history.single for part in parts),
    )
    return Paths._of(merged, parts[0]._time, parts[0].horizon)


def check_path_memory(paths: int, claims: float) -> None:
    """Refuse paths that would not fit in about 2 GB."""
    if paths * (1 + claims) > _MOST_STORED:
        raise ValueError(
            f"paths={paths:,} with {claims:g} claims each is too much to hold: simulate in "
            "batches, or use method='simulation' in aggregate or price, which keeps no paths"
        )
