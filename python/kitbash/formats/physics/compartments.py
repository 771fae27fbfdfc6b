"""Find the free boxes of an object: the inside of each drawer, and the space on each shelf."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from kitbash.formats.physics.marks import Mark
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import nearest_turn
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, apply
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh

SEEDS = 800  # points tried in each part's box
SMALLEST = 0.04  # metres: a box with a shorter side holds little, and takes no hand
SLIVER = 0.04  # of the part's longest side: the same, for objects that are not at their real size
FILLED = 0.3  # of the space between its walls: a box that takes less is a corner among other things
SKIN = 1e-4  # of the part's longest side: how far a box keeps from every surface
MOST_TRIES = 64  # boxes grown in one part
DIRECTIONS = np.vstack([-np.eye(3), np.eye(3)])  # in the order of a box's six bounds, flattened
FLOOR, CEILING = 2, 5


def find_compartments(asset: Asset, closed: Floats) -> list[Mark]:
    """Boxes that nothing enters in the pose `closed`, each with a floor, walls and a way in."""
    motions = dict(zip(asset.parts, asset.kinematics.motions(closed), strict=True))
    tops = [name for name, part in asset.parts.items() if part.parent is None or part.joint.freedoms]
    surfaces = {name: asset.part(name).part.surface for name in tops}
    bounds = np.array([_moved_box(surfaces[name].bounds, motions[name]) for name in tops])
    marks: list[Mark] = []
    drawers: set[str] = set()
    for row, name in reversed(list(enumerate(tops))):  # children first
        own, turn = surfaces[name], motions[name][:3, :3]
        if np.ptp(own.bounds, axis=0).min() < SMALLEST:
            continue
        frame = nearest_turn(own.frame @ turn.T, np.eye(3)) @ turn  # upright once it is closed
        to_frame = affine(frame) @ np.linalg.inv(motions[name])
        near = [(tops[i], to_frame @ motions[tops[i]]) for i in np.flatnonzero(_meet(bounds, bounds[row]))]
        blocks = [
            _moved_box(surfaces[other].box, m @ affine(surfaces[other].frame.T))
            for other, m in near
            if other in drawers
        ]
        seeds, rooms = _enclosed(
            own, frame, np.reshape(blocks, (-1, 2, 3)) if not asset.parts[name].joint.freedoms else np.empty((0, 2, 3))
        )
        if not len(seeds):
            continue
        corners = np.concatenate(
            [apply(m, surfaces[other].vertices)[surfaces[other].faces.T] for other, m in near], axis=1
        )
        obstacles = np.stack([corners.min(0), corners.max(0)], axis=1)
        found = [
            Mark("compartment", name, affine(frame.T, box.mean(0) @ frame), box[1] - box[0])
            for box in sorted(_boxes(seeds, rooms, obstacles, np.ptp(own.bounds, axis=0).max()), key=_bottom_up)
        ]
        marks = found + marks
        if found and asset.parts[name].joint.type == "prismatic":
            drawers.add(name)
    return marks


def _enclosed(surface: Mesh, frame: Floats, drawers: Floats) -> tuple[Floats, Floats]:
    """Points (n, 3) in `frame` with a floor, walls and a way out that no drawer takes; and their walls (n, 2, 3)."""
    box = surface.bounds_in(frame)
    # A low-discrepancy sequence, unlike a grid, tries as many heights as it has points.
    seeds = box[0] + (box[1] - box[0]) * (np.arange(1, SEEDS + 1)[:, None] * 1.22074408 ** -np.arange(1.0, 4) % 1)
    distances = raycast(surface.index, (seeds @ frame)[:, None], DIRECTIONS @ frame)[0]
    free = np.isinf(distances)
    through = (free[:, :3] & free[:, 3:]).any(1) & ~free[:, CEILING]  # a shelf with no back
    walled = ~free[:, FLOOR] & ((free.sum(1) == 1) | ((free.sum(1) == 2) & through))
    rooms = np.clip(seeds[:, None] + distances.reshape(-1, 2, 3) * [[-1], [1]], *box)
    ways_out = np.where(free.reshape(-1, 2, 3), [[-np.inf], [np.inf]], seeds[:, None])
    for drawer in drawers:
        walled &= ~_meet(ways_out, drawer)
    return seeds[walled], rooms[walled]


def _boxes(seeds: Floats, rooms: Floats, obstacles: Floats, size: float) -> Iterator[Floats]:
    """Boxes (2, 3) about `seeds` and within their `rooms`, which meet neither `obstacles` (n, 2, 3) nor each other."""
    sides, least = rooms[:, 1] - rooms[:, 0], max(SMALLEST, SLIVER * size)
    clearance = np.minimum(seeds - rooms[:, 0], rooms[:, 1] - seeds).prod(1)
    pending = sides.min(1) >= least
    obstacles = obstacles + np.array([[-1], [1]]) * SKIN * size
    for _ in range(MOST_TRIES):
        if not pending.any():
            return
        best = np.where(pending, clearance, -1).argmax()
        box = _shrunk(rooms[best], seeds[best], obstacles)
        pending[best] = False
        if box is not None:
            pending &= ~_meet(seeds[:, None].repeat(2, 1), box)
            if (box[1] - box[0]).min() >= least and (box[1] - box[0]).prod() >= FILLED * sides[best].prod():
                obstacles = np.concatenate([obstacles, box[None]])
                yield box


def _shrunk(box: Floats, seed: Floats, obstacles: Floats) -> Floats | None:
    """`box` cut back, a side at a time, until it meets no obstacle. None if one covers `seed`."""
    box = box.copy()
    while len(obstacles := obstacles[_meet(obstacles, box)]):
        cuts = obstacles[:, ::-1]  # the box's lower bound may rise to an obstacle's upper one, or the reverse
        kept = np.abs(box[::-1] - cuts) / (box[1] - box[0])
        kept = np.where((cuts - seed) * [[-1], [1]] > 0, kept, 0).reshape(-1, 6)
        worst = kept.max(1).argmin()
        if not kept[worst].any():
            return None
        side = divmod(int(kept[worst].argmax()), 3)
        box[side] = cuts[worst][side]
    return box


def _meet(boxes: Floats, box: Floats) -> Flags:
    """Which of `boxes` (n, 2, 3) reach into `box` (2, 3)."""
    inside = (boxes[:, 0] < box[1]) & (boxes[:, 1] > box[0])
    return inside[:, 0] & inside[:, 1] & inside[:, 2]


def _moved_box(box: Floats, matrix: Floats) -> Floats:
    centre, half = apply(matrix, box.mean(0)), np.abs(matrix[:3, :3]) @ (box[1] - box[0]) / 2
    return np.array([centre - half, centre + half])


def _bottom_up(box: Floats) -> list[float]:
    return list(box[0, ::-1].round(3))
