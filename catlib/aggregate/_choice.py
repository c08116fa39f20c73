"""Which engine computes what."""

import math
from collections.abc import Iterator

import numpy as np

from .._core.cache import cached_property
from .._core.estimate import Estimate, Quantity, join_methods
from .._core.types import Floats
from ..engines import _contour, _line, _series
from ..engines._compound import Compound
from ..engines._contour import Contour
from ..engines._engine import Engine, Span, Target
from ..engines._lattice import Lattice
from ..engines._line import Line
from ..engines._series import Series

# For each amount the series has about this many terms for each standard deviation of the count.
_TERMS_A_DEVIATION = 20
# The series beats the contour up to _FEW_TERMS terms and the lattice up to _MANY_TERMS. Beyond
# _MOST_TERMS it is not tried.
_FEW_TERMS, _MANY_TERMS, _MOST_TERMS = 1500, 5e4, 3e7
# A count with a greater variance has too many probabilities to list.
_MOST_VARIANCE = 1e10
# Gamma claims with a greater shape cost the lattice more in proportion, and the series nothing.
_NARROW_SHAPE = 4
# In multiplications: the contour beats the lattice up to _MANY_PRODUCTS, and a term of the series
# costs _PRODUCTS_A_TERM.
_MANY_PRODUCTS, _PRODUCTS_A_TERM = 3e7, 200


class Choice:
    """The engines for one total. Each is tried on the amounts that the last left unsettled."""

    def __init__(self, compound: Compound, method: str) -> None:
        self._compound, self.method = compound, method
        if method in ("series", "contour"):
            # An engine that does not suit the claims refuses at once.
            getattr(self, method)

    @cached_property
    def series(self) -> Series:
        return Series(self._compound)

    @cached_property
    def contour(self) -> Contour:
        return Contour(self._compound, _contour.STEP)

    @cached_property
    def fine_contour(self) -> Contour:
        return Contour(self._compound, _contour.FINE_STEP)

    @cached_property
    def line(self) -> Line:
        return Line(self._compound)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self._compound)

    def compute(
        self, quantity: Quantity, x: Floats, span: Span, target: Target
    ) -> tuple[Estimate, bool]:
        """The best result at positive ``x`` within ``span``, and whether it meets the target."""
        order = self._order(len(x), span)
        engine: Engine = getattr(self, next(order))
        value, error = engine.estimate(quantity, x, span, target)
        method, pending = engine.name, target.unmet(quantity, x, value, error)
        while pending.size and (name := next(order, "")):
            engine = getattr(self, name)
            new_value, new_error = engine.estimate(quantity, x[pending], span, target)
            better = (new_error < error[pending]) | np.isnan(error[pending])
            value[pending[better]], error[pending[better]] = new_value[better], new_error[better]
            if better.any():
                method = (
                    engine.name if better.sum() == len(x) else join_methods(method, engine.name)
                )
            pending = target.unmet(quantity, x, value, error)
        return Estimate(value, error, method), not pending.size

    def _order(self, amounts: int, span: Span) -> Iterator[str]:
        """The names of the engines to try, the cheapest first."""
        if self.method != "auto":
            yield from ["contour", "fine_contour"] if self.method == "contour" else [self.method]
            return
        order, terms, variance = ["lattice"], math.inf, self._compound.count.var
        if gamma := _series.gamma_claim(self._compound):
            terms = amounts * _TERMS_A_DEVIATION * (1 + math.sqrt(variance))
            if terms <= _MOST_TERMS and variance < _MOST_VARIANCE:
                few = terms <= _MANY_TERMS * max(gamma.shape / _NARROW_SHAPE, 1)
                order = ["series"] if few else ["lattice", "series"]
        if terms > _FEW_TERMS:
            if _line.suits(self._compound):
                yield "line"
            affordable = min(_MANY_PRODUCTS, _PRODUCTS_A_TERM * terms)
            if _contour.suits(self._compound) and self.contour.products(*span) <= affordable:
                yield from ("contour", "fine_contour")
        yield from order
