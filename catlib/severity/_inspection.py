"""Reading a claim size's support and tail from its survival function and density alone."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._core.accuracy import warn
from .._core.types import Booleans, Floats, Formula

#: A tail is followed for this many doublings, a factor of 2e99, so that ``x**3`` stays a float.
OCTAVES = 330
#: Amounts that cover any unit of money, one to an octave.
ALL_SIZES = np.exp2(np.arange(-OCTAVES, OCTAVES + 1.0))

# A survival function that rises or turns negative by more than this is wrong, and not rounded.
_SF_ERROR = 1e-9
# If x pdf(x) is below this just inside an apparent end of the support, the formula has only
# underflowed or overflowed there, and the support goes on.
_FADED = 1e-100
# "Just inside" is this share of the way from the end to the median, on a log scale.
_INSIDE = 0.1
# The log of x pdf(x) is read down to here. A formula for the density may square or cube a term
# of this size on the way, and must not underflow in doing so.
_LEAST_LOG = -230.0
# A tail is a power law if its index changes by less than this share in the last octave.
_STEADY_INDEX = 1e-4
# A change in the index below this is the rounding of the logs that give it.
_ROUNDED_INDEX = 1e-11
# A tail is exponential if its rate moves more slowly than this power of the amount.
_STEADY_RATE = 1e-3
# An exponential tail is followed this far, where every other term of its log density is slight.
_RATE_OCTAVES = 41
# A tail is read from no further out than this, so that its last octave is still a float.
_FARTHEST_START = 1e200
# In a light tail, sf / (x pdf(x)) lies between _LEAST_RATIO and _MOST_RATIO, unless sf has been
# lost to rounding. That shows only where log(x pdf(x)) is below _LOG_LOST.
_LEAST_RATIO, _MOST_RATIO, _LOG_LOST = 1e-8, 1e3, -30
# This share of a tail's end is left out, since a density loses digits just before it underflows.
_LEFT_OUT = 0.1


def first_true(
    holds: Callable[[Floats], Booleans], low: ArrayLike, high: ArrayLike, sections: int = 2
) -> Floats:
    """The least float from ``low`` to ``high`` at which a condition starts to hold, or ``high``.

    Each iteration cuts every range in ``sections`` and calls ``holds`` once, on the first cut of
    every range, then the second cut of every range, and so on.
    """
    # Positive floats sort as their bit patterns do, so 63 halvings find the exact one.
    below, above = (np.array(end, dtype=float, ndmin=1).view(np.int64) for end in (low, high))
    below, steps = below - 1, np.arange(1, sections)[:, None]
    while (above - below > 1).any():
        length = above - below
        cuts = above - np.minimum(
            steps * np.maximum(length // sections, 1), np.maximum(length - 1, 0)
        )
        found = holds(cuts.ravel().view(np.float64)).reshape(cuts.shape)
        below = np.where(found, below, cuts).max(axis=0)
        above = np.where(cuts > below, cuts, above).min(axis=0)
    return above.view(np.float64)


def find_support(sf: Formula, pdf: Formula, name: str) -> tuple[float, float]:
    """The ends of a continuous law: outside them the density is 0 and ``sf`` is constant."""
    tails = sf(ALL_SIZES)
    wrong = (np.diff(tails, prepend=1.0) > _SF_ERROR) | (tails < -_SF_ERROR)
    if wrong.any():
        raise ValueError(
            f"the _sf of {name} must fall from 1 to 0 over all x >= 0, but it is "
            f"{tails[wrong][0]:g} at {ALL_SIZES[wrong][0]:g}: use numpy.where or numpy.clip for "
            "amounts outside the support, and give the chance of a claim above x, not below it"
        )

    half = np.nanmax(tails) / 2
    below = ALL_SIZES[np.flatnonzero(tails >= half)[-1]]
    median = float(first_true(lambda x: sf(x) < half, below, 2 * below)[0])

    def end(beyond: Callable[[Floats], Booleans], otherwise: float) -> float:
        """The amount from which on ``beyond`` holds, unless the density has only faded there."""
        before = ALL_SIZES[~beyond(ALL_SIZES)]
        if not before.size or before[-1] == ALL_SIZES[-1]:
            return otherwise
        x = first_true(beyond, before[-1], 2 * before[-1])
        inside = x * (median / x) ** _INSIDE
        if not inside * pdf(inside) > _FADED:
            return otherwise
        # The end is this float or the one before, as the formula has < or <=. Take the rounder.
        return min(float(x[0]), math.nextafter(x[0], 0), key=lambda amount: len(repr(amount)))

    return (
        end(lambda x: (pdf(x) > 0) | (sf(x) < np.nanmax(tails)) | (x > median), 0.0),
        end(lambda x: ~((pdf(x) > 0) | (sf(x) > 0) | (x < median)), math.inf),
    )


class PowerTail:
    """The slope of ``x pdf(x)`` on a log-log plot, read as far beyond ``start`` as floats allow."""

    def __init__(self, log_pdf: Formula, start: float, name: str) -> None:
        x = min(max(start, ALL_SIZES[0]), _FARTHEST_START) * np.exp2(np.arange(-2.0, OCTAVES))
        logs = log_pdf(x) + np.log(x)
        last = int(np.argmin(np.append(logs[3:] > _LEAST_LOG, False))) + 2
        #: The last amount that was read, and ``log(x pdf(x))`` there.
        self.end, self.log_height = float(x[last]), float(logs[last])
        nearer, farther = -np.diff(logs[last - 2 : last + 1]) / math.log(2)
        drift = abs(farther - nearer)
        #: The tail index, or inf. Twelve digits are right, and rounding to them makes 1 exactly 1.
        self.index = float(f"{farther:.12g}") if drift < _STEADY_INDEX * farther else math.inf
        # A factor such as log(x) moves the slope by its drift times the octaves that were read.
        if (
            drift > _ROUNDED_INDEX
            and min(abs(self.index - 1), abs(self.index - 2)) < 2 * OCTAVES * drift
        ):
            warn(
                f"the tail index of {name} is near {self.index:.4g} but does not settle, so its "
                "mean or variance may or may not be finite: give it a _tail_index"
            )

    def sf(self, x: Floats) -> Floats:
        """The survival function that the power law gives, at ``x >= end``."""
        if self.index == math.inf:
            return np.zeros_like(x)
        return np.asarray(math.exp(self.log_height) * (x / self.end) ** -self.index / self.index)

    def agrees_with(self, sf: Formula, tolerance: float = _STEADY_INDEX) -> bool:
        """Whether ``sf`` has kept its far tail, as one that is computed as ``1 - cdf`` has not."""
        ratio = float(sf(np.array([self.end]))[0] / np.exp(self.log_height))
        # The ratio is 1 / index for a power law, and of moderate size for any lighter tail.
        if self.index < math.inf:
            return abs(ratio * self.index - 1) < tolerance
        return self.log_height > _LOG_LOST or _LEAST_RATIO < ratio < _MOST_RATIO


def find_tail_rate(log_pdf: Formula, least: float, start: float) -> float:
    """The ``r`` of a density like ``exp(-r x)``: 0 for a heavier tail, and inf for a lighter one.

    With ``t = x - least``, it fits ``a - r t + b log(t) + c / t`` to the log density twice, on
    overlapping stretches of the far tail, and sees whether ``r`` falls, stays or rises. The form
    is exact for gamma and inverse Gaussian tails.
    """
    last = first_true(lambda x: ~np.isfinite(log_pdf(x)), start, start * 2.0**_RATE_OCTAVES)[0]
    top = (1 - _LEFT_OUT) * last + _LEFT_OUT * start - least
    if not top > start - least > 0:
        return math.inf
    t = np.geomspace(max(start - least, top / 6), top, 6) / top
    terms = np.column_stack([-t, np.ones(6), np.log(t), 1 / t])
    logs = log_pdf(least + top * t)
    if not np.isfinite(logs).all():
        return math.inf
    nearer, farther = (np.linalg.lstsq(terms[i : i + 4], logs[i : i + 4])[0][0] for i in (0, 2))
    change = (farther - nearer) / abs(farther) / math.log(t[2] / t[0])
    # A term that takes less than 1 off the log density, so far out, is no exponential decay.
    if farther < 1 or change < -_STEADY_RATE:
        return 0.0
    return math.inf if change > _STEADY_RATE else float(f"{farther / top:.9g}")
