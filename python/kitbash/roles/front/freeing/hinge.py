"""Hang a door that is cut free. Lengths are in the cells of its side."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.cutting.workpiece import KERF
from kitbash.features.elevation import FAR, INWARD, OUTWARD, Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.roles.front.freeing.leaf import Leaf

SWING = np.pi / 2
# For each hinge: the axis across it, and the direction along that axis toward the edge that opens.
HINGES = {"left": (0, 1), "right": (0, -1), "bottom": (1, 1), "top": (1, -1)}


def hang_door(leaf: Leaf) -> tuple[list[Mesh], Freedom]:
    """A door on a hinge at the outer edge of its face. About that line it stays within its own outline as it opens.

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
    axis = cross(toward * np.eye(3)[across], OUTWARD) @ view.frame
    freedom = Freedom(False, view.world_points(pivot), axis, (0.0, SWING))

    overshoot = np.hypot(width, pivot[2] - leaf.bounds[0, 2]) - width  # of the free edge's inner corner, as it swings
    if not _has_jamb(leaf, across, free_edge + toward * np.linspace(3 * KERF, 2 * overshoot + 1, 6)):
        return leaf.meshes, freedom
    return [_plane_free_edge(view, mesh, pivot, across, toward, width) for mesh in leaf.meshes], freedom


def _has_jamb(leaf: Leaf, across: int, lines: Floats) -> bool:
    """Whether anything stands beside the door, on one of the `lines` that cross the axis `across`."""
    probes = np.tile(np.linspace(leaf.bounds[0], leaf.bounds[1], 48), (len(lines), 1, 1))
    probes[..., across] = lines[:, None]
    probes[..., 2] = FAR
    highest = FAR - leaf.cutout.view.distances(probes, INWARD).min()
    return bool(highest >= leaf.bounds[0, 2] + KERF)


def _plane_free_edge(view: Elevation, mesh: Mesh, pivot: Floats, across: int, toward: int, width: float) -> Mesh:
    """Draw what lies behind the hinge's height in to a circle of radius `width` about the hinge."""
    points = view.cells(mesh.vertices)
    from_hinge = toward * (points[:, across] - pivot[across])
    behind = np.minimum(points[:, 2] - pivot[2], 0)
    planed = np.minimum(from_hinge, np.sqrt(np.maximum(width**2 - behind**2, 0)))
    is_past_edge = from_hinge > width + KERF  # as a lever may be
    points[:, across] = pivot[across] + toward * np.where(is_past_edge, from_hinge, planed)
    return replace(mesh, vertices=view.world_points(points))
