"""Prices that weight each outcome by a function of the total, and Example 4 among them."""

import math
from collections.abc import Callable

import numpy as np

from ..._core import checks
from ..._core.accuracy import warn
from ..._core.types import Floats, Values
from ...aggregate._internal import Law, estimate, expectation
from ...contracts._internal import FuturesContract, index_layer, payoff_of
from ...models._esscher import esscher
from ...models._internal import Model
from ...pricing._price import price

# The farthest quantile at which a law is looked at.
_FAR = 1 - 1e-12
# The bound on the error is a cautious one, so it warns only well above the usual tolerance.
_MOST_ERROR = 1e-5
# A weight is held below exp(500), which leaves room to multiply it by a payoff.
_MOST_LOG_WEIGHT = 500
# Errors are read at about two tail probabilities in each decade, out to that quantile.
_TAILS = np.geomspace(1 - _FAR, 0.5, 24)


def settlement_tilt_price(contract: FuturesContract, model: Model, alpha: float) -> Values:
    r"""The price under Example 4's measure, which tilts by the future's settlement :math:`F_T`.

    .. math::

        \frac{E_P[e^{\alpha F_T} H \mid \mathcal F_t]}{E_P[e^{\alpha F_T} \mid \mathcal F_t]}

    The cap bounds the weight, so unlike :func:`catlib.esscher` this suits every claim size.

    Parameters
    ----------
    contract
        :math:`H`: a future, or an option on one.
    model
        The losses under :math:`P`, given what is known at :math:`t`.
    alpha
        Per unit of the settlement. A risk aversion :math:`a` per unit of loss corresponds to
        ``a * premium / unit``.

    Returns
    -------
    float or numpy.ndarray
        The price, in money, for each strike of the contract.

    Raises
    ------
    ValueError
        If the contract is of another kind, or if the future has no cap and :func:`catlib.esscher`
        refuses the model.

    Examples
    --------
    >>> import catlib as cl
    >>> from catlib.papers.embrechts_meister import settlement_tilt_price
    >>> losses = cl.LossProcess(cl.Poisson(rate=10), cl.Gamma(shape=10, rate=1e-6))
    >>> future = cl.Future(premium=26_417_200, maturity=0.25)
    >>> print(f"{settlement_tilt_price(future, losses, 5e-9 * 26_417_200 / 25_000):.0f}")
    24133
    """
    future = index_layer(contract).future
    checks.instance("model", model, Model, "a model, such as a catlib.LossProcess")
    alpha = checks.number("alpha", alpha)
    if future.cap is None or future.cap == math.inf:
        tilted = esscher(model, alpha * future.unit / future.premium, horizon=future.maturity)
        return price(contract, tilted).value
    law = model.aggregate(future.maturity)
    # Relative to the heaviest outcome in sight, so that the weights neither overflow nor vanish.
    heaviest = future.payoff(law.ppf(_FAR if alpha > 0 else 1 - _FAR))
    return weighted_price(
        contract,
        law,
        lambda x: np.exp(np.minimum(alpha * (payoff_of(future, x) - heaviest), _MOST_LOG_WEIGHT)),
    )


def mean_of(law: Law, f: Callable[[Floats], Floats]) -> float:
    """``law.expect(f)``, but a refusal by ``f`` is not taken to mean that it wants scalars."""
    with np.errstate(all="ignore"):
        return float(expectation(law, f).value)


def weighted_price(
    contract: FuturesContract, law: Law, weight: Callable[[Floats], Floats]
) -> Values:
    """``E w(S) H(S) / E w(S)`` for each strike."""
    normaliser = mean_of(law, weight)
    if not 0 < normaliser < math.inf:
        raise ValueError(
            f"there is no price, since the mean weight of an outcome is {normaliser:g}"
        )
    _check_resolution(law, weight, normaliser)
    shape = np.shape(contract.payoff(0))

    def one_strike(index: tuple[int, ...]) -> float:
        def weighted(x: Floats) -> Floats:
            payoffs = payoff_of(contract, x.reshape(-1, *[1] * len(shape)))
            return np.asarray(weight(x) * np.moveaxis(payoffs, 0, -1)[index])

        return mean_of(law, weighted) / normaliser

    return checks.unwrap(np.reshape([one_strike(index) for index in np.ndindex(shape)], shape))


def _check_resolution(law: Law, weight: Callable[[Floats], Floats], normaliser: float) -> None:
    """Warn if the weight magnifies outcomes so rare that the law knows them only roughly."""
    x = np.unique(law.ppf(np.append(_TAILS, 1 - _TAILS)))
    with np.errstate(all="ignore"):
        error = estimate(law, "sf", x).error
        sum_error = float(np.abs(np.diff(weight(x))) @ (error[1:] + error[:-1])) / 2 / normaliser
    if sum_error > _MOST_ERROR:
        warn(f"the weights favour outcomes so rare that their sum is good only to {sum_error:.0e}")
