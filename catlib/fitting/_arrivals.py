"""Arrivals fitted by maximum likelihood."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._core import checks
from .._core.types import Integers, Seed
from ..arrivals._internal import Arrivals, draw_dates
from . import _counts
from ._distances import warn_of_ties, watson
from ._fit import Fit, GoodnessOfFit, monte_carlo_test
from ._record import Record, read_dates

__all__ = ["ArrivalsFit", "fit_arrivals"]


class ArrivalsFit(Fit):
    """Fitted arrivals, made by :func:`fit_arrivals`.

    Attributes
    ----------
    arrivals
        The arrivals, for a :class:`LossProcess` whose time 0 is the start of a calendar year.
    kind, harmonics
        As given.
    counts
        The number of events in each year, from the first to the last.

    Examples
    --------
    >>> import catlib as cl
    >>> fit = cl.fit_arrivals([2001, 2001, 2003, 2004], first_year=2000, last_year=2004)
    >>> fit.counts.tolist(), fit.arrivals
    ([0, 2, 0, 1, 1], Poisson(rate=0.8))
    """

    arrivals: Arrivals
    kind: str
    harmonics: int
    counts: Integers

    def __init__(self, record: Record, kind: str, harmonics: int) -> None:
        record.counts.flags.writeable = False
        self.kind, self.harmonics, self.counts = kind, harmonics, record.counts
        found = self._solve(record)
        waves = [name for name in found.estimates if name[:3] in ("cos", "sin")]
        self._keep(found.estimates, found.log_likelihood, found.covariance, signed=waves)
        self.arrivals, self._season, self._record = found.arrivals, found.season, record

    def __repr__(self) -> str:
        events, years = self.counts.sum(), len(self.counts)
        return self._summary(f"{self.kind.capitalize()} fit to {events} events in {years} years")

    def goodness_of_fit(
        self,
        statistic: str = "counts",
        *,
        resamples: int = 999,
        rng: Seed = None,
        progress: bool = True,
    ) -> GoodnessOfFit:
        """Tests the arrivals by the parametric bootstrap, fitting each resample afresh.

        Parameters
        ----------
        statistic
            ``"counts"`` is the greatest gap between the fitted and the observed distribution
            functions of a year's count. ``"dispersion"`` is the sample variance of the counts
            over the fitted one: the sharper test of Poisson counts against busy and quiet years,
            but no test of an overdispersed fit. ``"season"`` is Watson's distance between the
            fitted and the observed times of year.
        resamples
            The number of histories to draw.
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
            If the statistic does not suit the fit, or the data lack the days or years that it
            needs.
        """
        choices = ["counts", "season"] + ["dispersion"] * (self.kind != "overdispersed")
        checks.choice("statistic", statistic, choices)
        if statistic == "season":
            self._record.require_phases("statistic='season'")
            warn_of_ties("times of year", self._record.phases, len(self._record.phases))
        elif len(self.counts) < 2:
            raise ValueError(f"statistic={statistic!r} needs at least two years, not 1")
        generator = checks.generator(rng)

        def distance(record: Record) -> float:
            if statistic == "season":
                season, phases = self._solve(record).season, np.sort(record.phases)
                return watson(np.interp(phases, *season.shares) if season else phases)
            # A season leaves the yearly counts Poisson, and need not be fitted.
            mixed = self.kind == "overdispersed"
            found = _counts.overdispersed(record) if mixed else _counts.constant(record)
            if statistic == "dispersion":
                return float(record.counts.var(ddof=1) / record.counts.mean())
            return _count_distance(record.counts, found.estimates.get("shape", math.inf))

        return monte_carlo_test(
            distance(self._record), lambda: distance(self._draw(generator)), resamples, progress
        )

    def _solve(self, record: Record) -> _counts.Solution:
        with np.errstate(all="ignore"):
            if self.kind == "seasonal":
                return _counts.seasonal(record, self.harmonics)
            return (_counts.constant if self.kind == "constant" else _counts.overdispersed)(record)

    def _draw(self, rng: np.random.Generator) -> Record:
        season = self._season
        if season is None:
            # A path for each year, so that a mixed intensity is drawn afresh in each.
            return Record(*draw_dates(self.arrivals, 0.0, 1.0, len(self.counts), rng))
        counts = rng.poisson(season.rate, len(self.counts))
        return Record(counts, np.interp(rng.random(counts.sum()), *season.shares[::-1]))


def _count_distance(counts: Integers, shape: float) -> float:
    observed = np.cumsum(np.bincount(counts.astype(np.intp))) / len(counts)
    values, mean = np.arange(len(observed)), counts.mean()
    if shape == math.inf:
        fitted = scipy.special.pdtr(values, mean)
    else:
        fitted = scipy.special.betainc(shape, values + 1, shape / (shape + mean))
    return float(np.abs(observed - fitted).max())


def fit_arrivals(
    dates: ArrayLike, kind: str = "constant", *, first_year: int, last_year: int, harmonics: int = 1
) -> ArrivalsFit:
    r"""The arrivals under which the dates are most likely. Years without events count.

    All three kinds use the likelihood of the dated events, so their AICs can be compared.

    Parameters
    ----------
    dates
        Dates, ISO strings such as ``"2005-08-29"``, or numbers of years such as ``2005.66``. The
        years alone will do, except for a season.
    kind
        ``"constant"`` gives :class:`Poisson` arrivals, with the parameter ``rate``.

        ``"seasonal"`` gives :class:`SeasonalPoisson` arrivals with ``rate`` events a year and an
        intensity proportional to :math:`\exp \sum_j (a_j \cos 2\pi j t + b_j \sin 2\pi j t)`,
        from :math:`t = 0` on 1 January. The :math:`a_j, b_j` are ``cos1``, ``sin1`` and so on.

        ``"overdispersed"`` gives each year its own gamma intensity, with the parameters ``mean``
        and ``shape``, so that a year's count has variance ``mean + mean**2 / shape``. The result
        is a :class:`GammaMixedPoisson`, which draws its intensity only once: it describes *one*
        year. For the total of :math:`T` independent years, multiply its ``shape`` and ``rate``
        by :math:`T`. Counts whose variance is at most their mean give :class:`Poisson` arrivals
        and a :class:`FitWarning`.
    first_year, last_year
        The calendar years, both included, throughout which every event was recorded. The dates
        cannot tell them, since a history may start or end with empty years.
    harmonics
        The number of waves in a season. One gives a single symmetric peak.

    Returns
    -------
    ArrivalsFit

    Raises
    ------
    ValueError
        If a date lies outside the years, or there are too few events for the parameters.

    Examples
    --------
    >>> import catlib as cl
    >>> dates = ["2001-08-20", "2001-09-14", "2003-10-02", "2004-07-30", "2004-09-05"]
    >>> cl.fit_arrivals(dates, first_year=2000, last_year=2009)
    Constant fit to 5 events in 10 years
      rate = 0.5 ± 0.22
      AIC = 18.9
    >>> season = cl.fit_arrivals(dates, "seasonal", first_year=2000, last_year=2009)
    >>> round(season.arrivals.intensity(0.67), 1)
    3.4
    """
    kind, harmonics = checked_kind("kind", kind, harmonics)
    fit = ArrivalsFit(read_dates(dates, first_year, last_year)[0], kind, harmonics)
    fit._warn_unless_converged(kind)
    return fit


def checked_kind(name: str, kind: str, harmonics: int) -> tuple[str, int]:
    """A kind of arrivals and its number of harmonics, checked."""
    checks.choice(name, kind, ("constant", "seasonal", "overdispersed"))
    harmonics = checks.integer("harmonics", harmonics, at_least=1)
    if harmonics != 1 and kind != "seasonal":
        raise ValueError(f"harmonics={harmonics} needs {name}='seasonal', not {kind!r}")
    return kind, harmonics
