"""The terms that say how much of each event counts."""

import math
from dataclasses import dataclass

import numpy as np

from . import checks
from .atoms import SAME
from .estimate import ROUNDING
from .types import Floats

# A float holds a decimal amount to this many digits, and a power of ten exactly up to this one.
_FLOAT_DIGITS, _EXACT_POWER = 15, 22


@dataclass(frozen=True)
class EventTerms:
    """An event counts for nothing below ``franchise``, and else for a layer of its loss."""

    franchise: float = 0.0
    deductible: float = 0.0
    cap: float = math.inf

    @classmethod
    def checked(cls, franchise: float, deductible: float, cap: float) -> "EventTerms":
        """From a contract's arguments."""
        return cls(
            checks.number("franchise", franchise, at_least=0),
            checks.number("event_deductible", deductible, at_least=0),
            checks.number("event_cap", cap, above=0, infinite=True),
        )

    def __bool__(self) -> bool:
        """Whether any event counts for less than its loss."""
        return bool(self.franchise or self.deductible) or self.cap < math.inf

    @property
    def has_franchise(self) -> bool:
        """Whether the franchise leaves out an event that the deductible would not."""
        return self.franchise > self.deductible

    def counted(self, losses: Floats) -> Floats:
        """What each event counts for."""
        if not self:
            return losses
        paid = np.minimum(excess(losses, self.deductible), self.cap)
        return np.where(losses >= self.franchise * (1 - SAME), paid, 0.0)

    def layer(self, attachment: float, limit: float) -> "EventTerms":
        """The terms under which an event counts for a layer of what it counts for here."""
        cap = min(float(excess(np.array(self.cap), attachment)), limit)
        return EventTerms(self.franchise, self.deductible + attachment, cap)


def excess(amounts: Floats, level: float) -> Floats:
    """``max(amounts - level, 0)``, such that 1000.1 less 1000 is 0.1 and can meet a trigger."""
    if not level:
        return amounts
    result, above = np.zeros(np.shape(amounts)), amounts > level * (1 + SAME)
    large = amounts[above]
    with np.errstate(invalid="ignore", over="ignore"):
        over = large - level
        short = to_digits(over, _FLOAT_DIGITS, of=large)
        result[above] = np.where(np.abs(short - over) <= ROUNDING / 2 * large, short, over)
    return result


def to_digits(amounts: Floats, digits: int, *, of: Floats) -> Floats:
    """The amounts rounded at that significant digit of the others, but never past the units."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(of)), 0, _EXACT_POWER)
        return np.asarray(np.round(amounts * scale) / scale)
