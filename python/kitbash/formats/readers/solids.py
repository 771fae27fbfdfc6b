"""The inertia of collision shapes that are filled at one density, as simulators work it out."""

from __future__ import annotations

import math

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.model.inertia import Inertia
from kitbash.model.mesh import Mesh
from kitbash.model.shape import Shape

DEFAULT_DENSITY = 1000.0  # kg/m^3: water's, which SDF and USD both take where a file gives none
SHEET = 1e-4  # of its diagonal: how thick a mesh without a volume is taken to be


def solid_inertia(shape: Shape) -> Inertia | None:
    """Of the shape at a density of 1, so that the mass is its volume. A mesh that is not closed counts as its hull."""
    mesh = shape.mesh
    if not (np.isfinite(mesh.vertices).all() and mesh.areas.any()):
        return None
    inertia = _enclosed(mesh.triangles) if shape.kind != "mesh" or _is_closed(mesh) else None
    inertia = inertia or _hull_inertia(mesh)
    if inertia is None:
        volume = float(mesh.areas.sum()) * SHEET * mesh.diagonal
        return Inertia.from_moment(volume, mesh.centroid, volume * mesh.covariance)
    return inertia.with_mass(_round_volume(shape) or inertia.mass)


def _round_volume(shape: Shape) -> float | None:
    """The exact volume of a round primitive, which its mesh falls short of."""
    width, _, length = shape.size.tolist()
    if shape.kind == "cylinder":
        return math.pi / 4 * width**2 * length
    if shape.kind in ("sphere", "capsule"):
        return math.pi / 4 * width**2 * (length - width / 3)
    return None


def _is_closed(mesh: Mesh) -> bool:
    """Whether each edge is run along as often one way as the other."""
    welded = np.unique(mesh.vertices, axis=0, return_inverse=True)[1].ravel()
    starts = welded[mesh.faces].astype(np.int64)
    ends = np.roll(starts, -1, axis=1)
    forwards = np.sort(starts * len(welded) + ends, axis=None)
    backwards = np.sort(ends * len(welded) + starts, axis=None)
    return np.array_equal(forwards, backwards)


def _hull_inertia(mesh: Mesh) -> Inertia | None:
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(mesh.vertices)
    except QhullError:  # it is flat
        return None
    triangles = mesh.vertices[hull.simplices]
    normals = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    inwards = (normals * hull.equations[:, :3]).sum(axis=1) < 0
    triangles[inwards] = triangles[inwards, ::-1]
    return _enclosed(triangles)


def _enclosed(triangles: Floats) -> Inertia | None:
    """Of what a closed surface (m, 3, 3) encloses, as a sum of signed tetrahedra. None if that is nothing."""
    apex = triangles.mean(axis=(0, 1))
    corners = triangles - apex
    volumes = np.linalg.det(corners) / 6
    if not abs(volumes.sum()) > 1e-9 * np.abs(volumes).sum():  # a mesh with every face doubled cancels out
        return None
    volumes *= np.sign(volumes.sum())
    volume = float(volumes.sum())
    sums = corners.sum(axis=1)
    centre = volumes @ sums / 4 / volume
    points = np.concatenate([corners, sums[:, None]], axis=1)
    second = np.einsum("t,tpi,tpj->ij", volumes, points, points) / 20
    return Inertia.from_moment(volume, apex + centre, second - volume * np.outer(centre, centre))
