"""The one place where files become bytes, text, XML trees and JSON or YAML values."""

from __future__ import annotations

import json
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_NESTING, MAX_TEXT_BYTES, MAX_VALUES, MAX_XML_NESTING

Warn = Callable[[str], None]

# Among all code pages, one accented name in a file of numbers is too little to choose by.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
MAX_MESS = 1.0  # the share of a text that may look unlike prose: all of it
DECLARATION_OR_COMMENT = re.compile(r"(<!\[CDATA\[.*?(?:\]\]>|\Z))|<\?xml\s.*?(?:\?>|\Z)|<!--.*?(?:-->|\Z)", re.DOTALL)
VALUE = re.compile("|".join(f"{quote}[^{quote}]*+{quote}" for quote in "\"'"))
TAG = re.compile(rf"""<[\w:.-]++(?:\s*+[\w:.-]++\s*+=\s*+(?:{VALUE.pattern}))++""")  # up to its last attribute
BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
LFS_POINTER = b"version https://git-lfs"

_files_read: ContextVar[list[Path] | None] = ContextVar("files_read", default=None)


class Element(ElementTree.Element):
    """An XML element that knows its line."""

    line = 0


@contextmanager
def recording() -> Iterator[set[str]]:
    """Yield a set that, after the block, holds the real path of every file read within it."""
    files: set[str] = set()
    paths: list[Path] = []
    token = _files_read.set(paths)
    try:
        yield files
    finally:
        _files_read.reset(token)
    folders: dict[str, str] = {}
    files.update(os.path.join(*real_place(path, folders)) for path in paths)  # noqa: PTH118


def real_place(file: Path, folders: dict[str, str]) -> tuple[str, str]:
    """The folder and the name of `file`, with links followed. `folders` keeps the folders that have been resolved."""
    if os.path.islink(file):  # noqa: PTH114 (Path.is_symlink may raise)
        return os.path.split(os.path.realpath(file))
    folder, name = os.path.split(file)
    if folder not in folders:
        folders[folder] = os.path.realpath(folder)
    return folders[folder], name


def read_bytes(path: Path, most: int = MAX_TEXT_BYTES) -> bytes:
    """The contents of a regular file of at most `most` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise KitbashError(f"{path}: is {'a folder, ' if path.is_dir() else ''}not a regular file.")
        if status.st_size > most:
            raise KitbashError(f"{path}: its {status.st_size >> 20} MB are past the limit of {most >> 20} MB.")
        data = path.read_bytes()
    except FileNotFoundError:
        raise KitbashError(f"{path}: no such file.") from None
    except (OSError, ValueError) as error:
        raise KitbashError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if (files := _files_read.get()) is not None:
        files.append(path)
    if data.startswith(LFS_POINTER):
        raise KitbashError(f"{path}: is a Git LFS pointer. In its repository, run: git lfs install && git lfs pull")
    return data


def decode(data: bytes, path: Path, warn: Warn | None = None) -> str:
    """`data` as text with LF line ends, and without the padding that some editors leave at its end."""
    import charset_normalizer

    matches = charset_normalizer.from_bytes(data, cp_isolation=ENCODINGS, threshold=MAX_MESS)  # the likeliest first
    match = min(matches, key=lambda match: match.encoding != "utf_8", default=None)
    if match is None:
        raise KitbashError(f"{path}: is not text. If it should be, save it as UTF-8.")
    if warn and not match.encoding.startswith(("utf", "ascii")):
        warn(f"{path}: is not UTF-8, and is read as {match.encoding}. If names look wrong, save it as UTF-8.")
    return str(match).rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str | os.PathLike[str], warn: Warn | None = None) -> str:
    return decode(read_bytes(Path(path)), Path(path), warn)


def read_data(path: str | os.PathLike[str]) -> Any:
    """The plain values in a JSON file (by its suffix) or a YAML file. Keys are text, and none may be repeated."""
    path, text = Path(path), read_text(path)
    if path.suffix.lower() == ".json":
        return parse_json(text, path)
    from kitbash.formats.yaml_values import parse_yaml

    return parse_yaml(text, path)


def parse_json(text: str, path: Path) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = {}
        for key, value in pairs:
            if key in result:
                raise KitbashError(f"{path}: the key {key!r} appears twice in one object. Rename or remove one.")
            result[key] = value
        return result

    too_deep = KitbashError(f"{path}: values nest deeper than the limit of {MAX_NESTING} levels.")
    try:
        data = json.loads(text, object_pairs_hook=mapping, parse_float=_json_number)
    except json.JSONDecodeError as error:
        raise KitbashError(f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}.") from None
    except ValueError as error:
        raise KitbashError(f"{path}: not valid JSON: {error}") from None
    except RecursionError:
        raise too_deep from None
    level = [data]
    for _ in range(MAX_NESTING + 1):
        nests = [value.values() if isinstance(value, dict) else value for value in level if type(value) in (dict, list)]
        if not nests:
            return data
        level = [value for nest in nests for value in nest]
    raise too_deep


def _json_number(text: str) -> float:
    """JSON has one kind of number, so 12.0 is a good index or count."""
    number = float(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def parse_numbers(words: list[str], count: int, place: str) -> list[float]:
    """The `words` of a list that should have `count` numbers; empty if one of them is no number."""
    if len(words) == count:  # a list parted by a comma and a space cannot be misread
        words = [word.removesuffix(",") for word in words]
    if any("," in word for word in words):
        raise KitbashError(f"{place} has a comma. Write numbers with a decimal point, and part them with spaces.")
    try:
        return [float(word.replace("_", "?")) for word in words]
    except ValueError:
        return []


def read_xml(path: Path, warn: Warn | None = None, most: int = MAX_TEXT_BYTES) -> Element:
    """The root of an XML file. Entities are refused, and prefixes stay in the tags, declared or not.

    What simulators' parsers forgive is forgiven: anything in a comment, blank lines before the declaration, attributes
    with no space between them, and a bare `&` or `<` in a value.
    """
    text = decode(read_bytes(path, most), path, warn)
    text = DECLARATION_OR_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    try:
        return _parse_xml(text, path)
    except expat.ExpatError:
        text = TAG.sub(lambda tag: VALUE.sub(_well_formed, tag[0]), text)
    try:
        return _parse_xml(text, path)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code) if text.strip() else "the file is empty"
        raise KitbashError(f"{path}, line {error.lineno}: not valid XML: {reason}.") from None


def _well_formed(value: re.Match[str]) -> str:
    return BARE_AMPERSAND.sub("&amp;", value[0]).replace("<", "&lt;") + " "


def _parse_xml(text: str, path: Path) -> Element:
    builder, parser = ElementTree.TreeBuilder(element_factory=Element), expat.ParserCreate()
    depth = count = 0

    def refuse(why: str) -> None:
        raise KitbashError(f"{path}, line {parser.CurrentLineNumber}: {why}.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_XML_NESTING:
            refuse(f"elements nest deeper than the limit of {MAX_XML_NESTING} levels")
        if count > MAX_VALUES:
            refuse(f"more elements than the limit of {MAX_VALUES:,}")
        element: Any = builder.start(tag, attributes)
        element.line = parser.CurrentLineNumber

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not expanded. Write each entity's value in place")
    parser.Parse(text, True)
    root = builder.close()
    assert isinstance(root, Element)
    return root
