"""Set wings, rotors, arms and castors on a body at the places that answer to theirs on the source."""

from __future__ import annotations

import itertools

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import apply
from kitbash.model.closed import spins
from kitbash.model.mechanism import Limb, Mechanism
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import Candidate
from kitbash.placement.limbs import LimbRequest
from kitbash.placement.request import Site
from kitbash.roles.limb.sweep import BELLY, Sweep, draw_body, limb_transform

WAYS = np.vstack([np.eye(3)[::-1], -np.eye(3)[::-1]])  # up, left, forward and their opposites, in a heading's axes
LARGEST = 1.1  # of the body's size: the most that a limb's is, unless it carries the body
SHRINKS = (1.0, 0.8, 0.64, 0.5)  # of the scale, where limbs crowd each other
SPREADS = np.linspace(1, 0.3, 8)  # of the limbs' distance from the middle of the body's box
SHIFTS = np.linspace(-0.4, 0.4, 9)  # of that box, forward and up: never sideways, which would break the symmetry
SAMPLES = 200

# What costs as much as one serious doubt.
GAP = 0.02  # of the body's size, between it and a limb
STANDOFF = 0.15  # of the body's size, between it and a limb's anchor
MOVE = 0.5  # of the body's box, from the place that answers to the source's
LOG_SHRINK = 0.6
CROWDING = 0.05  # of a limb's box, shared with another's beyond what they share in the source
DRAG = 0.1  # less clearance under the body than BELLY


def perch_limbs(request: LimbRequest, site: Site, frame: Floats) -> dict[Limb, Candidate]:
    """Each limb is lowered onto the side of the body that it was on. Those on like sides move together."""
    mechanism = request.mechanism
    if not request.limbs:
        return {}
    sizes = [_whole_surface(mechanism, limb).size for limb in request.limbs]
    scale = site.surface.size / mechanism.body.size
    if not request.limbs[0].carries:
        scale = min(scale, LARGEST * site.surface.size / max(sizes))
    ways = {limb: _way_out(mechanism, limb) for limb in request.limbs}
    groups: dict[tuple[float, ...], dict[Limb, Floats]] = {}
    for limb, way in ways.items():
        groups.setdefault((way[0], abs(way[1]), way[2]), {})[limb] = way

    scales = np.array([request.scale]) if request.scale else scale * np.array(SHRINKS)
    tried = [_try_group(mechanism, group, site, frame, scales) for group in groups.values()]
    shrinking = (np.log(scales / scales[0]) / LOG_SHRINK) ** 2
    index = int(np.argmin(shrinking + sum(costs.min(1) for _, costs in tried)))
    seats = {}
    for group, (anchors, costs) in zip(groups.values(), tried, strict=True):
        best = costs[index].argmin()
        for limb, anchor in zip(group, anchors[:, index, best], strict=True):
            transform = limb_transform(mechanism, limb, frame, scales[index], anchor)
            seats[limb] = Candidate(transform, "perch", {"perch": float(costs[index, best])})
    return seats


def _try_group(
    mechanism: Mechanism, ways: dict[Limb, Floats], site: Site, frame: Floats, scales: Floats
) -> tuple[Floats, Floats]:
    """For each scale and each move of the group: the anchors (limbs, scales, moves, 3), and the cost."""
    body = site.surface
    obstacles = Mesh.merged([body, site.others]) if site.others else body
    source_low, source_high = mechanism.body.bounds_in(mechanism.frame)
    source_sides = np.maximum(source_high - source_low, 1e-3 * mechanism.body.size)
    low, high = body.bounds_in(frame)
    moves = np.array(list(itertools.product(SPREADS, SHIFTS, SHIFTS)))
    every_scale = np.repeat(scales, len(moves))
    seats = []
    for limb, way in ways.items():
        across = np.eye(3)[way == 0]
        axes = np.vstack([across, way])
        share = np.clip((mechanism.frame @ limb.anchor - source_low) / source_sides - 0.5, -0.5, 0.5)
        shares = np.outer(moves[:, 0], share) + moves[:, 1:] @ np.eye(3)[::2]
        places = np.tile((low + (shares + 0.5) * (high - low)) @ across.T, (len(scales), 1))
        sweep = Sweep.of(mechanism, limb, axes @ mechanism.frame)
        heights, _ = sweep.seat(draw_body(obstacles, axes @ frame), every_scale, places)
        heights = np.where(np.isfinite(heights), heights, (low + high) / 2 @ way)
        moved = np.tile(np.square((shares - share) / MOVE).sum(1), len(scales))
        seats.append((sweep, axes, np.column_stack([places, heights]), moved))
    if next(iter(ways)).carries:
        _level_feet(mechanism, list(ways), [(axes, local) for _, axes, local, _ in seats], every_scale)

    anchors = []
    costs = []
    boxes = []
    source_boxes = []
    for sweep, axes, local, moved in seats:
        anchors.append(local @ axes @ frame)
        points = anchors[-1][:, None, None] + every_scale[:, None, None, None] * (sweep.top_points @ axes @ frame)
        gaps = body.index.closest(points).distances.min(2).max(1) / body.size
        standoffs = body.index.closest(anchors[-1]).distances / body.size
        costs.append(moved + (gaps / GAP) ** 2 + (standoffs / STANDOFF) ** 2)
        corners = np.column_stack([sweep.moving.window, [sweep.moving.back.min(), sweep.moving.front.max()]])
        boxes.append(np.sort((local[:, None] + every_scale[:, None, None] * corners) @ axes, axis=1))
        source_boxes.append(np.sort(corners @ axes + mechanism.frame @ sweep.limb.anchor, axis=0)[None])
        if sweep.limb.carries:
            drop = sweep.limb.anchor[2] - source_boxes[-1][0, 0, 2]
            clearances = (low[2] - anchors[-1][:, 2]) / (drop * every_scale) + 1
            costs[-1] += (np.maximum(BELLY - clearances, 0) / DRAG) ** 2
    total = np.mean(costs, axis=0)
    for pair, in_source in zip(itertools.combinations(boxes, 2), itertools.combinations(source_boxes, 2), strict=True):
        total += np.maximum(_shared_room(*pair) - _shared_room(*in_source), 0) / CROWDING
    return np.reshape(anchors, (len(ways), len(scales), len(moves), 3)), total.reshape(len(scales), len(moves))


def _level_feet(mechanism: Mechanism, limbs: list[Limb], seats: list[tuple[Floats, Floats]], scales: Floats) -> None:
    """Lower the anchors in `seats` until they are level with each other as in the source."""
    rises = [scales * limb.anchor[2] for limb in limbs]
    lowest = np.min([local @ axes[:, 2] - rise for (axes, local), rise in zip(seats, rises, strict=True)], axis=0)
    for (axes, local), rise in zip(seats, rises, strict=True):
        local += np.outer(lowest + rise - local @ axes[:, 2], axes[:, 2])


def _shared_room(first: Floats, second: Floats) -> Floats:
    """The share (k,) of the `first` boxes (k, 2, 3) that lies in the `second`."""
    shared = np.maximum(np.minimum(first[:, 1], second[:, 1]) - np.maximum(first[:, 0], second[:, 0]), 0)
    return (shared / np.maximum(first[:, 1] - first[:, 0], 1e-12)).prod(1)


def _way_out(mechanism: Mechanism, limb: Limb) -> Floats:
    """Which of `WAYS` leads the limb off its source: that with the body behind it, and nothing in front.

    A rotor's blades pass a surface most closely when they lie along it, so its axis is preferred.
    """
    body = mechanism.body
    points, _ = _whole_surface(mechanism, limb).sample(SAMPLES, np.random.default_rng(0))
    blocked = np.isfinite(raycast(body.index, points[:, None], WAYS @ mechanism.frame)[0]).mean(0)
    outward = WAYS @ mechanism.frame @ (points.mean(0) - body.centroid) / body.size
    scores = np.roll(blocked, 3) - blocked + 0.1 * outward
    last = mechanism.asset.parts[limb.tip_link].joint.freedoms[-1]
    if limb.kind == "appendage" and len(limb.links) <= 2 and spins(last):
        scores += np.abs(WAYS @ mechanism.frame @ last.axis)
    return WAYS[np.argmax(scores)]


def _whole_surface(mechanism: Mechanism, limb: Limb) -> Mesh:
    """The limb as it stands."""
    asset = mechanism.asset
    motions = asset.kinematics.motions(mechanism.stand)
    surfaces = [asset.part(link).part.surface for link in limb.links]
    return Mesh.merged(
        [
            Mesh(apply(motions[asset.kinematics.rows[link]], surface.vertices), surface.faces)
            for link, surface in zip(limb.links, surfaces, strict=True)
        ]
    )
