"""Cues from behind a region: a front is thin, and closes a compartment whose walls meet its edges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.elevation import DOWNWARD, FAR, INWARD, LEFTWARD, OUTWARD, RIGHTWARD, UPWARD
from kitbash.features.pieces import PATCH
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import side_lengths
from kitbash.roles.front.finding.behind import have_drawer_boxes
from kitbash.roles.front.finding.region import BOTTOM, LEFT, RIGHT, TOP, Region, lie_within, upper_median

TOWARD_EDGES = np.array([LEFTWARD, DOWNWARD, RIGHTWARD, UPWARD])
SIDES = [LEFT, RIGHT]
SPOTS = np.array([-0.25, 0, 0.25])  # along a slanting line through the room behind a region
AT_EDGE = 9  # cells from an edge, within which a wall is the compartment's own
REMOTE = 60  # cells: beyond this, one wall is like another


def measure_inside(regions: Sequence[Region]) -> dict[str, Floats]:
    """The regions are of one view, and their rays are cast together."""
    levels = np.array([region.median_level for region in regions])
    behind = levels - min(0.15 * regions[0].view.depth, 22)  # heights that are past the thickest door
    cues = _measure_depths(regions, levels, behind) | _measure_walls(regions, behind)
    return cues | {"box": have_drawer_boxes(regions).astype(float)}


def _measure_depths(regions: Sequence[Region], levels: Floats, behind: Floats) -> dict[str, Floats]:
    """From points at the heights `behind`: forward to the front's back, and backward to the far wall."""
    view = regions[0].view
    starts = np.array([region.spread_points(height)[::4] for region, height in zip(regions, behind, strict=True)])
    to_front = view.distances(starts, OUTWARD)
    room = np.minimum(view.distances(starts, INWARD), FAR)
    outside = np.minimum(view.distances(starts * (1, 1, 0), OUTWARD), FAR)  # the height of the mesh's own back
    return {
        "thickness": np.maximum(upper_median((levels - behind)[:, None] - to_front, axis=1), -1),
        "room": upper_median(room, axis=1) / view.depth,
        "far wall": upper_median(np.clip(behind[:, None] - room - outside, -1, 50), axis=1),  # its thickness
    }


def _measure_walls(regions: Sequence[Region], behind: Floats) -> dict[str, Floats]:
    """From three points behind each toward each edge: how far beyond that the first wall is, and the mesh's outside."""
    view = regions[0].view
    outlines = np.array([region.outline for region in regions])
    widths, heights = side_lengths(outlines).T
    spans = np.column_stack([0.3 * widths, heights, np.full(len(regions), -0.2 * view.depth)])
    spots = np.column_stack([outlines.mean(1), behind])[:, None] + SPOTS[:, None] * spans[:, None]

    # By region, spot and edge.
    to_edges = np.abs(np.tile(spots[..., :2], 2) - outlines.reshape(-1, 1, 4))
    to_walls, pieces = view.cast(spots[:, :, None], TOWARD_EDGES)
    to_outside = FAR - view.distances(spots[:, :, None] + FAR * TOWARD_EDGES, -TOWARD_EDGES)
    # A wall that lies wholly within the outline may be part of a drawer.
    is_held = np.isfinite(to_walls) & lie_within(view.boxes[pieces[..., PATCH]], outlines[:, None, None])

    # By edge and region.
    walls = upper_median(np.minimum(to_walls - to_edges, REMOTE), axis=1).T
    outside = upper_median(np.maximum(to_outside - to_edges, -REMOTE), axis=1).T
    held_shares = is_held.mean(1).T
    is_at_edge = np.abs(walls) < AT_EDGE
    return {
        "side walls": np.abs(walls[SIDES]).max(0),
        "nearer wall": walls[SIDES].min(0),
        "farther wall": walls[SIDES].max(0),
        "floor": walls[BOTTOM],
        "ceiling": walls[TOP],
        "walls": is_at_edge.sum(0, float),
        "inner walls": (is_at_edge & (outside > walls + 0.3)).sum(0, float),
        "own walls": held_shares[SIDES].mean(0),
        "own floor": held_shares[BOTTOM],
        "own ceiling": held_shares[TOP],
        "body beside": outside[SIDES].min(0),
        "body below": outside[BOTTOM],
        "body above": outside[TOP],
    }
