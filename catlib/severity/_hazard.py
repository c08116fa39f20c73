"""Claim sizes that are written as a cumulative hazard, which keeps the digits of both tails."""

from abc import abstractmethod

import numpy as np

from .._core.types import Floats
from ._analytic import Analytic


class HazardFamily(Analytic, guarded=False):
    """A family gives ``_hazard``, its inverse and ``_log_pdf``, and inherits five formulas."""

    @abstractmethod
    def _hazard(self, x: Floats) -> Floats:
        """``-log sf(x)``."""

    @abstractmethod
    def _from_hazard(self, hazard: Floats) -> Floats: ...

    def _sf(self, x: Floats) -> Floats:
        return np.exp(-self._hazard(x))

    def _cdf(self, x: Floats) -> Floats:
        return -np.expm1(-self._hazard(x))

    def _pdf(self, x: Floats) -> Floats:
        return np.exp(self._log_pdf(x))

    def _isf(self, p: Floats) -> Floats:
        return self._from_hazard(np.abs(np.log(p)))

    def _ppf(self, q: Floats) -> Floats:
        return self._from_hazard(np.abs(np.log1p(-q)))
