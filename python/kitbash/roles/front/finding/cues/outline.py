"""Cues from a region's outline: the seams along and across it, and the steps and grooves at its edges."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.elevation import Elevation
from kitbash.roles.front.finding.cues.table import CueRow
from kitbash.roles.front.finding.region import BOTTOM, LEFT, RIGHT, RIM, TOP, Region

HIGHEST_STEP = 30  # cells: beyond this, one step is like another
FAINT = 0.02  # cells: the least change of height that is not rounding


def measure_seams(region: Region) -> CueRow:
    """A front has seams all round, and none through its middle, as a pair of doors has."""
    cells = np.reshape(region.edge_cells, (2, 2))
    on_edges = []  # left, right, bottom, top
    through_middle = []  # upright, level
    within_frame = []
    for axis in (0, 1):
        low, high = cells[:, axis]
        start, end = cells[:, 1 - axis]
        lines = np.arange(low, high + 1)
        shares = region.view.seams.share(axis, lines, start + 1, end)
        insets = np.minimum(lines - low, high - lines)
        on_edges += [shares[0], shares[-1]]
        through_middle.append(shares[insets > max(0.24 * (high - low), 4)].max(initial=0))
        within_frame.append(shares[insets > max(0.06 * (high - low), 7)].max(initial=0))
    return {
        "drawn": min(on_edges),
        "drawn upright": min(on_edges[:2]),
        "sides drawn": sum(share > 0.8 for share in on_edges),
        "split": max(through_middle),
        "split upright": through_middle[0],
        "split level": through_middle[1],
        "crossed": max(within_frame),
    }


def measure_steps(region: Region) -> CueRow:
    """How the height changes across each edge. A step is positive where the region stands proud."""
    profiles = region.rim_profiles(np.arange(-RIM, RIM + 1))
    inside = profiles[0]
    outside = profiles[-1]
    steps = np.clip(inside - outside, -HIGHEST_STEP, HIGHEST_STEP)
    groove_depths = np.minimum(inside, outside) - profiles.min(0)
    return {
        "least step": steps.min(),
        "median step": np.median(steps),
        "step below": steps[BOTTOM],
        "step above": steps[TOP],
        "step beside": min(steps[LEFT], steps[RIGHT]),
        "silhouette": np.count_nonzero(outside < 0.5 * region.face),
        "grooves": np.count_nonzero(groove_depths > FAINT),
        "edges": np.count_nonzero(np.ptp(profiles, axis=0) > FAINT),
        "uneven rim": np.ptp(inside),
    }


def measure_flanks(region: Region, flanks: Sequence[Elevation]) -> CueRow:
    """A door that covers its wall shows its thickness as a seam on the walls beside it."""
    view = region.view
    thicknesses = np.arange(4, max(0.2 * view.depth, 5))
    backs = np.rint(region.face - thicknesses)
    best_shares = []
    for flank in flanks:
        ahead = np.sign(flank.frame[0] @ view.frame[2])  # 1 if the flank's x runs toward this view's viewer
        columns = ahead * (backs + (view.origin[2] - ahead * flank.origin[0]) / view.pitch)
        columns = np.clip(np.rint(columns).astype(int), 0, len(flank.heights) - 1)
        shares = flank.seams.share(0, columns, region.edge_cells[BOTTOM] + 1, region.edge_cells[TOP])
        best_shares.append(shares.max())
    return {"flank seams": min(best_shares)}
