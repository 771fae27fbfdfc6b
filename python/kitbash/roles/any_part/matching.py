"""The bearings that held a part in its source, matched to those of a new parent.

The part's pivot keeps its place in the bearing's box: the middle of a pin or a clevis, the end of a flange, the edge of
a wall. So its axis comes out on the new bearing's, and two round bearings or two gaps give its size.

There are thousands of such matches. The weights here only choose those that are worth measuring.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.bearings import NONE, Bearings, find_bearings
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import about, affine, apply, rotation_between, scale_of, translation, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import distinct
from kitbash.placement.cost import crowding_costs, placed_hint_costs
from kitbash.placement.necks import source_circle
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import Exemplar
from kitbash.roles.any_part.overlay import TURNS, overlays, part_scales, spread_ratio

HOLDERS = 4  # bearings of the source that are matched, beside the whole parent
TOUCH = 0.03  # part diagonals: a bearing this near to a point or an axis is on it
SCALE_RANGE = 3.0  # either way from the size at which the part keeps its proportion to its parent
SHORTLIST = 1500  # matches that are made into transforms
APART = 0.12  # of each side of the part's box: nearer matches are one
SNAP = 1.5 * TOUCH  # part diagonals: an axis this near to a round bearing's goes onto it
SNAP_ANGLE = np.radians(12)

# What shows that a bearing of the source held the part. Covering all of the part's contact is worth 1.
FAR_FROM_PIVOT = 4.0  # for each part diagonal
LARGE = 0.25  # for each unit of log size: a small bearing says more of the place
ON_AXIS = 0.5
ROUND_ON_AXIS = 0.3
PAIR_ABOUT_PIVOT = 0.5

# What speaks against a match. A unit of log size between the two bearings' sides costs 1.
OTHER_KIND = 0.3  # only one of the two is round about an axis, or a pair along it; and the gain for such an axis
MOVED = 4.0  # for each side of the parent's box between the pivot and where the overlay has it
UNLIKE_PARENTS = 3.0  # for each of the overlay's two mismatches
TILTED = 1.0  # for a part that is not upright, and again for an axis that goes from level to vertical
MIRRORED = 0.3
HINTED = 4.0  # for each unit of the hint's cost


class Matches(NamedTuple):
    """The likeliest first."""

    transforms: Floats  # (n, 4, 4), at the size that keeps the part in proportion to its parent
    turns: Ints  # (n,): rows of `TURNS`
    resizes: Floats  # (n,): the factor on that size at which the two radii or gaps agree; 1 if there are none


@memoized
def source_bearings(exemplar: Exemplar) -> Bearings:
    """The whole parent, and then the bearings that most likely held the part: on its axis, and about its contact."""
    bearings = find_bearings(exemplar.parent)
    frame = exemplar.parent.frame
    axis = frame @ exemplar.axis
    half_sides = bearings.sides / 2 / exemplar.diagonal
    contacts = (exemplar.contact_points @ frame.T - bearings.centres[:, None]) / exemplar.diagonal
    offsets = (frame @ exemplar.pivot - bearings.centres) / exemplar.diagonal

    scores = (np.abs(contacts) < half_sides[:, None] + TOUCH).all(2).mean(1)
    scores -= FAR_FROM_PIVOT * np.linalg.norm(np.maximum(np.abs(offsets) - half_sides, 0), axis=1)
    scores -= LARGE * np.log(TOUCH + bearings.diagonals / exemplar.diagonal)
    scores += PAIR_ABOUT_PIVOT * (bearings.pair_axes != NONE) * np.exp(-((offsets @ axis) ** 2) / TOUCH)
    if exemplar.turns or not exemplar.part.joint.freedoms:
        off_axis = np.linalg.norm(offsets - np.outer(offsets @ axis, axis), axis=1)
        is_round = bearings.round_axes == np.abs(axis).argmax()
        scores += np.exp(-((off_axis / TOUCH) ** 2)) * (ON_AXIS + ROUND_ON_AXIS * is_round)
    best = 1 + np.argsort(-scores[1:], kind="stable")[:HOLDERS]
    return bearings.selected(np.resize(np.append(0, best), HOLDERS + 1))


def list_scales(request: Request, body: Mesh) -> Floats:
    """The part's size under each overlay, if it keeps its proportion to its parent."""
    exemplar = request.exemplar
    by_boxes = part_scales(exemplar, overlays(exemplar.parent, body))
    if request.scale:
        return np.full(len(by_boxes), request.scale)
    return np.sqrt(by_boxes * spread_ratio(exemplar.parent, body))


def list_turn_costs(request: Request, site: Site) -> Floats:
    """What speaks against each overlay's rotation."""
    exemplar = request.exemplar
    laid = overlays(exemplar.parent, site.surface)
    costs = UNLIKE_PARENTS * (laid.mismatches + laid.detail_mismatches)
    if request.upright and not site.swings:
        rises = np.abs(laid.rotations[:, 2] @ exemplar.axis) - abs(exemplar.axis[2])
        costs += TILTED * ((laid.rotations[:, 2, 2] < 1 / 2) + np.abs(rises))
    is_mirror = np.linalg.det(laid.rotations) < 0
    may_mirror = request.mirror and exemplar.turns and not exemplar.spins  # only a swing has a hand
    return costs + np.where(is_mirror, MIRRORED if may_mirror else np.inf, 0)


def match_bearings(request: Request, site: Site, most: int) -> Matches:
    """The part on the parent's bearings as it was on its own, under each of the `TURNS`: the `most` likeliest."""
    exemplar = request.exemplar
    body = site.surface
    laid = overlays(exemplar.parent, body)
    old = source_bearings(exemplar)
    new = find_bearings(body)
    scales = list_scales(request, body)[: len(TURNS)]

    # Arrays are (turn, old bearing, new bearing).
    pivots = _carry_pivot(exemplar, old, new, scales)
    costs = _compare_bearings(exemplar, old, new, scales) + list_turn_costs(request, site)[: len(TURNS), None, None]
    sides = np.ptp(body.box, axis=0)
    if request.near is None:
        expected = apply(laid.transforms[: len(TURNS)], exemplar.pivot) @ body.frame.T
    else:
        arms = scales[:, None] * (laid.rotations[: len(TURNS)] @ (exemplar.pivot - exemplar.centre))
        expected = (request.near + arms) @ body.frame.T
    costs += MOVED * np.linalg.norm((pivots - expected[:, None, None]) / (sides + 0.3 * sides.max()), axis=3)

    shortlist = np.argsort(costs, axis=None, kind="stable")[: min(SHORTLIST, np.isfinite(costs).sum())]
    turns, olds, news = np.unravel_index(shortlist, costs.shape)
    linear = scales[turns, None, None] * laid.rotations[turns]
    transforms = affine(linear, pivots[turns, olds, news] @ body.frame - linear @ exemplar.pivot)
    totals = costs.flat[shortlist] + HINTED * placed_hint_costs(request, site, transforms)
    totals += crowding_costs(transforms @ exemplar.box, site.occupied).sum(1)
    rows = distinct(exemplar, transforms, totals, most, APART)

    resizes = _compare_sizes(old.selected(olds[rows]), new.selected(news[rows]), turns[rows]) / scales[turns[rows]]
    is_usable = np.abs(np.log(resizes)) < np.log(SCALE_RANGE)
    return Matches(transforms[rows], turns[rows], np.where(is_usable & (request.scale is None), resizes, 1))


def _carry_pivot(exemplar: Exemplar, old: Bearings, new: Bearings, scales: Floats) -> Floats:
    """The pivot (turn, old, new, 3) in the new frame. Within a bearing it goes with that, and outside with the part."""
    offsets = exemplar.parent.frame @ exemplar.pivot - old.centres
    within = np.clip(offsets, -old.sides / 2, old.sides / 2)
    shares = (within / np.maximum(old.sides, 1e-9 * exemplar.diagonal)) @ TURNS.swapaxes(1, 2)
    beyond = scales[:, None, None] * (offsets - within) @ TURNS.swapaxes(1, 2)
    return new.centres + shares[:, :, None] * new.sides + beyond[:, :, None]


def _compare_bearings(exemplar: Exemplar, old: Bearings, new: Bearings, scales: Floats) -> Floats:
    """How unlike (turn, old, new) two bearings are in their sides, their round axes and their gaps."""
    thinnest = TOUCH * exemplar.diagonal
    old_sides = np.log(scales[:, None, None] * (old.sides + thinnest) @ np.abs(TURNS).swapaxes(1, 2))
    new_sides = np.log(new.sides + thinnest * scales[:, None, None])
    costs = np.abs(old_sides[:, :, None] - new_sides[:, None]).mean(3)
    joint_axes = np.abs(TURNS @ exemplar.parent.frame @ exemplar.axis).argmax(1)
    turns = np.arange(len(TURNS))[:, None]
    for old_axes, new_axes in (old.round_axes, new.round_axes), (old.pair_axes, new.pair_axes):
        costs += OTHER_KIND * (_turn_axes(old_axes, turns)[..., None] != new_axes)
        costs -= OTHER_KIND * exemplar.turns * (joint_axes[:, None, None] == new_axes)
    costs[:, 0, 0] = 0
    costs[:, 0, 1:] = np.inf  # the whole parent stands only for the whole parent
    return costs


def _turn_axes(axes: Ints, turns: Ints) -> Ints:
    """The axes of the new frame that these rows of `TURNS` take `axes` of the old one to."""
    return np.where(axes == NONE, NONE, np.abs(TURNS).argmax(1)[turns, axes])


def _compare_sizes(old: Bearings, new: Bearings, turns: Ints) -> Floats:
    """Row by row, the ratio of two clevises' gaps, or else of two round bearings' widths; else infinity."""
    ratios = np.full(len(turns), np.inf)
    are_round = (new.round_axes != NONE) & (_turn_axes(old.round_axes, turns) == new.round_axes)
    ratios[are_round] = new.radii[are_round] / old.radii[are_round]
    are_pairs = (new.pair_axes != NONE) & (_turn_axes(old.pair_axes, turns) == new.pair_axes)
    ratios[are_pairs] = new.gaps[are_pairs] / old.gaps[are_pairs]
    return ratios


def hub_of(exemplar: Exemplar) -> Floats | None:
    """A point of the line that the part was centred on, if it turned or sat on something round."""
    if exemplar.turns:
        return exemplar.pivot
    circle = source_circle(exemplar)
    return None if circle is None else circle.centre


def snap_to_axes(exemplar: Exemplar, body: Mesh, transforms: Floats) -> Floats:
    """`transforms`, with each that has the part's axis beside that of a pin or a bore moved exactly onto it."""
    hub = hub_of(exemplar)
    bearings = find_bearings(body)
    rounds = bearings.selected(bearings.round_axes != NONE)
    if hub is None or not len(rounds.centres):
        return transforms
    lines = body.frame[rounds.round_axes]
    axes = unit(transforms[:, :3, :3] @ exemplar.axis)
    hubs = apply(transforms, hub)
    offsets = rounds.centres @ body.frame - hubs[:, None]
    along = (offsets * lines).sum(2)
    across = offsets - along[..., None] * lines
    sizes = exemplar.diagonal * scale_of(transforms)[:, None]
    misses = np.linalg.norm(across, axis=2) / sizes
    beyond_ends = np.maximum(np.abs(along) - rounds.lengths / 2, 0) / sizes
    cosines = axes @ lines.T
    # Of bearings that are as near, the widest is the likeliest: a flange, and not a screw in it.
    reaches = np.maximum(SNAP * np.minimum(rounds.radii / sizes / TOUCH, 1), rounds.radii / sizes / 4)
    scores = np.where(np.abs(cosines) > np.cos(SNAP_ANGLE), misses / reaches + beyond_ends / (4 * SNAP), np.inf)

    rows = np.flatnonzero(scores.min(1) < 1)
    nearest = scores[rows].argmin(1)
    turns = rotation_between(axes[rows], lines[nearest] * np.sign(cosines[rows, nearest])[:, None])
    snapped = transforms.copy()
    snapped[rows] = translation(across[rows, nearest]) @ about(turns, hubs[rows]) @ transforms[rows]
    return snapped
