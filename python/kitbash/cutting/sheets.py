"""The plain surfaces that close a cut. They are made in an elevation's cells, and returned in the mesh's frame."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.elevation import Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.model.mesh import Mesh
from kitbash.tailor.finish import Finish


def at(ring: Floats, heights: Floats | float) -> Floats:
    """The points (n, 3) over `ring` (n, 2 or more) at `heights`."""
    return np.column_stack([ring[:, :2], np.broadcast_to(heights, len(ring))])


def corners(low: Floats, high: Floats) -> Floats:
    """Of a rectangle, anticlockwise from its lower left."""
    return np.array([low[:2], (high[0], low[1]), high[:2], (low[0], high[1])])


def cap(ring: Floats) -> Floats:
    """Triangles (m, 3, 3) that fill a convex `ring`. They face the viewer if it is anticlockwise."""
    return np.stack([np.broadcast_to(ring[0], ring[2:].shape), ring[1:-1], ring[2:]], axis=1)


def wall(start: Floats, end: Floats, bottom: float, top: float) -> Floats:
    """Two triangles that stand on the line from `start` to `end`, and face to its right."""
    return cap(np.vstack([at(np.array([start, end]), bottom), at(np.array([end, start]), top)]))


def band(first: Floats, second: Floats) -> Floats:
    """Triangles between two anticlockwise rings. They face outward if the second is the higher."""
    first_on, second_on = np.roll(first, -1, 0), np.roll(second, -1, 0)
    return np.concatenate([np.stack([first, first_on, second_on], 1), np.stack([first, second_on, second], 1)])


def sheet(view: Elevation, triangles: Sequence[Floats], finish: Finish | None) -> list[Mesh]:
    """The mesh of those `triangles` that have an area, if any do."""
    soup = np.concatenate(triangles)
    soup = soup[np.linalg.norm(cross(soup[:, 1] - soup[:, 0], soup[:, 2] - soup[:, 0]), axis=1) > 1e-6]
    if not len(soup):
        return []
    vertices, faces = np.unique(soup.reshape(-1, 3), axis=0, return_inverse=True)
    mesh = Mesh(vertices, faces.reshape(-1, 3).astype(np.int32)).transformed(view.to_world)
    return [finish.on(mesh, view.frame) if finish else mesh]
