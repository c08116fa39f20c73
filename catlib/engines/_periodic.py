"""Regular patterns in a total, which a coarse lattice can step over without noticing.

The error of a lattice is the gap between two filters. Both remove a pattern that repeats within a
few cells, so they would agree with each other and both be wrong. Three things make such a pattern,
and all are found here from the claims: sizes that are nearly constant, sizes that are round, and a
few sizes that happen to lie near the multiples of some amount.

Nearly constant claims give the total *modes*: a peak for each number of claims. Round claims
(``_steps``) give its cdf evenly spaced jumps. A *chance period* is a pattern of the third kind,
and the *scan* is the FFT of the atoms that looks for one. Jumps or modes are *hidden* if they are
unlisted (``_jumps``) and so close together that both filters remove them.
"""

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np
import scipy

from .._core.atoms import Atoms
from .._core.cache import cached_property
from .._core.estimate import Quantity
from .._core.types import Floats, Indices
from ._band import FEW_UNLISTED, PERIOD, RESOLVED_CELLS, Hidden
from ._compound import Claims, Compound, shared
from ._jumps import Jumps
from ._steps import are_multiples, sample

# Claims are nearly constant where a tenth of them lie within this share of their size.
_NARROW = 0.12
# Modes that are damped by more than this log factor, to 1e-11, are gone.
_LOG_DAMPED = -25
# A step of less than a billionth of a claim is too low to matter, and too fine to test for.
_MOST_MULTIPLE = 1e9
# For a small claim X, cos(2 pi X / step) is near 1 - (X / h)**2, where h is this share of the step.
_COSINE_WIDTH = 1 / (math.pi * math.sqrt(2))
# The grid of values of (X / h)**2 on which its mean is found as an integral of sf.
_SQUARES = np.exp2(np.arange(-40.0, 1.0))
# Up to _FEW_ATOMS atoms can have chance periods. Lattices below _SIZE_FOR_FEW_ATOMS scan for them.
_FEW_ATOMS, _SIZE_FOR_FEW_ATOMS = 1000, 2**19
# The finest scan has _SCAN_CELLS cells up to a lattice's top. It covers the periods from
# top / _LEAST_CYCLES down to four cells, in octaves (ranges of a factor of 2).
_SCAN_CELLS, _LEAST_CYCLES = 2**16, 64
# A scan is made in single precision, and this is its rounding as a share of the atoms' mass.
_SCAN_ROUNDING = 1e-6
# Unlisted outcomes that are less likely than this are lost in the rounding of the listed ones.
_LEAST_REST = 1e-12
# Claim quantiles are read at these tail probabilities. Levels two places apart differ by _TENTH.
_LEVELS, _TENTH = np.linspace(0.975, 0.025, 20), 0.1
# A period up to this many cells long is at least partly lost by the rougher filter.
_BLURRED_CELLS = 1.5 * RESOLVED_CELLS


class Patterns:
    """The patterns of one total, whose claims are all multiples of ``step`` unless that is 0."""

    def __init__(self, compound: Compound, step: float) -> None:
        self._compound, self._step = compound, step
        self._discrete = not compound.claim.continuous_mass
        self._atoms = len(compound.claim.atoms.positive())
        counts = [self._atoms, *(len(part.atoms) for part in compound.given)]
        self._has_few_atoms = any(1 < count <= _FEW_ATOMS for count in counts)
        modes = [_modes(part) for part in compound.given if not part.is_single]
        self._spacing = min((spacing for spacing, _ in modes), default=math.inf)
        self._end = sum(end for _, end in modes)

    def size_for_modes(self, top: float, least: float) -> int:
        """The least lattice that resolves the modes of nearly constant claims above an amount."""
        cells = RESOLVED_CELLS * PERIOD * top / self._spacing if least < self._end else 0
        return 1 << math.ceil(math.log2(max(cells, 1)))

    def hidden(self, quantity: Quantity, top: float, size: int, least: int, jumps: Jumps) -> Hidden:
        """What is hidden on a lattice of ``size`` points, where the modes need ``least`` points."""
        # The scan for chance periods sees the modes of a few atoms too.
        scanned = self._discrete and self._has_few_atoms and least <= _SIZE_FOR_FEW_ATOMS
        if size < least and not scanned:
            return Hidden(RESOLVED_CELLS, RESOLVED_CELLS**2, 1.0)
        listed = jumps.unlisted < FEW_UNLISTED
        if listed and (self._discrete or self._atoms <= 1):
            return Hidden()
        cell = top * PERIOD / size
        width, share = self._round_steps.hidden(RESOLVED_CELLS * cell, atoms_listed=listed)
        width = max(self._step, width) / cell
        if listed or not self._has_few_atoms or size >= _SIZE_FOR_FEW_ATOMS:
            return Hidden(width, width**2, share, need_an_atom=width > 0)
        # Short periods hardly move a limited mean, so a coarse scan serves it.
        cells = min(size, _SCAN_CELLS) if quantity == "limited_mean" else _SCAN_CELLS
        periods, shares = _chance_periods(self._compound, jumps, top, cells)
        periods /= cell
        shares *= periods < _BLURRED_CELLS
        # A staircase is within half a step of its straight line, and its area within an eighth.
        return Hidden(
            max(width, (shares * periods).max() / 2),
            max(width**2, (shares * periods**2).max() / 8),
            max(share, shares.max()),
            need_an_atom=True,
        )

    @cached_property
    def _round_steps(self) -> "_RoundSteps":
        return _RoundSteps(self._compound.given)


def _modes(part: Claims) -> tuple[float, float]:
    """The least spacing of the modes that nearly constant claims give, and where they end."""
    count = part.payments
    narrow, damping = shared(part.claim, "narrow", 1, partial(_narrow_claims, part))
    if not narrow.size or count.log_none(damping)[0] < _LOG_DAMPED:
        return math.inf, 0.0
    return float(narrow[0]), 2 * float(narrow[-1]) * count.most


def _narrow_claims(part: Claims) -> tuple[Floats, Floats]:
    """The sizes at which claims are nearly constant, and how much one claim damps their modes."""
    claim = part.claim
    quantiles = claim.isf(part.paying * _LEVELS)
    centres = quantiles[1:-1]
    # The width that holds a tenth of the claims. The density tells where quantiles straddle a gap.
    widths = np.fmin(quantiles[2:] - quantiles[:-2], _TENTH * part.paying / claim.pdf(centres))
    narrow = centres[widths < _NARROW * centres]
    if not narrow.size:
        return narrow, narrow
    # A claim whose phase is uniform over an angle damps the modes by angle**2 / 24.
    angles = np.where(claim.atom(centres) > 0, 0.0, 2 * np.pi * widths / narrow[-1])
    return narrow, np.minimum(angles**2 / 24, 0.5).mean(keepdims=True)


class _RoundSteps:
    """The jumps that round losses put in a cdf, though they have no useful common grid.

    Claims that are far smaller than a step, on top of those losses, leave the jumps in place.
    """

    def __init__(self, parts: Sequence[Claims]) -> None:
        found = [part.round_steps() for part in parts if len(part.atoms)]
        candidates = np.concatenate(found, axis=1)
        self._steps = steps = candidates[0]
        # For each step, which of the steps are its multiples.
        self._multiples = are_multiples(steps, steps[:, None])

        # ``outright`` is the chance that all of a part's claims are multiples of a step or small
        # beside it, and ``given_large`` is the same given at least one large atom. The axes are the
        # part, whether small claims from the density are allowed (no, yes), and the step.
        outright, given_large = np.zeros((2, len(parts), 2, len(steps)))
        for j, part in enumerate(parts):
            small = np.array([np.zeros(len(steps)), _small_share(part, steps)])
            if not len(part.atoms):
                outright[j] = _all_among(part, small)
                continue
            key = "round shares", candidates.tobytes()
            find = partial(_round_shares, part.atoms, candidates)
            multiples, small_atoms = shared(part.claim, key, 1, find)
            small += small_atoms
            outright[j] = _all_among(part, small + multiples)
            not_large = part.claim.continuous_mass + small_atoms
            large = np.maximum(1 - _all_among(part, not_large), _LEAST_REST)
            given_large[j] = (outright[j] - _all_among(part, small)) / large
        # However rare a part is, its atoms may make the whole tail. So the worst part counts.
        shares = [np.delete(outright, j, 0).prod(axis=0) * p for j, p in enumerate(given_large)]
        atoms, both = np.swapaxes(shares, 0, 1)
        #: Each step's share of totals near a multiple: those with a claim from a density, and all.
        self._in_density, self._in_all = (both - atoms).max(axis=0), both.max(axis=0)

    def hidden(self, resolved: float, *, atoms_listed: bool) -> tuple[float, float]:
        """``Hidden.width`` (in money) and ``Hidden.share``, for the steps below ``resolved``."""
        fine, shares = self._steps < resolved, self._in_density if atoms_listed else self._in_all
        # The totals that lie on a multiple of a step, which the lattice resolves, are not hidden.
        left = fine * (shares - (self._multiples * (shares * ~fine)).max(axis=1))
        width, share = self._steps * left, np.minimum(left, self._in_density)
        return float(width.max(initial=0.0)), float(share.max(initial=0.0))


def _round_shares(atoms: Atoms, candidates: Floats) -> tuple[Floats, Floats]:
    """For each of ``round_steps``, the mass of the atoms that are multiples, and of small ones."""
    values, (steps, absolute, relative) = sample(atoms), candidates[:, :, None]
    ratios = values / steps
    hits = are_multiples(values, steps, absolute, relative) & (ratios < _MOST_MULTIPLE)
    cosines = np.maximum(1 - np.square(ratios / _COSINE_WIDTH), 0.0) * ~hits
    return atoms.total * hits.mean(axis=1), atoms.total * cosines.mean(axis=1)


def _chance_periods(
    compound: Compound, jumps: Jumps, top: float, cells: int
) -> tuple[Floats, Floats]:
    """The longest period of each octave, and the most of the unlisted mass that repeats in it.

    If one claim keeps the share ``r`` of a wave, then ``k`` claims keep ``r**k``. One of them is
    not counted, since a total in the tail owes its place to a single claim.
    """
    periods, parts = top / _cycles(cells), compound.parts
    # The last column stands for an endless period, at which every claim up to the top counts.
    waves = [
        shared(p.claim, ("waves", top, cells), 1, partial(_waves, p.atoms, top, cells))
        for p in parts
    ]
    small = [np.append(_small_share(p, periods).clip(0), p.claim.continuous_mass) for p in parts]

    # The second row has the outcomes with no atom, which in the tail may count for nothing.
    atoms = [np.array([wave, np.zeros_like(wave)]) for wave in waves]
    chances = math.prod(_all_among(p, a + s) for p, a, s in zip(parts, atoms, small, strict=True))
    listed = jumps.generating_function([a / p.paying for p, a in zip(parts, atoms, strict=True)])
    rest = np.subtract(*(chances - listed))
    kept = np.min([wave[:-1] / wave[-1] for wave in waves if wave[-1]] or [1.0], axis=0)
    shares = np.minimum(rest[:-1] / kept / rest[-1], 1.0) if rest[-1] > _LEAST_REST else 1.0
    # What a coarse scan leaves out may all repeat.
    unseen = float(cells < _SCAN_CELLS)
    return np.append(periods, periods[-1] / 2), np.append(shares * np.ones_like(periods), unseen)


def _cycles(cells: int) -> Indices:
    return _LEAST_CYCLES << np.arange((cells // (8 * _LEAST_CYCLES)).bit_length(), dtype=np.intp)


@cache
def _spline(cells: int) -> Floats:
    return np.asarray(6 * np.square(np.sinc(np.arange(cells // 2) / (2 * cells))) ** 2)


def _waves(atoms: Atoms, top: float, cells: int) -> Floats:
    """For the atoms up to ``top``: their transform's greatest modulus by octave, and their mass."""
    below = np.searchsorted(atoms.values, top, side="right")
    places, masses = atoms.values[:below] / top * cells, atoms.masses[:below]
    first, total, cycles = places.astype(np.intp), float(masses.sum()), _cycles(cells)
    # A cubic spline shares each atom among four cells, and its own transform is divided out.
    t = places - first
    weights = np.array([(1 - t) ** 3, 4 - 3 * t * t * (2 - t), 1 + 3 * t * (1 + t - t * t), t**3])
    targets = first + np.arange(4, dtype=np.intp)[:, None]
    binned = np.bincount(targets.ravel(), (weights * masses).ravel(), 1).astype(np.float32)
    moduli = np.abs(scipy.fft.rfft(binned, 2 * cells)[: cells // 2]) / _spline(cells)
    greatest = np.maximum.reduceat(moduli, 2 * cycles)
    # The term in the fourth power bounds the aliasing from higher frequencies.
    missed = total * (4 * (2 * cycles / cells) ** 4 + _SCAN_ROUNDING)
    return np.append(np.minimum(greatest + missed, total), total)


def _all_among(part: Claims, shares: Floats) -> Floats:
    """The chance that every payment is in a set that holds a claim with probability ``shares``."""
    others = np.maximum(part.paying - shares, 0.0)
    return np.exp(part.count.log_none(others.ravel())).reshape(others.shape)


def _small_share(part: Claims, steps: Floats) -> Floats:
    """About the mean of ``cos(2 pi X / step)`` over the small claims with a density."""
    if not part.claim.continuous_mass:
        return np.zeros_like(steps)
    # The mean of the square in the cosine is an integral of sf.
    x = np.outer(_COSINE_WIDTH * steps, np.sqrt(_SQUARES))
    tails = part.claim.continuous_sf(x.ravel()).reshape(x.shape)
    return np.asarray(part.claim.continuous_mass - tails @ np.diff(_SQUARES, prepend=0.0))
