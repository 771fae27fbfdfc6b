"""Fronts: doors, drawers and lids, which close a rectangular opening.

The VDF cannot tell an opening from a flat wall, since a door lies as close to either. So `fitting` shares the body's
openings out among the panels, and pushes each into its slot. On a static mesh, `finding` scores the rectangles that
seams outline, and `freeing` cuts them out. Those two are imported late, since most commands need neither.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.workpiece import Workpiece
from kitbash.geometry.arrays import Flags
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.occupant import Occupant
from kitbash.placement.request import Claim, Request, Site
from kitbash.placement.role import Role
from kitbash.placement.select import UNPLACED_COST
from kitbash.placement.socket import Front, Layout, Measure, Remount, Socket
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.roles.front.fitting.layout import layouts
from kitbash.roles.front.fitting.measure import misjointed, seating
from kitbash.roles.front.fitting.panel import panel_of, requested_panel
from kitbash.roles.front.fitting.remount import other_mountings, right_mountings
from kitbash.roles.front.fitting.slot import Slot
from kitbash.roles.front.fitting.vacant import vacant_slots

if TYPE_CHECKING:
    from kitbash.features.static import StaticMesh

FULL = 3 / 4  # share of its rectangle that a door fills, unlike a handle or a frame
SLIMMEST = 1 / 12  # a door's shorter side over its longer
NEEDS_OPENING = Claim(
    UNPLACED_COST / 2,
    "it closed an opening in its source, and the parent has no free opening for it."
    " If the parent's own doors and drawers are modelled shut, `kitbash articulate` makes them open",
)


class Fronts(Role):
    def vacant(self, site: Site) -> dict[str, list[Socket]]:
        return vacant_slots(site)

    def occupants(self, static: StaticMesh) -> list[Occupant]:
        from kitbash.roles.front.finding.detect import find_fronts

        return find_fronts(static)

    def occupied(self, part: KinematicPart) -> Socket | None:
        panel = panel_of(part, False)
        return Slot.behind(panel, exemplar_of(part)) if panel else None

    def front(self, part: KinematicPart) -> Front | None:
        panel = panel_of(part, False)
        return panel.front if panel else None

    def claim(self, request: Request) -> Claim | None:
        """A full, upright door or drawer front would be no use on a wall."""
        if request.span or request.carried:
            return None
        panel = requested_panel(request)
        if panel is None or panel.front.side != "sideways":
            return None
        shorter, longer = sorted(panel.size[:2])
        return NEEDS_OPENING if panel.filled > FULL and shorter > SLIMMEST * longer else None

    def measures(self, part: KinematicPart, site: Site) -> list[Measure]:
        return seating(part, site)

    def remounts(self, part: KinematicPart, site: Site) -> Iterator[Remount]:
        if panel := misjointed(part):
            yield from right_mountings(panel, site)
        elif panel := panel_of(part, False):
            yield from other_mountings(panel, site)

    def least_cost(self, request: Request) -> float:
        return 0.0 if requested_panel(request) else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        # What the siblings leave uncovered is an opening too, though no divider frames it.
        bodies = dict.fromkeys([site.surface, site.with_siblings])
        return [layout for body in bodies for layout in layouts(counts, site, body)]

    def whole_faces(self, static: StaticMesh, entry: FrontEntry) -> Flags | None:
        from kitbash.roles.front.freeing.cutout import plan_cutout

        if entry.joint not in ("hinge", "slide"):
            return None
        return static.pieces.faces(plan_cutout(static, entry).pieces)

    def cut(self, work: Workpiece, entries: Mapping[str, FrontEntry]) -> dict[str, Part]:
        from kitbash.roles.front.freeing.parts import cut_fronts

        return cut_fronts(work, entries)

    def snapped(self, static: StaticMesh, entry: FrontEntry) -> FrontEntry:
        from kitbash.roles.front.finding.drawn import snap_rectangle
        from kitbash.roles.front.freeing.listed import locate_region

        return snap_rectangle(locate_region(static, entry)) if _is_cut_front(entry) else entry

    def likeliest_joints(self, static: StaticMesh, entries: Mapping[str, FrontEntry], name: str) -> list[FrontEntry]:
        from kitbash.roles.front.finding.drawn import rank_motions
        from kitbash.roles.front.freeing.listed import locate_region

        regions = {other: locate_region(static, entry) for other, entry in entries.items() if _is_cut_front(entry)}
        if name not in regions:
            return []
        region = regions.pop(name)
        return rank_motions(entries[name], region, [other for other in regions.values() if other.view is region.view])


def _is_cut_front(entry: FrontEntry) -> bool:
    return entry.joint != "spin" and not entry.is_whole
