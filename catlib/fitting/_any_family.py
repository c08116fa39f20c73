"""The likelihood of any family of claim sizes, such as one that a user has written."""

import inspect
import itertools
import math
from contextlib import suppress

import numpy as np

from .._core.accuracy import hold_warnings
from .._core.types import Floats
from ..severity._internal import Formulas, Severity, is_a_law
from ._likelihood import Likelihood, Optimum
from ._sample import Sample

# The search begins from the best few of a grid of trial laws, which is kept quick to go through.
_STARTS, _MOST_TRIALS = 3, 1300
# It is not one over a whole number, which as a power would give values beyond the end of a law.
_LITTLE_BELOW_ZERO = -0.13
# Trial values avoid whole numbers, since an even power would hide that a scale cannot be negative.
_OFF_DEFAULT, _TRIAL_SHAPE = 1.01, 2.5
# A trial end of the law lies this factor outside the losses, so that all of them have a density.
_OUTSIDE = 1.05


def free_parameters(family: type[Severity]) -> dict[str, float]:
    """The arguments that a fit varies, each with its default or else 1."""
    terms = inspect.signature(family).parameters.values()
    named = [term for term in terms if term.kind not in (term.VAR_POSITIONAL, term.VAR_KEYWORD)]
    first = {term.name: 1.0 if term.default is term.empty else term.default for term in named}
    return {
        name: v for name, v in first.items() if type(v) in (int, float) and 0 < abs(v) < math.inf
    }


class AnyLikelihood(Likelihood):
    """Nothing is known of the parameters' units, so amounts stay in the caller's money."""

    def __init__(self, sample: Sample, floor: float, family: type[Severity]) -> None:
        super().__init__(sample, floor, unit=1.0)
        self.family, self._defaults = family, free_parameters(family)
        self.dimensions = tuple((name, 0) for name in self._defaults)
        self._typical = float(np.median(sample.losses))
        # Until the search has tried the signs, no parameter is taken by its log.
        self.signed = tuple(self._defaults)

    def log_density(self, point: Floats) -> Floats:
        law = self._law(point)
        return np.full_like(self.x, -math.inf) if law is None else Formulas(law).log_pdf(self.x)

    def log_sf(self, point: Floats, x: Floats) -> Floats:
        law, x = self._law(point), np.atleast_1d(x)
        return np.full_like(x, math.nan) if law is None else np.log(Formulas(law).sf(x))

    def _law(self, point: Floats) -> Severity | None:
        with suppress(ValueError, ArithmeticError, TypeError), hold_warnings(UserWarning):
            law = self.ground_up(point)
            return law if is_a_law(law, self._typical) else None
        return None

    def _best_trials(self, values: list[float]) -> list[Floats]:
        """The likeliest laws in which each parameter is near its default, or one of these values.

        With many parameters, only the first few values can be tried.
        """
        values = values[: int(_MOST_TRIALS ** (1 / len(self._defaults))) - 1]
        trials = itertools.product(*([_OFF_DEFAULT * v, *values] for v in self._defaults.values()))
        best = sorted(map(np.array, trials), key=self.height, reverse=True)[:_STARTS]
        return [trial for trial in best if self.height(trial) > -math.inf]

    def optimum(self) -> Optimum:
        # A parameter may be a scale, a rate, a share, a logarithm, a shape or an end of the law.
        unit, count = self._typical, len(self._defaults)
        ends = [float(self.x.min()) / _OUTSIDE, float(self.x.max()) * _OUTSIDE]
        best = self._best_trials([unit, 1 / unit, 0.5, math.log(unit), _TRIAL_SHAPE, *ends])
        best = best or self._best_trials([*ends, unit, _TRIAL_SHAPE, 0.5])
        if not best:
            raise ValueError(
                f"family must be a class whose arguments are numbers, but no {self.family.__name__}"
                " that was tried gives every loss a density: give its arguments defaults that do"
            )
        # A parameter moves by factors, unless the law also exists where it is a little below 0.
        negated = np.where(np.eye(count), _LITTLE_BELOW_ZERO, best[0])
        exists = np.array([self._law(row) is not None for row in negated])
        signed = exists | (np.min(best, axis=0) <= 0)
        self.signed = tuple(itertools.compress(self._defaults, signed))
        starts = [np.where(signed, trial, np.log(trial)) for trial in best]
        return self.search(
            starts, "a parameter runs to an end of its range, or the losses cannot tell two apart"
        )
