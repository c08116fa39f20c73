"""An insurer, and how its losses follow the index."""

import math

from .._core import checks
from .._core.frozen import Frozen
from ..models._internal import Model
from ..severity._internal import Severity, SeverityLike, as_severity

__all__ = ["Insurer"]


class Insurer(Frozen):
    r"""An insurer whose reported loss ratio follows the index's, :math:`I = \sum_i X_i / \Pi`.

    .. math::

        LR = \alpha + \beta \sum_i W_i X_i / \Pi + O / \pi

    Its final loss ratio is :math:`LR / \gamma`. With neither kind of noise the link is Albrecht's
    straight line :math:`LR = \alpha + \beta I`, and by default the two ratios are equal.

    Parameters
    ----------
    premium
        :math:`\pi > 0`, the insurer's own earned premium.
    intercept, slope
        :math:`\alpha` and :math:`\beta`.
    reported_share
        :math:`0 < \gamma \le 1`, the share of the insurer's final losses that is reported in time
        to count in the index.
    event_noise
        The law of :math:`W_i`, which must have mean 1: the insurer's share of the index's event
        :math:`X_i`, over its average share. An event is a claim of a :class:`LossProcess`, a row
        of a :class:`YearLossTable`, or a catastrophe of :class:`ReportedClaims` with all its
        claims. Losses that the index's model already knows are borne at the average share.
    own_claims
        A model of :math:`O`, the reported claims, in money, that are independent of the index.

    Raises
    ------
    ValueError
        If a parameter is outside its range, or ``event_noise`` does not have mean 1.

    References
    ----------
    Albrecht, *An actuarial approach to risk management with CAT insurance contracts*.

    Examples
    --------
    An insurer whose share of an event has a coefficient of variation of one half:

    >>> import catlib as cl
    >>> insurer = cl.Insurer(
    ...     premium=1e6,
    ...     slope=0.8,
    ...     event_noise=cl.Gamma(shape=4, rate=4),
    ...     own_claims=cl.LossProcess(cl.Poisson(rate=8), cl.Exponential(mean=5e4)),
    ... )
    >>> insurer.event_noise.var()
    0.25
    """

    premium: float
    intercept: float
    slope: float
    reported_share: float
    event_noise: Severity | None
    own_claims: Model | None

    def __init__(
        self,
        *,
        premium: float,
        intercept: float = 0,
        slope: float = 1,
        reported_share: float = 1,
        event_noise: SeverityLike | None = None,
        own_claims: Model | None = None,
    ) -> None:
        noise = None if event_noise is None else as_severity(event_noise, "event_noise")
        if noise is not None and not math.isclose(noise.mean(), 1):
            raise ValueError(
                f"event_noise must have mean 1, but {noise!r} has mean {noise.mean():.12g}; "
                "the average share belongs in slope"
            )
        if own_claims is not None:
            checks.instance("own_claims", own_claims, Model, "a model, such as a LossProcess")
        self._set(
            premium=checks.number("premium", premium, above=0),
            intercept=checks.number("intercept", intercept),
            slope=checks.number("slope", slope),
            reported_share=checks.number("reported_share", reported_share, above=0, at_most=1),
            event_noise=noise,
            own_claims=own_claims,
        )

    @property
    def _share_noise(self) -> Severity | None:
        """``event_noise``, where it makes a difference."""
        noise = self.event_noise
        return noise if noise is not None and self.slope != 0 and noise.var() > 0 else None
