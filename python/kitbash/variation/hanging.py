"""Where a graph's parts hang once their parent is another: from the bearings that it had in its own source."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, scale_of, translation, unit
from kitbash.library.chains import pair_off
from kitbash.model.assembly import Placement
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.vdf.exemplar import exemplar_of

SAME_AXIS = np.cos(np.radians(10))  # a bearing that is turned farther makes the part move in another way
# Costs, on the scale of a placement's.
NO_BEARING = 0.5  # for parts that have to hang from a plain surface
IDLE_BEARING = 0.5  # for one that stays empty and carried a part as large as the link: a table without its top
WRONG_SPAN = 0.5  # for a bearing that is out of place by the whole diagonal of its link
WRONG_SIZE = 0.2  # for one that carried a part e times as large or as small


class Bearing(NamedTuple):
    """A joint on a parent, as far as it can be told without a look at any surface."""

    joint: str  # its type
    axis: Floats
    point: Floats  # on the axis, beside the middle of the part
    size: float  # of the part

    @staticmethod
    def of(part: Part) -> Bearing:
        freedom = part.joint.freedoms[-1]
        middle = part.surface.bounds.mean(0)
        on_axis = freedom.origin + freedom.axis * (freedom.axis @ (middle - freedom.origin))
        return Bearing(part.joint.type, freedom.axis, middle if freedom.slides else on_axis, part.surface.diagonal)

    def transformed(self, matrix: Floats) -> Bearing:
        axis = unit(matrix[:3, :3] @ self.axis)
        return Bearing(self.joint, axis, apply(matrix, self.point), self.size * float(scale_of(matrix)))


class Pairing(NamedTuple):
    """Which of a link's bearings each wanted one becomes."""

    names: Mapping[str, str]  # from the node's to that of the part that had the bearing in the link's source
    cost: float


def pair_bearings(
    old_link: Bearing, wanted: Mapping[str, Bearing], new_link: Bearing, offered: Mapping[str, Bearing]
) -> Pairing:
    """Match the far bearings of two links, by their axes and by their spans from each link's own bearing."""
    costs = np.full((len(wanted), len(offered)), np.inf)
    for row, old in enumerate(wanted.values()):
        for column, new in enumerate(offered.values()):
            if old.joint == new.joint and abs(old.axis @ new.axis) > SAME_AXIS:
                span_error = ((new.point - new_link.point) - (old.point - old_link.point)) / old_link.size
                size_error = np.log(new.size / old.size)
                costs[row, column] = WRONG_SPAN * span_error @ span_error + WRONG_SIZE * size_error**2
    pairs = pair_off(costs, NO_BEARING)
    lacking = len(wanted) - len(pairs)
    used = [column for _, column in pairs]
    idle_sizes = np.delete([bearing.size for bearing in offered.values()], np.array(used, int))
    idle = np.minimum(idle_sizes / new_link.size, 1).sum()
    total = sum(costs[pair] for pair in pairs) + NO_BEARING * lacking + IDLE_BEARING * idle
    names = {list(wanted)[row]: list(offered)[column] for row, column in pairs}
    return Pairing(names, float(total) / max(len(wanted), 1))


def move_onto(child: KinematicPart, parent: Placement) -> KinematicPart:
    """`child` on a `parent` that has no bearing for it: at the same place in its box, and then on its surface."""
    exemplar = exemplar_of(child)
    old = exemplar.parent
    new = parent.placed.surface
    contact = old.index.closest(exemplar.contact).points
    new_box = new.bounds_in(old.frame)
    shares = (old.frame @ contact - old.box[0]) / np.maximum(np.ptp(old.box, axis=0), 1e-9 * old.size)
    in_new_box = (new_box[0] + shares * np.ptp(new_box, axis=0)) @ old.frame
    shift = translation(new.index.closest(in_new_box).points - contact)
    return replace(child.transformed(shift), exemplar=new)
