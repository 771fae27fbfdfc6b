"""An MJCF file and its includes as one checked text, for MuJoCo to compile."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_MESH_BYTES, MAX_PARTS, MAX_VALUES, MAX_XML_NESTING
from kitbash.formats.readers.reading import Reading
from kitbash.formats.text import read_bytes, read_xml

# These bear on no shape and no joint, and they are where files for another version of MuJoCo fail.
UNUSED = {"actuator", "sensor", "option", "size", "visual", "statistic", "keyframe", "contact", "custom"}
SKIPPED = ("texture", "light")  # wherever they stand; a light may name a texture
RESISTANCE = {"damping", "frictionloss", "stiffness", "armature"}
REPEATERS = ("replicate", "composite", "flexcomp")
MAX_COPIES = 10 * MAX_PARTS  # of elements that MuJoCo would repeat


class Source:
    """`text` has one element a line. Textures are kept out of it, so that MuJoCo does not decode them."""

    def __init__(self, root: Element, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        self._files: dict[Element, Path] = {}
        self._included = {path.resolve()}
        self._copies = 0.0
        self._include(root, path, 0, 1)
        self.settings = {key: value for each in root.findall("compiler") for key, value in each.items()}
        self.actuated = {each.get("joint") or each.get("jointinparent") for each in root.findall("actuator/*")}
        self.paired = {each.get(key) for each in root.findall("contact/pair") for key in ("geom1", "geom2")}
        self.numerics = {each.get("name"): each.get("data", "") for each in root.findall("custom/numeric")}
        self.texts = {each.get("name"): each.get("data", "") for each in root.findall("custom/text")}
        self.keyframes = [dict(each.attrib) for each in root.findall("keyframe/key")]
        # A file that says how any joint resists, or drives one, means the zeros that it leaves to MuJoCo.
        self.has_dynamics = bool(self.actuated) or any(RESISTANCE & {*each.attrib} for each in root.iter("joint"))
        drives = Element("mujoco")  # MuJoCo parses this without the bodies that it names
        drives[:] = root.findall("default") + root.findall("actuator")
        self.actuator_text = "".join(text for text, _ in self._lines(drives))
        self.textures = {
            each.get("name") or Path(each.get("file", "").replace("\\", "/")).stem: each
            for each in root.findall("asset/texture")
        }
        for element in root.findall("asset/*[@file]"):
            if element.tag != "texture":
                self._locate(element)
        for element in root.findall("compiler"):
            element.attrib.pop("strippath", None)
        root[:] = [section for section in root if section.tag not in UNUSED]
        lines = list(self._lines(root))
        self.text = "\n".join(text for text, _ in lines)
        self._elements = [element for _, element in lines]

    def fault(self, error: Exception) -> KitbashError:
        """MuJoCo's `error`, at its place in the user's own files."""
        message, place = " ".join(str(error).replace("\n", "; ").split()).strip("; "), str(self.path)
        if (found := re.search(r",? line (\d+)", message)) and 0 < int(found[1]) <= len(self._elements):
            message, place = message.replace(found[0], ""), self._at(self._elements[int(found[1]) - 1])
        return KitbashError(f"{place}: MuJoCo cannot compile it: {message}.")

    def image(self, texture: Element) -> bytes | None:
        """The texture's file; of a cube with one for each side, the first. None if MuJoCo would generate it."""
        if (key := next((key for key, value in texture.items() if key.startswith("file") and value), None)) is None:
            return None
        name = self._name(texture, "texturedir", key)
        return self.reading.texture(name, self.path if self._find(name, self.path) else self._files[texture])

    def _at(self, element: Element) -> str:
        return f"{self._files[element]}, line {getattr(element, 'line', 0)}"

    def _name(self, element: Element, setting: str, key: str = "file") -> str:
        name = element.get(key, "").replace("\\", "/")
        folder = self.settings.get(setting, self.settings.get("assetdir", "")).replace("\\", "/")
        return str(Path(folder, Path(name).name if self.settings.get("strippath") == "true" else name))

    def _find(self, name: str, *owners: Path) -> Path | None:
        return next((found for owner in owners if (found := self.reading.finder.find(name, owner.parent))), None)

    def _locate(self, element: Element) -> None:
        name = element.attrib["file"] if element.tag == "model" else self._name(element, "meshdir")
        file = self._find(name, self.path, self._files[element]) or self._find(
            element.attrib["file"], self._files[element]
        )
        if file is None:
            raise KitbashError(f"{self._at(element)}: the {element.tag} {name!r} was not found.")
        read_bytes(file, MAX_MESH_BYTES)  # for its checks
        if element.tag != "model":
            element.attrib.setdefault("name", Path(name).stem)
        element.set("file", str(file.absolute()))

    def _include(self, element: Element, file: Path, depth: int, copies: float) -> None:
        """Put each included file's contents in its place, and count what MuJoCo would make of them."""
        self._files[element] = file
        if element.tag in REPEATERS:
            copies *= math.prod(float(word) for word in re.findall(r"\d+", element.get("count", "")))
        self._copies += copies if copies > 1 else 0
        if depth > MAX_XML_NESTING or self._copies > MAX_COPIES or len(self._files) > MAX_VALUES:
            raise KitbashError(
                f"{self._at(element)}: expands past the limit of {MAX_XML_NESTING} levels or {MAX_COPIES:,} copies."
            )
        children = []
        for child in element:
            if child.tag != "include":
                self._include(child, file, depth + 1, copies)
                children.append(child)
                continue
            self._files[child] = file
            name = child.get("file", "")
            if (other := self._find(name, self.path, file)) is None:
                raise KitbashError(f"{self._at(child)}: the included file {name!r} was not found.")
            if other.resolve() in self._included:
                raise KitbashError(f"{self._at(child)}: {name!r} is included twice, or includes itself.")
            self._included.add(other.resolve())
            contents = read_xml(other, self.reading.warn)
            self._include(contents, other, depth + 1, copies)
            children += contents
        element[:] = children

    def _lines(self, element: Element) -> Iterator[tuple[str, Element]]:
        attributes = "".join(f' {key}="{html.escape(value)}"' for key, value in element.items()).replace("\n", " ")
        if not len(element):  # a closing tag would count as one more level towards MuJoCo's limit
            yield f"<{element.tag}{attributes}/>", element
            return
        yield f"<{element.tag}{attributes}>", element
        for child in element:
            if child.tag not in SKIPPED:
                yield from self._lines(child)
        yield f"</{element.tag}>", element
