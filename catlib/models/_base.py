"""What every model inherits, and the models that its own methods build from it.

Sums, multiples and counted models subclass ``Model`` and are made by it, so they share its file.
"""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence, Set
from itertools import product
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np

from .._core import checks
from .._core.cache import cached_property
from .._core.event_terms import EventTerms
from .._core.frozen import Frozen, show
from .._core.history import INSTANT, Past, date_from
from .._core.slips import warn_of_overrides
from .._core.types import Seed
from ..aggregate._internal import (
    Claims,
    Law,
    Settings,
    scaled_law,
)
from ..severity._internal import Severity, as_severity
from ._events import Events, MergedEvents
from ._kinds import EVERY_KIND, Kind, claim_as_law, combined
from ._paths import Paths, merged_paths

if TYPE_CHECKING:
    from concurrent.futures import Executor

__all__ = ["Model"]

#: From a claim size: the new one, and the factor by which each claim weights an outcome.
Reweighting: TypeAlias = Callable[[Severity], tuple[Severity, float]]
#: What one model brings to a law of a sum: its unknown part, and the amount known already.
Part: TypeAlias = tuple[Claims | Law, float]
#: Models with their probabilities.
Scenarios: TypeAlias = "list[tuple[float, Model]]"


class Model(Frozen, ABC):
    """Gives the law of the losses up to a date, from what is known at ``time``.

    Models add and scale. ``a + b`` is the sum of two independent models at the same time, whose
    events are those of both, and ``sum([...])`` adds several. ``c * model`` multiplies every loss
    by ``c > 0``. Both give a model like any other. :ref:`api-extending` shows how to write a new
    kind of model.

    Examples
    --------
    >>> import catlib as cl
    >>> wind = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> wind.given(time=0.5, incurred=1.2).aggregate(1).mean()
    2.2
    >>> quake = cl.LossProcess(cl.GammaMixedPoisson(shape=1, rate=10), cl.Exponential(mean=30))
    >>> print(f"{(wind + 0.4 * quake).aggregate(1).mean():.4f}")
    3.2000
    """

    time: float = 0.0

    # Makes a NumPy number times a model call __rmul__, and not build an array of models.
    __array_ufunc__ = None

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        remedy = "subclass Model, and keep the other model as an attribute"
        warn_of_overrides(cls, Model, tuple(f"_{kind}" for kind in sorted(EVERY_KIND)), remedy)

    def aggregate(
        self,
        horizon: float,
        *,
        method: str = "auto",
        tol: float | None = None,
        trials: int | None = None,
        rng: Seed = None,
        executor: Executor | None = None,
    ) -> Law:
        """The law of the total from time 0 to ``horizon``, losses to date included.

        ``method``, ``tol``, ``trials``, ``rng`` and ``executor`` are as in :func:`price`. A
        ``horizon`` before the model's time raises ``ValueError``.
        """
        settings = Settings.checked(method, tol, trials, rng, executor)
        return self._law("total", self._date("horizon", horizon), settings)

    def maximum(
        self,
        horizon: float,
        *,
        method: str = "auto",
        tol: float | None = None,
        trials: int | None = None,
        rng: Seed = None,
        executor: Executor | None = None,
    ) -> Law:
        """The law of the largest claim from time 0 to ``horizon``, which is 0 if there is none.

        It is exact under every method but ``"simulation"``. A model that does not know single
        claims raises ``ValueError``.
        """
        settings = Settings.checked(method, tol, trials, rng, executor)
        return self._law("largest", self._date("horizon", horizon), settings)

    def count(self, horizon: float) -> Law:
        """The law of the number of claims from time 0 to ``horizon``, those to date included.

        ``count(1).atom(n)`` is the chance of exactly ``n`` claims in the first year. A model that
        does not know single claims, or how many there have been, raises ``ValueError``.
        """
        return self._law("claim_count", self._date("horizon", horizon), Settings())

    def given(self, *args: Any, **known: Any) -> Model:
        """The same model seen from a later ``time``. Each kind of model says what it must be told.

        A sum takes the losses so far of all its parts together, provided that they tell no part
        anything about its future. Otherwise call ``given`` on each part, and add the results.
        """
        raise ValueError(f"{self!r} cannot be seen from a later time")

    def simulate(self, horizon: float, paths: int = 1, *, rng: Seed = None) -> Paths:
        """Dated claims from the model's time to ``horizon``, on independent paths.

        A model that gives only laws at single dates raises ``ValueError``.
        """
        raise ValueError(f"{self!r} has no paths: draw from its aggregate(horizon).sample")

    def __add__(self, other: Model | int) -> Model:
        if isinstance(other, Model):
            return ModelSum([*self._summands, *other._summands])
        # The built-in sum starts from 0.
        if isinstance(other, int | float) and other == 0:
            return self
        return NotImplemented

    def __mul__(self, factor: float) -> Model:
        factor = checks.number("the factor on a model", factor, above=0)
        return self if factor == 1 else self._scaled(factor)

    __radd__, __rmul__ = __add__, __mul__

    # The hooks of a new model. Each gets a horizon that is not before the model's time.

    # Unlike a property, this lets a subclass assign its own value in __init__.
    @cached_property
    def _gives(self) -> Set[str]:
        """The kinds of law that the model can give."""
        return {"total"}

    @abstractmethod
    def _total(self, horizon: float, settings: Settings) -> Law | Severity:
        """The law of the total."""

    def _largest(self, horizon: float, settings: Settings) -> Law | Severity:
        """The law of the largest claim."""
        raise self._no_single_claims("it has no maximum")

    def _layered_total(
        self, horizon: float, attachment: float, limit: float, settings: Settings
    ) -> Law | Severity:
        """The law of the sum of what a layer pays on each claim."""
        raise self._no_single_claims("it cannot apply a layer to each")

    def _claim_count(self, horizon: float, settings: Settings) -> Law | Severity:
        """The law of the number of claims."""
        raise self._no_single_claims("it cannot count them")

    # What catlib's own models add, so that they combine exactly and on the fast engines.

    def _part(self, kind: Kind, horizon: float, settings: Settings, *layer: float) -> Part:
        """What this model brings to a law of a sum."""
        # The method is for the whole sum, which takes this law as it comes.
        return self._law(kind, horizon, Settings(tol=settings.tol), *layer), 0.0

    @property
    def _summands(self) -> tuple[Model, ...]:
        """The independent models of which this one is the sum."""
        return (self,)

    @property
    def _claim_sizes(self) -> tuple[Severity, ...]:
        """The claim sizes that ``_reweighted`` would change, or none if it cannot."""
        return ()

    def _takes_pooled_past(self, *, no_claims: bool) -> bool:
        """Whether the losses so far of a whole sum tell this part all that ``given`` needs."""
        return False

    def _tell(self, fresh: Self) -> Model:
        """Another model of this class, given all that this one was ``given``."""
        return fresh

    def _scaled(self, factor: float) -> Model:
        return ScaledModel(self, factor)

    def _reweighted(self, change: Reweighting, horizon: float | None) -> Model:
        """The same history, with a new claim size and a weight on each claim up to ``horizon``."""
        raise ValueError(
            f"this change of measure needs a LossProcess or another model with a claim size, not "
            f"{self!r}: distort the law of the total with catlib.wang(model, level, on='total')"
        )

    def _tilted(self, alpha: float, change: Reweighting, horizon: float | None) -> Model:
        """The Esscher transform, where ``change`` is what it does to a claim size."""
        return self._reweighted(change, horizon)

    def _events(self, horizon: float) -> Events:
        raise self._no_single_claims("no noise can fall on each event")

    # What bonds with risk periods, and contracts with event terms, need.

    #: Whether ``simulate`` gives paths.
    _has_paths: bool = False

    @property
    def _pasts(self) -> tuple[Past, ...]:
        """The losses so far that ``_to_come`` leaves out. By default it keeps them all."""
        return (Past(),)

    def _to_come(self, terms: EventTerms) -> Model:
        """The model of the claims still to come, each counted under a contract's event terms."""
        return CountedModel(self, terms) if terms else self

    def _scenarios(self, restarts: Sequence[float], order: int) -> Scenarios:
        """A mixture of models, under each of which the losses between these dates are independent.

        ``order`` is the number of values that stand for each unknown rate. There may be no mixture.
        """
        return []

    def _law_key(self, horizon: float) -> Hashable:
        """The same for two stretches of one scenario only if their claims have the same law."""
        return self.time, horizon

    @property
    def _undistorted(self) -> tuple[Model, float]:
        """The model whose totals this one distorts, and Wang's level."""
        return self, 0.0

    def _law(self, kind: Kind, horizon: float, settings: Settings, *layer: float) -> Law:
        """A law at a checked date, from its hook. A layered total takes its layer as well."""
        found = getattr(self, f"_{kind}")(horizon, *layer, settings)
        if isinstance(found, Law):
            return found
        return claim_as_law(as_severity(found, f"what _{kind} returns, if no law,"), settings)

    def _changed(self, **values: object) -> Self:
        """A copy with other values for some attributes."""
        changed = copy.copy(self)
        changed._set(**values)
        return changed

    def _date(self, name: str, value: float) -> float:
        """The argument ``name`` as a date that is not before the model's time."""
        return date_from(self.time, name, value)

    def _no_single_claims(self, consequence: str) -> ValueError:
        return ValueError(f"{self!r} does not know single claims, so {consequence}")


class GeneralModel(Model):
    """A model that finds every kind of law in one method."""

    @abstractmethod
    def _any_law(self, kind: Kind, horizon: float, settings: Settings, *layer: float) -> Law:
        """The law of that kind. A layered total comes with an attachment and a limit."""

    def _total(self, horizon: float, settings: Settings) -> Law:
        return self._any_law("total", horizon, settings)

    def _largest(self, horizon: float, settings: Settings) -> Law:
        return self._any_law("largest", horizon, settings)

    def _layered_total(
        self, horizon: float, attachment: float, limit: float, settings: Settings
    ) -> Law:
        return self._any_law("layered_total", horizon, settings, attachment, limit)

    def _claim_count(self, horizon: float, settings: Settings) -> Law:
        return self._any_law("claim_count", horizon, settings)


class ModelSum(GeneralModel):
    """Independent models at one time, whose events are pooled."""

    parts: tuple[Model, ...]

    def __init__(self, parts: Iterable[Model]) -> None:
        first, *others = parts
        for other in others:
            if abs(other.time - first.time) > INSTANT:
                raise ValueError(
                    f"models at the times {first.time:.12g} and {other.time:.12g} cannot be added: "
                    "call given() on each, with the same time"
                )
        self._set(parts=(first, *others), time=first.time)
        self._set(_has_paths=all(part._has_paths for part in self.parts))

    def __repr__(self) -> str:
        return f"({' + '.join(map(repr, self.parts))})"

    def given(self, *, time: float, **known: Any) -> Model:
        no_claims = known.get("events") == 0 or np.size(known.get("claims", 1)) == 0
        for part in self.parts:
            if not part._takes_pooled_past(no_claims=no_claims):
                raise ValueError(
                    f"what is to come under {part!r} depends on its own share of the past: call "
                    "given() on each part of the sum, and add the results"
                )
        # No contract asks which part a past loss came from, so the first part holds them all.
        first, *others = self.parts
        rest = (part.given(time=time, claims=[]) for part in others)
        return ModelSum([first.given(time=time, **known), *rest])

    def simulate(self, horizon: float, paths: int = 1, *, rng: Seed = None) -> Paths:
        generator = checks.generator(rng)
        drawn = [part.simulate(horizon, paths, rng=generator) for part in self.parts]
        return merged_paths(drawn)

    @property
    def _gives(self) -> Set[str]:
        return EVERY_KIND.intersection(*(part._gives for part in self.parts))

    def _any_law(self, kind: Kind, horizon: float, settings: Settings, *layer: float) -> Law:
        found = [part._part(kind, horizon, settings, *layer) for part in self.parts]
        return combined(kind, [part for part, _ in found], settings, [known for _, known in found])

    @property
    def _summands(self) -> tuple[Model, ...]:
        return self.parts

    @property
    def _claim_sizes(self) -> tuple[Severity, ...]:
        sizes = [part._claim_sizes for part in self.parts]
        return sum(sizes, ()) if all(sizes) else ()

    def _scaled(self, factor: float) -> Model:
        return ModelSum(part._scaled(factor) for part in self.parts)

    def _reweighted(self, change: Reweighting, horizon: float | None) -> Model:
        return ModelSum(part._reweighted(change, horizon) for part in self.parts)

    def _tilted(self, alpha: float, change: Reweighting, horizon: float | None) -> Model:
        # The weight exp(alpha S) is a product over the parts, so they stay independent.
        return ModelSum(part._tilted(alpha, change, horizon) for part in self.parts)

    def _events(self, horizon: float) -> Events:
        return MergedEvents([part._events(horizon) for part in self.parts])

    @property
    def _pasts(self) -> tuple[Past, ...]:
        return tuple(past for part in self.parts for past in part._pasts)

    def _to_come(self, terms: EventTerms) -> Model:
        return ModelSum(part._to_come(terms) for part in self.parts)

    def _scenarios(self, restarts: Sequence[float], order: int) -> Scenarios:
        return [
            (math.prod(weight for weight, _ in chosen), ModelSum(model for _, model in chosen))
            for chosen in product(*(part._scenarios(restarts, order) for part in self.parts))
        ]

    def _law_key(self, horizon: float) -> Hashable:
        return tuple(part._law_key(horizon) for part in self.parts)


class ScaledModel(GeneralModel):
    """A multiple of a model that gives only laws, and so cannot be rebuilt from scaled claims."""

    model: Model
    factor: float

    def __init__(self, model: Model, factor: float) -> None:
        self._set(model=model, factor=factor, time=model.time)

    def __repr__(self) -> str:
        return f"{show(self.factor)} * {self.model!r}"

    @property
    def _gives(self) -> Set[str]:
        return self.model._gives

    def _any_law(self, kind: Kind, horizon: float, settings: Settings, *layer: float) -> Law:
        law = self.model._law(kind, horizon, settings, *(amount / self.factor for amount in layer))
        return law if kind == "claim_count" else scaled_law(law, self.factor)


class CountedModel(Model):
    """A model that gives only laws, under event terms that those laws can serve."""

    model: Model
    terms: EventTerms

    def __init__(self, model: Model, terms: EventTerms) -> None:
        if terms.has_franchise:
            raise ValueError(
                f"{model!r} gives only laws at single dates, so it cannot leave out the events "
                f"below {terms.franchise:.12g}: use a LossProcess or a year loss table"
            )
        self._set(model=model, terms=terms, time=model.time)

    def _total(self, horizon: float, settings: Settings) -> Law:
        layer = self.terms.deductible, self.terms.cap
        return self.model._law("layered_total", horizon, settings, *layer)

    def _largest(self, horizon: float, settings: Settings) -> Law:
        raise ValueError(
            f"{self.model!r} gives only laws at single dates, so it cannot apply event terms to "
            "its largest claim: add event_deductible to the trigger and the exhaustion instead"
        )
