"""Openings, for the doors, drawers and lids that closed one in their source.

The VDF cannot tell an opening from a flat wall, since a door lies as close to either. So openings are found in height
maps of the body (`detect`), shared out among the panels (`layout`), and each panel is pushed into its slot (`slot`).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from kitbash.model.part import KinematicPart
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Front, Layout, Measure, Remount, Socket, SocketKind
from kitbash.placement.sockets.opening.layout import layouts
from kitbash.placement.sockets.opening.measure import misjointed, seating
from kitbash.placement.sockets.opening.panel import panel_of, requested_panel
from kitbash.placement.sockets.opening.remount import other_mountings, right_mountings
from kitbash.placement.sockets.opening.slot import Slot
from kitbash.placement.sockets.opening.vacant import vacant_slots
from kitbash.placement.vdf.exemplar import exemplar_of


class Openings(SocketKind):
    def least_cost(self, request: Request) -> float:
        return 0.0 if requested_panel(request) else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        # What the siblings leave uncovered is an opening too, though no divider frames it.
        bodies = dict.fromkeys([site.surface, site.with_siblings])
        return [layout for body in bodies for layout in layouts(counts, site, body)]

    def occupied(self, part: KinematicPart) -> Socket | None:
        return Slot.behind(panel, exemplar_of(part)) if (panel := panel_of(part, False)) else None

    def front(self, part: KinematicPart) -> Front | None:
        return panel.front if (panel := panel_of(part, False)) else None

    def needs_opening(self, request: Request) -> bool:
        """Whether the part is a full, upright door or drawer front, which would be no use on a wall."""
        panel = requested_panel(request)
        if panel is None or panel.front.side != "sideways":
            return False
        return bool(
            np.isfinite(panel.heights.front).mean() > 3 / 4 and panel.size[:2].min() > panel.size[:2].max() / 12
        )

    def vacant(self, site: Site) -> dict[str, list[Socket]]:
        return vacant_slots(site)

    def measures(self, part: KinematicPart, site: Site) -> list[Measure]:
        return seating(part, site)

    def remounts(self, part: KinematicPart, site: Site) -> Iterator[Remount]:
        if panel := misjointed(part):
            yield from right_mountings(panel, site)
        elif panel := panel_of(part, False):
            yield from other_mountings(panel, site)
