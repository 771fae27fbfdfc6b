"""Plain values from and to YAML. PyYAML does the work, with YAML 1.2's scalars and with limits on what it expands."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_NESTING, MAX_VALUES

TAG = "tag:yaml.org,2002:"
PLAIN_TAGS = {None, "!", *(TAG + name for name in ("str", "int", "float", "bool", "seq", "map"))}
# PyYAML's own scalars are those of YAML 1.1, which reads `no` as false, `010` as 8 and `1e-3` as text.
SCALARS = {
    "null": r"|~|null",
    "bool": r"true|false",
    "int": r"[-+]?[0-9]{1,18}",
    "float": r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)(e[-+]?[0-9]+)?|[-+]?\.inf|\.nan",
}


def parse_yaml(text: str, path: Path) -> Any:
    """The one document in `text`, or None if it has none."""
    try:
        _check_expansion(text)
        documents = [document for document in yaml.load_all(text, _Loader) if document is not None]
    except yaml.YAMLError as error:
        raise _explain_error(error, text, path) from None
    if len(documents) > 1:
        raise KitbashError(f"{path}: holds {len(documents)} YAML documents, parted by '---'. Keep one.")
    return documents[0] if documents else None


def yaml_text(content: dict[str, Any]) -> str:
    """YAML that versions 1.1 and 1.2 read alike. A list of scalars takes one line."""
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=sys.maxsize)


class _Loader(yaml.CSafeLoader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._flattened: set[yaml.MappingNode] = set()

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        """Before `<<` merges others in: keys are text as written, and none may be repeated."""
        if node in self._flattened:
            return
        self._flattened.add(node)
        names = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _refusal(key, "a key must be a plain name")
            if key.value in names:
                raise _refusal(key, f"the key {key.value!r} appears twice. Rename or remove one")
            names.add(key.value)
            key.tag = TAG + ("merge" if key.value == "<<" and not key.style else "str")
        super().flatten_mapping(node)

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        try:
            return super().construct_object(node, deep)
        except (ValueError, LookupError):  # PyYAML does not check a scalar against its tag
            raise _refusal(node, f"{node.value!r:.60} does not suit its tag. Write a plain value") from None

    def construct_decimal(self, node: yaml.ScalarNode) -> int:
        return int(node.value)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_row(self, items: list[Any]) -> yaml.Node:
        is_flat = not any(isinstance(item, list | dict) for item in items)
        return self.represent_sequence(TAG + "seq", items, flow_style=is_flat)

    def represent_text(self, text: str) -> yaml.Node:
        """Only double quotes have escapes, without which some line breaks are lost."""
        return self.represent_scalar(TAG + "str", text, style=None if text.isprintable() else '"')


_Loader.yaml_implicit_resolvers = {}
for name, pattern in SCALARS.items():
    for side in (_Loader, _Dumper):  # the dumper quotes any text that would be read as something else
        side.add_implicit_resolver(TAG + name, re.compile(rf"(?:{pattern})\Z", re.IGNORECASE), None)
_Loader.add_constructor(TAG + "int", _Loader.construct_decimal)
_Dumper.add_representer(list, _Dumper.represent_row)
_Dumper.add_representer(str, _Dumper.represent_text)


@dataclass
class _Extent:
    """How large a value is with its aliases expanded."""

    anchor: str | None = None
    values: int = 1
    levels: int = 0


def _check_expansion(text: str) -> None:
    """Raise if loading `text` would run a tag, or exhaust the stack or the memory."""
    anchored: dict[str | None, _Extent] = {}
    unfinished = [_Extent()]  # the file, and the collections that are open in it
    for event in yaml.parse(text, _Loader):
        tag = getattr(event, "tag", None)
        if tag not in PLAIN_TAGS:
            raise _refusal(event, f"the tag {tag} is not read. Write a plain value")
        match event:
            case yaml.CollectionStartEvent():
                unfinished.append(_Extent(event.anchor))
                extent = _Extent(values=0)
            case yaml.CollectionEndEvent():
                extent = unfinished.pop()
            case yaml.ScalarEvent():
                extent = _Extent(event.anchor)
            case yaml.AliasEvent() if event.anchor in anchored:
                extent = anchored[event.anchor]
            case yaml.AliasEvent():
                raise _refusal(event, f"the alias *{event.anchor} has no complete anchor before it")
            case _:
                continue
        anchored[extent.anchor] = extent
        parent = unfinished[-1]
        parent.values += extent.values
        parent.levels = max(parent.levels, extent.levels + 1)
        if parent.values > MAX_VALUES:
            raise _refusal(event, f"with its aliases expanded, the file is past the limit of {MAX_VALUES:,} values")
        if len(unfinished) + extent.levels > MAX_NESTING:
            raise _refusal(event, f"values nest deeper than the limit of {MAX_NESTING} levels")


class _RefusedError(yaml.MarkedYAMLError):
    """Valid YAML that kitbash does not read."""


def _refusal(item: Any, problem: str) -> _RefusedError:
    """`item` is the event or the node at fault."""
    return _RefusedError(problem=problem, problem_mark=item.start_mark)


def _explain_error(error: yaml.YAMLError, text: str, path: Path) -> KitbashError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return KitbashError(f"{path}: not valid YAML: {' '.join(str(error).split())}.")
    mark = error.problem_mark
    if isinstance(error, _RefusedError):
        return KitbashError(f"{path}, line {mark.line + 1}: {error.problem}.")
    problem = ", ".join(words for words in (error.context, error.problem) if words)
    hint = ""
    if "escape" in problem or "hex" in problem:
        hint = " Put a path with backslashes in single quotes."
    elif "\t" in "".join(text.split("\n")[mark.line : mark.line + 1]):
        hint = " Indent with spaces, not tabs."
    return KitbashError(f"{path}, line {mark.line + 1}, column {mark.column + 1}: not valid YAML: {problem}.{hint}")
