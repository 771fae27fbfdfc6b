"""Frozen records whose values are checked against their annotations: the entries of a design file.

The names follow pydantic's. Importing that and building its models takes longer than importing NumPy.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    ClassVar,
    Literal,
    NamedTuple,
    Self,
    Union,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

from kitbash.errors import KitbashError, unknown_name

REQUIRED: Any = ...
TRUTHS = dict.fromkeys((1, "1", "true", "t", "yes", "y", "on"), True)
TRUTHS |= dict.fromkeys((0, "0", "false", "f", "no", "n", "off"), False)

Steps = tuple[str | int, ...]  # keys and indices, from the top of a design to a value


class Rules(NamedTuple):
    """What an annotation does not say about a value."""

    default: Any = REQUIRED
    alias: str | None = None  # its key, where that can be no name in Python
    description: str | None = None
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    min_length: int | None = None
    max_length: int | None = None
    coerce_numbers_to_str: bool = False
    lone_text: bool = False  # one text may stand for a list of one
    annotation: Any = None


def Field(default: Any = REQUIRED, **rules: Any) -> Any:
    """`Rules`, as a field's default or within `Annotated`."""
    return Rules(default, **rules)


class EntryError(KitbashError, ValueError):
    """A value that its entry does not allow."""

    def __init__(self, problem: str, steps: Steps = ()) -> None:
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
        super().__init__(f"{place[1:]}: {problem}" if place else problem)


class _Fields:
    """The fields of an entry's class, by name. They are worked out on first use."""

    def __get__(self, entry: object, kind: type) -> dict[str, Rules]:
        return _fields(kind)


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(Field,))
class Entry:
    """Part of a design file, which is also its own Python class."""

    model_fields: ClassVar[_Fields] = _Fields()

    def __init__(self, **keys: Any) -> None:
        vars(self).update(vars(self.model_validate(keys)))

    def _check(self) -> None:
        """Raise ValueError if the values do not go together."""

    @classmethod
    def model_validate(cls, data: Any, steps: Steps = ()) -> Self:
        """The entry that the mapping `data` describes. `steps` lead to it, for messages."""
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise _refusal("a mapping of keys to values", data, steps)
        fields = {rules.alias or name: (name, rules) for name, rules in cls.model_fields.items()}
        for key in data:  # first, since a typo explains the rest
            if key not in fields:
                raise EntryError(str(unknown_name("key", str(key), fields)), steps)
        entry = object.__new__(cls)
        for key, (name, rules) in fields.items():
            if key not in data and rules.default is REQUIRED:
                raise EntryError(f"needs the key {key!r}.", steps)
            given = key in data
            vars(entry)[name] = _checked(data[key], rules.annotation, rules, (*steps, key)) if given else rules.default
        try:
            entry._check()
        except ValueError as error:
            raise EntryError(f"{error}.", steps) from None
        return entry

    def model_copy(self, *, update: Mapping[str, Any] | None = None) -> Self:
        """A copy with the values in `update`, which are not checked."""
        entry = object.__new__(type(self))
        vars(entry).update(self._values(), **(update or {}))
        return entry

    def model_dump(
        self,
        *,
        mode: Literal["python", "json"] = "python",
        include: Iterable[str] | None = None,
        by_alias: bool = False,
        exclude_none: bool = False,
        exclude_defaults: bool = False,
    ) -> dict[str, Any]:
        """The values by name, with entries as dicts. As "json", tuples are lists and paths are text."""

        def plain(value: Any) -> Any:
            if isinstance(value, Entry):
                return value.model_dump(
                    mode=mode, by_alias=by_alias, exclude_none=exclude_none, exclude_defaults=exclude_defaults
                )
            if isinstance(value, dict):
                return {key: plain(item) for key, item in value.items()}
            if isinstance(value, tuple | list):
                return (list if mode == "json" else tuple)(map(plain, value))
            return os.fspath(value) if mode == "json" and isinstance(value, os.PathLike) else value

        fields = self.model_fields
        return {
            (fields[name].alias or name) if by_alias else name: plain(value)
            for name, value in self._values().items()
            if (include is None or name in include)
            and not (exclude_none and value is None)
            and not (exclude_defaults and value == fields[name].default)
        }

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.model_fields}

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed. Use `model_copy(update=...)`.")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(tuple(self._values().values()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._values().items())})"


@cache
def _fields(kind: type) -> dict[str, Rules]:
    fields = {}
    for name, annotation in get_type_hints(kind, include_extras=True).items():
        if get_origin(annotation) is not ClassVar:
            default = getattr(kind, name, REQUIRED)
            fields[name] = (default if isinstance(default, Rules) else Rules(default))._replace(annotation=annotation)
    return fields


def unwrapped(annotation: Any, rules: Rules) -> tuple[Any, tuple[Any, ...], Rules]:
    """The type that `annotation` names, its arguments, and `rules` with those that it adds."""
    if get_origin(annotation) is Annotated:
        annotation, added = get_args(annotation)
        rules = Rules._make(old if new is unset else new for old, new, unset in zip(rules, added, Rules(), strict=True))
    origin = get_origin(annotation) or annotation
    return UnionType if origin is Union else origin, get_args(annotation), rules


def _checked(value: Any, annotation: Any, rules: Rules, steps: Steps) -> Any:
    kind, arguments, rules = unwrapped(annotation, rules)
    if kind is Any or (kind is UnionType and value is None and NoneType in arguments):
        return value
    if kind is UnionType:
        own = (option for option in arguments[1:] if option is not NoneType and isinstance(value, option))
        return _checked(value, next(own, arguments[0]), rules, steps)
    if kind is Literal:
        if isinstance(value, str | int | float) and value in arguments:
            return arguments[arguments.index(value)]
        raise _refusal(" or ".join(map(repr, arguments)), value, steps)
    if kind is tuple:
        return _items(value, arguments, rules, steps)
    if kind is dict:
        if not isinstance(value, Mapping):
            raise _refusal("a mapping of keys to values", value, steps)
        keys = (_checked(key, arguments[0], Rules(), steps) for key in value)
        pairs = zip(keys, value.values(), strict=True)
        return {key: _checked(item, arguments[1], Rules(), (*steps, key)) for key, item in pairs}
    if issubclass(kind, Entry):
        return kind.model_validate(value, steps)
    if kind in (int, float):
        return _number(value, kind, rules, steps)
    if kind is bool:
        with suppress(KeyError, TypeError):
            return TRUTHS[value.lower() if isinstance(value, str) else value]
        raise _refusal("true or false", value, steps)
    if kind is str and rules.coerce_numbers_to_str and type(value) in (int, float):
        return str(value)
    if not isinstance(value, kind):
        raise _refusal({str: "text", Callable: "a function"}.get(kind, kind.__name__), value, steps)
    if rules.min_length and not value:
        raise _refusal("text of one character or more", value, steps)
    return str(value) if kind is str else value


def _items(value: Any, annotations: tuple[Any, ...], rules: Rules, steps: Steps) -> tuple[Any, ...]:
    if rules.lone_text and isinstance(value, str):
        value = [value]
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise _refusal("a list", value, steps)
    items, any_length = list(value), annotations[-1] is ...
    least, most = (rules.min_length or 0, rules.max_length or math.inf) if any_length else (len(annotations),) * 2
    if len(items) < least:
        raise EntryError(f"needs more values: {'at least ' * any_length}{least}, not {len(items)}.", steps)
    if len(items) > most:
        raise EntryError(f"needs fewer values: {'at most ' * any_length}{most:,}, not {len(items):,}.", steps)
    return tuple(
        _checked(item, annotations[0 if any_length else i], Rules(), (*steps, i)) for i, item in enumerate(items)
    )


def _number(value: Any, kind: type, rules: Rules, steps: Steps) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise _refusal("a whole number" if kind is int else "a finite number", value, steps)
    if rules.gt is not None and number <= rules.gt:
        raise _refusal(f"greater than {rules.gt:g}", value, steps)
    if rules.ge is not None and number < rules.ge:
        raise _refusal(f"{rules.ge:g} or more", value, steps)
    if rules.le is not None and number > rules.le:
        raise _refusal(f"{rules.le:g} or less", value, steps)
    return kind(number)


def _refusal(wanted: str, value: Any, steps: Steps) -> EntryError:
    return EntryError(f"should be {wanted}, not {value!r:.60}.", steps)


FARTHEST = 1e9  # beyond any length or ratio in use, and far from overflow when squared

Number = Annotated[float, Field(ge=-FARTHEST, le=FARTHEST)]
Positive = Annotated[float, Field(gt=0, le=FARTHEST)]
Point = tuple[Number, Number, Number]
Text = Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
