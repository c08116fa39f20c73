"""A computed number, with the error that travels with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from .types import Floats, Values

#: What an engine can be asked about a total.
Quantity: TypeAlias = Literal["sf", "atom", "pdf", "limited_mean"]

EXACT = "exact"
SIMULATION = "simulation"
#: The relative error of a closed form: a few roundings.
ROUNDING = 4 * float(np.finfo(float).eps)
#: That of a special function, a quadrature or a long sum.
LONG_ROUNDING = 100 * ROUNDING


@dataclass(frozen=True, slots=True)
class Estimate:
    """Values, their errors, and the method behind them.

    Sums and multiples carry the error along. Errors add, which bounds a standard error however
    the terms depend on each other.
    """

    value: Floats
    error: Floats
    method: str

    # Makes ``array * estimate`` call __rmul__ instead of building an array of objects.
    __array_ufunc__ = None

    @classmethod
    def exact(cls, value: Values) -> "Estimate":
        """A closed form, wrong by rounding alone."""
        values = np.asarray(value, dtype=float)
        return cls(values, np.where(np.isfinite(values), ROUNDING * np.abs(values), 0.0), EXACT)

    @classmethod
    def stacked(cls, parts: "Sequence[Estimate]") -> "Estimate":
        """Estimates of one shape as a single one, with a new first axis."""
        value, error = np.array([p.value for p in parts]), np.array([p.error for p in parts])
        return cls(value, error, join_methods(*(part.method for part in parts)))

    def reshape(self, shape: tuple[int, ...]) -> "Estimate":
        return Estimate(self.value.reshape(shape), self.error.reshape(shape), self.method)

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(self.value[index], self.error[index], self.method)

    def __add__(self, other: "Estimate | Values") -> "Estimate":
        if not isinstance(other, Estimate):
            other = Estimate.exact(other)
        method = join_methods(self.method, other.method)
        return Estimate(self.value + other.value, self.error + other.error, method)

    def __mul__(self, factor: Values) -> "Estimate":
        return Estimate(self.value * factor, self.error * np.abs(factor), self.method)

    def __truediv__(self, divisor: Values) -> "Estimate":
        return Estimate(self.value / divisor, self.error / np.abs(divisor), self.method)

    def __neg__(self) -> "Estimate":
        return self * -1.0

    def __sub__(self, other: "Estimate | Values") -> "Estimate":
        return self + other * -1.0

    def __rsub__(self, other: Values) -> "Estimate":
        return self * -1.0 + other

    __radd__ = __add__
    __rmul__ = __mul__


def join_methods(*methods: str) -> str:
    """One name for the engines that shared a result, such as ``"contour+lattice"``."""
    names = {name for method in methods for name in method.split("+")} - {EXACT}
    return "+".join(sorted(names)) or EXACT
