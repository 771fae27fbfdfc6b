"""The joints that a panel may have: a hinge on one of its edges, or a slide outward or across."""

from __future__ import annotations

import numpy as np

from kitbash.attachment.panel import SLIM, Panel
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.joint import Freedom

EDGES = {"left": (-1.0, 0.0), "right": (1.0, 0.0), "top": (0.0, 1.0), "bottom": (0.0, -1.0)}
PULL = 0.75  # of a drawer's depth: it then still rests on its runners
SLIDE = 0.92  # of a sliding door's side: the rest stays on its track
SQUARE = np.cos(np.radians(2))
AT_EDGE = 0.3  # of the panel's side: a hinge farther from the edge swings half of the door inward


def hinge_on(panel: Panel, edge: Floats, swing: float = np.pi / 2) -> Freedom:
    """A hinge along the front of `edge`, a unit step in x or y, that opens the closed panel outward."""
    origin, axis = np.array([*(edge * panel.size[:2] / 2), 0]), np.array([-edge[1], edge[0], 0])
    return Freedom(False, origin, axis, (0.0, swing)).transformed(np.linalg.inv(panel.to_panel))


def slide_along(panel: Panel, edge: Floats | None = None) -> Freedom:
    """A slide that takes the closed panel towards `edge`, or else pulls it out."""
    axis = np.array([0, 0, 1.0]) if edge is None else np.array([*edge, 0])
    travel = (PULL if edge is None else SLIDE) * float(np.abs(axis) @ panel.size)
    return Freedom(True, np.zeros(3), axis, (0.0, travel)).transformed(np.linalg.inv(panel.to_panel))


def is_leaf(panel: Panel) -> bool:
    """Whether it is thin enough to slide across its opening."""
    return bool(panel.size[2] < SLIM * panel.size[:2].min())


def travel_of(panel: Panel) -> float:
    """The way from the closed value to the open one, with its sign."""
    return float(max((limit - panel.closed[0] for limit in panel.part.joint.freedoms[0].limits), key=abs))


def is_well_mounted(panel: Panel) -> bool:
    """Whether the panel's own joint is one of these, give or take how a real hinge is set."""
    freedom = panel.part.joint.freedoms[0]
    axis = panel.frame @ freedom.axis * np.sign(travel_of(panel))
    along = int(np.abs(axis).argmax())
    if abs(axis[along]) < SQUARE:
        return False
    if freedom.slides:
        return bool(axis[2] > 0) if along == 2 else is_leaf(panel)
    if along == 2:
        return False
    origin, side = apply(panel.to_panel, freedom.origin), panel.size[1 - along]
    at_edge = abs(abs(origin[1 - along]) / side - 0.5) < AT_EDGE
    at_front = -panel.size[2] - AT_EDGE * side < origin[2] < AT_EDGE * side
    return bool(at_edge and at_front and np.cross(axis, -origin)[2] > 0)


def edge_name(edge: Floats) -> str:
    return next(name for name, step in EDGES.items() if np.array_equal(step, edge))
