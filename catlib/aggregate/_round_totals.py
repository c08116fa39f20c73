"""The totals that round losses make, which can meet the end of a layer exactly.

A *tie* is an outcome that lands exactly on that end. A lattice counts half of its probability as
falling short, and on a fine grid there are too many atoms to list one by one. So we look for a
step (``engines._steps``) of which the layer's ends and many of the claims are multiples. The
*round totals* are the outcomes in which every claim is such a multiple. One tilted FFT gives them.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import scipy

from .._core.atoms import SAME, Atoms
from .._core.types import Floats
from ..engines._band import PERIOD, TILT
from ..engines._compound import Claims
from ..engines._steps import are_multiples, common_step, sample
from ._law import Law

#: The most steps up to a layer's top. Their transform takes about a third of a second.
MOST_STEPS = 2**20
#: All the listed atoms below this mass together could not move a result.
LEAST_ATOM = 1e-13
# A sample stands for a claim size with more atoms than this.
_MOST_TESTED = 4096
# A finer grid is not worth having for a smaller chance of a tie, a hundredth of the usual ``tol``.
_FEW_TIES = 1e-8


@dataclass(frozen=True)
class RoundTotals:
    """What is round in a law, up to the top of one layer."""

    #: The atoms that can be listed, with the round totals among them.
    listed: Atoms
    #: The number of steps into which the round totals divide the layer.
    steps: int = 1
    #: Every candidate step, as a share of the layer's width, and by how much two atoms are likelier
    #: to be both its multiples than both multiples of the chosen step.
    other_steps: Floats = field(default_factory=partial(np.empty, 0))
    other_chances: Floats = field(default_factory=partial(np.empty, 0))

    @classmethod
    def of(cls, law: Law, lower: float, width: float) -> "RoundTotals":
        listed, top = law._known_atoms, lower + width
        known, summands = law._summands()
        parts = [part for part in summands if isinstance(part, Claims)]
        tables = [part for part in parts if len(part.atoms) and part.atoms.values[0] <= top]
        if not tables:
            return cls(listed)
        tested = [_tested(part, top) for part in tables]
        rows = np.concatenate(list(map(_candidates, tables, tested)), axis=1)
        candidates, absolute, relative = rows[:, (rows[0] > 0) & (rows[0] <= top)]
        ends = [end for end in (lower, width) if end]
        fine = candidates * MOST_STEPS < top
        joint = np.array([common_step(np.sort([step, *ends])) for step in candidates[~fine]])
        joint = np.unique(joint[joint * MOST_STEPS >= top])[::-1]
        # ``left`` has a row for each ``joint`` step, one for no step, and a column per candidate.
        taken = np.pad(_pairs_on(tested, joint), [(0, 0), (0, 1)])
        found = _pairs_on(tested, candidates, absolute, relative)
        left = (found[:, None] - taken[:, :, None]).max(axis=0).clip(0)
        ties = left @ candidates / width
        if ties[-1] <= ties.min() + _FEW_TIES:
            return cls(listed, 1, candidates / width, left[-1])
        best = int(np.argmax(ties <= ties.min() + _FEW_TIES))
        if not known and parts == summands and listed.total < 1 - LEAST_ATOM:
            listed = _with_round_totals(listed, parts, joint[best], round(top / joint[best]) + 1)
        return cls(listed, round(width / joint[best]), candidates / width, left[best])

    def hidden(self, resolved: float) -> float:
        """The greatest ``other_steps * other_chances`` among the steps below ``resolved``."""
        ties = self.other_steps * self.other_chances
        return float(ties[self.other_steps < resolved].max(initial=0.0))


def _candidates(part: Claims, atoms: Atoms) -> Floats:
    """The rows of ``round_steps``, with the step that all these atoms share."""
    return np.column_stack([part.round_steps(), [common_step(atoms.values), 0.0, SAME]])


def _tested(part: Claims, top: float) -> Atoms:
    """The atoms up to ``top``, or a sample of them."""
    count = np.searchsorted(part.atoms.values, top, side="right")
    atoms = Atoms(part.atoms.values[:count], part.atoms.masses[:count])
    if count <= _MOST_TESTED:
        return atoms
    values = sample(atoms)
    return Atoms.merged(values, np.ones_like(values))


def _pairs_on(tables: list[Atoms], steps: Floats, *misses: Floats) -> Floats:
    """For each table and step, the chance that two atoms are both multiples within these misses."""
    return np.square(
        [t.masses @ are_multiples(t.values[:, None], steps, *misses) / t.total for t in tables]
    )


def _on_grid(atoms: Atoms, step: float, points: int) -> tuple[Floats, Atoms]:
    """The mass at each of the first multiples of a step, and the other atoms."""
    ratios = atoms.values / step
    on = are_multiples(atoms.values, step) & (ratios < points - 0.5)
    masses = np.bincount(np.round(ratios[on]).astype(np.intp), atoms.masses[on], points)
    return np.asarray(masses, dtype=float), Atoms(atoms.values[~on], atoms.masses[~on])


def _with_round_totals(listed: Atoms, parts: list[Claims], step: float, points: int) -> Atoms:
    """The listed atoms, and the outcomes in which every claim is a multiple of the step."""
    size = scipy.fft.next_fast_len(PERIOD * points, real=True)
    damping = np.exp(-TILT * PERIOD / size * np.arange(points))
    log_transform = np.zeros(size // 2 + 1, dtype=complex)
    for part in parts:
        # A claim that is not a multiple adds nothing to the transform, which rules its outcome out.
        claim = scipy.fft.rfft(_on_grid(part.atoms, step, points)[0] * damping, size)
        log_transform += part.count.log_pgf(np.asarray(claim - part.paying, dtype=complex))
    found = scipy.fft.irfft(np.exp(log_transform), size)[:points] / damping
    masses, others = _on_grid(listed, step, points)
    # Both are lower bounds on the true mass and have outcomes in common, so take the greater.
    masses = np.where(found > masses + LEAST_ATOM, found, masses)
    values = np.append(step * np.arange(points), others.values)
    return Atoms.merged(values, np.append(masses, others.masses))
