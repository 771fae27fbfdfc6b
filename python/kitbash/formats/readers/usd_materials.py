"""UsdPreviewSurface networks as materials. Of an MDL shader, the colour and its texture are read."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pxr import UsdShade

from kitbash.formats.readers import images
from kitbash.formats.readers.usd_stage import UsdStage
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Material, Sampler, TextureMap, Wrap

WRAPS: dict[str, Wrap] = {"clamp": "clamp", "black": "clamp", "mirror": "mirror"}
MAX_TRANSFORMS = 8  # UsdTransform2d nodes in a row: more are a cycle
# The inputs of NVIDIA's OmniPBR, which Isaac Sim's assets use.
MDL_COLOR, MDL_TEXTURE, MDL_ROUGHNESS = "diffuse_color_constant", "diffuse_texture", "reflection_roughness_constant"


class Look(NamedTuple):
    """A material, and what it takes from a mesh."""

    material: Material | None = None
    uv: str = "st"  # the primvar of texture coordinates
    tiling: Floats = np.eye(2, 3)  # to apply to them
    colors: str = "displayColor"  # the primvar of colours, or empty


class _Input(NamedTuple):
    """The value of a shader's input. Where that is a texture, `value` is the factor on it."""

    value: Floats
    map: images.Laid | None = None
    channel: str = "R"
    primvar: str = ""  # that it reads: the texture's coordinates, or else the value itself


class UsdMaterials:
    def __init__(self, stage: UsdStage) -> None:
        self.stage = stage
        self._looks: dict[Any, Look] = {}
        self._images: dict[Any, bytes | None] = {}

    def bound(self, prim: Any) -> Look:
        material = UsdShade.MaterialBindingAPI(prim).ComputeBoundMaterial()[0]
        if not material:
            return Look()
        own = material.GetPrim()
        key = (own.GetPrimInPrototype() if own.IsInstanceProxy() else own).GetPath()
        if key not in self._looks:
            self._looks[key] = self._look(material)
        return self._looks[key]

    def _warn(self, message: str) -> None:
        self.stage.reading.warn(f"{self.stage.path.name}: {message}.")

    def _look(self, material: Any) -> Look:
        name = material.GetPrim().GetDisplayName() or material.GetPrim().GetName()
        shader = material.ComputeSurfaceSource()[0]
        if shader and shader.GetShaderId() == "UsdPreviewSurface":
            return self._preview(name, shader)
        if (shader := material.ComputeSurfaceSource("mdl")[0]) and any(map(shader.GetInput, (MDL_COLOR, MDL_TEXTURE))):
            self._warn("of its MDL materials, only the colour, its texture, roughness and metalness are read")
            texture = (file := self._source(shader, MDL_TEXTURE)) and self.stage.texture(file)
            color = (1.0, 1.0, 1.0) if texture else _srgb(self._value(shader, MDL_COLOR, (0.2, 0.2, 0.2)))
            metallic, rough = self._value(shader, "metallic_constant", 0), self._value(shader, MDL_ROUGHNESS, 0.5)
            return Look(Material(name, (*color, 1.0), texture or None, _share(metallic), _share(rough)), colors="")
        if material.GetSurfaceOutputs() and any(each.HasConnectedSource() for each in material.GetSurfaceOutputs()):
            self._warn(f"the material {name!r} has no UsdPreviewSurface; a plain colour is used")
        return Look()

    def _preview(self, name: str, shader: Any) -> Look:
        color, glow = self._input(shader, "diffuseColor", (0.18,) * 3), self._input(shader, "emissiveColor", (0,) * 3)
        metal, rough = self._input(shader, "metallic", 0), self._input(shader, "roughness", 0.5)
        normal, shade = self._input(shader, "normal", (0, 0, 1)), self._input(shader, "occlusion", 1)
        alpha, cutoff = self._input(shader, "opacity", 1), _share(self._value(shader, "opacityThreshold", 0))
        strength = max(float(np.nan_to_num(glow.value).max()), 1.0)
        material = Material(
            name,
            (*_srgb(color.value), _share(alpha.value)),
            metallic=_share(metal.value),
            roughness=_share(rough.value),
            emissive=_srgb(glow.value / strength),
            emissive_strength=strength,
        )
        maps = {
            "texture": color.map,
            "emissive_map": glow.map,
            "metallic_roughness_map": _packed(None, rough, metal),
            "normal_map": _with_strength(normal.map, normal.value[0] / 2),
            "occlusion_map": _with_strength(_packed(shade, None, None), shade.value),
        }
        material, tiling = images.with_maps(material, {key: each for key, each in maps.items() if each})
        if alpha.map:
            material = images.with_opacity(material, alpha.map.map.image, alpha.channel == "A")
        if cutoff:
            material = replace(material, alpha_mode="mask", alpha_cutoff=cutoff)
        sets = [each.primvar for each in (color, glow, metal, rough, normal, shade, alpha) if each.map]
        if len(set(sets)) > 1:
            self._warn(f"the maps of {name!r} use several sets of texture coordinates; {sets[0]!r} is used for all")
        return Look(material, next(iter(sets), "") or "st", tiling, "" if color.map else color.primvar)

    def _source(self, shader: Any, name: str) -> Any:
        """The attribute that gives an input its value: a constant, or another shader's output."""
        given = shader.GetInput(name)
        return next(iter(given.GetValueProducingAttributes()), None) if given else None

    def _value(self, shader: Any, name: str, default: Any) -> Any:
        source = self._source(shader, name)
        value = source.Get(self.stage.time) if source else None
        return default if value is None else value

    def _input(self, shader: Any, name: str, default: Any) -> _Input:
        source, shape = self._source(shader, name), np.shape(default)
        if not (source and UsdShade.Output.IsOutput(source)):
            return _Input(np.resize(np.array(self._value(shader, name, default), float), shape))
        node, channel = UsdShade.Shader(source.GetPrim()), source.GetBaseName()[0].upper()
        if str(node.GetShaderId()).startswith("UsdPrimvarReader"):
            return _Input(np.ones(shape) if name == "diffuseColor" else np.array(default), primvar=self._primvar(node))
        if node.GetShaderId() != "UsdUVTexture" or channel not in "RGBA":
            self._warn(f"a {node.GetShaderId()} shader is left out of its materials")
        elif file := self._source(node, "file"):
            if (key := file.GetPath()) not in self._images:
                self._images[key] = self.stage.texture(file)
            if image := self._images[key]:
                u, v = (WRAPS.get(self._value(node, f"wrap{axis}", ""), "repeat") for axis in "ST")
                scale = np.array(self._value(node, "scale", (1,) * 4), float)
                matrix, primvar = self._coordinates(node)
                laid = images.Laid(TextureMap(image, Sampler((u, v))), matrix)
                return _Input(scale[:3] if shape else scale["RGBA".index(channel)], laid, channel, primvar)
        return _Input(np.array((0.6,) * 3 if name == "diffuseColor" else default, float))  # the usual light grey

    def _primvar(self, reader: Any) -> str:
        return str(self._value(reader, "varname", ""))

    def _coordinates(self, texture: Any) -> tuple[Floats, str]:
        """The transform (2, 3) on a texture's coordinates, and the primvar that holds them."""
        matrix, source = np.eye(3), self._source(texture, "st")
        for _ in range(MAX_TRANSFORMS):
            if not source or (node := UsdShade.Shader(source.GetPrim())).GetShaderId() != "UsdTransform2d":
                break
            angle, step = np.radians(self._value(node, "rotation", 0)), np.eye(3)
            step[:2, :2] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
            step[:2, :2] *= np.array(self._value(node, "scale", (1, 1)))
            step[:2, 2] = self._value(node, "translation", (0, 0))
            matrix, source = matrix @ step, self._source(node, "in")
        return matrix[:2], self._primvar(UsdShade.Shader(source.GetPrim())) if source else ""


def _packed(*inputs: _Input | None) -> images.Laid | None:
    """One map whose red, green and blue are those of `inputs`."""
    image = images.packed(*((each.map.map.image, each.channel) if each and each.map else None for each in inputs))
    first = next((each.map for each in inputs if each and each.map), None)
    return first._replace(map=replace(first.map, image=image)) if first and image else None


def _with_strength(laid: images.Laid | None, strength: Any) -> images.Laid | None:
    return laid and laid._replace(map=replace(laid.map, strength=round(abs(float(np.nan_to_num(strength))), 6)))


def _share(value: Any) -> float:
    """From 0 to 1, rounded since USD holds single precision."""
    return round(float(np.clip(np.nan_to_num(value), 0, 1)), 6)


def _srgb(linear: Any) -> tuple[float, float, float]:
    red, green, blue = map(_share, images.srgb(linear))
    return red, green, blue
