"""How thick a front is: the height at which it is cut from the body. Lengths are in cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.cutting import sheets
from kitbash.features.elevation import FAR, INWARD, OUTWARD, RIGHTWARD
from kitbash.features.pieces import PATCH
from kitbash.geometry.arrays import Floats, Ints
from kitbash.model.mesh import Mesh
from kitbash.roles.front.finding.region import LEFT, RIGHT, RIM, STOUTEST, Region

SLACK = 0.03  # cells by which a cut passes outside a face that it is to take
THINNEST = 3.0  # cells: the thickness of a front that was only a sheet
THICKEST = 0.15  # of the mesh's depth: what lies deeper behind a face is not part of it
THICKEST_PIECE = 1.5 * THICKEST  # but a piece of its own may be thicker
THICKEST_NODE = 3 * THICKEST  # and one that the artist named thicker still
OWN_FACE = 0.9  # share of a front's face that must be pieces of its own, for it to take nothing else
SLIM = 0.12  # of its shorter side: where the mesh is thinner than this, a door is all of it
THICKEST_LID = 0.65  # a domed lid may be more than half of its chest
SAME_WALL = 1.5  # cells: heights beside two edges that differ by less are of one wall
BACKED = 0.58  # share of a front that lies before its inner face; the rest has shelves, ribs or holes


class Back(NamedTuple):
    height: float
    is_closed: bool  # whether the front has a face of its own there
    pierces: bool = False  # the cut goes right through the mesh, and `height` is that of the front's rear face


def find_back(region: Region, may_pierce: bool) -> Back:
    if may_pierce and _goes_through(region):
        return Back(region.rear_level, is_closed=True, pierces=True)
    return _find_back_of_pieces(region) or Back(_find_back_in_shell(region), is_closed=False)


def has_own_back(region: Region, panel: Mesh) -> bool:
    """Whether `panel`, which makes the region's face, is more than a sheet."""
    seen_from_behind = region.view.distances(region.spread_points(0), OUTWARD, panel)
    seen_from_before = FAR - region.view.distances(region.spread_points(FAR), INWARD, panel)
    is_met = np.isfinite(seen_from_behind)
    return bool(is_met.any() and np.median(seen_from_before[is_met] - seen_from_behind[is_met]) > 0.5)


def _goes_through(region: Region) -> bool:
    """Whether it is a room's door or a window: the mesh is thin there, with no room between its two faces."""
    if region.stoutness > STOUTEST or region.stoutness * region.size.min() < 0.5:
        return False
    if region.stoutness < SLIM:
        return True
    # A shallow cupboard is no thicker than a stout wall, but it has a door, a hollow and a back of its own.
    starts = region.spread_points(FAR)
    to_face = region.view.distances(starts, INWARD)
    starts[:, 2] = np.maximum(FAR - to_face - 0.5, 0)
    to_next = region.view.distances(starts, INWARD)
    rear = region.view.distances(region.spread_points(0), OUTWARD)
    is_solid = starts[:, 2] - to_next < rear + 0.5
    return bool(is_solid.mean() > BACKED and _shows_behind(region))


def _shows_behind(region: Region) -> bool:
    """Whether the rear of the mesh has a step at the region's upright edges, as it has where a door shows there."""
    left, _, right, _ = region.edges
    xs = np.array([(left + RIM, left - RIM), (right - RIM, right + RIM)])
    starts = np.stack(np.broadcast_arrays(xs, region.centre[1], 0), axis=-1)
    within, beside = region.view.distances(starts, OUTWARD).T
    return bool((np.isfinite(beside) & (np.abs(np.minimum(within, FAR) - beside) > 0.5)).all())


def _find_back_of_pieces(region: Region) -> Back | None:
    """The back of the pieces that make the region's face, if they are as thick as a front may be."""
    view = region.view
    members = _find_face_pieces(region)
    if not len(members):
        return None
    back = view.boxes[members, 0, 2].min()
    thickest = THICKEST_NODE if region.piece in view.pieces.names else THICKEST_PIECE
    thickest = THICKEST_LID if view.faces_up else thickest
    if not (1 < region.face - back < thickest * view.depth and back < region.low_level):
        return None
    is_closed = has_own_back(region, view.pieces.mesh(np.isin(np.arange(view.pieces.count), members)))
    return Back(float(back + SLACK), is_closed) if is_closed or region.piece is not None else None


def _find_face_pieces(region: Region) -> Ints:
    """Its own piece; or else the rails, planks or staves that lie within it and make all of its face."""
    if region.piece is not None:
        return np.array([region.piece])
    pieces, counts = np.unique(region.shown_pieces[:, PATCH], return_counts=True)
    is_within = region.holds(region.view.boxes[pieces])
    return pieces[is_within & (counts > 2) & (counts[is_within].sum() > OWN_FACE * counts.sum())]


def _find_back_in_shell(region: Region) -> float:
    """The deepest of: its recesses, the wall that it stands on, a seam in its flank, and its inner face."""
    view = region.view
    deepest = region.face - (THICKEST_LID if view.faces_up else THICKEST) * view.depth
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
