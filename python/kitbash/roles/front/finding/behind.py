"""What rays find behind a region. Lengths are in cells."""

from __future__ import annotations

import numpy as np

from kitbash.features.elevation import DOWNWARD, INWARD, LEFTWARD, OUTWARD, RIGHTWARD, UPWARD
from kitbash.features.pieces import WHOLE
from kitbash.geometry.rectangles import side_lengths
from kitbash.roles.front.finding.region import RIM, Region

# A drawer's box, in shares of its front's width or height.
BOX_HALF_WIDTH = (0.3, 0.5)  # the least and the most
BOX_OFF_CENTRE = 0.05
BOX_FLOOR = 0.37  # the farthest below the probe, which is 0.35 above the front's lower edge
BOX_ASPECT = 0.8  # the least width over height; what is taller is a door

BACKED = 0.8  # share of a plate that has the wall right behind it


def has_drawer_box(region: Region) -> bool:
    """Whether there is a floor behind it, between two walls that end below its top: a carcass's walls go on."""
    view = region.view
    width, height = region.size
    probe = np.append(region.centre, region.face) - (0, 0.15 * height, 0.25 * view.depth)
    to_floor, to_ceiling = view.distances(probe, [DOWNWARD, UPWARD])
    high_probe = probe + (min(to_ceiling, 0.65 * height) - 0.3) * UPWARD  # just under the front's top, or a ceiling
    to_walls, to_high_walls = view.distances([[probe], [high_probe]], [LEFTWARD, RIGHTWARD])

    least, most = np.multiply(BOX_HALF_WIDTH, width)
    has_walls = least < to_walls.min() and to_walls.max() < most and np.ptp(to_walls) < BOX_OFF_CENTRE * width
    walls_end = (to_high_walls > to_walls + 1).all()
    return bool(has_walls and walls_end and to_floor < BOX_FLOOR * height and width > BOX_ASPECT * height)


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
