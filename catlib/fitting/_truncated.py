"""A claim size, given that the claim reaches a threshold."""

import numpy as np

from .._core.frozen import show
from .._core.types import Floats
from ..severity._internal import Formulas, Severity


class Truncated(Severity, guarded=False):
    """The law of ``X`` given ``X >= threshold``, for a claim size without atoms."""

    def __init__(self, claim: Severity, threshold: float) -> None:
        self.claim, self.threshold = claim, threshold
        self._whole, self._share = Formulas(claim), float(claim.sf(threshold))

    def __repr__(self) -> str:
        return f"<{self.claim!r} above {show(self.threshold)}>"

    def _sf(self, x: Floats) -> Floats:
        return np.where(x > self.threshold, np.minimum(self._whole.sf(x) / self._share, 1.0), 1.0)

    def _pdf(self, x: Floats) -> Floats:
        return np.where(x >= self.threshold, self._whole.pdf(x) / self._share, 0.0)

    def _isf(self, p: Floats) -> Floats:
        above = np.maximum(self._whole.isf(p * self._share), self.threshold)
        return np.where(p < 1, above, self.threshold)

    @property
    def _support(self) -> tuple[float, float]:
        return self.threshold, self._whole.support[1]

    @property
    def _tail_index(self) -> float:
        return self._whole.tail_index

    @property
    def _tail_rate(self) -> float:
        return self._whole.tail_rate
