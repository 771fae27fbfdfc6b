"""Cues from a region's face: its relief, and its handles."""

from __future__ import annotations

import numpy as np

from kitbash.features.elevation import Elevation
from kitbash.geometry.rectangles import side_lengths
from kitbash.roles.front.finding.cues.table import CueRow
from kitbash.roles.front.finding.region import Region, upper_median

LEVEL = 0.3  # cells: heights that differ by less are the same

WITHOUT_HANDLE: CueRow = {
    "handle rise": 0,
    "handle cut": -1,
    "handle length": 0,
    "handle shape": 0,
    "handle width": 0,
    "handle height": 0,
    "handle off centre": -1,
    "handle level": -1,
    "handles spread across": -1,
    "handles spread up": -1,
    "dials": 0,
}


def measure_relief(region: Region, opposite: Elevation) -> CueRow:
    """A front is mostly flat and closed, and unlike the wall that is `opposite`."""
    view = region.view
    heights = region.heights[::2, ::2]
    opposite_heights = opposite.heights[::-1][region.window][::2, ::2]
    slopes = np.hypot(np.diff(heights, axis=0)[:, 1:], np.diff(heights, axis=1)[1:])
    return {
        "field": region.face - region.median_level,
        "curved": (slopes > 0.1).sum() / heights.size,
        "gaps": (heights < region.face - 0.15 * view.depth).mean(),
        "flat": (np.abs(heights - region.median_level) < LEVEL).mean(),
        "bumpy": region.proud.mean(),
        "symmetric": (np.abs(opposite_heights - heights) < LEVEL).mean(),
        "body behind": upper_median(heights + opposite_heights) / (view.depth + 1) - 1,
        "seams within": view.seams.cells[region.window].mean(),
    }


def measure_handles(region: Region) -> CueRow:
    """A front has a handle or two. A control panel has dials and buttons."""
    from scipy import ndimage

    handles = region.handles
    rise = region.heights - region.face
    cues: CueRow = {
        "handles": len(handles),
        "rise": rise[2:-2, 2:-2].max(initial=0),
        "buttons": ndimage.label(rise > 0.25)[1],
    }
    if not len(handles):
        return cues | WITHOUT_HANDLE

    shares = side_lengths(handles)
    sides = shares * region.size
    width, height = sides[0]
    middle = (handles[:, 0].min(0) + handles[:, 1].max(0)) / 2
    spread = np.ptp(handles.mean(1), axis=0)
    is_dial = (sides.max(1) < 1.6 * sides.min(1)) & (sides.min(1) > 0.15 * region.size.min())
    return cues | {
        "handle rise": rise.max(),
        "handle cut": np.isin(handles[0], (0, 1)).sum(),  # how many of the region's edges pass through it
        "handle length": max(width, height),
        "handle shape": (width + 1) / (height + 1),
        "handle width": shares[0, 0],
        "handle height": shares[0, 1],
        "handle off centre": abs(middle[0] - 0.5),
        "handle level": middle[1],
        "handles spread across": spread[0],
        "handles spread up": spread[1],
        "dials": np.count_nonzero(is_dial),
    }
