"""The design file's JSON Schema, for editors."""

from __future__ import annotations

import inspect
import re
from typing import Any

import msgspec

from kitbash.design.schema import Design
from kitbash.objectives.catalogue import KINDS
from kitbash.records import Record

ARGUMENT = re.compile(r"^    (\w+): (.*(?:\n        .*)*)", re.MULTILINE)  # under "Args:" in a docstring


def json_schema() -> dict[str, Any]:
    _, definitions = msgspec.json.schema_components([Design, *KINDS.values()])
    for record_type in _list_subclasses(Record):
        if record_type.__name__ in definitions:
            _describe_keys(record_type, definitions[record_type.__name__])
    choices = []
    for kind, objective in KINDS.items():
        name = objective.__name__
        keys = {kind: {"$ref": f"#/$defs/{name}"}, "weight": definitions[name]["properties"]["weight"]}
        choices.append({"type": "object", "properties": keys, "required": [kind], "additionalProperties": False})
    design = definitions.pop(Design.__name__)
    design["properties"]["objectives"]["items"] = {"oneOf": choices}
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", "$defs": definitions, **design}
    return msgspec.json.decode(msgspec.json.encode(schema))  # with lists for the tuples of defaults


def _list_subclasses(base: type[Record]) -> list[type[Record]]:
    children = base.__subclasses__()
    return children + [descendant for child in children for descendant in _list_subclasses(child)]


def _describe_keys(record_type: type[Record], definition: dict[str, Any]) -> None:
    """Move what the docstrings say of each argument to its key in `definition`."""
    definition["description"] = definition["description"].partition("\n\nArgs:")[0]
    keys = {field.name: field.encode_name for field in msgspec.structs.fields(record_type)}
    for base in reversed(record_type.__mro__):
        if issubclass(base, Record):
            for name, text in ARGUMENT.findall(inspect.cleandoc(base.__doc__ or "")):
                definition["properties"][keys[name]]["description"] = " ".join(text.split())
