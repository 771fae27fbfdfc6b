"""Round sockets for a part that sat on the end of one: a cap on a neck, a knob on a boss, a tool on a flange.

The circle in the source goes onto a circle of the new parent, so the axis and the size are measured.
"""

from __future__ import annotations

import math

import numpy as np

from kitbash.features.rounds import FAN, MOSTLY_WHOLE, ROUND, Circle, circles_about, outer_wall, outermost
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UPRIGHT_ROTATIONS, frame_about
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, apply, cross, unit
from kitbash.memo import memoized
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import Exemplar

MAX_CIRCLES = 24  # of the parent's, the largest and fullest
HELD_RATIO = 2.0  # at a held size, a circle may be this much wider or narrower than the source's: a hole is no flange
# Part diagonals along the axis from the pivot, where fans look for the source's circle: most are near it.
FAN_HEIGHTS = np.linspace(-1, 1, 32) ** 3 * 0.324
OUT_OF_ROUND = 1 / 6  # of a part's width: the most that a round one is off its axis, or wider one way than the other


def neck_placements(request: Request, site: Site) -> Floats:
    """Transforms (n, 4, 4) that put the part on the parent's circles as it sat on its source's."""
    circles = [circle for circle in _list_circles(request, site) if circle.arc > 1 / 2]
    circles.sort(key=lambda circle: -circle.radius * circle.arc**2)
    if near := request.near:
        circles.sort(key=lambda circle: math.dist(circle.centre, near))
    placements = [place_on_circle(request, site, circle) for circle in circles[:MAX_CIRCLES]]
    return np.concatenate([np.empty((0, 4, 4)), *placements])


def place_on_circle(request: Request, site: Site, circle: Circle) -> Floats:
    """Transforms (n, 4, 4), the most upright first: one for a round part, else one for each quarter turn."""
    exemplar = request.exemplar
    neck = source_circle(exemplar)
    if neck is None:
        return np.empty((0, 4, 4))
    old_frame = square_frame(neck.axis, exemplar.parent.frame)
    new_frame = square_frame(circle.axis, site.surface.frame)
    rotations = new_frame.T @ UPRIGHT_ROTATIONS @ old_frame
    rotations = rotations[np.argsort(-rotations[:, 2, 2].round(3), kind="stable")]
    if is_round(exemplar):
        rotations = rotations[:1]
    linear = (request.scale or circle.radius / neck.radius) * rotations
    return affine(linear, circle.centre - linear @ neck.centre)


def off_circle(request: Request, site: Site, transforms: Floats) -> Floats:
    """From 0 to 1, how far each transform leaves the source's circle from any of the parent's; 0 if it had none."""
    neck = source_circle(request.exemplar)
    if neck is None:
        return np.zeros(len(transforms))
    circles = _list_circles(request, site)
    centres = np.reshape([circle.centre for circle in circles], (-1, 3))
    axes = np.reshape([circle.axis for circle in circles], (-1, 3))
    radii = np.array([circle.radius for circle in circles])

    linear = transforms[:, :3, :3]
    placed_radii = neck.radius * np.linalg.norm(linear @ frame_about(neck.axis)[0], axis=1)[:, None]
    errors = np.linalg.norm(apply(transforms, neck.centre)[:, None] - centres, axis=2) / placed_radii
    errors += np.linalg.norm(unit(linear @ neck.axis)[:, None] - axes, axis=2)
    if request.scale is None:
        errors += np.abs(np.log(radii / placed_radii))
    # A small circle may have been missed, so the section just under the end is compared too.
    return np.minimum(np.tanh(errors.min(1, initial=np.inf)), _compare_sections(request, site, neck, transforms))


def _compare_sections(request: Request, site: Site, neck: Circle, transforms: Floats) -> Floats:
    """From 0 to 1, how much the parent's section just under each placed `neck` differs from the source's."""
    start = neck.centre - neck.radius / 8 * neck.axis
    spokes = FAN @ frame_about(neck.axis)[:2]
    old_radii, _ = raycast(request.exemplar.parent.index, start, spokes)
    on_circle = np.abs(old_radii / neck.radius - 1) < 2 * ROUND
    if on_circle.mean() <= 1 / 2:
        return np.ones(len(transforms))
    rays = spokes[on_circle] @ transforms[:, :3, :3].swapaxes(1, 2)
    lengths, _ = raycast(site.surface.index, apply(transforms, start)[:, None], unit(rays))
    new_radii = lengths / np.linalg.norm(rays, axis=2)
    return np.minimum(np.abs(new_radii / old_radii[on_circle] - 1) / (2 * ROUND), 1).mean(1)


def _list_circles(request: Request, site: Site) -> list[Circle]:
    """The parent's circles that could stand for the source's."""
    neck = source_circle(request.exemplar)
    if neck is None:
        return []
    circles = outermost(site.surface)
    if request.scale is None:
        return circles
    radius = request.scale * neck.radius
    return [circle for circle in circles if 1 / HELD_RATIO < circle.radius / radius < HELD_RATIO]


@memoized
def source_circle(exemplar: Exemplar) -> Circle | None:
    """The end of the round feature of the source's parent that the part sat on, along the part's own axis."""
    axis = exemplar.axis
    pivot = exemplar.pivot

    def carries_part(circle: Circle) -> bool:
        offset = circle.centre - pivot
        is_coaxial = np.linalg.norm(cross(offset, axis)) < circle.radius / 2
        is_near = abs(axis @ offset) < 1.5 * circle.radius
        faces_part = (exemplar.centre - circle.centre) @ circle.axis > -circle.radius
        return bool(circle.arc > MOSTLY_WHOLE and is_coaxial and is_near and faces_part)

    starts = pivot + np.outer(FAN_HEIGHTS * exemplar.diagonal, axis)
    circles = list(filter(carries_part, circles_about(exemplar.parent, starts, axis)))
    if not circles:
        return None
    # Of several steps, the outermost, and of rings at one level, the widest.
    neck = max(circles, key=lambda circle: (circle.centre - pivot) @ circle.axis + circle.radius / 2)
    return outer_wall(exemplar.parent, neck)


def is_round(exemplar: Exemplar) -> bool:
    """Whether a quarter turn about its axis leaves its box as it is."""
    offset = np.linalg.norm(cross(exemplar.centre - exemplar.contact, exemplar.axis))
    widths = np.delete(exemplar.sides, np.abs(exemplar.parent.frame @ exemplar.axis).argmax())
    return bool(offset + np.ptp(widths) < OUT_OF_ROUND * widths.max())


def square_frame(axis: Floats, near: Floats) -> Floats:
    """The frame whose third axis is `axis`, and whose first is nearest to an axis of the frame `near`."""
    first = near[np.abs(near @ axis).argmin()]
    first = unit(first - axis * (axis @ first))
    return np.array([first, cross(axis, first), axis])
