"""The sum of an atom from one list and an atom from another, without forming the pairs.

Two lists of 50,000 atoms have billions of sums, yet the mass above an amount takes only one binary
search in the second list for each atom of the first. This is the "meet in the middle" by which
subset sums are counted (Horowitz and Sahni, 1974).

Horowitz, E. and Sahni, S. (1974). Computing partitions with applications to the knapsack problem.
Journal of the ACM 21.
"""

import numpy as np

from .._core.atoms import SAME, Atoms
from .._core.types import Floats, Indices
from ._engine import in_blocks

# Amounts this close in ratio, as in a quantile search, are grouped: few sums lie between them.
_CLOSE = 1e-3
# With fewer shifts than this, sorting the amounts into groups would cost more than it saves.
_FEW_SHIFTS = 256


class Pairs:
    """``atoms`` moved by each of ``shifts``, which have these masses and need not be in order."""

    def __init__(self, shifts: Floats, masses: Floats, atoms: Atoms) -> None:
        self._shifts, self._masses, self._atoms = shifts, masses, atoms
        self.total = float(masses.sum()) * atoms.total

    def sf(self, x: Floats) -> Floats:
        if len(self._shifts) < _FEW_SHIFTS:
            return self._above(x, self._shifts, self._masses)
        order, result = np.argsort(x), np.zeros_like(x)
        for group in np.split(order, 1 + np.flatnonzero(np.diff(x[order]) > _CLOSE * x[order[1:]])):
            shifts, masses = self._shifts, self._masses
            if len(group) > 2:
                # A shift with no sum between the ends of the group adds the same to all of it.
                first, last = self._places(x[group[[0, -1]]], shifts)
                same = first == last
                result[group] = self._atoms.tails[first] @ (masses * same)
                shifts, masses = shifts[~same], masses[~same]
            result[group] += self._above(x[group], shifts, masses)
        return result

    def limited_mean(self, x: Floats) -> Floats:
        atoms, result = self._atoms, np.zeros_like(x)
        for shift, mass in zip(self._shifts, self._masses, strict=True):
            first = np.minimum(shift, x)
            result += mass * (first * atoms.total + atoms.limited_mean(x - first))
        return result

    def _places(self, x: Floats, shifts: Floats) -> Indices:
        return np.searchsorted(self._atoms.values, x[:, None] * (1 + SAME) - shifts, side="right")

    def _above(self, x: Floats, shifts: Floats, masses: Floats) -> Floats:
        tails = self._atoms.tails
        return in_blocks(lambda y: tails[self._places(y, shifts)] @ masses, x, len(shifts))
