"""What an engine must return, and how accurate that must be."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from .._core.estimate import Quantity
from .._core.types import Floats, Formula, Indices

#: Two amounts between which all those of a request lie.
Span: TypeAlias = tuple[float, float]

#: No engine's scaling survives beyond these amounts, and no sum of money needs it to.
LEAST_AMOUNT, GREATEST_AMOUNT = 1e-280, 1e280
# Numbers that a vectorised step holds at once: enough to hide Python's overhead, in 2 MB.
_BLOCK = 2**18

# The accuracy promise, as the reference states it.
#: The default ``tol`` without atoms, and with them, since a lattice must then resolve their jumps.
SMOOTH_TOL, ATOMS_TOL = 1e-8, 1e-6
#: Without atoms, a tail probability above FAR_TAIL has a relative error of at most TAIL_ERROR.
FAR_TAIL, TAIL_ERROR = 1e-9, 1e-3
#: A density is a derivative, so ``x * pdf(x)`` is held to this multiple of ``tol``.
DENSITY_ALLOWANCE = 1000

# Below the far tail no digits are promised, and the allowed error grows again with this slope.
_WIDENING = 0.02
# A small stop-loss at x aims for four digits, but for no error below _LIMITED_MEAN_ROUNDING * x.
_STOP_LOSS_ERROR, _LIMITED_MEAN_ROUNDING = 1e-4, 3e-12
# A quantile search need only know whether ``sf`` is above or below a level. So the error may be
# _SEARCH_SHARE of their distance, up to _SEARCH_ERROR, beyond which its estimate is not trusted.
_SEARCH_SHARE, _SEARCH_ERROR = 1 / 8, 1e-3
# The lattice points that one request may use. It lets one amount go through every lattice.
_BUDGET = 2**23


def in_blocks(function: Formula, x: Floats, terms: int) -> Floats:
    """``function(x)``, in blocks that bound its memory if it forms ``terms`` values per amount."""
    width = max(_BLOCK // max(terms, 1), 1)
    return np.concatenate([function(x[start : start + width]) for start in range(0, len(x), width)])


class Budget:
    """Bounds the time of one request, by the points of the lattices that it uses.

    A lattice is charged once, whether or not it is cached already, so that a result never depends
    on what was asked before, or in another thread.
    """

    def __init__(self) -> None:
        self._left = _BUDGET
        self._paid: set[Hashable] = set()

    def renew(self) -> None:
        """Allow as much again, beside the lattices that are paid for."""
        self._left = _BUDGET

    def allows(self, lattice: Hashable, points: int, *, always: bool = False) -> bool:
        """Charge for a lattice if there is enough left, or if it is ``always`` worth having."""
        if lattice not in self._paid and (always or points <= self._left):
            self._left -= points
            self._paid.add(lattice)
        return lattice in self._paid


@dataclass(frozen=True)
class Target:
    """The error that a result may have. An amount is *settled* once its result meets this."""

    tol: float
    #: Whether small probabilities must keep three digits as well.
    tails: bool
    #: The increasing levels of ``sf`` that a quantile search seeks. Far from them, errors may grow.
    sought: Floats | None = None
    #: The mean of the total. If it is finite, a small stop-loss aims for four digits too.
    mean: float = math.inf
    #: A limited mean below this amount may have the error that is allowed at this amount.
    scale: float = 0.0
    #: Shared by the steps of one search. Without it each request has its own.
    budget: Budget | None = None

    @staticmethod
    def promised(tol: float | None, *, atoms: bool) -> "Target":
        """The accuracy promise, for a total with or without atoms above zero."""
        return Target(tol or (ATOMS_TOL if atoms else SMOOTH_TOL), tails=not atoms)

    def unmet(self, quantity: Quantity, x: Floats, value: Floats, error: Floats) -> Indices:
        """Where the error is more than is allowed, or is nan."""
        return (~(error <= self.allowed(quantity, x, value))).nonzero()[0]

    def allowed(self, quantity: Quantity, x: Floats, value: Floats) -> Floats:
        """The greatest error for each value."""
        if quantity == "limited_mean":
            if self.mean == math.inf:
                return self.tol * np.maximum(x, self.scale)
            digits = np.maximum(_STOP_LOSS_ERROR * (self.mean - value), _LIMITED_MEAN_ROUNDING * x)
            return np.minimum(self.tol * x, digits)
        if quantity == "pdf":
            return DENSITY_ALLOWANCE * self.tol * np.maximum(1 / x, np.abs(value))
        if quantity == "atom" or not self.tails:
            allowed = np.full_like(x, self.tol)
        else:
            tail = np.minimum(value, 1 - value)
            widened = (TAIL_ERROR + _WIDENING) * FAR_TAIL - _WIDENING * tail
            allowed = np.minimum(self.tol, np.maximum(TAIL_ERROR * tail, widened))
        if self.sought is None or quantity == "atom":
            return allowed
        levels = np.concatenate([[-np.inf], self.sought, [np.inf]])
        above = np.clip(np.searchsorted(levels, value), 1, len(levels) - 1)
        distance = np.minimum(levels[above] - value, value - levels[above - 1])
        return np.asarray(np.maximum(allowed, np.minimum(_SEARCH_SHARE * distance, _SEARCH_ERROR)))


class Engine(Protocol):
    """Computes a compound law at positive amounts, with an estimate of each error.

    The result depends on the arguments alone. An engine keeps nothing but caches of what it could
    compute again, so threads may share it.
    """

    name: str

    def estimate(
        self, quantity: Quantity, x: Floats, span: Span, target: Target
    ) -> tuple[Floats, Floats]: ...
