"""XML elements whose attributes are numbers and arrays."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def numbers(values: ArrayLike, digits: int = 12) -> str:
    """`values`, flattened, with spaces between them."""
    return " ".join([f"{value + 0.0:.{digits}g}" for value in np.ravel(values).tolist()])


def add(parent: ET.Element, tag: str, /, **attributes: Any) -> ET.Element:
    """A new last child of `parent`. An attribute of None is left out; `class_` stands for `class`."""
    given = {key.rstrip("_"): value for key, value in attributes.items() if value is not None}
    return ET.SubElement(parent, tag, {key: v if isinstance(v, str) else numbers(v) for key, v in given.items()})


def save(root: ET.Element, file: Path) -> None:
    """Write `root` as indented UTF-8. It keeps its own stack, since a long chain of bodies outruns Python's."""
    lines = ['<?xml version="1.0"?>']
    stack: list[tuple[str, ET.Element | str]] = [("", root)]
    while stack:
        indent, item = stack.pop()
        if isinstance(item, str):
            lines.append(f"{indent}</{item}>")
        elif item.tag is ET.Comment:  # type: ignore[comparison-overlap, unused-ignore]
            lines.append(f"{indent}<!-- {item.text} -->")
        else:
            attributes = "".join(f' {key}="{_escaped(value)}"' for key, value in item.items())
            lines.append(f"{indent}<{item.tag}{attributes}{'>' if len(item) else '/>'}")
            if len(item):
                stack += [(indent, item.tag), *((indent[:78] + "  ", child) for child in reversed(item))]
    file.write_bytes("\n".join([*lines, ""]).encode())


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")
