"""Where a total starts, so that no lattice is spent on the emptiness below many claims.

The *origin* is where the lattices start. The *window* is the range where the total can lie: it
begins a little above the origin, and the probability below it is lost in rounding.
"""

import numpy as np

from .._core.quadrature import GAUSS_NODES, GAUSS_WEIGHTS
from .._core.types import Floats
from ._compound import Claims, Compound

# The log probability below the origin: 4e-31, which stays negligible after a lattice's tilt.
_LOG_NEGLIGIBLE = -70.0
# The origin stays at 0 unless log P(no payment) is at least this far below _LOG_NEGLIGIBLE.
_LOG_MARGIN = 10
# The window begins where the log of the bound has risen by this much, to a probability of 4e-18.
_LOG_RISE = 30
# The rates that are tried, over a typical claim: enough for a billion claims with no mean.
_RATES = np.exp2(np.arange(-120, 4, 0.5))
# Rounding claims down to this many values keeps the bound, and keeps it cheap.
_MOST_ATOMS = 4096
# exp(-50) adds nothing to an integral, and exp(-700) is near the least normal float.
_DECAYED, _UNDERFLOW = 50, 700


def lower_edge(compound: Compound) -> tuple[float, float]:
    """The origin, and the distance from it to the start of the window.

    Both come from Chernoff's bound ``P(S <= x) <= exp(r x) E exp(-r S)``, at the best rate ``r``.
    """
    # A single claim is left out, since rounding spoils its transform where that is tiny.
    parts = [part for part in compound.parts if not part.is_single]
    if sum(part.log_no_claim() for part in parts) > _LOG_NEGLIGIBLE - _LOG_MARGIN:
        return 0.0, 0.0
    rates = _RATES / compound.claim.typical
    log_transform = sum(part.count.log_none(_complement(part, rates)) for part in parts)
    origins = (_LOG_NEGLIGIBLE - log_transform) / rates
    best = int(np.argmax(origins))
    if origins[best] <= 0:
        return 0.0, 0.0
    return float(origins[best]), float(_LOG_RISE / rates[best])


def _complement(part: Claims, rates: Floats) -> Floats:
    """``1 - E exp(-r X)`` at each rate, or a little less."""
    result, atoms = np.zeros_like(rates), part.atoms
    if part.claim.continuous_mass:
        edges = part.claim.area.edges
        edges = edges[edges < _DECAYED / rates[0]]
        width = np.diff(edges)[:, None]
        x = (edges[:-1, None] + width * GAUSS_NODES).ravel()
        area = (width * GAUSS_WEIGHTS).ravel() * part.claim.continuous_sf(x)
        result += rates * (np.exp(-np.minimum(np.outer(rates, x), _UNDERFLOW)) @ area)
    if len(atoms):
        starts = np.arange(0, len(atoms), -(-len(atoms) // _MOST_ATOMS))
        masses = np.add.reduceat(atoms.masses, starts)
        result -= np.expm1(-np.outer(rates, atoms.values[starts])) @ masses
    return result
