"""A band: one lattice of the lattice engine, which divides the amounts into equal cells.

Its *top* is the greatest amount that it serves, counted from the origin (``_window``); the least is
an eighth of that. The total is found by FFT, with exponential tilting to stop wrap-around. Claims
are capped just above the top, since any larger one takes the total past it anyway. A smooth filter
keeps the ringing from a corner (``_jumps``) near that corner. This gives the *fine* result. The
*rough* one has half the frequencies and two moments fewer, and their gap estimates the error.
"""

import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import scipy

from .._core.estimate import Quantity
from .._core.types import Complexes, Floats
from ._cells import MOMENTS, atom_moments, density_moments
from ._compound import Claims, Compound, shared
from ._interpolation import MARGIN, Table
from ._jumps import Jumps

#: The FFT spans PERIOD tops, and the tilt is exp(-TILT x / top). What wraps around is damped by
#: exp(-TILT * PERIOD), about 1e-13, and untilting magnifies rounding by exp(TILT) at most,
#: to about the same.
PERIOD, TILT = 4, 7.5
#: The rough filter halves a wave whose period is this many cells, and damps shorter ones more.
RESOLVED_CELLS = 8
#: Unlisted atoms with less total probability than this are negligible: it is far below ``tol``.
FEW_UNLISTED = 1e-9
# Claims are capped at this many tops, so that the corner at the cap does not ring below the top.
_CAP = 1.125
# The filter is erfc over this range, at whose ends it is 1 and 0 to rounding.
_FILTER_END = 5.75
# The constants of lattices up to this size serve again and again, and together take 8 MB.
_SMALL = 2**17
# Beside a jump the error is 2.3 times the gap between the two filters.
_SAFETY = 2.5
# The rounding of one term of an FFT, and twice the share that wraps around.
_ROUNDING, _WRAPPED = 1e-16, 2e-13
_SERIES = np.array([[(-1) ** order / math.factorial(order)] for order in range(MOMENTS)])
_NOTHING = (np.zeros(1, complex),) * 2


class Hidden(NamedTuple):
    """What hidden jumps (see ``_periodic``) can add to the error of a band."""

    #: A cdf's error gains ``width`` times its rise over one cell, and a limited mean's error gains
    #: ``area`` times its second difference.
    width: float = 0.0
    area: float = 0.0
    #: The relative error that they can cause in a density.
    share: float = 0.0
    #: Whether they lie only in the outcomes that have an atom.
    need_an_atom: bool = False


class _Outcomes(NamedTuple):
    """Each part's ``E exp(-s X) - 1``, from atoms and from density; and ``1 - E exp(-s S)``."""

    in_atoms: list[Complexes]
    in_density: list[Complexes]
    tail: Complexes


class Band:
    """The total above ``origin``."""

    def __init__(self, compound: Compound, origin: float, top: float, size: int) -> None:
        self._compound, self._top, self._size = compound, top, size
        self._constants = (_small_constants if size <= _SMALL else _Constants)(size)
        self._offset = origin / top
        found = [
            shared(part.claim, ("band", top, size), size, partial(self._transforms, part))
            for part in compound.parts
        ]
        self._fine, self._rough = (
            self._outcomes([a[which] for a, _ in found], [d[which] for _, d in found])
            for which in (0, 1)
        )

    def _outcomes(self, in_atoms: list[Complexes], in_density: list[Complexes]) -> _Outcomes:
        u = [a + d for a, d in zip(in_atoms, in_density, strict=True)]
        return _Outcomes(in_atoms, in_density, -np.expm1(self._log_transform(u)))

    def _transforms(self, part: Claims) -> tuple[tuple[Complexes, ...], ...]:
        """The transforms of a claim's atoms and of its density."""
        cells = self._top * PERIOD / self._size, round(self._size * _CAP / PERIOD)
        continuous = part.claim.continuous_mass
        return (
            self._transform(atom_moments(part.atoms, *cells)) if len(part.atoms) else _NOTHING,
            self._transform(density_moments(part.claim, *cells)) if continuous else _NOTHING,
        )

    def _transform(self, moments: Floats) -> tuple[Complexes, Complexes]:
        """``E exp(-s X) - 1`` from all the moments, and from all but the last two."""
        size, constants = self._size, self._constants
        moments *= _SERIES / constants.growth[: moments.shape[1]]
        # Horner's rule in half a cell's exponent, from the highest moment down.
        total = np.zeros(size // 2, dtype=np.complex128)
        for order in reversed(range(MOMENTS)):
            total *= constants.half_cell
            total += scipy.fft.rfft(moments[order], size)[:-1]
            if order == MOMENTS - 2:
                last_two = total[: size // 4] * constants.last_two
        total *= constants.factor
        return total, total[: size // 4] - last_two

    def _log_transform(self, u: list[Complexes]) -> Complexes:
        """The log transform of the total less the origin."""
        logs = self._compound.log_transform(u)
        return logs + self._offset * self._constants.s[: len(logs)] if self._offset else logs

    def table(self, quantity: Quantity, jumps: Jumps, hidden: Hidden) -> Table:
        """What is left of ``quantity`` at the lattice points, once ``jumps`` is taken out."""
        size, kept = self._size, self._size // PERIOD + 2 * MARGIN
        fine, rough = (self._spectrum(quantity, jumps, each) for each in (self._fine, self._rough))
        unit = {"sf": 1.0, "limited_mean": self._top, "pdf": 1 / self._top}[quantity]
        scale = unit * size / PERIOD * self._constants.growth[:kept]
        value = scipy.fft.irfft(fine, size)[:kept] * scale
        rounding = _ROUNDING * float(np.abs(fine).sum()) / size * (2 + self._offset)
        stepped, compound = value, self._compound
        if hidden.need_an_atom and compound.claim.continuous_mass:
            # Moving the atoms to infinity leaves only the outcomes without one, to be subtracted.
            moved = [np.full_like(fine, -part.atoms.total) for part in compound.parts]
            smooth = self._spectrum(quantity, jumps, self._outcomes(moved, self._fine.in_density))
            stepped = value - scipy.fft.irfft(smooth, size)[:kept] * scale
        fine[: len(rough)] -= rough
        # Positive frequencies alone give the gap's envelope, which does not oscillate through 0.
        gap = 2 * np.abs(scipy.fft.ifft(fine, size)[:kept])
        if jumps.unlisted > FEW_UNLISTED:
            # Many small jumps make the envelope dip by chance, so take its greatest value nearby.
            for cells in (1, 2, 4, 8):
                np.maximum(gap[cells:], gap[:-cells], out=gap[cells:])
                np.maximum(gap[:-cells], gap[cells:], out=gap[:-cells])
        # What wraps around is the value one period on, which is larger only for a limited mean.
        growth = 1 + size / np.arange(1, kept + 1) if quantity == "limited_mean" else 1
        error = (_SAFETY * gap + rounding) * scale + _WRAPPED * growth * np.abs(value)
        # No hidden jump is taller than the rise of the cdf from one to the next.
        if quantity == "pdf":
            error += hidden.share * np.abs(stepped)
        elif quantity == "sf":
            error[1:-1] += np.abs(stepped[2:] - stepped[:-2]) * (hidden.width / 2)
        else:
            error[1:-1] += np.abs(np.diff(stepped, 2)) * hidden.area
        return Table(value, error)

    def _spectrum(self, quantity: Quantity, jumps: Jumps, outcomes: _Outcomes) -> Complexes:
        in_atoms, in_density, rest = outcomes
        s = self._constants.s[: len(rest)]
        if quantity == "pdf" and jumps.unlisted:
            # Atoms are no part of a density, whether or not they can be listed.
            pairs = zip(self._compound.parts, in_atoms, strict=True)
            only_atoms = [u - part.claim.continuous_mass for part, u in pairs]
            rest = rest - jumps.atomic + np.exp(self._log_transform(only_atoms))
        # Above an origin the listed outcomes are mostly too rare to see, and the shift overflows.
        if not self._offset or jumps.total > _ROUNDING * FEW_UNLISTED:
            shift = np.exp(self._offset * s) if self._offset else 1.0
            rest = rest - jumps.transform(quantity, in_atoms, in_density, shift)
        filtered: Complexes = np.asarray(rest * self._constants.filters[len(s)])
        if quantity == "pdf":
            return np.asarray(-filtered)
        for _ in range(1 if quantity == "sf" else 2):
            filtered *= self._constants.inverse[: len(s)]
        return np.asarray(filtered)


class _Constants:
    """What depends on the size of a lattice alone."""

    def __init__(self, size: int) -> None:
        self.s: Complexes = TILT + 2j * np.pi / PERIOD * np.arange(size // 2)
        self.inverse, self.half_cell = 1 / self.s, self.s * (PERIOD / size / 2)
        self.factor = -2 * self.half_cell * np.exp(-self.half_cell)
        self.last_two = self.factor[: size // 4] * self.half_cell[: size // 4] ** (MOMENTS - 2)
        self.growth = np.exp(TILT * PERIOD / size * np.arange(round(size * _CAP / PERIOD)))
        ramp = partial(np.linspace, -_FILTER_END, _FILTER_END, endpoint=False)
        #: The fine filter and the rough one, by their lengths.
        self.filters = {n: 0.5 * scipy.special.erfc(ramp(n)) for n in (size // 2, size // 4)}


_small_constants = lru_cache(_Constants)
