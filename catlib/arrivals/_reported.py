"""The number of claims that catastrophes report by a cut-off."""

import math
import sys

import numpy as np
import scipy

from .._core.cache import cached_property
from .._core.types import Complexes, Floats, Integers
from ._count import MOST_COUNTS, Count

# The log of a probability that is lost in the rounding of 1.
_LOG_NEGLIGIBLE = -42.0
# Beyond this exponent for one cluster, the generating function could overflow.
_MOST_EXPONENT = 300
# Above this many terms, a sum is drawn faster digit by digit.
_FEW_TERMS = 200
# The rates that are tried in Chernoff's bound: enough for a count of any size that can be listed.
_RATES = np.exp2(np.arange(-100, 17) / 4)


class ReportedCount(Count):
    """Poisson claims from past catastrophes, plus a Poisson number of future clusters.

    The past brings ``known`` claims on average, and ``clusters`` catastrophes are expected. The
    Poisson claims of each have the mean ``least + width * U``, where ``U`` runs from 0 for the
    latest date to 1 for the earliest. The density of ``U`` is in proportion to ``exp(tilt * U)``.
    """

    def __init__(
        self, *, known: float, clusters: float, least: float, width: float, tilt: float = 0.0
    ) -> None:
        self._known, self._clusters, self._least, self._width = known, clusters, least, width
        self._tilt = tilt
        # The integral of U**(k - 1) exp(tilt U) is a confluent hypergeometric function.
        mass, first, second = (float(scipy.special.hyp1f1(k, k + 1, tilt)) / k for k in (1, 2, 3))
        extra = width * first / mass
        square = least * (least + 2 * extra) + width * width * second / mass
        #: The mean, and the mean square, of the claims expected from one future catastrophe.
        self.cluster_moments = least + extra, square
        mean = known + clusters * (least + extra)
        # The function is entire, but from here on it grows like an exponential of an exponential.
        radius = 2 / (least + width) if least + width else math.inf
        super().__init__(mean, mean + clusters * square, radius)

    def log_pgf(self, u: Complexes) -> Complexes:
        # One cluster has exp(least u) (1 + excess); this grouping takes 1 off without cancelling.
        excess = _mgf_minus_one(self._tilt, self._width * u)
        return self._known * u + self._clusters * (
            np.expm1(self._least * u) * (1 + excess) + excess
        )

    def sample(self, size: int, rng: np.random.Generator) -> Integers:
        clusters = rng.poisson(self._clusters, size)
        earliness = _sums_of_earliness(self._tilt, clusters, rng)
        return rng.poisson(self._known + self._least * clusters + self._width * earliness)

    def thinned(self, keep: float) -> Count:
        if keep in (0, 1):
            return super().thinned(keep)
        return ReportedCount(
            known=keep * self._known,
            clusters=self._clusters,
            least=keep * self._least,
            width=keep * self._width,
            tilt=self._tilt,
        )

    @cached_property
    def masses(self) -> tuple[int, Floats]:
        # A rare, large cluster lies any number of standard deviations out, where a transform
        # sized by the variance could fold it back unseen. Chernoff's bounds cannot miss it.
        rising = _RATES[np.expm1(_RATES) * (self._least + self._width) < _MOST_EXPONENT]
        last = float(self._chernoff(rising).min(initial=math.inf))
        first = max(math.floor(self._chernoff(-_RATES).max()), 0)
        if not last - first < MOST_COUNTS:
            raise self._too_wide()
        counts = np.arange(first, math.ceil(last) + 1)
        size = scipy.fft.next_fast_len(len(counts), real=True)
        return first, np.maximum(self._folded(size)[counts % size], 0.0)

    def _chernoff(self, rates: Floats) -> Floats:
        """Counts with a negligible chance above them, or below them for negative rates."""
        return (self.log_pgf(np.expm1(rates).astype(complex)).real - _LOG_NEGLIGIBLE) / rates


def earliness_quantile(tilt: float, levels: Floats) -> Floats:
    """The quantiles of ``U`` on (0, 1), whose density is in proportion to ``exp(tilt * U)``."""
    if tilt > 0:
        return 1 - earliness_quantile(-tilt, 1 - levels)
    return np.log1p(levels * math.expm1(tilt)) / tilt if tilt else levels


def _mgf_minus_one(tilt: float, z: Complexes) -> Complexes:
    """``E exp(z U) - 1``, to full relative accuracy near 0."""
    if not tilt:
        return _exprel_minus_one(z)
    # It is exprel(tilt + z) / exprel(tilt) - 1. That form cancels near z = 0, and the other
    # form below cancels near z = -tilt, so each point takes the one that is safe there.
    direct = np.abs(z + tilt) <= np.abs(z)
    result, rest = np.empty_like(z), z[~direct]
    at_tilt, opposite = _exprel_minus_one(np.array([tilt, min(-tilt, 1.0)]) + 0j).real
    shifted = _exprel_minus_one(z[direct] + tilt)
    result[direct] = (shifted - at_tilt) / scipy.special.exprel(tilt)
    density_at_one = 1 / float(scipy.special.exprel(-tilt))
    above_one = -opposite * density_at_one if abs(tilt) < 1 else density_at_one - 1
    result[~direct] = rest * (density_at_one * _exprel_minus_one(rest) + above_one) / (rest + tilt)
    return result


def _exprel_minus_one(z: Complexes) -> Complexes:
    """``(exp(z) - 1) / z - 1``, to full relative accuracy near 0."""
    small = np.abs(z) < 0.5
    result = np.empty_like(z)
    near, far = z[small], z[~small]
    result[small] = near * np.polyval([1 / math.factorial(k) for k in range(15, 1, -1)], near)
    result[~small] = np.expm1(far) / far - 1
    return result


def _sums_of_earliness(tilt: float, terms: Integers, rng: np.random.Generator) -> Floats:
    """For each entry, the sum of that many draws of ``U``, without holding them all."""
    sums = np.zeros(len(terms))
    most = int(terms.max(initial=0))
    if most <= _FEW_TERMS:
        for term in range(most):
            unfinished = np.flatnonzero(terms > term)
            sums[unfinished] += earliness_quantile(tilt, rng.random(len(unfinished)))
    else:
        # The binary digits of U are independent, since its density is a product over them.
        for digit in range(1, sys.float_info.mant_dig + 1):
            sums += rng.binomial(terms, scipy.special.expit(tilt * 0.5**digit)) * 0.5**digit
    return sums
