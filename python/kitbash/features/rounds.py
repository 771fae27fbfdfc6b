"""Round features of a surface: necks, flanges, stubs, bores and wheel arches.

From a point inside one, a fan of rays across its axis ends on a circle. So fans are cast from many points, and each is
moved to the centre of the circle that fits its hits, a few times over.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.frames import frame_about
from kitbash.geometry.mesh_index import bvh_of, raycast
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import apply, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh

RAYS = _core.FAN_RAYS
ANGLES = np.arange(RAYS) * 2 * np.pi / RAYS
FAN = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
STARTS = 240  # fans about each axis
ROUND = 0.06  # of the radius: a hit this near the circle is on it, which admits a polygon of seven sides
MIN_ARC = 9  # rays in a row that must end on the circle; a square has no more than two
MOSTLY_WHOLE = 0.7  # share of a circle that must be there for it to count as a wall or a neck
GAPLESS = 0.8  # share beyond which what is missing has no direction
RINGS = np.array([0.8, 1 + ROUND / 2, 1.15])  # radii just inside, on and just outside a unit circle
SAME_CIRCLE = 1 / 3  # of the radius: circles whose centres and radii together differ by less are one
OPEN_STEPS = (0.02, 0.15)  # body sizes: how far a fan starts from a wall that faces nothing


class Circle(NamedTuple):
    """The end of a round feature, as seen from outside."""

    centre: Floats  # in the plane of its end
    axis: Floats  # points away from the body
    radius: float
    depth: float  # of the hollow within it; zero if it is solid, infinite if it goes right through
    arc: float  # share of the full circle that is there
    gap: Floats  # the unit direction of the middle of what is missing; zero if little is


class Sections(NamedTuple):
    """Round cross-sections about one axis."""

    centres: Floats  # (n, 3)
    radii: Floats  # (n,)
    on_circle: Flags  # (n, RAYS): which rays of the fan end on the circle
    faces: Ints  # (n, RAYS): the face that each ray hits


@memoized
def find_circles(body: Mesh) -> list[Circle]:
    """The ends of the round features about each axis of the body's frame."""
    circles = []
    for axis, round_sections in zip(body.frame, frame_sections(body), strict=True):
        circles += _find_ends(body, round_sections, axis) + _find_ends(body, round_sections, axis, backward=True)
    return circles


@memoized
def frame_sections(body: Mesh) -> list[Sections]:
    """The round sections about each axis of the body's frame."""
    return [sections(body, fan_starts(body, axis, STARTS), axis) for axis in body.frame]


def circles_about(body: Mesh, starts: Floats, axis: Floats) -> list[Circle]:
    """The distinct ends of the round features along `axis` that fans from `starts` (n, 3) lead to."""
    round_sections = sections(body, starts, axis)
    return _find_ends(body, round_sections, axis) + _find_ends(body, round_sections, axis, backward=True)


def fan_starts(body: Mesh, axis: Floats, count: int, low: bool = False) -> Floats:
    """Up to `count` points midway across the solids and hollows whose walls run along `axis`; or only `low` ones."""
    rng = np.random.default_rng(0)
    is_wall = np.abs(body.area_vectors @ axis) < body.areas / 2
    if low:
        is_wall &= body.triangles[..., 2].min(1) < body.bounds[:, 2].mean()
    if not is_wall.any():
        return np.empty((0, 3))
    points, faces = spread_points(body, is_wall, count, rng)
    normals = body.area_vectors[faces] * rng.choice([-1, 1], (count, 1))
    across = unit(normals - np.outer(normals @ axis, axis))
    origins = points + 1e-4 * body.size * across
    widths, _ = raycast(body.index, origins, across)
    steps = np.where(np.isfinite(widths), widths / 2, body.size * rng.uniform(*OPEN_STEPS, count))
    return origins + steps[:, None] * across


def spread_points(body: Mesh, faces: Flags, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Points on the flagged faces, and the face of each. Sockets are small, so small faces get more of them."""
    by_area = body.areas / body.areas[faces].sum()
    by_count = (body.areas > 0) / faces.sum()
    chances = faces * (by_area + by_count)
    drawn = rng.choice(len(chances), count, p=chances / chances.sum())
    corner_weights = rng.dirichlet(np.ones(3), count)
    return np.einsum("ij,ijk->ik", corner_weights, body.vertices[body.faces[drawn]]), drawn


def sections(body: Mesh, starts: Floats, axis: Floats) -> Sections:
    """The round sections about `axis` that fans from `starts` (n, 3) lead to."""
    plane = packed(frame_about(axis)[:2], "axis")
    origins = packed(starts, "starts", (3,))
    return Sections(*call(_core.round_sections, bvh_of(body.index), origins, plane, body.size, ROUND, MIN_ARC))


def _find_ends(body: Mesh, round_sections: Sections, axis: Floats, backward: bool = False) -> list[Circle]:
    """The distinct ends of the features that have these sections about `axis`, as seen from along it or `backward`."""
    centres, radii, on_circle, _ = round_sections
    spokes = FAN @ frame_about(axis)[:2]
    outward = -axis if backward else axis
    arcs = on_circle.mean(1)
    inside, rim, outside, wall = _measure_heights(body, round_sections, spokes, outward)
    ends = np.maximum.reduce([inside, rim, outside, wall])

    past_ends = centres + (ends + radii / 4)[:, None] * outward
    radii_beyond, _ = raycast(body.index, past_ends[:, None], spokes)
    goes_on = (np.abs(radii_beyond / radii[:, None] - 1) < ROUND).mean(1) > arcs / 2
    is_visible = (np.minimum(inside, outside) < ROUND * radii) & ~goes_on

    circles: list[Circle] = []
    order = np.argsort(ends / radii - 4 * arcs, kind="stable")  # the fullest first, and those nearest to their end
    for row in order[is_visible[order]]:
        centre = centres[row] + ends[row] * outward
        radius = float(radii[row])
        differences = (math.dist(other.centre, centre) + abs(other.radius - radius) for other in circles)
        if all(difference >= SAME_CIRCLE * radius for difference in differences):
            gap = unit(-(on_circle[row] @ spokes)) * (arcs[row] < GAPLESS)
            circles.append(Circle(centre, outward, radius, ends[row] - inside[row], arcs[row], gap))
    return circles


def _measure_heights(body: Mesh, round_sections: Sections, spokes: Floats, outward: Floats) -> Floats:
    """Median heights (4, n) above each section: of the surface on each of the `RINGS`, and of its own wall.

    The wall is measured apart since it may be a sheet, which a ray from above would miss.
    """
    centres, radii, on_circle, faces = round_sections
    above = 2 * body.size
    rings = radii[:, None, None, None] * RINGS[:, None, None] * spokes
    drops, _ = raycast(body.index, (centres + above * outward)[:, None, None] + rings, -outward)
    wall_tops = ((body.vertices[body.faces[faces]] - centres[:, None, None]) @ outward).max(2)
    heights = np.concatenate([above - drops, wall_tops[:, None]], axis=1)
    ordered = np.sort(np.where(on_circle[:, None], heights, np.inf), axis=2)
    middle = on_circle.sum(1) // 2
    return np.take_along_axis(ordered, middle[:, None, None], 2)[..., 0].T


@memoized
def outermost(body: Mesh) -> list[Circle]:
    """The circles of `body`, without each bore that lies just within a round wall: a neck is known by its outside."""
    circles = find_circles(body)
    return [outer_wall(body, inner) for inner in circles if not any(_encloses(outer, inner) for outer in circles)]


def _encloses(outer: Circle, inner: Circle) -> bool:
    if outer.arc <= MOSTLY_WHOLE or not inner.radius < outer.radius < 2 * inner.radius:
        return False
    return bool(outer.axis @ inner.axis > 0.9 and math.dist(outer.centre, inner.centre) < inner.radius / 2)


def outer_wall(body: Mesh, circle: Circle) -> Circle:
    """`circle` with the radius of the round wall about it, if it has one. Rays from the axis see only a bore."""
    spokes = FAN @ frame_about(circle.axis)[:2]
    starts = circle.centre + circle.radius * (2 * spokes - circle.axis / 4)
    radii = np.maximum(2 * circle.radius - raycast(body.index, starts, -spokes)[0], 0)
    radius = float(np.median(radii))
    is_wall = radius > circle.radius and (np.abs(radii / radius - 1) < ROUND).mean() > MOSTLY_WHOLE
    return circle._replace(radius=radius) if is_wall else circle


def drum(box: Floats) -> Mesh:
    """The cylinder's wall within the image of a unit cube under `box` (4, 4), about its third axis."""
    rims = np.concatenate([np.column_stack([FAN / 2, np.full(RAYS, end)]) for end in (-0.5, 0.5)])
    corners = np.arange(RAYS)
    following = np.roll(corners, -1)
    faces = np.column_stack([corners, following, corners + RAYS, following, following + RAYS, corners + RAYS])
    return Mesh(apply(box, rims), faces.reshape(-1, 3).astype(np.int32))
