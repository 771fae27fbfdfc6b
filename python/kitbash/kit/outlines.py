"""Polygons and paths to extrude, turn and sweep."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import unit

FLAT = 1e-14  # square metres: a corner that spans less is a straight line


def arc(centre: ArrayLike, radius: float, start: float, stop: float, count: int = 9) -> Floats:
    """`count` points of a circle from the angle `start` to `stop`, both included, (count, 2)."""
    angles = np.linspace(start, stop, count)
    return np.asarray(centre, float) + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def circle(radius: float, count: int = 24) -> Floats:
    return arc((0, 0), radius, 0, 2 * np.pi, count + 1)[:-1]


def rounded(points: ArrayLike, radius: float, closed: bool = False, count: int = 5) -> Floats:
    """The path `points` (n, 2 or 3) with each corner a curve of `count` points that starts `radius` before it."""
    path = np.asarray(points, float)
    ends = []
    for step in (1, -1):
        edges = np.roll(path, step, axis=0) - path
        ends.append(path + unit(edges) * np.minimum(radius, 0.49 * np.linalg.norm(edges, axis=1, keepdims=True)))
    t = np.linspace(0, 1, count)[:, None]
    curves = (1 - t) ** 2 * ends[0][:, None] + 2 * t * (1 - t) * path[:, None] + t**2 * ends[1][:, None]
    return np.concatenate(list(curves) if closed else [path[:1], *curves[1:-1], path[-1:]])


def rectangle(low: ArrayLike, high: ArrayLike, radius: float = 0.0) -> Floats:
    """The rectangle between two corners, anticlockwise, rounded by `radius`."""
    (left, bottom), (right, top) = np.asarray(low, float), np.asarray(high, float)
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    return rounded(corners, radius, closed=True) if radius else corners


def inset(outline: Floats, distance: float) -> Floats:
    """The polygon `outline` (n, 2) with each edge moved inwards by a small `distance`."""
    following = np.roll(outline, -1, axis=0)
    inwards = unit(following - outline)[:, ::-1] * (-1, 1) * np.sign(_cross(outline, following).sum())
    previous = np.roll(inwards, 1, axis=0)
    return outline + distance * (inwards + previous) / (1 + (inwards * previous).sum(1, keepdims=True))


def triangulate(outline: Floats) -> Ints:
    """Triangles (m, 3) that fill the simple polygon `outline` (n, 2) and turn the way it does, by clipping ears."""
    following = np.roll(outline, -1, axis=0)
    sense = np.sign(_cross(outline, following).sum())
    ring = np.flatnonzero((outline != following).any(1))
    faces = []
    while len(ring) > 2:
        b = outline[ring]
        a, c = np.roll(b, 1, axis=0), np.roll(b, -1, axis=0)
        turns = sense * _cross(b - a, c - b)
        if (turns > FLAT).all():
            faces += [(ring[0], ring[i], ring[i + 1]) for i in range(1, len(ring) - 1)]
            break
        for ear in np.flatnonzero(turns > FLAT):
            sides = ((a[ear], b[ear]), (b[ear], c[ear]), (c[ear], a[ear]))
            if np.all([sense * _cross(q - p, b - p) > -FLAT for p, q in sides], axis=0).sum() <= 3:
                break
        else:
            break  # only a line is left
        faces.append((ring[ear - 1], ring[ear], ring[(ear + 1) % len(ring)]))
        ring = np.delete(ring, ear)
    return np.array(faces, np.int32).reshape(-1, 3)


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
