"""Find the free boxes of an object: the inside of each drawer, and the space on each shelf."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from kitbash.formats.physics.chains import LIMB, chain_lengths
from kitbash.formats.physics.marks import Mark
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import nearest_cube_rotation
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, apply
from kitbash.model.asset import Asset
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh

SEEDS = 800  # points tried in each part's box
SMALLEST = 0.04  # metres: a box with a shorter side holds little, and takes no hand
SLIVER = 0.04  # of the part's longest side: the same, for objects that are not at their real size
SHALLOW = 0.25  # of its opening's shorter side: a hollow with less depth is a recess, unless it is a drawer
FILLED = 0.3  # of the space between its walls: a box that takes less is a corner among other things
COVERED = 0.6  # of a box's side: what a wall must lie beyond, unlike a lip or a handle
SKIN = 1e-4  # of the part's longest side: how far a box keeps from every surface
MAX_TRIES = 48  # boxes grown in one part
MAX_WEIGHED = 300  # obstacles in choosing one cut
DIRECTIONS = np.vstack([-np.eye(3), np.eye(3)])  # in the order of a box's six bounds, flattened
FLOOR = 2
# In a unit cube. Unlike a grid, this low-discrepancy sequence has as many heights as points, and misses no flat shelf.
SCATTER = np.arange(1, SEEDS + 1)[:, None] * 1.22074408 ** -np.arange(1.0, 4) % 1
PROBES = np.array(list(itertools.product((0.15, 0.5, 0.85), repeat=3)))


def find_compartments(asset: Asset, closed: Floats) -> list[Mark]:
    """Boxes that nothing enters in the pose `closed`, each with a floor, walls and a way in."""
    motions = dict(zip(asset.parts, asset.kinematics.motions(closed), strict=True))
    tops = [name for name, part in asset.parts.items() if part.parent is None or part.joint.freedoms]
    surfaces = {name: asset.part(name).part.surface for name in tops}
    bounds = np.array([_moved_box(surfaces[name].bounds, motions[name]) for name in tops])
    marks: list[Mark] = []
    drawers, chains = set[str](), chain_lengths(asset)
    for name, own_bounds in reversed(list(zip(tops, bounds, strict=True))):  # children first
        freedoms = asset.parts[name].joint.freedoms
        is_wheel_or_limb = freedoms and (any(map(spins, freedoms)) or chains[name] >= LIMB)
        if is_wheel_or_limb or np.ptp(own_bounds, axis=0).min() < SMALLEST:
            continue
        own, turn, slides = surfaces[name], motions[name][:3, :3], asset.parts[name].joint.type == "prismatic"
        frame = nearest_cube_rotation(own.frame @ turn.T, np.eye(3)) @ turn  # upright once it is closed
        to_frame = affine(frame) @ np.linalg.inv(motions[name])
        near = {tops[i]: to_frame @ motions[tops[i]] for i in np.flatnonzero(_meet(bounds, own_bounds))}
        taken = [
            _moved_box(surfaces[other].box, matrix @ affine(surfaces[other].frame.T))
            for other, matrix in near.items()
            if other in drawers and not slides
        ]
        seeds, rooms = _enclosed(own, frame, taken, 0 if slides else SHALLOW)
        if not len(seeds):
            continue
        triangles = [_triangle_boxes(surfaces[other], matrix) for other, matrix in near.items()]
        obstacles = np.concatenate([*triangles, np.reshape(taken, (-1, 2, 3))])
        boxes = sorted(_boxes(own, frame, seeds, rooms, obstacles), key=lambda box: list(box[0, ::-1].round(3)))
        marks[:0] = [Mark("compartment", name, affine(frame.T, b.mean(0) @ frame), b[1] - b[0]) for b in boxes]
        if boxes and slides:
            drawers.add(name)
    return marks


def _enclosed(surface: Mesh, frame: Floats, drawers: Sequence[Floats], shallow: float) -> tuple[Floats, Floats]:
    """Points (n, 3) in `frame` with walls and a way out that none of `drawers` takes; and those walls (n, 2, 3)."""
    box = surface.bounds_in(frame)
    seeds = box[0] + (box[1] - box[0]) * SCATTER
    distances = _distances(surface, frame, seeds)
    free = np.isinf(distances)
    rooms = np.clip(seeds[:, None] + distances.reshape(-1, 2, 3) * [[-1], [1]], box[0], box[1])
    sides = rooms[:, 1] - rooms[:, 0]
    depths = np.where(free[:, :3] | free[:, 3:], sides, np.inf).min(1)
    kept = free.any(1) & _is_walled(free) & (depths >= shallow * np.median(sides, axis=1))
    ways_out = np.where(free.reshape(-1, 2, 3), [[-np.inf], [np.inf]], seeds[:, None])
    for drawer in drawers:
        kept &= ~_meet(ways_out, drawer)
    return seeds[kept], rooms[kept]


def _distances(surface: Mesh, frame: Floats, points: Floats) -> Floats:
    """How far (n, 6) `surface` is from `points` (n, 3) along each of DIRECTIONS, all in `frame`."""
    return raycast(surface.index, (points @ frame)[:, None], DIRECTIONS @ frame)[0]


def _is_walled(free: Flags) -> Flags:
    """Whether a space with these open sides (..., 6) has a floor, and no more than two of them."""
    return ~free[..., FLOOR] & (free.sum(-1) <= 2)


def _boxes(surface: Mesh, frame: Floats, seeds: Floats, rooms: Floats, obstacles: Floats) -> Iterator[Floats]:
    """Boxes (2, 3) about `seeds` and within their `rooms`, which meet neither `obstacles` (n, 2, 3) nor each other."""
    size, sides = np.ptp(surface.box, axis=0).max(), rooms[:, 1] - rooms[:, 0]
    least = max(SMALLEST, SLIVER * size)
    clearance = np.minimum(seeds - rooms[:, 0], rooms[:, 1] - seeds).prod(1)
    pending, spots = sides.min(1) >= least, seeds[:, None].repeat(2, 1)
    obstacles = obstacles + np.array([[-1], [1]]) * SKIN * size
    for _ in range(MAX_TRIES):
        if not pending.any():
            return
        best = np.where(pending, clearance, -1).argmax()
        pending[best] = False
        if (box := _shrunk(rooms[best], seeds[best], obstacles, least)) is None:
            continue
        pending &= ~_meet(spots, box)
        covered = np.isfinite(_distances(surface, frame, box[0] + (box[1] - box[0]) * PROBES)).mean(0)
        if _is_walled(covered < COVERED) and (box[1] - box[0]).prod() >= FILLED * sides[best].prod():
            obstacles = np.concatenate([obstacles, box[None]])
            yield box


def _shrunk(box: Floats, seed: Floats, obstacles: Floats, least: float) -> Floats | None:
    """`box` cut back towards `seed`, a side at a time, until it meets no obstacle; None if a side is under `least`."""
    box = box.copy()
    while len(obstacles := obstacles[_meet(obstacles, box)]):
        # The box's lower bound may rise to an obstacle's upper one, or the reverse.
        cuts = obstacles[:: 1 + len(obstacles) // MAX_WEIGHED, ::-1]
        kept = np.abs(box[::-1] - cuts) / (box[1] - box[0])
        kept = np.where((cuts - seed) * [[-1], [1]] > 0, kept, 0).reshape(-1, 6)
        worst = kept.max(1).argmin()
        side = divmod(int(kept[worst].argmax()), 3)
        box[side] = cuts[worst][side]
        if not kept[worst].any() or (box[1] - box[0]).min() < least:
            return None
    return box


def _triangle_boxes(surface: Mesh, matrix: Floats) -> Floats:
    corners = apply(matrix, surface.vertices)[surface.faces.T]
    return np.stack([corners.min(0), corners.max(0)], axis=1)


def _meet(boxes: Floats, box: Floats) -> Flags:
    """Which of `boxes` (n, 2, 3) reach into `box` (2, 3)."""
    inside = np.ones(len(boxes), bool)
    for axis in range(3):
        inside &= (boxes[:, 0, axis] < box[1, axis]) & (boxes[:, 1, axis] > box[0, axis])
    return inside


def _moved_box(box: Floats, matrix: Floats) -> Floats:
    centre, half = apply(matrix, box.mean(0)), np.abs(matrix[:3, :3]) @ (box[1] - box[0]) / 2
    return np.array([centre - half, centre + half])
