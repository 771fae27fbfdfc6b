"""From indexed polygons, as mesh files hold them, to a mesh."""

from __future__ import annotations

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints
from kitbash.model.mesh import Material, Mesh


def polygon_mesh(
    positions: Floats,
    corners: Ints,
    sizes: Ints | None = None,
    material: Material | None = None,
    uv: Floats | None = None,
    colors: Floats | None = None,
) -> list[Mesh]:
    """One mesh without unused vertices, or none if there are no faces. Raises ValueError for arrays that disagree.

    `corners` index `positions`, and `sizes` counts those of each polygon: three by default.
    `uv` and `colors`, with or without alpha, have a row for each corner.
    """
    if len(corners) and not 0 <= corners.min() <= corners.max() < len(positions):
        raise ValueError(f"a face names a vertex that is not among the {len(positions)}")
    if positions.shape[1:] != (3,) or any(len(rows) != len(corners) for rows in (uv, colors) if rows is not None):
        raise ValueError("its arrays differ in size")
    points = np.ascontiguousarray(positions, np.float64)
    triangles: Ints = np.arange(len(corners) // 3 * 3)
    if sizes is not None:
        triangles = _core.triangulate(points, corners.astype(np.int32), sizes.astype(np.int32)).ravel()
    if not len(triangles):
        return []
    keys = corners[triangles].astype(np.int64)
    for rows in (uv, colors):  # a vertex is split where its corners differ
        for column in () if rows is None else rows[triangles].T:
            keys = np.unique(keys, return_inverse=True)[1] * len(keys) + np.unique(column, return_inverse=True)[1]
    _, firsts, faces = np.unique(keys, return_index=True, return_inverse=True)
    kept = triangles[firsts]
    if not np.isfinite(vertices := points[corners[kept]]).all():
        raise ValueError("a vertex has a coordinate that is not finite")
    if uv is not None:
        uv = np.nan_to_num(uv[kept, :2].astype(float), posinf=0, neginf=0)
    if colors is not None:
        colors = np.clip(np.nan_to_num(np.column_stack([colors[kept], np.ones(len(kept))])[:, :4]), 0, 1)
    return [Mesh(vertices, faces.reshape(-1, 3).astype(np.int32), material, uv, colors)]
