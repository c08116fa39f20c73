"""The simulation engine: plain Monte Carlo, in chunks.

Each trial draws a count and then that many claims. Trials are drawn a chunk at a time, so that
memory stays bounded. Each chunk has a stream of its own from NumPy's ``SeedSequence``, so a seed
gives the same trials in one thread, in many, or on a cluster, and a long run can be drawn again in
place of being stored.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from .._core.cache import cached_property
from .._core.types import Floats
from ..severity._internal import Gamma
from ._compound import Claims

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

#: Draws this many independent outcomes. It must pickle, to run in another process.
Sampler: TypeAlias = Callable[[int, np.random.Generator], Floats]
T = TypeVar("T")

# These bound the memory: a chunk, the trials that are stored, and the chunks sent to workers.
_CLAIMS_AT_ONCE = 2**21
_MOST_TRIALS_A_CHUNK = 2**18
_TRIALS_KEPT = 2**22
_CHUNKS_IN_FLIGHT = 64
# By default a run has a million trials, or as many as take a few seconds, but at least a thousand.
_DEFAULT_TRIALS, _DEFAULT_DRAWS, _FEWEST_TRIALS = 1_000_000, 1e8, 1000
# A notebook keeps its output, so a stored run of up to this many chunks shows no progress bar.
_SILENT_CHUNKS = 64


class Simulation:
    """A fixed set of trials. A small one stays in memory; a large one is redrawn at each pass."""

    def __init__(
        self,
        sampler: Sampler,
        *,
        claims: float,
        trials: int | None,
        rng: np.random.Generator,
        executor: Executor | None = None,
    ) -> None:
        """``claims`` is the mean number of draws behind one trial."""
        claims = max(claims, 1.0)
        self.trials = trials or int(
            np.clip(_DEFAULT_DRAWS / claims, _FEWEST_TRIALS, _DEFAULT_TRIALS)
        )
        self._sampler, self._executor = sampler, executor
        self._chunk = int(np.clip(_CLAIMS_AT_ONCE / claims, 1, _MOST_TRIALS_A_CHUNK))
        self._entropy = rng.integers(2**63, size=2).tolist()

    def map(self, summary: Callable[[Floats], T], *, portable: bool = True) -> Iterator[T]:
        """``summary`` of each sorted chunk in a fixed order, or of the whole run if that is stored.

        A ``portable`` summary can be pickled, and so runs in the workers.
        """
        if self.trials <= _TRIALS_KEPT:
            return iter([summary(self._outcomes)])
        if portable:
            return self._run(partial(_on_sorted, summary))
        return map(summary, self._run(np.sort))

    def draw(self) -> Floats:
        """Every trial, in the order drawn, along the last axis. Each call gives the same."""
        return np.concatenate(list(self._run(np.asarray)), axis=-1)

    @cached_property
    def _outcomes(self) -> Floats:
        return np.sort(self.draw())

    def _run(self, summary: Callable[[Floats], T]) -> Iterator[T]:
        from tqdm import tqdm

        sizes = [min(self._chunk, self.trials - n) for n in range(0, self.trials, self._chunk)]
        short = self.trials <= _TRIALS_KEPT and len(sizes) <= _SILENT_CHUNKS
        with tqdm(total=self.trials, unit="trial", unit_scale=True, delay=2, disable=short) as bar:
            for size, result in zip(sizes, self._results(summary, sizes), strict=True):
                bar.update(size)
                yield result

    def _results(self, summary: Callable[[Floats], T], sizes: list[int]) -> Iterator[T]:
        running: deque[Future[T]] = deque()
        for index, size in enumerate(sizes):
            seed = np.random.SeedSequence(self._entropy, spawn_key=(index,))
            if self._executor is None:
                yield _summarise_chunk(self._sampler, summary, size, seed)
                continue
            running.append(
                self._executor.submit(_summarise_chunk, self._sampler, summary, size, seed)
            )
            if len(running) >= _CHUNKS_IN_FLIGHT:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _summarise_chunk(
    sampler: Sampler, summary: Callable[[Floats], T], size: int, seed: np.random.SeedSequence
) -> T:
    with np.errstate(all="ignore"):
        return summary(sampler(size, np.random.default_rng(seed)))


def _on_sorted(summary: Callable[[Floats], T], outcomes: Floats) -> T:
    return summary(np.sort(outcomes))


def draw_combined(
    operation: np.ufunc, samplers: Sequence[Sampler], size: int, rng: np.random.Generator
) -> Floats:
    """The sum or the maximum of independent draws, one from each sampler."""
    return reduce(operation, (sampler(size, rng) for sampler in samplers))


def draw_totals(part: Claims, size: int, rng: np.random.Generator) -> Floats:
    """The sum of the claims in each trial."""
    severity = part.severity
    if isinstance(severity, Gamma):
        return rng.standard_gamma(severity.shape * part.count.sample(size, rng)) / severity.rate
    return _reduce_claims(np.add, part, size, rng)


def draw_maxima(part: Claims, size: int, rng: np.random.Generator) -> Floats:
    """The largest claim in each trial, or 0."""
    return _reduce_claims(np.maximum, part, size, rng)


def _reduce_claims(
    operation: np.ufunc, part: Claims, size: int, rng: np.random.Generator
) -> Floats:
    counts = part.count.sample(size, rng)
    busy = np.flatnonzero(counts)
    ends = np.cumsum(counts[busy])
    starts = ends - counts[busy]
    result = np.zeros(size)
    total = int(counts.sum())
    for low in range(0, total, _CLAIMS_AT_ONCE):
        high = min(low + _CLAIMS_AT_ONCE, total)
        span = slice(np.searchsorted(ends, low, side="right"), np.searchsorted(starts, high))
        claims = part.claim.sample(high - low, rng)
        reduced = operation.reduceat(claims, np.maximum(starts[span] - low, 0).astype(np.intp))
        result[busy[span]] = operation(result[busy[span]], reduced)
    return result
