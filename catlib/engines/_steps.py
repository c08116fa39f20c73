"""Amounts of which the atoms of a claim size are multiples: exactly, nearly, or in good part.

A *step*, or *unit*, is such an amount. A value's *miss* is its distance from the nearest multiple,
and a relative miss is that over the value. Losses are *round* if many are multiples of one step or
nearly so, as real ones are: they may be given to three digits, stored as float32, or converted to
another currency and rounded again. An exact step comes from continued fractions. An approximate
one divides the least gap between neighbouring values, so each divisor of that gap is tried.
"""

import math
from fractions import Fraction

import numpy as np

from .._core.atoms import SAME, Atoms
from .._core.types import Booleans, Floats, Indices, Values

# A value that misses by more than this share of the step never counts as a multiple.
_MOST_MISS = 0.1
# With more steps than this in one value, any value would pass for a multiple within ``SAME``.
_MOST_STEPS = 1e11
# The atoms that stand for a claim size: those at these evenly spaced probabilities.
_SAMPLE = (np.arange(512) + 0.5) / 512
# The steps tried are _ROUND times a power of ten, and _CONVERTED times a power of ten times the
# unit that was found. After a change of currency that unit may itself stand for 2 or 2.5.
_ROUND, _CONVERTED = (1, 2.5, 5), (1, 2, 2.5, 4, 5)
# Twice the relative spacing of float32. Neighbours within twice this are one value stored twice.
_STORED = 2.4e-7
# The search for a unit reads this many neighbours, and tries this many divisors of their least gap.
_NEIGHBOURS, _MOST_DIVISOR = 32, 4096
# With few values the allowed miss shrinks, so that a unit is found by chance only this often.
_BY_CHANCE = 1e-3
# A finer unit is kept only if it tells totals apart up to this many times as far as coarser ones.
_GAIN = 2
# A step is tried on this many values first, which settle most cases without a pass over the rest.
_FIRST_VALUES = 16
# An exact multiple may have a relative miss of _EXACT_MISS, which keeps a sum of a few within SAME.
# A fraction must fit twice as closely, with a denominator of at most 10**_MOST_DIGITS.
_EXACT_MISS, _MOST_DIGITS = SAME / 4, 12
# The finest step tried is _ROUNDED_DIGITS decades below the least value, but no more than about
# _MOST_DECADES below the greatest, where a float runs out of digits.
_ROUNDED_DIGITS, _MOST_DECADES = 4, 14
# Values that were given to a few digits have a unit for each decade, so these multiples are tried.
_DECADES = 10.0 ** np.arange(-2, 5)


def are_multiples(
    values: Floats, steps: Values, absolute: Values = 0.0, relative: Values = SAME
) -> Booleans:
    """Whether each value is a multiple of its step, to within an absolute and a relative miss."""
    ratios = values / steps
    allowed = np.minimum(absolute / steps + relative * ratios, _MOST_MISS)
    return np.asarray(np.abs(ratios - np.round(ratios)) <= allowed)


def common_step(values: Floats) -> float:
    """The greatest amount of which all these increasing values are multiples, or 0."""
    step = float(values[0])
    while values[-1] / step < _MOST_STEPS:
        for chosen in (values[:_FIRST_VALUES], values):
            ratios = chosen / step
            misses = ratios[np.abs(ratios - np.round(ratios)) > _EXACT_MISS * ratios]
            if misses.size:
                break
        else:
            return step
        # The step shrinks by the denominator of the simplest fraction that fits the first miss.
        ratio = Fraction(float(misses[0]))
        for digits in range(1, _MOST_DIGITS + 1):
            near = ratio.limit_denominator(10**digits)
            if abs(near - ratio) <= _EXACT_MISS / 2 * ratio:
                break
        step /= max(near.denominator, 2)
    return 0.0


def near_steps(atoms: Atoms) -> list[tuple[float, float]]:
    """Approximate steps for all the values, largest first, each with its worst relative miss.

    There can be several: values that are given to three digits have a unit for each decade.
    """
    units = _approximate_units(atoms)[0] if len(atoms) > 2 else np.empty(0)
    units = units[units < 2 * atoms.values[0]]
    # A unit tells totals apart until their misses add up to it, which is at about these amounts.
    ratios = atoms.values[_ever_further(len(atoms)) - 1] / units[:, None]
    limits = units / (np.abs(np.round(ratios) / ratios - 1).max(axis=1) + SAME)
    steps = []
    for unit in units[limits > _GAIN * np.maximum.accumulate(np.append(0.0, limits))[:-1]]:
        each = atoms.values / np.round(atoms.values / unit)
        step = float(each.min() + each.max()) / 2
        steps.append((step, float(each.max() / step - 1) + SAME))
    return steps


def round_steps(atoms: Atoms) -> Floats:
    """Three rows: the steps to try, and the absolute and the relative miss that each allows."""
    values = sample(atoms)
    least, greatest = math.log10(values.min()), math.log10(values.max())
    decades = 10 ** np.arange(max(least - _ROUNDED_DIGITS, greatest - _MOST_DECADES) // 1, greatest)
    rows = [(step, 0.0, SAME) for step in np.outer(decades, _ROUND).ravel()]
    units, lengths = _approximate_units(atoms)
    if units.size:
        miss = np.abs(lengths - units[0] * np.round(lengths / units[0])).max()
        relative = _STORED if miss > SAME * values.max() else SAME
        steps = np.outer(units[0] * _DECADES, _CONVERTED).ravel()
        rows += [(step, 2 * miss, relative) for step in steps]
    return np.array(rows).T


def sample(atoms: Atoms) -> Floats:
    """Equally likely values that stand for all the atoms, the largest first."""
    return atoms.values[np.searchsorted(-atoms.tails[1:], -atoms.total * _SAMPLE)]


def _approximate_units(atoms: Atoms) -> tuple[Floats, Floats]:
    """Approximate steps for the values near the median, largest first, and the distances tested.

    Each divisor of the least gap is tested on ever longer distances between values, and each
    distance that it fits makes it more precise for the next.
    """
    marks = sample(atoms)[[len(_SAMPLE) // 2, len(_SAMPLE) // 10]]
    median, upper = np.searchsorted(atoms.values, marks)
    start = max(min(median, len(atoms) - _NEIGHBOURS), 0)
    near = atoms.values[start : start + _NEIGHBOURS]
    far = atoms.values[np.minimum(start + _ever_further(upper - start), len(atoms) - 1)]
    lengths = np.unique(np.concatenate([np.diff(near), far - near[0], near]))
    lengths = lengths[lengths > 2 * _STORED * near[0]]
    chance = (_BY_CHANCE / _MOST_DIVISOR) ** (1 / max(len(near) - 1, 1))
    allowed = min(chance / 2, _MOST_MISS)
    units = lengths[0] / np.arange(1, _MOST_DIVISOR + 1)
    for length in lengths[1:].tolist():
        multiples = np.round(length / units)
        units = length / multiples[np.abs(length / units - multiples) < allowed]
        if not units.size:
            break
    return units, lengths


def _ever_further(last: int) -> Indices:
    return np.geomspace(1, max(last, 1), _NEIGHBOURS).astype(np.intp)
