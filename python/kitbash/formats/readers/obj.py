"""Wavefront OBJ, and its MTL material libraries."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from kitbash import _core
from kitbash.errors import KitbashError
from kitbash.formats.limits import MOST_MESH_BYTES, MOST_TEXT_BYTES, MOST_TRIANGLES
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import decode, marked_encoding, read_bytes
from kitbash.model.mesh import Material, Mesh

MAP_OPTIONS = re.compile(r"(?:-(?:imfchan|type)\s+\S+\s+|-[a-z]+\s+(?:(?:on|off|[-+.\de]+)\s+)+)*")
BYTE_COLORS = 2  # a vertex colour above this counts to 255


def read(path: Path, reading: Reading) -> MeshFile:
    with parsing(path, "OBJ"):
        file = _core.read_obj(_narrow_text(path, MOST_MESH_BYTES), MOST_TRIANGLES)
        known: dict[bytes, Material] = {}
        for names in dict.fromkeys(file.libraries):
            known |= _libraries(_name(names), path, reading)
        materials = [known.get(name) for name in file.materials]
        soups = file.soups([material is None or bool(material.texture) for material in materials])  # a URDF may add one
    if file.skipped:
        reading.warn(f"{path}, {file.skipped} is not read; lines like it are skipped.")
    meshes = []
    for soup, material in zip(soups, materials, strict=True):
        uv, colors = soup.uv, soup.colors
        if len(colors):
            colors = np.clip(colors / (255 if colors.max() > BYTE_COLORS else 1), 0, 1)
            colors = np.column_stack([colors, np.ones(len(colors))])
        if len(faces := soup.faces):
            meshes.append(
                Mesh(soup.vertices, faces, material, uv if len(uv) else None, colors if len(colors) else None)
            )
    return MeshFile(meshes)


def _narrow_text(path: Path, most: int) -> bytes:
    """The file in an encoding where ASCII is itself. Only names could be anything else."""
    data = read_bytes(path, most)
    return decode(data, path).encode() if marked_encoding(data) else data


def _name(raw: bytes) -> str:
    try:
        return raw.decode().strip('"')
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace").strip('"')


def _libraries(names: str, path: Path, reading: Reading) -> dict[bytes, Material]:
    """The materials of an `mtllib` statement, which holds one name with spaces or several without."""
    find, folder = reading.finder.find, path.parent
    whole = find(names, folder) or reading.finder.beside(names, folder)
    files = [whole] if whole else [file for name in names.split() if (file := find(name, folder))]
    if not files:
        reading.warn(f"the material file {names!r} was not found; a plain colour is used.")
    materials: dict[bytes, Material] = {}
    for file in files:
        try:
            text = _narrow_text(file, MOST_TEXT_BYTES)
        except KitbashError as error:
            reading.warn(f"materials are left out: {error}")
            continue
        if (key := (file.parent, text)) not in reading.libraries:  # data sets write one copy for each mesh
            reading.libraries[key] = _parse_mtl(text, file, reading)
        materials |= reading.libraries[key]
    return materials


def _parse_mtl(text: bytes, path: Path, reading: Reading) -> dict[bytes, Material]:
    blocks: dict[bytes, dict[bytes, bytes]] = {}
    block: dict[bytes, bytes] = {}
    for line in text.splitlines():
        if len(words := line.split(None, 1)) == 2:
            if (keyword := words[0].lower()) == b"newmtl":
                block = blocks[words[1].strip()] = {}
            else:
                block[keyword] = words[1].strip()
    return {name: _material(_name(name), block, path, reading) for name, block in blocks.items()}


def _material(name: str, block: dict[bytes, bytes], path: Path, reading: Reading) -> Material:
    def numbers(keyword: bytes, most: float = 1.0) -> list[float]:
        try:
            values = [float(word) for word in block.get(keyword, b"").partition(b"#")[0].split()]
        except ValueError:
            reading.warn(f"{path}: the {keyword.decode()} of material {name!r} is not a number, and is left out.")
            return []
        return [min(max(value, 0.0), most) for value in values if math.isfinite(value)]

    image = _name(block.get(b"map_kd", b""))
    texture = reading.texture(MAP_OPTIONS.sub("", image, count=1).strip('"'), path) if image else None
    rgb = (numbers(b"kd") * 3)[:3]
    if texture and not any(rgb):  # some exporters write black under a texture, and mean the texture alone
        rgb = [1.0] * 3
    red, green, blue = rgb or Material.color[:3]
    # Exporters disagree on which end of `Tr` is opaque, and none means an invisible mesh.
    alpha = (numbers(b"d") or [1 - value for value in numbers(b"tr")] or [1.0])[0] or 1.0
    finish: dict[str, Any] = {}
    if roughness := numbers(b"pr") or [(2 / (2 + exponent)) ** 0.25 for exponent in numbers(b"ns", 1000)]:
        finish["roughness"] = roughness[0]
    if metallic := numbers(b"pm"):
        finish["metallic"] = metallic[0]
    return Material(name, (red, green, blue, alpha), texture, **finish)
