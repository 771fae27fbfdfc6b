"""Lay panels out over a body's openings: which opening each takes, and with which siblings it shares it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from kitbash.features.openings import DEFECT_COST, Opening, find_openings
from kitbash.features.views import side_view
from kitbash.model.mesh import Mesh
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Layout
from kitbash.roles.front.fitting.costing import best_layouts
from kitbash.roles.front.fitting.groups import grouped
from kitbash.roles.front.fitting.options import parts, trays, whole
from kitbash.roles.front.fitting.table import KEPT, Choice, Table
from kitbash.roles.front.fitting.tiling import MAX_TILINGS, Tiling, tilings

HOPELESS = 1.0  # more for each panel than the best layout of the same panels
MAX_CELLS = 6  # along each side, when a lone panel takes only a part of an opening


def layouts(counts: Mapping[Request, int], site: Site, body: Mesh) -> list[Layout]:
    """The promising ways to fill one opening of `body` with some of the panels, or a part of one with a lone panel."""
    groups = grouped(list(counts), body)
    sides = sorted({side for group in groups for side in group.sides})
    found = [(side, opening) for side in sides for opening in find_openings(body, side)]
    displaced = any(request.in_place for request in counts)
    if displaced and body is site.surface:  # a generator's body is often a plain box, with the fronts laid on it
        found += [(side, _plain_wall(body, side)) for side in sides]
    if not found:
        return []
    table, by_needs = Table(groups, site, found, sum(counts.values())), dict[bytes, list[Choice]]()
    every = tilings([sum(counts[request] for request in group.requests) for group in groups])
    for tiling, choices in zip(every, table.best_columns(every), strict=True):
        by_needs.setdefault(tiling.needs(len(groups)).tobytes(), []).extend(choices)
    rivals = sum(counts.values()) + len(site.occupied)
    promising = [choice for choices in by_needs.values() for choice in _promising(choices, rivals)]
    options = [whole(table, choice) for choice in _cheapest(promising, MAX_TILINGS // 2)]
    for group in range(len(groups)):
        grids = [Tiling.grid(x, y, group) for x, y in itertools.product(range(1, MAX_CELLS + 1), repeat=2)][1:]
        if groups[group].requests[0].near is not None:  # the hint says which cell, so there may be many
            grids += [Tiling.grid(1, y, group) for y in range(MAX_CELLS + 1, 2 * MAX_CELLS + 1)]
        for choice in _promising([*itertools.chain(*table.best_columns(grids, blind=displaced))], rivals):
            options += [[option] for option in parts(table, choice)]
            if groups[group].panel.pulls_out and table.has_doors:
                options += [[option] for option in trays(table, choice)]
    return best_layouts(table, options) if options else []


def _plain_wall(body: Mesh, side: int) -> Opening:
    view = side_view(body, side)
    outline, level = view.bounds[:, :2], float(np.median(view.heights.front[np.isfinite(view.heights.front)]))
    return Opening(view, outline, outline, level, level - view.bounds[0, 2], 1.0, 0.0, 0.0, 0.0, 0.0, DEFECT_COST)


def _cheapest(choices: Sequence[Choice], most: int) -> list[Choice]:
    return sorted(choices, key=lambda choice: choice.cost)[:most]


def _promising(choices: Sequence[Choice], rivals: int) -> list[Choice]:
    """The cheapest, less those that are far worse than enough others for all the `rivals` that may crowd them out."""
    ranked = _cheapest(choices, KEPT)
    return ranked[:rivals] + [choice for choice in ranked[rivals:] if choice.cost < ranked[0].cost + HOPELESS]
