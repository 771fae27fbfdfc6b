"""The largest input that is read. Each is well above what real assets bring, and is checked before the work is done."""

from __future__ import annotations

MAX_MESH_BYTES = 2**30  # one mesh or texture file: an OBJ of ten million triangles with normals
MAX_TEXT_BYTES = 2**25  # one URDF, MJCF, MTL, JSON or YAML file
MAX_TRIANGLES = 20_000_000  # in one asset, each use of a mesh counted: about 1 GB of memory
MAX_TEXTURE_PIXELS = 89_000_000  # about 9,400 a side, past which Pillow objects. A larger texture is reduced.
MAX_IMAGE_PIXELS = 20_000**2  # of a texture that is decoded to reduce it: 1.6 GB of memory
MAX_PARTS = 10_000  # links, bodies or nodes in one asset
MAX_PRIMS = 1_000_000  # in a USD stage, each instance counted
MAX_NESTING = 200  # levels of JSON and YAML values
MAX_XML_NESTING = 500  # levels of XML elements: about MuJoCo's own limit. MJCF nests each body in its parent.
MAX_VALUES = 2_000_000  # XML elements, or YAML values once aliases are expanded
MAX_METRES = 1e9  # any coordinate; past it, the squares that searches take leave single precision's range
