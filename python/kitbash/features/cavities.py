"""Cavities: the walls round a point, and the free boxes between them. A box is its least and greatest corner."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.mesh_index import raycast
from kitbash.model.mesh import Mesh

DIRECTIONS = np.vstack([-np.eye(3), np.eye(3)])  # in the order of a box's six bounds, flattened
LOW_X, LOW_Y, LOW_Z, HIGH_X, HIGH_Y, HIGH_Z = range(6)

SEEDS = 800  # points that are tried in a surface's box
FILLED = 0.3  # of the space between its walls: a box that takes less is a corner among other things
COVERED = 0.6  # of a box's side: what a wall must lie beyond, unlike a lip or a handle
SKIN = 1e-4  # of the surface's longest side: how far a box keeps from every obstacle
MAX_TRIES = 48  # boxes that are grown in one surface
MAX_WEIGHED = 300  # obstacles that are compared in choosing one cut
# In a unit cube. Unlike a grid, this low-discrepancy sequence has as many heights as points, and misses no flat shelf.
SCATTER = np.arange(1, SEEDS + 1)[:, None] * 1.22074408 ** -np.arange(1.0, 4) % 1
PROBES = np.array(list(itertools.product((0.15, 0.5, 0.85), repeat=3)))


def wall_distances(surface: Mesh, frame: Floats, points: Floats) -> Floats:
    """How far (..., 6) `surface` is from `points` (..., 3) along each of DIRECTIONS, all in `frame`; inf for none."""
    return raycast(surface.index, (points @ frame)[..., None, :], DIRECTIONS @ frame)[0]


def is_open_only(distances: Floats, side: int) -> Flags:
    """Whether points with these `wall_distances` have a wall on every side but one, as in a drawer's box."""
    return np.asarray((np.isinf(distances) == (np.arange(6) == side)).all(-1))


def enclosed_points(surface: Mesh, frame: Floats, blocked: Sequence[Floats], shallow: float) -> tuple[Floats, Floats]:
    """Points (n, 3) in `frame` that have a floor, walls and a way out; and the box (n, 2, 3) between those walls.

    The way out must miss the `blocked` boxes. A hollow is left out if its depth is under `shallow` times its width.
    """
    low, high = surface.bounds_in(frame)
    points = low + (high - low) * SCATTER
    distances = wall_distances(surface, frame, points)
    is_open = np.isinf(distances)
    rooms = np.clip(points[:, None] + distances.reshape(-1, 2, 3) * [[-1], [1]], low, high)
    sides = rooms[:, 1] - rooms[:, 0]
    depths = np.where(is_open[:, :3] | is_open[:, 3:], sides, np.inf).min(1)
    kept = is_open.any(1) & _is_walled(is_open) & (depths >= shallow * np.median(sides, axis=1))
    ways_out = np.where(is_open.reshape(-1, 2, 3), [[-np.inf], [np.inf]], points[:, None])
    for box in blocked:
        kept &= ~boxes_meet(ways_out, box)
    return points[kept], rooms[kept]


def free_boxes(
    surface: Mesh, frame: Floats, points: Floats, rooms: Floats, obstacles: Floats, least_side: float
) -> Iterator[Floats]:
    """Boxes about the `enclosed_points` and within their `rooms`, which meet neither `obstacles` nor each other."""
    room_sides = rooms[:, 1] - rooms[:, 0]
    clearances = np.minimum(points - rooms[:, 0], rooms[:, 1] - points).prod(1)
    pending = room_sides.min(1) >= least_side
    point_boxes = points[:, None].repeat(2, 1)
    skin = SKIN * np.ptp(surface.box, axis=0).max()
    obstacles = obstacles + np.array([[-skin], [skin]])
    for _ in range(MAX_TRIES):
        if not pending.any():
            return
        best = np.where(pending, clearances, -1).argmax()
        pending[best] = False
        box = _cut_back(rooms[best], points[best], obstacles, least_side)
        if box is None:
            continue
        pending &= ~boxes_meet(point_boxes, box)
        sides = box[1] - box[0]
        covered = np.isfinite(wall_distances(surface, frame, box[0] + sides * PROBES)).mean(0)
        if _is_walled(covered < COVERED) and sides.prod() >= FILLED * room_sides[best].prod():
            obstacles = np.concatenate([obstacles, box[None]])
            yield box


def boxes_meet(boxes: Floats, box: Floats) -> Flags:
    """Which of `boxes` (n, 2, 3) reach into `box` (2, 3)."""
    inside = np.ones(len(boxes), bool)
    for axis in range(3):
        inside &= (boxes[:, 0, axis] < box[1, axis]) & (boxes[:, 1, axis] > box[0, axis])
    return inside


def _is_walled(is_open: Flags) -> Flags:
    """Whether a space with these open sides (..., 6) has a floor, and no more than two of them. Up is z."""
    return ~is_open[..., LOW_Z] & (is_open.sum(-1) <= 2)


def _cut_back(box: Floats, point: Floats, obstacles: Floats, least_side: float) -> Floats | None:
    """`box` cut back towards `point`, a side at a time, until it meets no obstacle; None if it gets too thin."""
    box = box.copy()
    while len(obstacles := obstacles[boxes_meet(obstacles, box)]):
        # The box's lower bound may rise to an obstacle's upper one, or the reverse.
        cuts = obstacles[:: 1 + len(obstacles) // MAX_WEIGHED, ::-1]
        kept_shares = np.abs(box[::-1] - cuts) / (box[1] - box[0])
        keeps_point = (cuts - point) * [[-1], [1]] > 0
        kept_shares = np.where(keeps_point, kept_shares, 0).reshape(-1, 6)
        worst = kept_shares.max(1).argmin()
        bound = divmod(int(kept_shares[worst].argmax()), 3)
        box[bound] = cuts[worst][bound]
        if not kept_shares[worst].any() or (box[1] - box[0]).min() < least_side:
            return None
    return box
