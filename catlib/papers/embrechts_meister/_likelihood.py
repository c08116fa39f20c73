"""Theorem 1 and Examples 1 to 3: the density of one mixed Poisson measure against another."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.atoms import SAME
from ..._core.types import Floats
from ...arrivals._internal import Arrivals, MixedPoisson, log_evidence
from ...arrivals._poisson import Poisson
from ...models._internal import INSTANT, outlook, running_sum
from ...models._paths import Paths
from ...models._process import LossProcess
from ...severity._internal import Formulas, Severity

# The ends of two supports are the same if they differ by no more than a few roundings.
_SAME_END = 10 * SAME


def log_likelihood_ratio(
    paths: Paths, *, physical: LossProcess, pricing: LossProcess, time: ArrayLike | None = None
) -> Floats:
    r"""The logarithm of :math:`dQ/dP` along each path, by Theorem 1.

    .. math::

        \log \frac{dQ}{dP} \Big|_{\mathcal F_s} = \sum_{i=1}^{N_s} \gamma(X_i)
        + \log \frac{E_Q[\Lambda^{N_s} e^{-\Lambda s}]}{E_P[\Lambda^{N_s} e^{-\Lambda s}]},

    where :math:`e^\gamma` is the density of one claim under :math:`Q` against :math:`P`. Poisson,
    gamma mixed and GIG mixed arrivals give Examples 1, 2 and 3, and the two measures need not be
    of one kind. Nothing overflows, however many the claims.

    Parameters
    ----------
    paths
        Dated claims, from ``simulate`` under either measure.
    physical, pricing
        The process under :math:`P` and under :math:`Q`, both seen from the start of the paths.
        Their claim sizes must be equivalent: the same range and the same atoms.
    time
        :math:`s`, one date or many. By default it is the horizon of the paths.

    Returns
    -------
    numpy.ndarray
        A row for each path, with the shape of ``time``.

    Raises
    ------
    ValueError
        If a process is not seen from the start of the paths, if its arrivals are neither Poisson
        nor mixed Poisson, or if the claim sizes are not equivalent.

    Examples
    --------
    Weighted by the ratio, paths drawn under :math:`P` have the mean total of :math:`Q`, which is 3:

    >>> import numpy as np
    >>> import catlib as cl
    >>> from catlib.papers.embrechts_meister import log_likelihood_ratio
    >>> p = cl.LossProcess(cl.GammaMixedPoisson(shape=4, rate=2), cl.Exponential(mean=1))
    >>> q = cl.LossProcess(cl.Poisson(rate=3), cl.Exponential(mean=1))
    >>> paths = p.simulate(1, paths=100_000, rng=1)
    >>> weights = np.exp(log_likelihood_ratio(paths, physical=p, pricing=q))
    >>> print(f"{np.mean(weights * paths.total()):.1f}")
    3.0
    """
    checks.instance("paths", paths, Paths, "the result of a model's simulate")
    for name, model in (("physical", physical), ("pricing", pricing)):
        checks.instance(name, model, LossProcess, "a catlib.LossProcess")
        if abs(model.time - paths.start) > INSTANT:
            raise ValueError(
                f"{name} is seen from time {model.time:.12g}, but the paths start at "
                f"{paths.start:.12g}: call given() on it"
            )
    counts = paths.count(time).astype(float)
    elapsed = np.asarray(paths.horizon if time is None else time, dtype=float) - paths.start
    # Few pairs of a count and a date are distinct, and a Bessel function is dear.
    pairs, place = np.unique((counts + 1j * elapsed).ravel(), return_inverse=True)
    with np.errstate(all="ignore"):
        of_dates = _log_evidence("pricing", outlook(pricing), pairs.real, pairs.imag)
        of_dates -= _log_evidence("physical", outlook(physical), pairs.real, pairs.imag)
        gamma = _log_claim_ratio(paths.losses, physical.severity, pricing.severity)
    return np.asarray(running_sum(paths, gamma, time) + of_dates[place].reshape(counts.shape))


def _log_evidence(name: str, arrivals: Arrivals, events: Floats, elapsed: Floats) -> Floats:
    if isinstance(arrivals, MixedPoisson):
        return log_evidence(arrivals, events, elapsed)
    if isinstance(arrivals, Poisson) and arrivals.rate > 0:
        return events * math.log(arrivals.rate) - arrivals.rate * elapsed
    raise ValueError(
        f"{name} must have mixed Poisson arrivals, or Poisson at a rate above 0, not {arrivals!r}"
    )


def _log_claim_ratio(claims: Floats, physical: Severity, pricing: Severity) -> Floats:
    """The paper's gamma at each claim."""
    if physical == pricing:
        return np.zeros_like(claims)
    p, q = Formulas(physical), Formulas(pricing)
    if not (
        np.allclose(p.support, q.support, rtol=_SAME_END, atol=0)
        and bool(p.continuous_mass) == bool(q.continuous_mass)
        and p.atom(q.atoms.values).all()
        and q.atom(p.atoms.values).all()
    ):
        raise ValueError(
            f"the claim sizes {physical!r} and {pricing!r} are not equivalent: Theorem 1 needs "
            "the same range and the same atoms"
        )
    gamma = np.empty_like(claims)
    on_atom = p.atom(claims) > 0
    atoms, rest = claims[on_atom], claims[~on_atom]
    gamma[on_atom] = np.log(q.atom(atoms)) - np.log(p.atom(atoms))
    gamma[~on_atom] = Formulas(pricing).log_pdf(rest) - Formulas(physical).log_pdf(rest)
    if not np.isfinite(gamma).all():
        raise ValueError(
            f"paths holds a claim of {claims[~np.isfinite(gamma)][0]:.12g}, at which the claim "
            f"sizes {physical!r} and {pricing!r} do not both have a finite density above 0"
        )
    return gamma
