"""The bearings that a borrowed part brings: where its children moved on it in its source."""

from __future__ import annotations

import numpy as np

from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross, unit
from kitbash.memo import memoized
from kitbash.model.assembly import Placement
from kitbash.model.joint import PARALLEL, Freedom
from kitbash.model.part import KinematicPart

SHORTEST = 0.05  # of the part's size: two pins nearer than this are one


@memoized
def former_children(parent: Placement) -> list[KinematicPart]:
    """The moving parts that `parent` carried in its source, as they would stand on it now."""
    children = (child.transformed(parent.transform) for child in parent.source.children)
    surface = parent.placed.surface
    return [KinematicPart(child, surface, parent.source.file) for child in children if child.surface.areas.any()]


def pins_of(source: KinematicPart) -> list[Freedom]:
    """Where other links may hang. One that had no children is taken to be alike at both ends."""
    joint = source.part.joint
    if source.exemplar is None or joint.type != "revolute":
        return list(source.pins)
    (hinge,) = joint.freedoms
    surface = source.part.surface
    far = [pin for pin in source.pins if abs(pin.axis @ hinge.axis) > PARALLEL and _is_apart(hinge, pin.origin, source)]
    if far or not _is_apart(hinge, surface.centroid, source):
        return far
    along = unit(step_from(hinge, surface.centroid))
    reach = surface.bounds_in(link_frame(hinge.axis, along))[:, 0].sum() - 2 * along @ hinge.origin
    return [Freedom(False, hinge.origin + reach * along, hinge.axis, hinge.limits)]


def far_pin(source: KinematicPart) -> Freedom:
    if source.part.joint.type != "revolute" or not (pins := pins_of(source)):
        raise KitbashError(
            f"{source.file}: part {source.part.name!r} is not a link: `span` needs a revolute part with a second pivot."
        )
    return pins[0]


def frame_scale(source: KinematicPart, span: float) -> float:
    """What makes the first two pins of a linkage's frame `span` apart."""
    for pin in source.pins[1:]:
        if _is_apart(source.pins[0], pin.origin, source):
            return span / float(np.linalg.norm(step_from(source.pins[0], pin.origin)))
    raise KitbashError(
        f"{source.file}: part {source.part.name!r} needs two pins to have a `span`: parts that turn on it."
    )


def step_from(line: Freedom, point: Floats) -> Floats:
    """The shortest step from `line` to `point`."""
    return point - line.origin - line.axis * (line.axis @ (point - line.origin))


def _is_apart(line: Freedom, point: Floats, source: KinematicPart) -> bool:
    return bool(np.linalg.norm(step_from(line, point)) > SHORTEST * source.part.surface.diagonal)


def link_frame(axis: Floats, along: Floats) -> Floats:
    return np.array([unit(along), cross(axis, unit(along)), axis])
