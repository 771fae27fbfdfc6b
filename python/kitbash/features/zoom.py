"""How fine a mesh's elevations must be: the drawers of a long run of kitchen units are as small as one unit's."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.features.elevation import MAX_ZOOM, Elevation
from kitbash.features.fields import Fields
from kitbash.features.views import WALLS
from kitbash.geometry.rectangles import side_lengths

WANTED_DIAGONAL = 56  # cells across a small front, at which its handle shows well
MOST_CELLS = 1_200_000  # of one wall: a square one may be drawn four times as fine, and a long one more
NARROWEST = 3  # cells: a narrower field is a slat or a moulding
FILLED = (0.6, 0.99)  # the least and the most of its rectangle that a front's field fills; a handle takes the rest
ALIKE = 2  # cells by which the sides of two like fields may differ
MANY = 5  # like fields on one wall: fewer are badges or panes
COVERED = 0.06  # share of the largest wall that they must cover


def choose_zoom(draw: Callable[[int, int], Elevation]) -> int:
    """`draw` takes a side and a zoom. A first look may show only a run's doors, and a closer one its drawers too."""
    finest = min(int(np.sqrt(MOST_CELLS / max(draw(side, 1).heights.size for side in WALLS))), MAX_ZOOM)
    zoom = 1
    while zoom < finest:
        walls = [draw(side, zoom) for side in WALLS]
        least_area = COVERED * max(wall.filled_area for wall in walls)
        diagonal = min(_measure_small_fronts(wall.fields, least_area) for wall in walls)
        if diagonal >= WANTED_DIAGONAL:
            break
        zoom = min(int(np.ceil(zoom * WANTED_DIAGONAL / diagonal)), finest)
    return zoom


def _measure_small_fronts(fields: Fields, least_area: float) -> float:
    """The usual diagonal, in cells, of the small fields that repeat and have something on them; inf if they are few."""
    sides = side_lengths(fields.outlines)
    fills = fields.areas / sides.prod(1)
    is_small = (np.linalg.norm(sides, axis=1) < WANTED_DIAGONAL) & (sides.min(1) > NARROWEST)
    sides = sides[is_small & (fills > FILLED[0]) & (fills < FILLED[1])]
    sides = sides[(np.abs(sides[:, None] - sides) <= ALIKE).all(2).sum(1) >= MANY]
    areas = sides.prod(1)
    if areas.sum() <= least_area:
        return np.inf
    return float(np.average(np.linalg.norm(sides, axis=1), weights=areas))
