"""The mean of any payoff, as a Stieltjes integral of the survival function."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._core.accuracy import warn
from .._core.atoms import Atoms
from .._core.estimate import Estimate, Quantity
from .._core.quadrature import LOBATTO_NODES, LOBATTO_WEIGHTS, MOST_PANELS, bisect_panels
from .._core.types import Floats, Formula
from .._core.user_function import evaluate
from ..engines._engine import GREATEST_AMOUNT, LEAST_AMOUNT
from ._far_tail import (
    RESOLVED,
    best_fit,
    far_edges,
    geometric_remainder,
    outgrows,
    straight_remainder,
)

# A mean warns when its error passes this share of the mean of ``abs(f)``.
_EXPECTATION_ERROR = 1e-6
# A payoff that ends flat is like a probability, and may be out by this share of its final level.
_FLAT_ERROR = 1e-10
# Atoms that leave less than this of the probability are the whole law, but for rounding.
_UNLISTED = 10 * RESOLVED
# The body of a law, where the cuts are closest, lies between these levels of its positive part.
_BODY = np.array([1e-4, 1 - 1e-4])
# The body has _BODY_CUTS cuts. Its start over its end is from _WIDEST_BODY to _NARROWEST_BODY.
_BODY_CUTS, _WIDEST_BODY, _NARROWEST_BODY = 200, 1e-3, 0.999
# Below the body, cuts fall at these shares of its start: closely for 40 octaves, and then sparsely.
_BELOW_BODY = np.exp2(np.append(np.arange(-900, -40, 100), np.arange(-40, 0, 0.5)))
# Above the body there are this many cuts in each octave.
_CUTS_AN_OCTAVE = 8
# The atoms beyond a list's last are taken to add at most this many times as much as that one.
_BEYOND_LIST = 10
# Each jump of a payoff takes some fifty panels to place, so it gets more than a smooth function.
_MOST_PANELS = 10 * MOST_PANELS
# A payoff ends flat if it is the same at these multiples of the greatest likely loss.
_FURTHER = np.array([2.0, 1e3, 1e6])


class _Law(Protocol):
    @property
    def _known_atoms(self) -> Atoms: ...
    @property
    def _tail_rate(self) -> float: ...
    def _estimate(self, quantity: Quantity, x: Floats) -> Estimate: ...
    def _ppf(self, q: Floats) -> Floats: ...
    def _stop_loss(self, x: Floats) -> Floats: ...


def _stieltjes_matrix() -> Floats:
    """``g @ matrix @ f`` is the integral of ``g df`` for polynomials through the Lobatto nodes."""
    gaps = LOBATTO_NODES[:, None] - LOBATTO_NODES + np.eye(len(LOBATTO_NODES))
    products = gaps.prod(axis=1)
    derivative = products[:, None] / products / gaps
    derivative -= np.diag(derivative.sum(axis=1))
    return np.asarray(LOBATTO_WEIGHTS[:, None] * derivative)


_STIELTJES = _stieltjes_matrix()


def vectorised(f: Callable[[Floats], ArrayLike]) -> Formula:
    """A user's payoff as a function of flat arrays that refuses to return nan or inf."""
    if not callable(f):
        raise ValueError(f"f must be a function of the loss, not {f!r}")
    return partial(evaluate, f, name="f", at="a loss of", must_be="finite", accept=np.isfinite)


def integrate_payoff(law: _Law, f: Formula, far_sf: Formula | None = None) -> Estimate:
    """``E f(S)``: a sum over the listed atoms, and an integral over the rest.

    ``far_sf`` is a formula for the far tail, used from where it is seen to fit.
    """
    atoms = law._known_atoms
    at_atoms = f(atoms.values) if len(atoms) else np.empty(0)
    total, size = float(atoms.masses @ at_atoms), float(atoms.masses @ np.abs(at_atoms))
    rest = 1 - atoms.total
    if rest < _UNLISTED and len(atoms):
        # The list leaves out unlikely atoms at its ends, which still matter if f is huge there.
        cut = [-1, 0] if atoms.values[0] > 0 else [-1]
        error = 0.0 if far_sf else _BEYOND_LIST * float(np.abs(atoms.masses * at_atoms)[cut].max())
        _warn_if_inaccurate(error, size, f, float(atoms.values[-1]))
        return Estimate.exact(total)

    edges = _edges(law)
    body, top = law._estimate("sf", edges), float(edges[-1])
    if infinite := outgrows(f, top, law._tail_rate):
        return Estimate.exact(infinite)
    switch, misfit = best_fit(edges, body.value, far_sf) if far_sf else (np.inf, 0.0)
    if far_sf and switch < np.inf:
        edges = np.append(edges[edges <= switch], far_edges(switch, far_sf, f)[0])

    def rest_sf(x: Floats) -> Floats:
        near, tail = x <= switch, np.empty_like(x)
        tail[near] = law._estimate("sf", x[near]).value
        if far_sf:
            tail[~near] = far_sf(x[~near])
        return tail - atoms.sf(x)

    # The integral runs outward from a central amount, so that a payoff which is huge in one tail
    # does not swamp it: E f = f(c) + integral of (sf - [x < c]) df.
    tail = rest_sf(edges)
    centre = edges[np.argmin(np.abs(tail - rest / 2))]
    pay = f(edges)
    size += float(np.abs(pay[1:]) @ np.abs(np.diff(tail)))
    total += rest * float(f(np.array([centre]))[0])

    def integrals(left: Floats, right: Floats) -> Floats:
        x = left[:, None] + (right - left)[:, None] * LOBATTO_NODES
        x[:, -1] = right
        paid = f(x.ravel()).reshape(x.shape)
        rises, weight = paid - paid[:, :1], np.zeros_like(x)
        moving = rises.any(axis=1)
        weight[moving] = rest_sf(x[moving].ravel()).reshape(-1, x.shape[1])
        weight -= rest * (left < centre)[:, None]
        return np.asarray(((weight @ _STIELTJES) * rises).sum(axis=1))

    def measure(left: Floats, right: Floats) -> tuple[Floats, Floats]:
        middle = (left + right) / 2
        starts, ends = np.concatenate([left, left, middle]), np.concatenate([right, middle, right])
        whole, first, second = integrals(starts, ends).reshape(3, -1)
        return first + second, np.abs(first + second - whole)

    if switch < edges[-3]:
        beyond = geometric_remainder(*integrals(edges[-3:-1], edges[-2:]).tolist())
        error = 0.0
    else:
        beyond, error = straight_remainder(f, edges[-1], float(law._stop_loss(edges[-1:])[0]))
        if far_sf:
            # A formula that does not fit still shows roughly what a payoff takes from further out.
            x, paid = far_edges(edges[-1], far_sf, f)
            error = max(error, float(far_sf(x[1:]) @ np.abs(np.diff(paid))) - abs(beyond))
    if np.isinf(beyond):
        return Estimate.exact(beyond)
    # Atoms that are too many to list leave small jumps everywhere, which no panel resolves.
    steps = min(float(body.error.max()), _EXPECTATION_ERROR / 2) if len(atoms) > 1 else 0.0
    edges, (areas, errors) = bisect_panels(
        edges,
        measure,
        lambda cuts, found: (
            (found[1] > max(RESOLVED, steps / len(cuts)) * size) & (found[1].sum() > steps * size)
        ),
        most=_MOST_PANELS,
    )
    total += float(areas.sum()) + beyond
    error += float(errors.sum() + misfit * np.abs(areas[edges[1:] > switch]).sum())
    # What lies below the first edge has a probability below ``RESOLVED``.
    error += RESOLVED * float(np.abs(np.diff(f(edges[0] * np.array([0.5, 1.0]))))[0])
    _warn_if_inaccurate(error, max(size, abs(total)), f, top)
    return Estimate(np.asarray(total), np.asarray(error), body.method)


def with_sf_error(found: Estimate, paid: Floats, sf: Estimate, cause: str) -> Estimate:
    """Add the error that ``sf`` causes in a mean. ``paid`` and ``sf`` are at increasing amounts."""
    steps = np.abs(np.diff(paid))
    error = float(steps @ np.maximum(sf.error[:-1], sf.error[1:]))
    if error > _EXPECTATION_ERROR * max(float(steps @ sf.value[1:]), abs(float(found.value))):
        warn(f"the mean of f is good only to {error:.1e}{cause}")
    return Estimate(found.value, found.error + error, found.method)


def _warn_if_inaccurate(error: float, size: float, f: Formula, top: float) -> None:
    if not (error <= _EXPECTATION_ERROR * size or error <= _FLAT_ERROR * _height(f, top)):
        warn(
            f"the mean of f may be off by {error:.1e} or more: f is rough, or grows fast in a tail "
            "that is too unlikely to resolve"
        )


def _height(f: Formula, top: float) -> float:
    """The level of a payoff that ends flat, whose mean errs as a probability does; else 0."""
    try:
        further = f(min(top, GREATEST_AMOUNT) * _FURTHER)
    except ValueError:
        return 0.0
    return abs(float(further[0])) if (further == further[0]).all() else 0.0


def _edges(law: _Law) -> Floats:
    """Cuts from the least amount that matters to the greatest, closest where most mass is."""
    none = 1 - float(law._estimate("sf", np.zeros(1)).value[0])
    levels = none + (1 - none) * _BODY
    low, high, top = law._ppf(np.minimum(np.append(levels, 1 - RESOLVED), 1 - RESOLVED))
    top = max(top, LEAST_AMOUNT)
    high = high or top
    low = min(max(low, _WIDEST_BODY * high), _NARROWEST_BODY * high)
    parts = [
        low * _BELOW_BODY,
        np.geomspace(low, high, _BODY_CUTS),
        np.geomspace(high, top, int(_CUTS_AN_OCTAVE * (1 + np.log2(top / high)))),
    ]
    edges = np.unique(np.concatenate(parts))
    # Amounts with no probability below them would only cost time.
    below = 1 - none - law._estimate("sf", edges).value
    return edges[max(int(np.argmax(below > RESOLVED)) - 1, 0) :]
