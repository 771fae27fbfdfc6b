"""Links of a given length. A linkage needs its pins more exactly than surfaces show them, so joint goes on joint."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from kitbash.errors import KitbashError, prefixed
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, cross
from kitbash.model.assembly import Placement
from kitbash.model.joint import Freedom
from kitbash.placement.candidate import Candidate
from kitbash.placement.pins import SHORTEST, far_pin, link_frame, pins_of, step_from
from kitbash.placement.request import Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Fitted, Layout

PLAY = 0.1  # of a link's thickness, between it and the next on its pin


class SpannedLinks(Role):
    def least_cost(self, request: Request) -> float:
        return 0.0 if request.span else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        assert site.parent is not None
        fits = {}
        for request in counts:
            with prefixed(f"parts.{request.name}"):
                fits[request] = _hang_link(request, site.parent)
        sockets = [((request,), Fitted(fit, fit.transform @ request.exemplar.box)) for request, fit in fits.items()]
        # One layout for all: links cross each other in their layers, so their boxes say nothing.
        return [Layout(sockets, sockets[0][1].box[None], 0.0)]


def _hang_link(request: Request, parent: Placement) -> Candidate:
    """The link, scaled to its span, on the pin of `parent` and in the layer along it that suit its hint best."""
    assert request.span and request.near
    part = request.part.part
    (joint,) = part.joint.freedoms
    near = np.array(request.near)
    pin = _nearest_pin(parent, near, request.span)

    to_tip = step_from(joint, far_pin(request.part).origin)
    source_frame = link_frame(joint.axis, to_tip)
    target_frame = link_frame(pin.axis if pin.axis @ joint.axis >= 0 else -pin.axis, step_from(pin, near))
    low, high = part.surface.bounds_in(source_frame)
    scales = np.full(3, request.span / np.linalg.norm(to_tip))
    if request.thickness:
        scales[2] = request.thickness / (high - low)[2]
    _, width, thickness = scales * (high - low)

    along_pin = target_frame[2]
    vertices = parent.placed.surface.vertices
    radii = np.linalg.norm(cross(vertices - pin.origin, pin.axis), axis=1)
    boss = (vertices[radii <= radii.min() + width / 2] - pin.origin) @ along_pin
    height = _nearest_layer(boss.min(), boss.max(), thickness, (near - pin.origin) @ along_pin)
    hub = joint.origin + joint.axis * ((low + high)[2] / 2 - joint.origin @ joint.axis)
    linear = target_frame.T @ np.diag(scales) @ source_frame
    return Candidate(affine(linear, pin.origin + height * along_pin - linear @ hub), "pin")


def _nearest_pin(parent: Placement, near: Floats, span: float) -> Freedom:
    """The pin of `parent` from which the middle of a link of this `span` comes nearest to `near`."""
    pins = [pin.transformed(parent.transform) for pin in pins_of(parent.source)]
    if not pins:
        raise KitbashError(f"{parent.source.file}: part {parent.source.part.name!r} has no pin to hang a link on.")
    pin = min(pins, key=lambda pin: abs(np.linalg.norm(step_from(pin, near)) - span / 2))
    if np.linalg.norm(step_from(pin, near)) < SHORTEST * span:
        raise KitbashError(f"`near` {near.tolist()} is on a pin. Give the middle of the link.")
    return pin


def _nearest_layer(low: float, high: float, thickness: float, wanted: float) -> float:
    """The middle of the layer nearest to `wanted`, of those that stack on a boss from `low` to `high`."""
    middle = (low + high) / 2
    first = (high - low) / 2 + thickness * (0.5 + PLAY)
    pitch = thickness * (1 + PLAY)
    layer = max(round((abs(wanted - middle) - first) / pitch), 0)
    return float(middle + np.copysign(first + pitch * layer, wanted - middle))
