"""What an engine is given: a total made of independent parts, each a random number of claims.

With ``u(s) = E exp(-s X) - 1`` for the claim size of a part, the Laplace transform of the total
is the exponential of the sum of each part's ``count.log_pgf(u)``. So an engine treats each claim
size on its own, and a sum of models costs it one more addition.

A *claim size* is a severity distribution, an *atom* is an amount with a probability of its own,
and a *payment* is a claim above zero. ``_jumps`` says what it means to list atoms.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from .._core.cache import cached_property
from .._core.frozen import hashable
from .._core.types import Booleans, Complexes, Floats
from ..arrivals._internal import Count, PoissonCount
from ..severity._internal import Discrete, Formulas, Mixture, Severity
from ._cache import Cache, T
from ._counts import Bernoulli, count_sum
from ._steps import round_steps

#: The most claims of one part whose sums are listed.
MOST_CLAIMS = 200
# The most lattice points and sums of atoms that are cached for one claim size: 50 MB at most.
_SHARED = 2**21
# A table with more losses than this is long: the sums of three of them are costly to list.
_LONG_TABLE = 64
# A very likely loss has over _LIKELY_SHARE of the payments, and _LIKELY_FACTOR times the average.
_LIKELY_SHARE, _LIKELY_FACTOR = 0.02, 16
_EVERY_CLAIM = np.ones(1)


def shared(claim: Formulas, key: Hashable, size: int, compute: Callable[[], T]) -> T:
    """Work on a claim size alone, which is done once for all the dates of a bond."""
    if size > _SHARED:
        return compute()
    cache: Cache[T] = claim.workspace.setdefault("engines", Cache(_SHARED))
    return cache.get(key, size, compute)


class Claims:
    """One part of a total: ``count`` independent claims of one size."""

    def __init__(self, count: Count, severity: Severity) -> None:
        self.count, self.severity, self.claim = count, severity, Formulas(severity)
        #: The atoms of the claim size above zero.
        self.atoms = self.claim.atoms.positive()
        #: The chance that a claim is above zero, and the number of such claims.
        self.paying, self.payments = 1.0, count
        if len(self.atoms) < len(self.claim.atoms):
            self.paying = min(self.claim.continuous_mass + self.atoms.total, 1.0)
            self.payments = count.thinned(self.paying)

    @classmethod
    def one(cls, severity: Severity) -> "Claims":
        """One claim that is certain to come: any amount whose law is known."""
        return cls(Bernoulli(1.0), severity)

    @property
    def is_single(self) -> bool:
        """Whether there is never a second claim."""
        return isinstance(self.count, Bernoulli)

    @cached_property
    def chances(self) -> Floats:
        """The probabilities of 0, 1, 2, ... payments, as far as listing can need them."""
        return self.payments.first_masses(MOST_CLAIMS + 2 if len(self.atoms) else 2)

    def round_steps(self) -> Floats:
        """The steps on which many of the atoms may lie, found once for each claim size."""
        return shared(self.claim, "round", 1, lambda: round_steps(self.atoms))

    def log_no_claim(self) -> float:
        """The log probability that no claim is above zero."""
        return float(self.payments.log_none(_EVERY_CLAIM)[0])

    def mean(self) -> float:
        return self.count.mean * self.severity.mean()

    def var(self) -> float:
        var, mean = self.severity.var(), self.severity.mean()
        return math.inf if var == math.inf else self.count.mean * var + self.count.var * mean**2


class Compound:
    """The sum of one or more independent parts, each of which may pay."""

    def __init__(self, parts: Sequence[Claims]) -> None:
        #: The parts as they were given, which show features that a mixture of them would hide.
        self.given = tuple(parts)
        #: The same total in as few parts as possible, but for a table's very likely losses.
        first, *others = self.given if len(parts) == 1 else _merged(parts)
        self.parts = (*_likely_apart(first), *others)
        #: The number of all the claims.
        self.count = count_sum([part.count for part in self.parts])
        #: The size of a claim picked from all parts. It sets scales, and is no model of the total.
        self.severity = _pooled(self.parts)
        self.claim = Formulas(self.severity)
        self.has_atoms = any(len(part.atoms) for part in self.parts)

    def __repr__(self) -> str:
        return " and ".join(
            repr(part.severity)
            if part.is_single
            else f"{part.count.mean:.12g} expected {part.severity!r} claims"
            for part in self.given
        )

    @cached_property
    def payments(self) -> Count:
        """The number of the claims above zero."""
        return count_sum([part.payments for part in self.parts])

    @cached_property
    def mean(self) -> float:
        return sum(part.mean() for part in self.parts)

    @property
    def var(self) -> float:
        return sum(part.var() for part in self.parts)

    def log_transform(self, u: Sequence[Complexes]) -> Complexes:
        """``log E exp(-s S)``, from ``E exp(-s X) - 1`` for each part."""
        logs = [part.count.log_pgf(v) for part, v in zip(self.parts, u, strict=True)]
        return sum(logs[1:], logs[0])

    def log_none(self, chances: Iterable[Floats]) -> Floats:
        """The log probability that no claim is marked, given each part's chance of marking one."""
        pairs = zip(self.parts, chances, strict=True)
        return np.asarray(sum(part.count.log_none(chance) for part, chance in pairs))

    @cached_property
    def log_no_claim(self) -> float:
        """The log probability that the total is zero."""
        return sum(part.log_no_claim() for part in self.parts)

    @cached_property
    def lone_claim(self) -> list[tuple[float, Claims]]:
        """Pairs ``(p, part)``, with ``p`` the chance that the only payment is from that part."""
        none, one = np.array([part.payments.first_masses(2) for part in self.parts]).T
        return [(one[j] * np.delete(none, j).prod(), part) for j, part in enumerate(self.parts)]

    def far_sf(self, x: Floats) -> Floats:
        """What ``sf`` tends to in a heavy tail: one huge claim on top of the mean of the others."""
        mean, result = self.mean, np.zeros_like(x)
        for part in self.parts:
            # Given one claim, the mean number of others in its part is E N (N - 1) / E N.
            more = part.severity.mean() * (part.count.var / part.count.mean - 1)
            others = mean + more if mean < math.inf else 0.0
            result += part.count.mean * part.claim.sf(np.maximum(x - others, 0.0))
        return result


def _merged(parts: Sequence[Claims]) -> tuple[Claims, ...]:
    """Join the parts with one claim size, and then those whose counts are Poisson."""
    counts: dict[object, tuple[Severity, list[Count]]] = {}
    for part in parts:
        if not part.is_single:
            counts.setdefault(hashable(part.severity), (part.severity, []))[1].append(part.count)
    poisson, others = [], [part for part in parts if part.is_single]
    for severity, group in counts.values():
        if all(isinstance(count, PoissonCount) for count in group):
            poisson.append(Claims(PoissonCount(sum(count.mean for count in group)), severity))
        else:
            others.append(Claims(count_sum(group), severity))
    if len(poisson) > 1:
        poisson = [Claims(PoissonCount(sum(p.count.mean for p in poisson)), _pooled(poisson))]
    return (*poisson, *others)


def _likely_apart(part: Claims) -> list[Claims]:
    """A long table's very likely losses as a part of their own, so that their sums are listed.

    Under a Poisson count the two parts are independent.
    """
    atoms = part.atoms
    if len(atoms) <= _LONG_TABLE or part.claim.continuous_mass:
        return [part]
    likely = atoms.masses > max(_LIKELY_SHARE, _LIKELY_FACTOR / len(atoms)) * atoms.total
    if not (likely.any() and isinstance(part.count, PoissonCount)):
        return [part]

    def table(chosen: Booleans) -> Severity:
        masses = atoms.masses[chosen]
        return Discrete(values=atoms.values[chosen], probabilities=masses / masses.sum())

    tables = shared(part.claim, "likely", len(atoms), lambda: (table(likely), table(~likely)))
    means = (part.count.mean * atoms.masses[chosen].sum() for chosen in (likely, ~likely))
    return [Claims(PoissonCount(mean), each) for mean, each in zip(means, tables, strict=True)]


def _pooled(parts: Sequence[Claims]) -> Severity:
    if len(parts) == 1:
        return parts[0].severity
    means = np.array([part.count.mean for part in parts])
    return Mixture([part.severity for part in parts], means / means.sum())
