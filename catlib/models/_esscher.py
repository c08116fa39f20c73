"""The Esscher transform: the pricing measure of a market with exponential utility."""

import math
from typing import overload

from .._core import checks
from .._core.special import LARGEST_EXPONENT
from ..severity._internal import Severity, tilt
from ._base import Model
from ._process import LossProcess

__all__ = ["esscher"]


@overload
def esscher(model: LossProcess, alpha: float, *, horizon: float | None = None) -> LossProcess: ...
@overload
def esscher(model: Model, alpha: float, *, horizon: float | None = None) -> Model: ...
def esscher(model: Model, alpha: float, *, horizon: float | None = None) -> Model:
    r"""The model under the measure :math:`dQ/dP = e^{\alpha S} / E e^{\alpha S}`.

    This is the pricing measure of a market with constant absolute risk aversion :math:`\alpha`
    that bears the total :math:`S`. A claim's law becomes :math:`e^{\alpha x} F(dx) / M`, with
    :math:`M = E e^{\alpha X}`, and a Poisson rate :math:`\lambda` becomes :math:`\lambda M`.
    Gamma and discrete claims, and mixtures of them, keep their family. Any other claim size is
    tilted numerically, to about 1e-13.

    Where one claim tells of others, the weight reaches their common cause too. A mixed rate is
    tilted upwards. Under :class:`ShotNoiseCox` the shots become larger and more frequent, and under
    :class:`ReportedClaims` the catastrophes more frequent, the more so the longer they have to
    bring claims before the horizon. The years of a :class:`YearLossTable` are weighted by their
    totals, and the parts of a sum are each tilted on their own.

    Parameters
    ----------
    model
        A model of claims or of years, or a sum of such models. What it was ``given`` is kept.
    alpha
        The risk aversion, per unit of money. A positive one needs a finite :math:`M`, which an
        uncapped lognormal or Pareto claim lacks: cap it with ``severity.layer(limit=...)``, or
        use :func:`wang`. A negative one suits every claim size.
    horizon
        The date of :math:`S`. Mixed and Cox arrivals require it, since their tilt depends on it.
        For reported claims it is by default ``reporting_end``. A year loss table by default weights
        every year by its own total, which is the measure for any whole number of years. For a bond
        give its maturity: :math:`S` is the total of all losses, whatever the risk periods and the
        event terms make of them.

    Returns
    -------
    Model
        It gives the law under :math:`Q` at ``horizon`` and at every earlier date. A
        :class:`LossProcess` stays one. Its ``given`` takes the real-world ``intensity``.

    Raises
    ------
    ValueError
        If :math:`E e^{\alpha S}` is infinite, or the model gives only laws at single dates.

    Warns
    -----
    InputWarning
        When a process is later asked about a date past ``horizon``. Cox arrivals and reported
        claims raise ``ValueError`` there.

    References
    ----------
    Aase (1999), *An equilibrium model of catastrophe insurance futures and spreads*.

    Embrechts and Meister (1997), *Pricing insurance derivatives: the case of CAT futures*.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Gamma(shape=2, rate=1))
    >>> cl.esscher(losses, 0.5)
    LossProcess(Poisson(rate=8), Gamma(shape=2, rate=0.5))
    >>> capped = cl.LossProcess(cl.Poisson(rate=2), cl.Lomax(shape=2, scale=1).layer(limit=50))
    >>> print(f"{cl.esscher(capped, 0.05).aggregate(1).mean():.4f}")
    3.2434
    """
    checks.instance("model", model, Model, "a model, such as a catlib.LossProcess")
    alpha = checks.number("alpha", alpha)
    date = None if horizon is None else model._date("horizon", horizon)

    def tilt_claims(severity: Severity) -> tuple[Severity, float]:
        tilted, log_moment = tilt(severity, alpha)
        if not log_moment < LARGEST_EXPONENT:
            raise ValueError(
                f"alpha={alpha:.12g} is too large for {severity!r}: it would multiply the number "
                f"of claims by exp({log_moment:.4g}). Note that alpha is per unit of money"
            )
        return tilted, math.exp(log_moment)

    return model._tilted(alpha, tilt_claims, date) if alpha else model
