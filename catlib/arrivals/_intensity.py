"""A user's intensity function: calling it safely, integrating it, and drawing dates from it."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._core.accuracy import warn
from .._core.quadrature import bisect_panels, paired_nodes, paired_rule
from .._core.types import Booleans, Floats
from .._core.user_function import evaluate

#: A rate in claims a year, from a date or from an array of dates.
Intensity: TypeAlias = Callable[[Any], Any]

# The first pass leaves no gap of an hour between the dates at which it looks.
_PANELS_A_YEAR = 1200
# These three bound the time and the memory that a rough intensity can take.
_MOST_YEARS, _MOST_SPLITS, _PANELS_AT_ONCE = 1000, 2**19, 2**15
# An intensity may be infinite at time 0, and must not overflow beside it.
_EARLIEST = 1e-80
# A panel is done when its error is rounding beside its own integral, or beside the whole one.
_OWN_ERROR, _WHOLE_ERROR = 1e-14, 1e-15
# An expected count with a greater relative error than the first is refused. One that misses the
# second could move a probability by a tenth of the default tolerance, and gets a warning.
_USELESS_ERROR, _NOTICEABLE_ERROR = 1e-4, 1e-9
# A smooth function can pass its highest sampled value, but not by this factor.
_HEADROOM = 1.25
# However short a period is, it starts with this many panels.
_LEAST_PANELS = 64
# Each round of rejection tries a third more dates than it needs, and these few besides.
_SPARE_TRIES, _MOST_TRIES = 16, 2**20
# Most tries are accepted, so this many refusals in a row mean that the intensity has changed.
_MOST_REFUSED = 1000


def rates_at(intensity: Intensity, dates: Floats) -> Floats:
    """The checked intensity at each date."""
    return evaluate(
        intensity,
        dates,
        name="intensity",
        at="time",
        must_be="finite and at least 0",
        accept=lambda rates: (rates >= 0) & (rates < np.inf),
    )


class Season:
    """An intensity between two dates, cut into panels on which it is smooth.

    Each panel is judged against the whole integral, so that rounding where the intensity is nearly
    zero does not pass for a feature.
    """

    def __init__(self, intensity: Intensity, start: float, end: float) -> None:
        if end - start > _MOST_YEARS:
            raise ValueError(
                f"horizon={end:.12g} is more than the {_MOST_YEARS:,} years over which a seasonal "
                "intensity can be integrated"
            )
        self._intensity = intensity
        panels = max(math.ceil((end - start) * _PANELS_A_YEAR), _LEAST_PANELS)
        edges = np.linspace(start, end, panels + 1)

        def too_coarse(cuts: Floats, measured: Floats) -> Booleans:
            area, error, _ = measured
            inexact = error > _OWN_ERROR * area + _WHOLE_ERROR * area.sum()
            return np.asarray(inexact & (_WHOLE_ERROR * cuts[1:] > _EARLIEST))

        edges, (areas, errors, self._peak) = bisect_panels(
            edges, self._measure, too_coarse, most=len(edges) + _MOST_SPLITS, narrowest=_WHOLE_ERROR
        )
        total, error = float(areas.sum()), float(errors.sum())
        period = f"from {start:.12g} to {end:.12g}"
        if not error <= _USELESS_ERROR * total < math.inf:
            raise ValueError(
                f"intensity cannot be integrated {period}: it is unbounded, random or too rough"
            )
        if error > _NOTICEABLE_ERROR * min(total, math.sqrt(total)):
            warn(f"the expected count {period}, {total:.12g}, is good only to {error:.0e}")
        #: The expected number of claims.
        self.total = total
        self._left, self._right = edges[:-1], edges[1:]

    def _measure(self, left: Floats, right: Floats) -> Floats:
        """For each panel: the integral, its error, and the greatest rate seen."""
        found = []
        for first in range(0, len(left), _PANELS_AT_ONCE):
            low, high = (side[first : first + _PANELS_AT_ONCE] for side in (left, right))
            dates = np.maximum(paired_nodes(low, high), _WHOLE_ERROR * high[:, None])
            rates = rates_at(self._intensity, dates)
            found.append([*paired_rule(rates, high - low), rates.max(axis=1)])
        return np.concatenate(found, axis=1)

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        """Independent dates with a density in proportion to the intensity, by rejection."""
        ceiling = _HEADROOM * self._peak
        widths = self._right - self._left
        cumulative = np.cumsum(ceiling * widths)
        kept, missing = [np.empty(0)], size
        while missing > 0:
            tries = min(missing + missing // 3 + _SPARE_TRIES, _MOST_TRIES)
            panel = np.searchsorted(cumulative, (1 - rng.random(tries)) * cumulative[-1])
            dates = self._left[panel] + widths[panel] * rng.random(tries)
            accepted = rng.random(tries) * ceiling[panel] < rates_at(self._intensity, dates)
            if tries > _MOST_REFUSED and not accepted.any():
                raise ValueError("intensity must give the same rate each time it is called")
            kept.append(dates[accepted][:missing])
            missing -= len(kept[-1])
        return np.concatenate(kept)
