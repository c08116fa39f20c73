"""A table of the integral of ``w(x) f(x)``, built once and read at millions of points."""

import numpy as np

from .._core.quadrature import bisect_panels
from .._core.types import Booleans, Floats, Formula, Indices
from ._base import EPSILON, Severity

# Powers of this degree still evaluate to about 1e-14; higher ones cancel too much.
_DEGREE = 12
_NODES = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2
_POWERS = np.arange(_DEGREE + 1)
# From values at the nodes to Chebyshev coefficients, and to the mean over the panel.
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * _NODES - 1, _DEGREE)).T
_RULE = _TO_CHEBYSHEV[:, ::2] @ (1 / (1 - _POWERS[::2] ** 2))
# A panel's error may be _RELATIVE_ERROR of its own mass plus _TAIL_ERROR of the mass from it on.
_RELATIVE_ERROR, _TAIL_ERROR = 1e-14, 3e-16
# A mass this small is too close to underflow to be worth a panel.
_NOTHING = 1e-290
# These bound the time that a rough weight, or a pole at 0, can take.
_MOST_PANELS, _LEAST_AMOUNT = 40_000, 1e-300
# This many points at a time stay in the processor's cache.
_BLOCK = 2**14
# _NARROWEST keeps a panel's nodes distinct. A panel from 0 is cut at _FIRST_CUT of its width.
_NARROWEST, _FIRST_CUT = 8 * EPSILON, 2.0**-16
# A polynomial's peak is less than this factor above its greatest value on this grid.
_HEADROOM, _PEAK_GRID = 1.02, np.linspace(0, 1, 65)


class WeightedTable:
    """The continuous part of a claim size times a weight, in units of ``exp(log_unit)``.

    On most panels the product is a polynomial in the distance from the right edge. Beside a pole
    of the density no polynomial will do, so there the panel is *flat*: so narrow that the weight
    is constant, and the claim size's own survival function gives the integral.
    """

    def __init__(self, claim: Severity, log_weight: Formula, edges: Floats) -> None:
        self._claim = claim

        def measure(left: Floats, right: Floats) -> Floats:
            x = right - (right - left) * _NODES[:, None]
            # One step inside each end, so that a jump on an edge belongs to neither side.
            x[0], x[-1] = np.nextafter(right, left), np.nextafter(left, right)
            logs = (log(x.ravel()).reshape(x.shape) for log in (claim._log_pdf, log_weight))
            return np.vstack([claim._continuous_sf(left), claim._continuous_sf(right), *logs])

        bisect_panels(
            edges, measure, self._fit, most=_MOST_PANELS, narrowest=_NARROWEST, midpoint=_midpoint
        )
        self._after = np.append(np.cumsum(self._masses[:0:-1])[::-1], 0.0)
        self.total = float(self._after[0] + self._masses[0])
        self._density = np.ascontiguousarray((self._series @ _to_powers()).T)
        self._integral = self._density / (_POWERS[:, None] + 1)

    def _fit(self, edges: Floats, measured: Floats) -> Booleans:
        """Fill the table from these panels, and say which of them are too coarse."""
        left, right, width = edges[:-1], edges[1:], np.diff(edges)
        entering, leaving = measured[:2]
        log_f, log_w = np.hsplit(measured[2:].T, 2)
        logs = np.where(np.minimum(log_f, log_w) == -np.inf, -np.inf, log_f + log_w)
        levels = logs[:, 1:-1] + np.log(width)[:, None]
        self.log_unit = float(levels[np.isfinite(levels)].max(initial=-1e300))
        values = np.exp(logs - self.log_unit + np.log(width)[:, None])
        series = values @ _TO_CHEBYSHEV
        error = np.nan_to_num(np.abs(series[:, -2:]).sum(axis=1), nan=np.inf, posinf=np.inf)
        masses = np.where(error < np.inf, values @ _RULE, 0.0)

        weights = np.exp(log_w - self.log_unit)
        if left[0] == 0:  # where the weight may have a pole of its own
            weights[0, -1] = weights[0, -2]
        height, share = weights[:, _DEGREE // 2], np.maximum(entering - leaving, 0.0)
        flat_error = np.ptp(weights, axis=1) * share + height * EPSILON * entering / 4
        atoms = self._claim._atoms.values
        no_atom = np.searchsorted(atoms, left, "right") == np.searchsorted(atoms, right)
        # Large logs carry their rounding into the product, and no split removes that.
        size = np.abs(np.nan_to_num([log_f, log_w], posinf=0, neginf=0)).sum(axis=0)
        relative = _RELATIVE_ERROR + 2 * EPSILON * size[:, _DEGREE // 2]
        flat = (error > relative * masses) & (flat_error < error) & (share > _NOTHING) & no_atom
        masses, error = np.where(flat, [height * share, flat_error], [masses, error])

        allowed = relative * masses + _TAIL_ERROR * np.cumsum(masses[::-1])[::-1] + _NOTHING
        # The nodes are rounded too, which shows where the product is steep.
        jitter = 4 * EPSILON * right / width * np.ptp(values, axis=1)
        allowed += np.fmin(jitter, 4 * EPSILON * masses.sum())

        #: What the panels that could not be settled may be out by.
        self.error = float(error[error > allowed].sum())
        series[flat | (error == np.inf)] = 0.0
        self._left, self._right, self._masses, self._series = left, right, masses, series
        self._flat, self._height, self._ends = flat, height, (entering, leaving)
        return np.asarray((error > allowed) & (right > _LEAST_AMOUNT))

    def beyond(self, x: Floats) -> Floats:
        """The integral from each ``x`` to the last edge."""
        result = np.empty_like(x)
        for start in range(0, len(x), _BLOCK):
            points = np.clip(x[start : start + _BLOCK], self._left[0], self._right[-1])
            panel = np.searchsorted(self._left, points, side="right") - 1
            right = self._right[panel]
            u = (right - points) / (right - self._left[panel])
            inside = u * _horner(self._integral, panel, u)
            flat = np.flatnonzero(self._flat[panel])
            if flat.size:
                share = self._claim._continuous_sf(points[flat]) - self._ends[1][panel[flat]]
                inside[flat] = self._height[panel[flat]] * share
            result[start : start + _BLOCK] = self._after[panel] + np.maximum(inside, 0.0)
        return result

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Draws in increasing order of panel: a panel by its mass, then a place by rejection."""
        masses = np.maximum(self._masses, 0.0)
        counts = rng.multinomial(size, masses / masses.sum()).astype(np.intp)
        panel = np.repeat(np.arange(len(masses)), counts)
        ceiling = _HEADROOM * (_PEAK_GRID[:, None] ** _POWERS @ self._density).max(axis=0)
        u = rng.random(size)
        pending = np.flatnonzero(~self._flat[panel])
        while pending.size:
            density = _horner(self._density, panel[pending], u[pending])
            pending = pending[density < ceiling[panel[pending]] * rng.random(pending.size)]
            u[pending] = rng.random(pending.size)
        left, right = self._left[panel], self._right[panel]
        draws = right - u * (right - left)
        flat = np.flatnonzero(self._flat[panel])
        if flat.size:
            entering, leaving = (end[panel[flat]] for end in self._ends)
            tail = leaving + u[flat] * (entering - leaving) + self._claim._atoms.sf(left[flat])
            draws[flat] = np.clip(self._claim._isf(tail), left[flat], right[flat])
        return draws


def _midpoint(left: Floats, right: Floats) -> Floats:
    """Halve a wide panel on a log scale, so as to close in quickly on a pole at 0."""
    middle = np.where(right > 4 * left, np.sqrt(left) * np.sqrt(right), (left + right) / 2)
    return np.where(left == 0, _FIRST_CUT * right, middle)


def _to_powers() -> Floats:
    """Row ``k`` holds the coefficients of ``T_k(2u - 1)`` in powers of ``u``."""
    rows = np.zeros((_DEGREE + 1, _DEGREE + 1))
    rows[0, 0], rows[1, :2] = 1, (-1, 2)
    for k in range(2, _DEGREE + 1):
        rows[k] = 4 * np.roll(rows[k - 1], 1) - 2 * rows[k - 1] - rows[k - 2]
    return rows


def _horner(coefficients: Floats, panel: Indices, u: Floats) -> Floats:
    total = coefficients[-1].take(panel)
    for row in coefficients[-2::-1]:
        total *= u
        total += row.take(panel)
    return np.asarray(total)
