"""Claim sizes whose density continues into the complex plane, as the contour engine needs."""

import math
from abc import abstractmethod

import numpy as np

from .._core.accuracy import warn
from .._core.cache import cached_property
from .._core.types import Complexes
from ._base import Severity

# The probability left out at each end of the transform's integral: well below rounding.
_NEGLIGIBLE_TAIL = 1e-19
# Below the first log of an argument, expm1 is its first term. Past the second decay it is -1.
_LOG_LINEAR, _FULL_DECAY = -37, 40
# Off the real axis the density dies away more slowly, so the range is widened by up to this share.
_MARGIN = 0.1
# A user's hooks are compared with ``_sf`` and ``_pdf`` out to this tail, and may differ by as much.
_CHECKED = 1e-6


class Analytic(Severity):
    """A claim size on ``(0, inf)`` that can give its Laplace transform along a ray."""

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    @abstractmethod
    def _sector(self) -> float:
        """The angle off the real axis within which the density stays of moderate size.

        It is 0 where the parameters put a kink in the density.
        """

    @abstractmethod
    def _log_range(self, tail: float) -> tuple[float, float]:
        """The logs of two amounts, each with at most ``tail`` of the probability outside it."""

    def _log_claim_density(self, z: Complexes) -> Complexes:
        """The density of ``log X`` at complex ``z`` along a line parallel to the real axis."""
        raise ValueError(f"{self!r} has a _sector above 0, so it needs a _log_claim_density")

    @cached_property
    def _hooks_agree(self) -> bool:
        """Whether ``_log_range`` and ``_log_claim_density`` are those of this law."""
        logs = np.linspace(*self._log_range(_CHECKED))
        x = np.exp(logs)
        density, (below, above) = x * self._pdf(x), self._sf(x[[0, -1]])
        given = self._log_claim_density(logs.astype(complex))
        missed = np.abs(given - density) > _CHECKED * (1 + density)
        return not missed.any() and bool(max(1 - below, above) < 2 * _CHECKED)

    def _transform_on_ray(self, first: float, step: float, count: int, angle: float) -> Complexes:
        """``E exp(-s X) - 1`` at ``s = exp(first + j step + i (pi/2 + angle))``, ``j < count``.

        The integral over ``x`` runs along a ray turned the other way, on which ``exp(-s x)``
        decays. Both rays have the same step in log radius, so the sum is one correlation.
        """
        if self._guarded and not self._hooks_agree:
            warn(
                f"the _log_claim_density of {self!r} is not exp(z) _pdf(exp(z)), or its _log_range "
                "does not give the logs of two far quantiles, so the contour's results are wrong"
            )
        turn = 2 * angle
        low, high = self._log_range(_NEGLIGIBLE_TAIL)
        margin = _MARGIN * (high - low) * (turn / self._sector) ** 2
        log_x = np.arange(math.floor((low - margin) / step), (high + margin) / step) * step
        weights = step * self._log_claim_density(log_x - 1j * turn)
        log_product = first + log_x[0] + step * np.arange(count + len(log_x) - 1)
        direction = np.exp(1j * (math.pi / 2 - angle))
        # Only between these bounds need expm1 be called.
        bounds = [_LOG_LINEAR, math.log(_FULL_DECAY / math.sin(angle))]
        start, stop = np.searchsorted(log_product, bounds)
        kernel = np.full(len(log_product), -1.0 + 0j)
        kernel[:stop] = np.exp(log_product[:stop]) * -direction
        kernel[start:stop] = np.expm1(kernel[start:stop])
        return np.convolve(kernel, weights[::-1], mode="valid")
