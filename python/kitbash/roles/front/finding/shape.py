"""The shape of a front within its rectangle: a porthole is round, and a gate may be arched. Lengths are in cells."""

from __future__ import annotations

import numpy as np

from kitbash.cutting.prism import ROUND_SIDES, Border
from kitbash.features.fields import SEAM_WIDTH
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import area_of
from kitbash.roles.front.finding.region import RIM, Region

SQUARE = 0.97  # share of its rectangle above which a front is cut as that rectangle
ROUND = 0.65  # share of its rectangle below which a shape is no front's; a disc has 0.79
SPANS = 0.93  # share of each side of its rectangle that a shape must span


def fit_border(region: Region, points: Floats) -> Border:
    """The border round `points` (n, 2 or more), if they have a rounded shape that spans the region; else its own."""
    if len(points) and (np.ptp(points[:, :2], axis=0) > SPANS * region.size).all():
        border = Border.around(np.clip(points[:, :2], *region.outline), ROUND_SIDES)
        if ROUND < border.area / area_of(region.outline) < SQUARE:
            return border
    return Border.around(region.outline)


def trace_border(region: Region) -> Border:
    """The border that seams draw: the region, less the fields that reach into its corners from outside."""
    fields = region.view.fields
    labels = fields.labels
    left, bottom, right, top = region.edge_cells
    corners = {labels[x, y] for x in (left + RIM, right - RIM) for y in (bottom + RIM, top - RIM)}
    intruders = [label for label in corners if label and not region.holds(fields.outlines[label - 1], RIM)]
    if not intruders or labels[(left + right) // 2, (bottom + top) // 2] in intruders:
        return Border.around(region.outline)

    # The lowest and the highest cell of each column are enough.
    is_own = ~np.isin(labels[left : right + 1, bottom : top + 1], intruders)
    columns = np.flatnonzero(is_own.any(1))
    lowest = np.column_stack([left + columns, bottom + is_own[columns].argmax(1)])
    highest = np.column_stack([left + columns, top - is_own[columns, ::-1].argmax(1)])
    border = fit_border(region, np.vstack([lowest, highest]))
    if border.is_rectangle:
        return border
    return Border.around(border.grown(0.5 - SEAM_WIDTH).ring, ROUND_SIDES)
