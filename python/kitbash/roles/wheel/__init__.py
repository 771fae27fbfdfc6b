"""Wheels. Their mounts belong to the body, so a wheel finds them whatever held it in its source.

A mount gives the axis and the radius exactly, and the wheel is turned to show the same face outward.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.workpiece import Workpiece, cutting
from kitbash.geometry.arrays import Flags
from kitbash.model.part import Part
from kitbash.placement.candidate import FAULT_COST
from kitbash.placement.occupant import Occupant
from kitbash.placement.request import Claim, Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Layout, Socket
from kitbash.roles.wheel.mounts import find_mounts
from kitbash.roles.wheel.socket import WheelSocket, vacant_mounts, wheel_of

if TYPE_CHECKING:
    from kitbash.features.static import StaticMesh


class Wheels(Role):
    def vacant(self, site: Site) -> dict[str, list[Socket]]:
        sockets = vacant_mounts(site)
        return {"in their mounts": sockets} if sockets else {}

    def axles(self, site: Site) -> list[Socket]:
        return vacant_mounts(site)

    def occupants(self, static: StaticMesh) -> list[Occupant]:
        from kitbash.roles.wheel.modelled import find_wheels

        return find_wheels(static)

    def claim(self, request: Request) -> Claim | None:
        """A wheel goes elsewhere only if the mounts are poor."""
        return Claim(FAULT_COST / 2) if self.least_cost(request) == 0 else None

    def least_cost(self, request: Request) -> float:
        if request.in_place or request.span:
            return np.inf
        return 0.0 if wheel_of(request.exemplar) else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        sockets = [WheelSocket(mount, site.surface) for mount in find_mounts(site.surface)]
        return Layout.each(site, [(request, socket.fit(request, site)[0]) for request in counts for socket in sockets])

    def whole_faces(self, static: StaticMesh, entry: FrontEntry) -> Flags | None:
        from kitbash.roles.wheel.modelled import wheel_faces

        return wheel_faces(static, entry) if entry.joint == "spin" else None

    def cut(self, work: Workpiece, entries: Mapping[str, FrontEntry]) -> dict[str, Part]:
        from kitbash.roles.wheel.modelled import cut_wheel

        parts = {}
        for name, entry in entries.items():
            with cutting(name):
                parts[name] = cut_wheel(work, name, entry)
        return parts
