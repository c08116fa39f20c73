"""The pricing models among which a calibration chooses, and the coordinates of the search."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from .._core import checks
from .._core.accuracy import hold_warnings
from .._core.event_terms import EventTerms
from .._core.frozen import Frozen, arguments, is_built_in
from ..models._esscher import esscher
from ..models._internal import (
    MOST_LEVEL,
    Model,
    claim_sizes,
    has_paths,
    rebuilt,
    to_come,
    with_claims,
    with_frequency,
)
from ..models._wang import wang
from ..severity._internal import Formulas, Severity, is_a_law

Builder: TypeAlias = Callable[..., Model]
Bounds: TypeAlias = Mapping[str, tuple[float, float]]

# A factor of exp(300) is beyond any use, and its square is still a float.
_LARGEST_LOG = 300
# A move that is small enough to stay valid, and large enough not to be rounded away.
_NUDGE = 1e-6
# A parameter that may take this value has either sign. It is mild enough for any shape.
_BELOW_ZERO = -0.1
# A unit suits a claim size if the slope of its probabilities is within this factor of 1.
_MOST_SLOPE = 100
# The Esscher parameter is measured against the claim that is exceeded with this chance.
_LARGE_CLAIM = 0.01
# A parameter's effect is read at these quantiles, which span the body of a claim size.
_BODY = (0.25, 0.5, 0.9)


@dataclass(frozen=True)
class Parameter:
    """A number to be found. Its coordinate is 0 at the start, and 1 is a large move in it."""

    name: str
    start: float
    low: float = -math.inf
    high: float = math.inf
    #: The size of a large move, or ``None`` for a positive number that moves by factors.
    unit: float | None = None

    def value(self, coordinate: float) -> float:
        if self.unit is None:
            moved = self.start * math.exp(min(max(coordinate, -_LARGEST_LOG), _LARGEST_LOG))
        else:
            moved = self.start + self.unit * coordinate
        return min(max(moved, self.low), self.high)

    def coordinate(self, value: float) -> float:
        if self.unit is None:
            return math.log(value / self.start) if value > 0 else -math.inf
        return (value - self.start) / self.unit


def family(
    model: Model | Builder,
    vary: str | Iterable[str] | None,
    start: Mapping[str, float] | None,
    bounds: Bounds | None,
    horizon: float | None,
) -> tuple[Builder, list[Parameter]]:
    """A function from parameters to a model, and those parameters."""
    for name, given in (("start", start), ("bounds", bounds)):
        if given is not None:
            checks.instance(name, given, Mapping, "a dict keyed by the names of parameters")
    start, bounds = start or {}, bounds or {}
    build: Builder
    if isinstance(model, Model):
        build, parameters = _loaded_family(model, vary, horizon)
    elif callable(model):
        if vary is not None or horizon is not None or not start:
            raise ValueError(
                "with a function as model, name its parameters and their first values in "
                f"start={{...}} and give neither vary nor horizon, not start={start!r}, "
                f"vary={vary!r}, horizon={horizon!r}"
            )
        build, parameters = model, [_argument(name, start[name], bounds) for name in start]
    else:
        raise ValueError(f"model must be a model, or a function that makes one, not {model!r}")
    names = [parameter.name for parameter in parameters]
    for argument, keys in (("start", start), ("bounds", bounds)):
        for key in keys:
            checks.choice(f"each key of {argument}", key, names)
    return build, [_confined(parameter, start, bounds) for parameter in parameters]


def _argument(name: str, start: float, bounds: Bounds) -> Parameter:
    """An argument of the caller's function, of which only the start and the bounds tell."""
    first, (low, high) = checks.number(f"start[{name!r}]", start), _interval(name, bounds)
    if low >= 0 and first > 0:
        return Parameter(name, first)
    width = high - low
    return Parameter(name, first, unit=min(abs(first), width) or (width if width < math.inf else 1))


def _interval(name: str, bounds: Bounds) -> tuple[float, float]:
    ends = bounds.get(name, (-math.inf, math.inf))
    pair = checks.array(f"bounds[{name!r}]", ends, infinite=True)
    if pair.shape != (2,) or not pair[0] < pair[1]:
        raise ValueError(f"bounds[{name!r}] must be a lower and a higher number, not {ends!r}")
    return float(pair[0]), float(pair[1])


def _confined(parameter: Parameter, start: Mapping[str, float], bounds: Bounds) -> Parameter:
    name = parameter.name
    low, high = _interval(name, bounds)
    low, high = max(low, parameter.low), min(high, parameter.high)
    if not low < high:
        raise ValueError(
            f"bounds[{name!r}]={bounds[name]!r} leaves no room, since {name} must lie between "
            f"{parameter.low:g} and {parameter.high:g}"
        )
    first = checks.number(
        f"start[{name!r}]",
        start.get(name, min(max(parameter.start, low), high)),
        above=0 if parameter.unit is None else None,
        at_least=low,
        at_most=high,
    )
    return replace(parameter, start=first, low=low, high=high)


def _loaded_family(
    model: Model, vary: str | Iterable[str] | None, horizon: float | None
) -> tuple[Builder, list[Parameter]]:
    # What each name does to the model, in the order in which they apply.
    own = {path: (owner, value) for path, owner, value in _own_parameters(model)}
    changes: dict[str, Callable[[Model, float], Model]] = {
        path: partial(_replaced, path=path) for path in own
    }
    if claim_sizes(model):
        # Unlike a multiple of the model, a change of claim size leaves the losses to date alone.
        changes["severity_factor"] = lambda m, factor: with_claims(m, lambda claim: factor * claim)
        changes["wang_claims"] = lambda m, level: wang(m, level, on="claims")
    elif model.time == 0:
        changes["severity_factor"] = lambda m, factor: factor * m
    if has_paths(model):
        changes["esscher"] = partial(esscher, horizon=horizon)
    if claim_sizes(model):
        changes["frequency_factor"] = partial(with_frequency, horizon=horizon)
    changes["wang_total"] = lambda m, level: wang(m, level, on="total")

    choices = [*sorted(changes.keys() - own.keys()), *own]
    names = list(vary) if isinstance(vary, Iterable) and not isinstance(vary, str) else [vary]
    chosen = [str(checks.choice("vary", name, choices)) for name in names or [None]]
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"vary must name each parameter once, not {vary!r}")

    def build(**values: float) -> Model:
        changed = model
        for name, change in changes.items():
            if name in values:
                changed = change(changed, values[name])
        return changed

    loads = {name: _load(model, name) for name in chosen if name not in own}
    # A load that this model cannot take must say so now, and not pass for a failed search.
    with hold_warnings(UserWarning), np.errstate(all="ignore"):
        for name, load in loads.items():
            build(**{name: load.value(_NUDGE)})
        return build, [loads.get(name) or _own(model, name, *own[name]) for name in chosen]


def _load(model: Model, name: str) -> Parameter:
    """A change of measure, starting where it changes nothing."""
    if name == "esscher":
        large = large_loss(model, _LARGE_CLAIM, math.ceil(model.time) + 1)
        return Parameter(name, 0.0, unit=1 / large)
    if name.startswith("wang"):
        return Parameter(name, 0.0, -MOST_LEVEL, MOST_LEVEL, unit=1.0)
    return Parameter(name, 1.0, low=0.0)


def large_loss(model: Model, chance: float, date: float) -> float:
    """The greatest amount that a positive claim of any part of the model exceeds with that chance.

    A year loss table has no claim size, so its total to come by ``date`` stands in.
    """
    laws = claim_sizes(model) or [to_come(model, EventTerms()).aggregate(date)]
    return max(float(law.ppf(1 - chance * np.asarray(law.sf(0)))) for law in laws) or 1.0


def _own(model: Model, path: str, owner: Frozen, value: float) -> Parameter:
    """One of the model's parameters. Whether it may be negative is for its owner to say."""
    name = path.rpartition(".")[2]
    _replaced(model, value, path)  # A model that cannot be made again says why.
    if not any(_accepts(owner, name, value + side * _NUDGE * (value or 1)) for side in (1, -1)):
        raise ValueError(f"{path} cannot be varied, since {owner!r} takes no value near {value:g}")
    signed = _accepts(owner, name, _BELOW_ZERO)
    if value > 0 and not signed:
        return Parameter(path, value, low=0.0)
    # In catlib such a parameter is a logarithm or a shape, but a user's may be in any unit.
    unit = 1.0 if is_built_in(type(owner)) else abs(value) or 1.0
    if isinstance(owner, Severity):
        # It may also be a rate or an amount, which is what a 0 that cannot fall most often is.
        typical = Formulas(owner).typical
        units = [unit, typical, 1 / typical] if signed else [typical, unit, 1 / typical]
        unit = next((each for each in units if _suits(owner, name, value, each)), units[0])
    return Parameter(path, value, -math.inf if signed else 0.0, unit=unit)


def _suits(claim: Severity, name: str, value: float, unit: float) -> bool:
    """Whether a parameter, counted in this unit, moves the law neither far too fast nor slowly."""
    with suppress(ValueError, ArithmeticError):
        amounts = claim.ppf(_BODY)
        moved = _replaced(claim, value + _NUDGE * unit, name).sf(amounts) - claim.sf(amounts)
        return bool(1 / _MOST_SLOPE < np.abs(moved).max() / _NUDGE < _MOST_SLOPE)
    return False


def _accepts(owner: Frozen, name: str, value: float) -> bool:
    with suppress(ValueError, ArithmeticError):
        changed = _replaced(owner, value, name)
        # A user's claim size may check nothing, so its formulas have to tell.
        return not isinstance(owner, Severity) or is_a_law(changed, Formulas(owner).typical)
    return False


def _terms(part: Frozen) -> Iterator[tuple[str, Any]]:
    """The arguments of the object's constructor, with each object in a sequence on its own."""
    for name, value in arguments(part).items():
        if isinstance(value, tuple | list):
            yield from ((f"{name}[{i}]", v) for i, v in enumerate(value) if isinstance(v, Frozen))
        else:
            yield name, value


def _own_parameters(part: Frozen, prefix: str = "") -> Iterator[tuple[str, Frozen, float]]:
    """The path of each number in the object, the object that owns it, and its value."""
    for name, value in _terms(part):
        number = value[()] if isinstance(value, np.ndarray) else value
        if isinstance(value, Frozen):
            yield from _own_parameters(value, f"{prefix}{name}.")
        elif isinstance(number, numbers.Real) and type(value) is not bool and math.isfinite(number):
            yield prefix + name, part, float(number)


def _replaced(part: Any, value: object, path: str) -> Any:
    """The object with another value at a dotted path. A model keeps what it was given."""
    step, _, rest = path.partition(".")
    new = _replaced(dict(_terms(part))[step], value, rest) if rest else value
    name, _, index = step.removesuffix("]").partition("[")
    if index:
        new = tuple(new if i == int(index) else v for i, v in enumerate(arguments(part)[name]))
    if isinstance(part, Model):
        return rebuilt(part, **{name: new})
    return type(part)(**arguments(part) | {name: new})
