"""Write plain values as YAML that versions 1.1 and 1.2 read alike. PyYAML is slow to import, and to write."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

# Text that needs no quotes, even within brackets: it starts like no number, and is none of the WORDS.
BARE = re.compile(r"(?:[A-Za-z_/]|\.\.?/)[A-Za-z0-9_./-]*(?::[A-Za-z0-9_./-]+)*")
WORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
LONGEST_KEY = 1000  # characters: a parser looks no further than 1024 for the colon


def yaml_text(content: dict[str, Any]) -> str:
    """`content` holds only what strict JSON can. A list of scalars takes one line."""
    return "".join(f"{line}\n" for line in _lines(content))


def _lines(value: Any) -> Iterator[str]:
    if not _is_block(value):
        yield _inline(value)
    elif isinstance(value, list):
        for item in value:
            first, *rest = _lines(item)
            yield from (f"- {first}", *(f"  {line}" for line in rest))
    else:
        for key, item in value.items():
            if len(name := _inline(key)) > LONGEST_KEY:
                yield f"? {name}"
                name = ""
            if _is_block(item):
                yield from (f"{name}:", *("  " * isinstance(item, dict) + line for line in _lines(item)))
            else:
                yield f"{name}: {_inline(item)}"


def _is_block(value: Any) -> bool:
    if isinstance(value, list):
        return any(isinstance(item, list | dict) for item in value)
    return isinstance(value, dict) and bool(value)


def _inline(value: Any) -> str:
    if isinstance(value, float):
        digits, e, exponent = repr(value).partition("e")
        return f"{digits}{'.0' * ('.' not in digits)}{e}{exponent}"  # without a point, 1.1 reads 1e-05 as text
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    if BARE.fullmatch(value) and value.lower() not in WORDS:
        return value
    return '"' + "".join(map(_escaped, value)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else character.encode("unicode_escape").decode()
