"""What every claim size inherits: a numerical default for everything but ``_sf`` and ``_pdf``."""

import math
from abc import abstractmethod
from collections.abc import Callable
from types import FunctionType
from typing import Any, ClassVar, TypeVar

import numpy as np

from .._core import checks
from .._core.accuracy import warn
from .._core.atoms import NO_ATOMS, SAME, Atoms, snapped
from .._core.cache import cached_property
from .._core.distribution import Distribution
from .._core.quadrature import Panels, gauss, geometric_edges
from .._core.slips import warn_of_overrides
from .._core.types import Floats
from ._inspection import OCTAVES, PowerTail, find_support, find_tail_rate, first_true
from ._written import GUARDS

__all__ = ["Severity"]

# Quadrature cuts at the quantiles of these tail probabilities, and so sees even a narrow law.
_CUT_LEVELS = np.concatenate(
    [1 - np.logspace(-15, -2, 14), np.linspace(0.95, 0.05, 19), np.logspace(-2, -20, 19)]
)
# A call of ``_sf`` on this many amounts costs little more than a call on one. So the search for a
# few quantiles cuts each range in many sections, up to the most that is worth it.
_AMOUNTS_A_CALL, _MOST_SECTIONS = 450, 32
#: A float below this is close to subnormal, and so to losing digits.
LEAST_NORMAL = 1e-305
GREATEST_FLOAT = float(np.finfo(float).max)
#: An amount this far below a typical claim, 52 octaves, is lost in rounding.
EPSILON = float(np.finfo(float).eps)
# A scale stays within these, which leaves room for the amounts about it.
_LEAST_SCALE, _GREATEST_SCALE = 1e-300, 1e300
# The tail index is read from the first of these tail probabilities on, past any gap in the body
# of the law. The tail rate needs a longer stretch before the density underflows.
_INDEX_LEVEL, _RATE_LEVEL = 1e-12, 1e-6
# Past this tail index, what ``1 - cdf`` loses is below 1e-9 even of the variance.
_THIN_TAIL = 5
# Quadrature follows a tail down to this probability, which leaves room to multiply it.
_LEAST_TAIL = 1e-250
# What rounding can leave of a sum of probabilities that should cancel.
_ROUNDED_MASS = 1e-15
# A moment warns when its relative error passes a tenth of the tightest default ``tol``.
_MOMENT_ERROR = 1e-9
# A density whose integral misses the survival function by more than this does not belong to it.
_MISMATCH = 1e-6
# Beside a pole of the density, quadrature misses up to this many times what it estimates.
_POLE_ALLOWANCE = 1000
# Two moments give the variance while their ratio passes this, and so cancel at most two digits.
_LEAST_MOMENT_RATIO = 1.01
# ``_area`` starts 52 octaves below the typical claim, and still serves amounts down to this share.
_LEAST_TOP = 2.0**-10
# The tail's error is magnified by at most the inverse of this, so that rounding does not pass for
# an error where a moment is only just finite.
_LEAST_DECAY = 1e-4
# The tail is compared with its power law over at most this many octaves, all far from the body.
_MOST_OCTAVES = 64

_Maker = TypeVar("_Maker", bound=Callable[..., Any])
_defaults: dict[str, Callable[..., Any]] = {}


def default_for(method: str) -> Callable[[_Maker], _Maker]:
    """Name what a method of ``Severity`` makes by default.

    That is itself a claim size, whose module imports this one and so cannot be imported here.
    """
    return lambda maker: _defaults.setdefault(method, maker)  # type: ignore[return-value]


class Severity(Distribution):
    """The law of one claim: the base of every claim size.

    Each method returns a float for a number and an array for an array. It raises a ValueError
    for nan, or for a level outside 0 to 1.

    ``c * claim`` is the law of ``c`` times the claim, for a number ``c > 0``. A family stays in
    its family. A new family needs only ``_sf`` and ``_pdf``.

    Examples
    --------
    >>> import catlib as cl
    >>> claim = cl.Lomax(shape=2, scale=1)
    >>> claim.sf(1), claim.mean(), claim.var()
    (0.25, 1.0, inf)
    >>> round(claim.layer(attachment=1, limit=2).mean(), 6)
    0.25
    >>> 1000 * claim
    Lomax(shape=2, scale=1000)
    """

    #: Whether any formula is as a book gives it, and so needs guards and checks.
    _guarded: ClassVar[bool] = False

    def __init_subclass__(cls, *, guarded: bool = True, **options: Any) -> None:
        """``guarded=False`` saves time, for formulas that take any array and never give nan."""
        super().__init_subclass__(**options)
        remedy = "subclass Severity, and keep the other claim size as an attribute"
        warn_of_overrides(cls, Severity, ("_sf", "_pdf"), remedy)
        for name, guard in GUARDS.items() if guarded else ():
            owner = next(each for each in cls.__mro__ if name in vars(each))
            # A parent that is a claim size has guarded its own formulas, but a mixin has not.
            is_new = owner is cls or not issubclass(owner, Distribution)
            if is_new and isinstance(formula := vars(owner)[name], FunctionType):
                setattr(cls, name, guard(formula))
                cls._guarded = True

    def layer(self, attachment: float = 0, limit: float = math.inf) -> "Severity":
        """The law of ``min(max(X - attachment, 0), limit)``: what a layer pays on one claim.

        It is a claim size like any other. A negative argument raises a ValueError.
        """
        attachment = checks.number("attachment", attachment, at_least=0)
        limit = checks.number("limit", limit, at_least=0, infinite=True)
        if attachment == 0 and limit == math.inf:
            return self
        layer: Severity = _defaults["layer"](self, attachment, limit)
        return layer

    def __mul__(self, factor: float) -> "Severity":
        if isinstance(factor, Distribution):
            return NotImplemented
        factor = checks.number("the factor of a claim size", factor, above=0)
        return self if factor == 1 else self._scaled(factor)

    __rmul__ = __mul__
    # Makes a NumPy number on the left call __rmul__ instead of building an array of objects.
    __array_ufunc__ = None

    def mean(self) -> float:
        """The mean, which may be ``inf``."""
        return self._first_moment

    def var(self) -> float:
        """The variance, which may be ``inf``."""
        first, second = self._first_moment, self._second_moment
        if second == math.inf:
            return second
        square = first * first
        return second - square if second > _LEAST_MOMENT_RATIO * square else self._narrow_var

    # The hooks. Each default is right for any law, and a family replaces it to be faster.

    @abstractmethod
    def _sf(self, x: Floats) -> Floats: ...

    def _log_pdf(self, x: Floats) -> Floats:
        """``log pdf``. A formula of its own lets a tilt lift claims whose density underflows."""
        density = self._pdf(x)
        return np.log(np.where(density >= LEAST_NORMAL, density, 0.0))

    def _scaled(self, factor: float) -> "Severity":
        """The law of ``factor * X``."""
        scaled: Severity = _defaults["_scaled"](self, factor)
        return scaled

    def _tilted(self, alpha: float) -> "tuple[Severity, float]":
        """The law ``exp(alpha x) P(X in dx) / M``, and ``log M``, where ``M`` is finite."""
        tilted = _defaults["_tilted"](self, alpha)
        return tilted, tilted.log_normaliser

    def _distorted(self, level: float) -> "Severity":
        """Wang's transform."""
        distorted: Severity = _defaults["_distorted"](self, level)
        return distorted

    @cached_property
    def _atoms(self) -> Atoms:
        """Every point mass, the one at zero included."""
        return NO_ATOMS

    @cached_property
    def _kinks(self) -> Floats:
        """Where the density is known to jump or bend, beside the ends of the support."""
        return np.empty(0)

    @cached_property
    def _support(self) -> tuple[float, float]:
        """The least and the greatest possible claim."""
        ends = [*self._atoms.values[:1].tolist(), *self._atoms.values[-1:].tolist()]
        if self._continuous_mass:

            def sf(x: Floats) -> Floats:
                # Taking out the atoms leaves rounding, which must not pass for a tail.
                rest = self._continuous_sf(x)
                return np.where(np.abs(rest) <= _ROUNDED_MASS * self._atoms.sf(x), 0.0, rest)

            with np.errstate(all="ignore"):
                ends += find_support(sf, self._pdf, repr(self))
        return min(ends), max(ends)

    @cached_property
    def _tail_index(self) -> float:
        """Moments of this order and above are infinite."""
        with np.errstate(all="ignore"):
            self._compare_formulas()
            if self._support[1] < math.inf:
                return math.inf
            start = float(self._isf(np.array([_INDEX_LEVEL]))[0])
            tail = PowerTail(self._log_pdf, start, repr(self))
            if tail.index < _THIN_TAIL and not tail.agrees_with(self._sf):
                warn(
                    f"the _sf of {self!r} does not follow its _pdf in the far tail, so its moments "
                    "and large claims may be wrong: write _sf without subtracting from 1"
                )
        return tail.index

    @cached_property
    def _tail_rate(self) -> float:
        """``E exp(a X)`` is finite for ``a`` below this, and infinite above it."""
        least, greatest = self._support
        if greatest < math.inf:
            return math.inf
        if self._tail_index < math.inf:
            return 0.0
        with np.errstate(all="ignore"):
            start = float(self._isf(_RATE_LEVEL * self._continuous_sf(np.zeros(1)))[0])
            return find_tail_rate(self._log_pdf, least, start)

    @property
    def _sector(self) -> float:
        """Above 0 only for an ``Analytic`` claim size, which says what it means."""
        return 0.0

    # What follows is derived from the hooks.

    @cached_property
    def _workspace(self) -> dict[str, Any]:
        """Where the engines keep work on this claim size that serves any count and any date."""
        return {}

    def _can_tilt(self, alpha: float) -> bool:
        """Whether ``E exp(alpha X)`` is finite."""
        return alpha <= 0 or alpha < self._tail_rate

    def _check_density(self) -> None:
        """Warn if ``_pdf`` and ``_sf`` disagree. Finding the tail index is what compares them."""
        _ = self._tail_index

    def _compare_formulas(self) -> None:
        """Warn unless ``_pdf`` and ``_atoms`` give the fall of ``_sf``, and ``_log_pdf`` agrees."""
        edges = self._edges(self._tail_start)[1:]
        panels = Panels(lambda x: np.nan_to_num(self._pdf(x), posinf=0), edges)
        tails = self._continuous_sf(np.append(0.0, panels.edges))
        missed = np.append(self._continuous_mass - tails[0], -np.diff(tails[1:]) - panels.pieces)
        worst = np.nan_to_num(np.abs(missed)).argmax()
        if np.nansum(np.abs(missed)) > _MISMATCH + _POLE_ALLOWANCE * panels.error:
            warn(
                f"the _pdf of {self!r} is not the slope of its _sf, least of all near "
                f"{panels.edges[worst] if worst else 0:.6g}: check both, and list any point mass "
                "in _atoms"
            )
        x = (edges[:-1] + edges[1:]) / 2
        given, logged = x * self._pdf(x), x * np.exp(self._log_pdf(x))
        if (wrong := np.abs(logged - given) > _MISMATCH * (1 + given)).any():
            warn(f"the _log_pdf of {self!r} is not the log of its _pdf, as at {x[wrong][0]:.6g}")

    def _tied(self, x: Floats) -> Floats:
        """The amounts to give ``_sf`` or ``_cdf``, so that 0.3 / 0.1 meets an atom at 3.

        A formula as a book gives it compares amounts exactly, and catlib only to 13 digits.
        """
        return snapped(x, self._atoms.values) if self._guarded else x

    def _atom(self, x: Floats) -> Floats:
        return self._atoms.at(x)

    @cached_property
    def _continuous_mass(self) -> float:
        values = self._atoms.values
        if np.count_nonzero(values[1:] <= values[:-1]):
            raise ValueError(
                f"the _atoms of {self!r} must list each value once, by increasing value"
            )
        rest = 1 - self._atoms.total
        return rest if rest > _ROUNDED_MASS else 0.0

    def _continuous_sf(self, x: Floats) -> Floats:
        """The part of ``sf`` that is not in atoms."""
        if not len(self._atoms):
            return self._sf(x)
        return np.maximum(self._sf(self._tied(x)) - self._atoms.sf(x), 0.0)

    def _isf(self, p: Floats) -> Floats:
        """The least ``x`` with ``sf(x) <= p``."""
        least, greatest = self._support
        top = min(greatest, GREATEST_FLOAT)
        sections = min(max(_AMOUNTS_A_CALL // max(p.size, 1), 2), _MOST_SECTIONS)
        levels, start = np.tile(p, sections - 1), np.full(p.shape, float(least))
        # A formula that overflows to nan does so in the far tail.
        x = first_true(lambda x: ~(self._sf(x) > levels), start, top, sections)
        atoms = self._atoms.values
        if len(atoms):
            nearest = atoms[np.minimum(np.searchsorted(atoms, x), len(atoms) - 1)]
            x = np.where(np.abs(nearest - x) <= 2 * SAME * x, nearest, x)
        return np.where((p <= 0) | (x == top), greatest, x)

    def _ppf(self, q: Floats) -> Floats:
        # A level such as 0.9999 can meet a step exactly, and rounding must not pick the next.
        return self._isf(1 - q + (2 * EPSILON * (q < 1) if len(self._atoms) else 0))

    @cached_property
    def _breakpoints(self) -> Floats:
        """Positive amounts at which quadrature must cut: kinks, ends and typical claims."""
        levels = self._sf(np.zeros(1)) * _CUT_LEVELS
        points = np.concatenate([self._isf(levels), self._kinks, self._support])
        return np.unique(points[(points > 0) & (points < np.inf)])

    @cached_property
    def _typical(self) -> float:
        """The median of the positive claims: the claim size's own unit of money."""
        median = float(self._isf(self._sf(np.zeros(1)) / 2)[0])
        return min(median, _GREATEST_SCALE) if median > 0 else 1.0

    def _edges(self, top: float) -> Floats:
        """A first cut of ``[0, top]`` for ``Panels``."""
        start = max(min(top, self._typical) * EPSILON, LEAST_NORMAL)
        marks = self._breakpoints
        return np.union1d(geometric_edges(start, top), marks[(marks > start) & (marks < top)])

    @cached_property
    def _tail_start(self) -> float:
        """Where integrals over the whole tail stop, and a power law takes over."""
        if self._support[1] < math.inf:
            return max(self._support[1], _LEAST_SCALE)
        candidates = self._typical * np.exp2(np.arange(1.0, OCTAVES))
        tail = self._continuous_sf(candidates)
        last = min(int(np.argmax(np.append(~(tail > _LEAST_TAIL), True))), len(tail) - 1)
        return float(candidates[last] / (2 if np.isnan(tail[last]) else 1))

    @cached_property
    def _area(self) -> Panels:
        """The area under the continuous part of ``sf``."""
        return Panels(self._continuous_sf, self._edges(self._tail_start))

    def _area_to(self, top: float) -> Panels:
        """Panels that cover ``[0, top]`` finely, and may go further."""
        if 0 < top < _LEAST_TOP * self._typical or (
            top > self._tail_start and self._tail_index < math.inf
        ):
            return Panels(self._continuous_sf, self._edges(top))
        return self._area

    def _tail_moment(self, order: int, x: Floats) -> Floats:
        """``order * integral of t**(order - 1) * sf(t)`` from ``x >= _tail_start`` on."""
        if self._tail_index == math.inf:
            return np.zeros_like(x)
        return order * x**order * self._continuous_sf(x) / (self._tail_index - order)

    def _limited_mean(self, x: Floats) -> Floats:
        return self._area_to(float(x.max(initial=0.0))).up_to(x) + self._atoms.limited_mean(x)

    def _stop_loss(self, x: Floats) -> Floats:
        if self._tail_index <= 1:
            return np.full_like(x, np.inf)
        atoms = self._atoms
        in_atoms = np.maximum(atoms.masses @ atoms.values - atoms.limited_mean(x), 0.0)
        return (
            self._area.beyond(x)
            + self._tail_moment(1, np.maximum(x, self._tail_start))
            + np.where(atoms.sf(x) > 0, in_atoms, 0.0)
        )

    @cached_property
    def _first_moment(self) -> float:
        with np.errstate(all="ignore"):
            return self._moment(1)

    @cached_property
    def _second_moment(self) -> float:
        with np.errstate(all="ignore"):
            return self._moment(2)

    @cached_property
    def _narrow_var(self) -> float:
        """The variance as an integral about the mean, where two moments would cancel."""
        mean, mass, atoms = self.mean(), self._continuous_mass, self._atoms
        total = float(atoms.masses @ (atoms.values - mean) ** 2)
        if mass:
            with np.errstate(all="ignore"):
                edges = np.union1d(self._area.edges, [mean])
                pieces = gauss(
                    lambda x: 2 * (x - mean) * (self._continuous_sf(x) - mass * (x < mean)),
                    edges[:-1],
                    edges[1:],
                )
                total += float(pieces.sum() + self._tail_moment(2, edges[-1:])[0])
        return max(total, 0.0)

    def _moment(self, order: int) -> float:
        if self._tail_index <= order:
            return math.inf
        total = float(self._atoms.masses @ self._atoms.values**order)
        if self._continuous_mass:
            panels = self._area
            if order > 1:
                panels = Panels(
                    lambda x: order * x ** (order - 1) * self._continuous_sf(x), panels.edges
                )
            beyond = float(self._tail_moment(order, np.array([self._tail_start]))[0])
            total += float(panels.pieces.sum()) + beyond
            error = panels.error + self._tail_error(order, panels, total)
            if error > _MOMENT_ERROR * total:
                warn(f"moment {order} of {self!r} is good only to {error / total:.0e}")
        return total

    def _tail_error(self, order: int, panels: Panels, total: float) -> float:
        """The error of ``_tail_moment``, judged by how well it gives the octaves before it."""
        end, excess = np.array([self._tail_start]), self._tail_index - order
        tail = self._continuous_sf(end)
        if excess < math.inf and not tail[0]:
            # Rounding has taken the tail of ``sf``, and the density shows what is lost with it.
            return float(np.nan_to_num(order * end**order * (end * self._pdf(end)) / excess)[0])
        size = float((end**order * tail)[0])
        if excess == math.inf or not size > _ROUNDED_MASS * total:
            return size
        # An index that drifts shows only over as many octaves as the rest of the moment takes.
        octaves = np.array([1, np.clip(1 / excess, 1, _MOST_OCTAVES)])
        x = end * np.exp2(-octaves)
        missed = self._tail_moment(order, end) - self._tail_moment(order, x) + panels.beyond(x)
        # Each later stretch adds as much again, shrunk by the power law.
        decay = np.maximum(1 - np.exp2(-excess * octaves), _LEAST_DECAY * octaves)
        return float((np.abs(missed) / decay).max())
