"""Which way a bare body faces."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import apply, cross, reflection, unit
from kitbash.model.mesh import Mesh
from kitbash.placement.socket import Socket

SAMPLES = 400
ASYMMETRY = 0.015  # of the body's size: a mirror that misses by this much costs as much as being twice as wide as long
GAME_FRONT = np.array([0.0, -1.0, 0.0])  # glTF's +z
ALIGNED = 0.999  # the cosine within which a body counts as modelled along that axis


def rank_headings(body: Mesh, heading: float | None, axles: Sequence[Socket]) -> list[Floats]:
    """Frames whose rows are forward, left and up; the likeliest first. A `heading` in degrees is the only one.

    A body moves square to its axles, or else along its plane of symmetry and its length.
    """
    if heading is not None:
        return [_facing(np.array([np.cos(np.radians(heading)), np.sin(np.radians(heading)), 0.0]))]
    points, _ = body.sample(SAMPLES, np.random.default_rng(0))

    def cost(forward: Floats) -> float:
        frame = _facing(forward)
        misses = body.index.closest(apply(reflection(frame[1], body.centroid), points)).distances
        length, width, _ = np.ptp(body.bounds_in(frame), axis=0) + 1e-3 * body.size
        return float(misses.mean() / body.size / ASYMMETRY + np.log2(width / length) / 2)

    principal = np.linalg.eigh(body.covariance[:2, :2])[1].T
    directions = [unit([x, y, 0]) for x, y in (*body.frame[:, :2], *principal) if np.hypot(x, y) > 0.7]
    if axles:
        directions = [unit(cross(axles[0].box[:3, 2], UP))]
    forward = _front_end(points, min(directions, key=cost))
    sideways = _front_end(points, cross(UP, forward))
    return [_facing(way) for way in (forward, -forward, sideways, -sideways)]


def _front_end(points: Floats, line: Floats) -> Floats:
    """`line` or its opposite: as a game prop's front is, or else towards the lower end, where a car has its bonnet."""
    if abs(line @ GAME_FRONT) > ALIGNED:
        return line * np.sign(line @ GAME_FRONT)
    along = points @ line
    is_ahead = along > (along.min() + along.max()) / 2
    if is_ahead.all() or not is_ahead.any():
        return line
    rise = np.quantile(points[is_ahead, 2], 0.8) - np.quantile(points[~is_ahead, 2], 0.8)
    return -line if rise > 0 else line


def _facing(forward: Floats) -> Floats:
    return np.array([forward, cross(UP, forward), UP])
