"""The claim size of an event loss table with secondary uncertainty."""

import math

import numpy as np

from .._core.atoms import Atoms
from .._core.cache import cached_property
from .._core.types import Floats
from ._base import Severity
from ._beta_density import BetaLaws
from ._beta_table import BetaTable

# At most this many of the table's edges become cuts for quadrature, which bounds its cost.
_MOST_KINKS = 2000
# Edges below this share of a typical claim bound no area that counts.
_LEAST_KINK = 1e-15
# A shape this close to 1 is 1 but for rounding, and gives a finite density at 0.
_ROUNDED_SHAPE = 1e-12


class BetaMixture(Severity, guarded=False):
    """A mixture of beta laws, each from 0 to its own top, given by their means and deviations.

    Moments and samples come from the laws themselves. The engines ask for the survival function
    at millions of amounts, so that comes from a table, which is built on first use.
    """

    _tail_index = math.inf

    def __init__(self, weights: Floats, means: Floats, sds: Floats, tops: Floats) -> None:
        """The weights sum to 1, and ``0 < sds**2 < means * (tops - means)``."""
        self.weights, self.means, self.sds, self.tops = weights, means, sds, tops

    def __repr__(self) -> str:
        return f"<mixture of {len(self.weights):,} beta law{'s' * (len(self.weights) != 1)}>"

    @cached_property
    def _laws(self) -> BetaLaws:
        return BetaLaws(self.weights, self.means, self.sds, self.tops)

    @cached_property
    def _table(self) -> BetaTable:
        with np.errstate(all="ignore"):
            return BetaTable(self._laws)

    def _moment(self, order: int) -> float:
        return float(self.weights @ (self.means if order == 1 else self.means**2 + self.sds**2))

    def var(self) -> float:
        return float(self.weights @ ((self.means - self.mean()) ** 2 + self.sds**2))

    def _scaled(self, factor: float) -> Severity:
        return BetaMixture(self.weights, factor * self.means, factor * self.sds, factor * self.tops)

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, self._laws.top

    @cached_property
    def _typical(self) -> float:
        # The median of a very skewed beta law can be smaller than any float.
        return self.mean()

    @property
    def _atoms(self) -> Atoms:
        return self._table.atoms

    @property
    def _kinks(self) -> Floats:
        edges = self._laws.top * np.exp(self._table.edges)
        edges = edges[edges > _LEAST_KINK * self._typical]
        return edges[:: len(edges) // _MOST_KINKS + 1]

    def _position(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore", under="ignore"):
            return np.log(x / self._laws.top)

    def _continuous_sf(self, x: Floats) -> Floats:
        tail = np.clip(self._table.sf(self._position(x)), 0.0, self._continuous_mass)
        return np.where(x > 0, tail, self._continuous_mass)

    def _sf(self, x: Floats) -> Floats:
        return np.minimum(self._continuous_sf(x) + self._atoms.sf(x), 1.0)

    def _pdf(self, x: Floats) -> Floats:
        a, b = self._laws.a, self._laws.b
        density = self._table.density(self._position(x)) / np.where(x > 0, x, 1.0)
        if x.all():
            return density
        at_zero = np.select([np.abs(a - 1) < _ROUNDED_SHAPE, a < 1], [b / self.tops, np.inf])
        return np.where(x > 0, density, self.weights @ at_zero)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        event = rng.choice(len(self.weights), size, p=self.weights)
        return self.tops[event] * rng.beta(self._laws.a[event], self._laws.b[event])
