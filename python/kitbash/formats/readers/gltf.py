"""glTF 2.0 and GLB: every mesh of the default scene, where its node puts it. Skins and animations are passed over."""

from __future__ import annotations

import base64
import struct
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.limits import MOST_MESH_BYTES, MOST_TRIANGLES
from kitbash.formats.readers.polygons import polygon_mesh
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import decode, parse_json, read_bytes
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, rotation, unit
from kitbash.model.mesh import Material, Mesh

COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4}
TRIANGLES, STRIP, FAN = 4, 5, 6
COMPRESSIONS = ("KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression")


def read(path: Path, reading: Reading) -> MeshFile:
    with parsing(path, "glTF"):
        return MeshFile(_Gltf(path, reading).scene(), "y")


class _Gltf:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        text, self.chunk = _chunks(read_bytes(path, MOST_MESH_BYTES))
        self.tree = parse_json(decode(text, path, reading.warn), path)
        if not str(self.tree["asset"]["version"]).startswith("2"):
            raise ValueError("it is not of version 2")
        for name in set(self.tree.get("extensionsRequired", [])) & set(COMPRESSIONS):
            raise KitbashError(f"{path}: is compressed with {name}. Export it again without mesh compression.")
        self.corners = 0
        self.buffers: dict[int, bytes] = {}
        self.images: dict[int, bytes | None] = {}

    def item(self, kind: str, index: int) -> Any:
        if not 0 <= index < len(self.tree.get(kind, [])):
            raise ValueError(f"it has no {kind}[{index}]")
        return self.tree[kind][index]

    def scene(self) -> list[Mesh]:
        nodes = self.tree.get("nodes", [])
        if self.tree.get("scenes"):
            roots = self.item("scenes", self.tree.get("scene", 0)).get("nodes", [])
        else:
            roots = sorted(set(range(len(nodes))).difference(*(node.get("children", []) for node in nodes)))
        stack, seen = [(index, np.eye(4)) for index in reversed(roots)], set()
        meshes: dict[int, list[Mesh]] = {}
        placed = []
        while stack:
            index, above = stack.pop()
            if index in seen:
                raise ValueError(f"node {index} has two parents, or lies on a cycle")
            seen.add(index)
            node = self.item("nodes", index)
            frame = above @ _frame(node)
            stack += [(child, frame) for child in reversed(node.get("children", []))]
            if (which := node.get("mesh")) is not None:
                if which not in meshes:
                    meshes[which] = [
                        m for each in self.item("meshes", which)["primitives"] for m in self.primitive(each)
                    ]
                for instance in self.instances(node):  # a skinned mesh ignores its node's transform
                    placed += self.reading.placed(meshes[which], instance if "skin" in node else frame @ instance)
        return placed

    def instances(self, node: Any) -> list[Floats]:
        given = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
        columns = {name.lower(): self.accessor(index) for name, index in given.items()}
        frames = [_frame(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
        return frames or [np.eye(4)]

    def primitive(self, primitive: Any) -> list[Mesh]:
        attributes, mode = primitive["attributes"], primitive.get("mode", TRIANGLES)
        if mode not in (TRIANGLES, STRIP, FAN) or "POSITION" not in attributes:
            return []
        positions = self.accessor(attributes["POSITION"])
        corners = self.accessor(primitive["indices"]).ravel() if "indices" in primitive else np.arange(len(positions))
        if mode != TRIANGLES:
            i = np.arange(len(corners) - 2)
            corners = corners[
                np.stack([i, i + 1 + i % 2, i + 2 - i % 2] if mode == STRIP else [0 * i, i + 1, i + 2], 1)
            ]
            corners = corners.ravel()
        self.corners += len(corners)
        if self.corners > 3 * MOST_TRIANGLES:  # many primitives may share one large accessor
            raise ValueError(f"its meshes are past the limit of {MOST_TRIANGLES:,} triangles")
        material, mapping = self.material(primitive["material"]) if "material" in primitive else (None, {})
        uv = colors = None
        if material and material.texture and (name := f"TEXCOORD_{mapping.get('texCoord', 0)}") in attributes:
            turn = rotation([0, 0, -1], mapping.get("rotation", 0))[:2, :2]
            uv = self.accessor(attributes[name]) * mapping.get("scale", 1) @ turn.T + mapping.get("offset", 0)
            uv = (uv * [1, -1] + [0, 1])[corners]
        if "COLOR_0" in attributes:
            colors = _srgb(self.accessor(attributes["COLOR_0"]))[corners]
        return polygon_mesh(positions, corners, None, material, uv, colors)

    def material(self, index: int) -> tuple[Material, Any]:
        """The material, and how its texture is mapped."""
        entry = self.item("materials", index)
        older = entry.get("extensions", {}).get("KHR_materials_pbrSpecularGlossiness", {})
        pbr = entry.get("pbrMetallicRoughness", {"metallicFactor": 0} if older else {})
        red, green, blue, alpha = _srgb(pbr.get("baseColorFactor", older.get("diffuseFactor", [1] * 4))).tolist()
        mapping = pbr.get("baseColorTexture", older.get("diffuseTexture", {}))
        # The factors of a material with a map of them are ceilings, so the defaults are the better guess.
        finish = [float(pbr.get(key, 1)) for key in ("metallicFactor", "roughnessFactor")]
        metallic, roughness = (Material.metallic, Material.roughness) if "metallicRoughnessTexture" in pbr else finish
        color = (red, green, blue, 1.0 if entry.get("alphaMode", "OPAQUE") == "OPAQUE" else alpha)
        texture = self.texture(mapping["index"]) if mapping else None
        material = Material(str(entry.get("name") or f"material_{index}"), color, texture, metallic, roughness)
        return material, mapping | mapping.get("extensions", {}).get("KHR_texture_transform", {})

    def texture(self, index: int) -> bytes | None:
        entry = self.item("textures", index)
        source = next(
            (each["source"] for each in (entry, *entry.get("extensions", {}).values()) if "source" in each), -1
        )
        if source not in self.images:
            image = self.item("images", source)
            if "bufferView" in image or image["uri"].startswith("data:"):
                data = bytes(self.view(image["bufferView"])) if "bufferView" in image else _embedded(image["uri"])
                self.images[source] = self.reading.image(data, f"{self.path.name}, image {source}")
            else:
                self.images[source] = self.reading.texture(image["uri"], self.path)
        return self.images[source]

    def view(self, index: int) -> memoryview:
        view = self.item("bufferViews", index)
        if (which := view["buffer"]) not in self.buffers:
            uri = self.item("buffers", which).get("uri")
            if uri is None or uri.startswith("data:"):
                self.buffers[which] = self.chunk if uri is None else _embedded(uri)
            else:
                self.buffers[which] = self.reading.buffer(uri, self.path)
        return memoryview(self.buffers[which])[view.get("byteOffset", 0) :][: view["byteLength"]]

    def accessor(self, index: int) -> Any:
        entry = self.item("accessors", index)
        kind, width, count = np.dtype(COMPONENTS[entry["componentType"]]), WIDTHS[entry["type"]], entry["count"]
        if count > 3 * MOST_TRIANGLES:
            raise ValueError(f"accessor {index} is past the limit of {MOST_TRIANGLES:,} triangles")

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
        return np.maximum(values / np.iinfo(kind).max, -1) if entry.get("normalized") else values


def _chunks(data: bytes) -> tuple[bytes, bytes]:
    """The JSON, and a GLB's binary chunk."""
    if not data.startswith(b"glTF"):
        return data, b""
    if len(data) < 20 or struct.unpack_from("<I", data, 8)[0] > len(data):
        raise ValueError("it is cut short")
    end = 20 + struct.unpack_from("<I", data, 12)[0]
    return data[20:end], data[end + 8 :]


def _embedded(uri: str) -> bytes:
    return base64.b64decode(uri.partition(",")[2])


def _frame(node: Any) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    *vector, real = node.get("rotation", (0, 0, 0, 1))
    turn = rotation(unit(vector), 2 * np.arctan2(np.linalg.norm(vector), real))
    return affine(turn * node.get("scale", 1), node.get("translation", (0, 0, 0)))


def _srgb(linear: Any) -> Floats:
    """Colours (..., 3 or 4) from glTF's linear light. Alpha stays."""
    colors = np.clip(np.array(linear, float), 0, 1)
    rgb = colors[..., :3]
    colors[..., :3] = np.where(rgb <= 0.0031308, 12.92 * rgb, 1.055 * rgb ** (1 / 2.4) - 0.055)
    return colors.round(9)  # so that white stays white
