"""The law of a sum of claims: keeps the accuracy promise, or warns."""

import copy
import math
from dataclasses import replace
from functools import partial

import numpy as np

from .._core.atoms import SAME, Atoms
from .._core.cache import cached_property
from .._core.estimate import EXACT, ROUNDING, Estimate, Quantity
from .._core.types import Booleans, Floats, Formula
from ..engines._compound import Compound
from ..engines._engine import GREATEST_AMOUNT, LEAST_AMOUNT, TAIL_ERROR, Budget, Span, Target
from ..engines._lattice import ALL_LISTED
from ..engines._simulation import draw_combined, draw_totals
from ..severity._internal import Severity
from ._choice import Choice
from ._largest import Largest
from ._law import CANCELLATION, Law, Part
from ._quantiles import invert_sf
from ._settings import Settings

# The tail above x counts as empty if the claims above x / (the greatest likely count) have an
# expected number below _NO_TAIL, and a stop-loss below _NO_STOP_LOSS times the mean claim.
_NO_TAIL, _NO_STOP_LOSS = 1e-25, 1e-20
# That test is skipped up to this multiple of the greatest likely count times the mean claim.
_ORDINARY = 8
# A probability below both its error and this, a few spacings of floats near 1, is only noise.
_NOISE = 1e-15
# A total on a grid lists its atoms up to _UNLISTED_TAIL from each end, if at most _MOST_LISTED.
_UNLISTED_TAIL, _MOST_LISTED = 1e-11, 2**20
# More than an exact grid's rounding, so that a level which the cdf meets belongs to that atom.
_LEVEL_ROUNDING = 2e-12
# The share of ``tol`` by which ``sf`` may fall across the last bracket of a search.
_GAP_SHARE = 0.1
# A mean more than this many times the typical total comes from the far tail, and is a poor guess.
_SKEWED = 100


class CompoundLaw(Law):
    """The sum of independent parts, each a random number of claims that are not all zero."""

    _compound: Compound
    _choice: Choice
    _most_claims: float
    _ordinary_amount: float

    def __init__(self, compound: Compound, settings: Settings) -> None:
        most = sum(part.payments.most for part in compound.parts)
        self._set(
            _compound=compound,
            _choice=Choice(compound, settings.method),
            _target=Target.promised(settings.tol, atoms=compound.has_atoms),
            _most_claims=most,
            _ordinary_amount=min(_ORDINARY * most * compound.severity.mean(), GREATEST_AMOUNT),
        )

    def __repr__(self) -> str:
        return f"<Law of the sum of {self._compound!r}>"

    def _key(self) -> tuple[object, ...]:
        return (id(self),)

    def mean(self) -> float:
        return self._compound.mean

    def var(self) -> float:
        return self._compound.var

    def _held_to(self, target: Target, *, quiet: bool = True) -> Law:
        # The copy shares the engines, and so all that they have computed.
        law = copy.copy(self)
        law._set(_target=target, _quiet=quiet)
        return law

    def _estimate(self, quantity: Quantity, x: Floats) -> Estimate:
        if x.size and (quantity != "atom" or self._compound.has_atoms):
            least, greatest = _span(x)
            if least >= LEAST_AMOUNT and greatest <= self._ordinary_amount:
                return self._checked(quantity, x, (least, greatest))
            needed = (x > 0) & self._may_exceed(x)
        else:
            needed = np.zeros(len(x), dtype=bool)
        far = self.mean() if quantity == "limited_mean" else 0.0
        value = np.where(x > 0, far, self._at_zero(quantity))
        error, method = ROUNDING * np.minimum(value, GREATEST_AMOUNT), EXACT
        if quantity == "sf":
            # Where ``sf`` has rounded to 1, its error is the probability of a total of zero.
            error = np.where(value == 1, self._at_zero("atom"), error + _NO_TAIL)
        if needed.any():
            amounts = np.clip(x[needed], LEAST_AMOUNT, GREATEST_AMOUNT)
            found = self._checked(quantity, amounts, _span(amounts))
            value[needed], error[needed], method = found.value, found.error, found.method
        return Estimate(
            np.minimum(value, x) if quantity == "limited_mean" else value, error, method
        )

    def _at_least(self, x: Floats) -> Estimate:
        if not self._compound.has_atoms:
            return super()._at_least(x)
        # To reach an amount is to pass one just below it, which saves an estimate and its error.
        found = self._estimate("sf", x * (1 - 2 * SAME))
        return Estimate(np.where(x > 0, found.value, 1.0), found.error, found.method)

    def _sharp_limited_mean(self, x: Floats, top: float, tol: float) -> Estimate:
        if self._target.tol <= tol or top > self._ordinary_amount:
            return self._estimate("limited_mean", x)
        return self._held_to(Target(tol, tails=False, scale=top))._estimate("limited_mean", x)

    def _may_exceed(self, x: Floats) -> Booleans:
        """False where even the most claims that can occur leave no trace above ``x``."""
        far, compound = x > self._ordinary_amount, self._compound
        if far.any() and compound.claim.tail_index == math.inf:
            share, claim = x[far] / self._most_claims, compound.claim
            slight = claim.stop_loss(share) < _NO_STOP_LOSS * compound.severity.mean()
            far[far] = slight & (compound.count.mean * claim.sf(share) < _NO_TAIL)
            return ~far
        return np.ones(len(x), dtype=bool)

    def _at_zero(self, quantity: Quantity) -> float:
        compound = self._compound
        if quantity == "pdf":
            lone = [(p / part.paying, part.claim) for p, part in compound.lone_claim if p]
            return float(sum(p * claim.pdf(np.zeros(1))[0] for p, claim in lone))
        if quantity == "sf":
            return -math.expm1(compound.log_no_claim)
        return math.exp(compound.log_no_claim) if quantity == "atom" else 0.0

    def _checked(self, quantity: Quantity, x: Floats, span: Span) -> Estimate:
        """The engines' result, held to what any law obeys, with a warning if it falls short."""
        aim = self._target
        if quantity == "limited_mean" and aim.tails:
            aim = Target(aim.tol, tails=True, mean=self.mean())
        found, met = self._choice.compute(quantity, x, span, aim)
        value, error = found.value, found.error
        if not met and not np.isfinite(value + error).all():
            raise ValueError(
                f"the {quantity} of {self!r} at {x[~np.isfinite(value + error)][0]:g} cannot be "
                f"computed by method={self._choice.method!r}; try method='simulation'"
            )
        if quantity == "limited_mean":
            np.minimum(value, x, out=value)
        if quantity != "pdf":
            ceiling = self.mean() if quantity == "limited_mean" else self._at_zero("sf")
            np.minimum(value, ceiling, out=value)
        floor = _NOISE if quantity == "sf" else 0.0
        if value[value.argmin()] < floor:
            value[value < np.minimum(error, floor)] = 0.0
        if quantity in ("sf", "limited_mean") and len(x) > 1 and not self._quiet:
            met &= not _level_reversals(x, value, error, rising=quantity == "limited_mean")
        if not met:
            promised = self._target.allowed(quantity, x, value)
            self._warn_if_short(quantity, x, error, promised, f", by the {found.method} engine")
        return found

    def _summands(self) -> tuple[float, list[Part]]:
        return 0.0, list(self._compound.given)

    @property
    def _tail_rate(self) -> float:
        return self._compound.claim.tail_rate

    @property
    def _far_sf(self) -> Formula | None:
        return None if self._tail_rate else self._compound.far_sf

    @property
    def _typical(self) -> float:
        return self._compound.claim.typical * max(self._compound.payments.mean, 1.0)

    @property
    def _large_claim(self) -> tuple[Severity, float]:
        count, claim = self._compound.count, self._compound.severity.mean()
        # Given one claim, the mean number of others is E N (N - 1) / E N.
        others = (count.var / count.mean + count.mean - 1) * claim
        return Largest(self._compound, 0.0), others if claim < math.inf else 0.0

    def _cdf(self, x: Floats) -> Floats:
        none = self._at_zero("atom")
        result = np.maximum(1 - self._sf(x), none)
        result[x == 0] = none
        return result

    def _stop_loss(self, x: Floats) -> Floats:
        mean = self.mean()
        if mean == math.inf:
            return np.full_like(x, mean)
        excess = mean - self._limited_mean(x)
        excess[excess < CANCELLATION * mean] = 0.0
        return excess

    @cached_property
    def _known_atoms(self) -> Atoms:
        if not self._compound.has_atoms:
            return Atoms(np.zeros(1), np.array([self._at_zero("atom")]))
        lattice = self._choice.lattice
        if lattice.step and lattice.jumps.unlisted > ALL_LISTED:
            ends = self._ppf(np.array([_UNLISTED_TAIL, 1 - _UNLISTED_TAIL]))
            low, high = np.round(ends / lattice.step)
            if high - low < _MOST_LISTED:
                values = lattice.step * np.arange(low, high + 1)
                return Atoms(values, self._atom(values))
        return lattice.jumps.atoms

    def _ppf(self, q: Floats) -> Floats:
        result = np.where(q < 1, 0.0, np.inf)
        inside = (q > self._at_zero("atom")) & (q < 1)
        if not inside.any():
            return result
        compound, tails = self._compound, 1 - q[inside]
        if compound.has_atoms:
            tails = tails + np.minimum(_LEVEL_ROUNDING, TAIL_ERROR * np.minimum(tails, 1 - tails))
        budget = Budget()
        target = replace(self._target, sought=np.unique(tails), budget=budget)
        gap = None
        if compound.has_atoms and not self._choice.lattice.is_exact:
            # Jumps lower than the error cannot be found, so the search shares ``tol`` with them.
            gap = _GAP_SHARE * target.tol
            target = replace(target, tol=target.tol - gap)
        mean, typical = self.mean(), self._typical
        guess = mean if compound.claim.typical < mean < _SKEWED * typical else typical
        # The first step is three standard deviations of the count.
        step = 3 * math.sqrt(compound.payments.var) / compound.payments.mean

        def sf(x: Floats) -> Floats:
            return self._choice.compute("sf", x, _span(x), target)[0].value

        x = invert_sf(sf, tails, guess, target.tol, step, gap)
        if compound.has_atoms:
            x = self._nearest_atom(x)
        # The search was silent; this warns if the law is inaccurate where it ended.
        budget.renew()
        self._held_to(replace(self._target, budget=budget), quiet=self._quiet)._sf(x[x < np.inf])
        result[inside] = x
        return result

    def _nearest_atom(self, x: Floats) -> Floats:
        """Replace an amount that is within rounding of an atom by that atom."""
        step = self._choice.lattice.step
        if step:
            atom = np.round(x / step) * step
        else:
            values = np.append(self._choice.lattice.first_jumps.atoms.values, np.inf)
            atom = values[np.searchsorted(values, x * (1 - 2 * SAME))]
        return np.where(np.abs(atom - x) <= 2 * SAME * x, atom, x)

    def _sample(self, size: int, rng: np.random.Generator) -> Floats:
        samplers = [partial(draw_totals, part) for part in self._compound.given]
        return draw_combined(np.add, samplers, size, rng)


def _span(x: Floats) -> Span:
    # On a thousand amounts this takes a third of the time of ``min`` and ``max``.
    return float(x[x.argmin()]), float(x[x.argmax()])


def _level_reversals(x: Floats, value: Floats, error: Floats, *, rising: bool) -> bool:
    """Make ``value`` monotone in ``x``, add each change to ``error``, and say if any was made."""
    order = np.argsort(x) if np.count_nonzero(x[1:] < x[:-1]) else slice(None)
    ordered = value[order]
    if not np.count_nonzero(ordered[1:] < ordered[:-1] if rising else ordered[1:] > ordered[:-1]):
        return False
    level = np.maximum.accumulate(ordered) if rising else np.minimum.accumulate(ordered)
    error[order] += np.abs(level - ordered)
    value[order] = level
    return True
