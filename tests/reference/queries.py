"""Closest points and ray hits by brute force: every query against every triangle."""

import numpy as np


def _dot(a, b):
    return (a * b).sum(axis=-1)


def _ratio(top, bottom):
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


def closest_on_triangles(corners, points):
    """The closest point of each triangle (..., 3, 3) to each point (..., 3): on an edge, or else on its plane."""
    edges = np.roll(corners, -1, axis=-2) - corners
    offsets = points[..., None, :] - corners
    on_edges = corners + np.clip(_ratio(_dot(offsets, edges), _dot(edges, edges)), 0, 1)[..., None] * edges
    nearest = np.linalg.norm(on_edges - points[..., None, :], axis=-1).argmin(axis=-1)
    on_edge = np.take_along_axis(on_edges, nearest[..., None, None], axis=-2)[..., 0, :]
    normals = np.cross(edges[..., 0, :], edges[..., 1, :])
    on_plane = points - _ratio(_dot(offsets[..., 0, :], normals), _dot(normals, normals))[..., None] * normals
    has_area = _dot(normals, normals) > 1e-24 * _dot(edges, edges).max(axis=-1) ** 2
    inside = has_area & (_dot(np.cross(edges, offsets), normals[..., None, :]) > 0).all(axis=-1)
    return np.where(inside[..., None], on_plane, on_edge)


def closest(vertices, faces, points):
    """The closest points (n, 3) of the mesh, and their faces (n,)."""
    candidates = closest_on_triangles(vertices[faces], points[:, None])
    nearest = np.linalg.norm(candidates - points[:, None], axis=-1).argmin(axis=1)
    return candidates[np.arange(len(points)), nearest], nearest


def raycast(vertices, faces, origins, directions):
    """The distance (n,) to the first hit, or inf, and its face (Moller and Trumbore)."""
    a, b, c = vertices[faces].transpose(1, 0, 2)
    directions = (directions / np.linalg.norm(directions, axis=1, keepdims=True))[:, None]
    offsets = origins[:, None] - a
    across, lifted = np.cross(directions, c - a), np.cross(offsets, b - a)
    volume = _dot(across, b - a)
    u, v, t = (_ratio(top, volume) for top in (_dot(offsets, across), _dot(directions, lifted), _dot(c - a, lifted)))
    distances = np.where((volume != 0) & (u >= 0) & (v >= 0) & (u + v <= 1) & (t >= 0), t, np.inf)
    first = distances.min(axis=1)
    return first, np.where(np.isfinite(first), distances.argmin(axis=1), -1)


def crosses(vertices, faces, starts, ends):
    return raycast(vertices, faces, starts, ends - starts)[0] < np.linalg.norm(ends - starts, axis=1)
