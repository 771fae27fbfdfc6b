"""Boxes, cylinders, spheres and capsules as meshes: centred, with their axis along z."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import ArrayLike

from kitbash.formats.readers.polygons import polygon_mesh
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.model.mesh import Mesh
from kitbash.model.shape import Kind, Shape

SEGMENTS = 32  # around a circle: it is then within 0.5% of its radius, and exact along the axes
BOX_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
BOX_SIDES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]], np.int32)


def box(size: ArrayLike, uv: bool = False) -> Mesh:
    """With `uv`, each side shows the whole image, upright on the four walls."""
    mesh = Mesh(BOX_CORNERS * np.asarray(size, float), BOX_SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))
    if not uv:
        return mesh
    corners = BOX_CORNERS[mesh.faces]
    normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    ups = np.where(normals[:, 2:] == 0, (0, 0, 1), (0, 1, 0))
    return _mapped(mesh, corners @ np.stack([cross(ups, normals), ups], axis=-1) + 0.5)


def cylinder(radius: float, length: float, uv: bool = False) -> Mesh:
    """With `uv`, the image is wrapped once round the axis from +x, and each cap shows the disc inscribed in it."""
    return _revolved(np.array([0, radius, radius, 0]), np.array([-1, -1, 1, 1]) * length / 2, uv)


def cone(radius: float, length: float, uv: bool = False, top: float = 0.0) -> Mesh:
    """Its tip points along +z, and is cut off at the radius `top`."""
    radii, heights = ([0, radius, top, 0], [-1, -1, 1, 1]) if top else ([0, radius, 0], [-1, -1, 1])
    return _revolved(np.array(radii, float), np.array(heights) * length / 2, uv)


def capsule(radius: float, length: float, uv: bool = False) -> Mesh:
    """`length` is that between the centres of the caps. With `uv`, the image is wrapped on from pole to pole."""
    latitudes = np.linspace(0, np.pi / 2, SEGMENTS // 4 + 1)
    radii, heights = radius * np.cos(latitudes), radius * np.sin(latitudes) + length / 2
    start = 0 if length else 1  # a sphere has one equator
    return _revolved(np.r_[radii[::-1], radii[start:]], np.r_[-heights[::-1], heights[start:]], uv)


def sphere(radius: float, uv: bool = False) -> Mesh:
    return capsule(radius, 0.0, uv)


def shape(kind: Kind, size: ArrayLike) -> Shape:
    """A primitive collision shape with the full extents `size` (3,), a capsule's caps included."""
    extents = np.asarray(size, float)
    radius, length = extents[0] / 2, extents[2]
    if kind in ("box", "cylinder"):
        mesh = box(extents) if kind == "box" else cylinder(radius, length)
    else:
        mesh = capsule(radius, length - 2 * radius)
    return Shape(mesh, kind, size=extents)


def _mapped(mesh: Mesh, uv: Floats) -> Mesh:
    """`mesh` with the texture coordinates (m, 3, 2) of its corners."""
    return polygon_mesh(mesh.vertices, mesh.faces.ravel(), uv=uv.reshape(-1, 2))[0]


def _revolved(radii: Floats, heights: Floats, uv: bool) -> Mesh:
    """The closed surface of a profile that runs upwards from the axis back to the axis."""
    angles = np.arange(SEGMENTS) * 2 * np.pi / SEGMENTS
    across = radii[1:-1, None]
    rings = np.stack(np.broadcast_arrays(across * np.cos(angles), across * np.sin(angles), heights[1:-1, None]), -1)
    vertices = np.vstack([[0, 0, heights[0]], rings.reshape(-1, 3), [0, 0, heights[-1]]])
    grid = np.clip(np.arange(len(radii) * SEGMENTS) - SEGMENTS + 1, 0, len(vertices) - 1).reshape(-1, SEGMENTS)
    beside = np.roll(grid, -1, axis=1)
    lower = np.stack([grid[1:-1], beside[1:-1], beside[2:]], -1)
    upper = np.stack([grid[:-2], beside[1:-1], grid[1:-1]], -1)
    mesh = Mesh(vertices, np.concatenate([lower, upper]).reshape(-1, 3).astype(np.int32))
    if not uv:
        return mesh
    segment = np.arange(len(mesh.faces))[:, None] % SEGMENTS
    u = (segment + np.repeat([(0, 1, 1), (0, 1, 0)], len(mesh.faces) // 2, axis=0)) / SEGMENTS
    # v runs evenly along the profile, but for flat caps.
    arc = np.r_[0, np.cumsum(np.hypot(np.diff(radii), np.diff(heights)) * (np.diff(heights) > 0))]
    v = arc[(mesh.faces + SEGMENTS - 1) // SEGMENTS] / (arc[-1] or 1)
    flat = np.ptp(mesh.triangles[..., 2], axis=1) == 0
    disc = mesh.triangles[..., :2] / (2 * radii.max() or 1)
    disc[..., 1] *= np.sign(mesh.area_vectors[:, 2:])  # the bottom is seen from below
    return _mapped(mesh, np.where(flat[:, None, None], disc + 0.5, np.stack([u, v], axis=-1)))
