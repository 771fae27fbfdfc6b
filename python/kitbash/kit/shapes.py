"""Closed, outward-facing solids to model with. Metres, z up. `Mesh.transformed` moves and mirrors them."""

from __future__ import annotations

from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import cross, unit
from kitbash.kit.outlines import arc, circle, inset, triangulate
from kitbash.model.mesh import Material, Mesh

BEVEL = 0.0015  # metres: enough for an edge to catch the light
TILE = (1.2, 0.3)  # metres that a texture covers, along its grain and across it


def box(low: ArrayLike, high: ArrayLike, material: Material, bevel: float = BEVEL) -> Mesh:
    """The box between two opposite corners, with its edges cut back by `bevel`."""
    corners = np.array([low, high], float)
    half = np.abs(corners[1] - corners[0]) / 2
    if bevel:
        signs, cuts, faces = _bevelled_cube()
        return _mesh(corners.mean(0) + signs * (half - cuts * min(bevel, half.min() / 2)), faces, material)
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    return loft([corners.mean(0) + half * level(square, z) for z in (-1, 1)], material)


def extrusion(
    outline: ArrayLike,
    start: float,
    end: float,
    material: Material,
    axis: Literal["x", "y", "z"] = "z",
    bevel: float = 0,
) -> Mesh:
    """The polygon `outline` (n, 2), in the other two coordinates, drawn along `axis` from `start` to `end`."""
    outer = np.asarray(outline, float)
    layers = [(outer, start), (outer, end)]
    if bevel:
        inner, step = inset(outer, bevel), np.copysign(bevel, end - start)
        layers = [(inner, start), (outer, start + step), (outer, end - step), (inner, end)]
    return loft([level(points, height, axis) for points, height in layers], material)


def lathe(
    profile: ArrayLike,
    material: Material,
    origin: ArrayLike = (0, 0, 0),
    axis: ArrayLike = (0, 0, 1),
    sides: int = 24,
    hollow: bool = False,
) -> Mesh:
    """`profile` (n, 2) of (radius, height) turned about an axis. Its ends are capped or, if `hollow`, joined."""
    radii, heights = np.asarray(profile, float).T[..., None, None]
    along = unit(axis)
    rings = np.asarray(origin, float) + heights * along + radii * (circle(1, sides) @ _across(along))
    return loft(rings, material, hollow)


def cylinder(
    start: ArrayLike, end: ArrayLike, radius: float, material: Material, bevel: float = 0, sides: int = 20
) -> Mesh:
    axis = np.subtract(end, start)
    length = float(np.linalg.norm(axis))
    profile = [(radius - bevel, 0), (radius, bevel), (radius, length - bevel), (radius - bevel, length)]
    return lathe(profile, material, start, axis, sides)


def sphere(centre: ArrayLike, radius: ArrayLike, material: Material, sides: int = 20) -> Mesh:
    """A ball, or an ellipsoid if `radius` has three values."""
    meridian = arc((0, 0), 1, -np.pi / 2, np.pi / 2, sides // 2 + 1).round(12)
    rings = np.array([level(circle(width, sides), height) for width, height in meridian])
    return loft(np.asarray(centre, float) + np.asarray(radius, float) * rings, material)


def tube(path: ArrayLike, radius: ArrayLike, material: Material, sides: int = 12) -> Mesh:
    """A rod along `path` (n, 3), with one `radius` or one for each point. `outlines.rounded` smooths a path."""
    points = np.asarray(path, float)
    steps = unit(np.diff(points, axis=0))
    tangents = unit(np.concatenate([steps[:1], steps[:-1] + steps[1:], steps[-1:]]))
    side, rings, section = _across(tangents[0])[0], [], circle(1, sides)
    for point, tangent, size in zip(points, tangents, np.broadcast_to(radius, len(points)), strict=True):
        side = unit(side - (side @ tangent) * tangent)  # carried along, so that the rod does not twist
        rings.append(point + size * section @ np.array([side, cross(tangent, side)]))
    return loft(rings, material)


def loft(rings: ArrayLike, material: Material, hollow: bool = False) -> Mesh:
    """A skin over `rings` (k, n, 3). The first and the last are flat and capped or, if `hollow`, joined."""
    points = np.asarray(rings, float)
    index = np.arange(points[..., 0].size).reshape(points.shape[:2])
    a, d = (index, np.roll(index, -1, axis=0)) if hollow else (index[:-1], index[1:])
    b, c = np.roll(a, -1, axis=1), np.roll(d, -1, axis=1)
    faces: Ints = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    if not hollow:
        faces = np.concatenate([faces, index[0][_cap(points[0])[:, ::-1]], index[-1][_cap(points[-1])]])
    vertices, faces = _welded(points.reshape(-1, 3), faces)
    inside_out = np.linalg.det(vertices[faces] - vertices[0]).sum() < 0
    return _mesh(vertices, faces[:, ::-1] if inside_out else faces, material)


def level(outline: ArrayLike, height: float, axis: Literal["x", "y", "z"] = "z") -> Floats:
    """`outline` (n, 2) as a ring (n, 3) for `loft`, at `height` along `axis`."""
    return np.insert(np.asarray(outline, float), "xyz".index(axis), height, axis=1)


def _across(axis: Floats) -> Floats:
    """Two unit vectors at right angles to the unit `axis` and to each other, (2, 3)."""
    side = unit(cross(np.eye(3)[np.abs(axis).argmin()], axis))
    return np.array([side, cross(axis, side)])


def _cap(ring: Floats) -> Ints:
    centred = ring - ring[0]
    normal = cross(centred, np.roll(centred, -1, axis=0)).sum(0)
    return triangulate(np.delete(centred, np.abs(normal).argmax(), axis=1))


def _welded(points: Floats, faces: Ints) -> tuple[Floats, Ints]:
    """One vertex for each place, and no face that has collapsed to a line."""
    keys = np.ascontiguousarray(points.round(9) + 0.0).view("V24").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    faces = first[inverse][faces]
    used, faces = np.unique(faces[(faces != faces[:, [1, 2, 0]]).all(1)], return_inverse=True)
    return points[used], faces.reshape(-1, 3)


def _mesh(vertices: Floats, faces: Ints, material: Material) -> Mesh:
    uv = None
    if material.texture:  # the grain runs along the longest side, as a joiner would cut it
        along = vertices[:, np.ptp(vertices, axis=0).argmax()]
        uv = np.column_stack([along, vertices.sum(1) - along]) / TILE
    return Mesh(vertices, np.ascontiguousarray(faces, np.int32), material, uv)


@cache
def _bevelled_cube() -> tuple[Floats, Floats, Ints]:
    """For each vertex its octant and the coordinates that the bevel cuts back, and the faces."""
    face = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]).repeat(2, axis=0)
    waist = face * np.array([(2, 1), (1, 2), (1, 2), (2, 1)] * 2)
    cube = loft([level(face, -2), level(waist, -1), level(waist, 1), level(face, 2)], Material())
    return np.sign(cube.vertices), 2 - np.abs(cube.vertices), cube.faces
