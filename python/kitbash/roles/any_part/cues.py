"""What there is to say for and against a placement, as numbers with no unit. Fitted trees weigh them.

The VDF is local: it does not know where on its parent a part was, and a flat wall looks the same to it at every size.
So other cues compare the room around the part, the bearings at its pivot, and the two parents as wholes. Most are
measured in the source too, and given as changes. Lengths are in diagonals of the placed part.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.features.bearings import NONE, find_bearings
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import apply, scale_of, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.necks import off_circle, source_circle
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import CHORDS, NEAR, POSES, Exemplar, crossing_shares
from kitbash.roles.any_part.anywhere import measure_tilts
from kitbash.roles.any_part.matching import TOUCH, source_bearings
from kitbash.roles.any_part.overlay import THINNEST, detail_points, overlays, part_scales, spread_ratio

Cues = dict[str, Floats]  # a value for each placement

FIELD_POINTS = 160
PROBES = 24  # at each of the `PROBE_RADII` about the pivot; twice as many lie about the part's box
PROBE_RADII = {"hub": 0.07, "around": 0.25}  # part diagonals
RAYS = 24  # from the part, to see how far it is enclosed
FAR = 4.0  # part diagonals: anything farther, or missing, counts as this far
CUBE_CORNERS = np.indices((2, 2, 2)).reshape(3, -1).T - 0.5


@dataclass(frozen=True, eq=False)
class Placed:
    """A part under many transforms (n, 4, 4) on one body."""

    exemplar: Exemplar
    body: Mesh
    transforms: Floats

    @cached_property
    def sizes(self) -> Floats:
        return self.exemplar.diagonal * scale_of(self.transforms)

    @cached_property
    def axes(self) -> Floats:
        return unit(self.transforms[:, :3, :3] @ self.exemplar.axis)

    @cached_property
    def pivots(self) -> Floats:
        return apply(self.transforms, self.exemplar.pivot)

    def distances(self, points: Floats) -> Floats:
        """From `points` (m, 3) of the source's frame to the body, (n, m)."""
        return self.body.index.closest(apply(self.transforms, points)).distances / self.sizes[:, None]

    def free_runs(self, origins: Floats, directions: Floats) -> Floats:
        """How far (n, m) rays of the source's frame go before they meet the body."""
        turned = unit(directions @ self.transforms[:, :3, :3].swapaxes(1, 2))
        lengths, _ = raycast(self.body.index, apply(self.transforms, origins), turned)
        return np.minimum(lengths / self.sizes[:, None], FAR)


def measure_cues(request: Request, site: Site, transforms: Floats) -> Cues:
    """The cues of each of `transforms` (n, 4, 4). None depends on the others, or on how it was found."""
    exemplar = request.exemplar
    placed = Placed(exemplar, site.surface, transforms)
    fit = _measure_fit(placed)
    source_fit = _measure_source(exemplar)
    cues = {
        **fit,
        **{f"{name}_change": values - source_fit[name] for name, values in fit.items()},
        **_compare_field(placed),
        **_compare_room(placed),
        **_compare_bearings(placed),
        **_compare_details(placed),
        **_compare_overlays(request, placed),
        **_describe_pose(request, site, transforms),
        "off_circle": off_circle(request, site, transforms),
    }
    return cues | {name: np.full(len(transforms), float(value)) for name, value in _describe_part(exemplar).items()}


def _describe_part(exemplar: Exemplar) -> dict[str, float]:
    arm = exemplar.centre - exemplar.pivot
    return {
        "turns": exemplar.turns,
        "spins": exemplar.spins,
        "sat_on_circle": source_circle(exemplar) is not None,
        "share": np.log(exemplar.diagonal / exemplar.parent.size),
        "slenderness": np.median(exemplar.sides) / exemplar.sides.max(),
        "flatness": exemplar.sides.min() / np.median(exemplar.sides).clip(1e-9),
        "arm": float(np.linalg.norm(arm - exemplar.axis * (exemplar.axis @ arm))) / exemplar.diagonal,
    }


def _describe_pose(request: Request, site: Site, transforms: Floats) -> Cues:
    stretches = np.linalg.svd(transforms[:, :3, :3], compute_uv=False)
    keeps_up = request.upright and not site.swings
    return {
        "stretch": np.log(stretches[:, 0] / stretches[:, 2]),
        "mirrored": 1.0 * (np.linalg.det(transforms) < 0),
        "tilt": keeps_up * measure_tilts(request, transforms),
        "free_to_tilt": np.full(len(transforms), float(not keeps_up)),
    }


# The part on its parent, with no regard to its source.


@memoized
def _measure_source(exemplar: Exemplar) -> Cues:
    return _measure_fit(Placed(exemplar, exemplar.parent, np.eye(4)[None]))


def _measure_fit(placed: Placed) -> Cues:
    return {**_measure_clashes(placed), **_measure_axis(placed), **_measure_position(placed)}


def _measure_clashes(placed: Placed) -> Cues:
    segments = placed.exemplar.segments
    directions = np.random.default_rng(0).normal(size=(RAYS, 3))
    return {
        "crossing_shut": crossing_shares(segments[:, :CHORDS], placed.transforms, placed.body),
        "crossing_moved": crossing_shares(segments[:, 2 * CHORDS :: 3], placed.transforms, placed.body),
        "hidden": (placed.free_runs(segments[0, :RAYS], directions) < FAR).mean(1),  # a buried part crosses nothing
    }


def _measure_axis(placed: Placed) -> Cues:
    """The bearings that lie on the part's axis, near its pivot."""
    bearings = find_bearings(placed.body)
    sizes = placed.sizes[:, None]
    axes = placed.axes @ placed.body.frame.T
    offsets = (bearings.centres - (placed.pivots @ placed.body.frame.T)[:, None]) / sizes[..., None]
    along = np.abs(np.einsum("nbi,ni->nb", offsets, axes))
    off_axis = np.sqrt(np.maximum((offsets**2).sum(2) - along**2, 0))
    lengths = np.abs(axes) @ bearings.sides.T / sizes
    misses = off_axis + np.maximum(along - lengths / 2, 0) / 2
    main_axes = np.abs(axes).argmax(1)[:, None]
    is_round = bearings.round_axes == main_axes
    is_clevis = bearings.pair_axes == main_axes
    is_rails = (bearings.pair_axes != NONE) & ~is_clevis

    def nearest(is_kind: Floats, distances: Floats) -> Floats:
        return np.where(is_kind, distances, FAR).min(1)

    on_axis = np.exp(-((off_axis / TOUCH) ** 2) - np.maximum(along - lengths / 2, 0) / NEAR)
    held = on_axis * is_round
    return {
        "to_any": misses.min(1),
        "to_round": nearest(is_round, misses),
        "to_round_end": nearest(is_round, off_axis + np.abs(along - lengths / 2)),
        "to_clevis": nearest(is_clevis, off_axis + along),
        "to_round_clevis": nearest(is_clevis & is_round, off_axis + along),
        "to_rails": nearest(is_rails & (lengths > NEAR), misses),
        "on_axis": np.log1p(on_axis.sum(1)),
        "rounds_on_axis": np.log1p(held.sum(1)),
        "radius": np.log(TOUCH / 4 + (held * bearings.radii / sizes).max(1)),
        "clevis_gap": np.log(TOUCH + (on_axis * is_clevis * bearings.gaps / sizes).max(1)),
        "squareness": np.abs(axes).max(1),
        "widest_round": (held * bearings.radii).max(1) / (bearings.radii * (bearings.round_axes != NONE) + 1e-9).max(),
    }


def _measure_position(placed: Placed) -> Cues:
    """Where the part is in its parent's box."""
    exemplar = placed.exemplar
    body = placed.body
    sides = np.ptp(body.box, axis=0)
    sides = sides + THINNEST * sides.max()
    axes = np.abs(placed.axes @ body.frame.T)
    pivots = (placed.pivots @ body.frame.T - body.box.mean(0)) / sides
    centres = (apply(placed.transforms, exemplar.centre) @ body.frame.T - body.box.mean(0)) / sides
    path = apply(placed.transforms, exemplar.centre_path(POSES)) @ body.frame.T
    corners = apply(placed.transforms @ exemplar.box, CUBE_CORNERS) @ body.frame.T
    low = corners.min(1)
    high = corners.max(1)
    shared = np.maximum(np.minimum(high, body.box[1]) - np.maximum(low, body.box[0]), 0)
    outward = unit(placed.pivots - body.centroid)
    return {
        "axis_rise": np.abs(placed.axes[:, 2]),
        "pivot_height": pivots[:, 2],
        "pivot_out": np.abs(pivots[:, :2]).max(1),
        "pivot_aside": np.abs(pivots[:, :2]).min(1),
        "centre_height": centres[:, 2],
        "centre_out": np.abs(centres[:, :2]).max(1),
        "centre_aside": np.abs(centres[:, :2]).min(1),
        "centre_along_axis": np.abs(centres * axes).sum(1),
        "within_box": (shared / (high - low)).prod(1),
        "span_of_axis": np.log(((high - low) * axes).sum(1) / (axes @ sides)),
        "under_floor": np.maximum(body.box[0, 2] - np.minimum(low[:, 2], path[..., 2].min(1)), 0) / placed.sizes,
        "over_top": (high[:, 2] - body.box[1, 2]) / placed.sizes,
        "path_out": np.abs((path - body.box.mean(0)) / sides).max(2).mean(1),
        "points_out": ((path.mean(1) @ body.frame - placed.pivots) * outward).sum(1) / placed.sizes,
    }


# The new parent against the source's.


def _compare_field(placed: Placed) -> Cues:
    """The paper's energy, taken apart: near and far, closed and moving, and whether the part stays in touch."""
    exemplar = placed.exemplar
    field = exemplar.field
    rows = np.arange(0, len(field.points), len(field.points) // FIELD_POINTS)
    placements = placed.transforms @ exemplar.from_field
    points = apply(placements, field.points[rows])
    targets = apply(placements, field.targets[rows])
    closest = placed.body.index.closest(points)
    errors = np.linalg.norm(closest.points - targets, axis=2) / placed.sizes[:, None]
    cosines = (unit(closest.points - points) * unit(targets - points)).sum(2)
    gaps = closest.distances / placed.sizes[:, None]
    old_gaps = np.linalg.norm(field.points[rows] - field.targets[rows], axis=1)
    mismatches = 1 - np.exp(-((errors / field.widths[rows]) ** 2) / 2)
    changes = (gaps - old_gaps) / (gaps + old_gaps + TOUCH)
    is_near = old_gaps <= np.quantile(old_gaps, 1 / 4)
    is_shut = field.poses[rows] == 0
    least_gaps = np.array([gaps[:, field.poses[rows] == pose].min(1) for pose in np.unique(field.poses[rows])])
    old_least = np.array([old_gaps[field.poses[rows] == pose].min() for pose in np.unique(field.poses[rows])])
    return {
        "field": mismatches.mean(1),
        "field_near": mismatches[:, is_near].mean(1),
        "field_wide": (errors / (errors + old_gaps + NEAR)).mean(1),
        "field_wide_near": (errors / (errors + NEAR))[:, is_near].mean(1),
        "directions": cosines.mean(1),
        "directions_near": cosines[:, is_near].mean(1),
        "gaps_changed": np.abs(changes).mean(1),
        "gaps_opened": changes.mean(1),
        "gaps_opened_near": changes[:, is_near].mean(1),
        "gaps_closed_far": changes[:, ~is_near].mean(1),
        "gaps_changed_shut": np.abs(changes[:, is_shut]).mean(1),
        "least_gap": least_gaps.max(0),
        "least_gap_change": (least_gaps - old_least[:, None]).max(0),
    }


def _compare_room(placed: Placed) -> Cues:
    """Surface that the source had about the part and its pivot and the new parent lacks, and the reverse."""
    exemplar = placed.exemplar
    source = Placed(exemplar, exemplar.parent, np.eye(4)[None])
    rng = np.random.default_rng(0)
    around_box = rng.uniform(-0.5, 0.5, (2 * PROBES, 3)) * (exemplar.sides + exemplar.diagonal / 2)
    probes = {"box": exemplar.centre + around_box @ exemplar.parent.frame}
    for name, radius in PROBE_RADII.items():
        probes[name] = exemplar.pivot + radius * exemplar.diagonal * unit(rng.normal(size=(PROBES, 3)))
    cues = {}
    for name, points in probes.items():
        old = source.distances(points)
        new = placed.distances(points)
        changes = (new - old) / (new + old + TOUCH)
        cues[f"missing_{name}"] = np.maximum(changes, 0).mean(1)
        cues[f"extra_{name}"] = np.maximum(-changes, 0).mean(1)

    to_contacts = placed.distances(exemplar.contact_points[::4])
    cues["contact_kept"] = np.exp(-to_contacts / (TOUCH / 3)).mean(1)
    cues["contact_lost"] = np.minimum(to_contacts / NEAR, 1).mean(1)

    # Rays along the frame's axes, a little askew so that they do not graze a wall.
    directions = np.concatenate([exemplar.parent.frame, -exemplar.parent.frame]) + rng.normal(0, 0.01, (6, 3))
    for name, origin in {"centre": exemplar.centre, "pivot": exemplar.pivot}.items():
        old = source.free_runs(origin[None], directions)
        new = placed.free_runs(origin[None], directions)
        cues[f"view_from_{name}"] = (np.abs(new - old) / (new + old + NEAR)).mean(1)
    return cues


def _compare_bearings(placed: Placed) -> Cues:
    """How near each bearing that held the part comes to one of the new parent's, box on box."""
    exemplar = placed.exemplar
    old = source_bearings(exemplar)
    new = find_bearings(placed.body)
    frame = placed.body.frame
    centres = apply(placed.transforms, old.centres[1:] @ exemplar.parent.frame) @ frame.T
    sides = old.sides[1:] @ np.abs(frame @ placed.transforms[:, :3, :3] @ exemplar.parent.frame.T).swapaxes(1, 2)
    errors = np.zeros((*centres.shape[:2], len(new.centres)))
    for axis in range(3):
        old_sides = sides[..., axis, None]
        shifts = np.abs(centres[..., axis, None] - new.centres[:, axis]) + np.abs(old_sides - new.sides[:, axis]) / 2
        errors += shifts / (old_sides + new.sides[:, axis] + 2 * TOUCH * placed.sizes[:, None, None])
    best = errors.min(2)
    return {
        "first_bearing": best[:, 0],
        "best_bearing": best.min(1),
        "mean_bearing": best.mean(1),
        "like_bearings": np.log1p((errors[:, 0] < 1).sum(1)),
        "bearings": np.full(len(best), np.log(len(new.centres) / len(find_bearings(exemplar.parent).centres))),
    }


def _compare_details(placed: Placed) -> Cues:
    """Whether the part takes up the parent's edges and lugs, and whether its source had the like of them."""
    exemplar = placed.exemplar
    inverses = np.linalg.inv(placed.transforms)
    points = apply(inverses, detail_points(placed.body)[::2])
    to_source = exemplar.parent.index.closest(points).distances / exemplar.diagonal
    by_pivot = _weigh_by_pivot(exemplar, points)
    by_part = _weigh_by_part(exemplar, points)
    old_points = detail_points(exemplar.parent)[None]
    floor = 1 / points.shape[1] / 4
    return {
        "unexplained": np.minimum(to_source / NEAR, 1).mean(1),
        "unexplained_near": (by_pivot * np.minimum(to_source / NEAR, 1)).sum(1) / (by_pivot.sum(1) + 1e-9),
        "detail_at_pivot": by_pivot.mean(1),
        "detail_at_pivot_change": np.log(
            (by_pivot.mean(1) + floor) / (_weigh_by_pivot(exemplar, old_points).mean() + floor)
        ),
        "detail_at_part": by_part.mean(1),
        "detail_at_part_change": np.log(
            (by_part.mean(1) + floor) / (_weigh_by_part(exemplar, old_points).mean() + floor)
        ),
    }


def _weigh_by_pivot(exemplar: Exemplar, points: Floats) -> Floats:
    """From 1 at the pivot to 0 far from it. A hinge may be long, so distance along the axis counts for less."""
    offsets = (points - exemplar.pivot) / exemplar.diagonal
    squares = (offsets**2).sum(-1) - 0.9 * (offsets @ exemplar.axis) ** 2
    return np.exp(-np.sqrt(squares) / NEAR)


def _weigh_by_part(exemplar: Exemplar, points: Floats) -> Floats:
    """From 1 within the closed part's box to 0 far from it."""
    outside = np.maximum(np.abs((points - exemplar.centre) @ exemplar.parent.frame.T) - exemplar.sides / 2, 0)
    return np.exp(-np.linalg.norm(outside, axis=-1) / (2 * TOUCH * exemplar.diagonal))


def _compare_overlays(request: Request, placed: Placed) -> Cues:
    """How each placement differs from the overlay of the two parents that is turned most like it."""
    exemplar = placed.exemplar
    body = placed.body
    laid = overlays(exemplar.parent, body)
    linear = placed.transforms[:, :3, :3] / scale_of(placed.transforms)[:, None, None]
    agreement = np.einsum("nij,kij->nk", linear, laid.rotations) / 3
    nearest = agreement.argmax(1)
    upright = laid.rotations[:, 2, 2] > 1 / 2

    sides = np.ptp(body.box, axis=0)
    sides = sides + 2 * THINNEST * sides.max()
    marks = np.array([exemplar.pivot, exemplar.centre, exemplar.landmarks[1]])
    shifts = (apply(placed.transforms, marks) - apply(laid.transforms[nearest], marks)) @ body.frame.T
    moved = np.linalg.norm(shifts / sides, axis=2)
    is_free = request.scale is None
    return {
        "askew": 1 - agreement.max(1),
        "unlike": laid.mismatches[nearest],
        "unlike_excess": laid.mismatches[nearest] - laid.mismatches[upright].min(),
        "unlike_details": laid.detail_mismatches[nearest],
        "unlike_details_excess": laid.detail_mismatches[nearest] - laid.detail_mismatches[upright].min(),
        "unlike_boxes": np.log(laid.ratios).std(1)[nearest],
        "unlike_boxes_excess": np.log(laid.ratios).std(1)[nearest] - np.log(laid.ratios[upright]).std(1).min(),
        "pivot_moved": moved[:, 0],
        "centre_moved": moved[:, 1],
        "path_moved": moved[:, 2],
        "moved_in_parts": np.linalg.norm(shifts[:, 0], axis=1) / placed.sizes,
        "moved_along_axis": np.abs((shifts[:, 1] * (placed.axes @ body.frame.T)).sum(1)) / placed.sizes,
        "margins": _compare_margins(placed, laid.rotations[nearest]),
        "grown_by_boxes": is_free * np.log(scale_of(placed.transforms) / part_scales(exemplar, laid)[nearest]),
        "grown_by_spread": is_free * np.log(scale_of(placed.transforms) / spread_ratio(exemplar.parent, body)),
    }


def _compare_margins(placed: Placed, rotations: Floats) -> Floats:
    """The change in how far the part keeps within each side of its parent's box. A cap stands proud of one side."""
    exemplar = placed.exemplar
    source = exemplar.parent
    body = placed.body
    turns = (body.frame @ rotations @ source.frame.T).round().swapaxes(1, 2)

    def measure_margins(corners: Floats, box: Floats, sizes: Floats) -> Floats:
        margins = np.hstack([corners.min(1) - box.min(-2), box.max(-2) - corners.max(1)])
        return np.tanh(2 * margins / sizes[:, None])

    old_corners = apply(exemplar.box, CUBE_CORNERS) @ source.frame.T @ turns
    new_corners = apply(placed.transforms @ exemplar.box, CUBE_CORNERS) @ body.frame.T
    old = measure_margins(old_corners, source.box @ turns, np.array([exemplar.diagonal]))
    return np.abs(measure_margins(new_corners, body.box, placed.sizes) - old).mean(1)
