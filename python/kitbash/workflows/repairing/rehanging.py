"""Give a door or a drawer whose joint is wrong the one that its shape and its place call for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.attachment.mountings import EDGES, hinge_on, is_leaf, slide_along, travel_of
from kitbash.attachment.panel import FLAT, Panel
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.workflows.repairing.stance import Stance

CROSSING = 10.0  # for the share of its edges that run through something as it opens
TURNED = 0.5  # for an axis at right angles to the old one
SHIFTED = 0.3  # for each diagonal between the old hinge and the new
BY_HANDLE = 1.0  # for a hinge on the edge where the handle is
FLAP = 0.1  # for a level hinge: most doors hang from a side
WIDEST_SWING = np.radians(100)
HANDLE = 0.005  # face diagonals that a handle stands out at least


def right_joint(panel: Panel, parent: Mesh, others: Sequence[Mesh]) -> tuple[Freedom, str]:
    """A freedom for the closed `panel`, and its description. It keeps what it can of the old one."""
    old, travel = panel.part.joint.freedoms[0], abs(travel_of(panel))
    shut = panel.part.transformed(panel.part.joint.motion(panel.closed))
    if panel.size[2] > 1.5 * FLAT * panel.size[:2].min() or (old.slides and not is_leaf(panel)):
        return slide_along(panel), "now pulls out"
    options = []
    for name, edge in EDGES.items():
        step = np.array(edge)
        if old.slides:
            options.append((slide_along(panel, step), f"now slides to the {name}", FLAP * (1 + abs(step[1]))))
            continue
        hinge = hinge_on(panel, step, min(travel, WIDEST_SWING))
        shift = np.linalg.norm(np.cross(hinge.origin - old.origin, old.axis)) / np.linalg.norm(panel.size)
        cost = FLAP * abs(step[1]) + SHIFTED * shift + BY_HANDLE * float(_handle(panel) @ step)
        options.append((hinge, f"is now hinged at the {name}", cost))
    if old.slides:
        options.append((replace(slide_along(panel), limits=(0.0, travel)), "now pulls out", 0.0))

    def total(freedom: Freedom, cost: float) -> float:
        opened = (Stance(replace(shut, joint=Joint((freedom,))), np.zeros(1), one) for one in (parent, *others))
        crossing = sum(stance.crossing_as_it_opens() for stance in opened)
        return cost + CROSSING * crossing + TURNED * (1 - abs(float(freedom.axis @ old.axis)))

    return min(options, key=lambda option: total(option[0], option[2]))[:2]


def _handle(panel: Panel) -> np.ndarray:
    """Where on the face, from -1 to 1 each way, most stands out of it; the middle if nothing does."""
    proud = np.maximum(panel.front.front - HANDLE * np.linalg.norm(panel.size[:2]), 0)
    cells = (np.indices(proud.shape) + 0.5) / len(proud) * 2 - 1
    return (cells * proud).sum((1, 2)) / (proud.sum() or 1)
