"""The law of a sum of independent shares of a principal, up to the whole of it.

A share is what a layer takes of a loss, as a part of its width. Only sums below 1 matter. The
likeliest atoms and the round ones are added exactly, so that shares of 0.4 and 0.6 use the
principal up. The rest of each law goes on a lattice that keeps its mean, which needs only the law's
limited means. The work is done on five nested lattices. Richardson's extrapolation from the finest
three gives the result, and that from the coarser ones shows its error.

Here an atom is *listed* if it is kept exactly, off the lattices. It is *round* if it is a multiple
of ``1 / steps``, and *odd* if not. A *tie* (``_round_totals``) is a sum of exactly 1, the *whole*.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
import scipy

from .._core.atoms import SAME, Atoms
from .._core.estimate import LONG_ROUNDING, Estimate, join_methods
from .._core.types import Booleans, Floats
from ..severity._internal import Wang
from ._law import Law
from ._round_totals import LEAST_ATOM, MOST_STEPS, RoundTotals

#: Shares that add up to within this of 1 leave nothing: each is a rounded ratio of differences.
SHARE_ROUNDING = 1e-11
# The width of a cell on each lattice, as a multiple of that on the finest.
_STRIDES = (1, 2, 4, 8, 16)
# Errors in the second and fourth powers of the cell cancel under these weights.
_RICHARDSON = np.array([64, -20, 1]) / 45
# One odd atom is listed for each _CELLS_AN_ATOM cells, up to _MOST_ATOMS, whose pairs take a second
# to sort.
_CELLS_AN_ATOM, _MOST_ATOMS = 16, 2048
# A lattice spreads a tie over its last few points, and the last has only half its cell below 1.
_END = np.array([1.0, 1.0, 0.5])
# Applied to that mass on the finest three lattices, these weights cancel the terms in the cell's
# width and its square, and leave half the probability of the tie.
_TIE = np.array([8, -6, 1]) / 3
# The spread of many periods can take up to this factor from what is seen of a tie.
_TIE_SAFETY = 2
# A lattice tells apart the steps of round losses if they are this many cells wide.
_RESOLVED_CELLS = 16
# Up to this length a direct convolution is quicker than three transforms.
_DIRECT = 400
# The tails at a layer's two ends count in full in every period, and cost little. They aim for this
# share of the law's ``tol``, so that a few periods together keep it.
_ENDS_SHARE = 1 / 8

# The chance that a layer takes anything, then ``lattices``, ``errors``, ``sf_errors``, ``method``.
_Layer: TypeAlias = tuple[float, list[Floats], Floats, Floats, str]


@dataclass(frozen=True)
class Shares:
    """The part of a law that lies below 1. All other mass is at 1."""

    #: The listed atoms. The first is at 0.
    atoms: Atoms
    #: The other mass on each lattice, at the points from 0 to 1.
    lattices: list[Floats]
    #: How much of the mass at each lattice's last few points is known to lie below 1.
    short: Floats
    #: An atom is round, and stays listed, if it is a multiple of one over this number.
    steps: int
    #: For a step of round losses that is too fine for the lattices: its width times the chance of
    #: lying on it, which sizes the ties that go unseen. It is ``None`` where no tie can matter.
    hidden: float | None
    #: The engines' error in three figures: the mean, P(share > 0) and P(share = 1).
    errors: Floats
    #: The error of the survival function around each point of the coarsest lattice. It is empty
    #: where only the mean is wanted.
    sf_errors: Floats
    method: str
    #: Listed atoms that add up to within this of 1 leave nothing.
    rounding: float = SHARE_ROUNDING

    @classmethod
    def of_trigger(cls, law: Law, level: float) -> "Shares":
        """The whole principal if the loss reaches a level, and otherwise none."""
        found = law._at_least(np.array([level]))
        lattices = [np.zeros(len(_END))] * len(_STRIDES)
        atoms, errors = Atoms(np.zeros(1), 1 - found.value), np.repeat(found.error, 3)
        sf_errors = np.repeat(found.error, len(_END))
        return cls(atoms, lattices, _ends(lattices), 1, None, errors, sf_errors, found.method)

    @classmethod
    def of_layer(
        cls, law: Law, layer: tuple[float, ...], cells: int, tol: float, *, chances: bool
    ) -> "Shares":
        """The share that a layer takes. ``layer`` is its start, its width and each end's slack.

        Without ``chances``, only the mean of a sum will be right.
        """
        lower, width, first_slack, slack = layer
        amounts, listed = lower + width * np.linspace(0, 1, cells + 1), law._known_atoms
        steps, hidden = 1, None
        if chances and len(listed) > 1:
            totals = RoundTotals.of(law, lower, width)
            listed, steps = totals.listed, totals.steps
            hidden = totals.hidden(_RESOLVED_CELLS / cells)
        places = (listed.values - lower) / width
        # Read ``sf`` at each end so that a listed atom within rounding of it counts as on it.
        low = listed.values[places <= SHARE_ROUNDING].max(initial=lower + first_slack * (lower > 0))
        high = listed.values[places >= 1 - SHARE_ROUNDING].min(initial=lower + width - slack)
        inside = (listed.values > low * (1 + SAME)) & (listed.values < high * (1 - SAME))
        atoms = Atoms(places[inside], listed.masses[inside])
        if hidden is not None and (~_is_round(atoms, steps)).sum() < _most_atoms(cells):
            # With a likely atom at y, the sum needs another period's ``sf`` at exactly 1 - y, and
            # the slope of a limited mean is not accurate enough for that.
            found = _from_tails(law, np.concatenate([[low], amounts[1:-1], [high]]), listed)
        else:
            found = _from_limited_means(
                law, amounts, np.array([low, high]), width, atoms, tol, chances
            )
        some, lattices, errors, sf_errors, method = found
        atoms = Atoms(np.append(0.0, atoms.values), np.append(1 - some, atoms.masses))
        short = _ends(lattices)
        errors[0] += slack / width
        rounding = SHARE_ROUNDING + slack / width
        shares = cls(atoms, lattices, short, steps, hidden, errors, sf_errors, method, rounding)
        return shares._pruned()

    def mixed(self, other: "Shares", chance: float) -> "Shares":
        """The other law with this chance, and otherwise this one."""
        mine, theirs, rest = self.atoms, other.atoms, 1 - chance
        masses = np.append(rest * mine.masses, chance * theirs.masses)
        return Shares(
            _merged(np.append(mine.values, theirs.values), masses),
            [rest * a + chance * b for a, b in zip(self.lattices, other.lattices, strict=True)],
            rest * self.short + chance * other.short,
            *self._grid_with(other),
            rest * self.errors + chance * other.errors,
            rest * self.sf_errors + chance * other.sf_errors,
            join_methods(self.method, other.method),
            self.rounding,
        )

    def __add__(self, other: "Shares") -> "Shares":
        """The law of the sum of two independent shares."""
        mine, theirs = self.atoms, other.atoms
        steps, hidden = self._grid_with(other)
        most = _most_atoms(len(self.lattices[0]) - 1)
        atoms, unlisted = _sums_of_atoms(mine, theirs, steps, most, 1 - self.rounding)
        lattices = []
        for a, b in zip(self.lattices, other.lattices, strict=True):
            on = partial(_on_lattice, cells=len(a) - 1)
            pairs = [(a, b + on(theirs)), (on(mine), b), *((on(x), on(y)) for x, y in unlisted)]
            lattices.append(np.sum([_convolved(*pair) for pair in pairs], axis=0))
        errors = self._errors_in_sum(other) + other._errors_in_sum(self)
        return Shares(
            atoms,
            lattices,
            self.short * theirs.masses[0] + other.short * mine.masses[0],
            steps,
            hidden,
            errors[:3],
            errors[3:],
            join_methods(self.method, other.method),
            self.rounding,
        )._pruned()

    def _grid_with(self, other: "Shares") -> tuple[int, float | None]:
        """The ``steps`` and ``hidden`` of a law that is made of this one and another."""
        hidden = max((h for h in (self.hidden, other.hidden) if h is not None), default=None)
        steps = math.lcm(self.steps, other.steps)
        if steps <= MOST_STEPS:
            return steps, hidden
        # No grid serves both, so the ties between them go unseen.
        return 1, max(hidden or 0.0, 1 / steps)

    def _errors_in_sum(self, other: "Shares") -> Floats:
        """What this law adds to the ``errors`` of a sum, and then to its ``sf_errors``.

        Where the other share is ``y``, the sum's tail at ``x`` is this law's tail at ``x - y``. So
        an error inside the layer moves the chance of the whole only as often as ``y`` meets it.
        """
        if not self.sf_errors.size:
            return self.errors
        none, cells = other.atoms.masses[0], len(self.sf_errors) - 1
        positive = other.lattices[-1] + _on_lattice(other.atoms.positive(), cells)
        shifted = np.abs(_convolved(self.sf_errors, positive))
        whole = none * self.errors[2] + shifted[-1]
        return np.concatenate([self.errors[:2], [whole], none * self.sf_errors + shifted])

    def _pruned(self) -> "Shares":
        """The same law with all but its likeliest and its round atoms moved to the lattices."""
        values, masses = self.atoms.values, self.atoms.masses
        is_round = _is_round(self.atoms, self.steps)
        likely = _is_likely(masses * ~is_round, _most_atoms(len(self.lattices[0]) - 1))
        kept = ((is_round | likely) & (masses > LEAST_ATOM)) | (values == 0)
        if kept.all():
            return self
        others = Atoms(values[~kept], masses[~kept])
        moved = [_on_lattice(others, len(lattice) - 1) for lattice in self.lattices]
        return replace(
            self,
            atoms=Atoms(values[kept], masses[kept]),
            lattices=[old + new for old, new in zip(self.lattices, moved, strict=True)],
            short=self.short + _ends(moved),
        )

    def figures(self, level: float, *, chances: bool) -> tuple[Estimate, Floats]:
        """The mean, and with ``chances`` the chance of any share and that of the whole.

        They are under Wang's transform at ``level``. The second result is the part of each error
        that finer lattices would shrink.
        """
        means = [self._mean(each, level) for each in self.lattices]
        mean, coarseness = _extrapolated(means)
        if len(self.atoms) > 1:
            # An atom lies differently on each lattice, so extrapolation may gain nothing.
            coarseness = max(coarseness, float(np.ptp(means[:3])))
        error = self.errors[0] + LONG_ROUNDING
        if level:
            shift = max(error, self.sf_errors.max(initial=0.0))
            high, low = (self._mean(self.lattices[0], level, side * shift) for side in (1, -1))
            error = high - low
        found = np.array([[mean, error, coarseness]])
        if chances:
            # Half of what a lattice puts at 1 comes from below it, unless more is known.
            unsure = _ends(self.lattices) - self.short
            halves = unsure[:, -1] / 2
            kept = np.array([each.sum() for each in self.lattices]) - halves + self.atoms.total
            whole, coarseness = _extrapolated(1 - kept)
            if self.hidden is not None:
                # Every lattice makes the same mistake about a tie, so they cannot show it.
                near, cells = unsure @ _END, len(self.lattices[-1]) - 1
                density = abs(near[-1]) * cells / _END.sum()
                coarseness += _TIE_SAFETY * abs(_TIE @ near[:3]) + density * self.hidden
            tails = np.array([1 - self.atoms.masses[0], whole])
            errors = np.array([self.errors[1:] + LONG_ROUNDING, [0.0, coarseness]])
            if level:
                wang = Wang(level)
                tails, errors = wang(tails), wang(tails + errors) - wang(tails - errors)
            found = np.vstack([found, np.vstack([tails, errors]).T])
        value, error, coarse = found.T
        return Estimate(np.clip(value, 0.0, 1.0), error + coarse, self.method), coarse

    def _mean(self, lattice: Floats, level: float, shift: float = 0.0) -> float:
        """The area under the distorted survival function, after a shift of that function."""
        atoms, points = self.atoms, np.arange(len(lattice)) / (len(lattice) - 1)
        if not level:
            return float(1 - lattice @ (1 - points) - atoms.masses @ (1 - atoms.values))
        edges = np.union1d(points, atoms.values)
        cell = np.searchsorted(points, edges[:-1], side="right") - 1
        tails = 1 - np.cumsum(lattice)[cell] - (atoms.total - atoms.sf(edges[:-1]))
        return float(Wang(level)(tails + shift) @ np.diff(edges))


def _from_limited_means(
    law: Law, amounts: Floats, edges: Floats, width: float, atoms: Atoms, tol: float, chances: bool
) -> _Layer:
    """The mean of the survival function over each cell is the rise of the limited mean there."""
    limited, cells = law._estimate("limited_mean", amounts), len(amounts) - 1
    means, error = limited.value / width, (limited.error[0] + limited.error.max()) / width
    # For a mean it is enough to know the first cell, which spares the engine two probabilities.
    some = (means[1] - means[0]) * cells + _on_lattice(atoms, cells)[0]
    whole, errors, method = 0.0, np.array([error, 0.0, 0.0]), limited.method
    if chances or error > tol:
        first, last = law._estimate("sf", edges[:1]), law._at_least(edges[1:])
        some, whole = float(first.value[0]), float(last.value[0])
        ends, method = float(first.error[0] + last.error[0]), join_methods(method, first.method)
        if some - whole + ends < error:
            # Limited means cancel over a thin layer, whose tail hardly falls from end to end.
            means = (some + whole) / 2 * np.linspace(0, 1, cells + 1)
            error = abs(some - whole) + ends
        errors = np.array([error, first.error[0], ends + error])
    lattices = [
        _masses(some, np.diff(means[::stride]) * (cells // stride), whole)
        - _on_lattice(atoms, cells // stride)
        for stride in _STRIDES
    ]
    return some, lattices, errors, np.full(len(lattices[-1]) if chances else 0, error), method


def _from_tails(law: Law, amounts: Floats, listed: Atoms) -> _Layer:
    """Without its listed atoms, the survival function is averaged by the trapezoidal rule."""
    strict = law._held_to(replace(law._target, tol=_ENDS_SHARE * law._target.tol))
    first, last = strict._estimate("sf", amounts[:1]), strict._at_least(amounts[-1:])
    inner = law._estimate("sf", amounts[1:-1])
    rest = np.concatenate([first.value, inner.value, last.value - listed.at(amounts[-1:])])
    rest -= listed.sf(amounts)
    lattices = [
        _masses(rest[0], (rest[:-stride:stride] + rest[stride::stride]) / 2, rest[-1])
        for stride in _STRIDES
    ]
    error = np.concatenate([first.error, inner.error, last.error])
    # The mean share is the area under the survival function, so it has the average error.
    errors = np.array([error.mean(), error[0], error[-1]])
    around = scipy.ndimage.maximum_filter1d(error, 2 * _STRIDES[-1] + 1)[:: _STRIDES[-1]]
    method = join_methods(first.method, inner.method, last.method)
    return first.value[0], lattices, errors, around, method


def _masses(first: float, averages: Floats, last: float) -> Floats:
    """The masses at the points, from a survival function's two ends and its mean in each cell."""
    return -np.diff(np.concatenate([[first], averages, [last]]))


def _most_atoms(cells: int) -> int:
    return min(cells // _CELLS_AN_ATOM + 1, _MOST_ATOMS)


def _ends(lattices: list[Floats]) -> Floats:
    return np.array([lattice[-len(_END) :] for lattice in lattices])


def _is_round(atoms: Atoms, steps: int) -> Booleans:
    places = atoms.values * steps
    return np.asarray(np.abs(places - np.round(places)) < SHARE_ROUNDING * steps)


def _is_likely(masses: Floats, most: int) -> Booleans:
    return masses > (np.partition(masses, -most)[-most] if len(masses) > most else 0.0)


def _sums_of_atoms(
    mine: Atoms, theirs: Atoms, steps: int, most: int, whole: float
) -> tuple[Atoms, list[tuple[Atoms, Atoms]]]:
    """The sums below ``whole`` that can be listed, and the pairs of lists that are left over."""
    (a, odd_a, likely_a, rare_a), (b, odd_b, likely_b, rare_b) = (
        _sorted_out(atoms, steps, most) for atoms in (mine, theirs)
    )
    values, masses = [np.arange(steps) / steps], [_convolved(a, b)]
    for x, y in (odd_a, odd_b), (odd_a, likely_b), (likely_a, odd_b):
        sums = np.add.outer(x.values, y.values)
        below = sums < whole
        values.append(sums[below])
        masses.append(np.outer(x.masses, y.masses)[below])
    unlisted = [(x, y) for x, y in ((odd_a, rare_b), (rare_a, odd_b)) if len(x) and len(y)]
    return _merged(np.concatenate(values), np.concatenate(masses)), unlisted


def _sorted_out(atoms: Atoms, steps: int, most: int) -> tuple[Floats, Atoms, Atoms, Atoms]:
    """Round atoms as grid masses; then lists of the odd, the likely round and the rare round."""
    is_round = _is_round(atoms, steps)
    likely = _is_likely(atoms.masses * is_round, most) | (atoms.values == 0)
    places = np.round(atoms.values[is_round] * steps).astype(np.intp)
    odd, first, rest = (
        Atoms(atoms.values[chosen], atoms.masses[chosen])
        for chosen in (~is_round, likely, is_round & ~likely)
    )
    return np.asarray(np.bincount(places, atoms.masses[is_round], steps), float), odd, first, rest


def _merged(values: Floats, masses: Floats) -> Atoms:
    """The atoms, starting with the one at 0 even if it is empty."""
    positive = values > 0
    atoms = Atoms.merged(values[positive], masses[positive])
    return Atoms(np.append(0.0, atoms.values), np.append(masses[~positive].sum(), atoms.masses))


def _on_lattice(atoms: Atoms, cells: int) -> Floats:
    """Each atom shared between its two neighbouring points, so that it keeps its mean."""
    places = atoms.values * cells
    below = places.astype(np.intp)
    upper = atoms.masses * (places - below)
    lower = np.bincount(below, atoms.masses - upper, cells + 1)
    return np.asarray(lower + np.bincount(below + 1, upper, cells + 1), dtype=float)


def _convolved(first: Floats, second: Floats) -> Floats:
    """The masses of a sum, at the points up to 1."""
    if len(first) <= _DIRECT:
        return np.convolve(first, second)[: len(first)]
    size = scipy.fft.next_fast_len(2 * len(first), real=True)
    product = scipy.fft.rfft(first, size) * scipy.fft.rfft(second, size)
    return np.asarray(scipy.fft.irfft(product, size)[: len(first)])


def _extrapolated(results: Sequence[float] | Floats) -> tuple[float, float]:
    """The limit of the results on the nested lattices, finest first, and its error."""
    best, second, third = np.correlate(results, _RICHARDSON)
    # Where a kink or an atom spoils the extrapolation, two results can agree by chance.
    return float(best), float(max(2 * abs(best - second), abs(second - third) / 4))
