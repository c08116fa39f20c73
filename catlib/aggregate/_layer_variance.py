"""The variance of what a layer pays, from the limited means of the total.

The mean square is twice the integral, over ``x`` in the layer, of the mean paid above ``x``. That
has no jumps, so a few hundred amounts serve even for a total with atoms everywhere.
"""

import numpy as np

from .._core.quadrature import bisect_panels, paired_nodes, paired_rule
from .._core.types import Floats
from ._law import Law

_FIRST_PANELS, _MOST_PANELS = 24, 200
# A panel whose error is this share of the whole integral is done, however exact the law is.
_NEGLIGIBLE = 1e-12
# So is one within this multiple of the law's own error, since small atoms put kinks everywhere.
_NOISE = 10
# The limited means aim for a ``tol`` of _TOL. For a remote layer they aim for _SHARE_OF_MEAN of its
# mean, but for no ``tol`` below _LEAST_TOL, which a lattice still reaches quickly.
_TOL, _SHARE_OF_MEAN, _LEAST_TOL = 3e-8, 2e-6, 1e-10


def layer_variance(law: Law, lower: float, upper: float) -> tuple[float, float]:
    """The variance for a finite layer, and its error."""
    amounts = np.array([lower, upper])
    first = np.diff(law._sharp_limited_mean(amounts, upper, _TOL).value)[0]
    tol = float(np.clip(_SHARE_OF_MEAN * first / upper, _LEAST_TOL, _TOL))
    ends = law._sharp_limited_mean(amounts, upper, tol)
    mean = ends.value[1] - ends.value[0]

    def measure(left: Floats, right: Floats) -> list[Floats]:
        x = paired_nodes(left, right)
        # Use the exact ends, since the float just inside an end at 0 is too small for an engine.
        x[:, 6], x[:, -1] = left, right
        found = law._sharp_limited_mean(x.ravel(), upper, tol).reshape(x.shape)
        areas, gaps = paired_rule(ends.value[1] - found.value, right - left)
        return [areas, gaps, (ends.error[1] + found.error.max(axis=1)) * (right - left)]

    areas, gaps, errors = bisect_panels(
        np.linspace(lower, upper, _FIRST_PANELS + 1),
        measure,
        lambda _, found: found[1] > _NOISE * found[2] + _NEGLIGIBLE * found[0].sum(),
        most=_MOST_PANELS,
    )[1].sum(axis=1)
    error = 2 * (gaps + errors + abs(mean) * ends.error.sum())
    return max(float(2 * areas - mean**2), 0.0), float(error)
