"""Many beta laws at once, on the scale ``u = log(x / top)``, where ``top`` is the greatest claim.

On that scale a density has a single peak and no *pole* (a point where it is infinite) at zero. It
costs three elementary functions where the incomplete beta function costs a hundred.
"""

import numpy as np
import scipy

from .._core.special import log_poisson
from .._core.types import Floats, Indices

# A law is *abrupt* if its shape b is below this: its density ends too sharply for a polynomial.
_ABRUPT = 8
# The probability above a beta law's mean is at least about this times min(1, a).
_ABOVE_MEAN = 0.1


class BetaLaws:
    """The shapes of each law, and where it lies. An argument ``law`` holds indices of laws."""

    def __init__(self, weights: Floats, means: Floats, sds: Floats, tops: Floats) -> None:
        self.weights, self.tops, self.top = weights, tops, float(tops.max())
        self._ratio, room = means / tops, (tops - means) / tops
        size = (means / sds) * ((tops - means) / sds) - 1
        self.a, self.b = self._ratio * size, room * size
        self.abrupt = self.b < _ABRUPT
        self._log_ratio = np.where(
            room < 0.5, np.log1p(-np.minimum(room, 0.5)), np.log(self._ratio)
        )
        #: Where each law ends, where its mean and its peak are, and roughly how wide it is there.
        self.end = np.log(tops / self.top)
        self.centre = self.end + self._log_ratio
        self.mode = self.end - np.log1p(np.maximum(self.b - 1, 0.0) / self.a)
        self.width = np.minimum(sds / means, 1.0)
        self._room, self._minus_odds = room, -self._ratio / room
        # The density at the mean, in a form that keeps its digits for shapes of any size.
        at_a, at_b, at_size = (log_poisson(n, n) for n in (self.a, self.b, size))
        self._log_height = np.log(self.a) + at_a + at_b - at_size

    def log_density(self, law: Indices, left: Floats, offsets: Floats) -> Floats:
        """At ``left + offsets``: a row for each offset, and a column for each law."""
        # Measured from the mean, to keep the digits of a narrow law. In place, for speed.
        log_x = (left - self.centre[law]) + offsets[:, None]
        log_room = np.expm1(log_x)
        log_room *= self._minus_odds[law]
        np.log1p(np.maximum(log_room, -1.0, out=log_room), out=log_room)
        log_room *= self.b[law] - 1
        if (abrupt := np.flatnonzero(self.abrupt[law])).size:
            # Measured from the top, to keep the digits beside a pole there.
            i = law[abrupt]
            from_top = (left[abrupt] - self.end[i]) + offsets[:, None]
            log_x[:, abrupt] = from_top - self._log_ratio[i]
            power = (self.b[i] - 1) * np.log(-np.expm1(from_top) / self._room[i])
            log_room[:, abrupt] = np.where(from_top < 0, power, -np.inf)
        log_x *= self.a[law]
        log_x += log_room
        log_x += self._log_height[law]
        return np.asarray(log_x)

    def mass_above(self, law: Indices, u: Floats) -> Floats:
        """The probability above ``u``, for ``u`` near the top."""
        gap = -np.expm1(u - self.end[law])
        return np.asarray(scipy.special.betainc(self.b[law], self.a[law], gap))

    def mass_above_mean(self) -> Floats:
        """The order of size of the probability above the mean, erring low."""
        return _ABOVE_MEAN * np.clip(self.a, self._ratio, 1.0)
