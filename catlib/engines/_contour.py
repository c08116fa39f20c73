"""The contour engine, for smooth claim sizes: Laplace inversion along two rays.

With ``G(s) = E exp(-s S)`` and ``s = r exp(i (pi/2 + angle))``,

    sf(x) = Im integral of (1 - G(s)) exp(s x) d(log r) / pi.

This is the Bromwich integral with its line bent into the left half plane, as in Talbot (1979).
There ``exp(s x)`` decays, so the atom at zero does no harm. The integrand is analytic in ``log r``,
so the trapezoid rule converges geometrically (Trefethen and Weideman, 2014), and the same sum over
every other node gives the error. Amounts on a grid with the same step in ``log x`` share every
node, so the whole grid costs one correlation, and other amounts are interpolated from it.

Talbot, A. (1979). The accurate numerical inversion of Laplace transforms. J. Inst. Math. Appl. 23.
Trefethen, L. N. and Weideman, J. A. C. (2014). The exponentially convergent trapezoidal rule.
SIAM Review 56.
"""

import math

import numpy as np

from .._core.estimate import Quantity
from .._core.types import Complexes, Floats
from ..severity._internal import Gamma
from ._cache import Cache
from ._compound import Compound
from ._engine import Span, Target
from ._interpolation import MARGIN, Table

#: Node spacings in log r, as shares of the angle. At STEP, every other node gives about 1e-10.
STEP, FINE_STEP = 0.125, 0.085

# The trapezoid rule gains from a wide angle, and four things limit it.
# Near 0, log G is -mean s + variance s**2 / 2, and the second term damps only up to pi / 4.
_WIDEST_ANGLE = 0.6
# A claim's transform turns its density by twice the angle, and the trapezoid rule needs one more
# angle of room. All three must fit in the sector where the density is analytic, with a tenth over.
_ANGLES_IN_SECTOR = 3.3
# With n expected claims, |G| rises to about exp(n angle**2 / 2) on the ray. An angle of
# 1.3 / sqrt(n) holds that to 2.3, so that no digit is lost to cancellation.
_ANGLE_FOR_ONE_CLAIM = 1.3
# Re u rises to about angle**2 / 2, and must stay within the count's radius of convergence. With
# an angle of 0.6 sqrt(radius) it reaches 0.72 of the radius even at twice the angle.
_ANGLE_FOR_UNIT_RADIUS = 0.6
# Nearer the radius than this share, the count's singularity spoils the rule, and we give no result.
_USABLE_RADIUS = 0.8

# What is left out at each end of the ray: less than the spacing of floats near 1.
_NEGLIGIBLE = 1e-16
# The ray starts where log |s x| is below _LOG_LEAST_PRODUCT, or below _LOG_LEAST_SUMMED if the
# earlier nodes are summed as a geometric series.
_LOG_LEAST_PRODUCT, _LOG_LEAST_SUMMED = -12, -4
# It ends once exp(s x) is below exp(-_DECAY) and |s x| is above _LEAST_END, where the (s x)**-5 in
# a limited mean's integrand is 1e-15.
_DECAY, _LEAST_END = 40, 1000
# Nearly constant claims give a total many modes, and G a second peak that can outgrow that decay.
# On the ray each claim multiplies G by at most exp(4 (angle / sector)**2), and the ray runs on
# until exp(s x) has made up for that too, for the most claims that can occur.
_CLAIM_GROWTH = 4
# Without that peak |1 - G| stays below _ONE_PEAK. With it the modes are a few steps apart, and
# interpolation was measured at up to 3 times its estimated error, which _MODES_ALLOWANCE covers.
_ONE_PEAK, _MODES_ALLOWANCE = 4, 5
# The rounding in a sum over the ray, as a share of the largest |1 - G|.
_ROUNDING = 1e-14
# A grid starts and ends at a multiple of this many steps, so that like requests share a ray.
_GRID_BLOCK = 4
_RAYS_KEPT = 32

# To estimate cost: a node takes 200 real multiplications, and for x = 1 the ray ends at log r = 8.
_PRODUCTS_A_NODE, _LOG_END = 200, 8
# Beyond these the engine would take seconds or too much memory, or a squared amount would overflow.
_MOST_PRODUCTS, _MOST_NODES, _LOG_GREATEST = 1e9, 2e6, 330


def suits(compound: Compound) -> bool:
    """Whether every claim size and count continues into the left half plane."""
    return compound.claim.sector > 0 and compound.count.radius > 0


class Contour:
    """Inverts the Laplace transform of the total, on a ray that suits the amounts asked for."""

    name = "contour"

    def __init__(self, compound: Compound, step: float) -> None:
        if not suits(compound):
            rough = [part.severity for part in compound.given if not part.claim.sector > 0]
            cause = (
                f"a claim size with no atom or kink, not {rough[0]!r}"
                if rough
                else "other arrivals"
            )
            raise ValueError(f"method='contour' needs {cause}; use method='auto'")
        self._compound, claims = compound, compound.count.mean
        self._angle = min(
            _WIDEST_ANGLE,
            compound.claim.sector / _ANGLES_IN_SECTOR,
            _ANGLE_FOR_ONE_CLAIM / math.sqrt(claims),
            _ANGLE_FOR_UNIT_RADIUS * math.sqrt(compound.count.radius),
        )
        # A step with only six binary digits makes every multiple of it exact.
        mantissa, exponent = math.frexp(step * self._angle)
        self._step = math.ldexp(math.floor(mantissa * 64), exponent - 6)
        tail = _NEGLIGIBLE / max(claims, 1.0)
        log_least, self._log_greatest = compound.claim.log_range(tail)
        # A gamma law has its transform in closed form. Any other needs a quadrature this long.
        numerical = sum(not isinstance(part.severity, Gamma) for part in compound.parts)
        self._quadrature = numerical * (self._log_greatest - log_least)
        mean = compound.mean
        self._log_mean = math.log(mean)
        self._log_square = math.log(compound.var + mean * mean or math.inf)
        self._log_negligible = math.log(tail) - min(self._log_greatest, math.log(mean / claims))
        self._rays: Cache[_Ray] = Cache(_RAYS_KEPT)

    def _start(self, high: float) -> tuple[float, bool]:
        """The least ``log r`` for ``log x`` up to ``high``, and whether ``1 - G`` is linear below.

        If it is not, it is negligible there.
        """
        negligible = min(self._log_negligible, _LOG_LEAST_PRODUCT - high)
        size = max(self._log_square, self._log_mean + high)
        linear = min((math.log(_NEGLIGIBLE) - size) / 2, _LOG_LEAST_SUMMED - high)
        return (linear, True) if linear > negligible else (negligible, False)

    def products(self, least: float, greatest: float) -> float:
        """About how many real multiplications the amounts between these two take."""
        low, high = math.log(least), math.log(greatest)
        first = self._start(high)[0]
        nodes = (_LOG_END - low - first) / self._step
        if nodes > _MOST_NODES or max(-first, self._log_greatest, high, -low) > _LOG_GREATEST:
            return math.inf
        return nodes * (_PRODUCTS_A_NODE + (self._quadrature + 4 * (high - low)) / self._step)

    def estimate(
        self, quantity: Quantity, x: Floats, span: Span, target: Target
    ) -> tuple[Floats, Floats]:
        block = _GRID_BLOCK * self._step
        low = _GRID_BLOCK * math.floor(math.log(span[0]) / block)
        high = _GRID_BLOCK * math.ceil(math.log(span[1]) / block)
        ray = self._rays.get((low, high), 1, lambda: self._ray(low, high))
        position = np.log(x)
        position /= self._step
        position -= low - MARGIN
        value, error = ray.table(quantity).at(position)
        if ray.has_modes:
            error *= _MODES_ALLOWANCE
        if quantity != "sf":
            unit = x if quantity == "limited_mean" else 1 / x
            value *= unit
            error *= unit
        return value, error

    def _ray(self, low: int, high: int) -> "_Ray":
        step = self._step
        if self.products(math.exp(low * step), math.exp(high * step)) > _MOST_PRODUCTS:
            raise ValueError(
                f"method='contour' is too costly for {self._compound!r} at these amounts; "
                "use method='auto'"
            )
        return _Ray(self._compound, self._angle, step, (low, high), *self._start(high * step))


class _Ray:
    """``1 - G`` on one ray, and its inverses on a grid of amounts ``exp(step * j)``.

    The grid has the ``j`` between these ends, and a margin on each side for interpolation.
    """

    def __init__(
        self,
        compound: Compound,
        angle: float,
        step: float,
        ends: tuple[int, int],
        start: float,
        linear: bool,
    ) -> None:
        (low, high), decay = ends, _DECAY / math.sin(angle)
        first = math.floor(start / step)
        growth = _CLAIM_GROWTH * compound.count.most * (angle / compound.claim.sector) ** 2
        last = math.ceil(math.log(max(_LEAST_END, decay + growth / math.sin(angle))) / step) - low
        parts, nodes = compound.parts, last - first + 1
        u = [part.claim.transform_on_ray(first * step, step, nodes, angle) for part in parts]
        weights = np.expm1(compound.log_transform(u)).conj() * (-step / math.pi)
        for part, v in zip(parts, u, strict=True):
            if part.count.radius < math.inf and v.real.max() > _USABLE_RADIUS * part.count.radius:
                weights[:] = np.nan
        greatest = float(np.abs(weights).max()) * math.pi / step
        self._rounding = _ROUNDING * (1 + math.sqrt(compound.count.mean)) * greatest
        self.has_modes = greatest > _ONE_PEAK
        # With alternating signs, the sum is the gap between this rule and that on every other node.
        self._weights, self._alternating = weights, weights.copy()
        self._alternating[1::2] *= -1
        if linear:
            # The nodes that are left out form a geometric series on the first.
            self._weights[0] /= -math.expm1(-step)
            self._alternating[0] /= 1 + math.exp(-step)
        # The products s x, from the least node and amount to the greatest.
        least = first + low - MARGIN
        radii = np.exp(step * np.arange(least, last + high + MARGIN + 1, dtype=float))
        self._products = radii * complex(-math.sin(angle), math.cos(angle))
        # Once exp(s x) has decayed to nothing, the slow complex function can be spared.
        decayed = math.ceil(math.log(decay) / step) - least
        self._growth = np.empty_like(self._products)
        self._growth[decayed:] = -1
        np.expm1(self._products[:decayed], out=self._growth[:decayed])
        self._tables: dict[Quantity, Table] = {}

    def table(self, quantity: Quantity) -> Table:
        """``sf``, ``x pdf`` or ``limited_mean / x`` on the grid."""
        if quantity not in self._tables:
            kernel = self._kernel(quantity)
            error = np.abs(np.correlate(kernel, self._alternating)) + self._rounding
            self._tables[quantity] = Table(np.correlate(kernel, self._weights).imag, error)
        return self._tables[quantity]

    def _kernel(self, quantity: Quantity) -> Complexes:
        """The factor on ``1 - G`` in the integral."""
        w = self._products
        if quantity == "limited_mean":
            # (exp(w) - (1 + w)**-4) / w. The second term integrates to zero, and cancels the pole.
            q = 1 / (1 + w)
            square = q * q
            return np.asarray(self._growth / w + (q + square) * (1 + square))
        if quantity == "sf":
            return np.asarray(1 + self._growth)
        return np.asarray(-w * np.exp(w))
