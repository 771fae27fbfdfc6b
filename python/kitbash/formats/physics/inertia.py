"""Mass and inertia. A soup has no volume to integrate, but its convex pieces have."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.model.inertia import Inertia
from kitbash.model.mesh import Mesh

DENSITY = 500.0  # kg/m^3: pine, or a ribbed plastic moulding
WALL = 0.015  # of the object's diagonal: a piece more than twice this thick weighs as if it were hollow
LEAST_MASS = 1e-6  # kg
LEAST_MOMENT = 1e-12  # kg m^2; MuJoCo refuses a thousandth of it


def estimate_inertia(pieces: Sequence[Mesh], size: float, mass: float | None = None) -> Inertia:
    """Of the convex `pieces` of a part of an object whose diagonal is `size`; scaled to `mass` if that is known."""
    origin = pieces[0].vertices[0]
    corners = np.concatenate([piece.triangles for piece in pieces]) - origin
    owners = np.repeat(np.arange(len(pieces)), [len(piece.faces) for piece in pieces])
    apexes = (np.array([piece.vertices[0] for piece in pieces]) - origin)[owners, None]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    volumes = np.abs(((corners[:, 0] - apexes[:, 0]) * normals).sum(1)) / 6
    shells = np.bincount(owners, np.linalg.norm(normals, axis=1) / 2) * WALL * size
    masses = DENSITY * volumes * np.minimum(1, shells / np.bincount(owners, volumes))[owners]
    total = max(mass if mass and 0 < mass < np.inf else float(masses.sum()), LEAST_MASS)
    masses *= total / masses.sum()

    tetrahedra = np.concatenate([corners, apexes], axis=1)
    centre = masses @ tetrahedra.mean(1) / total
    points = np.concatenate([tetrahedra - centre, (tetrahedra - centre).sum(1, keepdims=True)], axis=1)
    second = (points * masses[:, None, None]).reshape(-1, 3).T @ points.reshape(-1, 3) / 20
    return Inertia(total, origin + centre, (np.trace(second) + LEAST_MOMENT) * np.eye(3) - second)
