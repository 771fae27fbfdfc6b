"""The JSON and the buffer of a GLB file as they grow: accessors, materials and textures."""

from __future__ import annotations

import json
import struct
from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from kitbash.formats.readers.gltf_materials import EMISSIVE_STRENGTH, SLOTS, TRANSFORM, TRANSMISSION, WRAPS
from kitbash.formats.writers.names import printable
from kitbash.formats.writers.surfaces import image_type, linear
from kitbash.model.mesh import Material, Sampler, TextureMap

VERTICES, INDICES = 34962, 34963
COMPONENTS = {"float32": 5126, "uint32": 5125, "uint16": 5123}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}
WRAP_CODES = {wrap: code for code, wrap in WRAPS.items()}


class Document:
    def __init__(self, prefix: str = "") -> None:
        self.lists: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.extensions: set[str] = set()
        self.prefix = prefix
        self._buffer = bytearray()
        self._accessors: dict[tuple[object, ...], int] = {}
        self._materials: dict[tuple[Material, bool], int] = {}
        self._images: dict[bytes, int] = {}
        self._textures: dict[tuple[bytes, Sampler], int] = {}

    def add(self, kind: str, /, **fields: Any) -> int:
        """Add an entry with those of `fields` that are not empty, and return its index."""
        self.lists[kind].append({key: value for key, value in fields.items() if value not in (None, {}, [], "")})
        return len(self.lists[kind]) - 1

    def accessor(self, array: np.ndarray, target: int | None = None, bounded: bool = False) -> int:
        """The accessor of the rows `array`. Equal arrays are stored once."""
        array = array.astype(np.float32, copy=False) if array.dtype.kind == "f" else array
        content = array.tobytes()
        key = (content, array.dtype, array.shape, target, bounded)
        if key not in self._accessors:
            self._accessors[key] = self.add(
                "accessors",
                bufferView=self._view(content, target),
                componentType=COMPONENTS[array.dtype.name],
                count=len(array),
                type=TYPES[array.shape[1]],
                min=[float(column.min()) for column in array.T] if bounded else None,
                max=[float(column.max()) for column in array.T] if bounded else None,
            )
        return self._accessors[key]

    def material(self, material: Material, translucent: bool, by_name: bool = False) -> int:
        """The index of `material`. Those that look alike are one, unless they are told apart `by_name`."""
        key = (material if by_name else replace(material, name=""), translucent)
        if key not in self._materials:
            maps = {SLOTS[slot]: self._reference(slot, own) for slot, own in material.maps.items()}
            surface: dict[str, Any] = {
                "baseColorFactor": linear(np.array(material.color)).tolist(),
                "metallicFactor": material.metallic,
                "roughnessFactor": material.roughness,
            }
            surface |= {
                name: maps.pop(name) for name in ("baseColorTexture", "metallicRoughnessTexture") if name in maps
            }
            extensions = {}
            if material.transmission:
                extensions[TRANSMISSION] = {"transmissionFactor": material.transmission}
            if any(material.emissive) and material.emissive_strength != 1:
                extensions[EMISSIVE_STRENGTH] = {"emissiveStrength": max(material.emissive_strength, 0)}
            self.extensions.update(extensions)
            masked = material.alpha_mode == "mask"
            self._materials[key] = self.add(
                "materials",
                name=self.prefix + printable(material.name),
                pbrMetallicRoughness=surface,
                doubleSided=material.double_sided is not False,
                alphaMode="MASK" if masked else "BLEND" if translucent or material.alpha_mode == "blend" else None,
                alphaCutoff=max(material.alpha_cutoff, 0) if masked else None,
                emissiveFactor=linear(np.array(material.emissive)).tolist() if any(material.emissive) else None,
                extensions=extensions,
                **maps,
            )
        return self._materials[key]

    def pack(self) -> bytes:
        self.add("buffers", byteLength=len(self._buffer))
        content = {"asset": {"version": "2.0", "generator": "kitbash"}, "scene": 0, **self.lists}
        if self.extensions:
            content["extensionsUsed"] = sorted(self.extensions)
        text = json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
        text += b" " * (-len(text) % 4)
        header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(self._buffer), len(text), b"JSON")
        return b"".join([header, text, struct.pack("<I4s", len(self._buffer), b"BIN\0"), self._buffer])

    def _view(self, content: bytes, target: int | None = None) -> int:
        view = self.add("bufferViews", buffer=0, byteOffset=len(self._buffer), byteLength=len(content), target=target)
        self._buffer += content
        self._buffer += bytes(-len(content) % 4)
        return view

    def _reference(self, slot: str, own: TextureMap) -> dict[str, Any]:
        reference: dict[str, Any] = {"index": self._texture(own.image, own.sampler)}
        if slot == "normal_map":
            reference["scale"] = own.strength
        elif slot == "occlusion_map":
            reference["strength"] = min(max(own.strength, 0), 1)
        if own.is_transformed:
            reference["extensions"] = {TRANSFORM: {"offset": own.offset, "rotation": own.rotation, "scale": own.scale}}
            self.extensions.add(TRANSFORM)
        return reference

    def _texture(self, image: bytes, sampler: Sampler) -> int:
        if image not in self._images:
            self._images[image] = self.add(
                "images", bufferView=self._view(image), mimeType=f"image/{image_type(image)}"
            )
        if (image, sampler) not in self._textures:
            index = None
            if sampler != Sampler():
                u, v = (WRAP_CODES[wrap] for wrap in sampler.wrap)
                index = self.add(
                    "samplers", wrapS=u, wrapT=v, magFilter=sampler.mag_filter, minFilter=sampler.min_filter
                )
            self._textures[image, sampler] = self.add("textures", source=self._images[image], sampler=index)
        return self._textures[image, sampler]
