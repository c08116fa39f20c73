"""Cox arrivals whose intensity jumps at random and dies away."""

import math

import numpy as np

from .._core import checks
from .._core.frozen import show
from .._core.history import INSTANT
from .._core.types import Floats, Integers
from ._base import Arrivals, divergent_tilt, required_horizon
from ._count import Count
from ._poisson import PoissonCount
from ._shot_noise_count import ShotNoiseCount, exposure

__all__ = ["ShotNoiseCox"]


class ShotNoiseCox(Arrivals):
    r"""Arrivals in clusters: each shot raises the intensity, which then decays.

    Shots come at Poisson dates :math:`T_i` with exponential sizes :math:`Y_i`, and given them the
    claims are Poisson with intensity

    .. math::

        \lambda_t = \lambda_0 e^{-\delta t} + \sum_{T_i \le t} Y_i e^{-\delta (t - T_i)}.

    With :math:`u = z - 1` and :math:`A = (1 - e^{-\delta t}) / \delta`,

    .. math::

        \log E z^{N_t} = \lambda_0 A u + \rho \frac{m t u + \log(1 - m A u)}{\delta - m u}.

    The future depends on the past through the present intensity alone, so
    :meth:`LossProcess.given` requires ``intensity``.

    Parameters
    ----------
    shot_rate
        :math:`\rho \ge 0`, in shots a year.
    shot_mean
        :math:`m \ge 0`, the mean jump of the intensity. A shot brings ``shot_mean / decay``
        claims in the end, on average.
    decay
        :math:`\delta > 0`, a year.
    initial
        :math:`\lambda_0 \ge 0`, in claims a year. The long-run mean of the intensity is
        ``shot_rate * shot_mean / decay``.

    Raises
    ------
    ValueError
        If a parameter is outside its range.

    Notes
    -----
    :func:`esscher` gives these arrivals a tilt that depends on the time left to its ``horizon``.

    References
    ----------
    Dassios and Jang (2003), *Pricing of catastrophe reinsurance and derivatives using the Cox
    process with shot noise intensity*.

    Examples
    --------
    >>> import catlib as cl
    >>> storms = cl.ShotNoiseCox(shot_rate=2, shot_mean=30, decay=12, initial=5)
    >>> losses = cl.LossProcess(storms, cl.Exponential(mean=1))
    >>> print(f"{losses.aggregate(1).mean():.4f}")
    5.0000
    >>> just_hit = losses.given(time=0.5, incurred=2, intensity=65)
    >>> print(f"{just_hit.aggregate(1).mean():.4f}")
    9.4876
    """

    shot_rate: float
    shot_mean: float
    decay: float
    initial: float

    def __init__(self, *, shot_rate: float, shot_mean: float, decay: float, initial: float) -> None:
        self.shot_rate = checks.number("shot_rate", shot_rate, at_least=0)
        self.shot_mean = checks.number("shot_mean", shot_mean, at_least=0)
        self.decay = checks.number("decay", decay, above=0)
        self.initial = checks.number("initial", initial, at_least=0)

    def _count(self, start: float, end: float) -> Count:
        return TiltedShotNoise(self, 1.0, end)._count(start, end)

    def _dates(
        self, start: float, end: float, paths: int, rng: np.random.Generator
    ) -> tuple[Integers, Floats]:
        return TiltedShotNoise(self, 1.0, end)._dates(start, end, paths, rng)

    def _given(self, time: float, events: int | None, intensity: float | None) -> "ShotNoiseCox":
        if intensity is None:
            if time > 0:
                raise ValueError(
                    f"the claims to come under {self!r} depend on its present intensity: at "
                    f"time={time:.12g} give it as intensity="
                )
            return self
        return ShotNoiseCox(**{**self._parameters(), "initial": intensity})

    def _tilted(self, factor: float, start: float, horizon: float | None) -> Arrivals:
        if factor == 1:
            return self
        horizon = required_horizon(self, start, horizon)
        # A shot at the start has the most time to bring claims, so its weight diverges first.
        claims_of_a_shot = self.shot_mean * float(exposure(self.decay, horizon - start))
        if self.shot_rate and not (factor - 1) * claims_of_a_shot < 1:
            raise divergent_tilt(self, factor, horizon, 1 + 1 / claims_of_a_shot)
        return TiltedShotNoise(self, factor, horizon)


class TiltedShotNoise(Arrivals):
    r"""Shot noise once each outcome is weighted by ``factor`` for every claim up to ``horizon``.

    Write :math:`\theta` for ``factor - 1`` and :math:`A` for the exposure. Claims come ``factor``
    times as often for a given intensity. At the date :math:`s`, both the rate of the shots and
    their mean size are divided by :math:`1 - m \theta A(H - s)`, for the horizon :math:`H`.

    The count up to an earlier date is again that of plain shot noise. With
    :math:`1 - m \theta A(H - s) = c (1 - p A(\text{age}))`, the change of variable
    :math:`A' = A / (1 - p A)` gives shots at the rate :math:`\rho / c`, of the mean :math:`m / c`,
    that decay at the rate :math:`\delta - p`, which may be negative.
    """

    def __init__(self, arrivals: ShotNoiseCox, factor: float, horizon: float) -> None:
        self.arrivals, self.factor, self.horizon = arrivals, factor, horizon

    def __repr__(self) -> str:
        return f"<{self.arrivals!r} tilted by {show(self.factor)} to time {show(self.horizon)}>"

    def _count(self, start: float, end: float) -> Count:
        count, _ = self._plain_count(start, end)
        return count if count.shot_rate * count.shot_mean else PoissonCount(count.initial_claims)

    def _plain_count(self, start: float, end: float) -> tuple[ShotNoiseCount, float]:
        """The count as that of plain shot noise, and :math:`p`, by which its decay is less."""
        if end > self.horizon + INSTANT:
            raise ValueError(
                f"the tilt of {self.arrivals!r} ends at horizon={self.horizon:.12g}, so it has no "
                f"law at {end:.12g}: give esscher a later horizon"
            )
        cox, left, span = self.arrivals, self.horizon - end, end - start
        weight = cox.shot_mean * (self.factor - 1) if cox.shot_rate else 0.0
        c = 1 - weight * float(exposure(cox.decay, left))
        p = weight * math.exp(-cox.decay * left) / c
        whole = float(exposure(cox.decay, span))
        if p:
            span = float(_age(cox.decay, -p, np.array(span), np.array(whole)))
        count = ShotNoiseCount(
            initial_claims=self.factor * cox.initial * whole,
            shot_rate=cox.shot_rate / c,
            shot_mean=self.factor * cox.shot_mean / c,
            decay=cox.decay - p,
            span=span,
        )
        return count, p

    def _dates(
        self, start: float, end: float, paths: int, rng: np.random.Generator
    ) -> tuple[Integers, Floats]:
        (count, p), decay = self._plain_count(start, end), self.arrivals.decay
        owners, dates = [], []
        for path, age, mean in count.shots(paths, rng):
            claims = rng.poisson(mean).astype(np.intp)
            if p:
                age = _age(count.decay, p, age, exposure(count.decay, age))
            ages = np.repeat(age, claims)
            delays = -np.log1p(rng.random(len(ages)) * np.expm1(-decay * ages)) / decay
            owners.append(np.repeat(path, claims))
            dates.append(np.clip(end - ages + delays, start, end))
        owner = np.concatenate(owners)
        order = np.argsort(owner, kind="stable")
        return np.bincount(owner, minlength=paths), np.concatenate(dates)[order]

    def _given(self, time: float, events: int | None, intensity: float | None) -> Arrivals:
        # The intensity is a fact about the world, so it is given as it is before the tilt.
        seen = self.arrivals._given(time, events, intensity)
        return seen._tilted(self.factor, time, self.horizon)

    def _tilted(self, factor: float, start: float, horizon: float | None) -> Arrivals:
        if horizon is not None and abs(horizon - self.horizon) > INSTANT:
            raise ValueError(
                f"horizon={horizon:.12g} must be that of the first tilt, {self.horizon:.12g}"
            )
        return self.arrivals._tilted(self.factor * factor, start, self.horizon)


def _age(decay: float, shift: float, age: Floats, exposed: Floats) -> Floats:
    """The age at which the decay ``decay + shift`` gives the exposure ``A / (1 + shift A)``.

    ``exposed`` is ``A``, the exposure at ``age`` under ``decay``.
    """
    new_decay, new_exposure = decay + shift, exposed / (1 + shift * exposed)
    if new_decay == 0:
        return new_exposure
    # The first form cancels once most of a shot has decayed, and the second before then.
    decayed = new_decay * new_exposure
    early = -np.log1p(-np.minimum(decayed, 0.5))
    return np.where(decayed < 0.5, early, decay * age + np.log1p(shift * exposed)) / new_decay
