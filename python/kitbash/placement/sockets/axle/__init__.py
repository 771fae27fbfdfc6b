"""Mounts for wheels. They belong to the body, so a wheel finds them whatever held it in its source.

The mount gives the axis and the radius exactly (`detect`), and the wheel is turned to show the same face outward.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import affine, cross, unit
from kitbash.memo import memoized
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.candidate import Candidate
from kitbash.placement.circles import drum
from kitbash.placement.cost import LOOSE, PREFERENCE, crossing_costs, overlaps, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Layout, Socket, SocketKind
from kitbash.placement.sockets.axle.detect import PLAY, Mount, find_mounts, slide_along
from kitbash.placement.vdf.exemplar import Exemplar

ROUND = 0.15  # log ratio of a wheel's two diameters, and the offset of its centre from its axis in radii


class Axles(SocketKind):
    def least_cost(self, request: Request) -> float:
        return 0.0 if not (request.in_place or request.span) and wheel_of(request.exemplar) else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        sockets = [WheelSocket(mount, site.surface) for mount in find_mounts(site.surface)]
        return Layout.each(site, [(request, own.fit(request, site)[0]) for request in counts for own in sockets])

    def vacant(self, site: Site) -> dict[str, list[Socket]]:
        """The mounts that leave no doubt: two or more arches, or three or more brackets that the body stands on."""
        body = site.surface
        mounts = [
            mount
            for mount in find_mounts(body)
            if (mount.side < 0 and mount.cost < 3 * PREFERENCE and mount.radius > body.size / 25)
            or (mount.side == 0 and mount.centre[2] - body.bounds[0, 2] < mount.radius / 2 < mount.width * 4)
        ]
        if len(mounts) < (2 if mounts and mounts[0].side else 3):
            return {}
        spread = np.ptp([body.frame[:2] @ mount.centre for mount in mounts], axis=0) / np.ptp(body.box[:, :2], axis=0)
        if mounts[0].side == 0 and spread.min() < 1 / 3:  # in one row, they could not carry it
            return {}
        sockets = [WheelSocket(mount, body) for mount in mounts]
        free = [one for one in sockets if overlaps(one.box[None], site.occupied).max(initial=0) < LOOSE]
        return {"in their mounts": [*free]} if free else {}


@dataclass(frozen=True)
class Wheel:
    """A part that is a disc, spins on a level axis, and carried its parent."""

    centre: Floats
    frame: Floats  # the third axis points away from the parent, and the second up
    radius: float
    width: float


@memoized
def wheel_of(exemplar: Exemplar) -> Wheel | None:
    if exemplar.part.joint.type != "revolute" or not exemplar.spins or abs(exemplar.axis @ UP) > ROUND:
        return None
    (axle,), parent = exemplar.part.joint.freedoms, exemplar.parent
    frame = _level_frame(axle.axis * np.sign(axle.axis @ (exemplar.centre - parent.centroid) or 1))
    bounds = exemplar.part.surface.bounds_in(frame)
    sides, centre = np.ptp(bounds, axis=0), bounds.mean(0) @ frame
    radius, offset = sides[:2].mean() / 2, cross(axle.axis, cross(axle.axis, centre - axle.origin))
    if max(np.ptp(sides[:2]) / 2, np.linalg.norm(offset)) > ROUND * radius or sides[2] > 2.5 * radius:
        return None
    carries = centre[2] - parent.bounds[0, 2] < 2 * radius
    return Wheel(centre + offset, frame, float(radius), float(sides[2])) if carries else None


@dataclass(frozen=True, eq=False)
class WheelSocket(Socket):
    mount: Mount
    body: Mesh
    role = "wheel"

    @cached_property
    def box(self) -> Floats:  # type: ignore[override]
        width = min(self.mount.width, self.mount.radius)
        sides = [2 * self.mount.radius, 2 * self.mount.radius, width]
        return affine(_level_frame(self.mount.axis).T * sides, self._centre(width))

    @cached_property
    def example(self) -> Exemplar:  # type: ignore[override]
        """A plain tyre."""
        joint = Joint((Freedom(False, self.box[:3, 3], self.mount.axis, (-np.pi, np.pi), continuous=True),))
        tyre = Part(self.role, (drum(self.box),), joint=joint, label=self.role)
        return Exemplar(KinematicPart(tyre, self.body))

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        if (wheel := wheel_of(request.exemplar)) is None:
            return []
        mount = self.mount
        scale = request.scale or mount.radius / wheel.radius
        squeeze = float(np.clip(mount.width / (scale * wheel.width), 1 / request.stretch, 1))
        if mount.side == 0 and request.scale is None:  # a wide wheel may stand out of an arch, but not out of a fork
            scale *= np.clip(mount.width / (squeeze * scale * wheel.width), PLAY**2, 1)
        linear = _level_frame(mount.axis).T @ np.diag([scale, scale, scale * squeeze]) @ wheel.frame
        transform = affine(linear, self._centre(scale * squeeze * wheel.width) - linear @ wheel.centre)
        costs = {
            "mount": mount.cost,
            "scale": float(np.log(scale * wheel.radius / mount.radius) ** 2),
            # An axle passes through any hub.
            "crossing": min(
                float(crossing_costs(request, site, transform[None])[0]), np.inf if mount.side else PREFERENCE
            ),
            "hint": float(placed_hint_costs(request, site, transform[None])[0]),
        }
        return [Candidate(transform, "axle", costs)]

    def _centre(self, width: float) -> Floats:
        """Of a wheel of this width. One that is too wide for its arch stands out of it."""
        mount = self.mount
        offset = mount.side * width / 2 + (mount.side < 0) * max(width - PLAY * mount.width, 0)
        return mount.centre + (offset if mount.side else slide_along(self.body, mount, width)) * mount.axis


def _level_frame(axis: Floats) -> Floats:
    forward = unit(cross(UP, axis))
    return np.array([forward, cross(axis, forward), axis])
