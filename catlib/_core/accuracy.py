"""The warning that keeps the accuracy promise honest."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

__all__ = ["AccuracyWarning"]

# A cache of functools, or the making of a class, may put a frame between catlib and its caller.
_PASSED_OVER = ("catlib", "functools", "abc")


class AccuracyWarning(UserWarning):
    """A result may miss the accuracy that was asked for. The message says what was reached.

    Examples
    --------
    To make any number that may be inaccurate an error:

    >>> import warnings
    >>> import catlib as cl
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", cl.AccuracyWarning)
    ...     losses = cl.LossProcess(cl.Poisson(rate=2), cl.Lognormal(mu=0, sigma=1))
    ...     print(f"{losses.aggregate(1).sf(10):.4f}")
    0.0558
    """


_holders: ContextVar[tuple[tuple[type[Warning], list[Warning]], ...]] = ContextVar(
    "catlib's held warnings", default=()
)


@contextmanager
def hold_warnings(category: type[Warning] = AccuracyWarning) -> Iterator[list[Warning]]:
    """Collect catlib's warnings of this category in a list, instead of giving them.

    It acts on the current thread alone, and leaves Python's warning filters as they are.
    """
    held: list[Warning] = []
    token = _holders.set(((category, held), *_holders.get()))
    try:
        yield held
    finally:
        _holders.reset(token)


def holding() -> bool:
    """Whether this thread is inside ``hold_warnings``."""
    return bool(_holders.get())


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn from the line that called catlib, however deep the cause lies."""
    for kind, held in _holders.get():
        if issubclass(category, kind):
            held.append(category(message))
            return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in _PASSED_OVER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
