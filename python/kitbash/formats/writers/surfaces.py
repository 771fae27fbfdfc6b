"""A part's meshes, one for each material."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.native import call, packed
from kitbash.model.mesh import Material, Mesh
from kitbash.model.part import Part

CREASE = np.radians(35)  # faces that meet at less are shaded as one curved surface: a cylinder of 12 sides is round


def by_material(part: Part) -> list[tuple[Material, Mesh]]:
    """The meshes of `part`, joined where they look alike. A mesh has `uv` if and only if its material has a texture."""
    groups: dict[tuple[Material, bool], tuple[Material, list[Mesh]]] = {}
    for mesh in part.meshes:
        material = mesh.material or (Material() if mesh.colors is None else Material("painted", (1.0, 1.0, 1.0, 1.0)))
        material = _in_range(material if mesh.uv is not None else replace(material, texture=None))
        if len(mesh.faces):
            key = (replace(material, name=""), mesh.colors is not None)
            groups.setdefault(key, (material, []))[1].append(mesh)
    surfaces = []
    for (_, painted), (material, meshes) in groups.items():
        uv = np.nan_to_num(_joined([mesh.uv for mesh in meshes]), posinf=0, neginf=0) if material.texture else None
        colors = np.nan_to_num(_joined([mesh.colors for mesh in meshes])).clip(0, 1) if painted else None
        surfaces.append((material, replace(Mesh.merged(meshes), uv=uv, colors=colors)))
    return surfaces


def by_side(part: Part) -> list[tuple[Material, Mesh, bool]]:
    """As `by_material`, with whether each mesh is to be drawn from both sides.

    Most are, since a soup's winding says nothing. But SketchUp and ShapeNet models back each face with a reversed twin
    of another material, and the two would fight if both were drawn. A mesh may have vertices that it does not use.
    """
    surfaces = by_material(part)
    if len(surfaces) == 1:
        return [(*surfaces[0], True)]
    places = [
        _hashed((mesh.vertices + 0.0).astype(np.float32, order="C").view(np.uint32))[mesh.faces] for _, mesh in surfaces
    ]
    fronts = np.sort(np.concatenate([_turning(corners) for corners in places]))
    sided = []
    for (material, mesh), corners in zip(surfaces, places, strict=True):
        backs = _turning(corners[:, ::-1])
        lone = (fronts.take(np.searchsorted(fronts, backs), mode="clip") != backs) | (backs == _turning(corners))
        lone = lone if mesh.areas[~lone].any() else np.ones_like(lone)
        for chosen, both in ((lone, True), (~lone, False)):
            if chosen.any():
                sided.append((material, replace(mesh, faces=mesh.faces[chosen]), both))
    return sided


def shaded(mesh: Mesh, origin: Floats) -> tuple[Mesh, Floats]:
    """`mesh` about `origin`, with its vertices split at creases, and their normals (n, 3)."""
    vertices = mesh.vertices - origin
    sources, normals, faces = call(_core.shade, packed(vertices, "vertices"), np.asarray(mesh.faces, np.int32), CREASE)
    uv, colors = (None if array is None else array.take(sources, axis=0) for array in (mesh.uv, mesh.colors))
    return Mesh(vertices.take(sources, axis=0), faces, mesh.material, uv, colors), normals


def image_type(texture: bytes) -> str:
    """`png` or `jpeg`."""
    return "png" if texture.startswith(b"\x89PNG") else "jpeg"


def linear(srgb: Floats) -> Floats:
    """Colours (..., 4) with the sRGB curve undone, as glTF and USD hold them."""
    rgb = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    return np.concatenate([rgb[..., :3], srgb[..., 3:]], axis=-1).clip(0, 1)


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


def _joined(arrays: list[Floats | None]) -> Floats:
    return np.concatenate([array for array in arrays if array is not None])


def _in_range(material: Material) -> Material:
    values = (*material.color, material.metallic, material.roughness)
    red, green, blue, alpha, metallic, roughness = (min(1.0, max(0.0, float(value))) for value in values)
    return replace(material, color=(red, green, blue, alpha), metallic=metallic, roughness=roughness)
