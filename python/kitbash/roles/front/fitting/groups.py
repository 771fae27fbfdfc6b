"""Panels that may trade places in a layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.features.views import nearest_side, sides_for
from kitbash.model.mesh import Mesh
from kitbash.placement.request import Request
from kitbash.roles.front.fitting.panel import Panel, requested_panel

ALIKE = 0.04  # panels whose log proportions differ by less are interchangeable
TAILORED_GIVE = 2.2  # a front that must change its proportions by more was made for another kind of opening


@dataclass(eq=False)
class PanelGroup:
    """Requests whose panels are interchangeable."""

    requests: list[Request]
    panel: Panel
    sides: tuple[int, ...]  # of the body, that they may face from

    @property
    def request(self) -> Request:
        """Any of them: they have the same options."""
        return self.requests[0]

    @property
    def give(self) -> float:
        """The most that one side may be resized against another."""
        return TAILORED_GIVE if self.request.tailor else self.request.stretch

    @property
    def hint_reach(self) -> float:
        """The share of a cavity's depth within which `near` is on the spot: it may be at a drawer's middle."""
        return 0.5 if self.panel.pulls_out and not self.request.in_place else 0.0

    def takes(self, other: PanelGroup) -> bool:
        if self._options != other._options:
            return False
        ratios = np.log(self.panel.size / other.panel.size)
        has_same_face = np.ptp(ratios[:2]) < ALIKE
        return bool(has_same_face and (not self.panel.pulls_out or np.ptp(ratios) < 3 * ALIKE))

    @property
    def _options(self) -> tuple[object, ...]:
        return self.sides, self.panel.pulls_out, self.request.tailor, self.request.near, self.give


def group_panels(requests: Sequence[Request], body: Mesh) -> list[PanelGroup]:
    groups: list[PanelGroup] = []
    for request in requests:
        panel = requested_panel(request)
        assert panel is not None
        sides = (nearest_side(body, panel.frame),) if request.in_place else sides_for(panel.frame, request.upright)
        alone = PanelGroup([request], panel, sides)
        if group := next((group for group in groups if group.takes(alone)), None):
            group.requests.append(request)
        else:
            groups.append(alone)
    return groups
