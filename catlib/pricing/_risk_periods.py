"""The principal that several risk periods take between them, without simulation.

Under Poisson arrivals, and from year to year of a table, the periods are independent, and the laws
of their shares are convolved. Mixed arrivals are Poisson given their rate, so the same is done at
each node of a Gauss rule for that rate. The lattices and the rule grow until the result settles.

A *scenario* is the model with each such rate fixed at a node. A *restart* is a date on which a new
period begins. The *chances* are the probabilities of attachment and of exhaustion.
"""

from bisect import bisect_left
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._core.accuracy import hold_warnings, warn
from .._core.estimate import Estimate
from .._core.history import INSTANT
from .._core.types import Floats
from ..aggregate._internal import Law, Settings, Shares, Target
from ..models._internal import Kind, Model, Scenarios, has_atoms, law_key, law_of, scenarios

# A smooth law is settled on the first lattices, and one with atoms starts on finer ones.
_FIRST_CELLS, _FIRST_CELLS_WITH_ATOMS, _MOST_CELLS = 2**7, 2**12, 2**18
# _ORDERS are the sizes of Gauss rule that are tried. _MOST_SCENARIOS take about half a minute.
_ORDERS, _MOST_SCENARIOS = (6, 9, 14, 21, 32, 48, 72, 108, 162), 3000
# The lattices and the Gauss rule each aim at this part of the promised error.
_PART_OF_TOL = 1 / 4
# The periods' laws are made more accurate at most this many times.
_MOST_RETRIES = 2
# Two Gauss rules may agree by chance, so each rule cuts the error estimate by at most this factor.
_MOST_GAIN = 1000
# The number of cells grows by _GROWTH, or by _FAST_GROWTH while the error exceeds _FAR_OFF * tol.
_GROWTH, _FAST_GROWTH, _FAR_OFF = 4, 8, 100


def can_convolve(model: Model, restarts: Sequence[float]) -> bool:
    """Whether a manageable number of scenarios makes the periods independent."""
    # A Gauss rule with two nodes doubles the scenarios for each mixed rate.
    doubled = len(scenarios(model, restarts, 2))
    return doubled > 0 and _ORDERS[1] ** np.log2(doubled) <= _MOST_SCENARIOS


@dataclass(frozen=True)
class RiskPeriods:
    """Periods from the model's time on, each of which takes a layer of its own loss."""

    model: Model
    kind: Kind
    restarts: Sequence[float]
    #: Where the layer starts in the current period and in the later ones, and its width.
    first_trigger: float
    trigger: float
    width: float
    #: The allowance for rounding at the layer's start and end: a loss this near counts as on it.
    slack: tuple[float, float]
    #: Wang's level for the sum of the shares.
    level: float
    #: The laws of single periods, which bonds with other triggers on this model can use too.
    laws: dict[Hashable, Law]
    #: The dates of the figures, and whether those include the two chances.
    dates: Sequence[float]
    chances: bool

    def figures(self, settings: Settings) -> Estimate:
        """A row for each date: the mean share lost, and perhaps the chances of any and of all.

        They are held to the promise for one period: ``tol`` in a chance, and in the mean what two
        limited means allow, which is ``tol`` times the sum of the layer's ends over its width.
        """
        tol = asked = Target.promised(settings.tol, atoms=has_atoms(self.model)).tol
        ends = 2 * self.trigger / self.width + 1 if self.width else 1.0
        allowed = tol * np.array([ends, 1, 1] if self.chances else [ends])
        for attempt in range(1 + _MOST_RETRIES):
            found, own_error = self._mixed(settings, tol)
            excess = float((found.error / allowed).max())
            if excess <= 1 or (own_error > allowed).any():
                break
            # The errors of the periods' laws add up, and Wang's transform magnifies them. An engine
            # that did better than it was asked may need a long step before it does better still.
            asked /= 2 * 4**attempt * excess
            settings = replace(settings, tol=asked)
        if excess > 1:
            warn(
                f"the principal lost over {len(self.restarts) + 1} risk periods is good only to "
                f"{found.error.max():.1e}, where tol is {tol:.1e}"
            )
        return found

    def _mixed(self, settings: Settings, tol: float) -> tuple[Estimate, Floats]:
        """The figures under enough scenarios, and the errors from those and from the lattices."""
        mixture = scenarios(self.model, self.restarts, _ORDERS[0])
        cells = _FIRST_CELLS_WITH_ATOMS if has_atoms(self.model) else _FIRST_CELLS
        found, coarseness, cells = self._refined(mixture, cells, settings, tol)
        change = np.zeros_like(coarseness)
        for order in _ORDERS[1:] if len(mixture) > 1 else ():
            mixture = scenarios(self.model, self.restarts, order)
            if len(mixture) > _MOST_SCENARIOS:
                break
            before = found.value
            found, coarseness, cells = self._refined(mixture, cells, settings, tol)
            change = np.maximum(np.abs(found.value - before), change / _MOST_GAIN)
            if change.max() <= _PART_OF_TOL * tol:
                break
        return Estimate(found.value, found.error + change, found.method), coarseness + change

    def _refined(
        self, mixture: Scenarios, cells: int, settings: Settings, tol: float
    ) -> tuple[Estimate, Floats, int]:
        """The figures on lattices that are fine enough, their errors from those, and the cells."""
        while True:
            mixed, so_far = list[Shares](), 0.0
            for weight, model in mixture:
                laws = self.laws if len(mixture) == 1 else {}
                sums, so_far = self._sums(model, laws, cells, settings, tol), so_far + weight
                # A running mean, which starts from the first scenario's sums.
                pairs = zip(mixed, sums, strict=False)
                mixed = [old.mixed(new, weight / so_far) for old, new in pairs] or sums
            rows = [law.figures(self.level, chances=self.chances) for law in mixed]
            coarseness = np.array([coarse for _, coarse in rows])
            if coarseness.max() <= _PART_OF_TOL * tol or cells >= _MOST_CELLS:
                return Estimate.stacked([row for row, _ in rows]), coarseness, cells
            growth = _GROWTH if coarseness.max() < _FAR_OFF * tol else _FAST_GROWTH
            cells = min(growth * cells, _MOST_CELLS)

    def _sums(
        self, model: Model, laws: dict[Hashable, Law], cells: int, settings: Settings, tol: float
    ) -> list[Shares]:
        """The law of the shares taken by each date, under a model with independent periods."""
        periods = [model.given(time=start, claims=[]) for start in (model.time, *self.restarts)]
        shares, taken = dict[Hashable, Shares](), dict[float, Shares]()
        for end in sorted({*self.dates, *self.restarts}):
            period = bisect_left(self.restarts, end - INSTANT)
            lower = self.trigger if period else self.first_trigger
            key = self.kind, law_key(periods[period], end), settings.tol
            if key not in laws:
                laws[key] = law_of(periods[period], self.kind, end, settings)
            if (key, lower) not in shares:
                law, layer = laws[key], (lower, self.width, *self.slack)
                # An unlikely scenario may have an extreme rate, so only weighted errors may warn.
                with hold_warnings():
                    shares[key, lower] = (
                        Shares.of_layer(law, layer, cells, tol, chances=self.chances)
                        if self.width
                        else Shares.of_trigger(law, lower - self.slack[0])
                    )
            share = shares[key, lower]
            taken[end] = taken[self.restarts[period - 1]] + share if period else share
        return [taken[date] for date in self.dates]
