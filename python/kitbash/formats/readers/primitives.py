"""Boxes, cylinders, spheres and capsules as meshes: centred, with their axis along z."""

from __future__ import annotations

import itertools

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Mesh

SEGMENTS = 32  # around a circle: it is then within 0.5% of its radius, and exact along the axes
BOX_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
BOX_SIDES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]], np.int32)


def box(size: ArrayLike) -> Mesh:
    return Mesh(BOX_CORNERS * np.asarray(size, float), BOX_SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3))


def cylinder(radius: float, length: float) -> Mesh:
    return _revolved(np.array([0, radius, radius, 0]), np.array([-1, -1, 1, 1]) * length / 2)


def capsule(radius: float, length: float) -> Mesh:
    """`length` is that between the centres of the caps."""
    latitudes = np.linspace(0, np.pi / 2, SEGMENTS // 4 + 1)
    radii, heights = radius * np.cos(latitudes), radius * np.sin(latitudes) + length / 2
    start = 0 if length else 1  # a sphere has one equator
    return _revolved(np.r_[radii[::-1], radii[start:]], np.r_[-heights[::-1], heights[start:]])


def sphere(radius: float) -> Mesh:
    return capsule(radius, 0.0)


def _revolved(radii: Floats, heights: Floats) -> Mesh:
    """The closed surface of a profile that runs upwards from the axis back to the axis."""
    angles = np.arange(SEGMENTS) * 2 * np.pi / SEGMENTS
    across = radii[1:-1, None]
    rings = np.stack(np.broadcast_arrays(across * np.cos(angles), across * np.sin(angles), heights[1:-1, None]), -1)
    vertices = np.vstack([[0, 0, heights[0]], rings.reshape(-1, 3), [0, 0, heights[-1]]])
    grid = np.clip(np.arange(len(radii) * SEGMENTS) - SEGMENTS + 1, 0, len(vertices) - 1).reshape(-1, SEGMENTS)
    beside = np.roll(grid, -1, axis=1)
    lower = np.stack([grid[1:-1], beside[1:-1], beside[2:]], -1)
    upper = np.stack([grid[:-2], beside[1:-1], grid[1:-1]], -1)
    return Mesh(vertices, np.concatenate([lower, upper]).reshape(-1, 3).astype(np.int32))
