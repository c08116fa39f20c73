"""The warning for input that is valid, but looks like a slip."""

from .accuracy import warn
from .frozen import is_built_in

__all__ = ["InputWarning"]


class InputWarning(UserWarning):
    """The input has a meaning, and is used as given, but it is probably not what was meant.

    Examples
    --------
    A coupon is a yearly rate, so 8 means 800%:

    >>> import warnings
    >>> import catlib as cl
    >>> with warnings.catch_warnings(action="error", category=cl.InputWarning):
    ...     cl.CatBond(trigger=5, maturity=1, coupon=8)  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    InputWarning: coupon=8 is 800% a year
    """


def warn_of_overrides(kind: type, base: type, hooks: tuple[str, ...], remedy: str) -> None:
    """Warn of a user's class that rewrites a hook of a ready-made class, but not its shortcuts."""
    below_base = [each for each in kind.__mro__ if each not in base.__mro__]
    for hook in hooks:
        owners = [each for each in below_base if hook in vars(each)]
        if any(map(is_built_in, owners)) and not is_built_in(owners[0]):
            parent = next(filter(is_built_in, below_base)).__name__
            warn(
                f"{kind.__name__} has its own {hook}, but inherits formulas from {parent} that do "
                f"not use it, so results are wrong unless the two agree: {remedy}",
                InputWarning,
            )
            return
