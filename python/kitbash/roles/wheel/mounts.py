"""Where a body takes wheels: in arches, between the cheeks of forks, and on short axles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.rounds import FAN, ROUND, STARTS, Circle, fan_starts, find_circles, sections, spread_points
from kitbash.features.symmetry import symmetries
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import UP, frame_about
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import apply
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.cost import PREFERENCE

PLAY = 0.9  # of the free radius that a wheel takes: the corners of a polygonal arch lie farther out than its sides
CLEARANCE = 1.25  # a wheel's radius over its axle's height, where nothing bounds it: it lifts the body off the ground
ALIKE = 1.25  # mounts whose radii differ by less take wheels of one size
DISC_POINTS = 600  # enough to meet a thin stay
BRACKET_COST = 0.25  # a fork or an axle is less telling than an arch
ARCH, FORK, STUB = -1, 0, 1  # the wheel lies behind the mount's centre, around it, or beyond it

# In body sizes.
SMALLEST_WHEEL = 0.045  # the radius of a castor, where nothing bounds it and its axle is the lowest point
LARGEST_WHEEL = 1 / 6  # its radius
THICKEST_AXLE = 1 / 50  # its radius
LONGEST_AXLE = 1 / 8
NARROWEST_FORK = 1 / 200
WIDEST_FORK = 1 / 12


class Mount(NamedTuple):
    """The room for one wheel."""

    centre: Floats  # on the axle
    axis: Floats  # points away from the body
    radius: float  # of the wheel
    width: float  # that it may have
    side: int  # ARCH, FORK or STUB
    cost: float


@memoized
def find_mounts(body: Mesh) -> list[Mount]:
    """The mounts at which a wheel could carry the upright `body`, the likeliest first."""
    mounts = _find_arches(body)
    if not mounts:
        for axis in body.frame[np.abs(body.frame @ UP) < 0.1]:
            mounts += _find_axles(body, axis) + _find_forks(body, axis)
    mounts = [mount._replace(cost=mount.cost + _place_cost(mount, body)) for mount in mounts]
    mounts.sort(key=lambda mount: (round(mount.cost, 2), -mount.width))
    return _stand_on_one_floor(_match_sizes(_add_images(mounts, body)))


def slide_along(body: Mesh, mount: Mount, width: float) -> float:
    """How far along its axle a wheel of this `width` goes: midway between two cheeks, or just clear of one."""
    angles = np.arange(DISC_POINTS) * np.pi * (3 - np.sqrt(5))  # a sunflower's spiral covers the disc evenly
    radii = mount.radius * np.linspace(0.4, 1, DISC_POINTS)  # but for its hub
    disc = mount.centre + (radii * [np.cos(angles), np.sin(angles)]).T @ frame_about(mount.axis)[:2]
    ahead = _reach(body, disc, mount.axis)
    behind = _reach(body, disc, -mount.axis)
    if (ahead + behind < 2 * mount.radius).any():
        return float(ahead.min() - behind.min()) / 2
    half = min(width / PLAY, ahead.min() + behind.min()) / 2
    return float(np.clip(0, half - behind.min(), ahead.min() - half))


def _reach(body: Mesh, starts: Floats, directions: Floats) -> Floats:
    return raycast(body.index, starts, directions)[0]


def _spokes(axis: Floats) -> Floats:
    """Unit directions all round `axis`."""
    return FAN @ frame_about(axis)[:2]


def _place_cost(mount: Mount, body: Mesh) -> float:
    """A vehicle rolls along its plane of symmetry, and its axles are low."""
    mirror = np.eye(3) - 2 * np.outer(mount.axis, mount.axis)
    is_across = any(np.allclose(image[:3, :3], mirror, atol=0.1) for image in symmetries(body))
    height = 0.0 if mount.side == ARCH else (mount.centre[2] - body.bounds[0, 2]) / body.size
    return height if is_across else 2 * PREFERENCE + height


def _add_images(mounts: list[Mount], body: Mesh) -> list[Mount]:
    """`mounts` and their images under the body's symmetries, but for those in the room of an earlier one."""
    kept: list[Mount] = []
    for image in symmetries(body)[:8]:  # the identity is first
        for mount in list(kept or mounts):
            centre = apply(image, mount.centre)
            if any(np.linalg.norm(centre - other.centre) <= max(mount.radius, other.radius) for other in kept):
                continue
            # The whole may be symmetric where a swivelled castor is not.
            around = mount.centre + mount.radius / 2 * np.vstack([np.eye(3), -np.eye(3)])
            here, there = body.index.closest(np.stack([around, apply(image, around)])).distances
            if np.abs(here - there).max() < mount.radius / 5:
                kept.append(mount._replace(centre=centre, axis=image[:3, :3] @ mount.axis))
    return sorted(kept, key=lambda mount: mount.cost)


def _match_sizes(mounts: list[Mount]) -> list[Mount]:
    """Like mounts take the size of the tightest."""
    matched = []
    for mount in mounts:
        radii = [other.radius for other in mounts if other.side == mount.side]
        matched.append(mount._replace(radius=min(radius for radius in radii if radius > mount.radius / ALIKE)))
    return matched


def _stand_on_one_floor(mounts: list[Mount]) -> list[Mount]:
    """Lower each wheel that nearly stands on the same floor as another."""
    floors = np.array([mount.centre[2] - mount.radius for mount in mounts])
    lowered = []
    for mount, floor in zip(mounts, floors, strict=True):
        drop = floor - floors[np.abs(floors - floor) < mount.radius / 2].min()
        lowered.append(mount._replace(centre=mount.centre - drop * UP))
    return lowered


def _find_arches(body: Mesh) -> list[Mount]:
    """Hollow arcs about a level axis that are open below, and low enough for a wheel to reach the ground."""
    arches = []
    for circle in find_circles(body):
        is_open_below = circle.gap @ UP < -0.7
        is_roomy = circle.depth > circle.radius / 6 and circle.radius > body.size / 50
        reaches_ground = circle.radius > circle.centre[2] - body.bounds[0, 2]
        if is_open_below and is_roomy and reaches_ground and _has_wall(body, circle):
            cost = max(0.5 - circle.arc, 0)
            arches.append(Mount(circle.centre, circle.axis, PLAY * circle.radius, circle.depth, ARCH, cost))
    return arches


def _has_wall(body: Mesh, circle: Circle) -> bool:
    """Whether the arc goes on behind its mouth, unlike the gap between two legs."""
    behind = circle.centre - np.outer([0.3, 0.6, 0.9], min(circle.depth, circle.radius / 2) * circle.axis)
    on_circle = np.abs(_reach(body, behind[:, None], _spokes(circle.axis)) / circle.radius - 1) < 2 * ROUND
    return bool(np.median(on_circle.mean(1)) > circle.arc / 2)


def _find_axles(body: Mesh, axis: Floats) -> list[Mount]:
    """Short round bars along `axis`. The wheel goes around one that has room for it, or else on its outer end."""
    centres, radii, lengths = _short_bars(body, axis)
    outward = np.outer(np.where((centres - body.centroid) @ axis < 0, -1, 1), axis)
    mounts = []
    for side in (FORK, STUB):
        hubs = centres + side * lengths[:, None] / 2 * outward
        wheel_centres = hubs + side * radii[:, None] * outward
        wheels = _wheel_radii(body, wheel_centres, axis, 1.5 * radii, radii / 2)
        is_sound = (wheels > 3 * radii) & (lengths < 1.5 * wheels) & _carries(body, hubs, wheels)
        if side == STUB:
            is_sound &= np.isinf(_reach(body, wheel_centres, outward)) | (lengths < 3 * radii)
        for row in np.flatnonzero(is_sound):
            width = np.inf if side == STUB else lengths[row]
            mounts.append(Mount(hubs[row], outward[row], wheels[row], width, side, BRACKET_COST + side * PREFERENCE))
    return mounts


def _short_bars(body: Mesh, axis: Floats) -> tuple[Floats, Floats, Floats]:
    """The middles, radii and lengths of the thin, round bars along `axis` in the lower half of the body."""
    centres, radii, on_circle, _ = sections(body, fan_starts(body, axis, 4 * STARTS, low=True), axis)
    is_bar = (on_circle.mean(1) > 0.7) & (radii < THICKEST_AXLE * body.size)
    centres = centres[is_bar]
    radii = radii[is_bar]
    ahead = _bar_end(body, centres, radii, axis, axis)
    behind = _bar_end(body, centres, radii, axis, -axis)
    is_short = ahead + behind < LONGEST_AXLE * body.size
    ahead = ahead[is_short]
    behind = behind[is_short]
    return centres[is_short] + np.outer((ahead - behind) / 2, axis), radii[is_short], ahead + behind


def _bar_end(body: Mesh, centres: Floats, radii: Floats, axis: Floats, way: Floats) -> Floats:
    """How far each bar goes that `way`: until a ray along its skin meets a bearing, or its section changes."""
    spokes = _spokes(axis)[::4]
    steps = np.linspace(0, 1, 12) ** 2 * LONGEST_AXLE * body.size
    sections_along = _reach(body, centres[:, None, None] + steps[:, None, None] * way, spokes)
    is_same = (np.abs(sections_along / radii[:, None, None] - 1) < 0.3).mean(2) >= 0.5
    between_steps = (steps + np.append(0, steps[:-1])) / 2
    skins = centres[:, None] + 1.3 * radii[:, None, None] * spokes
    bearings = np.median(_reach(body, skins, way), axis=1)
    return np.minimum(bearings, np.where(is_same, np.inf, between_steps).min(1))


def _find_forks(body: Mesh, axis: Floats) -> list[Mount]:
    """Narrow gaps along `axis` between the tips of two cheeks."""
    centres, gaps = _narrow_gaps(body, axis)
    if not len(centres):
        return []
    wheels = _wheel_radii(body, centres, axis, 0.4 * gaps, gaps / 4)
    spokes = _spokes(axis)
    rims = centres[:, None] + 0.6 * wheels[:, None, None] * spokes
    between_cheeks = np.maximum(_reach(body, rims, axis), _reach(body, rims, -axis)) < 1.5 * gaps[:, None]
    # At a tip the cheeks go on in one direction only, and that is not downward.
    shares = between_cheeks.mean(1)
    onward = between_cheeks @ spokes
    is_one_way = np.linalg.norm(onward, axis=1) > 0.6 * between_cheeks.sum(1)
    is_tip = (shares > 0) & (shares < 0.5) & is_one_way & (onward @ UP > 0)

    waiting = is_tip & (gaps < 1.4 * wheels) & _carries(body, centres, wheels)
    forks = []
    while waiting.any():
        lowest = np.flatnonzero(waiting)[centres[waiting, 2].argmin()]
        distances = np.linalg.norm(centres - centres[lowest], axis=1) / wheels[lowest]
        same_fork = waiting & (distances < 0.6)
        centre = centres[same_fork].mean(0)
        gap = gaps[same_fork].min()
        radius = float(np.median(wheels[same_fork]))
        outward = axis * np.sign(axis @ (centre - body.centroid) or 1)
        forks.append(Mount(centre, outward, radius, PLAY * gap, FORK, BRACKET_COST + PREFERENCE * (1 + gap / radius)))
        waiting &= distances > 1.5
    return forks


def _narrow_gaps(body: Mesh, axis: Floats) -> tuple[Floats, Floats]:
    """The middles and the widths of open gaps along `axis`, in the lower half of the body."""
    is_low = body.triangles[..., 2].min(1) < body.bounds[:, 2].mean()
    cheeks = is_low & (np.abs(body.area_vectors @ axis) > body.areas / 2)
    if not cheeks.any():
        return np.empty((0, 3)), np.empty(0)
    rng = np.random.default_rng(0)
    points, _ = spread_points(body, cheeks, 10 * STARTS, rng)
    across = rng.choice([-1, 1], (len(points), 1)) * axis
    gaps = _reach(body, points + 1e-4 * body.size * across, across)
    is_narrow = (gaps > NARROWEST_FORK * body.size) & (gaps < WIDEST_FORK * body.size)
    gaps = gaps[is_narrow]
    centres = points[is_narrow] + gaps[:, None] / 2 * across[is_narrow]
    # Inside a solid or a hollow wall there is a gap too, but no way out of it.
    is_open = np.isinf(_reach(body, centres[:, None], _spokes(axis)[::2])).mean(1) > 0.3
    return centres[is_open], gaps[is_open]


def _wheel_radii(body: Mesh, centres: Floats, axis: Floats, hubs: Floats, half_widths: Floats) -> Floats:
    """The radius of a wheel at each of `centres`: what turns freely, outside `hubs` and `half_widths` to each side."""
    spokes = _spokes(axis)
    starts = centres[:, None] + hubs[:, None, None] * spokes
    aside = half_widths[:, None, None] * axis
    free = np.minimum(_reach(body, starts + aside, spokes), _reach(body, starts - aside, spokes))
    wanted = np.maximum(CLEARANCE * (centres[:, 2] - body.bounds[0, 2]), SMALLEST_WHEEL * body.size)
    return np.minimum(PLAY * (free.min(1, initial=np.inf) + hubs), wanted)


def _carries(body: Mesh, centres: Floats, radii: Floats) -> Flags:
    """Whether each wheel comes near the ground. A barrow's ends a little above its legs."""
    return (centres[:, 2] - body.bounds[0, 2] < 2 * radii) & (radii < LARGEST_WHEEL * body.size)
