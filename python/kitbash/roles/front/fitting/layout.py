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
from kitbash.roles.front.fitting.groups import group_panels
from kitbash.roles.front.fitting.options import FaceOption, partial_options, tray_options, whole_options
from kitbash.roles.front.fitting.table import KEPT, FaceChoice, FaceTable
from kitbash.roles.front.fitting.tiling import MAX_TILINGS, Tiling, tilings

HOPELESS = 1.0  # more for each panel than the best layout of the same panels
MAX_CELLS = 6  # along each side, when a lone panel takes only a part of an opening


def layouts(counts: Mapping[Request, int], site: Site, body: Mesh) -> list[Layout]:
    """The promising ways to fill one opening of `body` with some of the panels, or a part of one with a lone panel."""
    groups = group_panels(list(counts), body)
    sides = sorted({side for group in groups for side in group.sides})
    openings = [(side, opening) for side in sides for opening in find_openings(body, side)]
    displaced = any(request.in_place for request in counts)
    if displaced and body is site.surface:  # a generator's body is often a plain box, with the fronts laid on it
        openings += [(side, _plain_wall(body, side)) for side in sides]
    if not openings:
        return []

    table = FaceTable(groups, site, openings, sum(counts.values()))
    rivals = sum(counts.values()) + len(site.occupied)
    copies = [sum(counts[request] for request in group.requests) for group in groups]
    options = [whole_options(table, choice) for choice in _whole_faces(table, copies, rivals)]
    for group in range(len(groups)):
        options += [[option] for option in _lone_options(table, group, rivals, displaced)]
    return best_layouts(table, options) if options else []


def _whole_faces(table: FaceTable, copies: Sequence[int], rivals: int) -> list[FaceChoice]:
    """For each combination of panels, the best faces for it to fill."""
    every_tiling = tilings(copies)
    by_panels: dict[bytes, list[FaceChoice]] = {}
    for tiling, choices in zip(every_tiling, table.best_columns(every_tiling), strict=True):
        by_panels.setdefault(tiling.needs(len(copies)).tobytes(), []).extend(choices)
    promising = [choice for choices in by_panels.values() for choice in _drop_hopeless(choices, rivals)]
    return _cheapest(promising, MAX_TILINGS // 2)


def _lone_options(table: FaceTable, group: int, rivals: int, displaced: bool) -> list[FaceOption]:
    """The places for one panel of a group in a cell of a grid, or for a tray behind a door."""
    shapes = list(itertools.product(range(1, MAX_CELLS + 1), repeat=2))[1:]
    if table.groups[group].request.near is not None:  # the hint says which cell, so there may be many
        shapes += [(1, up) for up in range(MAX_CELLS + 1, 2 * MAX_CELLS + 1)]
    grids = [Tiling.grid(across, up, group) for across, up in shapes]
    choices = list(itertools.chain(*table.best_columns(grids, blind=displaced)))
    options = []
    for choice in _drop_hopeless(choices, rivals):
        options += partial_options(table, choice)
        if table.groups[group].panel.pulls_out and table.has_doors:
            options += tray_options(table, choice)
    return options


def _plain_wall(body: Mesh, side: int) -> Opening:
    """A whole side, as a poor opening."""
    view = side_view(body, side)
    heights = view.heights.front
    level = float(np.median(heights[np.isfinite(heights)]))
    return Opening(
        view,
        inner=view.bounds[:, :2],
        outer=view.bounds[:, :2],
        level=level,
        depth=level - view.bounds[0, 2],
        open_share=1.0,
        hollow_share=0.0,
        through_share=0.0,
        flank_share=0.0,
        sunken=0.0,
        cost=DEFECT_COST,
    )


def _cheapest(choices: Sequence[FaceChoice], most: int) -> list[FaceChoice]:
    return sorted(choices, key=lambda choice: choice.cost)[:most]


def _drop_hopeless(choices: Sequence[FaceChoice], rivals: int) -> list[FaceChoice]:
    """Drop choices that cost far more than the best. One is kept for each rival, which may take the better ones."""
    ranked = _cheapest(choices, KEPT)
    return ranked[:rivals] + [choice for choice in ranked[rivals:] if choice.cost < ranked[0].cost + HOPELESS]
