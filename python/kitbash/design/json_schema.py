"""The design file's JSON Schema, for editors."""

from __future__ import annotations

import inspect
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal

from kitbash.design.schema import Design
from kitbash.entries import REQUIRED, Entry, Rules, unwrapped
from kitbash.objectives.catalogue import KINDS

Schema = dict[str, Any]
TYPES = {bool: "boolean", int: "integer", float: "number", str: "string", NoneType: "null"}


def json_schema() -> Schema:
    definitions: dict[str, Schema] = {}
    schema, kinds = _entry(Design, definitions), []
    for kind, objective in KINDS.items():
        own = _entry(objective, definitions)
        keys = {kind: own, "weight": own["properties"]["weight"]}
        kinds.append({"type": "object", "properties": keys, "required": [kind], "additionalProperties": False})
    schema["properties"]["objectives"]["items"] = {"oneOf": kinds}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "$defs": definitions, **schema}


def _entry(kind: type[Entry], definitions: dict[str, Schema]) -> Schema:
    fields, keys = {rules.alias or name: rules for name, rules in kind.model_fields.items()}, {}
    for key, rules in fields.items():
        keys[key] = _value(rules.annotation, rules, definitions) | _given(description=rules.description)
        if rules.default is not REQUIRED:
            keys[key]["default"] = list(rules.default) if isinstance(rules.default, tuple) else rules.default
        if "$ref" not in keys[key].get("anyOf", [keys[key]])[0]:
            keys[key]["title"] = key.title()
    required = [key for key, rules in fields.items() if rules.default is REQUIRED]
    about = _given(title=kind.__name__, description=inspect.getdoc(kind), required=required or None)
    return {"type": "object", **about, "properties": keys, "additionalProperties": False}


def _value(annotation: Any, rules: Rules, definitions: dict[str, Schema]) -> Schema:
    kind, arguments, rules = unwrapped(annotation, rules)
    if kind is Any:
        return {}
    if kind is UnionType:
        return {"anyOf": [_value(option, rules, definitions) for option in arguments]}
    if kind is Literal:
        values = {"enum": list(arguments)} if arguments[1:] else {"const": arguments[0]}
        return {"type": TYPES[type(arguments[0])], **values}
    inner = [_value(argument, Rules(), definitions) for argument in arguments if argument is not ...]
    if kind is tuple and arguments[-1] is ...:
        lengths = _given(minItems=rules.min_length, maxItems=rules.max_length)
        return {"type": ["array", "string"] if rules.lone_text else "array", "items": inner[0], **lengths}
    if kind is tuple:
        return {"type": "array", "prefixItems": inner, "minItems": len(inner), "maxItems": len(inner)}
    if kind is dict:
        names = _given(minLength=inner[0].get("minLength"))
        return {"type": "object", "propertyNames": names, "additionalProperties": inner[1]}
    if issubclass(kind, Entry):
        definitions[kind.__name__] = _entry(kind, definitions)
        return {"$ref": f"#/$defs/{kind.__name__}"}
    if kind is Path:
        return {"type": "string", "format": "path"}
    bounds = _given(minimum=rules.ge, exclusiveMinimum=rules.gt, maximum=rules.le)
    return {"type": TYPES[kind], **bounds, **_given(minLength=rules.min_length if kind is str else None)}


def _given(**keys: Any) -> Schema:
    return {key: value for key, value in keys.items() if value is not None}
