"""What lies behind a front: the room that the body has, or a compartment that is made. Lengths are in cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.cutting import sheets
from kitbash.cutting.workpiece import KERF
from kitbash.features.elevation import FAR
from kitbash.geometry.arrays import Flags, Floats
from kitbash.model.mesh import Mesh
from kitbash.roles.front.freeing.leaf import SLACK, Leaf
from kitbash.tailor.finish import Finish

WALL = 2.5  # cells between a compartment and the outline of its front, or the outside of the body
ROOMY = 0.3  # of the mesh's depth: the least that counts as room
OPEN = 0.7  # share of the middle of an opening that must have that room; shelves take the rest
STEPS = 40  # along the depth, at which the outside of the body is measured


class Compartment(NamedTuple):
    box: Floats  # (2, 3)
    walled: Flags  # (4,): whether the body closes it at the bottom, the right, the top and the left


def has_room(leaf: Leaf, body: Mesh) -> bool:
    """Whether the body has an inside there. The far wall of an empty shell does not count: it has only one face."""
    panel, view = leaf.cutout.panel, leaf.cutout.panel.view
    ends = leaf.cutout.back - SLACK - view.reach(body, panel.grid(leaf.cutout.back - SLACK), (0, 0, -1))
    outside = view.reach(body, panel.grid(0), (0, 0, 1))
    return bool(np.mean(ends < panel.face - ROOMY * view.depth) > OPEN and np.mean(ends > outside + 0.1) > 0.5)


def compartment(leaf: Leaf, body: Mesh, others: Sequence[Leaf]) -> Compartment | None:
    """The largest box behind the front that stays within the body, and leaves the `others` their share."""
    panel, view, back = leaf.cutout.panel, leaf.cutout.panel.view, leaf.cutout.back
    upper_right, upper_left, lower_left, lower_right = leaf.ring[2::4, :2]
    low = np.maximum(lower_left, (upper_left[0], lower_right[1]))
    high = np.minimum(upper_right, (lower_right[0], upper_left[1]))
    wall = min(WALL, 0.1 * (high - low).min())
    low, high = low + wall, high - wall
    outside = view.reach(body, panel.grid(0, 0.8), (0, 0, 1))
    far = np.quantile(outside[outside < back], 0.8) + wall if (outside < back).any() else back
    for other in others:
        if other.cutout.panel.view is not view:
            box = view.cells(Mesh.merged(other.meshes).vertices)
            if (box.min(0)[:2] < high).all() and (box.max(0)[:2] > low).all():
                far = max(far, view.depth / 2 + wall)
    if back - far < 2 * WALL or wall <= 0:
        return None
    depths, inside, walled = np.linspace(back - 1, far, STEPS), np.ones(STEPS, bool), np.zeros(4, bool)
    for side, (axis, sign, edge) in enumerate(((1, -1, low), (0, 1, high), (1, 1, high), (0, -1, low))):
        starts = sheets.at(np.tile(panel.centre, (STEPS, 1)), depths)
        starts[:, axis] = sign * FAR
        extent = FAR - view.reach(body, starts, -sign * np.eye(3)[axis])  # of the body, outward
        usual = np.median(extent[: STEPS // 2])
        walled[side] = usual > sign * edge[axis] - 0.35 * (high - low)[axis]
        if walled[side]:
            edge[axis] = sign * min(sign * edge[axis], usual - wall / 2)
            inside &= extent > sign * edge[axis] - 1
    inside[: STEPS // 3] = True
    return Compartment(np.array([[*low, depths[np.cumprod(inside).sum() - 1]], [*high, back]]), walled)


def lining(leaf: Leaf, room: Compartment, finish: Finish | None) -> list[Mesh]:
    """The walls of `room`, and the ledge between its mouth and the outline of the front.

    Where the body is open a wall would show, and is left out; but behind a door there is always a floor.
    """
    (low, high), ring, walled = room.box, sheets.corners(*room.box), room.walled.copy()
    walled[0] |= leaf.cutout.front.joint == "hinge"
    mouth, end = sheets.at(ring, high[2] - SLACK), sheets.at(ring, low[2])
    ledge = sheets.at(leaf.ring, high[2] - SLACK), sheets.at(np.clip(leaf.ring, low, high), high[2] - SLACK)
    faces = [sheets.band(*ledge), sheets.band(mouth, end)[np.tile(walled, 2)], sheets.cap(end)]
    return sheets.sheet(leaf.cutout.panel.view, faces, finish)


def reveal(leaf: Leaf, body: Mesh, finish: Finish | None) -> list[Mesh]:
    """The faces that close the cut round an inset front, as high as the body stands beside it."""
    panel, back = leaf.cutout.panel, leaf.cutout.back
    low, high = panel.outline[:2] - 2 * SLACK, panel.outline[2:] + 2 * SLACK
    ring, beside = sheets.corners(low, high), sheets.corners(low - KERF, high + KERF)
    faces = []
    for edge in range(4):
        after = (edge + 1) % 4
        starts = sheets.at(np.linspace(beside[edge], beside[after], 11)[1:-1], FAR)
        top = min(FAR - panel.view.reach(body, starts, (0, 0, -1)).max(), panel.face)
        if top > back:
            faces.append(sheets.wall(ring[after], ring[edge], back, top))
    return sheets.sheet(panel.view, faces, finish) if faces else []
