"""STL, binary and ASCII."""

from __future__ import annotations

import re
from pathlib import Path

from kitbash import _core
from kitbash.formats.limits import MAX_MESH_BYTES, MAX_TRIANGLES
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import marked_encoding, read_bytes
from kitbash.model.mesh import Mesh

HEADER, FACET = 84, 50  # bytes, in a binary file
ASCII = re.compile(rb"\s*solid\b[^\0]*?\b(facet|endsolid)\b[^\0]*", re.IGNORECASE)
OPENING = 1024  # bytes that decide whether a file is text


def read(path: Path, reading: Reading) -> MeshFile:
    data = read_bytes(path, MAX_MESH_BYTES)
    # A binary file's header may start with "solid" too, so its length decides first.
    binary = len(data) == HEADER + FACET * int.from_bytes(data[HEADER - 4 : HEADER], "little")
    encoding = marked_encoding(data)
    text = data.decode(encoding, "replace").encode() if encoding and not binary else data
    with parsing(path, "STL"):
        if not binary and ASCII.fullmatch(text[:OPENING].rstrip(b"\0")):
            soup = _core.read_ascii_stl(text, MAX_TRIANGLES)
        else:
            soup = _core.read_binary_stl(data, MAX_TRIANGLES)
    return MeshFile([Mesh(soup.vertices, soup.faces)] if len(soup.faces) else [])
