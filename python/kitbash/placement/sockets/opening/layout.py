"""Lay panels out over a body's openings: which opening each takes, and with which siblings it shares it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Mesh
from kitbash.placement.cost import PREFERENCE, covered, crowding_costs, hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Layout
from kitbash.placement.sockets.opening.detect import DEFECT_COST, FLUSH, Opening, find_openings
from kitbash.placement.sockets.opening.panel import Panel, requested_panel
from kitbash.placement.sockets.opening.seams import lipped_face, snapped
from kitbash.placement.sockets.opening.seat import BOARD
from kitbash.placement.sockets.opening.side_view import nearest_side, side_view, sides_for
from kitbash.placement.sockets.opening.slot import LAPS, Slot, faces
from kitbash.placement.sockets.opening.tiling import MAX_TILINGS, Tiling, tilings

ALIKE = 0.04  # panels whose log proportions differ by less are interchangeable
KEPT = 16  # layouts for each combination of panels
MAX_CELLS = 6  # along each side, when a lone panel takes only a part of an opening
MISFIT_COST = 4.0  # for each unit of log size by which a panel cannot be made to fit
UNUSUAL_COST = 0.35  # for each unit of log size by which a fit is possible but unusual
PARTIAL_COST = 0.7  # for leaving the rest of an opening empty
TAILORED_GIVE = 2.2  # a front that must change its proportions by more was made for another kind of opening
EVENNESS = 0.6  # from 0 to 1: how far tailored panels of one kind tend to equal shares, from their own proportions


@dataclass(eq=False)
class _Group:
    """Requests whose panels are interchangeable."""

    requests: list[Request]
    panel: Panel
    sides: tuple[int, ...]

    @property
    def tailor(self) -> bool:
        return self.requests[0].tailor

    @property
    def give(self) -> float:
        """The most that one side may be resized against another."""
        return TAILORED_GIVE if self.tailor else self.requests[0].stretch

    def takes(self, other: _Group) -> bool:
        own, theirs = ((g.sides, g.panel.pulls_out, g.tailor, g.requests[0].near, g.give) for g in (self, other))
        shape = np.log(self.panel.size / other.panel.size)
        return own == theirs and np.ptp(shape[:2]) < ALIKE and (not self.panel.pulls_out or np.ptp(shape) < 3 * ALIKE)


def layouts(counts: Mapping[Request, int], site: Site, body: Mesh) -> list[Layout]:
    """The promising ways to fill one opening of `body` with some of the panels, or a part of one with a lone panel."""
    groups = _groups(list(counts), body)
    sides = sorted({side for group in groups for side in group.sides})
    found = [(side, opening) for side in sides for opening in find_openings(body, side)]
    displaced = any(request.in_place for request in counts)
    if displaced and body is site.surface:  # a generator's body is often a plain box, with the fronts laid on it
        found += [(side, _plain_wall(body, side)) for side in sides]
    if not found:
        return []
    table, by_needs = _Table(groups, site, found), dict[bytes, list[tuple[float, Tiling, int]]]()
    for tiling in tilings([sum(counts[request] for request in group.requests) for group in groups]):
        by_needs.setdefault(tiling.needs(len(groups)).tobytes(), []).extend(table.best_columns(tiling))
    whole = [entry for entries in by_needs.values() for entry in _cheapest(entries, KEPT)]
    slots = [table.whole(tiling, column) for _, tiling, column in _cheapest(whole, MAX_TILINGS // 2)]
    for group in range(len(groups)):
        grids = [Tiling.grid(x, y, group) for x, y in itertools.product(range(1, MAX_CELLS + 1), repeat=2)][1:]
        partial = [entry for grid in grids for entry in table.best_columns(grid, blind=displaced)]
        for _, grid, column in _cheapest(partial, KEPT):
            slots += [[pair] for pair in table.slots(grid, column, partial=PARTIAL_COST)]
    return _as_layouts(slots, site)


def _groups(requests: Sequence[Request], body: Mesh) -> list[_Group]:
    groups: list[_Group] = []
    for request in requests:
        panel = requested_panel(request)
        assert panel is not None
        sides = (nearest_side(body, panel.frame),) if request.in_place else sides_for(panel.frame, request.upright)
        new = _Group([request], panel, sides)
        if group := next((group for group in groups if group.takes(new)), None):
            group.requests.append(request)
        else:
            groups.append(new)
    return groups


def _plain_wall(body: Mesh, side: int) -> Opening:
    view = side_view(body, side)
    outline, level = view.bounds[:, :2], float(np.median(view.heights.front[np.isfinite(view.heights.front)]))
    return Opening(view, outline, outline, level, level - view.bounds[0, 2], 1.0, 0.0, 0.0, DEFECT_COST)


def _cheapest(entries: Sequence[tuple[float, Tiling, int]], most: int) -> list[tuple[float, Tiling, int]]:
    return sorted(entries, key=lambda entry: entry[0])[:most]


def _as_layouts(options: Sequence[Sequence[tuple[_Group, Slot]]], site: Site) -> list[Layout]:
    """Each set of slots with the room that it takes, charged for crowding the parts that stand at the site."""
    boxes, covers = [], []
    for pairs in options:
        # A drawer takes the room behind it, so that none enters it from another side.
        depths = [g.panel.size[2] * (slot.sides / g.panel.size[:2]).min() * g.panel.pulls_out for g, slot in pairs]
        corners, first = np.concatenate([slot.face for _, slot in pairs]), pairs[0][1]
        room = min(max(depths), first.level - first.view.bounds[0, 2] if first.blind else first.depth)
        boxes.append(replace(first, face=np.array([corners.min(0), corners.max(0)])).box_to(room))
        hides = not any(group.panel.pulls_out for group, _ in pairs)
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


class _Table:
    """Every face of every opening, one in each column, so that a tiling is costed against them all at once."""

    def __init__(self, groups: Sequence[_Group], site: Site, found: Sequence[tuple[int, Opening]]) -> None:
        self.groups, self.site = groups, site
        self.aspects = np.array([group.panel.size[0] / group.panel.size[1] for group in groups])
        self.faces = np.concatenate([faces(opening) for _, opening in found])
        self.sizes = np.maximum(self.faces[:, 1] - self.faces[:, 0], 1e-6 * site.surface.size)
        self.openings = openings = [opening for _, opening in found for _ in LAPS]
        self.frames = np.array([opening.view.frame for opening in openings])
        self.levels, self.blind, self.through, costs, areas, depths, backs = np.array(
            [(o.level, o.blind, o.through_share, o.cost, o.area, o.depth, o.view.bounds[0, 2]) for o in openings]
        ).T
        self.depths = np.maximum(np.where(self.blind, self.levels - backs, depths), 1e-6 * site.surface.size)
        # Prefer the larger of two openings, a face that is not much larger than its cavity, and a lip, which is never
        # far from either other style.
        costs += UNUSUAL_COST * (
            np.maximum(np.log(self.sizes.prod(1) / areas) - 0.5, 0) - np.log(2 * areas / site.surface.size**2)
        )
        costs += np.tile([PREFERENCE, 0, PREFERENCE], len(found))
        sides = np.repeat([side for side, _ in found], len(LAPS))
        unlipped = np.tile([np.inf, 0, np.inf], len(found))  # a tailored front always has a lip, where there is a ledge
        self.costs = [np.where(np.isin(sides, g.sides), costs, np.inf) + (unlipped if g.tailor else 0) for g in groups]

    def terms(self, tiling: Tiling, columns: slice | int = slice(None)) -> list[dict[str, Floats]]:
        """The cost terms of one panel of each strip, from sizes alone."""
        sizes, thicknesses = self.sizes[columns], tiling.thicknesses(self.aspects)
        misfit = np.abs(np.log(sizes[..., 0] / sizes[..., 1] / tiling.aspect(self.aspects)))
        strips = []
        for (index, count), thickness in zip(tiling.strips, thicknesses / thicknesses.sum(), strict=True):
            request, panel, share = self.groups[index].requests[0], self.groups[index].panel, thickness / count
            give, scale = np.log(self.groups[index].give), np.sqrt(sizes.prod(-1) * share / panel.size[:2].prod())
            resized = np.log(scale * request.exemplar.parent.size / self.site.surface.size)
            terms = {
                "opening": self.costs[index][columns] - UNUSUAL_COST * np.log(share) + 2 * PREFERENCE * (share < 1),
                "proportions": UNUSUAL_COST * np.minimum(misfit, give) + MISFIT_COST * np.maximum(misfit - give, 0),
                "scale": np.abs(resized) if request.in_place else UNUSUAL_COST * resized**2,
            }
            if request.tailor:  # a slight change of shape is free, and handles keep their size at any scale
                terms["proportions"] += UNUSUAL_COST * (misfit**2 - np.minimum(misfit, give))
                terms["scale"] = terms["scale"] / 2
            if panel.pulls_out:
                excess = np.log(scale * panel.size[2] / self.depths[columns])
                terms["depth"] = MISFIT_COST * np.maximum(excess - np.maximum(give - misfit / 2, 0), 0)
                terms["depth"] += UNUSUAL_COST * (np.maximum(-2 * (excess + np.log(2)), 0) + self.through[columns])
            strips.append(terms)
        return strips

    def best_columns(self, tiling: Tiling, blind: bool = True) -> list[tuple[float, Tiling, int]]:
        """The best face of each of the best openings, after its cost for each panel."""
        counts = [count for _, count in tiling.strips]
        costs = sum(count * sum(terms.values()) for count, terms in zip(counts, self.terms(tiling), strict=True))
        for index, count in tiling.strips:
            if (request := self.groups[index].requests[0]).near is not None:  # by the nearest point of the face
                nearest = np.clip((self.frames @ request.near)[:, :2], self.faces[:, 0], self.faces[:, 1])
                centres = np.einsum("ni,nij->nj", np.column_stack([nearest, self.levels]), self.frames)
                costs += count * hint_costs(request, self.site, centres, self.sizes.min(1))
        by_opening = np.where(blind | (self.blind == 0), costs / sum(counts), np.inf).reshape(-1, len(LAPS))
        rows = np.argsort(by_opening.min(1), kind="stable")[:KEPT]
        best = zip(by_opening[rows].min(1), rows * len(LAPS) + by_opening[rows].argmin(1), strict=True)
        return [(cost, tiling, int(column)) for cost, column in best if np.isfinite(cost)]

    def whole(self, tiling: Tiling, column: int) -> list[tuple[_Group, Slot]]:
        """The slots of `tiling` in one column, with its strips in their best order."""
        orders = dict.fromkeys(itertools.islice(itertools.permutations(tiling.strips), 24))
        options = (self.slots(replace(tiling, strips=strips), column) for strips in orders)
        return min(options, key=lambda pairs: sum(sum(slot.costs.values()) for _, slot in pairs))

    def slots(self, tiling: Tiling, column: int, **extra: float) -> list[tuple[_Group, Slot]]:
        """The slots of `tiling` in one column, with the terms that depend on where in the opening each lies."""
        face, strips, pairs = self.faces[column], zip(tiling.strips, self.terms(tiling, column), strict=True), []
        shared = [terms for (_, count), terms in strips for _ in range(count)]
        cells, near = tiling.cells(self.aspects), self.groups[tiling.strips[0][0]].requests[0].near
        groups = [self.groups[index] for index, _ in tiling.strips]
        if all(group.tailor for group in groups):
            cells = tiling.cells(self.aspects, EVENNESS * (len({group.panel.pulls_out for group in groups}) == 1))
            face = lipped_face(self.openings[column], cells)
            cells = cells if extra else snapped(cells, self.openings[column], face)
        if extra and near:  # a lone panel may also go just where its hint is
            half = np.ptp(cells[0][1], axis=0) / 2
            middle = np.clip(((self.frames[column] @ near)[:2] - face[0]) / np.ptp(face, axis=0), half, 1 - half)
            cells, shared = [*cells, (cells[0][0], np.array([middle - half, middle + half]))], [*shared, shared[0]]
        for (index, cell), terms in zip(cells, shared, strict=True):
            group, slot = self.groups[index], Slot.within(self.openings[column], face, cell)
            request, panel, side = group.requests[0], group.panel, slot.sides.min()
            costs = {name: float(cost) for name, cost in (terms | extra).items()}
            costs["hint"] = float(hint_costs(request, self.site, slot.centre, side))
            # Drawers, and the smaller of two panels, are usually on top.
            costs["order"] = (
                PREFERENCE / 2 * (cell[:, 1].mean() - 0.5) * (cell[1, 1] - cell[0, 1] - 2 * panel.pulls_out)
            )
            costs["seams"] = 0.0 if extra else -3 * PREFERENCE * _on_dividers(slot, face)
            if panel.pulls_out:  # a shelf or a post may run through its slot
                depth = panel.size[2] * side / panel.size[:2].min() / group.give
                costs["obstructed"] = MISFIT_COST / 2 * max(0.7 - (slot.level - slot.back_wall) / depth, 0)
            pairs.append((group, replace(slot, costs=costs)))
        return pairs


def _on_dividers(slot: Slot, face: Floats) -> float:
    """Half the number of the slot's seams with its neighbours in `face` that run along shelves or posts."""
    heights, total = slot.view.heights, 0.0
    cells = heights.cells(slot.aperture).astype(int)
    for end, axis in np.argwhere(np.abs(slot.face - face) > 1e-9 * slot.view.diagonal):
        reach = max(round(BOARD * (face[1, axis] - face[0, axis]) / heights.pitch[axis]), 1)
        band = [slice(*cells[:, 0]), slice(*cells[:, 1])]
        band[axis] = slice(max(cells[end, axis] - reach, 0), cells[end, axis] + reach)
        seam = heights.front[band[0], band[1]].max(axis, initial=-np.inf) > slot.level - 4 * FLUSH * slot.view.diagonal
        total += seam.mean() / 2 if seam.size else 0
    return total
