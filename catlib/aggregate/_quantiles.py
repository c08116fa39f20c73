"""Quantiles from a survival function that is cheap to call on many amounts at once."""

import numpy as np

from .._core.types import Floats, Formula
from ..engines._engine import GREATEST_AMOUNT, LEAST_AMOUNT, SMOOTH_TOL, TAIL_ERROR

# The first outward step is _LEAST_STEP to _GREATEST_STEP times the guess. Each factor is the last
# to the power _GROWTH, up to _GREATEST_FACTOR, so a few dozen steps cross the range of floats.
_LEAST_STEP, _GREATEST_STEP, _GROWTH, _GREATEST_FACTOR = 1e-6, 1.0, 1.7, 1e20
# The search ends once ``sf`` falls across the bracket by under _GAP of the tail, or _LEAST_GAP.
_GAP, _LEAST_GAP = 1e-6, 1e-15
# It ends too where the two amounts are neighbouring floats.
_NEIGHBOURS = 4e-16
# Each iteration cuts a bracket in sixteen, since many amounts cost little more than one.
_SECTIONS = np.linspace(0, 1, 17)[1:-1]
# Brackets this narrow are closing in on jumps, and still more amounts cost little there.
_NARROW, _FINE_SECTIONS = 1e-5, np.linspace(0, 1, 257)[1:-1]


def invert_sf(
    sf: Formula,
    tails: Floats,
    guess: float,
    tol: float,
    step: float = 1.0,
    gap: float | None = None,
) -> Floats:
    """The least ``x > 0`` with ``sf(x) <= tails``. At a jump it lands on the upper side.

    The search starts at ``guess``, with a first step of ``step`` times it. It may end once ``sf``
    falls by no more than ``gap`` across a bracket, if the tail keeps its three digits.
    """
    low, high = np.full_like(tails, guess), np.full_like(tails, guess)
    at_low = np.full_like(tails, sf(np.array([guess]))[0])
    at_high = at_low.copy()
    factor = 1 + min(max(step, _LEAST_STEP), _GREATEST_STEP)
    while True:
        up, down = (
            (at_high > tails) & (high < GREATEST_AMOUNT),
            (at_low <= tails) & (low > LEAST_AMOUNT),
        )
        if not (up.any() or down.any()):
            break
        if up.any():
            low[up], at_low[up] = high[up], at_high[up]
            high[up] = np.minimum(high[up] * factor, GREATEST_AMOUNT)
            at_high[up] = sf(high[up])
        if down.any():
            high[down], at_high[down] = low[down], at_low[down]
            low[down] = np.maximum(low[down] / factor, LEAST_AMOUNT)
            at_low[down] = sf(low[down])
        factor = min(factor**_GROWTH, _GREATEST_FACTOR)

    # Any point of a gap this small keeps the promise, and a straight line does far better.
    enough = np.minimum(_GAP * np.minimum(tails, 1 - tails), min(tol / 4, SMOOTH_TOL))
    if gap:
        enough = np.minimum(TAIL_ERROR / 4 * np.minimum(tails, 1 - tails), gap)
    enough = np.maximum(enough, _LEAST_GAP)
    while True:
        rows = np.flatnonzero((at_low - at_high > enough) & (high - low > _NEIGHBOURS * high))
        if not rows.size:
            break
        widths = (high - low)[rows, None]
        narrow = (widths < _NARROW * high[rows, None]).all() and len(rows) <= len(_SECTIONS)
        inner = low[rows, None] + widths * (_FINE_SECTIONS if gap and narrow else _SECTIONS)
        x = np.column_stack([low[rows], inner, high[rows]])
        at_x = np.column_stack(
            [at_low[rows], sf(inner.ravel()).reshape(inner.shape), at_high[rows]]
        )
        reached = at_x[:, 1:] <= tails[rows, None]
        reached[:, -1] = True
        column, row = reached.argmax(axis=1), np.arange(len(rows))
        low[rows], at_low[rows] = x[row, column], at_x[row, column]
        high[rows], at_high[rows] = x[row, column + 1], at_x[row, column + 1]

    fall = at_low - at_high
    share = np.where((fall > 0) & (fall <= enough), np.clip((at_low - tails) / fall, 0, 1), 1.0)
    return np.where(
        (high >= GREATEST_AMOUNT) & (at_high > tails), np.inf, low + share * (high - low)
    )
