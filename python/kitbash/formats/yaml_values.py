"""YAML as plain values, built from the parser's events so that no tag runs code and no alias expands unchecked."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_NESTING, MAX_VALUES

# YAML 1.2's scalars. Those of 1.1 read `no` as false, `010` as 8 and `1e-3` as text.
WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
WORDS_FOR_NUMBERS = {".inf": float("inf"), "+.inf": float("inf"), "-.inf": float("-inf"), ".nan": float("nan")}
INTEGER = re.compile(r"[-+]?[0-9]{1,18}")
REAL = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map"))}


class _Anchored(NamedTuple):
    value: Any
    size: int  # how many values are in it
    height: int  # its levels of nesting


def parse_yaml(text: str, path: Path) -> Any:
    """The one document in `text`, or None if it has none."""
    try:
        events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        builder = _Builder(events, path)
        documents = [builder.value(next(events), 0) for event in events if isinstance(event, yaml.DocumentStartEvent)]
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or str(error)
        place = f", line {mark.line + 1}, column {mark.column + 1}" if mark else ""
        hint = " Indent with spaces, not tabs." if mark and "\t" in "".join(text.split("\n")[mark.line :][:1]) else ""
        if "escape" in problem or "hex" in problem:
            hint = " Put a path with backslashes in single quotes."
        raise KitbashError(f"{path}{place}: not valid YAML: {' '.join(problem.split())}.{hint}") from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise KitbashError(f"{path}: holds {len(documents)} YAML documents, parted by '---'. Keep one.")
    return documents[0] if documents else None


class _Builder:
    def __init__(self, events: Iterator[Any], path: Path) -> None:
        self.events, self.path = events, path
        self.anchors: dict[str, _Anchored] = {}
        self.count = self.deepest = 0

    def fault(self, event: Any, why: str) -> KitbashError:
        return KitbashError(f"{self.path}, line {event.start_mark.line + 1}: {why}.")

    def grow(self, event: Any, count: int, depth: int) -> None:
        self.count, self.deepest = self.count + count, max(self.deepest, depth)
        if self.count > MAX_VALUES:
            raise self.fault(event, f"with its aliases expanded, the file is past the limit of {MAX_VALUES:,} values")
        if depth > MAX_NESTING:
            raise self.fault(event, f"values nest deeper than the limit of {MAX_NESTING} levels")

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fault(event, f"the alias *{event.anchor} has no complete anchor before it")
            anchored = self.anchors[event.anchor]
            self.grow(event, anchored.size, depth + anchored.height)
            return anchored.value
        if event.tag not in PLAIN_TAGS:
            raise self.fault(event, f"the tag {event.tag} is not read. Write a plain value")
        count, deepest, self.deepest = self.count, self.deepest, depth
        self.grow(event, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1) for item in self.members()]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = _Anchored(value, self.count - count, self.deepest - depth)
        self.deepest = max(self.deepest, deepest)
        return value

    def members(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key in self.members():
            if not isinstance(key, yaml.ScalarEvent):
                raise self.fault(key, "a key must be a plain name")
            if key.value in own:
                raise self.fault(key, f"the key {key.value!r} appears twice. Rename or remove one")
            value = self.value(next(self.events), depth)
            if key.value != "<<":
                own[key.value] = value
                continue
            for source in value if isinstance(value, list) else [value]:
                if not isinstance(source, dict):
                    raise self.fault(key, "'<<' merges only mappings")
                inherited |= {name: item for name, item in source.items() if name not in inherited}
        return inherited | own


def _scalar(event: Any) -> Any:
    text = event.value
    if event.style or (event.tag or "").endswith("str"):
        return text
    if text.lower() in WORDS:
        return WORDS[text.lower()]
    if INTEGER.fullmatch(text):
        return int(text)
    return float(text) if REAL.fullmatch(text) else WORDS_FOR_NUMBERS.get(text.lower(), text)
