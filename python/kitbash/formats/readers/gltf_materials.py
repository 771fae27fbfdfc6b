"""glTF's materials: their factors, maps, samplers and texture transforms."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from kitbash.formats.readers.gltf_file import GltfFile, embedded
from kitbash.formats.readers.images import fitted_map, srgb
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import AlphaMode, Material, Sampler, TextureMap, Wrap

WRAPS: dict[int, Wrap] = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
FILTERS = (9728, 9729, 9984, 9985, 9986, 9987)  # only the first two magnify
ALPHA_MODES: dict[str, AlphaMode] = {"BLEND": "blend", "MASK": "mask"}
SPECULAR_GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"
EMISSIVE_STRENGTH, TRANSMISSION = "KHR_materials_emissive_strength", "KHR_materials_transmission"
TRANSFORM = "KHR_texture_transform"
# The key of each of a material's maps.
SLOTS = {
    "texture": "baseColorTexture",
    "metallic_roughness_map": "metallicRoughnessTexture",
    "normal_map": "normalTexture",
    "emissive_map": "emissiveTexture",
    "occlusion_map": "occlusionTexture",
}


class GltfMaterials:
    def __init__(self, file: GltfFile) -> None:
        self.file = file
        self._images: dict[int, bytes | None] = {}

    def applied(self, index: int | None, arrays: dict[str, Any]) -> tuple[Material | None, Floats | None]:
        """The material for a primitive with the attributes `arrays`, and its texture coordinates (n, 2), v running up.

        A mesh has one set of coordinates: those of the first map, with that map's transform applied.
        """
        if index is None:
            return None, None
        entry = self._flattened(self.file.item("materials", index))
        material = _factors(str(entry.get("name") or f"material_{index}"), entry)
        first: Floats | None = None
        maps: dict[str, Any] = {}
        for field, key in SLOTS.items():
            if key not in entry or (found := self._map(entry[key])) is None:
                continue
            change = entry[key].get("extensions", {}).get(TRANSFORM, {})
            if (coordinates := arrays.get(f"TEXCOORD_{(entry[key] | change).get('texCoord', 0)}")) is None:
                self._warn(f"the {key} of {material.name!r} is left out: its mesh has no texture coordinates")
                continue
            matrix = replace(found, **{k: change[k] for k in ("offset", "rotation", "scale") if k in change}).matrix
            uv = coordinates @ matrix[:, :2].T + matrix[:, 2]
            first = uv if first is None else first
            if (fitted := fitted_map(found, first, uv)) is None:
                self._warn(f"the {key} of {material.name!r} is left out: it has texture coordinates of its own")
            elif field == "texture":
                maps |= {"texture": fitted.image, "sampler": fitted.sampler}
            else:
                maps[field] = fitted
        # These factors are ceilings for their maps, and would mislead without them.
        if SLOTS["emissive_map"] in entry and "emissive_map" not in maps:
            material = replace(material, emissive=Material.emissive)
        if SLOTS["metallic_roughness_map"] in entry and "metallic_roughness_map" not in maps:
            material = replace(material, metallic=Material.metallic, roughness=Material.roughness)
        return replace(material, **maps), None if first is None else first * [1, -1] + [0, 1]

    def _warn(self, message: str) -> None:
        self.file.reading.warn(f"{self.file.path.name}: {message}.")

    def _flattened(self, entry: Any) -> dict[str, Any]:
        """All of a material's keys in one table, those of its extensions too."""
        extensions = entry.get("extensions", {})
        for name in sorted(extensions.keys() - {SPECULAR_GLOSSINESS, EMISSIVE_STRENGTH, TRANSMISSION}):
            self._warn(f"{name} is left out of its materials")
        flat = entry | extensions.get(EMISSIVE_STRENGTH, {}) | extensions.get(TRANSMISSION, {})
        if "pbrMetallicRoughness" not in entry and (older := extensions.get(SPECULAR_GLOSSINESS)):
            flat |= {"metallicFactor": 0, "roughnessFactor": 1 - older.get("glossinessFactor", 0)}
            flat |= {key.replace("diffuse", "baseColor"): value for key, value in older.items()}
        for key in ("transmissionTexture", "specularGlossinessTexture"):
            if key in flat:
                self._warn(f"{key} is left out of its materials")
        return flat | entry.get("pbrMetallicRoughness", {})

    def _map(self, reference: Any) -> TextureMap | None:
        entry = self.file.item("textures", reference["index"])
        source = next(
            (each["source"] for each in (entry, *entry.get("extensions", {}).values()) if "source" in each), None
        )
        if source is None:
            self._warn(f"texture {reference['index']} has no image; a plain colour is used")
        if source is None or (image := self._image(source)) is None:
            return None
        given = self.file.item("samplers", entry["sampler"]) if "sampler" in entry else {}
        sampler = Sampler(
            (WRAPS.get(given.get("wrapS", 0), "repeat"), WRAPS.get(given.get("wrapT", 0), "repeat")),
            given["magFilter"] if given.get("magFilter") in FILTERS[:2] else None,
            given["minFilter"] if given.get("minFilter") in FILTERS else None,
        )
        strength = _number(reference.get("scale", reference.get("strength", 1)))
        return TextureMap(image, sampler, strength)

    def _image(self, index: int) -> bytes | None:
        if index not in self._images:
            entry, file = self.file.item("images", index), self.file
            if "bufferView" in entry or entry["uri"].startswith("data:"):
                data = bytes(file.view(entry["bufferView"])) if "bufferView" in entry else embedded(entry["uri"])
                self._images[index] = file.reading.image(data, f"{file.path.name}, image {index}")
            else:
                self._images[index] = file.reading.texture(entry["uri"], file.path)
        return self._images[index]


def _number(value: Any) -> float:
    if not np.isfinite(value := float(value)):
        raise ValueError("a material has a number that is not finite")
    return value


def _factors(name: str, entry: dict[str, Any]) -> Material:
    red, green, blue, alpha = map(_number, srgb(entry.get("baseColorFactor", [1] * 4)))
    mode = ALPHA_MODES.get(entry.get("alphaMode", ""), "auto")
    glow_red, glow_green, glow_blue = map(_number, srgb(entry.get("emissiveFactor", [0] * 3)))
    return Material(
        name,
        (red, green, blue, 1.0 if mode == "auto" else alpha),
        metallic=_number(entry.get("metallicFactor", 1)),
        roughness=_number(entry.get("roughnessFactor", 1)),
        alpha_mode=mode,
        alpha_cutoff=_number(entry.get("alphaCutoff", 0.5)),
        emissive=(glow_red, glow_green, glow_blue),
        emissive_strength=_number(entry.get("emissiveStrength", 1)),
        transmission=_number(entry.get("transmissionFactor", 0)),
        double_sided=bool(entry.get("doubleSided")),
    )
