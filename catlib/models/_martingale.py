"""The measures under which a steady premium exactly pays for the claims."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._core import checks
from .._core.frozen import Frozen, show
from .._core.types import Floats
from .._core.user_function import evaluate
from ..arrivals._internal import MixedPoisson
from ..arrivals._poisson import Poisson
from ..severity._internal import Reweighted
from ._process import LossProcess

__all__ = ["martingale_measure"]


def martingale_measure(
    model: LossProcess, *, premium_rate: float, log_weight: Callable[[Any], Any] | None = None
) -> LossProcess:
    r"""The model under a measure that makes :math:`S_t - p t` a martingale, one for each weight.

    This is Theorem 2 of Embrechts and Meister. The claim size :math:`F` and the arrivals become

    .. math::

        F_Q(dx) = \frac{e^{\beta(x)} F(dx)}{E e^{\beta(X)}},
        \qquad \text{Poisson with rate } \lambda = \frac{p}{E_Q X}.

    Mixed arrivals become Poisson too, since a premium that never changes can be fair only if
    there is nothing to learn. All these measures agree on the price of an uncapped future, and
    differ on almost everything else.

    Parameters
    ----------
    model
        A process with Poisson or mixed Poisson arrivals. What it was ``given`` is kept.
    premium_rate
        :math:`p > 0`, in money a year.
    log_weight
        :math:`\beta`, a function of the claim size, up to a constant that :math:`p` fixes. It may
        jump, and need not accept arrays. By default it is constant, which loads the number of
        claims alone. A value of ``-inf`` rules those claims out, and the new measure is then
        not equivalent to the old.

    Returns
    -------
    LossProcess
        A compound Poisson process with the same history.

    Raises
    ------
    ValueError
        For other arrivals, or if the reweighted claims have no finite mean above 0.

    References
    ----------
    Embrechts and Meister (1997), *Pricing insurance derivatives: the case of CAT futures*.

    Delbaen and Haezendonck (1989), *A martingale approach to premium calculation principles in an
    arbitrage free market*.

    Examples
    --------
    A premium of 3 a year for losses that average 2, as more claims or as larger ones:

    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Exponential(mean=1))
    >>> more = cl.martingale_measure(losses, premium_rate=3)
    >>> larger = cl.martingale_measure(losses, premium_rate=3, log_weight=lambda x: x / 3)
    >>> for total in more.aggregate(1), larger.aggregate(1):
    ...     print(f"{total.mean():.4f} {total.var():.4f}")
    3.0000 6.0000
    3.0000 9.0000
    """
    checks.instance("model", model, LossProcess, "a catlib.LossProcess")
    premium_rate = checks.number("premium_rate", premium_rate, above=0)
    arrivals = model.arrivals
    if not (
        isinstance(arrivals, MixedPoisson) or (isinstance(arrivals, Poisson) and arrivals.rate)
    ):
        raise ValueError(
            f"model must have mixed Poisson arrivals, or a Poisson rate above 0, not {arrivals!r}"
        )
    severity = model.severity
    if log_weight is not None:
        if not callable(log_weight):
            raise ValueError(f"log_weight must be a function of the claim size, not {log_weight!r}")
        severity = Reweighted(severity, _LogWeight(log_weight))
    mean = severity.mean()
    if not 0 < mean < math.inf:
        raise ValueError(
            f"no claim rate matches premium_rate={premium_rate:.12g}, since the mean of "
            f"{severity!r} is {mean:g}: cap the claims, or choose another log_weight"
        )
    return model._changed(severity=severity)._with_arrivals(Poisson(premium_rate / mean))


class _LogWeight(Frozen):
    """A user's function as one of arrays. Unlike a closure it prints, compares and pickles."""

    function: Callable[[Any], Any]

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._set(function=function)

    def __repr__(self) -> str:
        return show(self.function)

    def __call__(self, x: Floats) -> Floats:
        # The functions of the math module refuse 0, and one point of a density is of no account.
        x = np.maximum(x, math.ulp(0.0))
        return evaluate(self.function, x, name="log_weight", at="a claim of")
