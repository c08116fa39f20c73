"""The *law*, or probability distribution, of a total, as users and contracts see it."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core.accuracy import warn
from .._core.atoms import Atoms
from .._core.cache import cached_property
from .._core.distribution import Distribution
from .._core.estimate import LONG_ROUNDING, ROUNDING, Estimate, Quantity
from .._core.types import Floats, Formula
from ..engines._compound import Claims
from ..engines._engine import Target
from ..severity._internal import Formulas, Severity, distort
from ._expectation import integrate_payoff, vectorised

__all__ = ["Law"]

#: A difference of two limited means that is below this share of them is rounding, and counts as 0.
CANCELLATION = 2e-14


class Law(Distribution):
    """The law of a loss at one date, from a model's ``aggregate`` or ``maximum``.

    Nothing is computed until it is asked for. Amounts and levels broadcast as in NumPy. Each
    method raises a ValueError for nan, or for a level outside 0 to 1.

    Examples
    --------
    >>> import catlib as cl
    >>> total = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1)).aggregate(1)
    >>> print(f"{total.sf(4.75):.7f} {total.ppf(0.995):.4f} {total.mean()}")
    0.0988212 9.7160 2.0
    """

    #: The accuracy that the law promises, where it has engines or tables to answer for.
    _target = Target.promised(None, atoms=False)
    #: Whether this is a copy that serves a larger calculation, which judges the errors itself.
    _quiet = False
    #: Set by the module that makes it, which imports this one.
    _default_distorted: ClassVar[Callable[["Law", float], "Law"]]

    def expect(self, f: Callable[[Floats], ArrayLike]) -> float:
        """The mean of ``f(S)``, for any payoff: it may have kinks and jumps.

        ``f`` may take an array or a single number. It is sampled at a few thousand amounts and
        refined from there, so a spike narrower than 0.5% of its position can go unseen; use
        ``cdf`` for those.

        It returns a float, which is infinite where the mean is seen to be. It raises a ValueError
        if ``f`` is not finite at a possible loss, and gives an :class:`AccuracyWarning` if the
        result may be out by more than a millionth of the mean of ``abs(f)``.
        """
        with np.errstate(all="ignore"):
            return float(self._expect(vectorised(f)).value)

    @abstractmethod
    def _estimate(self, quantity: Quantity, x: Floats) -> Estimate:
        """The quantity at a flat array of finite ``x >= 0``. It warns if the promise is missed."""

    @property
    @abstractmethod
    def _known_atoms(self) -> Atoms:
        """The atoms that can be listed."""

    def _expect(self, f: Formula) -> Estimate:
        return integrate_payoff(self, f, self._far_sf)

    def _distorted(self, level: float) -> "Law":
        """Wang's transform."""
        return Law._default_distorted(self, level)

    def _held_to(self, target: Target, *, quiet: bool = True) -> "Law":
        """The same law with another target for its engines, if it has engines of its own."""
        return self

    def _warn_if_short(
        self, quantity: str, x: Floats, error: Floats, allowed: Floats, cause: str
    ) -> None:
        short = error > allowed
        if short.any() and not self._quiet:
            worst = int(np.where(short, error / allowed, 0.0).argmax())
            warn(
                f"the {quantity} at {x[worst]:.12g} is good only to {error[worst]:.1e}, where "
                f"{allowed[worst]:.1e} was promised ({short.sum()} of {len(x)} amounts fall "
                f"short{cause})"
            )

    @cached_property
    def _typical(self) -> float:
        """An amount of the size of the positive totals, whether or not their mean is finite."""
        return float(self._ppf(1 - self._sf(np.zeros(1)) / 2)[0]) or 1.0

    @property
    def _large_claim(self) -> tuple[Severity, float] | None:
        """The largest claim and the mean of the others, which make up a heavy far tail."""
        return None

    @property
    def _far_sf(self) -> Formula | None:
        """A formula that ``sf`` approaches in the far tail, if there is one."""
        return None

    @property
    def _exact(self) -> Severity | None:
        """The same law as a claim size, if it needs no engine."""
        return None

    def _summands(self) -> "tuple[float, list[Part]]":
        """A known amount and independent parts that add up to this law, for a larger sum."""
        if self._exact is None:
            return 0.0, [self]
        least, greatest = Formulas(self._exact).support
        return (least, []) if least == greatest else (0.0, [Claims.one(self._exact)])

    def _at_least(self, x: Floats) -> Estimate:
        """``P(S >= x)`` for a flat array of finite ``x >= 0``."""
        both = self._estimate("sf", x) + self._estimate("atom", x)
        return Estimate(np.where(x > 0, np.minimum(both.value, 1.0), 1.0), both.error, both.method)

    def _sharp_limited_mean(self, x: Floats, top: float, tol: float) -> Estimate:
        """The limited mean up to ``top``, if possible within ``tol * top``."""
        return self._estimate("limited_mean", x)

    def _layer(self, lower: Floats, upper: Floats) -> Estimate:
        """``E min(max(S - lower, 0), upper - lower)`` for flat ``0 <= lower <= upper <= inf``."""
        capped, count = upper < np.inf, len(lower)
        limited = self._estimate("limited_mean", np.concatenate([lower, upper[capped]]))
        below = limited.value[:count]
        noise = CANCELLATION * below
        top, error = np.empty(count), limited.error[:count] + noise
        if len(limited.value) < 2 * count:
            mean = self.mean()
            top.fill(mean)
            error += ROUNDING * mean if mean < np.inf else 0.0
        if len(limited.value) > count:
            top[capped] = np.minimum(limited.value[count:], below[capped] + (upper - lower)[capped])
            error[capped] += limited.error[count:]
        value = top - below
        value[value <= noise] = 0.0
        return Estimate(value, error, limited.method)

    def _sf(self, x: Floats) -> Floats:
        return self._estimate("sf", x).value

    def _atom(self, x: Floats) -> Floats:
        return self._estimate("atom", x).value

    def _pdf(self, x: Floats) -> Floats:
        return self._estimate("pdf", x).value

    def _limited_mean(self, x: Floats) -> Floats:
        return self._estimate("limited_mean", x).value

    def _stop_loss(self, x: Floats) -> Floats:
        return self._layer(x, np.full_like(x, np.inf)).value


#: One of the independent parts of a total.
Part: TypeAlias = Claims | Law


class ExactLaw(Law):
    """A law that needs no engine: its formulas are those of a claim size."""

    distribution: Severity
    _formulas: Formulas

    def __init__(self, distribution: Severity) -> None:
        self._set(distribution=distribution, _formulas=Formulas(distribution))

    def __repr__(self) -> str:
        return f"<Law of {self.distribution!r}>"

    def mean(self) -> float:
        return self.distribution.mean()

    def var(self) -> float:
        return self.distribution.var()

    def _estimate(self, quantity: Quantity, x: Floats) -> Estimate:
        exact = Estimate.exact(getattr(self._formulas, quantity)(x))
        return Estimate(exact.value, LONG_ROUNDING / ROUNDING * exact.error, exact.method)

    def _distorted(self, level: float) -> Law:
        return ExactLaw(distort(self.distribution, level))

    @property
    def _exact(self) -> Severity:
        return self.distribution

    @property
    def _known_atoms(self) -> Atoms:
        return self._formulas.atoms

    @property
    def _far_sf(self) -> Formula | None:
        return self._formulas.sf

    @property
    def _tail_rate(self) -> float:
        return self._formulas.tail_rate

    def _cdf(self, x: Floats) -> Floats:
        return self._formulas.cdf(x)

    def _stop_loss(self, x: Floats) -> Floats:
        return self._formulas.stop_loss(x)

    def _ppf(self, q: Floats) -> Floats:
        return self._formulas.ppf(q)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        return self._formulas.sample(size, rng)
