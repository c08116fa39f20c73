"""The lattice engine, for any claim size: FFTs on lattices that are chosen for each amount.

Each amount goes to a lattice of its own scale, and then to ever finer ones until its error meets
the target. On a lattice (``_band``) the claims are put in cells (``_cells``) and the total is found
by FFT, with exponential tilting against wrap-around (Grübel and Hermesmeier, 1999) and a smooth
filter against ringing (Gottlieb and Shu, 1997). The likeliest atoms and corners are listed exactly
beforehand (``_jumps``), and more of them on each pass, since a finer lattice does little for a
jump. Claims on or very near a common grid need no approximation at all (``_steps``,
``_grid``). ``_window`` finds where the total starts, and ``_periodic`` what a lattice's error
estimate misses.

Gottlieb, D. and Shu, C.-W. (1997). On the Gibbs phenomenon and its resolution. SIAM Review 39.
Grübel, R. and Hermesmeier, R. (1999). Computation of compound distributions I: aliasing errors and
exponential tilting. ASTIN Bulletin 29.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from .._core.cache import cached_property
from .._core.estimate import Quantity
from .._core.types import Floats
from ..severity._internal import Formulas
from ._band import FEW_UNLISTED, PERIOD, Band
from ._cache import Cache
from ._compound import Compound, shared
from ._engine import Budget, Span, Target
from ._grid import Grid
from ._interpolation import Table
from ._jumps import Depth, Jumps
from ._periodic import Patterns
from ._steps import common_step, near_steps
from ._window import lower_edge

#: With less mass than this in unlisted atoms, the list is the whole law to rounding.
ALL_LISTED = 1e-12
# Each pass: the ratio between the tops of neighbouring lattices, their size, and what is listed.
# The lists cost about as much as the lattice, for a few amounts.
_PASSES = (
    (8, 2**12, Depth(2**12)),
    (2, 2**13, Depth(2**15, 2**11)),
    (2, 2**15, Depth(2**18, 2**14)),
    (2, 2**17, Depth(2**18, 2**16)),
    *((2, size, Depth(2**20, 2**19)) for size in (2**19, 2**21, 2**22)),
)
# _LONG_LIST is the depth for a list of the total's atoms. Every pass lists at least as many sums if
# the claims have at most _HANDFUL atoms, since the list is then often complete.
_LONG_LIST, _HANDFUL = Depth(400_000), 5
# Amounts whose logs round to the same multiple of _SAME_SEARCH count as one amount.
# One pass makes at most _MOST_SEARCHES binary searches for them all: about half a second.
_MOST_SEARCHES, _SAME_SEARCH = 2**24, 1e-5
# The capacity of the cache of ``Jumps``, each of which counts as the most sums that it may form.
_SUMS_KEPT = 2**22
_SMALLEST, _LARGEST = _PASSES[0][1], _PASSES[-1][1]
# Lattice points that stay in memory: as transforms, and as results, which take a tenth as much.
_BANDS_KEPT, _RESULTS_KEPT = 2**22, 2**25
# An exact grid of this many points is used at once, though a rough lattice might meet the target.
_CHEAP_GRID = 2**18
# An exact grid takes two FFTs, and so is cheaper than a band with a quarter of its points.
_GRID_ADVANTAGE = 4
# An error below this that a finer lattice does not halve is rounding, and refinement stops.
_NEAR_ROUNDING = Target(1e-11, tails=False)
# The rounding of a count's first probabilities, and of a long sum of atoms made from them.
_COUNT_ROUNDING, _LIST_ROUNDING = 1e-14, 1e-13
# _BELOW_WINDOW bounds the probability below the window. _LEAST_DISTANCE is a floor on an amount's
# distance above the origin, so that its log is finite.
_BELOW_WINDOW, _LEAST_DISTANCE = 1e-16, 1e-290
# The listed atoms are the answer once the others weigh less than this share of ``tol``.
_UNLISTED_SHARE = 0.1


class Lattice:
    """Refines the lattice for each amount until that amount is settled."""

    name = "lattice"

    def __init__(self, compound: Compound) -> None:
        self._compound, self._claim = compound, compound.claim
        self._origin, self._empty = lower_edge(compound)
        self._discrete = not self._claim.continuous_mass
        #: The amount of which every claim is a multiple, or 0.
        self.step = _step_of(self._claim) if self._discrete else 0.0
        self._bands: Cache[Band] = Cache(_BANDS_KEPT)
        self._tables: Cache[Table] = Cache(_RESULTS_KEPT)
        self._grids: Cache[Grid] = Cache(_RESULTS_KEPT)
        self._listings: Cache[Jumps] = Cache(_SUMS_KEPT)
        self._least_sums = _LONG_LIST.sums if len(self._claim.atoms.positive()) <= _HANDFUL else 0

    @property
    def jumps(self) -> Jumps:
        """The atoms that can be put in one list."""
        return self._jumps(_LONG_LIST)

    @property
    def first_jumps(self) -> Jumps:
        """The likeliest of them, which the first pass lists."""
        return self._jumps(self._depth(_PASSES[0][2], "limited_mean", np.empty(0)))

    @property
    def is_exact(self) -> bool:
        """Whether every atom is on a grid or in the first list."""
        on_grid = self.step * _LARGEST > self._compound.mean - self._origin
        return on_grid or self.first_jumps.unlisted < FEW_UNLISTED

    def _jumps(self, depth: Depth) -> Jumps:
        return self._listings.get(depth, depth.sums, lambda: Jumps(self._compound, depth))

    def _depth(self, most: Depth, quantity: Quantity, x: Floats) -> Depth:
        """How much a pass lists. Pairs are worth their cost only for ``sf`` and ``atom``."""
        if sum(len(part.atoms) for part in self._compound.parts) <= 1:
            return _LONG_LIST
        affordable = 0
        if most.partners and quantity in ("sf", "atom"):
            # Amounts that all but coincide share their searches.
            amounts = len(np.unique(np.round(np.log(x) / _SAME_SEARCH)))
            affordable = _MOST_SEARCHES >> amounts.bit_length()
        return Depth(max(most.sums, self._least_sums), min(most.partners, affordable))

    def estimate(
        self, quantity: Quantity, x: Floats, span: Span, target: Target
    ) -> tuple[Floats, Floats]:
        value, error = self._without_lattice(quantity, x, target)
        pending, budget = np.flatnonzero(error == np.inf), target.budget or Budget()
        noise = _NEAR_ROUNDING.allowed(quantity, x, np.zeros_like(x))
        for ratio, size, most in _PASSES:
            if not pending.size:
                break
            before, depth = error[pending], self._depth(most, quantity, x[pending])
            # Untilting magnifies rounding near the top, so an error near rounding doubles the top.
            tops = self._tops(x[pending], ratio) * np.where(before < noise[pending], 2, 1)
            for top in np.unique(tops).tolist():
                chosen = pending[tops == top]
                for found in self._results(quantity, x[chosen], top, size, depth, budget, target):
                    better = found[1] < error[chosen]
                    value[chosen[better]], error[chosen[better]] = (v[better] for v in found)
            after = error[pending]
            stalled = (before < noise[pending]) & (after > before / 2)
            settled = after <= target.allowed(quantity, x[pending], value[pending])
            pending = pending[~(settled | stalled)]
        return value, error

    def _without_lattice(
        self, quantity: Quantity, x: Floats, target: Target
    ) -> tuple[Floats, Floats]:
        """The results that need no lattice, and an infinite error for the others."""
        if quantity == "pdf" and self._discrete:
            return np.zeros_like(x), np.zeros_like(x)
        if (
            quantity == "atom"
            and not self.step
            and self.jumps.unlisted < _UNLISTED_SHARE * target.tol
        ):
            return self.jumps.atoms.at(x), np.full_like(x, self.jumps.unlisted + _COUNT_ROUNDING)
        # Below the window, the total is surely larger.
        value = {"sf": np.ones_like(x), "limited_mean": x.copy()}.get(quantity, np.zeros_like(x))
        error = np.where(x - self._origin > self._empty, np.inf, _BELOW_WINDOW * value)
        lone = (x <= 2 * self._claim.support[0]) & (error == np.inf)
        if quantity == "sf" and lone.any() and not self._compound.has_atoms:
            # Any two claims add up to more than these amounts, so ``sf`` has a closed form.
            one = sum(p * part.claim.cdf(x[lone]) for p, part in self._compound.lone_claim)
            value[lone] = -math.expm1(self._compound.log_no_claim) - one
            error[lone] = 2 * _COUNT_ROUNDING
        return value, error

    def _tops(self, x: Floats, ratio: int) -> Floats:
        """Each amount's top: the least ``typical * ratio**k`` that reaches it from the origin."""
        log_unit, bits = math.log2(self._claim.typical), math.log2(ratio)
        octaves = np.log2(np.maximum(x - self._origin, _LEAST_DISTANCE)) - log_unit
        return np.asarray(np.exp2(bits * np.ceil(octaves / bits) + log_unit))

    def _results(
        self,
        quantity: Quantity,
        x: Floats,
        top: float,
        size: int,
        depth: Depth,
        budget: Budget,
        target: Target,
    ) -> Iterator[tuple[Floats, Floats]]:
        """The results of one pass, the best method first, unless it is too coarse or too costly."""
        least = self._patterns.size_for_modes(top, x.min() - self._origin)
        first = size == _SMALLEST
        if self._discrete:
            affordable = max(_GRID_ADVANTAGE * (size if first else max(size, least)), _CHEAP_GRID)
        else:
            # The parts with a density must be evaluated once for each grid point below each amount.
            # Only ``sf`` is irregular enough to be worth that cost.
            affordable = size // len(x) if quantity == "sf" and not first else 0
        others = None if self._discrete else partial(self._sf_of_others, target.tol / 2, budget)
        for grid, miss in self._affordable_grids(top, affordable, budget) if affordable else ():
            found = grid.at(quantity, x, miss, others)
            yield found
            if (self._discrete and not miss) or not target.unmet(quantity, x, *found).size:
                return
        jumps = self._jumps(depth)
        if self._discrete and jumps.unlisted < ALL_LISTED:
            unit = x if quantity == "limited_mean" else np.ones_like(x)
            yield jumps.listed(quantity, x, 0.0), (jumps.unlisted + _LIST_ROUNDING) * unit
            return
        # For discrete claims even a lattice too coarse for the modes may do, if little is unlisted.
        worthwhile = first or self._discrete or size >= min(least, _LARGEST)
        if worthwhile and budget.allows((top, size), size, always=first):
            yield self._on_band(quantity, x, top, size, least, depth)

    def _affordable_grids(
        self, top: float, most: int, budget: Budget
    ) -> Iterator[tuple[Grid, float]]:
        """Grids for the discrete parts, the coarsest first, with the relative miss of a claim."""
        # The origin is that of the whole total, and some of its parts may start lower.
        origin, width = (self._origin, top) if self._discrete else (0.0, self._origin + top)
        for step, miss in self._grid_steps:
            points = round(min(PERIOD * width / step, 4 * _LARGEST))
            # Once the misses can add up to half a step, a grid no longer tells totals apart.
            if points > min(most, 2 * _LARGEST) or 2 * miss * (origin + width) > step:
                continue
            if budget.allows((top, step, "grid"), points, always=points <= _CHEAP_GRID):
                build = partial(Grid, self._discrete_parts, step, origin, width)
                yield self._grids.get((top, step), points, build), miss

    def _on_band(
        self, quantity: Quantity, x: Floats, top: float, size: int, least: int, depth: Depth
    ) -> tuple[Floats, Floats]:
        """What is listed, plus the rest from a lattice, where modes need ``least`` points."""
        jumps, origin = self._jumps(depth), self._origin
        tabled: Quantity = "sf" if quantity == "atom" else quantity

        def table() -> Table:
            build = partial(Band, self._compound, origin, top, size)
            hidden = self._patterns.hidden(tabled, top, size, least, jumps)
            return self._bands.get((top, size), size, build).table(tabled, jumps, hidden)

        position = np.maximum(x - origin, _LEAST_DISTANCE) / (top * PERIOD / size)
        key = tabled, top, size, depth, size < least
        rest, error = self._tables.get(key, size, table).at(position)
        listed = jumps.listed(quantity, x, origin)
        if quantity == "atom":
            return listed, np.minimum(2 * error, jumps.unlisted + _COUNT_ROUNDING)
        if quantity == "limited_mean":
            return rest + listed + origin, error + 2 * _COUNT_ROUNDING * x
        return rest + listed, error + 2 * _COUNT_ROUNDING * (quantity == "sf")

    @cached_property
    def _patterns(self) -> Patterns:
        return Patterns(self._compound, self.step)

    @cached_property
    def _discrete_parts(self) -> Compound:
        parts = [part for part in self._compound.given if not part.claim.continuous_mass]
        return self._compound if self._discrete else Compound(parts)

    @cached_property
    def _other_parts(self) -> "Lattice":
        return Lattice(Compound([p for p in self._compound.given if p.claim.continuous_mass]))

    def _sf_of_others(self, tol: float, budget: Budget, x: Floats) -> tuple[Floats, Floats]:
        target = Target(tol, tails=False, budget=budget)
        return self._other_parts.estimate("sf", x, (x.min(), x.max()), target)

    @cached_property
    def _grid_steps(self) -> list[tuple[float, float]]:
        """Amounts of which the discrete claims are nearly or exactly multiples, and their miss."""
        if all(part.claim.continuous_mass for part in self._compound.given):
            return []
        claim = self._discrete_parts.claim
        step = _step_of(claim)
        near = shared(claim, "near steps", 1, partial(near_steps, claim.atoms.positive()))
        steps = [pair for pair in near if pair[0] > _GRID_ADVANTAGE * step]
        return [*steps, (step, 0.0)] if step else steps


def _step_of(claim: Formulas) -> float:
    return shared(claim, "step", 1, partial(common_step, claim.atoms.positive().values))
