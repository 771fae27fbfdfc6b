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
FAN = np.column_stack([wave(np.arange(RAYS) * 2 * np.pi / RAYS) for wave in (np.cos, np.sin)])
STARTS = 240  # fans about each axis
ROUND = 0.06  # of the radius: a hit this near the circle is on it, which admits a polygon of seven sides
MIN_ARC = 9  # rays in a row that must end on the circle; a square has no more than two


class Circle(NamedTuple):
    """The end of a round feature, as seen from outside."""

    centre: Floats  # in the plane of its end
    axis: Floats  # points away from the body
    radius: float
    depth: float  # of the hollow within it; zero if it is solid, infinite if it goes right through
    arc: float  # share of the full circle that is there
    gap: Floats  # the unit direction of the middle of what is missing; zero if little is


@memoized
def find_circles(body: Mesh) -> list[Circle]:
    """The ends of the round features about each axis of the body's frame."""
    return [circle for axis in body.frame for circle in circles_about(body, fan_starts(body, axis, STARTS), axis)]


def fan_starts(body: Mesh, axis: Floats, count: int, low: bool = False) -> Floats:
    """Up to `count` points midway across the solids and hollows whose walls run along `axis`; or only `low` ones."""
    rng = np.random.default_rng(0)
    walls = np.abs(body.area_vectors @ axis) < body.areas / 2
    if low:
        walls &= body.triangles[..., 2].min(1) < body.bounds[:, 2].mean()
    if not walls.any():
        return np.empty((0, 3))
    points, faces = spread_points(body, walls, count, rng)
    normals = body.area_vectors[faces] * rng.choice([-1, 1], (count, 1))
    across = unit(normals - np.outer(normals @ axis, axis))
    origins = points + 1e-4 * body.size * across
    steps = raycast(body.index, origins, across)[0] / 2
    return origins + np.where(np.isfinite(steps), steps, body.size * rng.uniform(0.02, 0.15, count))[:, None] * across


def spread_points(body: Mesh, faces: Flags, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Points on the flagged faces, and the face of each. Sockets are small, so small faces get more of them."""
    chances = faces * (body.areas / body.areas[faces].sum() + (body.areas > 0) / faces.sum())
    drawn = rng.choice(len(chances), count, p=chances / chances.sum())
    return np.einsum("ij,ijk->ik", rng.dirichlet(np.ones(3), count), body.vertices[body.faces[drawn]]), drawn


def sections(body: Mesh, starts: Floats, axis: Floats) -> tuple[Floats, Floats, Flags, Ints]:
    """The round sections that fans from `starts` lead to: centres, radii, which rays end on them, and on what faces."""
    arrays = packed(starts, "starts", (3,)), packed(frame_about(axis)[:2], "axis")
    return call(_core.round_sections, bvh_of(body.index), *arrays, body.size, ROUND, MIN_ARC)


def circles_about(body: Mesh, starts: Floats, axis: Floats) -> list[Circle]:
    """The distinct ends of the round features along `axis` that fans from `starts` (n, 3) lead to."""
    plane, (centres, radii, on, faces) = frame_about(axis)[:2], sections(body, starts, axis)
    arcs, found = on.mean(1), list[Circle]()
    spokes = radii[:, None, None] * (FAN @ plane)
    for direction in (axis, -axis):
        # The heights of the surface just inside, on and just outside the circle, above its centre, seen from outside.
        far = (
            centres[:, None, None]
            + 2 * body.size * direction
            + spokes[:, None] * [[[0.8]], [[1 + ROUND / 2]], [[1.15]]]
        )
        heights = 2 * body.size - raycast(body.index, far, -direction)[0]
        walls = ((body.vertices[body.faces[faces]] - centres[:, None, None]) @ direction).max(2)  # which may be sheets
        heights = np.sort(np.where(on[:, None], np.concatenate([heights, walls[:, None]], axis=1), np.inf), axis=2)
        inside, rim, outside, wall = np.take_along_axis(heights, on.sum(1)[:, None, None] // 2, 2)[..., 0].T
        ends = np.maximum.reduce([inside, rim, outside, wall])
        beyond = raycast(body.index, (centres + (ends + radii / 4)[:, None] * direction)[:, None], FAN @ plane)[0]
        goes_on = (np.abs(beyond / radii[:, None] - 1) < ROUND).mean(1) > arcs / 2
        visible = (np.minimum(inside, outside) < ROUND * radii) & ~goes_on
        ranked = np.argsort(ends / radii - 4 * arcs, kind="stable")
        for row in ranked[visible[ranked]]:
            centre = centres[row] + ends[row] * direction
            alike = (
                other.axis is direction
                and math.dist(other.centre, centre) + abs(other.radius - radii[row]) < radii[row] / 3
                for other in found
            )
            if not any(alike):
                gap = unit(-(on[row] @ FAN) @ plane) * (arcs[row] < 0.8)
                found.append(Circle(centre, direction, float(radii[row]), ends[row] - inside[row], arcs[row], gap))
    return found


@memoized
def outermost(body: Mesh) -> list[Circle]:
    """The circles of `body`, less each bore that lies just within a wall, since `own_circle` takes the widest too."""
    circles = find_circles(body)

    def encloses(outer: Circle, inner: Circle) -> bool:
        if not (outer.arc > 0.7 and inner.radius < outer.radius < 2 * inner.radius):
            return False
        return bool(outer.axis @ inner.axis > 0.9 and np.linalg.norm(outer.centre - inner.centre) < inner.radius / 2)

    return [outer_wall(body, inner) for inner in circles if not any(encloses(outer, inner) for outer in circles)]


def outer_wall(body: Mesh, circle: Circle) -> Circle:
    """`circle` with the radius of the round wall about it, if it has one. Rays from the axis see only a bore."""
    spokes = FAN @ frame_about(circle.axis)[:2]
    starts = circle.centre + circle.radius * (2 * spokes - circle.axis / 4)
    radii = np.maximum(2 * circle.radius - raycast(body.index, starts, -spokes)[0], 0)
    radius = float(np.median(radii))
    is_wall = radius > circle.radius and (np.abs(radii / radius - 1) < ROUND).mean() > 0.7
    return circle._replace(radius=radius) if is_wall else circle


def drum(box: Floats) -> Mesh:
    """The cylinder's wall within the image of a unit cube under `box` (4, 4), about its third axis."""
    rims = np.concatenate([np.column_stack([FAN / 2, np.full(RAYS, end)]) for end in (-0.5, 0.5)])
    here, there = np.arange(RAYS), np.roll(np.arange(RAYS), -1)
    faces = np.column_stack([here, there, here + RAYS, there, there + RAYS, here + RAYS])
    return Mesh(apply(box, rims), faces.reshape(-1, 3).astype(np.int32))
