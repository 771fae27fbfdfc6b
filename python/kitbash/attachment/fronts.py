"""Which panels are fit to lend as doors and drawers."""

from __future__ import annotations

import numpy as np

from kitbash.attachment.request import Request

LEAST_FILL = 0.9  # of its rectangle that a panel must fill; a round door would leave the corners open
THICKEST_DOOR = 0.25  # of its shorter side
LEAST_SWING, LEAST_PULL = 1.0, 0.3  # radians, and share of a drawer's depth
LEAST_SHARE = 0.12  # of its own parent's size: a smaller panel is a button


def is_a_front(request: Request) -> bool:
    """Whether a panel is a whole door or drawer that opens properly, and not a button, a blade or a porthole."""
    exemplar, panel = request.exemplar, request.exemplar.panel
    assert panel is not None
    travel = np.ptp(panel.part.joint.limits)
    if np.isfinite(panel.front.front).mean() < LEAST_FILL or exemplar.diagonal < LEAST_SHARE * exemplar.parent.size:
        return False
    if panel.pulls_out:
        return bool(travel > LEAST_PULL * panel.size[2])
    return bool(travel > LEAST_SWING and panel.size[2] < THICKEST_DOOR * panel.size[:2].min())
