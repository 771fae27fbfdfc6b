"""Any part at all. Its socket is searched for on the parent, with what the part's source shows.

`proposals` puts the part on the parent's bearings as it was on its own (`matching`), and the VDF seats it there. Fitted
trees weigh the `cues` of each placement, which gives their `ranking` and a confidence. If none is likely, the field is
searched from `anywhere` on the surface. Of the likeliest `seats`, the part takes one that passes the checks.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.part import KinematicPart
from kitbash.placement.candidate import Candidate
from kitbash.placement.joint_socket import joint_socket
from kitbash.placement.request import Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Layout, Socket
from kitbash.roles.any_part.nearby import NEARBY_COST, nearby_place

LEAST_DOUBT = 0.7  # of a claim's cost, that even a sure place pays: a socket that its role measured is more exact


class AnyPart(Role):
    """The search is imported late: a part that sits well in another role's socket does not need it."""

    def occupied(self, part: KinematicPart) -> Socket:
        return joint_socket(part)

    def least_cost(self, request: Request) -> float:
        """A part that another role claims is searched for only if that role's sockets are poor."""
        if request.in_place:
            return NEARBY_COST
        if request.span or request.carried:
            return np.inf
        return LEAST_DOUBT * request.claim.cost if request.claim else 0.0

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        from kitbash.roles.any_part.search import search_places

        fitted = []
        for request, count in counts.items():
            candidates = [nearby_place(request, site)] if request.in_place else search_places(request, site, count)
            fitted += [(request, candidate) for candidate in candidates]
        return Layout.each(site, fitted)

    def appraised(self, request: Request, site: Site, transform: Floats) -> Candidate:
        from kitbash.roles.any_part.ranking import rank

        return rank(request, site, {"field": transform[None]})[0]
