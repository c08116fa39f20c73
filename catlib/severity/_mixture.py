"""Claims drawn from one of several laws."""

from collections.abc import Callable, Iterable
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .._core.atoms import Atoms
from .._core.cache import cached_property
from .._core.types import Complexes, Floats
from ._analytic import Analytic
from ._base import Severity
from ._discrete import reweighted_shares, shares
from ._scipy import SeverityLike, as_severity

__all__ = ["Mixture"]


class Mixture(Analytic, guarded=False):
    r"""Claims with :math:`P(X > x) = \sum_i w_i P(X_i > x)`.

    Parameters
    ----------
    components
        The claim sizes :math:`X_i`.
    weights
        One :math:`w_i \ge 0` for each, summing to 1.

    Raises
    ------
    ValueError
        If a component is not a claim size, or the weights are not one for each with a sum of 1.

    Examples
    --------
    >>> import catlib as cl
    >>> ordinary, catastrophic = cl.Exponential(mean=1), cl.Lomax(shape=2, scale=101)
    >>> round(cl.Mixture([ordinary, catastrophic], weights=[0.99, 0.01]).mean(), 9)
    2.0
    """

    components: tuple[Severity, ...]
    weights: Floats

    def __init__(self, components: Iterable[SeverityLike], weights: ArrayLike) -> None:
        laws = tuple(components) if isinstance(components, Iterable) else ()
        if not laws:
            raise ValueError(f"components must be a list of claim sizes, not {components!r}")
        self.components = tuple(as_severity(law, "components") for law in laws)
        self.weights = shares("weights", weights, len(laws))

    @cached_property
    def _parts(self) -> list[tuple[float, Severity]]:
        pairs = zip(self.weights.tolist(), self.components, strict=True)
        return [(weight, part) for weight, part in pairs if weight > 0]

    def _average(self, formula: Callable[[Severity], Floats]) -> Floats:
        return np.asarray(sum(weight * formula(part) for weight, part in self._parts))

    def mean(self) -> float:
        return sum(weight * part.mean() for weight, part in self._parts)

    def var(self) -> float:
        mean = self.mean()
        if mean == np.inf:
            return mean
        return sum(w * (part.var() + (part.mean() - mean) ** 2) for w, part in self._parts)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._average(lambda part: part._sf(part._tied(x))), 1.0)

    def _cdf(self, x: Floats) -> Floats:
        return np.minimum(self._average(lambda part: part._cdf(part._tied(x))), 1.0)

    def _continuous_sf(self, x: Floats) -> Floats:
        return self._average(lambda part: part._continuous_sf(x))

    def _pdf(self, x: Floats) -> Floats:
        return self._average(lambda part: part._pdf(x))

    def _log_pdf(self, x: Floats) -> Floats:
        logs = [np.log(weight) + part._log_pdf(x) for weight, part in self._parts]
        return np.asarray(np.logaddexp.reduce(logs))

    def _scaled(self, factor: float) -> Severity:
        return Mixture([part._scaled(factor) for part in self.components], self.weights)

    def _tilted(self, alpha: float) -> tuple[Severity, float]:
        parts, logs = zip(*(part._tilted(alpha) for _, part in self._parts), strict=True)
        weights, log_moment = reweighted_shares(self.weights[self.weights > 0], np.array(logs))
        return Mixture(parts, weights), log_moment

    def _limited_mean(self, x: Floats) -> Floats:
        return self._average(lambda part: part._limited_mean(x))

    def _stop_loss(self, x: Floats) -> Floats:
        return self._average(lambda part: part._stop_loss(x))

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        counts = rng.multinomial(size, [weight for weight, _ in self._parts])
        draws = [part._sample(n, rng) for n, (_, part) in zip(counts, self._parts, strict=True)]
        return rng.permutation(np.concatenate(draws))

    @cached_property
    def _atoms(self) -> Atoms:
        return Atoms.merged(
            np.concatenate([part._atoms.values for _, part in self._parts]),
            np.concatenate([weight * part._atoms.masses for weight, part in self._parts]),
        )

    @cached_property
    def _continuous_mass(self) -> float:
        return sum(weight * part._continuous_mass for weight, part in self._parts)

    @property
    def _support(self) -> tuple[float, float]:
        least, greatest = zip(*(part._support for _, part in self._parts), strict=True)
        return min(least), max(greatest)

    @property
    def _kinks(self) -> Floats:
        return np.concatenate([part._breakpoints for _, part in self._parts])

    @property
    def _tail_index(self) -> float:
        return min(part._tail_index for _, part in self._parts)

    @property
    def _tail_rate(self) -> float:
        return min(part._tail_rate for _, part in self._parts)

    @cached_property
    def _tail_start(self) -> float:
        return max(part._tail_start for _, part in self._parts)

    def _tail_moment(self, order: int, x: Floats) -> Floats:
        return self._average(lambda part: part._tail_moment(order, x))

    @property
    def _sector(self) -> float:
        return min(part._sector for _, part in self._parts)

    @property
    def _analytic_parts(self) -> list[tuple[float, Analytic]]:
        """The parts, which are all analytic if the sector is above 0."""
        return cast("list[tuple[float, Analytic]]", self._parts)

    def _log_range(self, tail: float) -> tuple[float, float]:
        low, high = zip(*(part._log_range(tail) for _, part in self._analytic_parts), strict=True)
        return min(low), max(high)

    def _transform_on_ray(self, first: float, step: float, count: int, angle: float) -> Complexes:
        parts = self._analytic_parts
        return np.asarray(sum(w * p._transform_on_ray(first, step, count, angle) for w, p in parts))
