"""The placements that are worth ranking: a couple of hundred, from known joints, circles, bearings and overlays."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import about, affine, apply
from kitbash.placement.necks import neck_placements
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.search import seat
from kitbash.roles.any_part.anywhere import search_field
from kitbash.roles.any_part.known import propose_known
from kitbash.roles.any_part.matching import list_scales, list_turn_costs, match_bearings, snap_to_axes
from kitbash.roles.any_part.overlay import overlays, part_scales

MATCHES = 64  # of bearing to bearing, and `PER_COPY` more for each further copy of the part
PER_COPY = 4
SEATED_SHARE = 1 / 3  # of those, the likeliest, are also seated by the energy and sized by their bearings
STRETCHED = 6  # of those are also given the new parent's proportions
OVERLAYS = 3
SIZES = (0.5, 0.7, 1.4, 2.0)  # of the part's size in proportion: a neck or a lug need not be in proportion to its body
NECKS = 24
TASK_EFFORT = 5  # times as many minima of the field, for a task to choose from
EXACT_GAP = 0.003  # part diagonals: a field that is matched this well at most of its points is matched exactly


def propose(request: Request, site: Site, copies: int = 1) -> dict[str, Floats]:
    """Transforms (n, 4, 4), by the way that they were found."""
    loose = {
        "bearing": _propose_on_bearings(request, site, MATCHES + PER_COPY * (copies - 1)),
        "overlay": _propose_by_overlays(request, site),
    }
    snapped = {way: _snap_inexact(request, site, transforms) for way, transforms in loose.items()}
    return {"joint": propose_known(request, site, copies), "round": neck_placements(request, site)[:NECKS], **snapped}


def propose_anywhere(request: Request, site: Site) -> dict[str, Floats]:
    """As `propose`, for a socket that is askew or shows no bearing. It takes longer, and seldom finds more."""
    minima = search_field(request, site, TASK_EFFORT if site.has_task else 1)
    return {"field": _snap_inexact(request, site, minima)}


def _propose_on_bearings(request: Request, site: Site, most: int) -> Floats:
    exemplar = request.exemplar
    matches = match_bearings(request, site, most)
    likely = round(SEATED_SHARE * most)
    starts = matches.transforms[:likely]
    stretched = _stretch(request, site, matches.transforms[:STRETCHED], matches.turns[:STRETCHED])
    proposals = [
        matches.transforms,
        stretched,
        seat(exemplar, site.surface, np.concatenate([starts, stretched]), False),
    ]
    if request.scale is None:
        resizes = matches.resizes[:likely]
        proposals.append((starts @ _resize_about(exemplar.pivot, resizes))[resizes != 1])
        proposals.append(seat(exemplar, site.surface, starts[: likely // 2], resize=True))
    return np.concatenate(proposals)


def _propose_by_overlays(request: Request, site: Site) -> Floats:
    """As the best overlays have the part, or at the hint; and seated from there at several sizes."""
    exemplar = request.exemplar
    laid = overlays(exemplar.parent, site.surface)
    rows = np.argsort(list_turn_costs(request, site), kind="stable")[: OVERLAYS + (request.near is not None)]
    linear = list_scales(request, site.surface)[rows, None, None] * laid.rotations[rows]
    if request.near is None:
        starts = affine(linear, apply(laid.transforms[rows], exemplar.contact) - linear @ exemplar.contact)
    else:
        starts = affine(linear, request.near - linear @ exemplar.centre)
    unseated = np.concatenate([starts, _stretch(request, site, starts, rows)])
    proposals = [unseated, seat(exemplar, site.surface, unseated, resize=False)]
    if request.scale is None:
        resized = (starts[:, None] @ _resize_about(exemplar.contact, np.array(SIZES))).reshape(-1, 4, 4)
        proposals.append(seat(exemplar, site.surface, np.concatenate([unseated, resized]), resize=True))
    return np.concatenate(proposals)


def _stretch(request: Request, site: Site, transforms: Floats, rows: Ints) -> Floats:
    """`transforms`, stretched about the pivot as these `rows` of the overlays stretch the parent; none if barred."""
    exemplar = request.exemplar
    if request.stretch == 1 or request.scale or exemplar.spins:
        return transforms[:0]
    laid = overlays(exemplar.parent, site.surface)
    most = np.log(request.stretch) / 2
    factors = np.exp(np.clip(np.log(laid.ratios[rows] / part_scales(exemplar, laid)[rows, None]), -most, most))
    return transforms @ about(laid.axes[rows].swapaxes(1, 2) @ (factors[..., None] * laid.axes[rows]), exemplar.pivot)


def _resize_about(centre: Floats, factors: Floats) -> Floats:
    return about(np.multiply.outer(factors, np.eye(3)), centre)


def _snap_inexact(request: Request, site: Site, transforms: Floats) -> Floats:
    """A field that matches exactly places the axis better than a bearing's measured centre does."""
    exemplar = request.exemplar
    snapped = snap_to_axes(exemplar, site.surface, transforms)
    moved = np.flatnonzero((snapped != transforms).any((1, 2)))
    field = exemplar.field.thinned(32)
    points = apply(transforms[moved] @ exemplar.from_field, field.points)
    targets = apply(transforms[moved] @ exemplar.from_field, field.targets)
    errors = np.linalg.norm(site.surface.index.closest(points).points - targets, axis=2)
    sizes = np.linalg.norm(transforms[moved, :3, 0], axis=1) * exemplar.diagonal
    exact = moved[np.quantile(errors, 0.8, axis=1) < EXACT_GAP * sizes]
    snapped[exact] = transforms[exact]
    return snapped
