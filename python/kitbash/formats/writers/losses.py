"""What each output format cannot hold of an asset's materials."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from kitbash.formats.writers.names import listed
from kitbash.model.asset import Asset
from kitbash.model.mesh import Material, Mesh

NEAREST = 9728  # glTF's code for a filter that shows texels as squares
SIMULATORS = ("URDF", "MJCF")  # one colour and one repeating texture for each mesh

# A feature, the formats that lose it, and whether a mesh in its material has it. GLB loses none.
FEATURES: list[tuple[str, tuple[str, ...], Callable[[Mesh, Material], object]]] = [
    ("normal maps", SIMULATORS, lambda _, m: m.normal_map),
    ("occlusion maps", SIMULATORS, lambda _, m: m.occlusion_map),
    ("metallic-roughness maps", SIMULATORS, lambda _, m: m.metallic_roughness_map),
    ("emission", SIMULATORS, lambda _, m: any(m.emissive)),
    ("a texture's alpha", SIMULATORS, lambda _, m: m.texture and m.alpha_mode != "auto"),
    ("clamped or mirrored textures", SIMULATORS, lambda _, m: m.texture and set(m.sampler.wrap) != {"repeat"}),
    ("vertex colours", SIMULATORS, lambda mesh, _: mesh.colors is not None and (mesh.colors != mesh.colors[:1]).any()),
    ("vertex colours over a texture", ("USD",), lambda mesh, m: mesh.colors is not None and m.texture),
    ("vertex alpha", ("USD",), lambda mesh, _: mesh.colors is not None and (mesh.colors[:, 3] < 1).any()),
    ("transmission", (*SIMULATORS, "USD"), lambda _, m: m.transmission),
    ("unfiltered textures", (*SIMULATORS, "USD"), lambda _, m: m.texture and m.sampler.mag_filter == NEAREST),
]


def material_warnings(asset: Asset, formats: Iterable[str]) -> list[str]:
    """One warning for each group of `formats` that loses the same things. They are among GLB, URDF, MJCF and USD."""
    meshes = [(mesh, mesh.material or Material()) for part in asset.parts.values() for mesh in part.meshes]
    owners = {
        feature: [material.name for mesh, material in meshes if has(mesh, material)] for feature, _, has in FEATURES
    }
    groups: dict[tuple[str, ...], list[str]] = {}
    for name in map(str.upper, formats):
        if lost := tuple(feature for feature, losers, _ in FEATURES if name in losers and owners[feature]):
            groups.setdefault(lost, []).append(name)
    warnings = [
        f"The {' and '.join(names)} output approximates or leaves out {', '.join(lost)} "
        f"(in {_listed(name for feature in lost for name in owners[feature])}). The GLB keeps everything."
        for lost, names in groups.items()
    ]
    if unmapped := [material.name for mesh, material in meshes if material.maps and mesh.uv is None]:
        warnings.append(f"The maps of {_listed(unmapped)} are left out, for want of texture coordinates.")
    return warnings


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return f"material{'s' * (len(distinct) > 1)} {listed(distinct)}"
