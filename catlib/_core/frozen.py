"""The base of catlib's immutable objects."""

import inspect
from dataclasses import FrozenInstanceError, fields, is_dataclass
from types import FunctionType
from typing import Any

import numpy as np


class Frozen:
    """An object whose parameters are set once, in ``__init__``: by assignment, or by ``_set``.

    It prints, compares and hashes by those parameters. Names with a leading underscore are
    derived state and take no part, unless an argument may be among them. ``cached_property`` works
    on it.
    """

    def _set(self, /, **values: object) -> None:
        self.__dict__.update(values, _given_values=self.__dict__.get("_given_values", {}) | values)

    def _parameters(self) -> dict[str, Any]:
        return {name: value for name, value in _state(self).items() if not name.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for value in self._parameters().values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setattr__(self, name: str, value: object) -> None:
        if not _is_being_made(self):
            raise FrozenInstanceError(
                f"{type(self).__name__} is immutable: cannot set {name} outside __init__"
            )
        if isinstance(getattr(type(self), name, None), FunctionType) and not callable(value):
            raise ValueError(
                f"a parameter of {type(self).__name__} cannot be called {name}, which would hide "
                f"the method {name}(): give the argument and the attribute another name"
            )
        self._set(**{name: value})

    def __delattr__(self, name: str) -> None:
        raise FrozenInstanceError(f"{type(self).__name__} is immutable: cannot delete {name}")

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={show(value)}" for name, value in self._parameters().items())
        return f"{type(self).__name__}({listed})"

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        assert isinstance(other, Frozen)
        return self._key() == other._key()

    def __hash__(self) -> int:
        return hash((type(self), self._key()))

    def _key(self) -> tuple[object, ...]:
        known, kind = self._parameters(), type(self)
        if not (is_built_in(kind) or inspect.signature(kind).parameters.keys() <= known.keys()):
            # A user's class keeps an argument under another name, or out of sight altogether.
            known = _state(self) or {"identity": id(self)}
        return tuple(map(hashable, known.values()))


def is_built_in(definition: object) -> bool:
    """Whether a class or a method is part of catlib."""
    return str(getattr(definition, "__module__", "")).startswith("catlib.")


def parameters(frozen: Frozen) -> dict[str, Any]:
    """The values by which an object prints and compares, by name."""
    return frozen._parameters()


def arguments(frozen: Frozen) -> dict[str, Any]:
    """The keywords that make the object again, or none if its constructor takes other things."""
    accepted, known = inspect.signature(type(frozen)).parameters, frozen._parameters()
    if any(term.default is term.empty and name not in known for name, term in accepted.items()):
        return {}
    return {name: value for name, value in known.items() if name in accepted}


def _state(frozen: Frozen) -> dict[str, Any]:
    """All that the constructor has stored. A frozen dataclass stores its fields in its own way."""
    stored: dict[str, Any] = frozen.__dict__.get("_given_values", {})
    if not is_dataclass(frozen):
        return stored
    names = [field.name for field in fields(frozen)]
    return {name: value for name, value in vars(frozen).items() if name in names} | stored


def _is_being_made(frozen: Frozen) -> bool:
    """Whether the object's own ``__init__`` is among the callers.

    Looking only when something is assigned leaves constructors and their signatures untouched.
    """
    frame = inspect.currentframe()
    while frame is not None:
        code = frame.f_code
        if (
            code.co_name == "__init__"
            and code.co_argcount
            and frame.f_locals.get(code.co_varnames[0]) is frozen
        ):
            return True
        frame = frame.f_back
    return False


def hashable(value: object) -> object:
    """A key that is equal for equal values. What has no hash is equal only to itself."""
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, dict):
        return frozenset((key, hashable(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(hashable, value))
    try:
        hash(value)
    except TypeError:
        return id, id(value)
    return value


def show(value: object) -> str:
    """A parameter as it reads best: short, and the same on every run."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, np.ndarray):
        if not value.ndim:
            return show(value.item())
        if value.ndim == 1 and value.size <= 6:
            return f"[{', '.join(show(item) for item in value.tolist())}]"
        return f"<{' x '.join(map(str, value.shape))} values>"
    return str(getattr(value, "__name__", "") if callable(value) else "") or repr(value)
