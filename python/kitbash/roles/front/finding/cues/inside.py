"""Cues from behind a region: a front is thin, and closes a compartment whose walls meet its edges."""

from __future__ import annotations

import numpy as np

from kitbash.features.elevation import DOWNWARD, FAR, INWARD, LEFTWARD, OUTWARD, RIGHTWARD, UPWARD
from kitbash.features.pieces import PATCH
from kitbash.roles.front.finding.behind import has_drawer_box
from kitbash.roles.front.finding.cues.table import CueRow
from kitbash.roles.front.finding.region import BOTTOM, LEFT, RIGHT, TOP, Region, upper_median

TOWARD_EDGES = np.array([LEFTWARD, DOWNWARD, RIGHTWARD, UPWARD])
SIDES = [LEFT, RIGHT]
AT_EDGE = 9  # cells from an edge, within which a wall is the compartment's own
REMOTE = 60  # cells: beyond this, one wall is like another


def measure_inside(region: Region) -> CueRow:
    behind = region.median_level - min(0.15 * region.view.depth, 22)  # a height that is past the thickest door
    return _measure_depths(region, behind) | _measure_walls(region, behind) | {"box": has_drawer_box(region)}


def _measure_depths(region: Region, behind: float) -> CueRow:
    """From points at the height `behind`: forward to the front's back, and backward to the far wall."""
    view = region.view
    starts = region.spread_points(behind)[::4]
    to_front, to_back = view.distances(starts[:, None], [OUTWARD, INWARD]).T
    room = np.minimum(to_back, FAR)
    outside = np.minimum(view.distances(starts * (1, 1, 0), OUTWARD), FAR)  # the height of the mesh's own back
    return {
        "thickness": max(float(upper_median(region.median_level - behind - to_front)), -1),
        "room": upper_median(room) / view.depth,
        "far wall": upper_median(np.clip(behind - room - outside, -1, 50)),  # its thickness
    }


def _measure_walls(region: Region, behind: float) -> CueRow:
    """From three points behind it toward each edge: how far beyond that the first wall is, and the mesh's outside."""
    view = region.view
    width, height = region.size
    spots = np.append(region.centre, behind) + np.outer((-0.25, 0, 0.25), (0.3 * width, height, -0.2 * view.depth))
    to_edges = np.abs(np.tile(spots[:, :2], 2) - region.edges)
    to_walls, pieces = view.cast(spots[:, None], TOWARD_EDGES)
    to_outside = FAR - view.distances(spots[:, None] + FAR * TOWARD_EDGES, -TOWARD_EDGES)

    walls = upper_median(np.minimum(to_walls - to_edges, REMOTE), axis=0)
    outside = upper_median(np.maximum(to_outside - to_edges, -REMOTE), axis=0)
    is_at_edge = np.abs(walls) < AT_EDGE
    # A wall that lies wholly within the outline may be part of a drawer.
    held_shares = (np.isfinite(to_walls) & region.holds(view.boxes[pieces[..., PATCH]])).mean(0)
    return {
        "side walls": np.abs(walls[SIDES]).max(),
        "nearer wall": walls[SIDES].min(),
        "farther wall": walls[SIDES].max(),
        "floor": walls[BOTTOM],
        "ceiling": walls[TOP],
        "walls": np.count_nonzero(is_at_edge),
        "inner walls": np.count_nonzero(is_at_edge & (outside > walls + 0.3)),
        "own walls": held_shares[SIDES].mean(),
        "own floor": held_shares[BOTTOM],
        "own ceiling": held_shares[TOP],
        "body beside": outside[SIDES].min(),
        "body below": outside[BOTTOM],
        "body above": outside[TOP],
    }
