"""The series engine, for gamma claims.

A sum of ``n`` gamma claims with shape ``a`` is gamma with shape ``n a``, so the total is a mixture
of gamma laws, weighted by the probabilities of the count. This is the series by which Aase (1999)
prices futures and their options. It is summed over every count that matters, so that rounding is
its only error.

Aase, K. K. (1999). An equilibrium model of catastrophe insurance futures and spreads. Geneva Papers
on Risk and Insurance Theory 24.
"""

import math

import numpy as np

from .._core.estimate import Quantity
from .._core.special import gamma_cdf, gamma_sf, log_poisson
from .._core.types import Floats
from ..severity._internal import Gamma
from ._compound import Compound
from ._engine import Span, Target, in_blocks

# The rounding of the incomplete gamma function, and what each term of the sum adds to it.
_ROUNDING, _ROUNDING_A_TERM = 3e-14, 1e-17
# The rounding of the amount itself, which a steep cdf magnifies by the root of its shape.
_AMOUNT_ROUNDING = 1e-15
# The cdf is steep only in the body of the law, between tails of this probability.
_BODY_TAIL = 1 / 8


def gamma_claim(compound: Compound) -> Gamma | None:
    """The gamma law of the claims, if they all have the same one."""
    return compound.severity if isinstance(compound.severity, Gamma) else None


class Series:
    """Sums over every count with a probability that matters, however far from zero they lie."""

    name = "series"

    def __init__(self, compound: Compound) -> None:
        claim = gamma_claim(compound)
        if claim is None:
            raise ValueError(
                f"method='series' needs gamma or exponential claims of one size, not "
                f"{' and '.join(repr(p.severity) for p in compound.given)}; use method='auto'"
            )
        first, masses = compound.count.masses
        counts = np.arange(first, first + len(masses), dtype=np.float64)
        self._masses = masses[counts > 0]
        self._shapes: Floats = claim.shape * counts[counts > 0][:, None]
        self._rate = claim.rate
        self._rounding = _ROUNDING + _ROUNDING_A_TERM * len(masses)
        self._steepness = _AMOUNT_ROUNDING * math.sqrt(self._shapes.max(initial=0.0))

    def estimate(
        self, quantity: Quantity, x: Floats, span: Span, target: Target
    ) -> tuple[Floats, Floats]:
        masses = self._masses
        value = in_blocks(lambda y: masses @ self._terms(quantity, y), self._rate * x, len(masses))
        unit = {"limited_mean": x, "pdf": 1 / x}.get(quantity, np.ones_like(x))
        tail = np.minimum(value, np.abs(1 - value)) if quantity == "sf" else _BODY_TAIL
        share = np.minimum(tail / _BODY_TAIL, 1)
        return value, (self._rounding + self._steepness * share) * np.maximum(unit, value)

    def _terms(self, quantity: Quantity, y: Floats) -> Floats:
        shapes = self._shapes
        if quantity == "pdf":
            return self._rate * np.exp(log_poisson(shapes - 1, y))
        if quantity == "sf":
            return gamma_sf(shapes, y)
        return (shapes * gamma_cdf(shapes + 1, y) + y * gamma_sf(shapes, y)) / self._rate
