"""Links of a given length. A linkage needs its pins more exactly than surfaces show them, so joint goes on joint.

A part's pins are the lines that its children turned about in its source.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from kitbash.errors import KitbashError, prefixed
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, cross, unit
from kitbash.model.assembly import Placement
from kitbash.model.joint import PARALLEL, Freedom
from kitbash.model.part import KinematicPart
from kitbash.placement.candidate import Candidate
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Fitted, Layout, SocketKind

PLAY = 0.1  # of a link's thickness, between it and the next on its pin
SHORTEST = 0.05  # of the part's size: two pins nearer than this are one


class Pins(SocketKind):
    def least_cost(self, request: Request) -> float:
        return 0.0 if request.span else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        assert site.parent is not None
        fits = {}
        for request in counts:
            with prefixed(f"parts.{request.name}"):
                fits[request] = _pinned(request, site.parent)
        sockets = [((request,), Fitted(fit, fit.transform @ request.exemplar.box)) for request, fit in fits.items()]
        # One layout for all: links cross each other in their layers, so their boxes say nothing.
        return [Layout(sockets, sockets[0][1].box[None], 0.0)]


def _pins_of(source: KinematicPart) -> list[Freedom]:
    """Where other links may hang. One that had no children is taken to be alike at both ends."""
    joint = source.part.joint
    if source.exemplar is None or joint.type != "revolute":
        return list(source.pins)
    (own,), surface = joint.freedoms, source.part.surface
    far = [pin for pin in source.pins if abs(pin.axis @ own.axis) > PARALLEL and _is_apart(own, pin.origin, source)]
    if far or not _is_apart(own, surface.centroid, source):
        return far
    along = unit(_across(own, surface.centroid))
    reach = surface.bounds_in(_frame(own.axis, along))[:, 0].sum() - 2 * along @ own.origin
    return [Freedom(False, own.origin + reach * along, own.axis, own.limits)]


def far_pin(source: KinematicPart) -> Freedom:
    if source.part.joint.type != "revolute" or not (pins := _pins_of(source)):
        raise KitbashError(
            f"{source.file}: part {source.part.name!r} is not a link: `span` needs a revolute part with a second pivot."
        )
    return pins[0]


def frame_scale(source: KinematicPart, span: float) -> float:
    """What makes the first two pins of a linkage's frame `span` apart."""
    for pin in source.pins[1:]:
        if _is_apart(source.pins[0], pin.origin, source):
            return span / float(np.linalg.norm(_across(source.pins[0], pin.origin)))
    raise KitbashError(
        f"{source.file}: part {source.part.name!r} needs two pins to have a `span`: parts that turn on it."
    )


def _pinned(request: Request, parent: Placement) -> Candidate:
    """The link, scaled to its span, on the pin of `parent` and in the layer along it that suit its hint best."""
    assert request.span and request.near
    tip, (own,), near = far_pin(request.part), request.part.part.joint.freedoms, np.array(request.near)
    if not (pins := [pin.transformed(parent.transform) for pin in _pins_of(parent.source)]):
        raise KitbashError(f"{parent.source.file}: part {parent.source.part.name!r} has no pin to hang a link on.")
    pin = min(pins, key=lambda pin: abs(np.linalg.norm(_across(pin, near)) - (request.span or 0) / 2))
    if np.linalg.norm(_across(pin, near)) < SHORTEST * request.span:
        raise KitbashError(f"`near` {list(request.near)} is on a pin. Give the middle of the link.")

    here = _frame(own.axis, _across(own, tip.origin))
    there = _frame(pin.axis * (-1 if pin.axis @ own.axis < 0 else 1), _across(pin, near))
    box = request.part.part.surface.bounds_in(here)
    scale = request.span / np.linalg.norm(_across(own, tip.origin))
    scales = np.array([scale, scale, request.thickness / np.ptp(box[:, 2]) if request.thickness else scale])
    _, width, thickness = scales * (box[1] - box[0])

    vertices = parent.placed.surface.vertices
    radii = np.linalg.norm(cross(vertices - pin.origin, pin.axis), axis=1)
    boss = (vertices[radii <= radii.min() + width / 2] - pin.origin) @ there[2]
    height = _layer(boss.min(), boss.max(), thickness, (near - pin.origin) @ there[2])
    hub = own.origin + own.axis * (box[:, 2].mean() - own.origin @ own.axis)
    linear = there.T @ np.diag(scales) @ here
    return Candidate(affine(linear, pin.origin + height * there[2] - linear @ hub), "pin")


def _layer(low: float, high: float, thickness: float, wanted: float) -> float:
    """The middle of the layer nearest to `wanted`, of those that stack on a boss from `low` to `high`."""
    pitch, first = thickness * (1 + PLAY), (high - low) / 2 + thickness * (0.5 + PLAY)
    offset = wanted - (low + high) / 2
    return float((low + high) / 2 + np.copysign(first + pitch * max(round((abs(offset) - first) / pitch), 0), offset))


def _across(line: Freedom, point: Floats) -> Floats:
    """The shortest step from `line` to `point`."""
    return point - line.origin - line.axis * (line.axis @ (point - line.origin))


def _is_apart(line: Freedom, point: Floats, source: KinematicPart) -> bool:
    return bool(np.linalg.norm(_across(line, point)) > SHORTEST * source.part.surface.diagonal)


def _frame(axis: Floats, along: Floats) -> Floats:
    return np.array([unit(along), cross(axis, unit(along)), axis])
