"""From indexed polygons, as mesh files hold them, to a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from kitbash import _core
from kitbash.formats.readers.reading import Reading
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import cross
from kitbash.model.mesh import Material, Mesh


def polygon_mesh(
    positions: Floats,
    corners: Ints,
    sizes: Ints | None = None,
    material: Material | None = None,
    uv: Floats | None = None,
    colors: Floats | None = None,
    holes: Sequence[bool] = (),
    normals: Floats | None = None,
) -> list[Mesh]:
    """One mesh without unused vertices, or none if there are no faces. Raises ValueError for arrays that disagree.

    `corners` index `positions`, and `sizes` counts those of each polygon: three by default.
    `uv`, `normals` and `colors`, with or without alpha, have a row for each corner. A polygon that is true in `holes`
    is a hole in the last one before it that is not.
    """
    if len(corners) and not 0 <= corners.min() <= corners.max() < len(positions):
        raise ValueError(f"a face names a vertex that is not among the {len(positions)}")
    attributes = [rows for rows in (uv, colors, normals) if rows is not None]
    if positions.shape[1:] != (3,) or any(len(rows) != len(corners) for rows in attributes):
        raise ValueError("its arrays differ in size")
    points = np.ascontiguousarray(positions, np.float64)
    triangles: Ints = np.arange(len(corners) // 3 * 3)
    if sizes is not None and any(holes):
        triangles = _triangulate_with_holes(points[corners], sizes, holes)
    elif sizes is not None:
        triangles = _core.triangulate(points, corners.astype(np.int32), sizes.astype(np.int32)).ravel()
    if not len(triangles):
        return []
    firsts, faces = _distinct_corners(corners[triangles], [rows[triangles] for rows in attributes])
    kept = triangles[firsts]
    if not np.isfinite(vertices := points[corners[kept]]).all():
        raise ValueError("a vertex has a coordinate that is not finite")
    if uv is not None:
        uv = np.nan_to_num(uv[kept, :2].astype(float), posinf=0, neginf=0)
    if colors is not None:
        colors = np.clip(np.nan_to_num(np.column_stack([colors[kept], np.ones(len(kept))])[:, :4]), 0, 1)
    if normals is not None:
        normals = unit_normals(normals[kept])
    return [Mesh(vertices, faces.reshape(-1, 3).astype(np.int32), material, uv, colors, normals)]


def _distinct_corners(vertices: Ints, attributes: Sequence[Floats]) -> tuple[Ints, Ints]:
    """The first of each set of corners with the same vertex and attributes, and each corner's set."""
    columns = [vertices, *(np.nan_to_num(column) for rows in attributes for column in rows.T)]
    order = np.lexsort(columns[::-1])
    starts = np.zeros(len(order), bool)
    starts[0] = True
    for column in columns:
        ordered = column[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    sets = np.empty(len(order), int)
    sets[order] = np.cumsum(starts) - 1
    return order[starts], sets


def unit_normals(normals: Floats) -> Floats | None:
    """`normals` (n, 3) at unit length, and zero where one has no direction. None if none has."""
    lengths = np.linalg.norm(normals.astype(float), axis=1, keepdims=True)
    usable = np.isfinite(lengths) & (lengths > 0)
    return np.divide(normals, lengths, out=np.zeros(normals.shape), where=usable) if usable.any() else None


def strip_corners(strips: Ints) -> Ints:
    """The corners of the triangles in `strips`, which a negative index parts. Those that only stitch are left out."""
    at = np.arange(len(strips))
    odd = (at - np.maximum.accumulate(np.where(strips < 0, at + 1, 0)))[:-2] % 2
    a, b, c = strips[:-2], strips[at[:-2] + 1 + odd], strips[at[:-2] + 2 - odd]
    return np.column_stack([a, b, c])[(a >= 0) & (b >= 0) & (c >= 0) & (a != b) & (b != c) & (c != a)].ravel()


def unit_colors(colors: Floats, full: float, path: Path, reading: Reading) -> Floats:
    """RGB or RGBA rows that count to `full`, as RGBA from 0 to 1. One that is not finite takes the others' mean."""
    colors = np.column_stack([colors / full, np.ones(len(colors))])[:, :4]
    if not (sound := np.isfinite(colors).all(axis=1)).all():
        reading.warn(f"{path}: some colours are not numbers; the mean of the others is used.")
        colors[~sound] = colors[sound].mean(axis=0) if sound.any() else Material.color
    return colors.clip(0, 1)


def _triangulate_with_holes(points: Floats, sizes: Ints, holes: Sequence[bool]) -> Ints:
    """Positions in `points`, which has a row for each corner, three to a triangle."""
    import mapbox_earcut

    if not np.isfinite(points).all():
        raise ValueError("a vertex has a coordinate that is not finite")
    triangles, start = [], 0
    for rings in np.split(sizes, np.flatnonzero(np.logical_not(holes))[1:]):
        own = points[start : start + rings.sum()] - points[start : start + 1]
        normal = cross(own[: rings[0]], np.roll(own[: rings[0]], -1, axis=0)).sum(axis=0)
        flat = np.delete(own, np.abs(normal).argmax(), axis=1)
        faces = mapbox_earcut.triangulate_float64(flat, np.cumsum(rings, dtype=np.uint32)).reshape(-1, 3).astype(int)
        a, b, c = own[faces.T]
        triangles.append(start + (faces if cross(b - a, c - a).sum(axis=0) @ normal >= 0 else faces[:, ::-1]))
        start += len(own)
    return np.concatenate(triangles).ravel()
