"""A part's meshes, one for each material."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import cross, unit
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part

CREASE = np.radians(35)  # faces that meet at less are shaded as one curved surface: a cylinder of 12 sides is round
GLASS_ALPHA = 0.25  # stands for full transmission where a format has only alpha: the pane can still be seen


def by_material(part: Part) -> list[tuple[Material, Mesh]]:
    """The meshes of `part`, joined where they look alike. A mesh has `uv` if and only if its material has a map."""
    return _by_look(part.meshes)


def _by_look(meshes: Sequence[Mesh]) -> list[tuple[Material, Mesh]]:
    groups: dict[tuple[object, ...], list[Mesh]] = {}
    for mesh in meshes:
        if len(mesh.faces):
            mesh = writable(mesh)
            groups.setdefault((replace(_material(mesh), name=""), *mesh.vertex_arrays), []).append(mesh)
    return [(_material(group[0]), Mesh.joined(group)) for group in groups.values()]


def _material(mesh: Mesh) -> Material:
    return mesh.material or (Material() if mesh.colors is None else Material("painted", (1.0, 1.0, 1.0, 1.0)))


def writable(mesh: Mesh) -> Mesh:
    """`mesh` with a material, with its numbers in range, and with only the maps and the `uv` that can be shown."""
    material = _material(mesh)
    material = _in_range(material if mesh.uv is not None else replace(averaged(material), texture=None))
    uv = np.nan_to_num(mesh.uv, posinf=0, neginf=0) if mesh.uv is not None and material.maps else None
    colors = None if mesh.colors is None else np.nan_to_num(mesh.colors).clip(0, 1)
    return replace(mesh, material=material, uv=uv, colors=colors, tangents=None)


def by_side(part: Part) -> list[tuple[Material, Mesh, bool]]:
    """As `by_material`, with whether each mesh is to be drawn from both sides."""
    return sided_surfaces(part.meshes)


def sided_surfaces(meshes: Sequence[Mesh]) -> list[tuple[Material, Mesh, bool]]:
    """`meshes` joined where they look alike, each with whether it is to be drawn from both sides.

    Where the material does not say, most are, since a soup's winding says nothing. But SketchUp and ShapeNet models
    back each face with a reversed twin of another material, and the two would fight if both were drawn. A mesh may have
    vertices that it does not use.
    """
    surfaces = _by_look(meshes)
    if len(surfaces) < 2:
        return [(material, mesh, material.double_sided is not False) for material, mesh in surfaces]
    places = [
        _hashed((mesh.vertices + 0.0).astype(np.float32, order="C").view(np.uint32))[mesh.faces] for _, mesh in surfaces
    ]
    fronts = np.sort(np.concatenate([_turning(corners) for corners in places]))
    sided = []
    for (material, mesh), corners in zip(surfaces, places, strict=True):
        if material.double_sided is not None:
            sided.append((material, mesh, material.double_sided))
            continue
        backs = _turning(corners[:, ::-1])
        lone = (fronts.take(np.searchsorted(fronts, backs), mode="clip") != backs) | (backs == _turning(corners))
        lone = lone if mesh.areas[~lone].any() else np.ones_like(lone)
        for chosen, both in ((lone, True), (~lone, False)):
            if chosen.any():
                sided.append((material, replace(mesh, faces=mesh.faces[chosen]), both))
    return sided


def shaded(mesh: Mesh, origin: Floats) -> tuple[Mesh, Floats]:
    """`mesh` about `origin`, and its normals (n, 3). Where it has none of its own, vertices are split at creases."""
    mesh = replace(mesh, vertices=mesh.vertices - origin)
    if mesh.normals is not None and mesh.normals.any(axis=1).all():
        used, corners = np.unique(mesh.faces, return_inverse=True)
        return mesh.reindexed(used, corners.reshape(-1, 3)), mesh.normals[used]
    vertices = packed(mesh.vertices, "vertices")
    sources, normals, faces = call(_core.shade, vertices, np.asarray(mesh.faces, np.int32), CREASE)
    mesh = mesh.reindexed(sources, faces)
    if mesh.normals is not None:
        normals = np.where(mesh.normals.any(axis=1, keepdims=True), mesh.normals, normals)
    return mesh, normals


def tangents(mesh: Mesh, normals: Floats) -> Floats:
    """For each vertex, the unit direction of u and glTF's sign of the direction of v, (n, 4)."""
    assert mesh.uv is not None
    edges, steps = (rows[mesh.faces[:, 1:]] - rows[mesh.faces[:, :1]] for rows in (mesh.vertices, mesh.uv))
    (du1, dv1), (du2, dv2) = steps.transpose(1, 2, 0)[..., None]
    sense = np.sign(du1 * dv2 - du2 * dv1)
    along_u, along_v = np.zeros((2, len(normals), 3))
    np.add.at(along_u, mesh.faces, (sense * (dv2 * edges[:, 0] - dv1 * edges[:, 1]))[:, None])
    np.add.at(along_v, mesh.faces, (sense * (du1 * edges[:, 1] - du2 * edges[:, 0]))[:, None])
    across = cross(normals, unit(along_u))
    unmapped = np.linalg.norm(across, axis=1) < 1e-6  # any direction in the surface will do
    across[unmapped] = cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)])[unmapped]
    return np.column_stack([unit(cross(across, normals)), np.where((across * along_v).sum(axis=1) < 0, -1, 1)])


def averaged(material: Material) -> Material:
    """`material` with no map but `texture`: the means of the others go into their factors."""
    if finish := material.metallic_roughness_map:
        _, green, blue = _mean(finish.image)
        material = replace(material, metallic=material.metallic * blue, roughness=material.roughness * green)
    if glow := material.emissive_map:
        red, green, blue = np.multiply(material.emissive, _mean(glow.image)).tolist()
        material = replace(material, emissive=(red, green, blue))
    return replace(material, metallic_roughness_map=None, emissive_map=None, normal_map=None, occlusion_map=None)


def opacity(material: Material) -> float:
    """The material's alpha, for a format that has no transmission."""
    return material.color[3] * (1 - material.transmission * (1 - GLASS_ALPHA))


def emission(material: Material) -> Floats:
    """The light that the material gives off, in linear RGB, before its map."""
    return linear(np.array(material.emissive)) * material.emissive_strength


def image_type(texture: bytes) -> str:
    """`png` or `jpeg`."""
    return "png" if texture.startswith(b"\x89PNG") else "jpeg"


def linear(srgb: Floats) -> Floats:
    """Colours (..., 3 or 4) with the sRGB curve undone, as glTF and USD hold them."""
    rgb = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    return np.concatenate([rgb[..., :3], srgb[..., 3:]], axis=-1).clip(0, 1)


@lru_cache(maxsize=64)
def _mean(image: bytes) -> list[float]:
    """The mean of red, green and blue, from 0 to 1. An image that cannot be decoded is white."""
    from PIL import Image, ImageStat

    try:
        return [value / 255 for value in ImageStat.Stat(Image.open(io.BytesIO(image)).convert("RGB")).mean]
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return [1.0] * 3


def _hashed(rows: Ints) -> Ints:
    """One well-mixed number for each row of the unsigned `rows`."""
    mixed = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        mixed = (mixed + column) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return mixed


def _turning(corners: Ints) -> Ints:
    """For each triangle of `corners` (m, 3), a number that stays when they are rotated and changes when reversed."""
    return _hashed(corners[:, [0, 1]]) + _hashed(corners[:, [1, 2]]) + _hashed(corners[:, [2, 0]])


def _in_range(material: Material) -> Material:
    values = (*material.color, material.metallic, material.roughness, material.transmission)
    red, green, blue, alpha, metallic, roughness, transmission = (min(1.0, max(0.0, float(value))) for value in values)
    return replace(
        material, color=(red, green, blue, alpha), metallic=metallic, roughness=roughness, transmission=transmission
    )
