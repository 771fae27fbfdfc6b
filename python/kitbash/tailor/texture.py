"""Texture coordinates for surfaces that change size or material."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.model.mesh import Mesh

ONE_TILE = 1.05  # coordinates that span less show the image once, so it may be a picture or an atlas
SLIVER = 1e-6  # of a mesh's size: a narrower triangle says nothing of how its texture runs


def tiles(mesh: Mesh) -> bool:
    """Whether the mesh repeats its images."""
    if mesh.uv is None or mesh.material is None or not (maps := mesh.material.maps.values()):
        return False
    span = np.ptp(mesh.uv, axis=0)
    return all("clamp" not in each.sampler.wrap and (span * np.abs(each.scale)).max() > ONE_TILE for each in maps)


def gradients(triangles: Floats, uv: Floats) -> Floats:
    """The matrices (m, 3, 2) that take a step within each of `triangles` (m, 3, 3) to the step in `uv` (m, 3, 2)."""
    edges = triangles[:, 1:] - triangles[:, :1]
    normals = cross(edges[:, 0], edges[:, 1])
    squares = np.square(normals).sum(1)
    duals = np.stack([cross(edges[:, 1], normals), cross(normals, edges[:, 0])], axis=2)
    least_areas = SLIVER * np.ptp(triangles, axis=(0, 1)).max() * np.linalg.norm(edges, axis=2).max(1)
    return duals / np.where(squares > least_areas**2, squares, np.inf)[:, None, None] @ (uv[:, 1:] - uv[:, :1])


def retiled(mesh: Mesh, vertices: Floats, unscaled: Floats) -> Mesh:
    """`mesh` with new `vertices`. A texture that tiles is laid out as if they were at `unscaled`, at its old scale."""
    if mesh.uv is None or not tiles(mesh):
        return replace(mesh, vertices=vertices)
    uv = mesh.uv[mesh.faces]
    uv = uv + (unscaled[mesh.faces] - mesh.triangles) @ gradients(mesh.triangles, uv)
    return with_corner_uv(replace(mesh, vertices=vertices), uv)


def with_corner_uv(mesh: Mesh, uv: Floats) -> Mesh:
    """`mesh` with the coordinates `uv` (m, 3, 2). A vertex is split only where its corners disagree."""
    uv, corners = uv.reshape(-1, 2), mesh.faces.ravel()
    keys = np.column_stack([corners, uv.round(5)])
    order = np.lexsort(keys.T[::-1])  # several times as fast as np.unique along an axis
    fresh = np.append(True, np.diff(keys[order], axis=0).any(1))[: len(order)]
    first, faces = order[fresh], np.empty_like(order)
    faces[order] = np.cumsum(fresh) - 1
    return replace(mesh.reindexed(corners[first], faces.reshape(-1, 3)), uv=uv[first])
