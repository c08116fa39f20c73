"""What this package offers the rest of catlib. None of it is public.

Other packages read a claim size through ``Formulas``, and never through its underscored
attributes. A claim size that is defined elsewhere subclasses ``Severity`` and overrides them.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from .._core.atoms import Atoms
from .._core.quadrature import Panels
from .._core.types import Complexes, Floats, Formula
from ._base import Severity
from ._betas import BetaMixture
from ._discrete import Discrete
from ._distorted import Wang
from ._distorted import distorted_claim as distort
from ._gamma import Exponential, Gamma
from ._layer import counted_claim
from ._mixture import Mixture
from ._reweighted import Reweighted
from ._scipy import SeverityLike, as_severity
from ._tilt import tilt

__all__ = [
    "BetaMixture",
    "Discrete",
    "Exponential",
    "Formulas",
    "Gamma",
    "Mixture",
    "Reweighted",
    "Severity",
    "SeverityLike",
    "Wang",
    "as_severity",
    "counted_claim",
    "distort",
    "is_a_law",
    "tilt",
]

# Rounding may lift a flat survival function by this much.
_ROUNDED_RISE = 1e-12
# The formulas are tried at these multiples of an amount, which cover the body of most laws.
_MULTIPLES = np.logspace(-3, 3, 25)


def is_a_law(claim: Severity, near: float) -> bool:
    """Whether the formulas can be those of a law, as seen within a factor of 1,000 of an amount.

    A user's family need not check its parameters, so a search that moves them asks this.
    """
    x = near * _MULTIPLES
    with np.errstate(all="ignore"):
        tail, density = np.concatenate([[1], claim._sf(x), [0]]), claim._pdf(x)
        return bool(np.all(np.diff(tail) <= _ROUNDED_RISE) and not any(density < 0))


def _forward(name: str) -> Any:
    return property(attrgetter(f"claim.{name}"))


class Formulas:
    """A claim size without its argument checks: cheap to make, and cheap to read.

    The functions take flat arrays of finite amounts of at least 0, or of probabilities. The
    caller silences NumPy with ``np.errstate``. ``Severity`` and ``Analytic`` describe each item.
    """

    __slots__ = ("claim",)

    def __init__(self, claim: Severity) -> None:
        self.claim = claim

    def sf(self, x: Floats) -> Floats:
        return self.claim._sf(self.claim._tied(x))

    def cdf(self, x: Floats) -> Floats:
        return self.claim._cdf(self.claim._tied(x))

    pdf: Formula = _forward("_pdf")
    log_pdf: Formula = _forward("_log_pdf")
    atom: Formula = _forward("_atom")
    isf: Formula = _forward("_isf")
    ppf: Formula = _forward("_ppf")
    limited_mean: Formula = _forward("_limited_mean")
    stop_loss: Formula = _forward("_stop_loss")
    continuous_sf: Formula = _forward("_continuous_sf")
    sample: Callable[[int, np.random.Generator], Floats] = _forward("_sample")

    atoms: Atoms = _forward("_atoms")
    continuous_mass: float = _forward("_continuous_mass")
    support: tuple[float, float] = _forward("_support")
    tail_index: float = _forward("_tail_index")
    tail_rate: float = _forward("_tail_rate")
    check_density: Callable[[], None] = _forward("_check_density")
    #: The median of the positive claims.
    typical: float = _forward("_typical")

    workspace: dict[str, Any] = _forward("_workspace")

    #: Amounts at which quadrature must cut.
    breakpoints: Floats = _forward("_breakpoints")
    #: A first cut of the amounts up to a given one, for ``Panels``.
    edges: Callable[[float], Floats] = _forward("_edges")
    #: The integral of ``continuous_sf``: up to ``tail_start``, or finely up to a given amount.
    area: Panels = _forward("_area")
    area_to: Callable[[float], Panels] = _forward("_area_to")
    #: Where quadrature stops, and ``tail_moment(order, x)`` gives what lies beyond ``x``.
    tail_start: float = _forward("_tail_start")
    tail_moment: Callable[[int, Floats], Floats] = _forward("_tail_moment")

    #: The angle within which the density is analytic. The next two need it above 0.
    sector: float = _forward("_sector")
    log_range: Callable[[float], tuple[float, float]] = _forward("_log_range")
    transform_on_ray: Callable[[float, float, int, float], Complexes] = _forward(
        "_transform_on_ray"
    )
