"""The risk aversion that a quoted price implies."""

import math
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import hold_warnings
from .._core.types import Values
from ..contracts._internal import Contract
from ..models._esscher import esscher
from ..models._internal import Model
from ..pricing._internal import Interest
from ..pricing._price import Price, price
from ._family import large_loss

__all__ = ["implied_risk_aversion"]

# Trials grow by a factor, so this many pass any alpha that a model can take.
_MOST_STEPS = 200
# The first trial weights a 1-in-1,000 claim by exp(0.3), which is a clear but mild tilt.
_FIRST_TILT, _RARE = 0.3, 1e-3
# Beside a pole of E exp(alpha X), a small step can mean a billion claims. So no step may
# multiply the expected losses by more than this.
_MOST_GROWTH = 8
# A relative change that is close to rounding.
_NEGLIGIBLE = 1e-13
# A step that is less than this share of alpha has reached the greatest alpha that there is.
_LEAST_STEP = 1e-12


def implied_risk_aversion(
    contract: Contract,
    model: Model,
    quote: ArrayLike | Price,
    *,
    interest: Interest = 0,
    horizon: float | None = None,
    tol: float | None = None,
) -> Values:
    r"""The :math:`\alpha` at which ``price(contract, esscher(model, alpha))`` equals ``quote``.

    It is per unit of money, and negative where the quote values the losses below their mean.

    Parameters
    ----------
    contract
        Any contract. An array of strikes gives one :math:`\alpha` for each.
    model
        The losses under the real-world measure.
    quote
        The market's price, in the units of :func:`price`. It broadcasts with the strikes.
    interest, tol
        As for :func:`price`.
    horizon
        As for :func:`esscher`; by default the contract's maturity.

    Returns
    -------
    float or ndarray

    Raises
    ------
    ValueError
        If no :math:`\alpha` gives the quote, or a whole range of them does. The message says
        which prices can be had.

    References
    ----------
    Aase (1999), *An equilibrium model of catastrophe insurance futures and spreads*.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=10), cl.Gamma(shape=10, scale=1e6))
    >>> future = cl.Future(premium=26_417_200, maturity=0.25, cap=None)
    >>> print(f"{cl.implied_risk_aversion(future, losses, 25_000):.3e}")
    5.000e-09
    """
    quotes = checks.array("quote", quote)
    neutral = price(contract, model, interest=interest, tol=tol)
    checks.broadcastable(quote=quotes, strikes=neutral.value)
    date = contract.maturity if horizon is None else horizon
    shape = np.broadcast_shapes(quotes.shape, np.shape(neutral.value))

    @cache
    def market(alpha: float) -> Model:
        return esscher(model, alpha, horizon=date)

    @cache
    def trial(alpha: float) -> Price:
        return price(contract, market(alpha), interest=interest, tol=tol)

    def value(index: tuple[int, ...], alpha: float) -> tuple[float, float]:
        found = trial(alpha)
        amount, error = (np.broadcast_to(v, shape)[index] for v in (found.value, found.error))
        # A user's contract may not know its error.
        return float(amount), 0.0 if np.isnan(error) else float(error)

    trials, alphas = _Trials(market, date), np.empty(shape)
    for index, target in np.ndenumerate(np.broadcast_to(quotes, shape)):
        # Only the price at the answer has to be accurate, so that one alone may warn.
        with hold_warnings(UserWarning):
            alphas[index] = _solve(partial(value, index), float(target), trials)
        price(contract, market(float(alphas[index])), interest=interest, tol=tol)
    return checks.unwrap(alphas)


class _Trials:
    """Trial values of alpha, outward from 0, spaced by their effect on the expected losses."""

    def __init__(self, market: Callable[[float], Model], date: float) -> None:
        self._market, self._date = market, date
        self._known = float(market(0.0).aggregate(date).ppf(0))
        # The tilt acts through the large claims, and a skewed law's median says nothing of them.
        large = large_loss(market(0.0), _RARE, date)
        self._first = _FIRST_TILT / large if large < math.inf else 1.0
        market(-self._first)  # A model that has no tilt says so itself.
        #: Why the model refused every positive alpha, if it did.
        self.refusal = ""

    def _to_come(self, alpha: float) -> float:
        return self._market(alpha).aggregate(self._date).mean() - self._known

    def down(self) -> Iterator[float]:
        """Each four times the last, until no loss is left to come."""
        start = self._to_come(-self._first)
        for step in range(_MOST_STEPS):
            alpha = -self._first * 4.0**step
            yield alpha
            if self._to_come(alpha) <= _NEGLIGIBLE * start:
                return

    def up(self) -> Iterator[float]:
        """In steps that double while they are gentle, and shrink to a third where they are not."""
        alpha, step = 0.0, self._first
        self.refusal = ""
        for _ in range(_MOST_STEPS):
            try:
                gentle = self._to_come(alpha + step) <= _MOST_GROWTH * self._to_come(alpha)
            except ValueError as error:
                gentle = False
                if alpha == 0:
                    self.refusal = self.refusal or str(error)
            if gentle:
                alpha, step, self.refusal = alpha + step, 2 * step, ""
                yield alpha
            elif (step := step / 3) < _LEAST_STEP * alpha:
                return


def _solve(value: Callable[[float], tuple[float, float]], quote: float, trials: _Trials) -> float:
    """Walk each way until the price has passed the quote by more than its error, then close in."""
    neutral, neutral_error = value(0.0)
    seen, moved = [neutral], []
    for steps in (trials.down(), trials.up()):
        inner, last = 0.0, neutral
        moved.append(False)
        for alpha in steps:
            try:
                amount, error = value(alpha)
            except ValueError:
                break
            seen.append(amount)
            if not abs(amount - neutral) > error + neutral_error:
                continue
            moved[-1] = True
            if abs(neutral - quote) <= neutral_error:
                break
            toward = math.copysign(1, quote - neutral)
            if (amount - quote) * toward > error:
                # The arc tangent keeps a huge price from stalling the root finder.
                scale = abs(quote) + abs(amount - quote)
                return scipy.optimize.brentq(
                    lambda a, scale=scale: math.atan((value(a)[0] - quote) / scale),
                    inner,
                    alpha,
                    xtol=sys.float_info.min,
                    rtol=_NEGLIGIBLE,
                    maxiter=5 * _MOST_STEPS,
                )
            if (amount - last) * toward <= 0:  # The price goes the wrong way, or no further.
                break
            inner, last = alpha if (amount - quote) * toward < 0 else inner, amount
    if abs(neutral - quote) <= neutral_error:
        if moved[0] and (moved[1] or trials.refusal):
            return 0.0
        raise ValueError(
            f"quote={quote:.12g} does not fix the risk aversion: it is the price over a whole "
            "range of alpha"
        )
    furthest = min(seen, key=lambda amount: abs(amount - quote))
    raise ValueError(
        f"no risk aversion gives quote={quote:.12g}: the price is {neutral:.8g} at alpha=0, and "
        f"does not pass {furthest:.8g}{'. ' + trials.refusal if trials.refusal else ''}"
    )
