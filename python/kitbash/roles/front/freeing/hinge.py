"""Hang a door that is cut free. Lengths are in the cells of its side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.cutting import sheets
from kitbash.cutting.workpiece import KERF
from kitbash.features.elevation import FAR, INWARD, OUTWARD
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.transforms import cross
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.roles.front.freeing.leaf import Leaf

SWING = np.pi / 2
HALVINGS = 16  # of the stretch in which a planed point lies
STOUT = 0.15  # a door's thickness over its width
# For each hinge: the axis across it, and the direction along that axis toward the edge that opens.
HINGES = {"left": (0, 1), "right": (0, -1), "bottom": (1, 1), "top": (1, -1)}


def hang_door(leaf: Leaf) -> tuple[list[Mesh], Freedom]:
    """A door on a hinge at the outer edge of its face. About that line it stays within its own outline as it opens.

    A lid or a stout door would stand clear of the body about that line, so it hinges at its rim where there is room.
    As a joiner does, the edge that opens is planed back where it would otherwise catch.
    """
    region = leaf.cutout.region
    view = region.view
    across, toward = HINGES[leaf.cutout.entry.hinge or ""]
    edges = np.clip(leaf.bounds[:, across], *region.outline[:, across]) + np.array([KERF, -KERF])
    hinged_edge, free_edge = edges[::toward]
    width = abs(free_edge - hinged_edge)

    # A knuckle or a moulding near the hinge would swing past the outline, so it moves the hinge out.
    points = view.cells(Mesh.merged(leaf.meshes).vertices)
    clearing_heights = points[:, 2] - np.abs(points[:, across] - hinged_edge)
    pivot = leaf.bounds.mean(0)
    pivot[across] = hinged_edge
    pivot[2] = max(region.face + KERF, clearing_heights.max())
    if _hinges_at_rim(leaf, across, hinged_edge, toward):
        pivot[across] -= 2 * toward * KERF
        pivot[2] = leaf.cutout.back.height + KERF
    elif not leaf.cutout.border.is_rectangle:  # an arch that stood before the hinge would catch the door's head
        pivot[2] = max(pivot[2], _find_highest_beside(leaf) + KERF)
    axis = cross(toward * np.eye(3)[across], OUTWARD) @ view.frame
    freedom = Freedom(False, view.world_points(pivot), axis, (0.0, SWING))

    overshoot = np.hypot(width, pivot[2] - leaf.bounds[0, 2]) - width  # of the free edge's inner corner, as it swings
    has_jamb = _has_jamb(leaf, across, free_edge + toward * np.linspace(3 * KERF, 2 * overshoot + 1, 6))
    if not has_jamb and leaf.cutout.border.is_rectangle:
        return leaf.meshes, freedom
    return [_plane_free_edge(leaf, mesh, pivot, across, toward) for mesh in leaf.meshes], freedom


def _hinges_at_rim(leaf: Leaf, across: int, hinged_edge: float, toward: int) -> bool:
    cutout = leaf.cutout
    thickness = cutout.region.face - cutout.back.height
    is_stout = thickness > STOUT * cutout.region.size[across]
    if cutout.back.pierces or not (cutout.view.faces_up or is_stout):
        return False
    return not _has_jamb(leaf, across, hinged_edge - toward * np.linspace(1, thickness + 1, 6))


def _has_jamb(leaf: Leaf, across: int, lines: Floats) -> bool:
    """Whether anything stands beside the door, on one of the `lines` that cross the axis `across`."""
    probes = np.tile(np.linspace(leaf.bounds[0], leaf.bounds[1], 48), (len(lines), 1, 1))
    probes[..., across] = lines[:, None]
    probes[..., 2] = FAR
    highest = FAR - leaf.cutout.view.distances(probes, INWARD).min()
    return bool(highest >= leaf.cutout.back.height + KERF)


def _find_highest_beside(leaf: Leaf) -> float:
    probes = sheets.at_height(leaf.cutout.border.grown(1).ring, FAR)
    return float(FAR - leaf.cutout.view.distances(probes, INWARD).min())


def _plane_free_edge(leaf: Leaf, mesh: Mesh, pivot: Floats, across: int, toward: int) -> Mesh:
    """Draw what lies behind the hinge's height toward the hinge, until it swings out within the door's border."""
    view = leaf.cutout.view
    border = leaf.cutout.border.grown(-KERF / 2)
    away = toward * np.eye(2)[across]
    points = view.cells(mesh.vertices)
    depths = np.maximum(pivot[2] - points[:, 2], 0)

    def is_clear(spots: Floats, depths: Floats) -> Flags:
        from_hinge = (spots - pivot[:2]) @ away
        return np.hypot(from_hinge, depths) - from_hinge <= border.distances(spots, away)

    is_past_edge = border.distances(points, away) < -KERF  # as a lever may be
    catches = (depths > 0) & ~is_past_edge & ~is_clear(points[:, :2], depths)
    outer = points[catches, :2]
    inner = np.tile(pivot[:2], (len(outer), 1))
    if border.is_rectangle:  # a rounded door is tapered all round, and this one only at its edge
        inner[:, 1 - across] = outer[:, 1 - across]
    for _ in range(HALVINGS):
        middle = (inner + outer) / 2
        clears = is_clear(middle, depths[catches])[:, None]
        inner = np.where(clears, middle, inner)
        outer = np.where(clears, outer, middle)
    points[catches, :2] = inner
    return replace(mesh, vertices=view.world_points(points))
