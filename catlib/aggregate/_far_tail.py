"""The part of a mean or a moment that lies beyond the tail probabilities an engine can resolve.

A formula stands in for ``sf`` there. Its *misfit* is its distance from the engine's ``sf``, where
both are known. An *octave* is a doubling of the amount.
"""

import math
from collections.abc import Callable

import numpy as np

from .._core.accuracy import hold_warnings, warn
from .._core.estimate import EXACT, Estimate
from .._core.quadrature import Panels
from .._core.types import Floats, Formula
from ..severity._internal import Formulas, Severity

#: The least probability that an engine can tell from rounding.
RESOLVED = 1e-12
# A formula is tried where ``sf`` is below _FAR, and used if its relative misfit is below _CLOSE.
_FAR, _CLOSE = 1e-7, 0.05
# Amounts and probabilities stay inside these bounds, which leave room to multiply them.
_GREATEST, _LEAST = 1e290, 1e-280
# Two numbers whose ratio is this close to 1 are equal but for rounding.
_EQUAL = 1e-9
# Smaller second differences in the log of a payoff can come from a sum of powers.
_CURVED = 0.1
# A payoff is exponential if its log grows as a power of the loss that is this close to 1.
_LINEAR = 1e-3
# A formula whose misfit is below this share gives the shape of a moment's far tail.
_SAME_SHAPE = 0.1
# A far tail is examined at four amounts an octave, for at most 200 octaves.
_PER_OCTAVE, _MOST_AMOUNTS = 4, 800
# A formula's tail is cut at these multiples of its start: finely for four octaves, then at each.
_FAR_CUTS = np.exp2(np.append(np.arange(1, 32) / 8, np.arange(4.0, 900.0)))
# A payoff's growth is read from _OCTAVES_BELOW below the last resolved amount. An exponential that
# matters overflows within _LIGHT_OCTAVES above it, or _HEAVY_OCTAVES where the tail is heavy.
_OCTAVES_BELOW, _LIGHT_OCTAVES, _HEAVY_OCTAVES = 8, 20, 100
# Beyond the last resolved amount, a payoff's slope is read between these multiples of that amount.
_SLOPE_AMOUNTS = np.array([1.0, 1.25, 1.5])
# The slope may go on changing, so the error counts the change that was seen this many times.
_BEND_ALLOWANCE = 10
# To estimate an error, an unresolved tail is taken to have the height RESOLVED, and a length from
# _SHORTEST_TAIL to _LONGEST_TAIL times the last resolved amount.
_SHORTEST_TAIL, _LONGEST_TAIL = 0.01, 100


def best_fit(edges: Floats, tail: Floats, far_sf: Formula) -> tuple[float, float]:
    """The edge at which a formula for the far tail fits best, or inf, and its relative misfit."""
    far = tail < _FAR
    misfit = np.abs(far_sf(edges[far]) / tail[far] - 1)
    if not (misfit < _CLOSE).any():
        return math.inf, 0.0
    best = int(np.nanargmin(misfit))
    # A neighbour's misfit too, in case this one is small by chance.
    return float(edges[far][best]), float(np.nanmax(misfit[max(best - 1, 0) : best + 1]))


def far_edges(start: float, far_sf: Formula, f: Formula) -> tuple[Floats, Floats]:
    """Amounts above ``start`` for as long as the tail and the payoff fit in a float, and ``f``."""
    x = start * _FAR_CUTS
    x = x[x < _GREATEST]
    return _while_finite(f, x[far_sf(x) > _LEAST])


def _while_finite(f: Formula, x: Floats) -> tuple[Floats, Floats]:
    """The amounts before the first that ``f`` refuses, and its values there."""
    good, most, count, values = 0, len(x), len(x), np.empty(0)
    while good < most:
        try:
            # A payoff may itself ask catlib about these amounts, which are far too large for it.
            with hold_warnings():
                values, good = f(x[:count]), count
        except ValueError:
            most = count - 1
        count = (good + most + 1) // 2
    return x[:good], values


def outgrows(f: Formula, top: float, tail_rate: float) -> float:
    """The mean of ``f``, inf or -inf, if it grows faster than ``exp(tail_rate x)``; else 0.

    No sum over amounts could show this, since the growth may win only after the tail underflows.
    """
    if tail_rate == math.inf:
        return 0.0
    octaves = _LIGHT_OCTAVES if tail_rate else _HEAVY_OCTAVES
    x = top * np.exp2(np.arange(-_OCTAVES_BELOW, octaves, 1 / _PER_OCTAVE))
    x, values = _while_finite(f, x[x < _GREATEST])
    if len(x) < 4:
        return 0.0
    # Second differences of log f are 0 for a power, and in proportion to x for exp(a x).
    before, last = np.diff(np.log(np.abs(values[-4:])), 2)
    if not _CURVED < before < last < math.inf:
        return 0.0
    step = x[-1] / x[-2]
    power, rate = math.log(last / before, step), last / x[-1] / (1 - 1 / step) ** 2
    if power > 1 + _LINEAR or (power > 1 - _LINEAR and rate > tail_rate * (1 + _EQUAL)):
        return math.copysign(math.inf, values[-1])
    if not tail_rate:
        warn("the mean of f may be infinite: f grows faster than any power, and the tail is heavy")
    return 0.0


def geometric_remainder(before: float, last: float) -> float:
    """The sum of the terms that would follow these two, which is infinite if they do not fall."""
    if last == 0 or before == 0 or last / before < 0:
        return 0.0
    ratio = last / before
    return last * ratio / (1 - ratio) if ratio < 1 - _EQUAL else math.copysign(math.inf, last)


def straight_remainder(f: Formula, top: float, stop_loss: float) -> tuple[float, float]:
    """The integral of ``sf df`` above ``top`` with ``f`` taken as straight, and a rough error."""
    x = top * _SLOPE_AMOUNTS
    rises = np.diff(f(x))
    if not rises.any():
        return 0.0, 0.0
    first, second = (rises / np.diff(x)).tolist()
    if stop_loss < np.inf:
        area = max(stop_loss, _SHORTEST_TAIL * RESOLVED * top)
        return first * stop_loss, _BEND_ALLOWANCE * abs(second - first) * area
    if abs(second) >= abs(first) * (1 - _EQUAL):
        return math.copysign(math.inf, second), 0.0
    # A concave payoff on a tail with no mean: only its order of size is known.
    return 0.0, _LONGEST_TAIL * RESOLVED * abs(first) * top


class FarTail:
    """The far part of a moment of a total, whose ``sf`` is known only to within an error.

    Far out, a heavy-tailed total is its ``largest`` claim plus the mean of the ``others``, and that
    law is known to full relative accuracy. It takes over at ``cut``, which is chosen where its
    misfit and the accumulated error of ``sf`` are least together. A light tail is all misfit, but
    by then it is negligible.
    """

    def __init__(
        self,
        sf: Callable[[Floats], Estimate],
        largest: Severity,
        others: float,
        order: int,
        typical: float,
        *,
        infinite: bool,
    ) -> None:
        self._largest, self._others, self._order = Formulas(largest), others, order
        self.infinite, self.cut, self._error = infinite, 0.0, 0.0
        if not infinite:
            self._panels = Panels(self._integrand, self._largest.edges(self._largest.tail_start))
            self._choose_cut(sf, typical)

    def _integrand(self, claim: Floats) -> Floats:
        return self._order * (claim + self._others) ** (self._order - 1) * self._largest.sf(claim)

    def beyond(self, x: Floats) -> Estimate:
        """The moment's share from each ``x >= cut`` on."""
        if self.infinite:
            return Estimate.exact(np.full_like(x, np.inf))
        start = np.maximum(x - self._others, 0.0)
        rest = self._largest.tail_moment(self._order, np.maximum(start, self._largest.tail_start))
        area = self._panels.beyond(start) + rest
        return Estimate(area, self._error + RESOLVED * area, EXACT)

    def _choose_cut(self, sf: Callable[[Floats], Estimate], typical: float) -> None:
        x, value, error = np.empty((3, 0))
        # Step outward, three octaves at a time, until the probabilities are mostly error.
        while not (value <= 4 * error).any() and len(x) < _MOST_AMOUNTS:
            further = typical * np.exp2((len(x) + np.arange(3 * _PER_OCTAVE)) / _PER_OCTAVE - 1)
            found = sf(further)
            x = np.append(x, further)
            value, error = np.append(value, found.value), np.append(error, found.error)
        order, formula = self._order, self._largest.sf(np.maximum(x - self._others, 0.0))
        misfit = np.abs(value - formula)
        # The area beyond each amount, per unit of height there: by the formula where that fits,
        # and otherwise also by the steepest power law that the tail has shown so far.
        index = _PER_OCTAVE * np.log2((value - error)[:-1] / (value + error)[1:])
        index = np.fmax.accumulate(np.append(0.0, index))
        by_power = np.where(index > order, order * x**order / (index - order), np.inf)
        length = np.where(formula > 0, self.beyond(x).value / formula, 0.0)
        length = np.where(misfit < _SAME_SHAPE * formula, length, np.maximum(by_power, length))
        # Two curves may cross by chance, so the next amount must agree as well.
        share = (misfit + error) / np.maximum(value + error, _LEAST)
        height = np.maximum(share, np.append(share[1:], share[-1])) * (value + error)
        # A tail can also level out again, so whatever misfit is seen further on counts in full.
        steps = np.diff(x**order, prepend=0.0)
        seen = np.maximum(misfit - error, 0.0) * np.append(steps[1:], 0.0)
        beyond = np.maximum(2 * height * length, np.cumsum(seen[::-1])[::-1])
        beyond[np.isnan(beyond) | (x <= self._others)] = np.inf
        total = beyond + np.cumsum(error * steps)
        best = int(total.argmin()) if total.min() < np.inf else -1
        self.cut, self._error = float(x[best]), float(beyond[best])
