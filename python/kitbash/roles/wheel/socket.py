"""Read a part as a wheel, and fit it to a mount."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.features.discs import OVAL, Disc, disc_of
from kitbash.features.rounds import drum
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import affine, cross, unit
from kitbash.memo import memoized
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import LOOSE, PREFERENCE, crossing_costs, overlaps, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Socket
from kitbash.placement.vdf.exemplar import Exemplar
from kitbash.roles.wheel.mounts import ARCH, FORK, PLAY, Mount, find_mounts, slide_along

TILT = 0.15  # the sine of the steepest axle
WIDEST = 2.5  # radii: what is wider is a roller


@memoized
def wheel_of(exemplar: Exemplar) -> Disc | None:
    """The part as a wheel: a disc that spins on a level axle and carried its parent. Its axis points away from that."""
    if exemplar.part.joint.type != "revolute" or not exemplar.spins or abs(exemplar.axis @ UP) > TILT:
        return None
    (axle,) = exemplar.part.joint.freedoms
    parent = exemplar.parent
    outward = axle.axis * np.sign(axle.axis @ (exemplar.centre - parent.centroid) or 1)
    disc = disc_of(exemplar.part.surface.vertices, _level_frame(outward))
    if disc is None or disc.width > WIDEST * disc.radius:
        return None
    to_axle = cross(axle.axis, cross(axle.axis, disc.centre - axle.origin))
    is_centred = np.linalg.norm(to_axle) <= OVAL * disc.radius
    carries = disc.centre[2] - parent.bounds[0, 2] < 2 * disc.radius
    return disc._replace(centre=disc.centre + to_axle) if is_centred and carries else None


def vacant_mounts(site: Site) -> list[Socket]:
    """The free mounts that leave no doubt: two or more arches, or three or more forks that the body stands on."""
    body = site.surface
    mounts = [mount for mount in find_mounts(body) if _is_plain(mount, body)]
    if len(mounts) < 2:
        return []
    if mounts[0].side == FORK:
        places = [body.frame[:2] @ mount.centre for mount in mounts]
        spread = np.ptp(places, axis=0) / np.ptp(body.box[:, :2], axis=0)
        if len(mounts) < 3 or spread.min() < 1 / 3:  # in one row, they could not carry it
            return []
    sockets = [WheelSocket(mount, body) for mount in mounts]
    return [socket for socket in sockets if overlaps(socket.box[None], site.occupied).max(initial=0) < LOOSE]


@dataclass(frozen=True, eq=False)
class WheelSocket(Socket):
    mount: Mount
    body: Mesh
    label = "wheel"

    @cached_property
    def box(self) -> Floats:  # type: ignore[override]
        width = min(self.mount.width, self.mount.radius)
        sides = [2 * self.mount.radius, 2 * self.mount.radius, width]
        return affine(_level_frame(self.mount.axis).T * sides, self._centre(width))

    @cached_property
    def example(self) -> Exemplar:  # type: ignore[override]
        """A plain tyre."""
        axle = Freedom(False, self.box[:3, 3], self.mount.axis, (-np.pi, np.pi), continuous=True)
        tyre = Part(self.label, (drum(self.box),), joint=Joint((axle,)), label=self.label)
        return Exemplar(KinematicPart(tyre, self.body))

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        wheel = wheel_of(request.exemplar)
        if wheel is None:
            return []
        mount = self.mount
        scale = request.scale or mount.radius / wheel.radius
        squeeze = float(np.clip(mount.width / (scale * wheel.width), 1 / request.stretch, 1))
        if mount.side == FORK and request.scale is None:  # a wide wheel may stand out of an arch, but not of a fork
            scale *= np.clip(mount.width / (squeeze * scale * wheel.width), PLAY**2, 1)
        linear = _level_frame(mount.axis).T @ np.diag([scale, scale, scale * squeeze]) @ wheel.frame
        transform = affine(linear, self._centre(scale * squeeze * wheel.width) - linear @ wheel.centre)
        crossing = float(crossing_costs(request, site, transform[None])[0])
        costs = {
            "mount": mount.cost,
            "scale": float(np.log(scale * wheel.radius / mount.radius) ** 2),
            "crossing": min(crossing, PREFERENCE) if mount.side == FORK else crossing,  # an axle passes through any hub
            "hint": float(placed_hint_costs(request, site, transform[None])[0]),
        }
        return [Candidate(transform, "axle", costs, tentative=mount.side != ARCH)]

    def _centre(self, width: float) -> Floats:
        """Of a wheel of this width. One that is too wide for its arch stands out of it."""
        mount = self.mount
        if mount.side == FORK:
            offset = slide_along(self.body, mount, width)
        elif mount.side == ARCH:
            offset = max(width - PLAY * mount.width, 0) - width / 2
        else:
            offset = width / 2
        return mount.centre + offset * mount.axis


def _is_plain(mount: Mount, body: Mesh) -> bool:
    """Whether it is a large and well-formed arch, or a fork at the very bottom."""
    if mount.side == ARCH:
        return mount.cost < 3 * PREFERENCE and mount.radius > body.size / 25
    height = mount.centre[2] - body.bounds[0, 2]
    return bool(mount.side == FORK and height < mount.radius / 2 < 4 * mount.width)


def _level_frame(axis: Floats) -> Floats:
    """The frame whose third row is `axis`, and whose second points up."""
    forward = unit(cross(UP, axis))
    return np.array([forward, cross(axis, forward), axis])
