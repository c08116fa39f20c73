"""Claim sizes fitted by maximum likelihood."""

import inspect
import math

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.frozen import show
from .._core.types import Booleans, Floats, Seed, Values
from ..severity._internal import Formulas, Severity
from ..severity._pareto import Pareto
from . import _distances, _light_tails, _power_tails
from ._any_family import AnyLikelihood, free_parameters
from ._fit import Fit, GoodnessOfFit, TooFewEvents, at_boundary, monte_carlo_test
from ._likelihood import Likelihood, Optimum
from ._sample import Sample, checked_sample, condensed, warn_of_a_cap

__all__ = ["SeverityFit", "fit_severity"]

# These families have a search of their own, which is faster than that for any family, and can name
# the edge that a fit runs to.
_OWN_SEARCHES: tuple[type[Likelihood], ...] = (
    _light_tails.ExponentialLikelihood,
    _light_tails.GammaLikelihood,
    _light_tails.LognormalLikelihood,
    _light_tails.WeibullLikelihood,
    _power_tails.ParetoLikelihood,
    _power_tails.LomaxLikelihood,
    _power_tails.GeneralizedParetoLikelihood,
    _power_tails.BurrLikelihood,
)
# Amounts that agree to twelve digits differ by rounding alone.
_SAME_AMOUNT = 1e-12
# Draws are kept within these, since 0 and infinity have no likelihood. A small shape can give them.
_LEAST_DRAW, _GREATEST_DRAW = 1e-300, 1e300
_DISTANCES = {
    "ad": _distances.anderson_darling,
    "cvm": _distances.cramer_von_mises,
    "ks": _distances.kolmogorov_smirnov,
}


class SeverityFit(Fit):
    """A fitted claim size, made by :func:`fit_severity`.

    Attributes
    ----------
    severity
        The law of a loss *given that it reaches the threshold*. This is the claim size that goes
        with a count of the losses that were fitted. Of several thresholds it takes the least, and
        it has no limit.
    ground_up
        The family's own law, with ``parameters``. Below the threshold it is an extrapolation, and
        it needs a count that is larger by the factor ``1 / ground_up.sf(threshold)``.
    family, threshold, limit
        As given. Thresholds or limits that differ are arrays in the order of ``losses``.
    losses
        The losses that were fitted, in rising order. A censored one stands at its limit.
    censored
        Whether each of them is censored.
    left_out
        The number of losses below the threshold.

    Examples
    --------
    >>> import catlib as cl
    >>> fit = cl.fit_severity([0.5, 2, 3, 5, 14], cl.Exponential, threshold=1)
    >>> fit
    Exponential fit to 4 losses of 1 or more (1 left out)
      rate = 0.2 ± 0.1
      AIC = 22.9
    >>> round(fit.severity.mean(), 6), round(fit.ground_up.mean(), 6)
    (6.0, 5.0)
    """

    family: type[Severity]
    threshold: Values
    limit: Values
    losses: Floats
    left_out: int
    severity: Severity
    ground_up: Severity

    def __init__(
        self,
        losses: ArrayLike,
        family: type[Severity],
        threshold: ArrayLike,
        limit: ArrayLike = math.inf,
    ) -> None:
        sample = _checked(losses, family, threshold, limit)
        kept = sample.recorded()
        kept.losses.flags.writeable = False
        # With no loss kept, this serves only the message that says so.
        floor = float(min((kept if len(kept.losses) else sample).thresholds.tolist(), default=0))
        with np.errstate(all="ignore"):
            likelihood, (point, boundary) = _solve(kept, family, floor)
            self._keep(
                likelihood.parameters(point),
                likelihood.total(point) - likelihood.count * likelihood.log_unit,
                at_boundary(boundary) if boundary else likelihood.covariance(point),
                likelihood.signed,
            )
            self.severity = likelihood.above(point, floor)
        self.ground_up, self.family = likelihood.ground_up(point), family
        Formulas(self.ground_up).check_density()
        warn_of_a_cap(kept)
        self.threshold, self.limit = condensed(kept.thresholds), condensed(kept.limits)
        self.losses, self.left_out = kept.losses, len(sample.losses) - len(kept.losses)
        self._sample, self._floor, self._likelihood, self._point = kept, floor, likelihood, point

    @property
    def censored(self) -> Booleans:
        return self._sample.censored

    def __repr__(self) -> str:
        title = f"{self.family.__name__} fit to {len(self.losses)} losses"
        if np.ndim(self.threshold):
            title += f" above thresholds from {show(self._floor)} to {np.max(self.threshold):.12g}"
        elif self.threshold:
            title += f" of {show(self.threshold)} or more"
        counts = {"left out": self.left_out, "censored": self.censored.sum()}
        notes = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        return self._summary(title + (f" ({notes})" if notes else ""))

    def goodness_of_fit(
        self,
        statistic: str = "ad",
        *,
        resamples: int = 999,
        rng: Seed = None,
        progress: bool = True,
    ) -> GoodnessOfFit:
        """Tests the family by the parametric bootstrap.

        Each resample is drawn above the same thresholds, censored at the same limits and fitted
        afresh. So the p-value allows for all three, as printed tables of these statistics do not.
        In the statistic, censored losses are spaced evenly over the tail beyond their limits.

        Parameters
        ----------
        statistic
            ``"ad"`` (Anderson and Darling's, which stresses both tails), ``"cvm"`` (Cramér and
            von Mises's) or ``"ks"`` (Kolmogorov and Smirnov's). For ``"ad"``, losses that equal
            the threshold count as rounded, and are spaced evenly up to the next loss.
        resamples
            The number of samples to draw.
        rng
            A seed or a NumPy generator.
        progress
            Whether to show a progress bar.

        Returns
        -------
        GoodnessOfFit

        Raises
        ------
        ValueError
            If the statistic is unknown, or most resamples cannot be fitted.

        Warns
        -----
        InputWarning
            If so many losses are equal that the ties alone make the p-value too small.
        """
        distance = _DISTANCES[checks.choice("statistic", statistic, _DISTANCES)]
        generator = checks.generator(rng)
        _distances.warn_of_ties("losses", self.losses[~self.censored], len(self.losses))

        def draw() -> float:
            sample = self._draw(self._sample, generator)
            return distance(_tails(self._refit(sample, self._floor)[0], sample))

        with np.errstate(all="ignore"):
            observed = distance(_tails(self.severity, self._sample))
        return monte_carlo_test(observed, draw, resamples, progress)

    def _refit(self, sample: Sample, threshold: float) -> tuple[Severity, str | None]:
        """The law above a threshold that fits another sample, and the edge it lies on, if any."""
        with np.errstate(all="ignore"):
            likelihood, (point, boundary) = _solve(sample, self.family, self._floor)
            return likelihood.above(point, threshold), boundary

    def _draw(self, like: Sample, rng: np.random.Generator, below: float = math.inf) -> Sample:
        """A new loss for each threshold and limit, given that it is less than ``below``."""
        if np.ndim(self.threshold):
            tails = rng.uniform(self.severity.sf(below), self.severity.sf(like.thresholds))
            losses = np.maximum(Formulas(self.severity).isf(np.asarray(tails)), like.thresholds)
        else:
            losses = self.severity.sample(len(like.losses), rng)
        return like.with_losses(np.clip(losses, _LEAST_DRAW, _GREATEST_DRAW))


def _tails(law: Severity, sample: Sample) -> Floats:
    """The chance of a greater loss from the same threshold, rising. It is uniform under ``law``."""
    sf, censored = Formulas(law).sf, sample.censored
    tails = sf(sample.losses)
    if np.ptp(sample.thresholds):
        tails = np.minimum(tails / sf(sample.thresholds), 1.0)
    # Multiples of the golden ratio shuffle the places, so that they do not depend on the limits.
    count = censored.sum()
    places = np.argsort(np.arange(count) * (1 + math.sqrt(5)) / 2 % 1)
    return np.sort(np.append(tails[~censored], np.sort(tails[censored]) * (places + 0.5) / count))


def fit_severity(
    losses: ArrayLike,
    family: type[Severity],
    *,
    threshold: ArrayLike = 0,
    limit: ArrayLike = math.inf,
) -> SeverityFit:
    r"""The member of a family under which the losses are most likely.

    It maximises :math:`\sum_i \log (f(x_i) / P(X \ge u_i))` over the losses that reach their
    thresholds :math:`u_i`. For a loss at or above its limit :math:`l_i`, :math:`P(X \ge l_i)` takes
    the place of :math:`f(x_i)`. No starting value is needed, and for catlib's own families the
    unit of money makes no difference. Where the likelihood rises all the way to an edge of the
    family, the result is a law close to that edge, with ``converged`` false, and a
    :class:`FitWarning` names the edge.

    Parameters
    ----------
    losses
        Whole losses, not their excesses over the threshold.
    family
        One of the classes :class:`Exponential`, :class:`Gamma`, :class:`Lognormal`,
        :class:`Weibull`, :class:`Pareto`, :class:`Lomax`, :class:`GeneralizedPareto` and
        :class:`Burr`. The least threshold is the ``location`` of a generalised Pareto law and the
        ``minimum`` of a Pareto law; without one, that minimum is estimated by the least loss.

        Or a class of your own, as in :ref:`api-extending`, with no point masses. The fit varies
        each argument that has no default, or a number other than 0 as its default. The search is
        local, so if it does not converge, give defaults that are near the answer.
    threshold
        The amount below which losses went unrecorded, or are to be left out: one for all, or one
        for each loss. To leave the same events out of the count, use :func:`fit_process`.
    limit
        The amount at or above which a loss is censored, so that it is only known to have reached
        it: one for all, or one for each loss. For a policy, it is the deductible plus the cover.

    Returns
    -------
    SeverityFit

    Raises
    ------
    ValueError
        If fewer different losses lie between threshold and limit than there are parameters.

    Warns
    -----
    InputWarning
        If no limit is given, though the losses pile up at the greatest amount.

    References
    ----------
    Klugman, Panjer and Willmot (2019), *Loss Models*, on truncated and censored data.

    Examples
    --------
    >>> import catlib as cl
    >>> losses = cl.Lognormal(mu=1, sigma=2).sample(2000, rng=1)
    >>> cl.fit_severity(losses[losses >= 1], cl.Lognormal, threshold=1)
    Lognormal fit to 1371 losses of 1 or more
      mu = 0.8746 ± 0.17
      sigma = 2.069 ± 0.091
      AIC = 9963.1
    >>> cl.fit_severity([3, 5, 10, 10], cl.Exponential, threshold=[1, 1, 1, 5], limit=10)
    Exponential fit to 4 losses above thresholds from 1 to 5 (2 censored)
      rate = 0.1 ± 0.071
      AIC = 15.2
    """
    fit = SeverityFit(losses, family, threshold, limit)
    fit._warn_unless_converged(family.__name__)
    return fit


def _checked(
    losses: ArrayLike, family: type[Severity], threshold: ArrayLike, limit: ArrayLike
) -> Sample:
    """The arguments of a fit, checked."""
    is_class = isinstance(family, type) and issubclass(family, Severity)
    if (
        not is_class
        or inspect.isabstract(family)
        or not (_known(family) or free_parameters(family))
    ):
        listed = ", ".join(known.family.__name__ for known in _OWN_SEARCHES)
        raise ValueError(
            f"family must be one of catlib's classes {listed}, or a subclass of Severity whose "
            f"arguments are numbers, not {family!r}"
        )
    sample = checked_sample(losses, threshold, limit)
    if len(zeros := np.flatnonzero(sample.losses + sample.thresholds == 0)):
        raise ValueError(
            f"losses holds 0 at index {zeros[0]}, which no family can give; set a "
            "threshold above 0 to leave such events out"
        )
    return sample


def _known(family: type[Severity]) -> type[Likelihood] | None:
    return next((known for known in _OWN_SEARCHES if known.family is family), None)


def _solve(sample: Sample, family: type[Severity], floor: float) -> tuple[Likelihood, Optimum]:
    """The likelihood and its top, for losses whose least threshold is ``floor``."""
    kind = _power_tails.FreeParetoLikelihood if family is Pareto and not floor else _known(family)
    needed = len(kind.dimensions if kind else free_parameters(family))
    telling = ~sample.censored & (sample.losses > sample.thresholds * (1 + _SAME_AMOUNT))
    amounts = np.sort(sample.losses[telling])
    distinct = int(np.sum(np.diff(amounts, prepend=0.0) > _SAME_AMOUNT * amounts))
    if distinct < needed:
        below = " and below the limit" if sample.censored.any() else ""
        raise TooFewEvents(
            f"losses must hold at least {needed} different amounts above "
            f"threshold={show(floor)}{below} for a {family.__name__} fit, not {distinct}"
        )
    likelihood = kind(sample, floor) if kind else AnyLikelihood(sample, floor, family)
    optimum = likelihood.optimum()
    if likelihood.height(optimum.point) == -math.inf:
        raise ValueError(
            f"no {family.__name__} law within the range of floating point fits losses from "
            f"{sample.losses.min():.12g} to {sample.losses.max():.12g} with threshold={show(floor)}"
        )
    return likelihood, optimum
