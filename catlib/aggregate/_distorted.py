"""The law of a total under Wang's transform, from the survival function that the engines give.

The transform is steep near 0 and 1, so it magnifies the error of a small probability. The engines
are therefore asked for more accuracy than the result is to have, and their error is carried
through. Layers and moments are areas under the distorted survival function.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._core.accuracy import warn
from .._core.atoms import SAME, Atoms
from .._core.cache import cached_property
from .._core.estimate import ROUNDING, Estimate, Quantity, join_methods
from .._core.frozen import show
from .._core.quadrature import MOST_PANELS, bisect_panels, paired_nodes, paired_rule
from .._core.types import Booleans, Floats, Formula
from ..engines._engine import LEAST_AMOUNT, Target
from ..severity._internal import Discrete, Formulas, Wang, distort
from ._expectation import with_sf_error
from ._far_tail import RESOLVED, FarTail
from ._law import Law

# No engine is asked for an error below this, which is about what its rounding comes to.
_LEAST_ERROR = 3e-13
# With atoms, the last digits cost a lattice seconds. So the far part of an area does not tighten
# the error in ``sf`` below the greater of _CHEAP_SHARE * sf and _CHEAP_ERROR.
_CHEAP_SHARE, _CHEAP_ERROR = 1e-2, 1e-10
# The share of ``tol`` that is asked of an atom or a density, before the transform magnifies it.
_DENSITY_SHARE = 0.1
# The share of ``tol`` that goes to quadrature. The engines get half of ``tol``.
_QUADRATURE_SHARE = 0.02
# A panel or an atom that is this share of the allowance, or less, needs no further cut.
_SLIGHT = 1e-3
# A panel stays a hundred times as wide as two amounts that count as one.
_NARROWEST = 100 * SAME
# The slope is read at no smaller tail than this, since an engine's 0 may be only rounding.
_LEAST_TAIL = 1e-18
# This share of the typical total lies well inside the body of the law.
_INSIDE = 0.01
# Limits the memory that a search for many quantiles takes.
_QUANTILES_AT_ONCE = 2**14
_CAUSE = ", since Wang's transform magnifies the error of small probabilities"
# The variance is a difference that loses digits, so its relative error may be this times ``tol``.
_MOST_CANCELLED = 100
# The errors of ``sf`` need only a rough sum, over this many amounts.
_ERROR_AMOUNTS = 200


def distorted_law(law: Law, level: float) -> Law:
    """Wang's transform of any law."""
    return law._distorted(level) if level else law


@dataclass(frozen=True)
class _StricterTarget(Target):
    """Asks an engine for the accuracy that leaves ``tol`` once the transform is applied."""

    level: float = 0.0
    #: Beyond this amount the error must fall as ``1 / x``, so that its integral stays small.
    falling: float = math.inf
    atoms: bool = False

    def allowed(self, quantity: Quantity, x: Floats, value: Floats) -> Floats:
        if quantity != "sf":
            return _DENSITY_SHARE * super().allowed(quantity, x, value)
        wang = Wang(self.level)
        after = Target(self.tol, self.tails).allowed("sf", x, wang(value))
        needed = after / (2 * np.maximum(wang.slope(np.clip(value, RESOLVED, 1 - RESOLVED)), 1.0))
        cheap = np.maximum(_CHEAP_SHARE * value, _CHEAP_ERROR) if self.atoms else 4 * RESOLVED
        needed = np.clip(needed * self.falling / x, np.minimum(needed, cheap), needed)
        if self.sought is not None:
            needed = np.maximum(needed, Target(0.0, False, self.sought).allowed("sf", x, value))
        return np.asarray(np.maximum(needed, _LEAST_ERROR))


class DistortedLaw(Law):
    """A law whose survival function is Wang's transform of another's, and keeps its promise."""

    law: Law
    level: float
    _wang: Wang

    def __init__(self, law: Law, level: float, *, quiet: bool = False) -> None:
        self._set(law=law, level=level, _wang=Wang(level), _target=law._target, _quiet=quiet)

    def __repr__(self) -> str:
        return f"wang({self.law!r}, {show(self.level)})"

    def _distorted(self, level: float) -> Law:
        return distorted_law(self.law, self.level + level)

    @cached_property
    def _quiet_copy(self) -> "DistortedLaw":
        return self if self._quiet else DistortedLaw(self.law, self.level, quiet=True)

    def _original(self, *, tails: bool, falling: float = math.inf, quiet: bool = True) -> Law:
        """The undistorted law under the stricter target. ``tails`` asks for three digits too."""
        tol, smooth = self._target.tol, self._target.tails
        target = _StricterTarget(
            tol, tails and smooth, level=self.level, falling=falling, atoms=not smooth
        )
        return self.law._held_to(target, quiet=quiet)

    def _estimate(self, quantity: Quantity, x: Floats) -> Estimate:
        if quantity == "limited_mean":
            return self._layer(np.zeros_like(x), x)
        original, wang = self._original(tails=not (self._quiet and quantity == "sf")), self._wang
        tail = original._estimate("sf", x)
        found = wang.estimate(tail)
        if quantity == "atom":
            mass = original._estimate("atom", x)
            # Nothing lies below zero, and the transform would magnify any rounding there.
            below = np.where(x > 0, 1 - tail.value - mass.value, 0.0)
            value = wang.masses(mass.value, tail.value, below)
            error = np.where(x > 0, wang.estimate(tail + mass).error, 0.0) + found.error
            found = Estimate(value, np.where(mass.value + mass.error > 0, error, 0.0), tail.method)
        elif quantity == "pdf":
            density = original._estimate("pdf", x)
            ends = tail.value + np.outer([-1, 0, 1], tail.error)
            low, slope, high = wang.slope(np.maximum(ends, _LEAST_TAIL))
            error = density.error * slope + density.value * np.abs(high - low)
            found = Estimate(density.value * slope, np.where(x > 0, error, 0.0), density.method)
        allowed = self._target.allowed(quantity, x, found.value)
        self._warn_if_short(quantity, x, found.error, allowed, _CAUSE)
        return found

    def _at_least(self, x: Floats) -> Estimate:
        found = self._wang.estimate(self._original(tails=False)._at_least(x))
        error = np.where(x > 0, found.error, 0.0)
        self._warn_if_short("sf", x, error, np.full_like(x, self._target.tol), _CAUSE)
        return Estimate(found.value, error, found.method)

    def _ppf(self, q: Floats) -> Floats:
        levels = self._wang(q)
        levels = np.where((q > 0) & (q < 1), np.clip(levels, RESOLVED, 1 - RESOLVED), levels)
        missed = np.abs(Wang(-self.level)(levels) - q)
        self._warn_if_short("ppf", q, missed, np.full_like(q, self._target.tol), _CAUSE)
        original = self._original(tails=True, quiet=False)
        blocks = np.array_split(levels, 1 + len(q) // _QUANTILES_AT_ONCE)
        return np.concatenate([original._ppf(block) for block in blocks])

    @cached_property
    def _known_atoms(self) -> Atoms:
        values = self.law._known_atoms.values
        return Atoms(values, self._quiet_copy._atom(values))

    @property
    def _tail_rate(self) -> float:
        return self.law._tail_rate

    def mean(self) -> float:
        return float(self.stop_loss(0.0))

    def var(self) -> float:
        with np.errstate(all="ignore"):
            tail = self._far_tail(2)
            if tail.infinite:
                return math.inf
            cut = np.array([tail.cut])
            second = self._area(np.append(0.0, cut), 2, self.law._typical)[1:] + tail.beyond(cut)
            first = self._quiet_copy._layer(np.zeros(1), np.full(1, np.inf))
        variance = (second.value - first.value**2).item()
        error = (second.error + 2 * first.value * first.error).item()
        if not error <= self._target.tol * min(second.value.item(), _MOST_CANCELLED * variance):
            warn(f"the variance under Wang's transform is good only to {error:.1e}")
        return max(variance, 0.0)

    def _expect(self, f: Formula) -> Estimate:
        if not self._quiet:
            return self._quiet_copy._expect(f)
        found = super()._expect(f)
        if np.isinf(found.value):
            return found
        top = max(float(self._ppf(np.array([1 - RESOLVED]))[0]), LEAST_AMOUNT)
        x = np.geomspace(_INSIDE * min(top, self.law._typical), top, _ERROR_AMOUNTS)
        return with_sf_error(found, f(x), self._integrand(x), _CAUSE)

    def _layer(self, lower: Floats, upper: Floats) -> Estimate:
        count, unlimited = len(lower), upper == np.inf
        if not count:
            return Estimate.exact(lower)
        top, falling, typical = upper, math.inf, self.law._typical
        if unlimited.any():
            top = np.where(unlimited, np.maximum(lower, self._tail_of_mean.cut), upper)
            falling = max(typical, float(lower[unlimited].min())) / 4
        area = self._area(np.append(lower, top), 1, falling)
        value, error = (v[count:] - v[:count] for v in (area.value, area.error))
        error += ROUNDING * area.value[count:]
        if unlimited.any():
            rest = self._tail_of_mean.beyond(top[unlimited])
            value[unlimited] += rest.value
            error[unlimited] += rest.error
        allowed = self._target.tol * np.where(unlimited, np.maximum(lower + value, typical), upper)
        for name, some, x in (("limited_mean", ~unlimited, upper), ("stop_loss", unlimited, lower)):
            self._warn_if_short(name, x[some], error[some], allowed[some], _CAUSE)
        return Estimate(np.clip(value, 0.0, upper - lower), error, area.method)

    def _integrand(self, x: Floats, falling: float = math.inf) -> Estimate:
        """The distorted ``sf``, where the far tail matters only for its area."""
        return self._wang.estimate(self._original(tails=False, falling=falling)._estimate("sf", x))

    def _far_tail(self, order: int) -> FarTail:
        law = self.law
        if large := law._large_claim:
            claim, others = distort(large[0], self.level), large[1]
            infinite = Formulas(claim).tail_index <= order
        else:
            claim, others = Discrete(values=[0], probabilities=[1]), 0.0
            infinite = (law.mean() if order == 1 else law.var()) == math.inf
        # Its error must fall from well inside the body, or the cut could not move far out.
        sf = partial(self._integrand, falling=_INSIDE * law._typical)
        return FarTail(sf, claim, others, order, law._typical, infinite=infinite)

    @cached_property
    def _tail_of_mean(self) -> FarTail:
        return self._far_tail(1)

    def _area(self, x: Floats, order: int, falling: float) -> Estimate:
        """The integral of ``order * t**(order - 1) * sf(t)`` from the least ``x`` to each.

        Errors accumulate as the values do, so the difference of two bounds the error between them.
        The aim is an error below ``tol`` in ``sf`` on average, and less past ``falling``.
        """
        low, high = float(x.min()), float(x.max())
        if low == high:
            return Estimate.exact(np.zeros_like(x))
        atoms, typical, tol = self.law._known_atoms, self.law._typical, self._target.tol
        octaves = np.exp2(np.arange(-3, math.log2(max(high, typical)) - math.log2(typical), 0.5))
        jumps = atoms.values[atoms.masses > _SLIGHT * tol]
        cuts = np.append(typical * octaves, jumps[:: 1 + len(jumps) // MOST_PANELS])
        first = np.union1d(x, cuts[(cuts > low) & (cuts < high)])
        methods = set()

        def measure(left: Floats, right: Floats) -> tuple[Floats, Floats, Floats]:
            t = paired_nodes(left, right)
            # A jump on an edge belongs to the panel on its right, so the last node stays clear.
            t[:, 6], t[:, -1] = left, np.maximum(right * (1 - 4 * SAME), t[:, -2])
            weight, width = order * t ** (order - 1), right - left
            found = self._integrand(t.ravel(), falling).reshape(t.shape) * weight
            methods.add(found.method)
            area, error = paired_rule(found.value, width)
            noise, _ = paired_rule(found.error, width)
            return area, error, noise

        def too_coarse(edges: Floats, measured: Floats) -> Booleans:
            right, (_, error, noise) = edges[1:], measured
            # However narrow a panel is, it keeps this allowance, so that halving stops at a corner.
            least = _SLIGHT * np.minimum(first[np.searchsorted(first, right)], falling)
            width = np.maximum(np.diff(edges) * np.minimum(falling / right, 1.0), least)
            allowed = _QUADRATURE_SHARE * tol * width * right ** (order - 1)
            return np.asarray(error > allowed + 2 * noise)

        edges, (area, error, noise) = bisect_panels(
            first, measure, too_coarse, most=2 * MOST_PANELS, narrowest=_NARROWEST
        )
        place = np.searchsorted(edges, x)
        value, error = (np.append(0.0, np.cumsum(v))[place] for v in (area, 2 * error + noise))
        return Estimate(value, error, join_methods(*methods))


Law._default_distorted = DistortedLaw
