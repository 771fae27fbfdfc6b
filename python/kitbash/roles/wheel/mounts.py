"""Where a body takes wheels: in arches, between the cheeks of forks, and on short axles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.rounds import FAN, ROUND, STARTS, Circle, fan_starts, find_circles, sections, spread_points
from kitbash.features.symmetry import symmetries
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP, frame_about
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import apply
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.cost import PREFERENCE

PLAY = 0.9  # of the free radius that a wheel takes: the corners of a polygonal arch lie farther out than its sides
CLEARANCE = 1.25  # a wheel's radius over its axle's height, where nothing bounds it: it lifts the body off the ground
SMALLEST = 0.045  # body sizes: the radius of a castor, where nothing bounds it and its axle is the lowest point
ALIKE = 1.25  # mounts whose radii differ by less take wheels of one size
DISC_POINTS = 600  # enough to meet a thin stay
BRACKET_COST = 0.25  # a fork or an axle is less telling than an arch


class Mount(NamedTuple):
    """The room for one wheel."""

    centre: Floats  # on the axle
    axis: Floats  # points away from the body
    radius: float  # of the wheel
    width: float  # that it may have
    side: int  # the wheel lies behind `centre` (-1) as in an arch, around it (0) as in a fork, or beyond it (1)
    cost: float


@memoized
def find_mounts(body: Mesh) -> list[Mount]:
    """The mounts at which a wheel could carry the upright `body`, the likeliest first."""
    level = [axis for axis in body.frame if abs(axis @ UP) < 0.1]
    mounts = _arches(body) or [mount for axis in level for mount in (*_axles(body, axis), *_forks(body, axis))]
    mirrors = [image[:3, :3] for image in symmetries(body)]
    found: list[Mount] = []
    for mount in mounts:  # a vehicle rolls along its plane of symmetry
        across = any(
            np.allclose(mirror, np.eye(3) - 2 * np.outer(mount.axis, mount.axis), atol=0.1) for mirror in mirrors
        )
        height = (mount.centre[2] - body.bounds[0, 2]) / body.size * (mount.side >= 0)
        found.append(mount._replace(cost=mount.cost + 2 * PREFERENCE * (not across) + height))
    return _levelled(_completed(sorted(found, key=lambda mount: (round(mount.cost, 2), -mount.width)), body))


def _completed(mounts: list[Mount], body: Mesh) -> list[Mount]:
    """`mounts` and their images under the body's symmetries, but for those in the room of an earlier one."""
    found: list[Mount] = []
    for image in symmetries(body)[:8]:
        for mount in found[:] or mounts:
            centre = apply(image, mount.centre)
            if all(np.linalg.norm(centre - other.centre) > max(mount.radius, other.radius) for other in found):
                # The whole may be symmetric where a swivelled castor is not.
                around = mount.centre + mount.radius / 2 * np.vstack([np.eye(3), -np.eye(3)])
                here, there = body.index.closest(np.stack([around, apply(image, around)])).distances
                if np.abs(here - there).max() < mount.radius / 5:
                    found.append(mount._replace(centre=centre, axis=image[:3, :3] @ mount.axis))
    return sorted(found, key=lambda mount: mount.cost)


def _levelled(mounts: list[Mount]) -> list[Mount]:
    """Like mounts take the size of the tightest, and all wheels that nearly stand on one floor stand on it."""
    sized = []
    for mount in mounts:
        alike = [
            other for other in mounts if other.side == mount.side and 1 / ALIKE < other.radius / mount.radius < ALIKE
        ]
        sized.append(mount._replace(radius=min(other.radius for other in alike)))
    floors = np.array([mount.centre[2] - mount.radius for mount in sized])
    drops = [
        floor - floors[np.abs(floors - floor) < mount.radius / 2].min()
        for mount, floor in zip(sized, floors, strict=True)
    ]
    return [mount._replace(centre=mount.centre - drop * UP) for mount, drop in zip(sized, drops, strict=True)]


def _arches(body: Mesh) -> list[Mount]:
    """Hollow arcs about a level axis that are open below, and low enough for a wheel to reach the ground."""
    return [
        Mount(circle.centre, circle.axis, PLAY * circle.radius, circle.depth, -1, max(0.5 - circle.arc, 0))
        for circle in find_circles(body)
        if circle.gap @ UP < -0.7
        and min(6 * circle.depth, 50 * circle.radius**2 / body.size)
        > circle.radius
        > circle.centre[2] - body.bounds[0, 2]
        and _has_wall(body, circle)
    ]


def _has_wall(body: Mesh, circle: Circle) -> bool:
    """Whether the arc goes on behind its mouth, unlike the gap between two legs."""
    behind = circle.centre - np.outer([0.3, 0.6, 0.9], min(circle.depth, circle.radius / 2) * circle.axis)
    hits = raycast(body.index, behind[:, None], FAN @ frame_about(circle.axis)[:2])[0]
    return bool(np.median((np.abs(hits / circle.radius - 1) < 2 * ROUND).mean(1)) > circle.arc / 2)


def _axles(body: Mesh, axis: Floats) -> list[Mount]:
    """Short round bars along `axis`. The wheel goes around one that has room for it, or else on its outer end."""
    centres, radii, on, _ = sections(body, fan_starts(body, axis, 4 * STARTS, low=True), axis)
    kept = (on.mean(1) > 0.7) & (radii < body.size / 50)
    centres, radii, spokes = centres[kept], radii[kept], FAN @ frame_about(axis)[:2]
    # A bar ends where a ray along its skin meets a bearing, or where its section is no longer the same.
    steps, skins, ends = np.linspace(0, 1, 12) ** 2 * body.size / 8, radii[:, None, None] * spokes[::4], []
    for way in (axis, -axis):
        hits = raycast(body.index, centres[:, None, None] + steps[:, None, None] * way, spokes[::4])[0]
        same = (np.abs(hits / radii[:, None, None] - 1) < 0.3).mean(2) >= 0.5
        bearings = np.median(raycast(body.index, centres[:, None] + 1.3 * skins, way)[0], axis=1)
        ends.append(np.minimum(bearings, np.where(same, np.inf, (steps + np.r_[0, steps[:-1]]) / 2).min(1)))
    ahead, behind = ends
    short = ahead + behind < body.size / 8
    centres, radii, lengths = (
        (centres[short] + np.outer((ahead - behind)[short] / 2, axis)),
        radii[short],
        (ahead + behind)[short],
    )
    outward = np.outer(np.where((centres - body.centroid) @ axis < 0, -1, 1), axis)
    found = []
    for side in (0, 1):
        hubs = centres + side * lengths[:, None] / 2 * outward
        wheels = _radii(body, hubs + side * radii[:, None] * outward, axis, 1.5 * radii, radii / 2)
        sound = (wheels > 3 * radii) & (lengths < 1.5 * wheels) & _carries(body, hubs, wheels)
        sound &= (
            (not side)
            | np.isinf(raycast(body.index, hubs + radii[:, None] * outward, outward)[0])
            | (lengths < 3 * radii)
        )
        found += [
            Mount(
                hubs[row],
                outward[row],
                wheels[row],
                np.inf if side else lengths[row],
                side,
                BRACKET_COST + side * PREFERENCE,
            )
            for row in np.flatnonzero(sound)
        ]
    return found


def _forks(body: Mesh, axis: Floats) -> list[Mount]:
    """Narrow gaps along `axis` between the tips of two cheeks."""
    rng, spokes = np.random.default_rng(0), FAN @ frame_about(axis)[:2]
    facing = (body.triangles[..., 2].min(1) < body.bounds[:, 2].mean()) & (
        np.abs(body.area_vectors @ axis) > body.areas / 2
    )
    if not facing.any():
        return []
    points = spread_points(body, facing, 10 * STARTS, rng)[0]
    across = rng.choice([-1, 1], (len(points), 1)) * axis
    gaps = raycast(body.index, points + 1e-4 * body.size * across, across)[0]
    kept = (gaps > body.size / 200) & (gaps < body.size / 12)
    centres, gaps = points[kept] + gaps[kept, None] / 2 * across[kept], gaps[kept]
    # Inside a solid or a hollow wall there is a gap too, but no way out of it.
    kept = np.isinf(raycast(body.index, centres[:, None], spokes[::2])[0]).mean(1) > 0.3
    centres, gaps = centres[kept], gaps[kept]
    wheels = _radii(body, centres, axis, 0.4 * gaps, gaps / 4)
    rims = centres[:, None] + 0.6 * wheels[:, None, None] * spokes
    cheeks = np.maximum(*(raycast(body.index, rims, way)[0] for way in (axis, -axis))) < 1.5 * gaps[:, None]
    # Towards the rim the cheeks go on in one direction only, and that is not downward.
    shares, reach = cheeks.mean(1), cheeks @ spokes
    tips = (shares > 0) & (shares < 0.5) & (np.linalg.norm(reach, axis=1) > 0.6 * cheeks.sum(1)) & (reach @ UP > 0)
    waiting, found = tips & (gaps < 1.4 * wheels) & _carries(body, centres, wheels), []
    while waiting.any():
        lowest = np.flatnonzero(waiting)[centres[waiting, 2].argmin()]
        distances = np.linalg.norm(centres - centres[lowest], axis=1) / wheels[lowest]
        near = waiting & (distances < 0.6)
        centre, gap = centres[near].mean(0), gaps[near].min(keepdims=True)
        radius = float(np.median(wheels[near]))
        outward = axis * np.sign(axis @ (centre - body.centroid) or 1)
        found.append(
            Mount(centre, outward, radius, PLAY * gap[0], 0, BRACKET_COST + PREFERENCE * (1 + gap[0] / radius))
        )
        waiting &= distances > 1.5
    return found


def slide_along(body: Mesh, mount: Mount, width: float) -> float:
    """How far along its axle a wheel of this `width` goes: midway between two cheeks, or just clear of one."""
    angles, radii = np.arange(DISC_POINTS) * np.pi * (3 - np.sqrt(5)), mount.radius * np.linspace(0.4, 1, DISC_POINTS)
    disc = mount.centre + (radii * [np.cos(angles), np.sin(angles)]).T @ frame_about(mount.axis)[:2]  # but for its hub
    ahead, behind = (raycast(body.index, disc, way)[0] for way in (mount.axis, -mount.axis))
    if (ahead + behind < 2 * mount.radius).any():
        return float(ahead.min() - behind.min()) / 2
    half = min(width / PLAY, ahead.min() + behind.min()) / 2
    return float(np.clip(0, half - behind.min(), ahead.min() - half))


def _radii(body: Mesh, centres: Floats, axis: Floats, hubs: Floats, halves: Floats) -> Floats:
    """The radius of a wheel at each of `centres`: what turns freely, outside `hubs` and `halves` to either side."""
    spokes = FAN @ frame_about(axis)[:2]
    starts = centres[:, None] + hubs[:, None, None] * spokes
    free = np.minimum(*(raycast(body.index, starts + way * halves[:, None, None] * axis, spokes)[0] for way in (1, -1)))
    wanted = np.maximum(CLEARANCE * (centres[:, 2] - body.bounds[0, 2]), SMALLEST * body.size)
    return np.minimum(PLAY * (free.min(1, initial=np.inf) + hubs), wanted)


def _carries(body: Mesh, centres: Floats, radii: Floats) -> Floats:
    """Whether each wheel comes near the ground. A barrow's ends a little above its legs."""
    return (centres[:, 2] - body.bounds[0, 2] < 2 * radii) & (radii < body.size / 6)
