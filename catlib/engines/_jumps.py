"""The part of a total that jumps or bends, taken exactly so that the lattice sees only the rest.

Outcomes in which every claim is an atom give the total its atoms. Those in which all claims but
one are atoms give it its *corners*: that claim's density, shifted by the sum of the others, can
start or end abruptly and so put a kink in the cdf. An outcome is *listed* if it is enumerated with
its exact probability, and *unlisted* if it is left to the lattice. Both kinds are listed by the
number of atoms drawn in each part, for as long as the lists stay short. Where no claim has an
atom, they are simply the terms for no claim and for one claim.

A list of the sums of k atoms, paired with one of the sums of j, gives the term for j + k claims
exactly (``_pairs``). That doubles the claims that are taken out, at a cost for each amount.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._core.atoms import SAME, Atoms
from .._core.cache import cached_property
from .._core.estimate import Quantity
from .._core.types import Complexes, Floats
from ._compound import MOST_CLAIMS, Claims, Compound, shared
from ._engine import in_blocks
from ._pairs import Pairs

#: How many claims of each part are atoms.
_Index: TypeAlias = tuple[int, ...]

# This bounds the time where there are several parts.
_MOST_TERMS = 2000
# Lists longer than _SHORT_LIST are paired: the longest _MOST_PAIRED, or just one for a single part.
_SHORT_LIST, _MOST_PAIRED = 16, 6
# Each listed corner costs an evaluation of the claim size at every amount.
_MOST_CORNERS = 256
# A probability of a count that is below this is only the rounding of ``Count.first_masses``.
_NEGLIGIBLE = 3e-15


class Depth(NamedTuple):
    """How much is listed."""

    #: The most sums of atoms that are formed.
    sums: int
    #: The most atoms that are paired with the longest lists. Each costs one search per amount.
    partners: int = 0


class _Part:
    """One part of the total, counting only its claims above zero."""

    def __init__(self, claims: Claims) -> None:
        self.claim, self.paying, self.chances = claims.claim, claims.paying, claims.chances
        self.atoms = claims.atoms
        if claims.paying < 1:
            self.atoms = Atoms(claims.atoms.values, claims.atoms.masses / claims.paying)
        self.continuous = claims.claim.continuous_mass / claims.paying
        weights = self.chances[:-1] * self.atoms.total ** np.arange(len(self.chances) - 1)
        # With none of its atoms, this part can still bring the one claim that makes a corner.
        weights[0] = max(weights[0], self.chances[1] * self.continuous)
        #: The greatest weight of a term with at least this many of its atoms.
        self.greatest = np.append(np.maximum.accumulate(weights[::-1])[::-1], 0.0).tolist()

    def shifted(self, quantity: Quantity, shifts: Atoms, x: Floats) -> Floats:
        """The ``sf`` or the ``pdf`` of one claim from the density, on top of each shift."""
        left = (x[:, None] - shifts.values).ravel()
        if quantity == "sf":
            terms = self.claim.continuous_sf(np.maximum(left, 0.0))
        else:
            terms = np.where(left > 0, self.claim.pdf(np.maximum(left, 0.0)), 0.0)
        return terms.reshape(len(x), -1) @ shifts.masses / self.paying


class Jumps:
    """The listed atoms and corners of a total."""

    def __init__(self, compound: Compound, depth: Depth) -> None:
        self._parts = parts = [_Part(claims) for claims in compound.parts]
        self._sums = sums = _sums_of_atoms(parts, depth.sums)
        self._atom_weights = {index: self._chance(index) for index in sums}
        longest = sorted(sums, key=lambda index: -len(sums[index]))
        paired = [n for n in longest if len(sums[n]) > _SHORT_LIST]
        paired = paired[: 1 if len(parts) == 1 else _MOST_PAIRED]
        self._short = _weighted(sums, {n: self._chance(n) for n in sums if n not in paired})
        self._pairs = [self._paired(index, depth.partners // len(paired)) for index in paired]
        #: The mass of the atoms that are listed, alone or as pairs.
        self.total = self._short.total + sum(pairs.total for pairs in self._pairs)
        continuous = (np.array([part.claim.continuous_mass]) for part in parts)
        #: The mass of all the atoms, and of those that are not listed.
        self.atomic = math.exp(compound.log_none(continuous)[0]) if compound.has_atoms else 0.0
        self.unlisted = abs(self.atomic - self.total) if compound.has_atoms else 0.0

        lengths = np.cumsum([len(atoms) for atoms in sums.values()])
        short = list(sums)[: np.searchsorted(lengths, _MOST_CORNERS, "right")]
        # For each part that can bring the claim with a density: the weights, and the shifts.
        self._corners: dict[int, tuple[dict[_Index, float], Atoms]] = {}
        for j, part in enumerate(parts):
            if part.continuous:
                weights = {n: (n[j] + 1) * self._chance(_one_more(n, j)) for n in short}
                self._corners[j] = weights, _weighted(sums, weights)

    def _chance(self, index: _Index) -> float:
        return math.prod(part.chances[n] for part, n in zip(self._parts, index, strict=True))

    def _paired(self, index: _Index, most: int) -> Pairs:
        """The list at ``index``, paired with up to ``most`` atoms to give terms not yet listed."""
        shifts, masses = [np.zeros(1)], [np.array([self._atom_weights[index]])]
        for other, atoms in self._sums.items() if most else ():
            both = tuple(np.add(index, other).tolist())
            new = both not in self._atom_weights and max(both) <= MOST_CLAIMS
            if new and len(atoms) <= most and self._chance(both) > _NEGLIGIBLE:
                self._atom_weights[both], most = self._chance(both), most - len(atoms)
                # Falling shifts give rising amounts to search for, which is quicker.
                shifts.append(atoms.values[::-1])
                masses.append(self._chance(both) * atoms.masses[::-1])
        return Pairs(np.concatenate(shifts), np.concatenate(masses), self._sums[index])

    @cached_property
    def atoms(self) -> Atoms:
        """The listed atoms as one list, without those that are known only as pairs."""
        return _weighted(self._sums, {index: self._chance(index) for index in self._sums})

    def generating_function(self, z: Sequence[Floats]) -> Floats:
        """The listed atoms' share of ``E z**N``, with a variable for the payments of each part."""
        return np.asarray(_polynomial(self._atom_weights, z))

    def transform(
        self,
        quantity: Quantity,
        in_atoms: Sequence[Complexes],
        in_density: Sequence[Complexes],
        shift: Complexes | float,
    ) -> Complexes | float:
        """The listed share of ``1 - G``, from the two pieces of each part's ``E exp(-s X) - 1``.

        ``shift`` is ``exp(s * origin)``. A limited mean is smooth enough to keep its corners, and
        a density with unlisted atoms has had all its atoms taken out already.
        """
        parts = self._parts
        z = [p.atoms.total + u * (1 / p.paying) for p, u in zip(parts, in_atoms, strict=True)]
        result: Complexes | float = 0.0
        if not (quantity == "pdf" and self.unlisted):
            result = self.total - _polynomial(self._atom_weights, z) * shift
        if quantity != "limited_mean":
            for j, (weights, shifts) in self._corners.items():
                moved = _polynomial(weights, z) * shift
                result = result + (shifts.total - moved) * parts[j].continuous
                result = result - moved / parts[j].paying * in_density[j]
        return result

    def listed(self, quantity: Quantity, x: Floats, origin: float) -> Floats:
        """What the listed outcomes add to ``quantity`` at ``x``: the inverse of ``transform``."""
        lists: list[Atoms | Pairs] = [self._short, *self._pairs]
        if quantity == "limited_mean":
            return np.asarray(sum(each.limited_mean(x) for each in lists) - origin * self.total)
        if quantity == "atom":
            if len(self._atom_weights) == len(self._sums):
                return self.atoms.at(x)
            step = sum(each.sf(x * (1 - 2 * SAME)) - each.sf(x) for each in lists)
            return np.where(step > _NEGLIGIBLE, step, 0.0)
        result = np.zeros_like(x)
        for each in lists if quantity == "sf" else ():
            result += each.sf(x)
        for j, (_, shifts) in self._corners.items():
            result += in_blocks(partial(self._parts[j].shifted, quantity, shifts), x, len(shifts))
        return result


def _one_more(index: _Index, part: int) -> _Index:
    return (*index[:part], index[part] + 1, *index[part + 1 :])


def _sums_of_atoms(parts: Sequence[_Part], most: int) -> dict[_Index, Atoms]:
    """The sums of so many atoms from each part, fewest first, where they matter and are cheap."""
    root = (0,) * len(parts)
    sums, work = {root: Atoms(np.zeros(1), np.ones(1))}, 0
    # The queue grows as it is read. An index is reached once, by adding to its parts in order.
    queue = [(root, 0)]
    for index, first in queue:
        for j in range(first, len(parts)):
            child, before, more = _one_more(index, j), sums[index], parts[j].atoms
            weight = math.prod(part.greatest[n] for part, n in zip(parts, child, strict=True))
            cost = 0 if index == root else len(before) * len(more)
            if weight <= _NEGLIGIBLE or work + cost > most or len(sums) >= _MOST_TERMS:
                continue
            if index != root:
                add = partial(_all_sums, before, more)
                pure = sum(child) == child[j]
                more = shared(parts[j].claim, ("sums", child[j]), cost, add) if pure else add()
            sums[child], work = more, work + cost
            queue.append((child, j))
    return sums


def _all_sums(first: Atoms, second: Atoms) -> Atoms:
    values = np.add.outer(first.values, second.values).ravel()
    return Atoms.merged(values, np.outer(first.masses, second.masses).ravel())


def _weighted(sums: dict[_Index, Atoms], weights: dict[_Index, float]) -> Atoms:
    values = np.concatenate([sums[index].values for index in weights])
    masses = np.concatenate([weight * sums[index].masses for index, weight in weights.items()])
    # The atom at zero followed by at most one list is sorted already.
    return Atoms(values, masses) if len(weights) <= 2 else Atoms.merged(values, masses)


def _polynomial(coefficients: dict[_Index, float], z: Sequence[Any]) -> Any:
    """A polynomial with one variable for each part, by Horner's rule in each."""
    if not z:
        return coefficients.get((), 0.0)
    by_power: dict[int, dict[_Index, float]] = {}
    for (power, *others), coefficient in coefficients.items():
        by_power.setdefault(power, {})[tuple(others)] = coefficient
    highest = max(by_power, default=0)
    result = _polynomial(by_power.get(highest, {}), z[1:])
    for power in reversed(range(highest)):
        result = result * z[0] + _polynomial(by_power.get(power, {}), z[1:])
    return result
