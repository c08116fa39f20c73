"""The risk that a hedge leaves."""

import copy
import math

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn
from .._core.estimate import EXACT, SIMULATION
from .._core.frozen import Frozen
from .._core.types import Floats
from ..aggregate._internal import Law
from . import _sample
from ._moments import Moments
from ._position import Position
from ._search import least
from ._statistic import Statistic
from ._strict import TIE, StrictLaw
from ._trials import Trials

__all__ = ["HedgeOutcome"]

_MEASURES = ("variance", "tvar")
# The error of the best ratio by tail value at risk comes from its scatter over these batches.
_BATCHES = 20
# Near its least value the risk is flat, so a finer search would only follow rounding.
_RATIO_TOL = 1e-7


class HedgeOutcome(Frozen):
    r"""The law of the hedged loss ratio :math:`LR^H`, from :meth:`Hedge.outcome`.

    Each figure is a :class:`Statistic`. Loss ratios and levels broadcast as in NumPy. The
    technical result is the insurer's premium times :math:`1 - LR^H`. A ValueError is raised for a
    level outside 0 to 1, and for a figure that does not exist, such as the share of an infinite
    variance that a hedge removes.

    Examples
    --------
    >>> import catlib as cl
    >>> index = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> future = cl.Future(premium=2, maturity=1, cap=None)
    >>> insurer = cl.Insurer(premium=1e6, slope=0.8, event_noise=cl.Gamma(shape=4, rate=4))
    >>> outcome = cl.Hedge(insurer, future, price=25_000).outcome(index, rng=1)
    >>> best = outcome.best_ratio()
    >>> print(f"{best:.4f} {outcome.with_ratio(best).effectiveness():.4f}")
    0.8000 0.8000
    >>> outcome.tvar(0.99).method
    'simulation'
    """

    ratio: float

    _position: Position
    _law: Law
    _moments: Moments
    _trials: Trials
    # Whether formulas give the first two moments, and whether they give the whole law.
    _exact_moments: bool
    _exact_law: bool

    @classmethod
    def _of(
        cls, position: Position, law: Law, moments: Moments, trials: Trials, *, simulate: bool
    ) -> "HedgeOutcome":
        outcome = cls()
        outcome._set(ratio=0.0, _position=position, _law=law, _moments=moments, _trials=trials)
        outcome._set(_exact_moments=not simulate, _exact_law=not (simulate or moments.noise_var))
        return outcome

    def __repr__(self) -> str:
        basis = "exact" if self._exact_law else f"{self._trials.size:,} trials"
        return f"<HedgeOutcome at ratio {self.ratio:.12g}, {basis}>"

    def _key(self) -> tuple[object, ...]:
        return (self.ratio, id(self._trials))

    def with_ratio(self, ratio: float | Statistic) -> "HedgeOutcome":
        """The outcome at another hedge ratio, on the same trials. At 0 it is the unhedged one."""
        other = copy.copy(self)
        other._set(ratio=checks.number("ratio", ratio))
        return other

    def mean(self) -> Statistic:
        """The mean, which may be infinite."""
        mean = self._moments.mean(self.ratio)
        if math.isnan(mean):
            raise ValueError("the hedged loss ratio has no mean: both of its tails are too heavy")
        if self._exact_moments or not math.isfinite(mean):
            return _exact(mean)
        outcomes = self._averaged()
        return _simulated(outcomes.mean(), _sample.standard_error(outcomes))

    def var(self) -> Statistic:
        """The variance, which may be ``inf``. If simulated, its error needs a fourth moment."""
        return _statistic(*self._risk(None))

    def sf(self, x: ArrayLike) -> Statistic:
        """The probability of a hedged loss ratio above ``x``."""
        points = checks.array("x", x)
        with np.errstate(all="ignore"):
            if self._exact_law:
                return _exact(self._strict().sf(points.ravel()).reshape(points.shape))
            return _simulated(*_sample.shares_above(self._trials.hedged(self.ratio), points))

    def cdf(self, x: ArrayLike) -> Statistic:
        """The probability of a hedged loss ratio at or below ``x``."""
        above = self.sf(x)
        return Statistic(1 - above.value, above.standard_error, above.method)

    def ppf(self, q: ArrayLike) -> Statistic:
        """The quantile, or value at risk: the least ``x`` with ``cdf(x) >= q``."""
        levels = checks.array("q", q, above=0, below=1)
        with np.errstate(all="ignore"):
            if self._exact_law:
                return _exact(self._strict().ppf(levels.ravel()).reshape(levels.shape))
            _sample.check_tail(self._trials.size, np.minimum(levels, 1 - levels).min(initial=1))
            return _simulated(*_sample.quantiles(self._trials.hedged(self.ratio), levels))

    def tvar(self, q: ArrayLike) -> Statistic:
        """Tail value at risk: the mean of the worst ``1 - q`` of hedged loss ratios."""
        levels = checks.array("q", q, above=0, below=1)
        if self._exact_law:
            with np.errstate(all="ignore"):
                return _exact(self._strict().tvar(levels.ravel()).reshape(levels.shape))
        found = [_statistic(*self._risk(level)) for level in levels.ravel().tolist()]
        values = np.reshape([each.value for each in found], levels.shape)
        errors = np.reshape([each.standard_error for each in found], levels.shape)
        return _exact(values) if np.isinf(values).all() else _simulated(values, errors)

    def effectiveness(self, measure: str = "variance", *, level: float | None = None) -> Statistic:
        r"""The share of the risk that the hedge removes, :math:`1 - \rho(LR^H) / \rho(LR)`.

        With ``measure="variance"``, :math:`\rho` is the variance. With ``"tvar"`` it is the tail
        value at risk at ``level``, 0.99 by default, less the unhedged mean :math:`E[LR]`: the
        capital needed beyond the expected losses. That counts the cost of the hedge against it.
        """
        level, bare = _level(measure, level), self.with_ratio(0)
        before, before_influence = bare._finite_risk(level)
        after, after_influence = self._risk(level)
        centre = 0.0 if level is None else float(bare.mean())
        if not before - centre > TIE * abs(centre):
            raise ValueError(f"the unhedged loss ratio is certain: there is no {measure} to remove")
        left = (after - centre) / (before - centre)
        if before_influence is None or after_influence is None:
            return _exact(1 - left)
        influence = after_influence - left * before_influence
        if level is not None and not self._exact_moments:
            influence -= (1 - left) * self._trials.hedged(0)
        return _simulated(1 - left, _sample.standard_error(influence) / (before - centre))

    def best_ratio(self, measure: str = "variance", *, level: float | None = None) -> Statistic:
        r"""The hedge ratio with the least risk, measured as in :meth:`effectiveness`.

        By variance it is :math:`\operatorname{Cov}(LR, G) / \operatorname{Var} G`, where :math:`G`
        is the gain on the contract over its unit. By tail value at risk it is found by a search,
        and depends on the price. A negative ratio sells the contract.

        It raises a ValueError if no ratio is best. A contract that almost never pays has a tiny
        variance, and an :class:`AccuracyWarning` says when that leaves fewer than four digits.
        """
        level = _level(measure, level)
        self.with_ratio(0)._finite_risk(level)
        if not self._moments.gain_varies or not (
            self._exact_moments or np.ptp(self._trials.pairs[1]) > 0
        ):
            raise ValueError(
                "there is no best ratio: the gain on the contract does not vary, or too rarely "
                "to be computed"
            )
        if level is None:
            if self._exact_moments:
                return _exact(self._moments.best_ratio())
            return _simulated(*_sample.regression(*self._trials.pairs))
        corner = self._position.slope * self._position.sign
        if self._exact_law:
            return _exact(
                least(lambda k: self.with_ratio(k)._risk(level)[0], corner, tol=_RATIO_TOL)
            )
        _sample.check_tail(self._trials.size, 1 - level, _BATCHES)
        return _simulated(*_sample.least_tail_mean(self._trials.pairs, level, corner, _BATCHES))

    def _strict(self) -> StrictLaw:
        return StrictLaw(self._position, self._law, self.ratio)

    def _averaged(self) -> Floats:
        """The trials, for a figure whose standard error needs a finite variance."""
        if self._moments.var(self.ratio) == math.inf:
            warn("the hedged loss ratio has infinite variance, so standard errors do not hold")
        return self._trials.hedged(self.ratio)

    def _risk(self, level: float | None) -> tuple[float, Floats | None]:
        """The variance, or the tail value at risk at ``level``; if simulated, its influence."""
        if level is None:
            exact = self._moments.var(self.ratio)
            if self._exact_moments or exact == math.inf:
                return exact, None
            return _sample.variance(self._trials.hedged(self.ratio))
        if self._exact_law:
            return float(self.tvar(level)), None
        if not self._moments.mean(self.ratio) < math.inf:
            return math.inf, None
        _sample.check_tail(self._trials.size, 1 - level)
        return _sample.tail_mean(self._averaged(), level)

    def _finite_risk(self, level: float | None) -> tuple[float, Floats | None]:
        risk = self._risk(level)
        if level is None and risk[0] == math.inf:
            raise ValueError(
                "the unhedged loss ratio has infinite variance; use measure='tvar', or cap the "
                "claims with severity.layer(limit=...)"
            )
        if not math.isfinite(self._moments.mean(0)):
            raise ValueError(
                "the unhedged loss ratio has no finite mean; cap the claims with "
                "severity.layer(limit=...)"
            )
        return risk


def _level(measure: str, level: float | None) -> float | None:
    """The level of the tail value at risk, or ``None`` for the variance."""
    if checks.choice("measure", measure, _MEASURES) == "tvar":
        return checks.number("level", 0.99 if level is None else level, above=0, below=1)
    if level is not None:
        raise ValueError(f"level={level!r} needs measure='tvar', not {measure!r}")
    return None


def _exact(value: ArrayLike) -> Statistic:
    return Statistic(checks.unwrap(value), checks.unwrap(np.zeros(np.shape(value))), EXACT)


def _simulated(value: ArrayLike, error: ArrayLike) -> Statistic:
    return Statistic(checks.unwrap(value), checks.unwrap(error), SIMULATION)


def _statistic(value: float, influence: Floats | None) -> Statistic:
    if influence is None:
        return _exact(value)
    return _simulated(value, _sample.standard_error(influence))
