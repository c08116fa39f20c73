"""A claim size under a change of measure."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._core.accuracy import warn
from .._core.atoms import Atoms
from .._core.quadrature import geometric_edges
from .._core.types import Floats, Formula
from ._base import EPSILON, Severity
from ._inspection import OCTAVES
from ._weighted_table import WeightedTable

# An error in the table's probabilities warns above _REPORTED_ERROR and raises above _REFUSED_ERROR.
_REPORTED_ERROR, _REFUSED_ERROR = 1e-10, 1e-3
# These are values of log(x w(x) pdf(x)) less its peak. Below _LOG_ROUNDING, mass is lost in
# rounding. The table goes down to _LOG_FOLLOWED while the density lasts. A drop past that from
# above _LOG_FADED means that the weight has simply stopped, so there is no tail to extend.
_LOG_ROUNDING, _LOG_FOLLOWED, _LOG_FADED = -35, -640, -300
# The log of 1e-300, below which a density is about to underflow.
_LOG_UNDERFLOW = -690
# A tail is an exact power if its index moves by less than _EXACT_INDEX as the amount doubles, and
# roughly one if it moves by less than _ROUGH_INDEX of itself.
_EXACT_INDEX, _ROUGH_INDEX = 1e-9, 1e-3
# A tail that falls by a smaller power than this is taken not to fall at all.
_LEAST_INDEX = 1e-6
# The table stays within these, clear of underflow and overflow.
_LEAST_AMOUNT, _GREATEST_AMOUNT = 1e-300, 1e305


class Reweighted(Severity, guarded=False):
    """The law ``w(x) P(X in dx) / E w(X)``.

    ``log_weight`` takes an array of amounts and gives ``log w``, with ``-inf`` where ``w`` is 0.
    Its jumps and bends are found by bisection; ``kinks`` must show any feature that is narrower
    than about 1% of the amount. A ValueError says so if ``E w(X)`` is 0 or infinite.
    """

    #: ``log E w(X)``.
    _log_normaliser: float
    _atoms: Atoms
    _continuous_mass: float
    _tail_index: float
    _table: WeightedTable | None
    # The probability in one unit of the table.
    _scale: float
    # Where the table stops, and the probability beyond, which falls by the tail index.
    _end: float
    _beyond: float

    def __init__(self, claim: Severity, log_weight: Formula, kinks: ArrayLike = ()) -> None:
        self.claim, self.log_weight = claim, log_weight
        self._breaks = np.ravel(kinks).astype(float)
        with np.errstate(all="ignore"):
            self._tabulate()

    @property
    def log_normaliser(self) -> float:
        """``log E w(X)``."""
        return self._log_normaliser

    @property
    def normaliser(self) -> float:
        """``E w(X)``, which is ``inf`` if it overflows."""
        with np.errstate(all="ignore"):
            return float(np.exp(self._log_normaliser))

    def _log_w(self, x: Floats) -> Floats:
        values = np.broadcast_to(np.asarray(self.log_weight(x), dtype=float), x.shape)
        if np.isnan(values).any():
            place = x[np.isnan(values)][0]
            raise ValueError(f"the weight must be a number of at least 0, and is not at {place:g}")
        return values

    def _log_product(self, x: Floats) -> Floats:
        """``log(w f)``. The weight is not asked about amounts that cannot occur."""
        logs = np.array(self.claim._log_pdf(x))
        possible = logs > -np.inf
        logs[possible] += self._log_w(x[possible])
        return logs

    def _tabulate(self) -> None:
        atoms = self.claim._atoms
        log_masses = np.log(atoms.masses) + self._log_w(atoms.values) if len(atoms) else np.empty(0)
        table, end, index = None, self.claim._support[1], math.inf
        log_table = log_tail = -math.inf
        if self.claim._continuous_mass:
            self.claim._check_density()
            edges, index = self._find_edges()
            table, end = WeightedTable(self.claim, self._log_w, edges), float(edges[-1])
            log_table = table.log_unit + float(np.log(table.total))
            if index < math.inf:
                log_tail = float(self._log_product(edges[-1:])[0]) + math.log(end / index)
        total = float(scipy.special.logsumexp(np.append(log_masses, [log_table, log_tail])))
        if not math.isfinite(total):
            raise self._refusal("0" if total < 0 else "infinite")
        scale = math.exp(log_table - total) / table.total if table and table.total else 0.0
        beyond = math.exp(log_tail - total)
        self._set(
            _log_normaliser=total,
            _atoms=Atoms.merged(atoms.values, np.exp(log_masses - total)),
            _continuous_mass=table.total * scale + beyond if table and scale else 0.0,
        )
        self._set(_table=table if scale else None, _scale=scale)
        self._set(_end=end, _beyond=beyond, _tail_index=index)
        if end == self.claim._support[1]:
            # An atom at a cap is lost once it underflows, and the weight may have needed it.
            last = np.nextafter([end], 0)
            lost = self.claim._log_pdf(last)[0] + math.log(end or 1) < _LOG_UNDERFLOW
            if lost and self._log_product(last)[0] + math.log(end or 1) > total + _LOG_ROUNDING:
                raise self._refusal("decided by claims with a probability below 1e-300")
        if table and table.error * scale > _REFUSED_ERROR:
            raise self._refusal("infinite, or too irregular to compute")
        if table and table.error * scale > _REPORTED_ERROR:
            warn(f"the probabilities of {self!r} are good only to {table.error * scale:.0e}")

    def _refusal(self, verdict: str) -> ValueError:
        return ValueError(f"the mean of the weight over {self.claim!r} is {verdict}")

    def _find_edges(self) -> tuple[Floats, float]:
        """Edges that cover the new law, and the index of the power tail beyond them, or inf."""
        least, greatest = self.claim._support
        typical = self.claim._typical
        top = greatest if greatest < math.inf else min(typical * 2.0**OCTAVES, _GREATEST_AMOUNT)
        grid = geometric_edges(max(min(top, typical) * EPSILON, _LEAST_AMOUNT), top)
        edges = np.unique(np.concatenate([grid, self.claim._breakpoints, self._breaks]))
        edges = edges[(edges >= least) & (edges <= top)]
        if greatest < math.inf:
            return edges, math.inf

        middles = edges[:-1] + np.diff(edges) / 2
        log_f = self.claim._log_pdf(middles)
        known = np.flatnonzero(log_f > -np.inf)[-1] + 1
        levels = self._log_product(middles[:known]) + np.log(middles[:known])
        levels[log_f[:known] == np.inf] = -np.inf  # a pole says nothing of the mass beside it
        peak = levels.max()
        if peak == np.inf:
            raise self._refusal("infinite")
        last = int(np.flatnonzero(levels >= peak + _LOG_FOLLOWED)[-1])
        if peak == -np.inf or (last < known - 1 and levels[last] > peak + _LOG_FADED):
            return edges[: last + 3], math.inf
        slopes = -np.diff(self._log_product(edges[last] / np.array([4.0, 2, 1]))) / math.log(2) - 1
        index, drift = float(slopes[1]), abs(slopes[1] - slopes[0])
        is_power = index > _LEAST_INDEX and drift < _EXACT_INDEX
        if levels[last] - peak > _LOG_ROUNDING and not is_power:
            raise self._refusal("infinite, or lies too far out in the tail to compute")
        if not drift < _ROUGH_INDEX * index:
            return edges[: last + 3], math.inf
        # Whether a moment exists turns on the index being exactly 1 or 2.
        exact = [e for e in (self.claim._tail_index, round(index)) if abs(e - index) < _EXACT_INDEX]
        return edges[: last + 1], float(exact[0]) if exact else index

    def _continuous_sf(self, x: Floats) -> Floats:
        if self._table is None:
            return np.zeros_like(x)
        tail = self._scale * self._table.beyond(x)
        if self._beyond:
            tail += self._beyond * np.maximum(x / self._end, 1.0) ** -self._tail_index
        return tail

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._continuous_sf(x) + self._atoms.sf(x), 1.0)

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._log_pdf(x))

    def _log_pdf(self, x: Floats) -> Floats:
        return self._log_product(x) - self._log_normaliser

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        end, far, index = self._end, self._beyond, self._tail_index
        shares = np.array([self._atoms.total, far, max(self._continuous_mass - far, 0.0)])
        on_atoms, in_tail, in_table = rng.multinomial(size, shares / shares.sum())
        draws = [end * (1 + rng.pareto(index, in_tail)) if in_tail else np.empty(0)]
        if on_atoms:
            chances = self._atoms.masses / self._atoms.total
            counts = rng.multinomial(on_atoms, chances).astype(np.intp)
            draws.append(np.repeat(self._atoms.values, counts))
        if self._table:
            draws.append(self._table.sample(in_table, rng))
        return rng.permutation(np.concatenate(draws))

    @property
    def _support(self) -> tuple[float, float]:
        return self.claim._support if self._table else super()._support

    @property
    def _kinks(self) -> Floats:
        return np.append(self.claim._kinks, self._breaks)
