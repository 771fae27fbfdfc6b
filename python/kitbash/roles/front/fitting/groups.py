"""Panels that may trade places in a layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.features.views import nearest_side, sides_for
from kitbash.model.mesh import Mesh
from kitbash.placement.request import Request
from kitbash.roles.front.fitting.panel import Panel, requested_panel
from kitbash.roles.front.fitting.vacant import DOOR_ASPECTS, DRAWER_ASPECTS

ALIKE = 0.04  # panels whose log proportions differ by less are interchangeable
TAILORED_GIVE = 2.2  # a front that must change its proportions by more was made for another kind of opening
FLAP_ASPECT = 1.6  # the usual width over height of a door that is hinged at its top or its bottom


@dataclass(eq=False)
class Group:
    """Requests whose panels are interchangeable."""

    requests: list[Request]
    panel: Panel
    sides: tuple[int, ...]

    @property
    def tailor(self) -> bool:
        return self.requests[0].tailor

    @property
    def give(self) -> float:
        """The most that one side may be resized against another."""
        return TAILORED_GIVE if self.tailor else self.requests[0].stretch

    @property
    def usual_aspect(self) -> float:
        return DRAWER_ASPECTS[1] if self.panel.pulls_out else FLAP_ASPECT if self.panel.hinge[1] else DOOR_ASPECTS[1]

    @property
    def hint_reach(self) -> float:
        """The share of a cavity's depth within which `near` is on the spot: it may be at a drawer's middle."""
        return 0.5 * (self.panel.pulls_out and not self.requests[0].in_place)

    def takes(self, other: Group) -> bool:
        own, theirs = ((g.sides, g.panel.pulls_out, g.tailor, g.requests[0].near, g.give) for g in (self, other))
        shape = np.log(self.panel.size / other.panel.size)
        return own == theirs and np.ptp(shape[:2]) < ALIKE and (not self.panel.pulls_out or np.ptp(shape) < 3 * ALIKE)


def grouped(requests: Sequence[Request], body: Mesh) -> list[Group]:
    groups: list[Group] = []
    for request in requests:
        panel = requested_panel(request)
        assert panel is not None
        sides = (nearest_side(body, panel.frame),) if request.in_place else sides_for(panel.frame, request.upright)
        new = Group([request], panel, sides)
        if group := next((group for group in groups if group.takes(new)), None):
            group.requests.append(request)
        else:
            groups.append(new)
    return groups
