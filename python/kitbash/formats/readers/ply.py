"""PLY, ASCII and binary, with polygons or strips, and with textures or colours by vertex or by face."""

from __future__ import annotations

import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitbash.formats.limits import MAX_MESH_BYTES, MAX_TRIANGLES
from kitbash.formats.readers.polygons import polygon_mesh, strip_corners, unit_colors
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import decode, read_bytes
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Material, Mesh

CODES = {"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I", "float": "f", "double": "d"}
CODES |= {np.dtype(code).name: code for code in CODES.values()}
ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"))
RGBA = ("red", "green", "blue", "alpha")
COLOR_NAMES = (RGBA, RGBA[:3], [f"diffuse_{name}" for name in RGBA[:3]])
BINARY = re.compile(rb"format[ \t]+binary")
MAX_FACE_MATERIALS = 32  # so few face colours are paint, which every format keeps as materials; more are a scan

Table = dict[str, Any]


class _Property(NamedTuple):
    name: str
    code: str  # of its values, for struct and NumPy
    count_code: str = ""  # of a list's length


def read(path: Path, reading: Reading) -> MeshFile:
    data = read_bytes(path, MAX_MESH_BYTES)
    if not BINARY.search(data):
        data = decode(data, path).encode()
    with parsing(path, "PLY"):
        end = re.search(rb"end_header[ \t]*(\r\n|\n|\r)", data)
        header = decode(data[: end.start()], path) if end else ""
        if end is None or not header.lstrip().startswith("ply"):
            raise ValueError("it has no header from 'ply' to 'end_header'")
        tables = _tables([line.split() for line in header.splitlines()], data[end.end() :])
        if "face" in tables and not _corners(tables["face"]):
            raise ValueError("its faces have no property 'vertex_indices'")
        names = re.findall(r"comment TextureFile ([^\r\n]+)", header, re.IGNORECASE)
        textures = [reading.texture(name, path) for name in names]
        faces = [
            table for table in (tables.get("face", {}), _from_strips(tables.get("tristrips", {}))) if _corners(table)
        ]
        return MeshFile(
            [mesh for face in faces for mesh in _meshes(tables.get("vertex", {}), face, textures, path, reading)]
        )


def _corners(face: Table) -> str:
    """The name of the column of corners, if there is one."""
    return next((name for name in ("vertex_indices", "vertex_index") if name in face), "")


def _from_strips(strips: Table) -> Table:
    if not (name := _corners(strips)):
        return {}
    corners = strip_corners(np.insert(strips[name], np.cumsum(strips[f"#{name}"]).astype(int), -1))
    return {name: corners, f"#{name}": np.full(len(corners) // 3, 3)}


def _columns(table: Table, *spellings: Sequence[str]) -> Any:
    """The columns of the first spelling that the table has, or None."""
    names = next((names for names in spellings if set(names) <= set(table)), None)
    return names and np.column_stack([table[name] for name in names])


def _colors(table: Table, path: Path, reading: Reading) -> Floats | None:
    if (colors := _columns(table, *COLOR_NAMES)) is None:
        return None
    if not colors[:, 3:].any():  # scanners leave alpha at zero, and mean no invisible mesh
        colors = colors[:, :3]
    top = colors[np.isfinite(colors)].max(initial=0)
    full = 1 if colors.dtype.kind == "f" and top <= 1 else 255 if top <= 255 or colors.dtype.kind == "f" else 65535
    return unit_colors(colors, full, path, reading)


def _meshes(vertex: Table, face: Table, textures: list[bytes | None], path: Path, reading: Reading) -> list[Mesh]:
    """One mesh for each texture, or for each of a few face colours."""
    corners, sizes = face[_corners(face)], face[f"#{_corners(face)}"].astype(int)
    positions = np.column_stack([vertex[name] for name in "xyz"])
    if not ((corners >= 0) & (corners < len(positions))).all():
        raise ValueError(f"a face names a vertex that is not among the {len(positions)}")
    uv = None if (uv := _columns(vertex, *UV_NAMES)) is None else uv[corners]
    if "texcoord" in face:  # a face without a texture may have an empty list
        uv = np.zeros((len(corners), 2))
        uv[np.repeat(face["#texcoord"] > 0, sizes)] = face["texcoord"].reshape(-1, 2)
    colors = None if (colors := _colors(vertex, path, reading)) is None else colors[corners]
    normals = None if (normals := _columns(vertex, ("nx", "ny", "nz"))) is None else normals[corners]
    materials: dict[int, Material] = {}
    groups = np.zeros(len(sizes), int)
    if any(textures) and uv is not None:
        groups = face.get("texnumber", groups)
        materials = {i: Material(path.stem, (1, 1, 1, 1), image) for i, image in enumerate(textures) if image}
    elif (painted := _colors(face, path, reading)) is not None and (colors is None or not np.ptp(colors, axis=0).any()):
        palette, numbers = np.unique(painted, axis=0, return_inverse=True)
        if len(palette) > MAX_FACE_MATERIALS:
            colors = np.repeat(painted, sizes, axis=0)
        else:
            colors, groups = None, numbers.ravel()
            materials = {i: Material(path.stem, tuple(color)) for i, color in enumerate(palette.tolist())}
    groups = np.where(np.isin(groups, list(materials)), groups, -1)
    meshes = []
    for group in np.unique(groups).tolist():
        chosen, material = np.repeat(groups == group, sizes), materials.get(group)
        group_uv = None if uv is None else uv[chosen]
        group_colors = None if colors is None or material else colors[chosen]
        group_normals = None if normals is None else normals[chosen]
        meshes += polygon_mesh(
            positions, corners[chosen], sizes[groups == group], material, group_uv, group_colors, normals=group_normals
        )
    return meshes


def _tables(header: list[list[str]], body: bytes) -> dict[str, Table]:
    """Each element's columns. A list's values are run together, and its lengths stand under `#name`."""
    form = next((words[1] for words in header if words[:1] == ["format"]), "")
    if form not in ORDERS:
        raise ValueError(f"its format {form!r} is none of {', '.join(ORDERS)}")
    if form == "ascii":  # as doubles, it is one more binary form
        if b"," in body:
            raise ValueError("a number has a comma: write numbers with a decimal point")
        body = np.array(body.split(), float).tobytes()
    elements: list[tuple[str, int, list[_Property]]] = []
    for words in header:
        if words[:1] == ["element"]:
            elements.append((words[1], int(words[2]), []))
        elif words[:1] == ["property"]:
            types = words[2:-1] if words[1:2] == ["list"] else words[1:-1]
            if len(types) != 1 + ("list" in words[1:2]) or not set(types) <= CODES.keys():
                raise ValueError(f"the header line {' '.join(words)!r} has no known type, such as float")
            codes = [CODES[word] for word in reversed(types)]
            elements[-1][2].append(_Property(words[-1], *codes))
    tables, offset = {}, 0
    for name, count, properties in elements:
        if not 0 <= count <= 3 * MAX_TRIANGLES:
            raise ValueError(f"its {count:,} of {name!r} are past the limit of {MAX_TRIANGLES:,} triangles")
        if count and properties:
            stored = (
                [_Property(p.name, "d", p.count_code and "d") for p in properties] if form == "ascii" else properties
            )
            try:
                table, offset = _table(body, offset, count, stored, ORDERS[form])
            except struct.error:
                raise ValueError(f"it is cut short among its {count:,} of {name!r}") from None
            whole = {p.name for p in properties if p.code not in "fd"}
            tables[name] = {key: column.astype(int) if key in whole else column for key, column in table.items()}
    return tables


def _table(body: bytes, offset: int, count: int, properties: list[_Property], order: str) -> tuple[Table, int]:
    """All rows at once if each has the first one's length; else row by row."""
    first, _ = _rows(body, offset, 1, properties, order)
    fields: list[Any] = []
    for name, code, count_code in properties:
        fields += [(f"#{name}", order + count_code)] * bool(count_code) + [(name, order + code, (len(first[name]),))]
    end = offset + count * np.dtype(fields).itemsize
    if end <= len(body):
        rows = np.frombuffer(body, fields, count, offset)
        if all((rows[key] == first[key]).all() for key in first if key.startswith("#")):
            return {key: rows[key].ravel() for key in first}, end
    return _rows(body, offset, count, properties, order)


def _rows(body: bytes, offset: int, count: int, properties: list[_Property], order: str) -> tuple[Table, int]:
    columns: dict[str, list[Any]] = {}
    for _ in range(count):
        for name, code, count_code in properties:
            length = 1
            if count_code:
                length = int(struct.unpack_from(order + count_code, body, offset)[0])
                columns.setdefault(f"#{name}", []).append(length)
                offset += struct.calcsize(order + count_code)
            columns.setdefault(name, []).extend(struct.unpack_from(f"{order}{length}{code}", body, offset))
            offset += length * struct.calcsize(order + code)
    return {key: np.array(column) for key, column in columns.items()}, offset
