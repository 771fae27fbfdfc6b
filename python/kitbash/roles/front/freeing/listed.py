"""Find a listed front on its mesh, and refuse one that makes no sense there. Lengths are in cells."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.workpiece import FrontError
from kitbash.errors import KitbashError
from kitbash.features.static import StaticMesh
from kitbash.geometry.rectangles import area_of, shared_area, side_lengths
from kitbash.roles.front.finding.region import STOUTEST, Region

WITHIN = 0.5  # share of a listed rectangle that must lie within the bounds of the mesh
REAR = 0.1  # of the mesh's thickness: a centre that is nearer its rear than this belongs to the opposite side
SHARED = 0.25  # share of the smaller of two fronts that both may claim, as where their outlines were rounded


def locate_region(static: StaticMesh, entry: FrontEntry) -> Region:
    view = static.view_facing(entry.rectangle.facing)
    centre = view.cells(entry.rectangle.centre)
    half_size = np.array(entry.size) / view.pitch / 2
    listed = np.array([centre[:2] - half_size, centre[:2] + half_size])
    wall = view.bounds[:, :2]
    region = Region(view, np.clip(listed, *wall))
    if not region.is_on_mesh:
        raise KitbashError("its `centre` and `size` cover too little of the mesh, seen from `facing`. Correct them.")
    if area_of(region.outline) < WITHIN * area_of(listed):
        width, height = side_lengths(wall) * view.pitch
        raise KitbashError(
            f"most of it lies beside the mesh, which is {width:.3g} by {height:.3g} m on that side."
            " Correct its `centre`, or its `size`, which is in metres."
        )
    if region.stoutness > STOUTEST and centre[2] < region.rear_level + REAR * (region.face - region.rear_level):
        raise KitbashError("its `centre` is on the far side of the mesh. `facing` points outward: correct either.")
    return region


def check_apart(regions: Mapping[str, Region]) -> None:
    """Refuse the later of two fronts that claim the same stretch of one side."""
    outlines = np.array([region.outline for region in regions.values()])
    areas = area_of(outlines)
    shares = shared_area(outlines[:, None], outlines) / np.minimum(areas[:, None], areas)
    names = list(regions)
    for later, earlier in np.argwhere(np.tril(shares, -1) > SHARED):
        if regions[names[later]].view is regions[names[earlier]].view:
            raise FrontError(names[later], f"it overlaps {names[earlier]}. Delete one of the two, or make it smaller.")
