"""Links of a given length. A linkage needs its pins more exactly than surfaces show them, so joint goes on joint."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from kitbash.errors import KitbashError, prefixed
from kitbash.geometry.transforms import affine, cross
from kitbash.model.assembly import Placement
from kitbash.placement.candidate import Candidate
from kitbash.placement.pins import SHORTEST, far_pin, link_frame, pins_of, step_from
from kitbash.placement.request import Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Fitted, Layout

PLAY = 0.1  # of a link's thickness, between it and the next on its pin


class Links(Role):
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


def _pinned(request: Request, parent: Placement) -> Candidate:
    """The link, scaled to its span, on the pin of `parent` and in the layer along it that suit its hint best."""
    assert request.span and request.near
    tip, (own,), near = far_pin(request.part), request.part.part.joint.freedoms, np.array(request.near)
    if not (pins := [pin.transformed(parent.transform) for pin in pins_of(parent.source)]):
        raise KitbashError(f"{parent.source.file}: part {parent.source.part.name!r} has no pin to hang a link on.")
    pin = min(pins, key=lambda pin: abs(np.linalg.norm(step_from(pin, near)) - (request.span or 0) / 2))
    if np.linalg.norm(step_from(pin, near)) < SHORTEST * request.span:
        raise KitbashError(f"`near` {list(request.near)} is on a pin. Give the middle of the link.")

    here = link_frame(own.axis, step_from(own, tip.origin))
    there = link_frame(pin.axis * (-1 if pin.axis @ own.axis < 0 else 1), step_from(pin, near))
    box = request.part.part.surface.bounds_in(here)
    scale = request.span / np.linalg.norm(step_from(own, tip.origin))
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
