"""A law known by simulation, with standard errors."""

import math
from functools import partial

import numpy as np

from .._core import checks
from .._core.accuracy import warn
from .._core.atoms import NO_ATOMS, SAME, Atoms
from .._core.cache import cached_property
from .._core.estimate import ROUNDING, SIMULATION, Estimate, Quantity
from .._core.frozen import show
from .._core.types import Floats, Formula
from ..engines._simulation import Sampler, Simulation
from ..severity._internal import Wang
from ._law import Law
from ._settings import Settings

# Each chunk offers this many cuts, so each pass narrows a quantile's interval as many times.
_SKETCH = 64
# Up to this many layers are summed one by one, which is quicker than running sums over all trials.
_FEW_LAYERS = 4
# Ranking holds every trial in memory, several times over.
_MOST_RANKED = 20_000_000


class SimulatedLaw(Law):
    """The empirical law of the trials. The true law has ``moments`` finite moments, up to two."""

    _simulation: Simulation
    _sampler: Sampler
    _moments: int

    def __init__(
        self, sampler: Sampler, settings: Settings, *, claims: float, moments: int = 2
    ) -> None:
        simulation = Simulation(
            sampler,
            claims=claims,
            trials=settings.trials,
            rng=checks.generator(settings.rng),
            executor=settings.executor,
        )
        self._set(_simulation=simulation, _sampler=sampler, _moments=moments)

    def __repr__(self) -> str:
        return f"<Law of {self._simulation.trials:,} simulated trials>"

    def _key(self) -> tuple[object, ...]:
        return (id(self),)

    @cached_property
    def _whole(self) -> Estimate:
        with np.errstate(all="ignore"):
            return self._mean_of_layer(np.zeros(1), np.full(1, np.inf))

    def mean(self) -> float:
        return float(self._whole.value[0]) if self._moments >= 1 else math.inf

    def var(self) -> float:
        if self._moments < 2:
            return math.inf
        return float(self._whole.error[0]) ** 2 * self._simulation.trials

    def _average(self, sums: Floats, squares: Floats) -> Estimate:
        trials = self._simulation.trials
        mean = sums / trials
        variance = np.maximum(squares / trials - mean**2, 0.0)
        return Estimate(mean, np.sqrt(variance / (trials - 1)), SIMULATION)

    def _share(self, low: Floats, high: Floats) -> Estimate:
        """The share of trials above ``low`` and at or below ``high``."""
        hits = np.asarray(sum(self._simulation.map(partial(_count_between, low, high))), float)
        return self._average(hits, hits)

    def _above(self, x: Floats) -> Estimate:
        return self._share(x, np.full_like(x, np.inf))

    def _mean_of_layer(self, lower: Floats, upper: Floats) -> Estimate:
        return self._average(
            *np.asarray(sum(self._simulation.map(partial(_layer_sums, lower, upper))))
        )

    def _estimate(self, quantity: Quantity, x: Floats) -> Estimate:
        if quantity == "sf":
            return self._above(x * (1 + SAME))
        if quantity == "atom":
            return self._share(np.nextafter(x * (1 - SAME), -1), x * (1 + SAME))
        if quantity == "limited_mean":
            return self._mean_of_layer(np.zeros_like(x), x)
        raise ValueError("method='simulation' gives no density; use method='auto' for pdf")

    def _at_least(self, x: Floats) -> Estimate:
        return self._above(np.nextafter(x * (1 - SAME), -1))

    def _layer(self, lower: Floats, upper: Floats) -> Estimate:
        found, unlimited = self._mean_of_layer(lower, upper), upper == np.inf
        if self._moments == 0:
            found.value[unlimited], found.error[unlimited] = np.inf, 0.0
        elif self._moments == 1 and unlimited.any():
            warn(
                "the loss has infinite variance, so the standard error of an unlimited layer "
                "does not hold; use method='auto'"
            )
        return found

    @property
    def _known_atoms(self) -> Atoms:
        return NO_ATOMS

    def _expect(self, f: Formula) -> Estimate:
        def sums(outcomes: Floats) -> Floats:
            paid = f(outcomes)
            return np.array([paid.sum(), paid @ paid])

        return self._average(*np.asarray(sum(self._simulation.map(sums, portable=False))))

    def _ppf(self, q: Floats) -> Floats:
        """Exact order statistics, narrowed over a few passes so that memory stays bounded."""
        ranks = np.maximum(np.ceil(q * self._simulation.trials * (1 - ROUNDING)), 1)
        low, high = np.full_like(q, -1.0), np.full_like(q, np.inf)
        rows = np.arange(len(q))
        while True:
            # Sketches of the outcomes still in question propose cuts; a count then picks two.
            sketches = list(self._simulation.map(partial(_sketch, low, high, ranks)))
            if len(sketches) == 1:
                return sketches[0][:, -1]
            cuts = np.sort(np.concatenate(sketches, axis=1), axis=1)
            counts = np.asarray(sum(self._simulation.map(partial(_count_to, cuts))))
            reached = (counts[1] >= ranks[:, None]).argmax(axis=1)
            high = cuts[rows, reached]
            settled = counts[0][rows, reached] < ranks
            if settled.all():
                return np.asarray(high)
            below = np.where(reached > 0, cuts[rows, reached - 1], low)
            low = np.where(settled, np.nextafter(high, -1), np.maximum(below, low))

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self._sampler(size, rng)

    def _distorted(self, level: float) -> Law:
        return DistortedTrials(self, level)


class DistortedTrials(SimulatedLaw):
    """The same trials under Wang's transform, which weights them by their ranks.

    Standard errors come from each trial's influence on the ranks of all the others.
    """

    law: SimulatedLaw
    level: float

    def __init__(self, law: SimulatedLaw, level: float) -> None:
        if law._simulation.trials > _MOST_RANKED:
            raise ValueError(
                f"Wang's transform must rank every trial, so trials must be at most "
                f"{_MOST_RANKED:,}, not {law._simulation.trials:,}"
            )
        self._set(law=law, level=level, _simulation=law._simulation, _moments=law._moments)

    def __repr__(self) -> str:
        return f"wang({self.law!r}, {show(self.level)})"

    def _key(self) -> tuple[object, ...]:
        return self.law, self.level

    def mean(self) -> float:
        return float(self.stop_loss(0.0))

    def var(self) -> float:
        if self._moments < 2:
            return math.inf
        mean = self.mean()
        return float(self._expect(lambda x: (x - mean) ** 2).value)

    @cached_property
    def _steps(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The distinct outcomes, their shares, and the transform and its slope between them."""
        outcomes, counts = np.unique(self._simulation.draw(), return_counts=True)
        trials, wang = self._simulation.trials, Wang(self.level)
        above = (trials - np.cumsum(counts)[:-1]) / trials
        return outcomes, counts / trials, wang(above), wang.slope(above)

    def _expect(self, f: Formula) -> Estimate:
        outcomes, shares, tails, slopes = self._steps
        paid = f(outcomes)
        rises = np.diff(paid)
        influence = np.append(0.0, np.cumsum(slopes * rises))
        variance = shares @ (influence - shares @ influence) ** 2
        error = np.sqrt(variance / (self._simulation.trials - 1))
        return Estimate(np.asarray(paid[0] + tails @ rises), np.asarray(error), SIMULATION)

    def _above(self, x: Floats) -> Estimate:
        return Wang(self.level).estimate(self.law._above(x))

    def _share(self, low: Floats, high: Floats) -> Estimate:
        return self._above(low) - self._above(high)

    def _mean_of_layer(self, lower: Floats, upper: Floats) -> Estimate:
        layers = zip(lower, upper, strict=True)
        return Estimate.stacked([self._expect(partial(_paid, *ends)) for ends in layers])

    def _ppf(self, q: Floats) -> Floats:
        outcomes, _, tails, _ = self._steps
        return outcomes[np.searchsorted(1 - tails, q)]

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self._ppf(rng.random(size))

    def _distorted(self, level: float) -> Law:
        return DistortedTrials(self.law, self.level + level) if self.level + level else self.law


def _paid(lower: float, upper: float, loss: Floats) -> Floats:
    return np.clip(loss, lower, upper) - lower


def _count_between(low: Floats, high: Floats, outcomes: Floats) -> Floats:
    ends = np.searchsorted(outcomes, [low, high], side="right")
    return np.asarray(ends[1] - ends[0], dtype=float)


def _count_to(cuts: Floats, outcomes: Floats) -> Floats:
    """The outcomes below each cut, and those at or below it."""
    below, to = np.searchsorted(outcomes, cuts), np.searchsorted(outcomes, cuts, side="right")
    return np.array([below, to], dtype=float)


def _sketch(low: Floats, high: Floats, ranks: Floats, outcomes: Floats) -> Floats:
    """Evenly spaced outcomes in each interval, then the one of each rank in this chunk."""
    first, end = np.searchsorted(outcomes, [low, high], side="right")
    spaced = first[:, None] + (end - 1 - first)[:, None] * np.linspace(0, 1, _SKETCH)
    index = np.column_stack([spaced, ranks - 1]).astype(np.intp)
    return outcomes[np.clip(index, 0, len(outcomes) - 1)]


def _layer_sums(lower: Floats, upper: Floats, outcomes: Floats) -> Floats:
    """The sum of what each layer pays over sorted outcomes, and the sum of its squares."""
    start, stop = np.searchsorted(outcomes, [lower, upper], side="right")
    if len(lower) <= _FEW_LAYERS:
        paid = [outcomes[a:b] - level for a, b, level in zip(start, stop, lower, strict=True)]
        sums, squares = np.array([[part.sum(), part @ part] for part in paid]).reshape(-1, 2).T
    else:
        first, second = (np.append(0.0, np.cumsum(v)) for v in (outcomes, outcomes**2))
        inside = first[stop] - first[start]
        sums = inside - lower * (stop - start)
        squares = second[stop] - second[start] - lower * (inside + sums)
    full = len(outcomes) - stop
    width = np.where(full > 0, upper - lower, 0.0)
    return np.array([sums + full * width, squares + full * width**2])
