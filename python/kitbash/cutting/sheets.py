"""The plain surfaces that close a cut. They are made as triangles (m, 3, 3) in an elevation's cells.

A ring is the corners of a polygon, in order.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.elevation import Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.model.mesh import Mesh
from kitbash.tailor.finish import Finish

SLIVER = 1e-6  # square cells: twice the area of a triangle that has none but for rounding


def at_height(points: Floats, heights: Floats | float) -> Floats:
    """The points (n, 3) that have the x and y of `points` (n, 2 or more), and `heights` for z."""
    return np.column_stack([points[:, :2], np.broadcast_to(heights, len(points))])


def fill_ring(ring: Floats) -> Floats:
    """A fan of triangles over a convex `ring`. They face the viewer if it is anticlockwise."""
    hub = np.broadcast_to(ring[0], ring[2:].shape)
    return np.stack([hub, ring[1:-1], ring[2:]], axis=1)


def raise_wall(start: Floats, end: Floats, bottom: float, top: float) -> Floats:
    """Two triangles that stand on the line from `start` to `end`, and face to its right."""
    lower_edge = at_height(np.array([start, end]), bottom)
    upper_edge = at_height(np.array([end, start]), top)
    return fill_ring(np.vstack([lower_edge, upper_edge]))


def join_rings(first: Floats, second: Floats) -> Floats:
    """A band of triangles between two anticlockwise rings. They face outward if the second is the higher."""
    first_next = np.roll(first, -1, 0)
    second_next = np.roll(second, -1, 0)
    lower_halves = np.stack([first, first_next, second_next], axis=1)
    upper_halves = np.stack([first, second_next, second], axis=1)
    return np.concatenate([lower_halves, upper_halves])


def make_meshes(view: Elevation, surfaces: Sequence[Floats], finish: Finish | None) -> list[Mesh]:
    """One mesh of all `surfaces`, in the frame of the mesh that `view` shows; or none, if they have no area."""
    triangles = np.concatenate(surfaces)
    normals = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    triangles = triangles[np.linalg.norm(normals, axis=1) > SLIVER]
    if not len(triangles):
        return []
    vertices, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    mesh = Mesh(vertices, faces.reshape(-1, 3).astype(np.int32)).transformed(view.to_world)
    return [finish.on(mesh, view.frame) if finish else mesh]
