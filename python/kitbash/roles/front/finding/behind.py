"""What rays find behind a region. Lengths are in cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.elevation import DOWNWARD, INWARD, LEFTWARD, OUTWARD, RIGHTWARD, UPWARD
from kitbash.features.pieces import WHOLE
from kitbash.geometry.arrays import Flags
from kitbash.geometry.rectangles import side_lengths
from kitbash.roles.front.finding.region import RIM, Region

# A drawer's box, in shares of its front's width or height.
BOX_HALF_WIDTH = (0.3, 0.5)  # the least and the most
BOX_OFF_CENTRE = 0.05
BOX_FLOOR = 0.37  # the farthest below the probe, which is 0.35 above the front's lower edge
BOX_ASPECT = 0.8  # the least width over height; what is taller is a door

BACKED = 0.8  # share of a plate that has the wall right behind it


def have_drawer_boxes(regions: Sequence[Region]) -> Flags:
    """Whether there is a floor behind each, between two walls that end below its top: a carcass's walls go on.

    The regions are of one view.
    """
    view = regions[0].view
    widths, heights = np.transpose([region.size for region in regions])
    probes = np.array([[*region.centre, region.face - 0.25 * view.depth] for region in regions])
    probes[:, 1] -= 0.15 * heights
    to_floor, to_ceiling = view.distances(probes[:, None], [DOWNWARD, UPWARD]).T
    lifts = np.minimum(to_ceiling, 0.65 * heights) - 0.3  # to just under the front's top, or a ceiling
    to_walls = view.distances(probes[:, None], [LEFTWARD, RIGHTWARD])
    to_high_walls = view.distances((probes + np.outer(lifts, UPWARD))[:, None], [LEFTWARD, RIGHTWARD])

    least, most = np.outer(BOX_HALF_WIDTH, widths)
    nearer, farther = np.sort(to_walls).T
    has_walls = (least < nearer) & (farther < most) & (farther < nearer + BOX_OFF_CENTRE * widths)
    walls_end = (to_high_walls > to_walls + 1).all(1)
    return has_walls & walls_end & (to_floor < BOX_FLOOR * heights) & (widths > BOX_ASPECT * heights)


def has_drawer_box(region: Region) -> bool:
    return bool(have_drawer_boxes([region])[0])


def is_plate_on_wall(region: Region) -> bool:
    """Whether it is a piece with the face of a larger one right behind most of it."""
    if region.piece is None:
        return False
    view = region.view
    is_larger = np.asarray((side_lengths(view.piece_outlines) > region.size + RIM).all(1))
    behind_piece = view.boxes[region.piece, 0, 2] - 1
    within_piece = region.low_level - 0.1
    # The wall's face may coincide with the plate's back, so it is sought from both sides.
    for start, direction in ((behind_piece, OUTWARD), (within_piece, INWARD)):
        distances, pieces = view.cast(region.spread_points(start), direction)
        meets_wall = (distances < within_piece - behind_piece) & is_larger[pieces[:, WHOLE]]
        if meets_wall.mean() > BACKED:
            return True
    return False
