"""The regions of a wall that may be fronts."""

from __future__ import annotations

import numpy as np

from kitbash.features.elevation import Elevation
from kitbash.features.outlines import SAME, drop_repeats, find_outlines
from kitbash.geometry.rectangles import iou
from kitbash.roles.front.finding.divide import divide_between_handles
from kitbash.roles.front.finding.region import Region


def propose_regions(view: Elevation) -> list[Region]:
    """The regions that pieces and seams outline, then those that only handles imply. They overlap."""
    drawn = [Region(view, outline).without_worktop() for outline in find_outlines(view)]
    drawn = [region for region in drawn if region.is_on_mesh]
    drawn_outlines = np.reshape([region.outline for region in drawn], (-1, 2, 2))

    divisions = np.reshape([outline for region in drawn for outline in divide_between_handles(region)], (-1, 2, 2))
    is_new = (iou(divisions[:, None], drawn_outlines) < SAME).all(1)
    implied = [Region(view, outline) for outline in drop_repeats(divisions[is_new])]
    return drawn + [region for region in implied if region.is_on_mesh]
