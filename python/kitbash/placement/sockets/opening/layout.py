"""Lay panels out over a body's openings: which opening each takes, and with which siblings it shares it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kitbash.model.mesh import Mesh
from kitbash.placement.cost import PREFERENCE, covered, crowding_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Layout
from kitbash.placement.sockets.opening.detect import DEFECT_COST, FLUSH, Opening, find_openings
from kitbash.placement.sockets.opening.groups import Group, grouped
from kitbash.placement.sockets.opening.side_view import side_view
from kitbash.placement.sockets.opening.slot import Slot
from kitbash.placement.sockets.opening.table import KEPT, SETBACK, Table
from kitbash.placement.sockets.opening.tiling import MAX_TILINGS, Tiling, tilings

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
    table, by_needs = Table(groups, site, found, sum(counts.values())), dict[bytes, list[tuple[float, Tiling, int]]]()
    for tiling in tilings([sum(counts[request] for request in group.requests) for group in groups]):
        by_needs.setdefault(tiling.needs(len(groups)).tobytes(), []).extend(table.best_columns(tiling))
    rivals = sum(counts.values()) + len(site.occupied)
    whole = [entry for entries in by_needs.values() for entry in _promising(entries, rivals)]
    slots = [table.whole(tiling, column) for _, tiling, column in _cheapest(whole, MAX_TILINGS // 2)]
    with_doors = not all(group.panel.pulls_out for group in groups)
    for group in range(len(groups)):
        grids = [Tiling.grid(x, y, group) for x, y in itertools.product(range(1, MAX_CELLS + 1), repeat=2)][1:]
        partial = [entry for grid in grids for entry in table.best_columns(grid, blind=displaced)]
        for _, grid, column in _promising(partial, rivals):
            slots += [[pair] for pair in table.parts(grid, column)]
            if groups[group].panel.pulls_out and with_doors:
                slots += [[pair] for pair in table.trays(grid, column)]
    return _as_layouts(slots, site, with_doors)


def _plain_wall(body: Mesh, side: int) -> Opening:
    view = side_view(body, side)
    outline, level = view.bounds[:, :2], float(np.median(view.heights.front[np.isfinite(view.heights.front)]))
    return Opening(view, outline, outline, level, level - view.bounds[0, 2], 1.0, 0.0, 0.0, 0.0, 0.0, DEFECT_COST)


def _cheapest(entries: Sequence[tuple[float, Tiling, int]], most: int) -> list[tuple[float, Tiling, int]]:
    return sorted(entries, key=lambda entry: entry[0])[:most]


def _promising(entries: Sequence[tuple[float, Tiling, int]], rivals: int) -> list[tuple[float, Tiling, int]]:
    """The cheapest, less those that are far worse than enough others for all the `rivals` that may crowd them out."""
    ranked = _cheapest(entries, KEPT)
    return ranked[:rivals] + [entry for entry in ranked[rivals:] if entry[0] < ranked[0][0] + HOPELESS]


def _as_layouts(options: Sequence[Sequence[tuple[Group, Slot]]], site: Site, with_doors: bool) -> list[Layout]:
    """Each set of slots with the room that it takes, charged for crowding the parts that stand at the site."""
    boxes, covers = [], []
    for pairs in options:
        # A drawer takes the room behind it, so that none enters it from another side.
        depths = [g.panel.size[2] * (slot.sides / g.panel.size[:2]).min() * g.panel.pulls_out for g, slot in pairs]
        corners, first = np.concatenate([slot.face for _, slot in pairs]), pairs[0][1]
        room = min(max(depths), first.level - first.view.bounds[0, 2] if first.blind else first.depth)
        hides = not any(group.panel.pulls_out for group, _ in pairs)
        handle = (with_doors and not hides) * (SETBACK - 2 * FLUSH) * first.view.diagonal  # which a door must hide too
        whole = replace(first, face=np.array([corners.min(0), corners.max(0)]), level=first.level + handle)
        boxes.append(whole.box_to(room + handle))
        covers.append(hides * np.array([*first.view.frame[2], FLUSH * first.view.diagonal - first.level]))
    costs = covered(
        crowding_costs(np.reshape(boxes, (-1, 4, 4)), site.occupied), np.reshape(covers, (-1, 4)), site.occupied
    )
    found = []
    for pairs, box, cover, crowding in zip(options, boxes, covers, costs, strict=True):
        share = {"crowding": crowding.sum() / len(pairs)}
        sockets = [(tuple(group.requests), replace(slot, costs={**slot.costs, **share})) for group, slot in pairs]
        # A good seat costs about this much, and an estimate that is too low would have every layout seated in turn.
        estimate = sum(sum(slot.costs.values()) + 2 * PREFERENCE for _, slot in sockets)
        found.append(Layout(sockets, box[None], estimate, cover))
    return found
