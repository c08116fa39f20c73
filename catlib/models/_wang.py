"""Wang's transform of a claim size, a law or a model."""

from collections.abc import Set
from typing import Any, Literal, overload

from .._core import checks
from .._core.accuracy import warn
from .._core.event_terms import EventTerms
from .._core.frozen import show
from .._core.history import Past
from .._core.slips import InputWarning
from ..aggregate._internal import Law, Settings, distorted_law
from ..severity._internal import Severity, SeverityLike, as_severity, distort
from ._base import GeneralModel, Model
from ._kinds import Kind

__all__ = ["wang"]

#: Past this level the body of the result comes from probabilities that rounding has spoilt.
MOST_LEVEL = 5.0


@overload
def wang(risk: Law, level: float) -> Law: ...
@overload
def wang(risk: Model, level: float, *, on: Literal["claims", "total"]) -> Model: ...
@overload
def wang(risk: SeverityLike, level: float) -> Severity: ...
def wang(
    risk: Law | Model | SeverityLike, level: float, *, on: str | None = None
) -> Law | Model | Severity:
    r"""Wang's transform, a risk load that suits any tail, however heavy.

    .. math:: Q(X > x) = \Phi\bigl(\Phi^{-1}(P(X > x)) + w\bigr),

    where :math:`\Phi` is the standard normal distribution function. A lognormal law stays
    lognormal, with :math:`\mu + w \sigma` for :math:`\mu`, and a power tail keeps its index.

    Distorting each claim and distorting the total give different prices. The first leaves the
    number of claims alone and gives a loss process, under which prices add up. The second loads
    the chance of many claims too, but it gives a law at one date, and no paths.

    Parameters
    ----------
    risk
        A claim size, which gives a claim size; the law of a total, which gives a law; or a
        model, which gives a model for :func:`price`.
    level
        :math:`w`, from -5 to 5. A positive level makes large losses likelier.
    on
        What to distort, which a model requires. ``"claims"`` distorts its claim size, or that
        of each part of a sum. ``"total"`` distorts each law that a contract asks of any model: the
        total at each date, the largest claim, or the sum of layered claims. For a bond with
        several risk periods it distorts the law of the principal that is lost by each date, and not
        each period on its own, so a sum of perils must be distorted as a whole.

    Returns
    -------
    Severity, Law or Model
        Of the same kind as ``risk``.

    Raises
    ------
    ValueError
        If ``on="claims"`` meets a model with no claim size, such as a year loss table.

    Warns
    -----
    InputWarning
        If ``on="claims"`` meets events that cost nothing. The transform turns some of them into
        losses, so the price depends on how many such events are listed.
    AccuracyWarning
        The transform magnifies the error of a small probability. A distorted total asks its
        engine for that much more accuracy, and warns where even that falls short of ``tol``, as
        it can far out in the tail. Its moments and stop-losses are integrals over the whole tail,
        held to ``tol`` relative to their own size, the strike or a typical total.

    References
    ----------
    Wang (2000), *A class of distortion operators for pricing financial and insurance risks*.

    Examples
    --------
    One of the layers in Wang's (2000) table 1, without and with the load:

    >>> import catlib as cl
    >>> claim = cl.Lomax(shape=1.2, scale=2000)
    >>> [round(c.layer(50_000, 50_000).mean()) for c in (claim, cl.wang(claim, 0.1))]
    [657, 845]

    A cover priced on distorted claims, and on the distorted total:

    >>> losses = cl.LossProcess(cl.Poisson(rate=2), cl.Lomax(shape=2.5, scale=3))
    >>> cover = cl.AggregateXL(attachment=10, limit=10, maturity=1)
    >>> for on in ("claims", "total"):
    ...     print(f"{cl.price(cover, cl.wang(losses, 0.3, on=on)):.4f}")
    0.9381
    0.8218
    >>> print(f"{cl.wang(losses.aggregate(1), 0.3).expect(cover.payoff):.4f}")
    0.8218
    """
    level = checks.number("level", level, at_least=-MOST_LEVEL, at_most=MOST_LEVEL)
    if isinstance(risk, Model):
        if on is None:
            raise ValueError(
                "to distort a model, give on='claims' for each claim or on='total' for the total "
                "at each date; the two differ"
            )
        if checks.choice("on", on, ("claims", "total")) == "total":
            return DistortedModel(risk, level)
        return risk._reweighted(lambda claim: (_distorted_claims(claim, level), 1.0), None)
    if on is not None:
        raise ValueError(f"on={on!r} is for a model; leave it out to distort {risk!r} itself")
    if isinstance(risk, Law):
        return distorted_law(risk, level)
    return distort(as_severity(risk, "risk, if no model or law,"), level)


def _distorted_claims(claim: Severity, level: float) -> Severity:
    free = float(claim.atom(0))
    if level and 0 < free < 1:
        warn(
            f"{free:.3g} of the events cost nothing, and Wang's transform moves weight between "
            "these and the losses, so the price depends on how many zero-loss events are listed. "
            "Leave them out, or use on='total', unless that is meant",
            InputWarning,
        )
    return distort(claim, level)


class DistortedModel(GeneralModel):
    """A model whose every law is distorted on its own."""

    model: Model
    level: float

    def __init__(self, model: Model, level: float) -> None:
        self._set(model=model, level=level, time=model.time)

    def __repr__(self) -> str:
        return f"wang({self.model!r}, {show(self.level)}, on='total')"

    def given(self, **known: Any) -> "DistortedModel":
        """The same distortion of what the model expects from a later time."""
        return DistortedModel(self.model.given(**known), self.level)

    @property
    def _gives(self) -> Set[str]:
        return self.model._gives

    def _scaled(self, factor: float) -> Model:
        return DistortedModel(factor * self.model, self.level)

    @property
    def _pasts(self) -> tuple[Past, ...]:
        return self.model._pasts

    def _to_come(self, terms: EventTerms) -> Model:
        return DistortedModel(self.model._to_come(terms), self.level)

    @property
    def _undistorted(self) -> tuple[Model, float]:
        model, level = self.model._undistorted
        return model, level + self.level

    def _any_law(self, kind: Kind, horizon: float, settings: Settings, *layer: float) -> Law:
        return distorted_law(self.model._law(kind, horizon, settings, *layer), self.level)
