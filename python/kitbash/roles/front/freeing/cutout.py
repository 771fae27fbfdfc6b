"""Where a listed front is cut from a static mesh, and which pieces go with it. Lengths are in the cells of its side."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.prism import Border
from kitbash.cutting.workpiece import KERF
from kitbash.features.elevation import FAR, INWARD, UPWARD, Elevation
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.rectangles import area_of, grown, shared_area, side_lengths
from kitbash.roles.front.finding.behind import has_drawer_box
from kitbash.roles.front.finding.region import PROUD, Region
from kitbash.roles.front.finding.shape import fit_border, trace_border
from kitbash.roles.front.freeing.listed import locate_region
from kitbash.roles.front.freeing.own_box import find_box_pieces, find_underside
from kitbash.roles.front.freeing.thickness import OWN_FACE, SLACK, Back, find_back, has_own_back

RIM_WIDTH = 0.08  # of a front's shorter side: its rim, whose back lies on the body
FITTING = 0.3  # of each side of a front: the largest hasp or hinge
BULGE = 0.5  # of a front's shorter side: the deepest piece of its face


@dataclass(frozen=True, eq=False)
class Cutout:
    entry: FrontEntry
    region: Region
    border: Border
    back: Back
    pieces: Flags  # those that go with it whole
    is_separate: bool = False  # they are all of it, so the body only has to make room
    has_box: bool = False  # it is a drawer, and has a box of its own
    underside: Floats | None = None  # the bounds (2, 3) of a drawer's box that shows from below, and is cut out with it

    @property
    def view(self) -> Elevation:
        return self.region.view

    @property
    def room_over_underside(self) -> Floats | None:
        """The room (2, 3) for a box, within an underside that has no wall thickness."""
        if self.underside is None or self.has_box:
            return None
        low, high = self.underside
        middle = self.underside.mean(0)
        floor = float(self.view.distances((middle[0], 0, middle[2]), UPWARD))
        return np.array([np.maximum(low + 1, (0, floor + KERF, 0)), high - (1, 0, 0)])


def plan_cutout(static: StaticMesh, entry: FrontEntry) -> Cutout:
    region = locate_region(static, entry)
    view = region.view
    handles = _find_handle_pieces(region)
    within = region.holds(view.boxes, margin=1) | handles
    back = find_back(region, may_pierce=entry.joint == "hinge")
    pieces = within if back.pierces else within & (view.boxes[:, 0, 2] > back.height - 2 * SLACK)
    if entry.joint == "hinge":
        return _fit_to_pieces(Cutout(entry, region, trace_border(region), back, pieces), within, handles)

    slab = Cutout(entry, region, Border.around(region.outline), back, pieces)
    box_pieces = find_box_pieces(region, within, handles, back.height)
    if box_pieces is not None:
        return replace(slab, pieces=box_pieces, has_box=True, is_separate=_make_face(slab, box_pieces))
    underside = find_underside(region, back.height)
    if underside is not None:
        return replace(slab, underside=underside, has_box=has_drawer_box(region))
    return _fit_to_pieces(slab, within, handles)


def _fit_to_pieces(slab: Cutout, within: Flags, handles: Flags) -> Cutout:
    """Where pieces of its own make a front's face, they give it its border and its back. Others are cut as `slab`."""
    region = slab.region
    view = region.view
    backs, fronts = view.boxes[..., 2].T

    # A porthole's glass and a lid's hasp reach in past the cut, and go along whole.
    is_shown = np.isin(np.arange(view.pieces.count), region.shown_pieces)
    is_fitting = (side_lengths(view.piece_outlines) < FITTING * region.size).all(1)
    crosses_cut = (fronts > slab.back.height + 1) & (fronts - backs < BULGE * region.size.min())
    pieces = slab.pieces | (within & crosses_cut & (is_shown | is_fitting))
    if not _make_face(slab, pieces):
        return slab

    panel = view.pieces.mesh(pieces & ~handles if (pieces & ~handles).any() else pieces)
    points = view.cells(panel.vertices)
    border = fit_border(region, points)
    back = slab.back
    is_on_rim = border.clearances(points) < RIM_WIDTH * region.size.min()
    if not back.pierces and is_on_rim.any():
        height = max(back.height, points[is_on_rim, 2].min() + SLACK)
        if height < region.face - 1:
            back = Back(height, is_closed=has_own_back(region, panel))
    return replace(slab, border=border, back=back, pieces=pieces, is_separate=True)


def _make_face(slab: Cutout, pieces: Flags) -> bool:
    """Whether `pieces` are nearly all that shows of the front, clear of its corners."""
    view = slab.view
    distances, shown = view.cast(slab.region.spread_points(FAR), INWARD)
    is_face = FAR - distances > slab.back.height
    return bool(is_face.any() and pieces[shown[is_face]].any(1).mean() > OWN_FACE)


def _find_handle_pieces(region: Region) -> Flags:
    """The small pieces that stand on a front, and those that touch them: a lever may reach past its edge."""
    outlines = region.view.piece_outlines
    backs = region.view.boxes[:, 0, 2]
    is_small = (side_lengths(outlines) < region.size).all(1)
    is_mostly_within = shared_area(region.outline, outlines) > 0.5 * area_of(outlines)
    is_handle = is_small & is_mostly_within & (backs > region.face - 0.5)

    hovering = np.flatnonzero(is_small & ~is_handle & (backs > region.face + PROUD))
    touches = shared_area(grown(outlines[hovering, None], 1), outlines[is_handle]) > 0
    is_handle[hovering] = touches.any(1)
    return is_handle
