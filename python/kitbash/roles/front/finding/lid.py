"""Find the lid of a chest or a box: a piece of its own that covers a hollow."""

from __future__ import annotations

import numpy as np

from kitbash.cutting.entry import Hinge
from kitbash.cutting.listing import entry_at
from kitbash.features.cavities import HIGH_Z
from kitbash.features.outlines import find_outlines
from kitbash.features.static import StaticMesh
from kitbash.features.views import TOP
from kitbash.geometry.rectangles import area_of
from kitbash.placement.occupant import Occupant
from kitbash.roles.front.finding.names import is_named_to_open
from kitbash.roles.front.finding.region import RIM, Region

# In log odds.
WITH_HANDLE = 1.4  # for a lid with a handle at one edge
PLAIN = 0.4  # for any other

LEAST_AREA = 0.4  # of the mesh, seen from above
HANDLE_AREA = 0.1  # of the lid: what covers more is something that stands on a top
OFF_CENTRE = 0.2  # of the lid's side: a handle that is nearer the middle shows no edge to open
DOMED = 0.1  # of the lid's shorter side: how far an edge lies below its face, if it is domed
HOLLOW = 0.35  # of the height of the lid's underside: the free space over the probes, which are 0.4 below it
LEAST_HOLLOW = 0.15  # of the mesh's height


def find_lid(static: StaticMesh) -> Occupant | None:
    """A plain top covers a hollow too, so a lid also needs a name, a handle or a dome."""
    view = static.view(TOP)
    for outline in sorted(find_outlines(view), key=lambda outline: -area_of(outline)):
        region = Region(view, outline)
        if not region.is_on_mesh or area_of(outline) < LEAST_AREA * view.filled_area:
            continue
        is_domed = region.median_level - region.rim_heights(-RIM).min() > DOMED * region.size.min()
        has_handle = len(region.handles) == 1 and region.proud.mean() < HANDLE_AREA
        if (has_handle or is_domed or is_named_to_open(static, region)) and _covers_hollow(region):
            return _hinge_lid(region, has_handle)
    return None


def _covers_hollow(region: Region) -> bool:
    """Whether it is a piece with a deep, empty space under it that has walls all round and a floor."""
    if region.piece is None:
        return False
    view = region.view
    underside = view.boxes[region.piece, 0, 2]
    walls = view.walls_about(view.pieces.surface, region.spread_points(0.6 * underside))
    is_hollow = np.median(walls[:, HIGH_Z]) > HOLLOW * underside > LEAST_HOLLOW * view.depth
    return bool(is_hollow and np.isfinite(walls[:, :HIGH_Z]).all())


def _hinge_lid(region: Region, has_handle: bool) -> Occupant:
    """The hinge is opposite the handle, or else along a long side."""
    right, up = region.handles[0].mean(0) - 0.5 if has_handle else np.zeros(2)
    odds = WITH_HANDLE
    guess = ""
    hinge: Hinge
    if max(abs(right), abs(up)) <= OFF_CENTRE:
        hinge = "top" if region.size[0] >= region.size[1] else "right"
        odds = PLAIN
        guess = "no handle shows which edge opens, so that is a guess"
    elif abs(right) >= abs(up):
        hinge = "left" if right > 0 else "right"
    else:
        hinge = "bottom" if up > 0 else "top"
    entry = entry_at(region.view, region.edges, region.face, "hinge", hinge)
    return Occupant(entry, "lid", odds, region.room, group=TOP, guess=guess)
