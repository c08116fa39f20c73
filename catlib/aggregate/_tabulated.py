"""A law that is known only by its values, such as a distorted total, as a part of a sum.

Its listed atoms are kept, and the rest of its survival function becomes a piecewise polynomial,
which the lattice engine takes as one claim. Adding an independent amount only averages the table's
error over shifts, so a bound on that error holds for the sum too. It holds for a maximum as well.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._core.accuracy import hold_warnings
from .._core.atoms import Atoms
from .._core.estimate import EXACT, Estimate, Quantity
from .._core.quadrature import GAUSS_NODES, LOBATTO_NODES, bisect_panels, geometric_edges
from .._core.types import Booleans, Floats, Formula
from ..engines._engine import DENSITY_ALLOWANCE, LEAST_AMOUNT, TAIL_ERROR, Target
from ..severity._internal import Severity
from ._expectation import with_sf_error
from ._far_tail import RESOLVED
from ._law import Law

# The table aims at this share of the promised error, and leaves the rest to the engine.
_SHARE = 1 / 20
# Each panel costs thirteen values of the law, and a rough one would take any number of panels.
_MOST_PANELS = 4000
# The panels start at this share of the median. The first is halved further if it needs to be.
_START = 2.0**-20
# The quantiles at these levels are edges, so that even a narrow law is seen.
_LEVELS = np.concatenate([np.logspace(-10, -2, 5), [0.1, 0.5, 0.9], 1 - np.logspace(-2, -10, 5)])
# A polynomial goes through the Lobatto nodes, and is tested at the Gauss nodes between them.
_NODES = np.concatenate([LOBATTO_NODES, GAUSS_NODES])
_FIT = np.linalg.inv(np.vander(LOBATTO_NODES - 0.5, increasing=True))
_TEST = np.vander(GAUSS_NODES - 0.5, len(LOBATTO_NODES), increasing=True) @ _FIT
# Between the tested points the misfit can be larger than at them.
_SAFETY = 2


class TabulatedClaim(Severity, guarded=False):
    """Stands for a law up to the greatest amount whose probability can be resolved."""

    law: Law
    #: The error of ``sf`` is at most _greatest_error, and _least_error plus a share of the tail.
    _greatest_error: float
    _least_error: float
    _listed: Atoms
    _cuts: Floats
    _coefficients: Floats

    def __init__(self, law: Law, tol: float | None) -> None:
        self._set(law=law)
        # The law's errors are read here, and are reported with the results that they affect.
        with hold_warnings(), np.errstate(all="ignore"):
            listed, none = law._known_atoms.positive(), law._cdf(np.zeros(1))
            self._set(
                _listed=Atoms.merged(np.append(0.0, listed.values), np.append(none, listed.masses))
            )
            target = Target.promised(tol, atoms=len(listed) > 0)
            levels = np.append(np.minimum(none + (1 - none) * _LEVELS, 1 - RESOLVED), 1 - RESOLVED)
            quantiles = np.maximum(law._ppf(levels), LEAST_AMOUNT)
            start = _START * quantiles[len(_LEVELS) // 2]
            edges = np.union1d(geometric_edges(start, quantiles.max()), quantiles)

            def too_coarse(_: Floats, found: Floats) -> Booleans:
                misfit, error, tail = found[:3]
                aim = _SHARE * target.allowed("sf", tail, np.maximum(tail, RESOLVED / TAIL_ERROR))
                # A misfit within the law's own error may be nothing but that error.
                return np.asarray(misfit > np.maximum(aim, _SAFETY * error))

            edges, found = bisect_panels(edges, self._measure, too_coarse, most=_MOST_PANELS)
        misfit, error, tail = found[:3]
        self._set(_cuts=edges, _coefficients=_FIT @ (found[3:] - found[-1, -1]))
        # What lies beyond the last edge is left out, which lowers ``sf`` by as much everywhere.
        error = error + _SAFETY * misfit + abs(found[-1, -1])
        least = float((error - _SHARE * TAIL_ERROR * np.maximum(tail, 0.0)).max())
        self._set(_greatest_error=float(error.max()), _least_error=least)

    def __repr__(self) -> str:
        return repr(self.law)

    def _measure(self, left: Floats, right: Floats) -> Floats:
        """Rows of each panel's misfit, the law's error, its least tail, and then its values."""
        x = left + (right - left) * _NODES[:, None]
        found = self.law._estimate("sf", x.ravel())
        sf = found.value.reshape(x.shape)
        fitted, tested = np.split(sf - self._listed.sf(x), [len(LOBATTO_NODES)])
        misfit = np.abs(_TEST @ fitted - tested).max(axis=0)
        error = found.error.reshape(x.shape).max(axis=0)
        return np.vstack([misfit, error, np.minimum(sf, 1 - sf).min(axis=0), fitted])

    def error(self, sf: Floats) -> Floats:
        """A bound on what the table adds to the error of a sum, whose ``sf`` has these values."""
        in_tails = self._least_error + _SHARE * TAIL_ERROR * np.minimum(sf, 1 - sf)
        return np.minimum(in_tails, self._greatest_error)

    def _polynomial(self, x: Floats, *, slope: bool = False) -> Floats:
        cuts = self._cuts
        panel = np.minimum(np.searchsorted(cuts, x, side="right"), len(cuts) - 1) - 1
        width = cuts[panel + 1] - cuts[panel]
        coefficients = self._coefficients[:, panel]
        if slope:
            coefficients = np.polynomial.polynomial.polyder(coefficients) / -width
        place = np.minimum((x - cuts[panel]) / width, 1.0) - 0.5
        values = np.polynomial.polynomial.polyval(place, coefficients, tensor=False)
        return np.where(x < cuts[-1], values, 0.0)

    def _continuous_sf(self, x: Floats) -> Floats:
        return self._polynomial(x) if self._continuous_mass else np.zeros_like(x)

    def _sf(self, x: Floats) -> Floats:
        return np.clip(self._continuous_sf(x) + self._listed.sf(x), 0.0, 1.0)

    def _pdf(self, x: Floats) -> Floats:
        return np.maximum(self._polynomial(x, slope=True), 0.0)

    @property
    def _continuous_mass(self) -> float:
        mass = float(self._polynomial(np.zeros(1))[0])
        return mass if mass > self._greatest_error else 0.0

    @property
    def _atoms(self) -> Atoms:
        return self._listed

    @property
    def _kinks(self) -> Floats:
        return self._cuts

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, float(self._listed.values.max(initial=self._cuts[-1]))

    @property
    def _tail_index(self) -> float:
        return math.inf


class LawFromTables(Law):
    """A law that was computed from tables, with their errors added to its own."""

    law: Law
    _tables: Sequence[TabulatedClaim]

    def __init__(self, law: Law, tables: Sequence[TabulatedClaim], target: Target) -> None:
        self._set(law=law, _tables=tables, _target=target)

    def __repr__(self) -> str:
        return repr(self.law)

    @property
    def _cause(self) -> str:
        return (
            f", since {' and '.join(map(repr, self._tables))} can be added only by way of a table"
        )

    # A table leaves out the far tail, so each moment gets back what the true law has there.

    def mean(self) -> float:
        return self.law.mean() + sum(table.law.mean() - table.mean() for table in self._tables)

    def var(self) -> float:
        return self.law.var() + sum(table.law.var() - table.var() for table in self._tables)

    def _table_error(self, sf: Floats) -> Floats:
        return np.asarray(sum(table.error(sf) for table in self._tables))

    def _estimate(self, quantity: Quantity, x: Floats) -> Estimate:
        found = self.law._estimate(quantity, x)
        error = self._table_error(found.value if quantity == "sf" else np.full_like(x, 0.5))
        if quantity == "pdf":
            error *= DENSITY_ALLOWANCE * np.maximum(np.where(x > 0, 1 / x, 0.0), found.value)
        elif quantity == "atom":
            # Where no table has an atom above zero, none can be missing from the sum.
            error *= 2 * ((x == 0) | (not self._target.tails))
        elif quantity == "limited_mean":
            error *= x
        allowed = self._target.allowed(quantity, x, found.value)
        # The engine has warned already where it fell short by itself.
        blamed = np.where(error > _SHARE * allowed, found.error + error, 0.0)
        self._warn_if_short(quantity, x, blamed, allowed, self._cause)
        return Estimate(found.value, found.error + error, found.method)

    @property
    def _known_atoms(self) -> Atoms:
        return self.law._known_atoms

    def _expect(self, f: Formula) -> Estimate:
        found = self.law._expect(f)
        with hold_warnings():
            x = np.append(0.0, self.law._ppf(np.append(_LEVELS, 1 - RESOLVED)))
            x = np.union1d(x, np.concatenate([table._cuts for table in self._tables]))
            sf, paid = self.law._sf(x), f(x)
        return with_sf_error(found, paid, Estimate(sf, self._table_error(sf), EXACT), self._cause)

    def _ppf(self, q: Floats) -> Floats:
        x = np.where(q < 1, self.law._ppf(q), np.inf)
        self._estimate("sf", x[x < np.inf])
        return x

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self.law._sample(size, rng)
