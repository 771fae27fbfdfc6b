"""STL, binary and ASCII."""

from __future__ import annotations

import re
from pathlib import Path

from kitbash import _core
from kitbash.formats.limits import MAX_MESH_BYTES, MAX_TRIANGLES
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import decode, read_bytes
from kitbash.model.mesh import Mesh

HEADER, FACET = 84, 50  # bytes, in a binary file
ASCII = re.compile(rb"\W*solid\b.*?\b(facet\s+normal|outer\s+loop|endsolid)\b", re.IGNORECASE | re.DOTALL)
OPENING = 1024  # bytes that decide whether a file is text


def read(path: Path, reading: Reading) -> MeshFile:
    data = read_bytes(path, MAX_MESH_BYTES)
    # A binary file's header may start with "solid" too, so its length decides first.
    binary = len(data) == HEADER + FACET * int.from_bytes(data[HEADER - 4 : HEADER], "little")
    with parsing(path, "STL"):
        if not binary and ASCII.match(data[:OPENING].replace(b"\0", b"")):
            soup = _core.read_ascii_stl(decode(data, path).encode(), MAX_TRIANGLES)
        else:
            soup = _core.read_binary_stl(data, MAX_TRIANGLES)
    return MeshFile([Mesh(soup.vertices, soup.faces)] if len(soup.faces) else [])
