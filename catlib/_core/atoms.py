"""A finite set of point masses."""

import numpy as np
from numpy.typing import ArrayLike

from .cache import cached_property
from .types import Booleans, Floats, Indices

#: Amounts this close, relative to their size, are one amount: 0.1 + 0.2 meets a strike of 0.3.
SAME = 1e-13


class Atoms:
    """Masses at increasing, distinct values. They need not sum to one."""

    def __init__(self, values: ArrayLike, masses: ArrayLike) -> None:
        self.values: Floats = np.asarray(values, dtype=float)
        self.masses: Floats = np.asarray(masses, dtype=float)

    @classmethod
    def merged(cls, values: Floats, masses: Floats) -> "Atoms":
        """Sort, add up the masses at one value, and leave out the empty ones."""
        order = np.argsort(values)
        if not masses.all():
            order = order[masses[order] != 0]
        values, masses = values[order], masses[order]
        distinct = np.diff(values) > SAME * values[1:]
        if distinct.all():
            return cls(values, masses)
        starts = np.flatnonzero(np.append(True, distinct))
        return cls(values[starts], np.add.reduceat(masses, starts))

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def tails(self) -> Floats:
        """The mass at or above each value, then 0."""
        return np.append(np.cumsum(self.masses[::-1])[::-1], 0.0)

    @cached_property
    def _amounts(self) -> Floats:
        return np.append(0.0, np.cumsum(self.masses * self.values))

    @property
    def total(self) -> float:
        return float(self.tails[0])

    def positive(self) -> "Atoms":
        """Without the mass at zero."""
        if len(self) and self.values[0] == 0:
            return Atoms(self.values[1:], self.masses[1:])
        return self

    def sf(self, x: Floats) -> Floats:
        return self.tails[np.searchsorted(self.values, x * (1 + SAME), side="right")]

    def at(self, x: Floats) -> Floats:
        if not len(self):
            return np.zeros_like(x)
        index, is_same = _nearest(self.values, x)
        return np.where(is_same, self.masses[index], 0.0)

    def limited_mean(self, x: Floats) -> Floats:
        index = np.searchsorted(self.values, x, side="right")
        return self._amounts[index] + x * self.tails[index]


def snapped(x: Floats, values: Floats) -> Floats:
    """``x``, with each amount that counts as one of the increasing values replaced by that one."""
    if not len(values):
        return x
    index, is_same = _nearest(values, x)
    return np.where(is_same, values[index], x)


def _nearest(values: Floats, x: Floats) -> tuple[Indices, Booleans]:
    index = np.minimum(np.searchsorted(values, x * (1 - SAME)), len(values) - 1)
    return index, np.abs(values[index] - x) <= SAME * x


NO_ATOMS = Atoms(np.empty(0), np.empty(0))
