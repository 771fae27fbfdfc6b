"""How thick a front is: the height at which it is cut from the body. Lengths are in cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.cutting import sheets
from kitbash.features.elevation import FAR, INWARD, OUTWARD, RIGHTWARD
from kitbash.geometry.arrays import Floats
from kitbash.roles.front.finding.region import LEFT, RIGHT, RIM, Region

SLACK = 0.03  # cells by which a cut passes outside a face that it is to take
THINNEST = 3.0  # cells: the thickness of a front that was only a sheet
THICKEST = 0.15  # of the mesh's depth: what lies deeper behind a face is not part of it
THICKEST_PIECE = 1.5 * THICKEST  # but a piece of its own may be thicker
THICKEST_NODE = 3 * THICKEST  # and one that the artist named thicker still
SAME_WALL = 1.5  # cells: heights beside two edges that differ by less are of one wall
BACKED = 0.58  # share of a front that lies before its inner face; the rest has shelves, ribs or holes


class Back(NamedTuple):
    height: float
    is_closed: bool  # whether the front has a face of its own there


def find_back(region: Region) -> Back:
    return _find_back_of_piece(region) or Back(_find_back_in_shell(region), is_closed=False)


def _find_back_of_piece(region: Region) -> Back | None:
    """The back of the region's own piece, if it has one that is as thick as a front may be."""
    if region.piece is None:
        return None
    view = region.view
    back = view.boxes[region.piece, 0, 2]
    thickest = THICKEST_NODE if region.piece in view.pieces.names else THICKEST_PIECE
    if not (1 < region.face - back < thickest * view.depth and back < region.low_level):
        return None
    piece = view.pieces.mesh(np.arange(view.pieces.count) == region.piece)
    seen_from_behind = view.distances(region.spread_points(0), OUTWARD, piece)
    return Back(float(back + SLACK), is_closed=bool(np.median(seen_from_behind) < region.median_level - 0.5))


def _find_back_in_shell(region: Region) -> float:
    """The deepest of: its recesses, the wall that it stands on, a seam in its flank, and its inner face."""
    view = region.view
    deepest = region.face - THICKEST * view.depth
    recess = float(np.quantile(region.heights[region.heights > deepest], 0.05, method="higher"))
    wall = _find_wall_beneath(region, deepest)
    back = min(region.face - THINNEST, recess - 0.5, wall - 0.5, _find_flank_seam(region, deepest))

    under_skin = recess - 0.3
    to_inner_face = view.distances(region.spread_points(under_skin, 0.8), INWARD)
    inner_face = under_skin - float(np.quantile(to_inner_face, BACKED, method="higher"))
    return float(min(back, inner_face - SLACK) if inner_face > deepest else back)


def _find_wall_beneath(region: Region, deepest: float) -> float:
    """The height of the wall that a front stands proud of, if two of its edges show the same; else FAR."""
    beside = region.rim_heights(RIM)
    walls = beside[(beside > deepest) & (beside < region.face - 1)]
    agreements = (np.abs(walls[:, None] - walls) < SAME_WALL).sum(1)
    return float(walls[agreements > 1].min(initial=FAR))


def _find_flank_seam(region: Region, deepest: float) -> float:
    """Where a front reaches the left or right of the mesh: the height of the first groove or step in that wall."""
    heights: Floats = np.arange(region.face - THINNEST, deepest, -0.5)
    is_silhouette = region.rim_heights(RIM) == 0
    seams = [FAR]
    for edge, outward in ((LEFT, -1), (RIGHT, 1)):
        if not is_silhouette[edge] or len(heights) < 3:
            continue
        starts = sheets.at_height(np.tile((outward * FAR, region.centre[1]), (len(heights), 1)), heights)
        to_flank = np.minimum(region.view.distances(starts, -outward * RIGHTWARD), 2 * FAR)
        is_flat = np.abs(np.diff(to_flank)) < SLACK
        stops_being_flat = is_flat[:-1] & ~is_flat[1:]
        seams += heights[2:][stops_being_flat][:1].tolist()
    return min(seams)
