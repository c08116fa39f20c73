"""An insurer and a contract in loss ratios, where every contract is one layer of the index."""

import math
from dataclasses import dataclass

import numpy as np

from .._core.types import Floats
from ..aggregate._internal import Law, certain, layer_mean
from ..contracts._futures import Future
from ..contracts._internal import FuturesContract, index_layer
from ._insurer import Insurer

# A slope below this share of the insurer's is what rounding leaves of a perfect hedge.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Position:
    """One contract gains ``base + sign * (clip(I, lower, upper) - lower)`` of its unit."""

    insurer: Insurer
    future: Future
    base: float
    sign: float
    lower: float
    upper: float

    @classmethod
    def of(cls, insurer: Insurer, contract: FuturesContract, price: float) -> "Position":
        future, lower, upper, unfilled = index_layer(contract)
        if np.ndim(lower) or np.ndim(upper):
            raise ValueError(f"contract must have single strikes in a hedge, not {contract!r}")
        floor, sign = (float(upper - lower), -1.0) if unfilled else (0.0, 1.0)
        lower, upper = (min(float(end), future.cap or math.inf) for end in (lower, upper))
        return cls(insurer, future, floor - price / future.unit, sign, lower, upper)

    @property
    def intercept(self) -> float:
        """Of the final loss ratio on the index ratio, without the insurer's own claims."""
        return self.insurer.intercept / self.insurer.reported_share

    @property
    def slope(self) -> float:
        """Of the final loss ratio on the index ratio."""
        return self.insurer.slope / self.insurer.reported_share

    @property
    def per_own_claim(self) -> float:
        """What a unit of money in the insurer's own claims adds to the final loss ratio."""
        return 1 / (self.insurer.premium * self.insurer.reported_share)

    @property
    def edges(self) -> Floats:
        """The index ratios that bound the stretches below, within and above the layer."""
        return np.array([0.0, self.lower, self.upper, math.inf])

    def slopes(self, ratio: float) -> Floats:
        """Of the hedged loss ratio on each stretch."""
        within = self.slope - ratio * self.sign
        # A ratio that is perfect but for rounding must not inherit an infinite moment.
        if abs(within) <= _ROUNDING * abs(self.slope):
            within = 0.0
        return np.array([self.slope, within, self.slope])

    def gain(self, index: Floats) -> Floats:
        """Of one contract held to maturity, over its unit."""
        return self.base + self.sign * (np.clip(index, self.lower, self.upper) - self.lower)

    def expected_gain(self, incurred: Floats, rest: Law) -> Floats:
        """The mean of ``gain`` when the index has each loss so far, and ``rest`` is to come."""
        premium = self.future.premium
        lower, upper = (
            np.maximum(end * premium - incurred, 0.0) for end in (self.lower, self.upper)
        )
        to_come = np.asarray(rest.limited_mean(upper)) - rest.limited_mean(lower)
        return np.asarray(self.gain(incurred / premium) + self.sign * to_come / premium)

    def own_law(self) -> Law:
        """The insurer's own claims at maturity, in money."""
        own = self.insurer.own_claims
        return certain(0.0) if own is None else own.aggregate(self.future.maturity)

    def stretch_means(self, law: Law, lower: Floats, upper: Floats) -> Floats:
        """The means of the parts of the index ratio between each pair, and then their errors."""
        premium, wide = self.future.premium, upper > lower
        means = np.zeros((2, *lower.shape))
        if wide.any():
            with np.errstate(all="ignore"):
                found = layer_mean(law, lower[wide] * premium, upper[wide] * premium)
            means[:, wide] = found.value, found.error
        return means / premium


def weighted(weights: Floats, values: Floats) -> Floats:
    """The sum of products over the last axis, in which 0 times ``inf`` is 0."""
    return np.asarray((weights * np.where(weights != 0, values, 0.0)).sum(axis=-1))
