"""A claim size times a constant."""

import math
from typing import cast

import numpy as np

from .._core.atoms import Atoms
from .._core.cache import cached_property
from .._core.frozen import show
from .._core.types import Complexes, Floats
from ._analytic import Analytic
from ._base import Severity, default_for


@default_for("_scaled")
class Scaled(Analytic, guarded=False):
    """The law of ``factor * X`` for any claim size. It is analytic if the claim size is."""

    def __init__(self, claim: Severity, factor: float) -> None:
        self.claim, self.factor = claim, factor

    def __repr__(self) -> str:
        return f"{show(self.factor)} * {self.claim!r}"

    def mean(self) -> float:
        return self.factor * self.claim.mean()

    def var(self) -> float:
        return self.factor**2 * self.claim.var()

    def _sf(self, x: Floats) -> Floats:
        return self.claim._sf(self.claim._tied(x / self.factor))

    def _cdf(self, x: Floats) -> Floats:
        return self.claim._cdf(self.claim._tied(x / self.factor))

    def _continuous_sf(self, x: Floats) -> Floats:
        return self.claim._continuous_sf(x / self.factor)

    def _pdf(self, x: Floats) -> Floats:
        return self.claim._pdf(x / self.factor) / self.factor

    def _log_pdf(self, x: Floats) -> Floats:
        return self.claim._log_pdf(x / self.factor) - math.log(self.factor)

    def _scaled(self, factor: float) -> Severity:
        return self.claim * (self.factor * factor)

    def _can_tilt(self, alpha: float) -> bool:
        return self.claim._can_tilt(alpha * self.factor)

    def _tilted(self, alpha: float) -> tuple[Severity, float]:
        tilted, log_moment = self.claim._tilted(alpha * self.factor)
        return tilted._scaled(self.factor), log_moment

    def _distorted(self, level: float) -> Severity:
        return self.claim._distorted(level)._scaled(self.factor)

    def _tail_moment(self, order: int, x: Floats) -> Floats:
        return self.factor**order * self.claim._tail_moment(order, x / self.factor)

    def _limited_mean(self, x: Floats) -> Floats:
        return self.factor * self.claim._limited_mean(x / self.factor)

    def _stop_loss(self, x: Floats) -> Floats:
        return self.factor * self.claim._stop_loss(x / self.factor)

    def _isf(self, p: Floats) -> Floats:
        return self.factor * self.claim._isf(p)

    def _ppf(self, q: Floats) -> Floats:
        return self.factor * self.claim._ppf(q)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self.factor * self.claim._sample(size, rng)

    @cached_property
    def _atoms(self) -> Atoms:
        return Atoms(self.factor * self.claim._atoms.values, self.claim._atoms.masses)

    @cached_property
    def _continuous_mass(self) -> float:
        return self.claim._continuous_mass

    @cached_property
    def _breakpoints(self) -> Floats:
        return self.factor * self.claim._breakpoints

    @cached_property
    def _typical(self) -> float:
        return self.factor * self.claim._typical

    @cached_property
    def _tail_start(self) -> float:
        return self.factor * self.claim._tail_start

    @property
    def _support(self) -> tuple[float, float]:
        least, greatest = self.claim._support
        return self.factor * least, self.factor * greatest

    @property
    def _kinks(self) -> Floats:
        return self.factor * np.asarray(self.claim._kinks)

    @property
    def _tail_index(self) -> float:
        return self.claim._tail_index

    @property
    def _tail_rate(self) -> float:
        return self.claim._tail_rate / self.factor

    @property
    def _sector(self) -> float:
        return self.claim._sector

    def _log_range(self, tail: float) -> tuple[float, float]:
        low, high = cast(Analytic, self.claim)._log_range(tail)
        return low + math.log(self.factor), high + math.log(self.factor)

    def _transform_on_ray(self, first: float, step: float, count: int, angle: float) -> Complexes:
        first += math.log(self.factor)
        return cast(Analytic, self.claim)._transform_on_ray(first, step, count, angle)
