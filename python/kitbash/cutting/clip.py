"""Split triangle soups by a convex region. Unlike a boolean, this needs no inside, and it keeps what vertices hold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.transforms import unit
from kitbash.model.mesh import Mesh

ON_PLANE = 1e-12  # of the largest coordinate: the rounding of a point that was cut by a plane


def box_planes(low: Floats, high: Floats) -> Floats:
    """The planes (6, 4) of a box. A point is inside where `planes @ (x, y, z, 1)` is nowhere positive."""
    return np.column_stack([np.vstack([-np.eye(3), np.eye(3)]), np.concatenate([low, -high])])


def selected(mesh: Mesh, faces: Flags) -> list[Mesh]:
    """The mesh of the chosen faces, if there are any."""
    return [mesh.selected(faces)] if faces.any() else []


def split(meshes: Sequence[Mesh], planes: Floats) -> tuple[list[Mesh], list[Mesh]]:
    """What of `meshes` is inside all of `planes` (k, 4), of which there are at most 64; and the rest."""
    inside, outside = list[Mesh](), list[Mesh]()
    bits = np.uint64(1) << np.arange(len(planes), dtype=np.uint64)
    for mesh in meshes:
        a, b, c = ((mesh.vertices @ planes[:, :3].T > -planes[:, 3]) @ bits)[mesh.faces.T]
        within, beyond = (a | b | c) == 0, (a & b & c) != 0
        doubtful = np.flatnonzero(~within & ~beyond)
        triangles = np.concatenate([rows[mesh.faces[doubtful]] for rows in mesh.vertex_arrays.values()], axis=2)
        reaches, cutters = _cutters(triangles[..., :3], planes)
        beyond[doubtful[~reaches]] = True
        crossing, _, shed = _clipped(triangles[reaches], planes, cutters[reaches])
        inside += _extended(mesh, within, crossing)
        outside += _extended(mesh, beyond, shed)
    return inside, outside


def _cutters(triangles: Floats, planes: Floats) -> tuple[Flags, Flags]:
    """Whether each of `triangles` (m, 3, 3) reaches inside; and which planes bound the part that does, (m, k).

    Any other plane would only cut up what stays outside, and add vertices to it.
    """
    pieces, sources, _ = _clipped(triangles, planes, np.ones((len(triangles), len(planes)), bool))
    tolerance = ON_PLANE * np.abs(triangles).max(initial=0) * np.linalg.norm(planes[:, :3], axis=1)
    cutters = np.zeros((len(triangles), len(planes)), bool)
    np.logical_or.at(cutters, sources, (pieces @ planes[:, :3].T + planes[:, 3] > -tolerance).any(axis=1))
    return np.bincount(sources, minlength=len(triangles)) > 0, cutters


def _clipped(triangles: Floats, planes: Floats, cutters: Flags) -> tuple[Floats, Ints, Floats]:
    """The pieces of `triangles` (m, 3, n) that are inside their `cutters`, the triangle of each, and the rest."""
    numbers = np.broadcast_to(np.arange(len(triangles), dtype=float)[:, None, None], (len(triangles), 3, 1))
    pieces: Floats = np.concatenate([triangles, numbers], axis=2)
    shed = []
    for plane, cuts in zip(planes, cutters.T, strict=True):
        heights = pieces[..., :3] @ plane[:3] + plane[3]
        pieces, rest = _halves(pieces, heights * cuts[pieces[..., -1].astype(int)])
        shed.append(rest)
    return pieces[..., :-1], pieces[:, 0, -1].astype(int), np.concatenate(shed)[..., :-1]


def _halves(triangles: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """The parts of `triangles` (m, 3, n) at which their corners' `heights` (m, 3) are not positive, and are."""
    above = heights > 0
    count = above.sum(1)
    rows = np.flatnonzero(count % 3)
    lone_above = count[rows] == 1
    order = rows[:, None], ((above[rows] == lone_above[:, None]).argmax(1)[:, None] + np.arange(3)) % 3
    (a, b, c), (ha, hb, hc) = triangles[order].swapaxes(0, 1), heights[order].T[..., None]
    ab, ac = a + (b - a) * ha / (ha - hb), a + (c - a) * ha / (ha - hc)
    cut = np.concatenate([np.stack(corners, axis=1) for corners in ((a, ab, ac), (ab, b, c), (ab, c, ac))])
    cut_above = np.concatenate([lone_above, ~lone_above, ~lone_above])
    return np.concatenate([triangles[count == 0], cut[~cut_above]]), np.concatenate(
        [triangles[count == 3], cut[cut_above]]
    )


def _extended(mesh: Mesh, faces: Flags, triangles: Floats) -> list[Mesh]:
    """The chosen `faces` of `mesh`, and `triangles` whose corners hold a row of each of its `vertex_arrays`."""
    kept = selected(mesh, faces)
    if not len(triangles):
        return kept
    rows, corners = np.unique(triangles.reshape(-1, triangles.shape[2]), axis=0, return_inverse=True)
    ends = np.cumsum([array.shape[1] for array in mesh.vertex_arrays.values()])
    arrays = dict(zip(mesh.vertex_arrays, map(np.ascontiguousarray, np.hsplit(rows, ends[:-1])), strict=True))
    if "normals" in arrays:
        arrays["normals"] = unit(arrays["normals"])
    return [Mesh.joined([*kept, mesh.with_arrays(arrays, corners.reshape(-1, 3))])]
