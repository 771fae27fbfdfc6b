"""What lies behind a front: the room that the body has, or a compartment that is made. Lengths are in cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.cutting import sheets
from kitbash.cutting.prism import ROUND_SIDES, Border
from kitbash.cutting.workpiece import KERF
from kitbash.features.elevation import FAR, INWARD, OUTWARD
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.rectangles import grown, side_lengths
from kitbash.model.mesh import Mesh
from kitbash.roles.front.freeing.leaf import Leaf
from kitbash.roles.front.freeing.thickness import SLACK
from kitbash.tailor.finish import Finish

WALL = 2.5  # cells between a compartment and the outline of its front, or the outside of the body
ROOMY = 0.3  # of the mesh's depth: the least that counts as room
OPEN = 0.7  # share of the middle of an opening that must have that room; shelves take the rest
WALLED = 0.35  # of a compartment's side: where the body falls shorter of it than this, the body is open
STEPS = 40  # along the depth, at which the outside of the body is measured

# The right wall, ceiling, left wall and floor of a compartment: the axis that each faces along, and in which direction.
SIDES = ((0, 1), (1, 1), (0, -1), (1, -1))
FLOOR = 3


class Compartment(NamedTuple):
    box: Floats  # (2, 3)
    is_walled: Flags  # whether the body closes each of SIDES
    mouth: Border  # within the box, and of its front's shape


def has_room(leaf: Leaf, body: Mesh) -> bool:
    """Whether the body has an inside there. The far wall of an empty shell does not count: it has only one face."""
    if leaf.cutout.back.pierces:
        return True
    region = leaf.cutout.region
    view = region.view
    start = leaf.cutout.back.height - SLACK
    far_wall = start - view.distances(region.spread_points(start), INWARD, body)
    outside = view.distances(region.spread_points(0), OUTWARD, body)
    is_deep = np.mean(far_wall < region.face - ROOMY * view.depth) > OPEN
    has_two_faces = np.mean(far_wall > outside + 0.1) > 0.5
    return bool(is_deep and has_two_faces)


def plan_compartment(leaf: Leaf, body: Mesh, leaves: Sequence[Leaf]) -> Compartment | None:
    """The largest box behind the front that stays within the body, and leaves the other `leaves` their share."""
    back = leaf.cutout.back.height
    upper_right, upper_left, lower_left, lower_right = leaf.corners
    low = np.maximum(lower_left, (upper_left[0], lower_right[1]))
    high = np.minimum(upper_right, (lower_right[0], upper_left[1]))
    if _is_rounded(leaf):
        low, high = leaf.cutout.region.outline
    wall = min(WALL, 0.1 * (high - low).min())
    mouth = grown(np.array([low, high]), -wall)

    far_end = _find_far_end(leaf, wall)
    if any(_is_in_the_way(other, leaf, mouth) for other in leaves):
        far_end = max(far_end, leaf.cutout.view.depth / 2 + wall)
    if back - far_end < 2 * WALL or wall <= 0:
        return None
    return _fit_within_body(leaf, body, mouth, far_end, wall)


def line_compartment(leaf: Leaf, compartment: Compartment, finish: Finish | None) -> list[Mesh]:
    """The walls of the compartment, and the ledge between its mouth and the outline of the front.

    Where the body is open a wall would show, and is left out; but behind a door there is always a floor.
    """
    low, high = compartment.box
    is_lined = compartment.is_walled.copy()
    is_lined[FLOOR] |= leaf.cutout.entry.joint == "hinge"
    mouth_height = high[2] - SLACK
    mouth = sheets.at_height(compartment.mouth.ring, mouth_height)
    far_end = sheets.at_height(mouth, low[2])
    if _is_rounded(leaf):
        ledge = sheets.join_rings(sheets.at_height(leaf.cutout.border.ring, mouth_height), mouth)
    else:
        inner_ring = sheets.at_height(np.clip(leaf.ring, low, high), mouth_height)
        ledge = sheets.join_rings(sheets.at_height(leaf.ring, mouth_height), inner_ring)
    sides = (compartment.mouth.normals @ Border.around(mouth).normals.T).argmax(1)
    walls = sheets.join_rings(mouth, far_end)[np.tile(is_lined[sides], 2)]
    return sheets.make_meshes(leaf.cutout.view, [ledge, walls, sheets.fill_ring(far_end)], finish)


def close_cut(leaf: Leaf, body: Mesh, finish: Finish | None) -> list[Mesh]:
    """The faces that close the cut round an inset front, as thick as the body is beside it."""
    cutout = leaf.cutout
    ring = cutout.border.grown(2 * SLACK).ring
    beside = cutout.border.grown(2 * SLACK + KERF).ring
    walls = []
    for corner in range(len(ring)):
        following = (corner + 1) % len(ring)
        probes = sheets.at_height(np.linspace(beside[corner], beside[following], 11)[1:-1], FAR)
        top = FAR - cutout.view.distances(probes, INWARD, body).max()
        if cutout.back.pierces:
            bottom = cutout.view.distances(sheets.at_height(probes, 0), OUTWARD, body).max()
        else:
            bottom = cutout.back.height
            top = min(top, cutout.region.face)
        if top > bottom:
            walls.append(sheets.raise_wall(ring[following], ring[corner], bottom, top))
    return sheets.make_meshes(cutout.view, walls, finish) if walls else []


def _is_rounded(leaf: Leaf) -> bool:
    """Whether its compartment is to be rounded too. A drawer's is always a box."""
    return leaf.cutout.entry.joint == "hinge" and not leaf.cutout.border.is_rectangle


def _find_far_end(leaf: Leaf, wall: float) -> float:
    """The height that is a `wall` within most of the mesh's back; or the cut's own, if nothing lies behind it."""
    region = leaf.cutout.region
    outside = region.view.distances(region.spread_points(0, 0.8), OUTWARD)
    outside = outside[outside < leaf.cutout.back.height]
    return float(np.quantile(outside, 0.8) + wall) if len(outside) else leaf.cutout.back.height


def _is_in_the_way(other: Leaf, leaf: Leaf, mouth: Floats) -> bool:
    """Whether `other` is a front of another side that lies behind the `mouth` of `leaf`."""
    view = leaf.cutout.view
    if other.cutout.view is view:
        return False
    points = view.cells(Mesh.merged(other.meshes).vertices)[:, :2]
    return bool((points.min(0) < mouth[1]).all() and (points.max(0) > mouth[0]).all())


def _fit_within_body(leaf: Leaf, body: Mesh, mouth: Floats, far_end: float, wall: float) -> Compartment:
    """Narrow a compartment to the body's outside, and end it where the body tapers."""
    region = leaf.cutout.region
    mouth = mouth.copy()
    heights = np.linspace(leaf.cutout.back.height - 1, far_end, STEPS)
    is_within = np.ones(STEPS, bool)
    is_walled = np.zeros(len(SIDES), bool)
    for side, (axis, outward) in enumerate(SIDES):
        starts = sheets.at_height(np.tile(region.centre, (STEPS, 1)), heights)
        starts[:, axis] = outward * FAR
        # These are all measured in the side's outward direction.
        body_reaches = FAR - region.view.distances(starts, -outward * np.eye(3)[axis], body)
        usual_reach = np.median(body_reaches[: STEPS // 2])
        corner = 1 if outward > 0 else 0
        reach = outward * mouth[corner, axis]
        is_walled[side] = usual_reach > reach - WALLED * side_lengths(mouth)[axis]
        if is_walled[side]:
            reach = min(reach, usual_reach - wall / 2)
            mouth[corner, axis] = outward * reach
            is_within &= body_reaches > reach - 1
    is_within[: STEPS // 3] = True  # a groove or a bevel near the front does not end it
    end = heights[np.cumprod(is_within).sum() - 1]
    border = Border.around(mouth)
    if _is_rounded(leaf):
        shares = (leaf.cutout.border.ring - region.outline[0]) / region.size
        border = Border.around(mouth[0] + shares * side_lengths(mouth), ROUND_SIDES)
    return Compartment(np.column_stack([mouth, (end, leaf.cutout.back.height)]), is_walled, border)
