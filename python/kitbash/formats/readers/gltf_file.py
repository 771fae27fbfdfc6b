"""A glTF or GLB file's JSON, and the arrays that it points to, however they are compressed."""

from __future__ import annotations

import base64
import struct
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_MESH_BYTES, MAX_TRIANGLES
from kitbash.formats.readers.reading import Reading
from kitbash.formats.text import decode, parse_json, read_bytes

COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
DRACO = "KHR_draco_mesh_compression"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
VISIBILITY = "KHR_node_visibility"
GEOMETRY = (DRACO, *MESHOPT, VISIBILITY, "KHR_mesh_quantization", "EXT_mesh_gpu_instancing")
# Prefixes of the extensions that change no shape. What is lost of a material is a warning.
APPEARANCE = ("KHR_materials_", "KHR_texture_", "EXT_texture_", "MSFT_texture_", "KHR_lights_", "KHR_animation_")


class GltfFile:
    """Its methods raise ValueError or LookupError where the file is damaged."""

    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        text, self._chunk = _chunks(read_bytes(path, MAX_MESH_BYTES))
        self.tree = parse_json(decode(text, path, reading.warn), path)
        if not str(self.tree["asset"]["version"]).startswith("2"):
            raise ValueError("it is not of version 2")
        for name in self.tree.get("extensionsRequired", []):
            if name not in GEOMETRY and not name.startswith(APPEARANCE):
                raise KitbashError(f"{path}: needs the glTF extension {name}, which is not read. Export it without.")
        self._buffers: dict[int, bytes] = {}
        self._views: dict[int, memoryview] = {}

    def item(self, kind: str, index: int) -> Any:
        if not 0 <= index < len(self.tree.get(kind, [])):
            raise ValueError(f"it has no {kind}[{index}]")
        return self.tree[kind][index]

    def view(self, index: int) -> memoryview:
        if index not in self._views:
            view = self.item("bufferViews", index)
            packed = next((entry for name, entry in view.get("extensions", {}).items() if name in MESHOPT), None)
            self._views[index] = self._meshopt(packed) if packed else self._slice(view)
        return self._views[index]

    def accessor(self, index: int) -> Any:
        """Its rows, (count, width)."""
        entry = self.item("accessors", index)
        kind, width, count = np.dtype(COMPONENTS[entry["componentType"]]), WIDTHS[entry["type"]], entry["count"]
        if count > 3 * MAX_TRIANGLES:
            raise ValueError(f"accessor {index} is past the limit of {MAX_TRIANGLES:,} triangles")

        def rows(source: Any, shape: tuple[int, int], kind: Any) -> Any:
            stride = self.item("bufferViews", source["bufferView"]).get("byteStride") or shape[1] * kind.itemsize
            data = self.view(source["bufferView"])[source.get("byteOffset", 0) :]
            if stride < 0 or (shape[0] - 1) * stride + shape[1] * kind.itemsize > len(data):
                raise ValueError(f"it is cut short: accessor {index} runs past its buffer")
            return np.ndarray(shape, kind, data, strides=(stride, kind.itemsize))

        values = rows(entry, (count, width), kind) if "bufferView" in entry else np.zeros((count, width), kind)
        if sparse := entry.get("sparse"):
            where = rows(
                sparse["indices"], (sparse["count"], 1), np.dtype(COMPONENTS[sparse["indices"]["componentType"]])
            )
            values = values.copy()
            values[where.ravel()] = rows(sparse["values"], (sparse["count"], width), kind)
        return _normalized(values, entry)

    def arrays(self, primitive: Any) -> dict[str, Any]:
        """A primitive's attributes by name, and its `indices` if it has any."""
        arrays = self._draco(primitive) if DRACO in primitive.get("extensions", {}) else {}
        wanted = primitive["attributes"] | ({"indices": primitive["indices"]} if "indices" in primitive else {})
        for name, index in wanted.items():
            if name not in arrays and not name.startswith("_"):
                arrays[name] = self.accessor(index)
        return arrays

    def _slice(self, view: Any) -> memoryview:
        if (index := view["buffer"]) not in self._buffers:
            uri = self.item("buffers", index).get("uri")
            if uri is None or uri.startswith("data:"):
                self._buffers[index] = self._chunk if uri is None else embedded(uri)
            else:
                self._buffers[index] = self.reading.buffer(uri, self.path)
        return memoryview(self._buffers[index])[view.get("byteOffset", 0) :][: view["byteLength"]]

    def _meshopt(self, packed: Any) -> memoryview:
        import meshopt

        count, stride = packed["count"], packed["byteStride"]
        if not 0 <= count * stride <= MAX_MESH_BYTES:
            raise ValueError(f"a compressed buffer is past the limit of {MAX_MESH_BYTES >> 20} MB")
        data = bytes(self._slice(packed))
        try:
            rows = meshopt.decode_gltf_buffer(data, count, stride, packed["mode"], packed.get("filter"))
        except (ValueError, RuntimeError) as error:
            raise ValueError(f"its meshopt data is damaged: {error}") from error
        return memoryview(rows.tobytes())

    def _draco(self, primitive: Any) -> dict[str, Any]:
        import DracoPy

        packed = primitive["extensions"][DRACO]
        try:
            mesh = DracoPy.decode(bytes(self.view(packed["bufferView"])))
        except (DracoPy.FileTypeException, RuntimeError, MemoryError) as error:
            raise ValueError(f"its Draco data is damaged: {error}") from error
        arrays = {"indices": np.asarray(mesh.faces)}
        for name, number in packed["attributes"].items():
            if (attribute := mesh.get_attribute_by_unique_id(number)) is None:
                raise ValueError(f"its Draco data lacks {name}")
            arrays[name] = _normalized(attribute["data"], self.item("accessors", primitive["attributes"][name]))
        return arrays


def embedded(uri: str) -> bytes:
    """The contents of a `data:` URI."""
    return base64.b64decode(uri.partition(",")[2])


def _normalized(values: Any, accessor: Any) -> Any:
    if accessor.get("normalized") and values.dtype.kind != "f":
        return np.maximum(values / np.iinfo(COMPONENTS[accessor["componentType"]]).max, -1)
    return values


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    """The JSON, and a GLB's binary chunk."""
    if not data.startswith(b"glTF"):
        return data, b""
    if len(data) < 20 or struct.unpack_from("<I", data, 8)[0] > len(data):
        raise ValueError("it is cut short")
    end = 20 + struct.unpack_from("<I", data, 12)[0]
    return data[20:end], data[end + 8 :]
