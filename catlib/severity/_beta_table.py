"""Tabulates a mixture of beta laws as a piecewise polynomial in ``u = log(x / top)``.

The range of ``u`` is halved again and again. On each panel, the laws whose density a polynomial
fits are added to the panel's sum, which both halves inherit; only the others are passed on to the
halves. A density has a single peak, so its values at the ends of a panel show whether it is too
small to matter there, or too steep to fit, and then it is not evaluated in between. So each law
costs about a dozen panels of its own, however fine the finished table is.

A *panel* is an interval of ``u``, and a *pair* is one law on one panel. A pair is *settled* once it
is in the panel's sum or found negligible. Its *misfit* is the polynomial's error, as a probability.
A *lump* is the mass of abrupt laws that end on a panel, which is spread evenly over it if small.
"""

import numpy as np
from numpy.polynomial import chebyshev

from .._core.accuracy import warn
from .._core.atoms import Atoms
from .._core.types import Booleans, Floats, Indices
from ._beta_density import BetaLaws

# The error allowed in the survival function of the mixture.
_ACCURACY = 1e-10

# A higher degree builds the table faster, and a lower one reads it faster.
_DEGREE = 26
_NODES = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
# From values at the nodes to Chebyshev coefficients, and to values at the nodes of each half.
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE))
_TO_HALVES = chebyshev.chebvander([_NODES - 1, _NODES], _DEGREE) @ _TO_SERIES
# The first panel goes below the least float, and the narrowest is one amount to rounding.
_WIDEST, _NARROWEST = 2.0**10, 2.0**-43
# On a panel: the misfit allowed in one law's mass, and in the mixture's as a share of its tail.
_MISFIT, _TAIL_MISFIT = 1e-12, 1e-8
# Below this width, tails are held to the absolute bounds alone.
_FINE = 2.0**-10
# Rounding moves a density by this share over the law's width, and no halving removes that.
_NOISE = 2e-15
# Fits were measured to fail once steepness times the log of the precision needed passes
# _STEEPEST_RISE before a law's peak, or _STEEPEST_FALL from there on, where it falls faster.
# _STEEPEST_FALL also keeps a narrow law from lying unseen between the nodes of a wide panel.
_STEEPEST_RISE, _STEEPEST_FALL = 560, 100
# A lump is small if it is at most _LUMP_SHARE of the tail, with that limit kept between
# _LEAST_LUMP and _MOST_LUMP.
_LUMP_SHARE, _LEAST_LUMP, _MOST_LUMP = 1e-4, 1e-13, 2e-11
# A density below _NOTHING is not worth a panel, so one below _LEAST_DENSITY has too few digits.
_NOTHING, _LEAST_DENSITY = 1e-290, 1e-284
# This bounds the memory that the table takes.
_MOST_PANELS = 400_000
# This many columns of values stay in the processor's cache.
_BLOCK = 4096
# Up to this many points, one pass over all the terms is quicker than a loop over them.
_FEW_POINTS = 100


class BetaTable:
    """The survival function and the density of ``u``, and the atoms that rounding makes.

    A law with a pole at its top can have real mass within 1e-13 of it, which becomes an atom.
    """

    def __init__(self, laws: BetaLaws) -> None:
        builder = _Builder(laws)
        while builder.law.size:
            builder.halve()
        lefts = np.concatenate(builder.finished_lefts)
        order = np.argsort(lefts)
        self.edges: Floats = np.append(lefts[order], 0.0)
        self.atoms: Atoms = Atoms.merged(laws.tops, builder.at_top)
        self._widths = np.diff(self.edges)
        self._density = _TO_SERIES @ np.hstack(builder.finished_sums)[:, order]
        # Integrating down from the top keeps the digits of the far tail.
        self._tail = chebyshev.chebint(self._density, lbnd=1) * (-self._widths / 2)
        masses = np.asarray(chebyshev.chebval(-1.0, self._tail))
        self._tail[0] += _beyond(masses)

        found = masses.sum() + self.atoms.total + builder.below
        error = max(abs(found - 1), builder.shortfall)
        if not error <= _ACCURACY:
            warn(
                f"the mixture of beta laws is tabulated only to {error:.1e} in probability, where "
                f"{_ACCURACY:.0e} was promised: too many laws are nearly certain, or all or nothing"
            )

    def sf(self, u: Floats) -> Floats:
        return self._evaluate(self._tail, u)

    def density(self, u: Floats) -> Floats:
        density = self._evaluate(self._density, u)
        return np.where(density > _LEAST_DENSITY, density, 0.0)

    def _evaluate(self, series: Floats, u: Floats) -> Floats:
        result = np.empty_like(u)
        for start in range(0, len(u), _BLOCK):
            span = slice(start, start + _BLOCK)
            points = np.minimum(np.maximum(u[span], -_WIDEST), 0.0)
            panel = self.edges[1:-1].searchsorted(points, side="right")
            t = 2 * (points - self.edges[panel]) / self._widths[panel] - 1
            rows = series.take(panel, axis=1)
            if len(points) <= _FEW_POINTS:
                rows *= np.cos(np.arange(len(series))[:, None] * np.arccos(t))
                result[span] = rows[::-1].sum(axis=0)
                continue
            # Clenshaw's recurrence, in place.
            twice, last, before = 2 * t, rows[-1], 0.0
            for row in rows[-2:0:-1]:
                row += twice * last
                row -= before
                last, before = row, last
            result[span] = rows[0] + t * last - before
        return np.where(u < 0, result, 0.0)


class _Builder:
    """The panels of one width that are still open, and the laws not yet settled on each."""

    def __init__(self, laws: BetaLaws) -> None:
        self.laws, self.width, self.last = laws, _WIDEST, False
        # For each panel: its left edge, the fitted density, and about the least tail beyond it.
        self.lefts, self.sums = np.array([-_WIDEST]), np.zeros((_DEGREE + 1, 1))
        self.tails = np.zeros(1)
        # Pairs of a law and a panel, in the order of the panels. Each has the law's log density at
        # both edges.
        self.law: Indices = np.arange(len(laws.weights))
        self.panel: Indices = np.zeros_like(self.law)
        self.at_left = laws.log_density(self.law, self.lefts[self.panel], np.zeros(1))[0]
        self.at_right = np.full_like(self.at_left, -np.inf)
        #: The probability to the left of the first panel, where each density is a pure power.
        self.below = float(laws.weights @ (np.exp(self.at_left) / laws.a))
        self.finished_lefts: list[Floats] = []
        self.finished_sums: list[Floats] = []
        self.at_top, self.shortfall = np.zeros(len(laws.weights)), 0.0
        order = np.argsort(laws.centre)
        self._centres = laws.centre[order]
        self._above_centres = _beyond(np.append(0, (laws.weights * laws.mass_above_mean())[order]))

    def halve(self) -> None:
        """Settle what can be settled, and split the panels on which anything is left."""
        law, panel = self.law, self.panel
        panels = len(self.lefts) + sum(map(len, self.finished_lefts))
        self.last = self.width <= _NARROWEST or panels > _MOST_PANELS
        ends = np.flatnonzero(self.laws.abrupt[law])
        ends = ends[self.laws.end[law[ends]] <= self.lefts[panel[ends]] + self.width]
        allowed = self._allowed_misfit()
        settled, promising = self._sort_out(allowed)
        settled[ends] = promising[ends] = False
        tried = np.flatnonzero(promising)
        for start in range(0, len(tried), _BLOCK):
            some = tried[start : start + _BLOCK]
            settled[some] = self._fit(some, allowed[some])
        if self.width <= 1 and ends.size:
            settled[ends] = self._lump(law[ends], panel[ends])
        self._split(np.flatnonzero(~settled))

    def _allowed_misfit(self) -> Floats:
        """For each pair, the error allowed in the law's mass on the panel."""
        weights = self.laws.weights[self.law]
        starts = np.searchsorted(self.panel, np.arange(len(self.lefts) + 1))
        counts = np.diff(starts)
        least = np.append(weights * np.exp(np.minimum(self.at_left, self.at_right)), 0)
        least = np.where(counts, np.add.reduceat(least, starts[:-1]), 0) + self.sums.min(axis=0)
        least = self.width * np.maximum(least, 0.0)
        sure = self._above_centres[np.searchsorted(self._centres, self.lefts + self.width)]
        self.tails = np.maximum(self.tails, np.maximum(sure, self._after(least)))
        if self.width <= _FINE:
            return np.full_like(weights, _MISFIT)
        # A change of measure magnifies the far tail, which must therefore keep its digits.
        # So must the density of u at the smallest claims, since ``pdf`` divides it by the amount.
        tails = self.tails * (self.lefts >= self._centres[0])
        each = (_TAIL_MISFIT * np.maximum(tails, least) + _NOTHING) / counts
        return np.asarray(np.minimum(each[self.panel] / weights, _MISFIT))

    def _after(self, masses: Floats) -> Floats:
        """For each panel, the sum of the masses of those to its right."""
        order, result = np.argsort(self.lefts), np.empty_like(masses)
        result[order] = _beyond(masses[order])
        return result

    def _sort_out(self, allowed: Floats) -> tuple[Booleans, Booleans]:
        """Which pairs are too small to matter, and which of the others a polynomial may fit."""
        place = self.laws.mode[self.law] - self.lefts[self.panel]
        rising = place > self.width
        log_mass = np.maximum(self.at_left, self.at_right) + np.log(self.width)
        log_mass[np.flatnonzero((place >= 0) & ~rising)] = 0.0
        log_precision = log_mass - np.log(allowed)
        negligible = log_precision < (0 if self.width > _FINE else np.log(_NOTHING))
        rise, widths = self.at_right - self.at_left, self.width / self.laws.width[self.law]
        steepness = np.where(rising, rise / _STEEPEST_RISE, widths / _STEEPEST_FALL)
        gentle = steepness * np.maximum(log_precision, 1.0) <= 1
        return negligible, ~negligible & (gentle | self.last)

    def _fit(self, pairs: Indices, allowed: Floats) -> Booleans:
        """Add the laws that a polynomial fits to their panels, and say which they are."""
        laws, width, law, panel = self.laws, self.width, self.law[pairs], self.panel[pairs]
        weights = laws.weights[law]
        values = laws.log_density(law, self.lefts[panel], width * _NODES)
        np.exp(values, out=values)
        misfit = width * np.abs(_TO_SERIES[-3:] @ values).sum(axis=0)
        noise = _NOISE / laws.width[law] * width * values[_DEGREE // 2]
        fits: Booleans = misfit <= allowed + noise
        if self.last:
            # Beside a pole, the true mass is shared evenly over what is one amount to rounding.
            pole = ~fits & laws.abrupt[law] & (width <= _NARROWEST)
            left = self.lefts[panel[pole]]
            masses = laws.mass_above(law[pole], left) - laws.mass_above(law[pole], left + width)
            values[:, pole] = masses / width
            missed = weights * misfit * ~(fits | pole)
            self.shortfall += float(np.bincount(panel, missed).max())
            fits[:] = True
        values *= weights * fits
        starts = np.flatnonzero(np.append(True, panel[1:] > panel[:-1]))
        self.sums[:, panel[starts]] += np.add.reduceat(values, starts, axis=1)
        return fits

    def _lump(self, law: Indices, panel: Indices) -> Booleans:
        """Settle the laws that end on a panel, where they have little mass left."""
        masses = self.laws.weights[law] * self.laws.mass_above(law, self.lefts[panel])
        lumps = np.asarray(np.bincount(panel, masses, len(self.lefts)), dtype=float)
        self.tails = np.maximum(self.tails, self._after(lumps))
        allowed = np.clip(_LUMP_SHARE * self.tails, _LEAST_LUMP, _MOST_LUMP)
        if self.width > _FINE:
            allowed = np.minimum(allowed, _TAIL_MISFIT * self.tails)
        small = lumps <= (_MOST_LUMP if self.last else allowed)
        self.sums += lumps * small / self.width
        if self.last:
            self.at_top[law] = masses * ~small[panel]
            if self.width > _NARROWEST:
                self.shortfall += float(lumps.max())
        return np.asarray(small[panel] | self.last)

    def _split(self, pairs: Indices) -> None:
        """Halve the panels of these pairs, lower halves first, and finish the others."""
        law, panel = self.law[pairs], self.panel[pairs]
        split = np.zeros(len(self.lefts), dtype=bool)
        split[panel] = True
        self.finished_lefts.append(self.lefts[~split])
        self.finished_sums.append(self.sums[:, ~split])
        self.width /= 2
        middle = self.lefts[panel] + self.width
        self.lefts = np.append(self.lefts[split], self.lefts[split] + self.width)
        self.sums = np.concatenate(_TO_HALVES @ self.sums[:, split], axis=1)
        self.tails = np.tile(self.tails[split], 2)
        panel, upper = (np.cumsum(split) - 1)[panel], np.flatnonzero(middle < self.laws.end[law])
        at_middle = self.laws.log_density(law, middle, np.zeros(1))[0]
        self.law = np.append(law, law[upper])
        self.panel = np.append(panel, panel[upper] + split.sum())
        self.at_left = np.append(self.at_left[pairs], at_middle[upper])
        self.at_right = np.append(at_middle, self.at_right[pairs[upper]])


def _beyond(masses: Floats) -> Floats:
    """For each entry, the sum of those after it."""
    return np.append(np.cumsum(masses[:0:-1])[::-1], 0.0)
