"""Part the closed solids that welding has joined only because they touch, such as the knuckles of a hinge."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import cross, unit
from kitbash.model.mesh import Mesh

BACK_TO_BACK = 1e-3  # radians: two faces on one edge that are this near have nothing between them
CLOSED = 1e-4  # of a shell's area: the most that its area vectors add up to, if it has no hole


def connected_labels(pairs: Ints, count: int) -> Ints:
    """The connected component of each of `count` items, of which `pairs` (k, 2) are joined."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(pairs), bool), pairs.T), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def label_solids(surface: Mesh, corners: Ints, components: Ints) -> Ints:
    """A number for each face, in the order of first faces. `corners` (m, 3) are the welded vertices.

    Each closed shell leaves its connected component. A component with a shell that faces inwards stays whole: that
    is the lining of a cavity, or the second side of a double-sided mesh.
    """
    shells = connected_labels(_pair_faces(surface, corners), len(corners))
    count = shells.max() + 1
    areas = np.bincount(shells, surface.areas)
    openings = np.linalg.norm([np.bincount(shells, column) for column in surface.area_vectors.T], axis=0)
    heights = surface.vertices[surface.faces[:, 0]] - surface.centroid
    volumes = np.bincount(shells, np.einsum("ij,ij->i", heights, surface.area_vectors))
    is_closed = openings < CLOSED * areas
    is_lined = np.bincount(components, (is_closed & (volumes <= 0))[shells]) > 0
    labels = np.where(is_closed[shells] & ~is_lined[components], shells, count + components)
    _, first_faces, labels = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first_faces))[labels]


def _pair_faces(surface: Mesh, corners: Ints) -> Ints:
    """For each side of each face, the face that is met first by turning about that edge through the inside."""
    following = np.roll(corners, -1, 1)
    keys = ((np.minimum(corners, following).astype(np.int64) << 32) + np.maximum(corners, following)).ravel()
    rises = (corners < following).ravel()
    sides = np.argsort(keys, kind="stable")
    is_first = np.diff(keys[sides], prepend=-1) > 0
    edges = np.cumsum(is_first) - 1
    starts = np.flatnonzero(is_first)[edges]
    counts = np.bincount(edges)[edges]

    crowded = np.flatnonzero(counts > 2)
    angles = _turn_angles(surface, sides[crowded], sides[starts[crowded]], rises)
    sides[crowded] = sides[crowded[np.lexsort((angles, edges[crowded]))]]
    steps = np.where(rises[sides], -1, 1)
    partners = sides[starts + (np.arange(len(sides)) - starts + steps) % counts]
    return np.column_stack([sides, partners]) // 3


def _turn_angles(surface: Mesh, sides: Ints, references: Ints, rises: np.ndarray) -> Floats:
    """The angle of each side's face about its edge, from the face of a reference side on that edge."""
    signs = np.where(rises, 1.0, -1.0)
    faces, slots = np.divmod(references, 3)
    edges = surface.vertices[surface.faces[faces, (slots + 1) % 3]] - surface.vertices[surface.faces[faces, slots]]
    axes = unit(edges) * signs[references, None]
    tangents = surface.area_vectors[sides // 3] * signs[sides, None]  # the way in which the angle grows
    zeros = surface.area_vectors[faces] * signs[references, None]
    angles = np.arctan2((cross(zeros, tangents) * axes).sum(1), (zeros * tangents).sum(1))
    return (angles - BACK_TO_BACK * signs[sides]) % (2 * np.pi)
