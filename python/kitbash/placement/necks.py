"""Round sockets for a part that sat on the end of one: a cap on a neck, a knob on a boss, a tool on a flange.

The circle in the source goes onto each circle of the new parent, so the axis and the size are measured.
"""

from __future__ import annotations

import numpy as np

from kitbash.features.rounds import FAN, ROUND, Circle, circles_about, outer_wall, outermost
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UPRIGHT_ROTATIONS, frame_about
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, apply, cross, unit
from kitbash.memo import memoized
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import Exemplar

MAX_CIRCLES = 24  # of the parent's, the largest and fullest


def neck_placements(request: Request, site: Site) -> Floats:
    """Transforms (n, 4, 4) that put the part on the parent's circles as it sat on its source's."""
    circles = sorted(_suitable(request, site), key=lambda circle: -circle.radius * circle.arc**2)
    if near := request.near:
        circles.sort(key=lambda circle: float(np.linalg.norm(circle.centre - near)))
    full = [circle for circle in circles if circle.arc > 0.5][:MAX_CIRCLES]
    return np.concatenate([np.empty((0, 4, 4)), *(on_circle(request, site, circle) for circle in full)])


def on_circle(request: Request, site: Site, circle: Circle) -> Floats:
    """Transforms (n, 4, 4), the most upright first: one for a round part, else one for each quarter turn."""
    exemplar = request.exemplar
    if (own := own_circle(exemplar)) is None:
        return np.empty((0, 4, 4))
    rotations = _frame(circle.axis, site.surface.frame).T @ UPRIGHT_ROTATIONS @ _frame(own.axis, exemplar.parent.frame)
    rotations = rotations[np.argsort(-rotations[:, 2, 2].round(3), kind="stable")][: 1 if is_round(exemplar) else 4]
    linear = (request.scale or circle.radius / own.radius) * rotations
    return affine(linear, circle.centre - linear @ own.centre)


def off_circle(request: Request, site: Site, transforms: Floats) -> Floats:
    """From 0 to 1, how far each transform leaves the source's circle from any of the parent's; 0 if it had none."""
    if (own := own_circle(request.exemplar)) is None:
        return np.zeros(len(transforms))
    circles = _suitable(request, site)
    centres, axes = (np.reshape([getattr(circle, name) for circle in circles], (-1, 3)) for name in ("centre", "axis"))
    radii, linear = np.array([circle.radius for circle in circles]), transforms[:, :3, :3]
    scales = np.linalg.norm(linear @ frame_about(own.axis)[0], axis=1)[:, None]
    errors = np.linalg.norm(apply(transforms, own.centre)[:, None] - centres, axis=2) / (scales * own.radius)
    errors += np.linalg.norm(unit(linear @ own.axis)[:, None] - axes, axis=2)
    errors += np.abs(np.log(radii / (scales * own.radius))) * (request.scale is None)
    # A small circle may have been missed, so the section just under the end is compared too.
    start, spokes = own.centre - own.radius / 8 * own.axis, FAN @ frame_about(own.axis)[:2]
    had = raycast(request.exemplar.parent.index, start, spokes)[0]
    rays = spokes[on := np.abs(had / own.radius - 1) < 2 * ROUND] @ linear.swapaxes(1, 2)
    now = raycast(site.surface.index, apply(transforms, start)[:, None], unit(rays))[0] / np.linalg.norm(rays, axis=2)
    changes = np.minimum(np.abs(now / had[on] - 1) / (2 * ROUND), 1).mean(1) if on.mean() > 1 / 2 else 1
    return np.minimum(np.tanh(errors.min(1, initial=np.inf)), changes)


def _suitable(request: Request, site: Site) -> list[Circle]:
    """The circles that could stand for the part's own. At a held size, a screw hole is no flange."""
    if (own := own_circle(request.exemplar)) is None:
        return []
    radius = request.scale and request.scale * own.radius
    return [circle for circle in outermost(site.surface) if not radius or 1 / 2 < circle.radius / radius < 2]


@memoized
def own_circle(exemplar: Exemplar) -> Circle | None:
    """The end of the round feature of the source's parent that the part sat on, along the part's own axis."""
    axis, origin = exemplar.axis, exemplar.pivot
    starts = origin + np.outer(np.linspace(-0.3, 0.3, 32) ** 3 * 12 * exemplar.diagonal, axis)
    circles = [
        circle
        for circle in circles_about(exemplar.parent, starts, axis)
        if circle.arc > 0.7
        and np.linalg.norm(cross(circle.centre - origin, axis)) < circle.radius / 2
        and abs(axis @ (circle.centre - origin)) < 1.5 * circle.radius
        and (exemplar.centre - circle.centre) @ circle.axis > -circle.radius
    ]
    # Of several steps, the outermost, and of rings at one level, the widest.
    own = max(circles, key=lambda circle: (circle.centre - origin) @ circle.axis + circle.radius / 2, default=None)
    return own and outer_wall(exemplar.parent, own)


def is_round(exemplar: Exemplar) -> bool:
    """Whether a quarter turn about its axis leaves its box as it is."""
    offset = np.linalg.norm(cross(exemplar.centre - exemplar.contact, exemplar.axis))
    sides = np.delete(exemplar.sides, np.abs(exemplar.parent.frame @ exemplar.axis).argmax())
    return bool(offset + np.ptp(sides) < sides.max() / 6)


def _frame(axis: Floats, near: Floats) -> Floats:
    """The frame whose third axis is `axis`, and whose first is nearest to one of the frame `near`."""
    first = near[np.abs(near @ axis).argmin()]
    first = (first - axis * (axis @ first)) / np.linalg.norm(cross(first, axis))
    return np.array([first, cross(axis, first), axis])
