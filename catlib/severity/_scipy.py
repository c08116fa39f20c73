"""Frozen ``scipy.stats`` laws as claim sizes."""

import math
import sys
from functools import partial
from typing import Any, Protocol, TypeAlias

import numpy as np

from .._core.cache import cached_property
from .._core.frozen import show
from .._core.quadrature import Panels, geometric_edges
from .._core.types import Floats
from ._base import Severity
from ._discrete import Discrete, reweighted_shares
from ._inspection import PowerTail, first_true

# A discrete law is listed until a value's probability is negligible, if so many values suffice.
_FIRST_ATOMS, _MOST_ATOMS, _NEGLIGIBLE_MASS = 64, 2**22, 1e-22
# The integral of a density stands in for ``sf`` only if it gives the total this well.
_MASS_ERROR = 1e-11
# What the frozen laws' methods are called in the random variables of SciPy 1.15 and later.
_NEWER_NAMES = {"sf": "ccdf", "isf": "iccdf", "ppf": "icdf", "var": "variance"}
# Below this level some of SciPy's quantile functions warn and return nonsense.
_LEAST_LEVEL = 1e-10
# A tilt may give the last value of a cut table at most the first of these probabilities. That value
# must have less than the second share of the middle one's, or the tail may be a power law.
_LAST_MASS, _STEEP_FALL = 1e-16, 1e-8
# Outside the quantiles of this level, a survival function that overflows is taken as 1 or 0.
_PLAIN_LEVEL = 1e-14
# SciPy's own ``sf`` is kept if its far tail meets the density's to this share.
_TAIL_AGREEMENT = 1e-9
# A density's panels are geometric from this share of the median, which allows for a pole. So many
# even ones lie between the outer two of these quantiles, so that a narrow law is seen.
_LEAST_SHARE, _EVEN_PANELS, _BODY = 1e-100, 64, np.array([1e-4, 0.5, 1 - 1e-4])


class FrozenLaw(Protocol):
    """A SciPy law with its parameters given, such as ``scipy.stats.levy(scale=2)``."""

    def support(self) -> Any: ...


SeverityLike: TypeAlias = Severity | FrozenLaw


def as_severity(law: SeverityLike, name: str = "severity") -> Severity:
    """A claim size as it is, or a SciPy law wrapped as one. Anything else is a ValueError."""
    if isinstance(law, Severity):
        return law
    stats = sys.modules.get("scipy.stats")
    if stats is not None and isinstance(law, stats.rv_continuous | stats.rv_discrete):
        if law.numargs:
            raise ValueError(f"{name} must be frozen: give scipy.stats.{law.name} its parameters")
        law = law.freeze()
    # SciPy exports neither the class of its frozen laws nor those of its random variables.
    kinds = {kind.__name__ for kind in type(law).__mro__}
    if not kinds & {"rv_frozen", "_ProbabilityDistribution"}:
        raise ValueError(
            f"{name} must be a claim size, such as catlib.Gamma(shape=2, rate=1) or a frozen "
            f"scipy.stats law, not {law!r}"
        )
    least = law.support()[0]
    if np.ndim(least) or not least >= 0:
        raise ValueError(
            f"{name} must be one law on [0, inf) with valid parameters, but the support of "
            f"{_describe(law)} starts at {least}"
        )
    wrapped = ScipySeverity(law)
    is_discrete = kinds & {"rv_discrete_frozen", "DiscreteDistribution"}
    return wrapped._as_discrete(name) if is_discrete else wrapped


def _family(law: Any) -> Any:
    """The family of a frozen law, or None for one of SciPy's newer random variables."""
    return getattr(law, "dist", None)


def _describe(law: Any) -> str:
    if _family(law) is None:
        return str(law)
    arguments = [*map(show, law.args), *(f"{key}={show(v)}" for key, v in law.kwds.items())]
    return f"scipy.stats.{law.dist.name}({', '.join(arguments)})"


class CutTable(Discrete):
    """An unbounded discrete law, cut where it stops mattering. A tilt can move that point."""

    def _scaled(self, factor: float) -> Severity:
        return CutTable(values=factor * self.values, probabilities=self.probabilities)

    def _tilted(self, alpha: float) -> tuple[Severity, float]:
        masses = self.probabilities
        if alpha > 0 and (
            reweighted_shares(masses, alpha * self.values)[0][-1] > _LAST_MASS
            or masses[-1] > _STEEP_FALL * masses[len(masses) // 2]
        ):
            raise ValueError(
                f"alpha={alpha:.12g} moves the weight of an unbounded discrete law beyond "
                f"{self.values[-1]:g}, where its table ends: cap the claims with "
                "severity.layer(limit=...), or load them with catlib.wang"
            )
        return super()._tilted(alpha)


class ScipySeverity(Severity, guarded=False):
    """A continuous SciPy law. Its tail is read from its density."""

    def __init__(self, law: FrozenLaw) -> None:
        self.law: Any = law

    def __repr__(self) -> str:
        return _describe(self.law)

    def _call(self, method: str, *arguments: Any, **options: Any) -> Floats:
        if _family(self.law) is None:
            method = _NEWER_NAMES.get(method, method)
        with np.errstate(all="ignore"):
            return np.asarray(getattr(self.law, method)(*arguments, **options), dtype=float)

    def _sf(self, x: Floats) -> Floats:
        mass = self._mass
        if mass is None:
            values = self._call("sf", x)
        else:
            values = mass.beyond(x) + self._past_end(np.maximum(x, self._tail_start))
            below = x < mass.edges[0]
            values[below] = self._call("sf", x[below])
        failed = np.isnan(values)
        if failed.any():
            low, high = self._call("ppf", np.array([_PLAIN_LEVEL, 1 - _PLAIN_LEVEL]))
            if ((x[failed] > low) & (x[failed] < high)).any():
                raise ValueError(f"the survival function of {self!r} is nan at {x[failed][0]:g}")
            values = np.where(failed, x <= low, values)
        return np.clip(values, 0.0, 1.0)

    def _cdf(self, x: Floats) -> Floats:
        values = self._call("cdf", x)
        failed = np.isnan(values)
        if failed.any():
            values[failed] = 1 - self._sf(x[failed])
        return values

    def _pdf(self, x: Floats) -> Floats:
        return np.nan_to_num(self._call("pdf", x), posinf=np.inf)

    def _log_pdf(self, x: Floats) -> Floats:
        return np.fmax(self._call("logpdf", x), -np.inf)

    def _ppf(self, q: Floats) -> Floats:
        x, far = np.empty_like(q), (q > 0) & (q < _LEAST_LEVEL)
        x[~far] = self._call("ppf", q[~far])
        if far.any():
            least, above = np.full(far.sum(), self._support[0]), self._call("ppf", 0.5)
            x[far] = first_true(lambda x: self._cdf(x) >= q[far], least, above)
        return x

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        if _family(self.law) is not None:
            return self._call("rvs", size=size, random_state=rng)
        return self._call("sample", size, rng=rng)

    @cached_property
    def _support(self) -> tuple[float, float]:
        least, greatest = self._call("support")
        return float(least), float(greatest)

    def _moment(self, order: int) -> float:
        # SciPy gives a divergent moment as inf, as nan, or as whatever its integrator returned.
        if self._tail_index <= order:
            return math.inf
        if self._defines("_stats", "_munp"):
            mean = float(self._call("mean"))
            moment = mean if order == 1 else float(self._call("var")) + mean * mean
            if 0 < moment < math.inf:
                return moment
        return super()._moment(order)

    @cached_property
    def _power_tail(self) -> PowerTail:
        with np.errstate(all="ignore"):
            return PowerTail(self._log_pdf, float(self._call("ppf", 0.5)), repr(self))

    @cached_property
    def _tail_index(self) -> float:
        return math.inf if self._support[1] < math.inf else self._power_tail.index

    @cached_property
    def _tail_start(self) -> float:
        if self._support[1] < math.inf:
            return self._support[1]
        return self._power_tail.end * (2 if self._tail_index == math.inf else 1)

    @cached_property
    def _mass(self) -> Panels | None:
        """The density's integral, to stand in for an ``sf`` that is slow or has lost its tail.

        SciPy runs a quadrature at each point for a law with no ``cdf`` of its own, and many laws
        compute ``sf`` as ``1 - cdf``. The first kind is replaced throughout, the second above
        the median.
        """
        family = _family(self.law)
        slow = family is not None and (
            family.name == "geninvgauss" or not self._defines("_cdf", "_sf")
        )
        bounded = self._support[1] < math.inf
        own_sf = partial(self._call, "sf")
        if not slow and (bounded or self._power_tail.agrees_with(own_sf, _TAIL_AGREEMENT)):
            return None
        body = self._call("ppf", _BODY)
        least = self._support[0]
        edges = least + geometric_edges(_LEAST_SHARE * body[1], self._tail_start - least)
        edges = np.union1d(edges, np.append(np.linspace(body[0], body[2], _EVEN_PANELS), body[1]))
        for start, share in [(least, 1.0), (body[1], 0.5)][not slow :]:
            panels = Panels(self._pdf, edges[edges >= start])
            if abs(panels.pieces.sum() + self._past_end(edges[-1:])[0] - share) < _MASS_ERROR:
                return panels
        return None

    def _past_end(self, x: Floats) -> Floats:
        """``sf`` by the power law, at ``x >= _tail_start``."""
        return np.zeros_like(x) if self._tail_index == math.inf else self._power_tail.sf(x)

    def _defines(self, *formulas: str) -> bool:
        """Whether the family has one of these formulas, and not only SciPy's generic numerics."""
        family = type(_family(self.law) or self.law)
        return any(set(formulas) & set(vars(base)) for base in family.__mro__[:-3])

    def _as_discrete(self, name: str) -> Discrete:
        least, greatest = self._support
        listed = getattr(_family(self.law), "xk", None)
        if listed is not None:
            masses = self.law.dist.pk
            return Discrete(values=listed - listed[0] + least, probabilities=masses)
        count = _FIRST_ATOMS
        while count <= _MOST_ATOMS:
            values = least + np.arange(min(count, greatest - least + 1))
            masses = self._call("pmf", values)
            if values[-1] == greatest or (masses.sum() > 0.5 and masses[-1] < _NEGLIGIBLE_MASS):
                table = Discrete if values[-1] == greatest else CutTable
                return table(values=values, probabilities=masses)
            count *= 4
        raise ValueError(
            f"{name} {self!r} has more than {_MOST_ATOMS:,} values: "
            "cap it with catlib.Discrete, or use a continuous law"
        )
