"""Guards that make formulas, written as a book gives them, hold on every array."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any, TypeAlias

import numpy as np

from .._core.types import Floats
from ._inspection import ALL_SIZES

_Method: TypeAlias = Callable[[Any, Any], Any]
# How ``math`` refuses an argument such as the log of 0, before Python 3.14 and since.
_OUTSIDE_DOMAIN = re.compile("math domain error|expected a ")


def _whole_sf(formula: _Method) -> _Method:
    """Where it overflows or has no value, it is flat before the body of the law and 0 after it."""

    @wraps(formula)
    def sf(claim: object, x: Floats) -> Floats:
        values = _values(formula, claim, x)
        if (failed := np.isnan(values)).any():
            tails = _values(formula, claim, ALL_SIZES)
            if not np.isnan(tails).all():
                before = x < ALL_SIZES[np.nanargmax(tails)]
                return np.where(failed, before * np.nanmax(tails), values)
        return values

    return sf


def _whole_pdf(formula: _Method) -> _Method:
    """Where it overflows or has no value, as in 0 / 0, it is 0."""

    @wraps(formula)
    def pdf(claim: object, x: Floats) -> Floats:
        values = _values(formula, claim, x)
        return np.where(np.isnan(values), 0.0, values)

    return pdf


def _whole_log_pdf(formula: _Method) -> _Method:
    """Where it overflows or has no value, it is the log of 0. A pole at 0 is left as it is."""

    @wraps(formula)
    def log_pdf(claim: object, x: Floats) -> Floats:
        values = _values(formula, claim, x)
        return np.where(np.isnan(values) | ((values == np.inf) & (x != 0)), -np.inf, values)

    return log_pdf


#: The hooks that catlib calls at amounts of any size, and the guard that is put on each.
GUARDS = {"_sf": _whole_sf, "_pdf": _whole_pdf, "_log_pdf": _whole_log_pdf}


def _values(formula: _Method, claim: object, x: Floats) -> Floats:
    """In one call if the formula takes an array, and otherwise number by number."""
    size = np.size(x)
    with suppress(TypeError, ValueError, ArithmeticError):
        # Older NumPy lets a formula for single numbers take an array of one, with a warning.
        values = np.asarray(formula(claim, np.repeat(x, 2) if size == 1 else x))
        # A negative parameter to a fractional power is complex, and gives no law.
        if np.iscomplexobj(values) and not np.iscomplexobj(x):
            return np.full(np.shape(x), math.nan)
        # Whole numbers are not trusted: numpy.vectorize rounds every value if the first is one.
        if values.dtype.kind in "fc" and values.size == size + (size == 1):
            return values.ravel()[:size].reshape(np.shape(x))
    values = np.full(np.shape(x), math.nan, dtype=complex)
    for index, amount in np.ndenumerate(x):
        try:
            values[index] = np.asarray(formula(claim, amount)).item()
        except (ValueError, ArithmeticError) as error:
            if isinstance(error, ValueError) and not _OUTSIDE_DOMAIN.match(str(error)):
                raise
    return np.where(values.imag == 0, values.real, math.nan)
