"""The base of the design file's entries: a msgspec struct that is checked however it is built.

msgspec converts and checks the values. This module adds the spellings that people use, and words the errors for them.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from typing import Annotated, Any, Self, SupportsFloat, dataclass_transform

import msgspec
import numpy as np
from msgspec import Meta
from msgspec import inspect as types

from kitbash.errors import KitbashError, unknown_name

FARTHEST = 1e9  # beyond any length or ratio in use, and far from overflow when squared

Number = Annotated[float, Meta(ge=-FARTHEST, le=FARTHEST)]
NonNegative = Annotated[float, Meta(ge=0, le=FARTHEST)]
Positive = Annotated[float, Meta(gt=0, le=FARTHEST)]
Point = tuple[Number, Number, Number]
Text = Annotated[str, Meta(min_length=1)]

TRUTHS = {"yes": True, "y": True, "on": True, "t": True, "no": False, "n": False, "off": False, "f": False}
# The terms of msgspec's errors, in the order in which they are replaced.
PLAIN_WORDS = {
    "`array`": "a list",
    "`bool`": "true or false",
    "`Callable`": "a function",
    "`float`": "a number",
    "`int`": "a whole number",
    "`object`": "a mapping of keys to values",
    "`str`": "text",
    r"length >= (\S+)": r"length \1 or more",
    r"length <= (\S+)": r"length \1 or less",
    r">= (\S+)": r"of \1 or more",
    r"<= (\S+)": r"of \1 or less",
    ">": "greater than",
    r"\.0\b": "",
}

Steps = tuple[str | int, ...]  # keys and indices, from the top of a design to a value


class RecordError(KitbashError, ValueError):
    """A value that its record does not allow."""

    def __init__(self, problem: str, steps: Steps = ()) -> None:
        place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)
        super().__init__(f"{place[1:]}: {problem}" if place else problem)


class RecordType(msgspec.StructMeta):
    """Makes every record take keywords only, and check them, which a struct does only when it is decoded."""

    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any], **options: Any) -> Any:
        return super().__new__(cls, name, bases, namespace, kw_only=True, **options)

    def __call__(cls: Any, **values: Any) -> Any:
        keys = {name: field.encode_name for name, field in cls.model_fields.items()}
        return cls.model_validate({keys.get(name, name): value for name, value in values.items()})

    @property
    def model_fields(cls) -> dict[str, types.Field]:
        """The fields, by their names in Python."""
        return _list_fields(cls)


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(msgspec.field,))
class Record(
    msgspec.Struct, metaclass=RecordType, frozen=True, dict=True, forbid_unknown_fields=True, omit_defaults=True
):
    """Part of a design file, which is also its own Python class."""

    @property
    def model_fields(self) -> dict[str, types.Field]:
        return _list_fields(type(self))

    def _check(self) -> None:
        """Raise ValueError if the values do not go together."""

    @classmethod
    def model_validate(cls, data: Any, steps: Steps = ()) -> Self:
        """The record that the mapping `data` describes. `steps` lead to it, for messages."""
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise RecordError(f"should be a mapping of keys to values, not {data!r:.60}.", steps)
        fields = {field.encode_name: field for field in _list_fields(cls).values()}
        for key in data:  # first, since a typo explains the rest
            if key not in fields:
                raise RecordError(str(unknown_name("key", str(key), fields)), steps)
        values = {key: _normalise_value(value, fields[key].type, (*steps, key)) for key, value in data.items()}
        try:
            record = msgspec.convert(values, cls, strict=False)
        except msgspec.ValidationError as error:
            raise _reword_error(error, values, steps) from None
        try:
            record._check()
        except ValueError as error:
            raise RecordError(f"{error}.", steps) from None
        return record

    def model_copy(self, *, update: Mapping[str, Any] | None = None) -> Self:
        """A copy with the values in `update`, which are not checked."""
        return msgspec.structs.replace(self, **(update or {}))

    def model_dump(
        self,
        *,
        mode: str = "python",
        include: Iterable[str] | None = None,
        by_alias: bool = False,
        exclude_none: bool = False,
        exclude_defaults: bool = False,
    ) -> dict[str, Any]:
        """The values by name, or `by_alias` by their keys in a file.

        In the `mode` "json", tuples are lists, and inner records are mappings of what differs from their defaults.
        """
        values = {}
        for name, field in _list_fields(type(self)).items():
            value = getattr(self, name)
            default = field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
            is_excluded = (exclude_none and value is None) or (exclude_defaults and value == default)
            if not is_excluded and (include is None or name in include):
                values[field.encode_name if by_alias else name] = value
        return msgspec.json.decode(msgspec.json.encode(values)) if mode == "json" else values


@cache
def _list_fields(record_type: Any) -> dict[str, types.Field]:
    struct = types.type_info(record_type)
    assert isinstance(struct, types.StructType)
    return {field.name: field for field in struct.fields}


def _normalise_value(value: Any, wanted: types.Type, steps: Steps) -> Any:
    """`value` in the form that msgspec takes for the type `wanted`. What is simply wrong is left for it to refuse."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    is_list = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    match wanted:
        case types.Metadata():
            return _normalise_value(value, wanted.type, steps)
        case types.UnionType() if value is not None:  # the only unions are `X | None`
            return _normalise_value(value, wanted.types[0], steps)
        case types.StructType(cls=record_type) if issubclass(record_type, Record):
            return record_type.model_validate(value, steps)
        case types.DictType() if isinstance(value, Mapping):  # here, as msgspec's errors do not name the key
            return {
                str(key): _normalise_value(item, wanted.value_type, (*steps, str(key))) for key, item in value.items()
            }
        case types.VarTupleType(item_type=types.StrType()) if isinstance(value, str | os.PathLike):
            return [os.fspath(value)]
        case types.VarTupleType() if is_list:
            return [_normalise_value(item, wanted.item_type, (*steps, index)) for index, item in enumerate(value)]
        case types.TupleType() if is_list:  # its items are all of one type
            return [_normalise_value(item, wanted.item_types[0], (*steps, index)) for index, item in enumerate(value)]
        case types.StrType() if isinstance(value, os.PathLike) or type(value) in (int, float):
            return str(value)
        case types.FloatType() | types.IntType() if isinstance(value, float) and not math.isfinite(value):
            raise RecordError(f"should be a finite number, not {value}.", steps)
        case types.FloatType() | types.IntType() if isinstance(value, str | SupportsFloat):
            with suppress(ValueError, OverflowError):  # Python reads more spellings, such as ".5" and "+1"
                return value if type(value) is int else float(value)
        case types.BoolType() if isinstance(value, str):
            return TRUTHS.get(value.lower(), value)
        case types.LiteralType() if value not in wanted.values:  # here, as msgspec's errors do not list the choices
            raise RecordError(f"should be {' or '.join(map(repr, wanted.values))}, not {value!r:.60}.", steps)
    return value


def _reword_error(error: msgspec.ValidationError, values: dict[str, Any], steps: Steps) -> RecordError:
    """Turn "Expected `float`, got `str` - at `$.near[2]`" into "near[2]: should be a number, not 'x'."."""
    problem, _, path = str(error).partition(" - at ")
    if missing := re.fullmatch(r"Object missing required field `(.*)`", problem):
        return RecordError(f"needs the key {missing[1]!r}.", steps)
    value: Any = values
    for word in re.findall(r"\w+", path.rpartition("$")[2]):
        step = int(word) if word.isdigit() else word
        value = value[step]
        steps = (*steps, step)
    if not problem.startswith("Expected"):
        return RecordError(f"{problem}: {value!r:.60}.", steps)
    wanted = re.sub(r"^Expected | \| null|, got .*", "", problem)
    for term, words in PLAIN_WORDS.items():
        wanted = re.sub(term, words, wanted)
    return RecordError(f"should be {wanted}, not {value!r:.60}.", steps)
