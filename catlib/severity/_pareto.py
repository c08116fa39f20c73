"""The Pareto family: types I and II, and the generalised law that holds both."""

import math

import numpy as np

from .._core import checks
from .._core.special import log1p_on_ray
from .._core.types import Complexes, Floats
from ._hazard import HazardFamily

__all__ = ["GeneralizedPareto", "Lomax", "Pareto"]


class _ParetoFamily(HazardFamily, guarded=False):
    """Survival ``(1 + xi (x - start) / scale) ** (-1 / xi)`` above ``start``."""

    _xi: float
    _scale: float
    _start: float

    def mean(self) -> float:
        return self._start + self._scale / (1 - self._xi) if self._xi < 1 else math.inf

    def var(self) -> float:
        if self._xi >= 0.5:
            return math.inf
        return (self._scale / (1 - self._xi)) ** 2 / (1 - 2 * self._xi)

    def _hazard(self, x: Floats) -> Floats:
        excess = np.maximum(x - self._start, 0.0) / self._scale
        if self._xi == 0:
            return excess
        return np.log1p(np.maximum(self._xi * excess, -1.0)) / self._xi

    def _excess(self, hazard: Floats, xi: float) -> Floats:
        """The amount above ``start`` at which the law with this ``xi`` has this hazard."""
        return self._scale * (np.expm1(xi * hazard) / xi if xi else hazard)

    def _from_hazard(self, hazard: Floats) -> Floats:
        return self._start + self._excess(hazard, self._xi)

    def _log_pdf(self, x: Floats) -> Floats:
        logs = -(1 + self._xi) * self._hazard(x) - math.log(self._scale)
        return np.where((x >= self._start) & (x < self._support[1]), logs, -np.inf)

    def _limited_mean(self, x: Floats) -> Floats:
        return np.minimum(x, self._start) + self._excess(self._hazard(x), self._xi - 1)

    def _stop_loss(self, x: Floats) -> Floats:
        if self._xi >= 1:
            return np.full_like(x, np.inf)
        above = self._scale / (1 - self._xi) * np.exp((self._xi - 1) * self._hazard(x))
        return np.maximum(self._start - x, 0.0) + above

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self._from_hazard(rng.standard_exponential(size))

    @property
    def _support(self) -> tuple[float, float]:
        return self._start, self._start - self._scale / self._xi if self._xi < 0 else math.inf

    @property
    def _tail_index(self) -> float:
        return 1 / self._xi if self._xi > 0 else math.inf

    @property
    def _tail_rate(self) -> float:
        if self._xi == 0:
            return 1 / self._scale
        return 0.0 if self._xi > 0 else math.inf

    @property
    def _sector(self) -> float:
        if self._start > 0 or self._xi <= 0:
            return 0.0
        return math.pi / 2 + min(1.0, math.sqrt(self._xi))

    def _log_range(self, tail: float) -> tuple[float, float]:
        growth = -self._xi * math.log(tail)
        high = growth + math.log(-math.expm1(-growth) / self._xi)
        return math.log(self._scale) + math.log(tail), math.log(self._scale) + high

    def _log_claim_density(self, z: Complexes) -> Complexes:
        log_ratio = z - math.log(self._scale)
        log_base = log1p_on_ray(self._xi * np.exp(log_ratio.real), float(z[0].imag))
        return np.asarray(np.exp(log_ratio - (1 + 1 / self._xi) * log_base))


class Pareto(_ParetoFamily):
    r"""Pareto claims of type I, with :math:`P(X > x) = (m / x)^a` for :math:`x \ge m`.

    Parameters
    ----------
    shape
        The tail index :math:`a > 0`. Moments of that order and above are infinite.
    minimum
        The least claim, :math:`m > 0`.

    Raises
    ------
    ValueError
        If a parameter is outside its range.

    References
    ----------
    Klugman, Panjer and Willmot (2019), *Loss Models*, appendix A, where it is the single-parameter
    Pareto law.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Pareto(shape=2, minimum=1.5).mean()
    3.0
    """

    shape: float
    minimum: float

    def __init__(self, *, shape: float, minimum: float) -> None:
        self.shape = checks.number("shape", shape, above=0)
        self.minimum = checks.number("minimum", minimum, above=0)
        self._set(_xi=1 / self.shape, _scale=self.minimum / self.shape, _start=self.minimum)

    def _scaled(self, factor: float) -> "Pareto":
        return Pareto(shape=self.shape, minimum=factor * self.minimum)


class Lomax(_ParetoFamily):
    r"""Pareto claims of type II, with :math:`P(X > x) = (1 + x / s)^{-a}` for :math:`x \ge 0`.

    Parameters
    ----------
    shape
        The tail index :math:`a > 0`. Moments of that order and above are infinite.
    scale
        :math:`s > 0`.

    Raises
    ------
    ValueError
        If a parameter is outside its range.

    References
    ----------
    Klugman, Panjer and Willmot (2019), *Loss Models*, appendix A, where it is called Pareto.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.Lomax(shape=0.8, scale=1).mean()
    inf
    """

    shape: float
    scale: float

    def __init__(self, *, shape: float, scale: float) -> None:
        shape = checks.number("shape", shape, above=0)
        scale = checks.number("scale", scale, above=0)
        self._set(shape=shape, scale=scale, _xi=1 / shape, _scale=scale / shape, _start=0.0)

    def _scaled(self, factor: float) -> "Lomax":
        return Lomax(shape=self.shape, scale=factor * self.scale)


class GeneralizedPareto(_ParetoFamily):
    r"""Generalised Pareto claims, with :math:`P(X > x) = (1 + \xi (x - u) / s)^{-1/\xi}`.

    Parameters
    ----------
    shape
        :math:`\xi`, with SciPy's sign: positive for a tail of index :math:`1/\xi`, zero for an
        exponential tail, negative for a greatest claim.
    scale
        :math:`s > 0`.
    location
        The least claim, :math:`u \ge 0`.

    Raises
    ------
    ValueError
        If a parameter is outside its range.

    References
    ----------
    Embrechts, Klüppelberg and Mikosch (1997), *Modelling Extremal Events*.

    Examples
    --------
    >>> import catlib as cl
    >>> cl.GeneralizedPareto(shape=0.5, scale=2, location=10).mean()
    14.0
    """

    shape: float
    scale: float
    location: float

    def __init__(self, *, shape: float, scale: float, location: float = 0) -> None:
        self.shape = checks.number("shape", shape)
        self.scale = checks.number("scale", scale, above=0)
        self.location = checks.number("location", location, at_least=0)
        self._set(_xi=self.shape, _scale=self.scale, _start=self.location)

    def _scaled(self, factor: float) -> "GeneralizedPareto":
        scale, location = factor * self.scale, factor * self.location
        return GeneralizedPareto(shape=self.shape, scale=scale, location=location)
