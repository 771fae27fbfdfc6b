"""Where a listed front is cut from a static mesh, and which pieces go with it. Lengths are in the cells of its side."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.workpiece import KERF
from kitbash.errors import KitbashError
from kitbash.features.elevation import UPWARD, Elevation
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.rectangles import area_of, grown, shared_area, side_lengths
from kitbash.roles.front.finding.behind import has_drawer_box
from kitbash.roles.front.finding.region import PROUD, Region
from kitbash.roles.front.freeing.own_box import find_box_pieces, find_underside
from kitbash.roles.front.freeing.thickness import SLACK, find_back


@dataclass(frozen=True, eq=False)
class Cutout:
    entry: FrontEntry
    region: Region
    back: float  # the height of the cut behind it
    pieces: Flags  # those that go with it whole
    has_back: bool = False  # it has a face of its own at `back`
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
    region = _locate_region(static, entry)
    view = region.view
    back = find_back(region)
    handles = _find_handle_pieces(region)
    within = region.holds(view.boxes, margin=1) | handles
    is_before_cut = view.boxes[:, 0, 2] > back.height - 2 * SLACK
    slab = Cutout(entry, region, back.height, within & is_before_cut, back.is_closed)
    if entry.joint == "hinge":
        return slab

    box_pieces = find_box_pieces(region, within, handles, back.height)
    if box_pieces is not None:
        return replace(slab, pieces=box_pieces, has_box=True)
    underside = find_underside(region, back.height)
    return replace(slab, underside=underside, has_box=underside is not None and has_drawer_box(region))


def _locate_region(static: StaticMesh, entry: FrontEntry) -> Region:
    view = static.view(static.side(np.array(entry.facing)))
    centre = view.cells(entry.centre)[:2]
    half_size = np.array(entry.size) / view.pitch / 2
    outline = np.clip([centre - half_size, centre + half_size], *view.bounds[:, :2])
    region = Region(view, outline)
    if not region.is_on_mesh:
        raise KitbashError("its `centre` and `size` cover too little of the mesh, seen from `facing`. Correct them.")
    return region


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
