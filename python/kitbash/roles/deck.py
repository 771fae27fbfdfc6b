"""Decks: level ground on a body, for a whole mechanism to stand on, as an arm does on a mobile base."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP, UPRIGHT_ROTATIONS
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, apply
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import FAULT_COST, Candidate, distinct
from kitbash.placement.cost import PREFERENCE, crossing_costs, hint_costs
from kitbash.placement.foot import HAIR, foot_of
from kitbash.placement.request import Claim, Request, Site
from kitbash.placement.role import Role
from kitbash.placement.select import UNPLACED_COST
from kitbash.placement.socket import Layout

CELLS = 8  # of the height map, from the middle of the foot to its edge
MOST_CELLS = 80  # from the middle of the body to its edge
LEVEL = 0.03  # of the foot's radius: ground that is lower by less still carries it
LEAST_SUPPORT = 0.4  # share of the foot that must be carried
PLACES = 24  # that are offered, each in four headings
DECK_COST = -FAULT_COST / 3  # of a foot that is wholly carried: surer than a search, but a flange of its size is better
OVERHANG = "the parent has no level face that is large enough for its foot. Give a smaller `scale`"
NEEDS_DECK = Claim(UNPLACED_COST / 2, "it stood on the floor in its source, and the parent has no deck or flange")


class Spots(NamedTuple):
    """Where the middle of a foot may stand."""

    points: Floats  # (n, 3)
    supports: Floats  # (n,): the share of the foot that is carried there


class Decks(Role):
    def claim(self, request: Request) -> Claim | None:
        return NEEDS_DECK if request.part.on_floor else None

    def least_cost(self, request: Request) -> float:
        return DECK_COST if request.part.on_floor else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        if site.tilts:
            return []
        return Layout.each(site, [(request, fit) for request in counts for fit in _stand_on_decks(request, site)])


def _stand_on_decks(request: Request, site: Site) -> list[Candidate]:
    """The best carried places, and of those the nearest to the hint or else to the middle of the body."""
    foot = foot_of(request.part.part)
    scale = request.scale or 1.0
    body = site.surface
    frame = body.frame if body.frame[2] @ UP > 1 - 1e-6 else np.eye(3)
    middle = body.bounds_in(frame).mean(0) @ frame
    anchor = middle if request.near is None else np.clip(request.near, *body.bounds)
    spots = _list_spots(site, frame, anchor, scale * foot.radius)
    if not len(spots.points):
        return []

    rise = scale * (request.exemplar.centre - foot.centre)[2] * UP
    terms = {
        "deck": DECK_COST + 2 * FAULT_COST * (1 - spots.supports),
        "aside": PREFERENCE * np.linalg.norm((spots.points - anchor)[:, :2], axis=1) / body.size,
        "hint": np.minimum(*(hint_costs(request, site, spots.points + up, scale * foot.radius) for up in (0, rise))),
    }
    lifted = spots.points + HAIR * scale * foot.radius * UP
    unturned = affine(scale * np.eye(3), lifted - scale * foot.centre)
    headings = frame.T @ UPRIGHT_ROTATIONS
    candidates = []
    for row in distinct(request.exemplar, unturned, sum(terms.values(), np.zeros(1)), PLACES):
        transforms = affine(scale * headings, lifted[row] - scale * apply(affine(headings), foot.centre))
        fault = OVERHANG if spots.supports[row] < LEAST_SUPPORT else ""
        for transform, crossing in zip(transforms, crossing_costs(request, site, transforms), strict=True):
            costs = {name: float(values[row]) for name, values in terms.items()}
            costs |= {"crossing": float(crossing), "turned": PREFERENCE * (1 - transform[0, 0] / scale)}
            candidates.append(Candidate(transform, "deck", costs, fault))
    return candidates


def _list_spots(site: Site, frame: Floats, anchor: Floats, radius: float) -> Spots:
    """Lower a round foot onto the body at each node of a grid that passes through `anchor`."""
    body = site.surface
    low, high = body.bounds_in(frame)
    step = max(radius / CELLS, (high - low)[:2].max() / 2 / MOST_CELLS)
    reach = round(radius / step)
    origin = frame @ anchor
    first = np.floor((low - origin) / step) - reach
    last = np.ceil((high - origin) / step) + reach
    nodes = np.mgrid[first[0] : last[0] + 1, first[1] : last[1] + 1].transpose(1, 2, 0)
    ground = (origin[:2] + step * nodes) @ frame[:2]
    heights = _measure_heights(body, ground)
    obstacles = _measure_heights(site.others, ground) if site.others else heights

    is_under_foot = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) <= reach
    under = sliding_window_view(heights, is_under_foot.shape)[..., is_under_foot]
    tops = under.max(2)
    supports = (under > tops[..., None] - LEVEL * radius).mean(2)
    is_free = sliding_window_view(obstacles, is_under_foot.shape)[..., is_under_foot].max(2) <= tops
    is_spot = is_free & np.isfinite(tops)
    inner = ground[reach : len(ground) - reach, reach : ground.shape[1] - reach]
    return Spots(inner[is_spot] + np.outer(tops[is_spot], UP), supports[is_spot])


def _measure_heights(mesh: Mesh, ground: Floats) -> Floats:
    """The top of `mesh` over each of the points `ground` (..., 3) at height zero; minus infinity beside it."""
    above = mesh.bounds[1, 2] + mesh.size
    drops, _ = raycast(mesh.index, ground + above * UP, -UP)
    return above - drops
