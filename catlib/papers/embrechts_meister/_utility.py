"""Theorem 4: the price at which an insurer is indifferent to a little more of a contract."""

from ..._core import checks
from ..._core.types import Values
from ...contracts._internal import FuturesContract, index_layer
from ...models._process import LossProcess
from ...pricing._price import price
from ._insurer import Insurer, MarginalUtility
from ._weights import weighted_price


def marginal_utility_price(
    contract: FuturesContract,
    model: LossProcess,
    marginal_utility: MarginalUtility,
    *,
    premiums: float,
    retention: float | None = None,
) -> Values:
    r"""The fair price of Theorem 4, for an insurer whose claims are the index.

    .. math::

        \hat F_t = \frac{E_P[u'(G_T) H \mid \mathcal F_t]}{E_P[u'(G_T) \mid \mathcal F_t]},
        \qquad G_T = \xi \, (P_T - P_t - (L_T - L_t)).

    The insurer keeps a constant share :math:`\xi` of the premiums and claims to come.

    Parameters
    ----------
    contract
        :math:`H`: a future, or an option on one.
    model
        The index :math:`L` under :math:`P`, given what is known at :math:`t`.
    marginal_utility
        :math:`u'`, up to a factor, as a function of the gain. It must be positive and must not
        increase. Claims are unbounded, so it must be defined for every loss, however large.
    premiums
        :math:`P_T - P_t`, the premiums still to be earned.
    retention
        :math:`\xi`, from 0 to 1. By default it is :func:`best_retention`; 1 is no reinsurance.

    Returns
    -------
    float or numpy.ndarray
        The price, in money, for each strike of the contract.

    Raises
    ------
    ValueError
        If ``marginal_utility`` is negative or increases, or if its mean is infinite at this
        retention, as that of an exponential utility is under heavy-tailed claims.

    Examples
    --------
    Example 5, which is the Esscher price:

    >>> import numpy as np
    >>> import catlib as cl
    >>> from catlib.papers.embrechts_meister import marginal_utility_price
    >>> losses = cl.LossProcess(cl.Poisson(rate=10), cl.Gamma(shape=10, rate=1e-6))
    >>> future = cl.Future(premium=26_417_200, maturity=0.25)
    >>> fair = marginal_utility_price(
    ...     future, losses, lambda gain: np.exp(-5e-9 * gain), premiums=26e6, retention=1
    ... )
    >>> print(f"{fair:.2f}")
    24232.90
    """
    insurer = Insurer(model, marginal_utility, premiums, index_layer(contract).future.maturity)
    if retention is None:
        share = insurer.best_share()
    else:
        share = checks.number("retention", retention, at_least=0, at_most=1)
    if tilted := insurer.exact_tilt(share):
        return price(contract, tilted).value
    return weighted_price(contract, *insurer.weighted(share))


def best_retention(
    model: LossProcess, marginal_utility: MarginalUtility, *, premiums: float, horizon: float
) -> float:
    r"""The constant share :math:`\xi \in [0, 1]` to keep, so that :math:`E_P\, u(G_T)` is greatest.

    The share that is reinsured is :math:`1 - \xi`. Between the ends, :math:`\xi` solves
    :math:`E_P[u'(\xi D) D] = 0`, where :math:`D` is the premiums less the claims still to come.
    It is 0 if the premiums do not exceed the expected claims, or if any other share has an
    expected utility of minus infinity.

    Parameters
    ----------
    model, marginal_utility, premiums
        As for :func:`marginal_utility_price`.
    horizon
        :math:`T`.

    Returns
    -------
    float
        The share to keep.

    Raises
    ------
    ValueError
        If ``marginal_utility`` is negative or increases.

    Examples
    --------
    >>> import numpy as np
    >>> import catlib as cl
    >>> from catlib.papers.embrechts_meister import best_retention
    >>> losses = cl.LossProcess(cl.Poisson(rate=4), cl.Exponential(mean=1))
    >>> share = best_retention(losses, lambda gain: np.exp(-gain / 2), premiums=6.25, horizon=1)
    >>> print(f"{share:.4f}")
    0.4000
    """
    return Insurer(model, marginal_utility, premiums, horizon).best_share()
