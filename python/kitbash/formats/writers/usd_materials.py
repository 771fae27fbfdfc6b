"""A material as a network of UsdPreviewSurface shaders."""

from __future__ import annotations

from typing import Any

import numpy as np
from pxr import Gf, Sdf, UsdShade

from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.surfaces import emission, linear, opacity
from kitbash.model.mesh import Material

Types = Sdf.ValueTypeNames


def define_material(stage: Any, path: str, material: Material, painted: bool, files: MeshFiles) -> Any:
    """If `painted`, the colour of a material without a texture is its mesh's `displayColor`."""

    def shader(name: str, kind: str, **inputs: tuple[Any, Any]) -> Any:
        node = UsdShade.Shader.Define(stage, f"{path}/{name}")
        node.CreateIdAttr(kind)
        for key, (value_type, value) in inputs.items():
            given = node.CreateInput(key, value_type)
            (given.ConnectToSource if isinstance(value, UsdShade.Output) else given.Set)(value)
        return node

    def texture(name: str, space: str, scale: Any, bias: Any = (0, 0, 0, 0)) -> Any:
        """The shader that gives the map `name` times `scale` plus `bias`."""
        own = material.maps[name]
        st = shader("st", "UsdPrimvarReader_float2", varname=(Types.String, "st")).CreateOutput("result", Types.Float2)
        if own.is_transformed:
            u, v = own.matrix @ (0, 1, 1)  # USD's v runs up
            placement = {
                "in": (Types.Float2, st),
                "scale": (Types.Float2, Gf.Vec2f(*own.scale)),
                "rotation": (Types.Float, float(np.degrees(own.rotation))),
                "translation": (Types.Float2, Gf.Vec2f(u, 1 - v)),
            }
            st = shader(f"{name}_st", "UsdTransform2d", **placement).CreateOutput("result", Types.Float2)
        return shader(
            name,
            "UsdUVTexture",
            file=(Types.Asset, f"./{files.image(own.image, material.name, name)}"),
            st=(Types.Float2, st),
            scale=(Types.Float4, Gf.Vec4f(*scale)),
            bias=(Types.Float4, Gf.Vec4f(*bias)),
            sourceColorSpace=(Types.Token, space),
            wrapS=(Types.Token, own.sampler.wrap[0]),
            wrapT=(Types.Token, own.sampler.wrap[1]),
        )

    result = UsdShade.Material.Define(stage, path)
    color, alpha, glow = linear(np.array(material.color))[:3].tolist(), opacity(material), emission(material).tolist()
    inputs = {
        "diffuseColor": (Types.Color3f, Gf.Vec3f(*color)),
        "emissiveColor": (Types.Color3f, Gf.Vec3f(*glow)),
        "opacity": (Types.Float, alpha),
        "metallic": (Types.Float, material.metallic),
        "roughness": (Types.Float, material.roughness),
    }
    if material.alpha_mode == "mask":
        inputs["opacityThreshold"] = Types.Float, material.alpha_cutoff
    if material.texture:
        node = texture("texture", "sRGB", (*color, alpha))
        inputs["diffuseColor"] = Types.Color3f, node.CreateOutput("rgb", Types.Float3)
        if material.alpha_mode != "auto":
            inputs["opacity"] = Types.Float, node.CreateOutput("a", Types.Float)
    elif painted:
        node = shader("paint", "UsdPrimvarReader_float3", varname=(Types.String, "displayColor"))
        inputs["diffuseColor"] = Types.Color3f, node.CreateOutput("result", Types.Float3)
    if material.metallic_roughness_map:
        node = texture("metallic_roughness_map", "raw", (1, material.roughness, material.metallic, 1))
        inputs["roughness"] = Types.Float, node.CreateOutput("g", Types.Float)
        inputs["metallic"] = Types.Float, node.CreateOutput("b", Types.Float)
    if material.emissive_map:
        inputs["emissiveColor"] = (
            Types.Color3f,
            texture("emissive_map", "sRGB", (*glow, 1)).CreateOutput("rgb", Types.Float3),
        )
    if material.normal_map:
        k = material.normal_map.strength
        node = texture("normal_map", "raw", (2 * k, 2 * k, 2, 1), (-k, -k, -1, 0))
        inputs["normal"] = Types.Normal3f, node.CreateOutput("rgb", Types.Float3)
    if material.occlusion_map:
        k = material.occlusion_map.strength
        node = texture("occlusion_map", "raw", (k, k, k, 1), (1 - k, 1 - k, 1 - k, 0))
        inputs["occlusion"] = Types.Float, node.CreateOutput("r", Types.Float)
    surface = shader("surface", "UsdPreviewSurface", **inputs)
    result.CreateSurfaceOutput().ConnectToSource(surface.CreateOutput("surface", Types.Token))
    return result
