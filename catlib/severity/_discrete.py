"""Claims that take finitely many values."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._core import checks
from .._core.atoms import SAME, Atoms
from .._core.cache import cached_property
from .._core.types import Floats
from ._base import Severity

__all__ = ["Discrete"]

# How far from 1 rounding may take a sum of probabilities, in double and in single precision.
_SUM, _SINGLE_PRECISION_SUM = 1e-9, 1e-6


class Discrete(Severity, guarded=False):
    r"""Claims with :math:`P(X = x_i) = p_i`.

    Parameters
    ----------
    values
        The amounts :math:`x_i \ge 0`, in any order. Repeats are added up.
    probabilities
        One :math:`p_i \ge 0` for each amount, summing to 1.

    Raises
    ------
    ValueError
        If an entry is negative, the lists differ in length, or the probabilities do not sum to 1.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Discrete(values=[1, 5], probabilities=[0.75, 0.25]).mean()
    2.0
    """

    values: Floats
    probabilities: Floats

    _continuous_mass = 0.0
    _tail_index = math.inf

    def __init__(self, *, values: ArrayLike, probabilities: ArrayLike) -> None:
        amounts = checks.array("values", values, at_least=0)
        if amounts.ndim != 1 or not amounts.size:
            raise ValueError(f"values must be a list of at least one amount, not {values!r}")
        self.values = amounts
        self.probabilities = shares("probabilities", probabilities, len(amounts))

    @cached_property
    def _atoms(self) -> Atoms:
        return Atoms.merged(self.values, self.probabilities)

    def var(self) -> float:
        return float(self.probabilities @ (self.values - self.mean()) ** 2)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._atoms.sf(x), 1.0)

    def _continuous_sf(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def _pdf(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def _limited_mean(self, x: Floats) -> Floats:
        return self._atoms.limited_mean(x)

    def _isf(self, p: Floats) -> Floats:
        atoms = self._atoms
        return atoms.values[np.searchsorted(-atoms.tails[1:], -p * (1 + SAME))]

    def _scaled(self, factor: float) -> Severity:
        return Discrete(values=factor * self.values, probabilities=self.probabilities)

    def _tilted(self, alpha: float) -> tuple[Severity, float]:
        probabilities, log_moment = reweighted_shares(self.probabilities, alpha * self.values)
        return Discrete(values=self.values, probabilities=probabilities), log_moment


def reweighted_shares(probabilities: Floats, log_weights: Floats) -> tuple[Floats, float]:
    """The probabilities times the weights, scaled to sum to 1, and the log of the mean weight."""
    with np.errstate(all="ignore"):
        logs = np.log(probabilities) + log_weights
        return scipy.special.softmax(logs), float(scipy.special.logsumexp(logs))


def shares(name: str, value: ArrayLike, count: int) -> Floats:
    """``count`` probabilities that sum to 1 but for rounding, which is taken out."""
    given = checks.array(name, value, at_least=0)
    if given.shape != (count,):
        raise ValueError(f"{name} must be a list of {count} numbers, not of shape {given.shape}")
    total = float(given.sum())
    single = getattr(value, "dtype", None) == np.float32
    if abs(total - 1) > (_SINGLE_PRECISION_SUM if single else _SUM):
        raise ValueError(f"{name} must sum to 1, not {total:.12g}")
    result = given / total
    result.flags.writeable = False
    return result
