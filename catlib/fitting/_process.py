"""A whole loss process fitted at one threshold, and the bootstrap of anything computed from it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.frozen import Frozen
from .._core.types import Floats, Seed, Values
from ..models._process import LossProcess
from ..severity._internal import Severity
from ._arrivals import ArrivalsFit, checked_kind
from ._fit import TooFewEvents, repeat
from ._record import Record, read_dates
from ._sample import Sample, checked_sample
from ._severity import SeverityFit

__all__ = ["Bootstrap", "ProcessFit", "fit_process"]

# Keeps a rank that should be a whole number from being rounded to its neighbour.
_RANK_SLACK = 1e-9


class Bootstrap(Frozen):
    """A figure and its values under refitted models, made by :meth:`ProcessFit.bootstrap`.

    Attributes
    ----------
    value
        The figure under the fitted model: a float or an array.
    values
        The figure under each refitted model, along the first axis.
    at_boundary
        How many refits ran to an edge of their family. They stay in ``values``, as the limiting
        law there, since leaving them out would bias the interval.

    Examples
    --------
    >>> import catlib as cl
    >>> years, losses = range(1990, 2020), cl.Exponential(mean=2).sample(30, rng=1)
    >>> fit = cl.fit_process(years, losses, cl.Exponential, first_year=1990, last_year=2019)
    >>> rate = fit.bootstrap(lambda model: model.arrivals.rate, rng=2, progress=False)
    >>> rate.value, round(rate.standard_error, 1)
    (1.0, 0.2)
    """

    value: Values
    values: Floats
    at_boundary: int

    def __init__(self, value: Floats, values: Floats, at_boundary: int) -> None:
        values.flags.writeable = False
        self.value, self.values, self.at_boundary = checks.unwrap(value), values, at_boundary

    @property
    def standard_error(self) -> Values:
        """The standard deviation of ``values``; ``inf`` if any of them is infinite."""
        with np.errstate(all="ignore"):
            deviation = self.values.std(axis=0, ddof=1)
        return checks.unwrap(np.where(np.isfinite(self.values).all(axis=0), deviation, np.inf))

    def interval(self, level: float = 0.9) -> tuple[Values, Values]:
        """The percentile interval: the two ends of the middle share ``level`` of ``values``.

        It is approximate. For a far tail from few events, the truth lies above it more often
        than the level suggests. Too few resamples for ``level`` raise a ValueError.
        """
        tail = (1 - checks.number("level", level, above=0, below=1)) / 2
        ordered = np.sort(self.values, axis=0)
        rank = int(tail * (len(ordered) + 1) + _RANK_SLACK)
        if rank < 1:
            needed = math.ceil(1 / tail - 1 - _RANK_SLACK)
            raise ValueError(
                f"level={level!r} needs at least {needed} resamples, not {len(ordered)}"
            )
        return checks.unwrap(ordered[rank - 1]), checks.unwrap(ordered[-rank])


class _History(NamedTuple):
    """The dates and the losses of all events, in one order."""

    record: Record
    sample: Sample

    def reaching(self, threshold: float) -> Record:
        """The dates of the events that reach a threshold."""
        counted = self.sample.losses >= threshold
        if not counted.any():
            raise TooFewEvents(f"no loss reaches the greatest threshold, {threshold:.12g}")
        return self.record.take(counted)


class ProcessFit(Frozen):
    """Arrivals and a claim size fitted to the same events, made by :func:`fit_process`.

    Attributes
    ----------
    process
        The :class:`LossProcess` of the events that reach the threshold. Smaller events are in
        neither its count nor its total. That costs nothing for a contract on single events that
        attaches at or above the threshold, and understates the loss to an aggregate one.
    threshold
        That threshold, which is the greatest if each loss has its own.
    arrivals_fit, severity_fit
        The two fits, with their standard errors and tests.

    Examples
    --------
    >>> import catlib as cl
    >>> years, losses = [2001, 2001, 2003, 2004], [0.5, 2, 3, 7]
    >>> cl.fit_process(years, losses, cl.Pareto, threshold=1, first_year=2000, last_year=2005)
    Constant fit to 3 events in 6 years
      rate = 0.5 ± 0.29
      AIC = 12.2
    Pareto fit to 3 losses of 1 or more (1 left out)
      shape = 0.8026 ± 0.46
      AIC = 16.8
    """

    process: LossProcess
    arrivals_fit: ArrivalsFit
    severity_fit: SeverityFit
    threshold: float

    def __init__(
        self, arrivals: ArrivalsFit, severity: SeverityFit, losses: Floats | _History
    ) -> None:
        if not isinstance(losses, _History):
            sample = checked_sample(losses, severity.threshold, severity.limit)
            losses = _History(arrivals._record, sample)
        self.arrivals_fit, self.severity_fit, self._history = arrivals, severity, losses
        self.threshold = float(losses.sample.thresholds.max())
        claim = severity._likelihood.above(severity._point, self.threshold)
        self.process = LossProcess(arrivals.arrivals, claim)

    def __repr__(self) -> str:
        return f"{self.arrivals_fit!r}\n{self.severity_fit!r}"

    def bootstrap(
        self,
        figure: Callable[[LossProcess], Any],
        *,
        resamples: int = 999,
        source: str = "model",
        rng: Seed = None,
        progress: bool = True,
    ) -> Bootstrap:
        """Carries the uncertainty of the parameters through to a price, or any other figure.

        It draws a new history of the same number of years, fits the arrivals and the claim size
        to it, and computes the figure; and again. The family is taken as known. Each new loss has
        the threshold and the limit of one of the old.

        Parameters
        ----------
        figure
            A function of a :class:`LossProcess`. It gives a number, an array, a :class:`Price`
            or a list of these.
        resamples
            The number of histories. One with too few events to fit is drawn again, with a
            :class:`FitWarning`.
        source
            ``"model"`` simulates the fitted process. ``"years"`` draws whole years of the data
            with replacement, which keeps any dependence within a year, but never gives a loss
            above the greatest seen.
        rng
            A seed or a NumPy generator.
        progress
            Whether to show a progress bar.

        Returns
        -------
        Bootstrap

        Raises
        ------
        ValueError
            If ``figure`` gives anything but numbers of one shape, or most resamples cannot be
            fitted.

        Examples
        --------
        >>> import catlib as cl
        >>> years, losses = range(1960, 2020), cl.Lognormal(mu=0, sigma=1).sample(60, rng=1)
        >>> fit = cl.fit_process(years, losses, cl.Lognormal, first_year=1960, last_year=2019)
        >>> bond = cl.CatBond(trigger=5, maturity=1, basis="occurrence")
        >>> prices = fit.bootstrap(
        ...     lambda model: cl.price(bond, model), resamples=199, rng=2, progress=False
        ... )
        >>> low, high = prices.interval(0.9)
        >>> print(f"{prices.value:.2f}, from {low:.2f} to {high:.2f}")
        0.97, from 0.95 to 0.99
        """
        if not callable(figure):
            raise ValueError(f"figure must be a function of a LossProcess, not {figure!r}")
        resamples = checks.integer("resamples", resamples, at_least=2)
        checks.choice("source", source, ("model", "years"))
        generator = checks.generator(rng)

        def numbers(model: LossProcess) -> Floats:
            return checks.array("the result of figure", figure(model), infinite=True)

        value, fit, on_edge = numbers(self.process), self.severity_fit, []

        def draw() -> Floats:
            record, sample = (self._simulate if source == "model" else self._pick_years)(generator)
            severity, boundary = fit._refit(sample, self.threshold)
            found = self.arrivals_fit._solve(record)
            on_edge.append(bool(boundary) or isinstance(found.covariance, str))
            result = numbers(LossProcess(found.arrivals, severity))
            if result.shape != value.shape:
                raise ValueError(f"figure gave shape {value.shape}, and then {result.shape}")
            return result

        values = repeat(draw, resamples, progress, "bootstrap")
        return Bootstrap(value, values, sum(on_edge))

    def _simulate(self, rng: np.random.Generator) -> tuple[Record, Sample]:
        """The events that the process counts, and the smaller ones that lower thresholds let in."""
        fit, record = self.severity_fit, self.arrivals_fit._draw(rng)
        old, count = fit._sample, len(record.phases)
        if not (np.ndim(fit.threshold) or np.ndim(fit.limit)):
            return record, fit._draw(old.take(np.zeros(count, np.intp)), rng)
        # The chance that a loss from each old threshold is one that the process counts.
        shares = np.minimum(
            fit.severity.sf(self.threshold) / np.asarray(fit.severity.sf(old.thresholds)), 1
        )
        counted = old.take(rng.choice(len(shares), count, p=shares / shares.sum()))
        drawn = fit._draw(counted._replace(thresholds=np.full(count, self.threshold)), rng)
        copies = rng.poisson(1 - shares).astype(np.intp)
        smaller = old.take(np.repeat(np.arange(len(shares)), copies))
        parts = counted.with_losses(drawn.losses), fit._draw(smaller, rng, below=self.threshold)
        return record, Sample(*np.concatenate(parts, axis=1))

    def _pick_years(self, rng: np.random.Generator) -> tuple[Record, Sample]:
        counts, phases = self._history.record
        picked = rng.integers(len(counts), size=len(counts))
        # How far each picked year's events move, from their old place to their new one.
        shifts = np.cumsum(counts)[picked] - np.cumsum(counts[picked])
        events = np.arange(counts[picked].sum()) + np.repeat(shifts, counts[picked].astype(np.intp))
        sample = self._history.sample.take(events)
        record = _History(Record(counts[picked], phases[events]), sample).reaching(self.threshold)
        return record, sample.take(sample.losses >= sample.thresholds)


def fit_process(
    dates: ArrayLike,
    losses: ArrayLike,
    family: type[Severity],
    *,
    first_year: int,
    last_year: int,
    threshold: ArrayLike = 0,
    limit: ArrayLike = math.inf,
    arrivals: str = "constant",
    harmonics: int = 1,
) -> ProcessFit:
    r"""A loss process fitted to dated losses, with one threshold for the count and the size.

    Only events with a loss of at least the threshold :math:`u` are counted, and the claim size is
    the law of :math:`X` given :math:`X \ge u`. The rate of events above any :math:`x \ge u` is
    then :math:`\lambda_u P(X > x) / P(X \ge u)`, whatever the family does below :math:`u`.

    If each loss has its own threshold, all of them help to fit the claim size, and :math:`u` is
    the greatest, since only above it is the count complete. That assumes that no year without a
    recorded event had a higher one. A limit censors the data, and does not cap the process.

    Parameters
    ----------
    dates, losses
        One of each for every event, such as the ``dates`` and ``losses`` of :func:`read_events`.
    family, threshold, limit
        As in :func:`fit_severity`.
    first_year, last_year, arrivals, harmonics
        As in :func:`fit_arrivals`, where ``arrivals`` is called ``kind``.

    Returns
    -------
    ProcessFit

    Raises
    ------
    ValueError
        As those two do, or if a limit lies below :math:`u`, so that its event cannot be counted.

    Examples
    --------
    >>> import catlib as cl
    >>> dates = ["2001-08-20", "2001-09-14", "2003-10-02", "2004-07-30"]
    >>> fit = cl.fit_process(
    ...     dates, [0.5, 2, 3, 7], cl.Exponential, threshold=1, first_year=2000, last_year=2005
    ... )
    >>> round(fit.process.aggregate(1).mean(), 6)  # (2 + 3 + 7) / 6
    2.0
    """
    sample = checked_sample(losses, threshold, limit)
    arrivals, harmonics = checked_kind("arrivals", arrivals, harmonics)
    record, order = read_dates(dates, first_year, last_year)
    if len(order) != len(sample.losses):
        raise ValueError(
            f"dates and losses must be equally long, not {len(order)} and {len(sample.losses)}"
        )
    if np.any(sample.limits < sample.thresholds.max(initial=0)):
        raise ValueError(
            f"limit must be at least the greatest threshold, {sample.thresholds.max():.12g}, not "
            f"{sample.limits.min():.12g}: nothing tells whether such a loss reached it. Use "
            "fit_severity and fit_arrivals on their own"
        )
    history = _History(record, sample.take(order))
    severity_fit = SeverityFit(losses, family, threshold, limit)
    arrivals_fit = ArrivalsFit(history.reaching(sample.thresholds.max()), arrivals, harmonics)
    severity_fit._warn_unless_converged(family.__name__)
    arrivals_fit._warn_unless_converged(arrivals)
    return ProcessFit(arrivals_fit, severity_fit, history)
