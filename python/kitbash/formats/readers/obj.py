"""Wavefront OBJ, and its MTL material libraries."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitbash import _core
from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_MESH_BYTES, MAX_TRIANGLES
from kitbash.formats.readers import images
from kitbash.formats.readers.polygons import unit_colors, unit_normals
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import decode, read_bytes, read_text
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Material, Mesh, Sampler, TextureMap

MAP_OPTION = re.compile(r"-(imfchan|type)\s+\S+\s+|-([a-z]+)\s+((?:(?:on|off|[-+.,\de]+)\s+)+)", re.IGNORECASE)
UNREAD_MAPS = ("map_ks", "map_ns", "map_pr", "map_pm", "disp")
BYTE_COLORS = 2  # a vertex colour above this counts to 255
UNTILED = np.array([[1.0, 1.0], [0.0, 0.0]])  # a tiling is the scale and the offset of texture coordinates

Library = dict[str, tuple[Material, Floats]]  # each material with its tiling


class _Map(NamedTuple):
    image: bytes
    sampler: Sampler
    tiling: Floats


def read(path: Path, reading: Reading, group: str = "") -> MeshFile:
    """The whole file, or only the faces of its object or group `group`."""
    with parsing(path, "OBJ"):
        file = _core.read_obj(decode(read_bytes(path, MAX_MESH_BYTES), path), MAX_TRIANGLES, group)
        known: Library = {}
        for names in dict.fromkeys(file.libraries):
            known |= _libraries(names.strip('"'), path, reading)
        looks = [known.get(name, (None, UNTILED)) for name in file.materials]
        soups = file.soups([material is None or bool(material.maps) for material, _ in looks])  # a URDF may add one
    if file.skipped:
        reading.warn(f"{path}, {file.skipped} is not read; lines like it are skipped.")
    meshes = []
    for soup, (material, (scale, offset)) in zip(soups, looks, strict=True):
        uv, colors = soup.uv * scale + offset if len(soup.uv) else None, None
        if len(given := soup.colors):
            full = 255 if given[np.isfinite(given)].max(initial=0) > BYTE_COLORS else 1
            colors = unit_colors(given, full, path, reading)
        if len(faces := soup.faces):
            meshes.append(Mesh(soup.vertices, faces, material, uv, colors, unit_normals(soup.normals)))
    return MeshFile(meshes, groups=file.groups)


def _libraries(names: str, path: Path, reading: Reading) -> Library:
    """The materials of an `mtllib` statement, which holds one name with spaces or several without."""
    find, folder = reading.finder.find, path.parent
    whole = find(names, folder) or reading.finder.beside(names, folder)
    files = [whole] if whole else [file for name in names.split() if (file := find(name, folder))]
    if not files:
        reading.warn(f"the material file {names!r} was not found; a plain colour is used.")
    materials: Library = {}
    for file in files:
        try:
            text = read_text(file)
        except KitbashError as error:
            reading.warn(f"materials are left out: {error}")
            continue
        if (key := (file.parent, text)) not in reading.libraries:  # data sets write one copy for each mesh
            reading.libraries[key] = _parse_mtl(text, file, reading)
        materials |= reading.libraries[key]
    return materials


def _parse_mtl(text: str, path: Path, reading: Reading) -> Library:
    blocks: dict[str, dict[str, str]] = {}
    block: dict[str, str] = {}
    for line in text.split("\n"):
        if len(words := line.split(None, 1)) == 2:
            if (keyword := words[0].lower()) == "newmtl":
                block = blocks[words[1].strip()] = {}
            else:
                block[keyword] = words[1].strip()
    return {name: _material(name.strip('"'), block, path, reading) for name, block in blocks.items()}


def _material(name: str, block: dict[str, str], path: Path, reading: Reading) -> tuple[Material, Floats]:
    def numbers(keyword: str, most: float = 1.0) -> list[float]:
        try:
            values = [float(word) for word in block.get(keyword, "").partition("#")[0].split()]
        except ValueError:
            reading.warn(f"{path}: the {keyword} of material {name!r} is not a number, and is left out.")
            return []
        return [min(max(value, 0.0), most) for value in values if math.isfinite(value)]

    keywords = ("map_kd", "map_d", "map_ke", "norm", "map_bump", "bump")
    maps = {key: found for key in keywords if key in block and (found := _map(block[key], path, reading))}
    bumps = [key for key in keywords[3:] if key in maps]
    normal = next((key for key in bumps if key == "norm" or images.is_normal_map(maps[key].image)), "")
    for key in (*(key for key in UNREAD_MAPS if key in block), *(() if normal else bumps)):
        reading.warn(f"{path.name}: {key} is left out of its materials.")
    tiling = next((each.tiling for each in maps.values()), UNTILED)
    texture = maps["map_kd"].image if "map_kd" in maps else None
    rgb = (numbers("kd") * 3)[:3]
    if texture and not any(rgb):  # some exporters write black under a texture, and mean the texture alone
        rgb = [1.0] * 3
    red, green, blue = rgb or Material.color[:3]
    # Exporters disagree on which end of `Tr` is opaque, and none means an invisible mesh.
    alpha = (numbers("d") or [1 - value for value in numbers("tr")] or [1.0])[0] or 1.0
    finish: dict[str, Any] = {}
    if roughness := numbers("pr") or [(2 / (2 + exponent)) ** 0.25 for exponent in numbers("ns", 1000)]:
        finish["roughness"] = roughness[0]
    if metallic := numbers("pm"):
        finish["metallic"] = metallic[0]
    if any(glow := (numbers("ke") * 3)[:3]) or "map_ke" in maps:
        finish["emissive"] = tuple(glow) if any(glow) else (1.0, 1.0, 1.0)
    for field, key in (("emissive_map", "map_ke"), ("normal_map", normal)):
        if key in maps:
            finish[field] = _relative(maps[key], tiling)
    if base := maps.get("map_kd") or maps.get("map_d"):
        finish["sampler"] = base.sampler
    material = Material(name, (red, green, blue, alpha), texture, **finish)
    return images.with_opacity(material, maps["map_d"].image) if "map_d" in maps else material, tiling


def _map(statement: str, path: Path, reading: Reading) -> _Map | None:
    """The image that a `map_` statement names after its options."""
    options = {}
    while option := MAP_OPTION.match(statement):
        options[(option[2] or "").lower()], statement = (option[3] or "").lower().split(), statement[option.end() :]
    if (image := reading.texture(statement.strip('"'), path)) is None:
        return None
    try:
        tiling = np.array(
            [[*options.get(key, []), default, default][:2] for key, default in (("s", 1), ("o", 0))], float
        )
    except ValueError:
        tiling = UNTILED * np.nan
    if not (np.isfinite(tiling).all() and tiling[0].all()):
        reading.warn(f"{path}: the -s or -o of {statement!r} cannot be used, and is left out.")
        tiling = UNTILED
    return _Map(image, Sampler(("clamp", "clamp")) if options.get("clamp") == ["on"] else Sampler(), tiling)


def _relative(own: _Map, tiling: Floats) -> TextureMap:
    """The map on coordinates that are tiled already."""
    scale = own.tiling[0] / tiling[0]
    (scale_u, scale_v), (u, v) = scale.tolist(), (own.tiling[1] - scale * tiling[1]).tolist()
    return TextureMap(own.image, own.sampler, offset=(u, 1 - scale_v - v), scale=(scale_u, scale_v))
