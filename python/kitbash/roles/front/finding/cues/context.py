"""Cues from a region's surroundings: its wall, its place on that wall, and the other regions there."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.elevation import Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import area_of, shared_area, side_lengths
from kitbash.roles.front.finding.cues.table import CueRow
from kitbash.roles.front.finding.region import RIM, Region
from kitbash.trees import Cues

# Added to both terms of a ratio, so that two bare walls compare as equal.
FEW_SEAMS = 50
FEW_BUMPS = 20


def measure_wall(view: Elevation, opposite: Elevation, flanks: Sequence[Elevation]) -> CueRow:
    """The wall that opens is mostly the one with the most detail."""
    width, height, depth = np.ptp(view.bounds, axis=0)
    seams = view.seam_area + FEW_SEAMS
    bumps = view.bump_volume + FEW_BUMPS
    others = [opposite, *flanks]
    return {
        "squareness": view.pieces.squareness,
        "wall filled": view.filled_area / (width * height + 1),
        "wall breadth": width / (depth + 1),
        "wall height": height,
        "more seams": seams / (max(other.seam_area for other in others) + FEW_SEAMS),
        "more seams than opposite": seams / (opposite.seam_area + FEW_SEAMS),
        "more bumps": bumps / (max(other.bump_volume for other in others) + FEW_BUMPS),
        "more bumps than opposite": bumps / (opposite.bump_volume + FEW_BUMPS),
    }


def measure_place(region: Region) -> CueRow:
    view = region.view
    width, height = region.size
    wall = view.bounds[:, :2]
    wall_width, wall_height = side_lengths(wall)
    left_margin, lower_margin = region.outline[0] - wall[0]
    right_margin, upper_margin = wall[1] - region.outline[1]
    return {
        "width": width,
        "height": height,
        "aspect": width / height,
        "area": width * height,
        "width share": width / wall_width,
        "height share": height / wall_height,
        "area share": width * height / view.filled_area,
        "above floor": lower_margin,
        "below top": upper_margin,
        "from end": min(left_margin, right_margin),
        "off centre": abs(left_margin - right_margin),
        "set back": view.depth - region.face,
    }


def compare_regions(outlines: Floats, cues: Cues) -> dict[str, Floats]:
    """How each region stands to the others of its wall. In each matrix, a row is a region and a column another."""
    sizes = side_lengths(outlines)
    areas = area_of(outlines)
    handle_lengths = cues["handle length"]
    is_plain = (cues["split"] < 0.94) & (cues["gaps"] < 0.08)  # no seam divides it, and it has no holes
    is_handled = is_plain & (cues["handles"] > 0) & (cues["handle cut"] < 2)
    slabness = is_plain * cues["own thin patch"] * (cues["like patch"] > 0.9)  # how far it is one thin board

    shared = shared_area(outlines[:, None], outlines)
    is_beside = (shared < 0.05 * areas) & is_plain
    holds = (shared > 0.9 * areas) & (areas < 0.9 * areas[:, None])
    is_held_by = holds.T
    same_sides = np.abs(sizes[:, None] / sizes - 1) < 0.08
    same_starts = np.abs(outlines[:, None, 0] - outlines[:, 0]) < RIM
    same_handle = np.abs(handle_lengths[:, None] - handle_lengths) < 3
    return {
        "twins": (is_beside & same_sides.all(2) & same_starts.any(2)).sum(1),
        "handled row": (is_beside & (same_sides & same_starts).any(2) & is_handled).any(1),
        "same handle": (is_beside & is_handled & same_handle).any(1),
        "rival handle": (is_beside * is_handled * handle_lengths).max(1) - handle_lengths,
        "rival size": (is_beside * areas).max(1) / areas,
        "in a plain panel": (is_held_by * is_plain * areas[:, None] / areas).max(1),
        "in a handled panel": (is_held_by * is_handled * areas[:, None] / areas).max(1),
        "in a slab": (is_held_by * slabness).max(1),
        "holds a handled panel": (holds * is_handled * areas / areas[:, None]).max(1),
        "holds a slab": (holds * slabness * areas / areas[:, None]).max(1),
    }
