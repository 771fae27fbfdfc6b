"""PLY, ASCII and binary, with polygons of any size and colours by vertex."""

from __future__ import annotations

import re
import struct
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitbash.formats.limits import MOST_MESH_BYTES, MOST_TRIANGLES
from kitbash.formats.readers.polygons import polygon_mesh
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import decode, marked_encoding, read_bytes
from kitbash.model.mesh import Material

CODES = {"char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I", "float": "f", "double": "d"}
CODES |= {np.dtype(code).name: code for code in CODES.values()}
ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"))


class _Property(NamedTuple):
    name: str
    code: str  # of its values, for struct and NumPy
    count_code: str = ""  # of a list's length


def read(path: Path, reading: Reading) -> MeshFile:
    data = read_bytes(path, MOST_MESH_BYTES)
    if marked_encoding(data):
        data = decode(data, path).encode()
    with parsing(path, "PLY"):
        end = re.search(rb"end_header[ \t]*(\r\n|\n|\r)", data)
        if not data.lstrip().startswith(b"ply") or end is None:
            raise ValueError("it has no header from 'ply' to 'end_header'")
        header = data[: end.start()].decode(errors="replace")
        tables = _tables([line.split() for line in header.splitlines()], data[end.end() :])
        vertex, face = tables.get("vertex", {}), tables.get("face", {})
        corners = next((name for name in ("vertex_indices", "vertex_index") if name in face), None)
        if corners is None:
            return MeshFile([])

        def columns(*names: str) -> Any:
            return (
                np.column_stack([vertex[name] for name in names]).astype(float) if set(names) <= set(vertex) else None
            )

        positions = np.column_stack([vertex[name] for name in "xyz"])
        if not ((face[corners] >= 0) & (face[corners] < len(positions))).all():
            raise ValueError(f"a face names a vertex that is not among the {len(positions)}")
        if (colors := columns("red", "green", "blue")) is not None:
            colors /= 255 if vertex["red"].dtype.kind in "iu" or colors.max() > 1 else 1
        image = re.search(r"comment TextureFile (.+)", header, re.IGNORECASE)
        texture = reading.texture(image[1], path) if image else None
        uv = next((found[face[corners]] for names in UV_NAMES if (found := columns(*names)) is not None), None)
        uv = face["texcoord"].reshape(-1, 2) if "texcoord" in face else uv
        material = Material(path.stem, (1, 1, 1, 1), texture) if texture else None
        colors = None if colors is None or texture else colors[face[corners]]
        return MeshFile(polygon_mesh(positions, face[corners], face[f"#{corners}"], material, uv, colors))


def _tables(header: list[list[str]], body: bytes) -> dict[str, dict[str, Any]]:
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
            codes = [CODES[word] for word in reversed(words[1:-1]) if word != "list"]
            elements[-1][2].append(_Property(words[-1], *codes))
    tables, offset = {}, 0
    for name, count, properties in elements:
        if not 0 <= count <= 3 * MOST_TRIANGLES:
            raise ValueError(f"its {count:,} of {name!r} are past the limit of {MOST_TRIANGLES:,} triangles")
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


def _table(body: bytes, offset: int, count: int, properties: list[_Property], order: str) -> tuple[dict[str, Any], int]:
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


def _rows(body: bytes, offset: int, count: int, properties: list[_Property], order: str) -> tuple[dict[str, Any], int]:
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
