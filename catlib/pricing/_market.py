"""A model and a discount curve, as a contract sees them."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from .._core import checks
from .._core.estimate import SIMULATION, Estimate
from .._core.event_terms import EventTerms
from .._core.history import INSTANT, History
from .._core.types import Floats, Seed
from ..aggregate._internal import Law, Settings
from ..contracts._internal import Curve, Interest, Market, Principal, layer_figures
from ..models._internal import (
    Kind,
    Model,
    checked_date,
    has_atoms,
    has_paths,
    law_of,
    pasts_of,
    to_come,
    undistorted,
)
from ._risk_periods import RiskPeriods, can_convolve
from ._simulated_principal import distorted_losses, simulated_losses


class ModelMarket(Market):
    """Keeps each law that it builds, so that many contracts can share the work.

    Simulated laws are independent from date to date, so a bond adds their variances.
    ``seed`` serves a bond that must be simulated although the settings do not ask for that.
    """

    def __init__(
        self, model: Model, interest: Interest, settings: Settings, seed: Seed = None
    ) -> None:
        if isinstance(model, Law):
            raise ValueError(
                f"model must be a model, not {model!r}, which has no dates: use its "
                "expect(contract.payoff), or wang(model, level, on='total') for a distorted total"
            )
        checks.instance("model", model, Model, "a model, such as a catlib.LossProcess")
        self._model, self._settings, self._seed = model, settings, seed
        self._curve = Curve(model.time, interest)
        self._laws: dict[Hashable, Law] = {}
        self._period_laws: dict[Hashable, Law] = {}
        self._markets: dict[EventTerms, ModelMarket] = {}

    def _law(self, kind: Kind, date: float, *layer: float) -> Law:
        key = (kind, date, *layer)
        if key not in self._laws:
            date = checked_date(self._model, "maturity", date)
            self._laws[key] = law_of(self._model, kind, date, self._settings, *layer)
        return self._laws[key]

    def _to_come(self, terms: EventTerms) -> "ModelMarket":
        """The market in the claims still to come, each counted under these terms."""
        if terms not in self._markets:
            self._markets[terms] = ModelMarket(to_come(self._model, terms), 0, self._settings)
        return self._markets[terms]

    def _counted_total(self, date: float, terms: EventTerms) -> tuple[float, Law]:
        so_far = History.so_far(pasts_of(self._model)).between([math.inf], terms.counted)
        return float(so_far[0, 0]), self._to_come(terms).total(date)

    def _principal_lost(
        self, rules: Sequence[Principal], dates: Sequence[float], chances: bool
    ) -> tuple[Estimate, Floats | None]:
        """Use one law where one period is left, convolve several, and simulate what remains.

        Wang's transform of a model's totals distorts the law of the share that is lost by each
        date. In a single period that is the same as distorting the loss.
        """
        model, level = undistorted(self._model)
        dates = [checked_date(model, "maturity", date) for date in dates]
        simplest = [rule.simplest() for rule in rules]
        # Reported claims are known only up to a date before the model's time.
        known_to = min(past.time for past in pasts_of(model))
        restarts = [date for date in simplest[0].restarts(max(dates)) if date > known_to + INSTANT]
        if self._settings.method == SIMULATION:
            # Paths are an independent check on the laws. So a simulated law serves only for one
            # period, and then only under Wang's transform or for a model without paths.
            from_laws = not restarts and (level or not has_paths(model))
        else:
            from_laws = not restarts or can_convolve(model, restarts)
        if from_laws:
            found = [self._from_laws(rule, known_to, restarts, dates, chances) for rule in simplest]
        elif level:
            found = [
                distorted_losses(model, level, rule, dates, chances, self._simulation(model))
                for rule in rules
            ]
        else:
            return simulated_losses(model, rules, dates, chances, self._simulation(model))
        return Estimate.stacked(found), None

    def _from_laws(
        self,
        rule: Principal,
        known_to: float,
        restarts: Sequence[float],
        dates: Sequence[float],
        chances: bool,
    ) -> Estimate:
        """A row of figures for each date, counting the principal that is lost already."""
        lost, trigger = rule.so_far(pasts_of(self._model), known_to)
        if lost == 1:
            return Estimate.exact(np.ones((len(dates), 3 if chances else 1)))
        kind: Kind = "total" if rule.basis == "aggregate" else "largest"
        market, width = self._to_come(rule.terms), (1 - lost) * rule.width
        slack = rule.slack if has_atoms(market._model) else (0.0, 0.0)
        if restarts:
            model, level = undistorted(market._model)
            layers = trigger, rule.trigger, width, slack
            laws = market._period_laws
            periods = RiskPeriods(model, kind, restarts, *layers, level, laws, dates, chances)
            found = periods.figures(self._settings)
        else:
            # Shift each end by its slack, which moves the mean share by no more than ``moved``.
            low, top, moved = trigger - slack[0], None, 0.0
            if width:
                low, top = trigger + slack[0] * (trigger > 0), trigger + width - slack[1]
                moved = slack[1] / width
            rows = [layer_figures(market._law(kind, d), low, top, chances) for d in dates]
            found = Estimate.stacked([Estimate.stacked(row) for row in rows])
            found.error[:, 0] += moved
        sure: Floats = np.array([lost, lost > 0, 0.0] if chances else [lost])
        return found * np.subtract(1.0, sure) + sure

    def _simulation(self, model: Model) -> Settings:
        """The settings for a bond that has to be simulated along the model's paths."""
        settings = self._settings
        if not has_paths(model):
            raise ValueError(
                f"a bond with several risk periods needs the joint law of their losses, and "
                f"{model!r} gives only laws at single dates. To load a sum of perils, "
                "distort the whole sum: wang(a + b, level, on='total')"
            )
        if settings.method == SIMULATION:
            return settings
        if settings.method != "auto":
            raise ValueError(
                f"the risk periods depend on each other under {model!r}, so method must be "
                f"'auto' or 'simulation', not {settings.method!r}"
            )
        # A call that does not ask for simulation gives the same result every time.
        rng = checks.generator(0 if self._seed is None else self._seed)
        return replace(settings, method=SIMULATION, rng=rng)
