"""The insurer of Theorem 4, who weighs each outcome by the marginal utility of the gain."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import scipy

from ..._core import checks
from ..._core.accuracy import hold_warnings
from ..._core.types import Floats
from ..._core.user_function import evaluate
from ...aggregate._internal import Law
from ...arrivals._shot_noise import ShotNoiseCox
from ...models._esscher import esscher
from ...models._internal import count_to_come
from ...models._process import LossProcess
from ...severity._internal import Formulas
from ._weights import mean_of

MarginalUtility: TypeAlias = Callable[[Any], Any]

# A share below this is 0 but for rounding. A greater one is found to this relative error.
_LEAST_SHARE, _SHARE_TOL = 1e-15, 1e-11
# The greatest share with a finite utility is found more finely, since the best may lie beside it.
_EDGE_TOL = 1e-12
# A marginal utility below this, or above its inverse, is about to leave the range of floats.
_TINY = 1e-280
# What rounding may leave in a marginal utility, or in a rate that is read from it.
_ROUNDING = 1e-9
# A log marginal utility is a straight line if it is this close to one: everywhere, or far out.
_STRAIGHT, _STRAIGHT_FAR_OUT = 1e-10, 1e-6
# It is tried at these shares of the premiums, and at losses of these multiples of 1 / rate, which
# run from where an exponential has hardly moved to where it nearly overflows.
_PROBED_PROFITS, _PROBED_LOSSES = np.linspace(0, 1, 65), np.geomspace(1e-6, 600)
# A utility is tried at these multiples of a typical claim, which reach far into any tail.
_TRIED_LOSSES = np.exp2(np.arange(-30.0, 200.0))


class _Divergence(ValueError):
    """The expected marginal utility is infinite."""


class Insurer:
    """An insurer with a utility, premiums to earn, and the claims of a model to pay."""

    def __init__(
        self, model: LossProcess, marginal: MarginalUtility, premiums: float, horizon: float
    ) -> None:
        checks.instance("model", model, LossProcess, "a catlib.LossProcess")
        if not callable(marginal):
            raise ValueError(f"marginal_utility must be a function of the gain, not {marginal!r}")
        self._model, self._marginal, self._horizon = model, marginal, horizon
        self._premiums = checks.number("premiums", premiums, at_least=0)
        self._break_even = model.incurred + self._premiums
        self._law = model.aggregate(horizon)
        self._at_risk = self._law.sf(model.incurred) > 0

    def _at(self, gains: Floats) -> Floats:
        """The marginal utility, which may overflow to infinity."""
        return evaluate(
            self._marginal,
            gains,
            name="marginal_utility",
            at="the gain",
            must_be="positive at every gain that can occur",
            accept=lambda values: values >= 0,
        )

    def exact_tilt(self, share: float) -> LossProcess | None:
        """The measure ``u'(G) dP`` as a process of its own, if the utility is exponential."""
        rate = self._growth(share)
        if not rate:
            return None
        margins = np.append(self._premiums * _PROBED_PROFITS, -_PROBED_LOSSES / rate)
        values = self._at(share * margins)
        precise = (values > _TINY) & (values < 1 / _TINY)
        levels = np.log(values[precise]) + rate * margins[precise]
        return self._tilted(share, rate) if levels.size and np.ptp(levels) < _STRAIGHT else None

    def _tilted(self, share: float, rate: float) -> LossProcess:
        try:
            return esscher(self._model, rate, horizon=self._horizon)
        except ValueError as error:
            raise self._divergence(share) from error

    def weighted(self, share: float) -> tuple[Law, Callable[[Floats], Floats]]:
        """A law and a weight whose product is in proportion to ``u'(G) dP``.

        An exponential factor of ``u'`` goes into the law as an Esscher tilt. Left in the weight,
        it would magnify tails too small to compute.
        """
        rate, law = self._growth(share), self._law
        if rate:
            law = self._tilted(share, rate).aggregate(self._horizon)
        typical = share * (self._break_even - law.ppf(np.array([0.5])))
        if self._at(np.asarray(typical))[0] < _TINY:
            raise ValueError(
                f"marginal_utility is 0 or underflows at a typical gain, {np.max(typical):g}: "
                "multiply it by a constant, or use a smaller risk aversion"
            )

        def weight(total: Floats) -> Floats:
            margin = self._break_even - total
            values = self._at(share * margin)
            if not (values < 1 / _TINY).all():
                raise self._divergence(share)
            with np.errstate(all="ignore"):
                return np.asarray(np.exp(np.log(values) + rate * margin))

        return law, weight

    def _divergence(self, share: float) -> _Divergence:
        return _Divergence(
            f"at retention={share:g} the mean of marginal_utility is infinite or overflows under "
            f"{self._model!r}: cap the claims, or use a smaller risk aversion"
        )

    def _growth(self, share: float) -> float:
        """The exponential rate at which ``u'`` grows with losses far out, or else 0."""
        if not self._at_risk:
            return 0.0
        claim = Formulas(self._model.severity)
        with np.errstate(all="ignore"):
            losses = claim.typical * _TRIED_LOSSES
        values = self._at(share * np.append(self._premiums, -losses))
        if (values[1:] < values[:-1] * (1 - _ROUNDING)).any():
            raise ValueError(
                "marginal_utility must not increase with the gain: give the derivative of a "
                "concave utility, not the utility itself"
            )
        finite = int(np.isfinite(values[1:]).sum())
        if not 3 <= finite < len(losses):
            return 0.0
        # The losses double, so the steps in the logarithm of an exponential double too.
        with np.errstate(all="ignore"):
            nearer, farther = np.diff(np.log(values[finite - 2 : finite + 1]))
        if not farther > 1.5 * nearer:
            return 0.0
        rate = float(farther / losses[finite - 2])
        if rate > claim.tail_rate * (1 - _ROUNDING):
            raise self._divergence(share)
        if isinstance(self._model.arrivals, ShotNoiseCox):
            return 0.0  # Its tilt exists only up to a bound, so the weight stays as it is.
        return rate if abs(farther - 2 * nearer) < _STRAIGHT_FAR_OUT * farther else 0.0

    def _slope(self, share: float) -> float:
        """A positive multiple of the derivative of the expected utility in the share."""
        try:
            if tilted := self.exact_tilt(share):
                expected = count_to_come(tilted, self._horizon).mean * tilted.severity.mean()
                return self._premiums - expected
            law, weight = self.weighted(share)
            return mean_of(law, lambda total: weight(total) * (self._break_even - total))
        except _Divergence:
            return -math.inf

    def best_share(self) -> float:
        if not self._break_even > self._law.mean():
            return 0.0
        slope = cache(self._slope)
        with hold_warnings():
            # Of a share far above the best one, only the sign of the slope matters.
            share = 1.0 if slope(1.0) >= 0 else self._root(slope)
        # Once more, so that a warning about the answer itself reaches the caller.
        self._slope(share)
        return share

    def _root(self, slope: Callable[[float], float]) -> float:
        high = 1.0
        while slope(high / 2) < 0:
            high /= 2
            if high < _LEAST_SHARE:
                return 0.0
        low = high / 2
        while slope(high) == -math.inf:
            middle = (low + high) / 2
            if high - low < _EDGE_TOL * high:
                return low
            low, high = (middle, high) if slope(middle) > 0 else (low, middle)
        return float(scipy.optimize.brentq(slope, low, high, xtol=_SHARE_TOL * low))
