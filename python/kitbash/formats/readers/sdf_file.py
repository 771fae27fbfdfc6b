"""The elements of an SDF file: their numbers, their poses, and the files that they name."""

from __future__ import annotations

import math
import os
import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.text import Warn, parse_numbers, read_xml
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, quaternion_rotation, rotation

OLDEST = (1, 2)  # before it, values were attributes
FUEL = re.compile(r"https?://[^?]*?/models/([^/]+)(?:/(?:\d+|tip))?(?:/files)?(/.*)?", re.IGNORECASE)
TEMPLATE = re.compile(r"\$\{|<%|\{\{")  # xacro, ERB, Jinja
STRAY_MARKS = re.compile(r"""(?<=[\d.])(?:["'`;:>)\]}/\\]+|f)$|(?<=\.\d)(\d*)\.$""")  # after the last number


@dataclass(frozen=True, eq=False)
class SdfFile:
    path: Path
    version: tuple[int, ...]
    warn: Warn

    @staticmethod
    def of(root: Element, path: Path, warn: Warn) -> SdfFile:
        if root.tag not in ("sdf", "gazebo"):
            raise KitbashError(f"{path}: starts with <{root.tag}>, not SDF's <sdf>.")
        version = _version(root) or (1, 7)
        if version < OLDEST:
            raise KitbashError(f"{path}: SDF {root.get('version')} is not read. Update it with: gz sdf -p {path.name}")
        return SdfFile(path, version, warn)

    def at(self, element: Element) -> str:
        return f"{self.path}, line {getattr(element, 'line', 0)}"

    def name(self, element: Element, key: str = "name") -> str:
        if not (name := element.get(key, "").strip()):
            raise KitbashError(f"{self.at(element)}: <{element.tag}> needs a '{key}' attribute.")
        return name

    def text(self, element: Element, key: str) -> str:
        if not (text := element.findtext(key, "").strip()):
            raise KitbashError(f"{self.at(element)}: <{element.tag}> needs a <{key}>.")
        return text

    def numbers(self, element: Element | None, key: str, *default: float, endless: bool = False) -> list[float]:
        """The numbers in the child `key`, as many as in `default`. Only if `endless` may they be infinite."""
        child = None if element is None else element.find(key)
        if child is None or not (words := (child.text or "").split()):
            return list(default)
        place = f"{self.at(child)}: <{child.tag}>{' '.join(words)[:80]}</{child.tag}>"
        if TEMPLATE.search(child.text or ""):
            raise KitbashError(f"{place} is an unexpanded template. Run xacro, erb or jinja on the file first.")
        if (last := STRAY_MARKS.sub(r"\1", words[-1])) != words[-1]:
            words[-1] = last
            self.warn(f"{place} is read as {' '.join(words)[:80]}, as Gazebo does.")
        values = parse_numbers(words, len(default), place)
        if len(values) > len(default):
            self.warn(f"{place} has more than {len(default)} numbers; the first are read, as Gazebo does.")
        if len(values) < len(default) or any(math.isnan(v) or (math.isinf(v) and not endless) for v in values):
            count = f"{len(default)} finite numbers" if default[1:] else "a finite number"
            raise KitbashError(f"{place} must be {count}.")
        return values[: len(default)]

    def number(self, element: Element | None, key: str, default: float, endless: bool = False) -> float:
        return self.numbers(element, key, default, endless=endless)[0]

    def amount(self, element: Element | None, key: str) -> float | None:
        """A number that bears on no shape, so that a bad one is only left out. A negative or infinite one is none."""
        try:
            value = self.number(element, key, -1, endless=True)
        except KitbashError as error:
            self.warn(f"{error} It is ignored.")
            return None
        return value if 0 <= value < math.inf else None

    def pose(self, element: Element) -> tuple[Floats, str]:
        """The element's pose, and the name of the frame that it is given in, which is empty for the default."""
        if (pose := element.find("pose")) is None:
            return np.eye(4), ""
        if pose.get("rotation_format", "").strip() == "quat_xyzw":
            x, y, z, *quaternion = self.numbers(element, "pose", 0, 0, 0, 0, 0, 0, 1)
            turn = quaternion_rotation(quaternion)
        else:
            x, y, z, *angles = self.numbers(element, "pose", 0, 0, 0, 0, 0, 0)
            roll, pitch, yaw = rotation(np.eye(3), np.radians(angles) if is_true(pose.get("degrees")) else angles)
            turn = yaw @ pitch @ roll
        return affine(turn, (x, y, z)), (pose.get("relative_to") or pose.get("frame", "")).strip()


def children(element: Element, tag: str) -> list[Element]:
    """As `findall`, which would take the prefix of a tag such as `drake:mimic` for a namespace."""
    return [child for child in element if child.tag == tag]


def is_true(text: str | None) -> bool:
    return (text or "").strip().lower() in ("true", "1")


def local_uri(uri: str) -> str:
    """An address on Gazebo's Fuel as the `model://` of a downloaded copy. Nothing is fetched."""
    return f"model://{unquote(found[1])}{found[2] or ''}" if (found := FUEL.fullmatch(uri)) else uri


def configured_files(config: Path, warn: Warn | None = None) -> list[Path]:
    """A model's SDF files, as its model.config lists them: those that exist first, and of them the newest."""
    listed = [each for each in read_xml(config, warn).findall("sdf") if (each.text or "").strip()]
    files = [config.parent / str(each.text).strip() for each in sorted(listed, key=_version, reverse=True)]
    files.append(config.with_name("model.sdf"))
    return sorted(files, key=os.path.isfile, reverse=True)


def _version(element: Element) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"[0-9]{1,3}", element.get("version", ""))[:2]))
