"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles four to six methods for each class, which takes a tenth of a short command. Here only
`__init__` is compiled, and the others are shared. `field`, `replace` and the rest of `dataclasses` work as usual.
A class that users construct, and so may extend, stays an ordinary dataclass.
"""

from __future__ import annotations

import dataclasses
from typing import Any, NoReturn, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)

_FROM_FACTORY = object()


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(dataclasses.field,))
def frozen(cls: Class) -> Class:
    """As `dataclass(frozen=True, eq=False)`: an instance is equal only to itself."""
    cls.__doc__ = cls.__doc__ or cls.__name__  # or `dataclass` works one out, slowly
    dataclasses.dataclass(cls, init=False, repr=False, eq=False)
    return _with(cls, __init__=_initializer(cls), __repr__=_repr, __setattr__=_refuse, __delattr__=_refuse)


@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def frozen_value(cls: Class) -> Class:
    """As `dataclass(frozen=True)`: instances are compared and hashed by their fields."""
    names = [field.name for field in dataclasses.fields(frozen(cls)) if field.compare]

    def key(value: object) -> tuple[object, ...]:
        return tuple([getattr(value, name) for name in names])

    def equal(value: object, other: object) -> bool:
        return key(value) == key(other) if type(other) is type(value) else NotImplemented

    return _with(cls, __eq__=equal, __hash__=lambda value: hash(key(value)))


def _with(cls: Class, **methods: object) -> Class:
    for name, method in methods.items():
        setattr(cls, name, method)
    return cls


def _initializer(cls: type) -> Any:
    fields = dataclasses.fields(cls)
    scope: dict[str, Any] = {"__name__": cls.__module__}
    positional, named, body = ["self"], list[str](), ["_values = self.__dict__"]
    for field in fields:
        name = parameter = value = field.name
        if field.default_factory is not dataclasses.MISSING:
            scope[f"_default_{name}"], scope[f"_make_{name}"] = _FROM_FACTORY, field.default_factory
            value = f"_make_{name}() if {name} is _default_{name} else {name}"
        elif field.default is not dataclasses.MISSING:
            scope[f"_default_{name}"] = field.default
        if f"_default_{name}" in scope:
            parameter = f"{name}=_default_{name}"
        (named if field.kw_only else positional).append(parameter)
        body.append(f"_values[{name!r}] = {value}")
    body += ["self.__post_init__()"] * hasattr(cls, "__post_init__")
    exec(f"def __init__({', '.join(positional + ['*'] * bool(named) + named)}): {'; '.join(body)}", scope)
    scope["__init__"].__qualname__ = f"{cls.__qualname__}.__init__"
    return scope["__init__"]


def _repr(value: Any) -> str:
    shown = (f"{field.name}={getattr(value, field.name)!r}" for field in dataclasses.fields(value) if field.repr)
    return f"{type(value).__qualname__}({', '.join(shown)})"


def _refuse(value: object, name: str, *new: object) -> NoReturn:
    raise dataclasses.FrozenInstanceError(f"A {type(value).__name__} cannot be changed, and so nor can its {name!r}.")
