"""Lay panels out over a body's openings: which opening each takes, and with which siblings it shares it."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.model.mesh import Mesh
from kitbash.placement.cost import PREFERENCE, covered, crowding_costs, hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Layout
from kitbash.placement.sockets.opening.detect import DEFECT_COST, FLUSH, PLAIN_COST, SLIGHT, Opening, find_openings
from kitbash.placement.sockets.opening.panel import Panel, requested_panel
from kitbash.placement.sockets.opening.seams import divisions, lipped_face, seam_measures
from kitbash.placement.sockets.opening.side_view import nearest_side, side_view, sides_for
from kitbash.placement.sockets.opening.slot import LAPS, Slot, faces
from kitbash.placement.sockets.opening.tiling import MAX_TILINGS, Tiling, tilings
from kitbash.placement.sockets.opening.vacant import DOOR_ASPECTS, DRAWER_ASPECTS
from kitbash.placement.sockets.opening.weights import WEIGHTS

ALIKE = 0.04  # panels whose log proportions differ by less are interchangeable
KEPT = 16  # layouts for each combination of panels
HOPELESS = 1.0  # more for each panel than the best of those
MAX_CELLS = 6  # along each side, when a lone panel takes only a part of an opening
TAILORED_GIVE = 2.2  # a front that must change its proportions by more was made for another kind of opening
SLIGHT_COST = 0.35  # for each unit of log area by which a body's openings are small for it
SETBACK = 0.04  # body diagonals, from the rim to the front of a tray behind a door
FLAP_ASPECT = 1.6  # the usual width over height of a door that is hinged at its top or its bottom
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

    @property
    def usual_aspect(self) -> float:
        return DRAWER_ASPECTS[1] if self.panel.pulls_out else FLAP_ASPECT if self.panel.hinge[1] else DOOR_ASPECTS[1]

    @property
    def hint_reach(self) -> float:
        """The share of a cavity's depth within which `near` is on the spot: it may be at a drawer's middle."""
        return 0.5 * (self.panel.pulls_out and not self.requests[0].in_place)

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
    table, by_needs = _Table(groups, site, found, sum(counts.values())), dict[bytes, list[tuple[float, Tiling, int]]]()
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
    return Opening(view, outline, outline, level, level - view.bounds[0, 2], 1.0, 0.0, 0.0, 0.0, DEFECT_COST)


def _cheapest(entries: Sequence[tuple[float, Tiling, int]], most: int) -> list[tuple[float, Tiling, int]]:
    return sorted(entries, key=lambda entry: entry[0])[:most]


def _promising(entries: Sequence[tuple[float, Tiling, int]], rivals: int) -> list[tuple[float, Tiling, int]]:
    """The cheapest, less those that are far worse than enough others for all the `rivals` that may crowd them out."""
    ranked = _cheapest(entries, KEPT)
    return ranked[:rivals] + [entry for entry in ranked[rivals:] if entry[0] < ranked[0][0] + HOPELESS]


def _as_layouts(options: Sequence[Sequence[tuple[_Group, Slot]]], site: Site, with_doors: bool) -> list[Layout]:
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


class _Table:
    """Every face of every opening, one in each column, so that a tiling is costed against them all at once.

    A cost term is a measure times its weight in `WEIGHTS`. Cells (k, 2, 2) are rectangles in a face's unit square.
    """

    def __init__(self, groups: Sequence[_Group], site: Site, found: Sequence[tuple[int, Opening]], count: int) -> None:
        self.groups, self.site, self.count = groups, site, count
        self.panels = np.array([group.panel.size for group in groups])
        self.aspects = self.panels[:, 0] / self.panels[:, 1]
        self.usual = np.log([group.usual_aspect for group in groups])
        firsts = [(group, group.requests[0]) for group in groups]
        self.traits = np.array(
            [(np.log(g.give), g.tailor, g.panel.pulls_out, r.in_place, r.exemplar.parent.size) for g, r in firsts]
        )
        self.faces = np.concatenate([faces(opening) for _, opening in found])
        self.sizes = np.maximum(self.faces[:, 1] - self.faces[:, 0], 1e-6 * site.surface.size)
        self.openings = openings = [opening for _, opening in found for _ in LAPS]
        self.frames = np.array([opening.view.frame for opening in openings])
        self.levels, self.blind, self.through, costs, self.areas, depths, backs = np.array(
            [(o.level, o.blind, o.through_share, o.cost, o.area, o.depth, o.view.bounds[0, 2]) for o in openings]
        ).T
        self.depths = np.maximum(np.where(self.blind, self.levels - backs, depths), 1e-6 * site.surface.size)
        self.largest = self.areas[costs < max(costs.min(), 0) + PLAIN_COST].max()
        laps = np.tile(np.arange(len(LAPS)), len(found))
        ledges = np.log(np.repeat(self.sizes[laps == 2].prod(1), len(LAPS)) / self.sizes.prod(1))
        self.inset = (laps == 0) * (1 - self.blind) * np.minimum(2 * ledges, 1) ** 2  # a wide ledge is for lapping over
        self.measures = {
            "flanks": np.array([opening.flank_share for opening in openings]),
            "overhang": np.maximum(np.log(self.sizes.prod(1) / self.areas) - 0.5, 0),  # a face far beyond its cavity
            "unlipped": laps != 1,  # a lip is never far from either other style
            "over_recess": (laps > 0) * self.blind,  # a recess was made for an inset front
            "lopsided": np.abs((self.faces - [o.inner for o in openings])[..., 0].sum(1)) / self.sizes[:, 0],
        }
        sides = np.repeat([side for side, _ in found], len(LAPS))
        usable = [np.isin(sides, g.sides) & ((laps == 1) | (not g.tailor)) for g in groups]  # tailoring makes a lip
        # Every layout pays this alike. It sets them against other kinds of socket.
        slight = -SLIGHT_COST * np.log(2 * self.largest / count / site.surface.size**2)
        self.costs = np.where(usable, costs + slight, np.inf)

    def terms(self, members: Ints, shares: Floats, columns: Ints | int) -> dict[str, Floats]:
        """The terms that follow from sizes, for panels of groups `members` (...) with `shares` (..., 2) of a face."""
        give, tailor, drawer, in_place, source_size = self.traits.T[:, members]
        panels, sides, body_size = self.panels[members], self.sizes[columns] * shares, self.site.surface.size
        aspect, area = np.log(sides[..., 0] / sides[..., 1]), self.areas[columns] * shares[..., 0] * shares[..., 1]
        scale = np.sqrt(sides[..., 0] * sides[..., 1] / (panels[..., 0] * panels[..., 1]))
        misfit, resized = np.abs(aspect - np.log(self.aspects[members])), np.log(scale * source_size / body_size)
        excess = np.log(scale * panels[..., 2] / self.depths[columns])
        measures = {name: values[columns] for name, values in self.measures.items()} | {
            "inset": self.inset[columns] * (1 - in_place),  # a displaced part's own size says more
            "small": np.log(self.largest / self.count / area),
            "bare": 1 / self.count - np.minimum(area / self.largest, 1),  # the sum is what all the panels leave
            "misfit": np.maximum(misfit - give, 0),
            "gaps": np.maximum(misfit - give - SLIGHT, 0),  # a slight misfit hides behind the lip
            "stretch": np.minimum(misfit, give) * (1 - tailor),
            "reshaped": misfit**2 * tailor,
            "shape": (aspect - self.usual[members]) ** 2 * tailor,
            "scale": resized**2 * (1 - tailor) * (1 - in_place),
            "rescaled": resized**2 * tailor * (1 - in_place),  # tailored handles keep their size at any scale
            "deep": np.maximum(excess - np.maximum(give - misfit / 2, 0), 0) * drawer,
            "shallow": np.maximum(-excess - np.log(2), 0) * drawer,
            "through": self.through[columns] * drawer,
        }
        return _weighted(measures) | {"opening": self.costs[members, columns], "resized": np.abs(resized) * in_place}

    def best_columns(self, tiling: Tiling, blind: bool = True) -> list[tuple[float, Tiling, int]]:
        """The best face of each of the best openings, after its cost for each panel."""
        (members, counts), thicknesses = np.array(tiling.strips).T, tiling.thicknesses(self.aspects)
        shares = np.column_stack([1 / counts, thicknesses / thicknesses.sum()])[:, :: 1 if tiling.axis else -1]
        costs = sum(self.terms(members, shares, np.arange(len(self.areas))[:, None]).values()) @ counts
        # The room that these panels take is lost to the others. At this price, each does best with an equal share.
        if counts.sum() < self.count:
            costs += (WEIGHTS["small"] * self.count + WEIGHTS["bare"]) * self.areas / self.largest
        for index, count in tiling.strips:
            if (request := self.groups[index].requests[0]).near is not None:  # by the nearest point of the face
                hint, reach = self.frames @ request.near, self.groups[index].hint_reach * self.depths
                nearest = np.clip(hint[:, :2], self.faces[:, 0], self.faces[:, 1])
                levels = np.clip(hint[:, 2], self.levels - reach, self.levels)
                centres = np.einsum("ni,nij->nj", np.column_stack([nearest, levels]), self.frames)
                costs += count * hint_costs(request, self.site, centres, self.sizes.min(1))
        by_opening = np.where(blind | (self.blind == 0), costs / sum(counts), np.inf).reshape(-1, len(LAPS))
        rows = np.argsort(by_opening.min(1), kind="stable")[:KEPT]
        best = zip(by_opening[rows].min(1), rows * len(LAPS) + by_opening[rows].argmin(1), strict=True)
        return [(cost, tiling, int(column)) for cost, column in best if np.isfinite(cost)]

    def whole(self, tiling: Tiling, column: int) -> list[tuple[_Group, Slot]]:
        """The slots of `tiling` in one column, with its strips in their best order and their seams at their best."""
        opening, options = self.openings[column], {}
        for strips in dict.fromkeys(itertools.islice(itertools.permutations(tiling.strips), 24)):
            members, cells, face = self._cells(replace(tiling, strips=strips), column)
            for moved in divisions(cells, opening, face) if len(cells) > 1 else [cells]:
                options[members.tobytes(), moved.tobytes()] = members, moved
        members, cells = map(np.array, zip(*options.values(), strict=True))
        order = (cells[..., 1].mean(-1) - 0.5) * (cells[..., 1, 1] - cells[..., 0, 1])  # the smaller is on top
        measures = seam_measures(cells, opening, face) | {"order": order}
        measures["door_no_shelf"] = measures["no_shelf"] * (1 - self.traits[members, 2])  # a door needs one to shut on
        measures["no_shelf"] -= measures["door_no_shelf"]
        measures["through_post"] = measures["over_post"] * self.traits[members, 2]
        terms = self._placed_terms(members, cells, face, column, **measures)
        best = np.argsort(np.sum(list(terms.values()), axis=(0, 2)), kind="stable")[
            : 1 + 2 * self.traits[members[0], 2].any()
        ]
        found = (self._slots(members[i], cells[i], face, opening, {k: v[i] for k, v in terms.items()}) for i in best)
        return min(found, key=lambda pairs: sum(sum(slot.costs.values()) for _, slot in pairs))

    def parts(self, grid: Tiling, column: int) -> list[tuple[_Group, Slot]]:
        """The slots that a lone panel may take in one column: each cell of `grid`, or just where its hint is."""
        members, cells, face = self._cells(grid, column)
        if column % len(LAPS):  # a lap that suits the whole opening would shift its cells
            face = lipped_face(self.openings[column], cells)
        if near := self.groups[members[0]].requests[0].near:
            half = np.ptp(cells[0], axis=0) / 2
            middle = np.clip(((self.frames[column] @ near)[:2] - face[0]) / np.ptp(face, axis=0), half, 1 - half)
            members, cells = np.append(members, members[0]), np.array([*cells, [middle - half, middle + half]])
        drawer, shares = self.traits[members, 2], cells[:, 1] - cells[:, 0]
        measures = {"partial": np.ones(len(cells)), "partial_door": 1 - drawer, "unfilled": 1 - shares.prod(1)}
        terms = self._placed_terms(members, cells, face, column, **measures, no_runner=drawer * (shares[:, 0] < 0.99))
        return self._slots(members, cells, face, self.openings[column], terms)

    def trays(self, grid: Tiling, column: int) -> list[tuple[_Group, Slot]]:
        """The slot on the floor of one column for a drawer that stands behind a door, if `grid` is a single stack."""
        (members, cells, _), opening = self._cells(grid, column), self.openings[column]
        if cells[0, 1, 0] < 1 or opening.depth < 2 * (setback := SETBACK * opening.view.diagonal):
            return []
        terms = self._placed_terms(members[:1], cells[:1], opening.inner, column, tray=np.ones(1))
        within = replace(opening, outer=opening.inner, level=opening.level - setback, depth=opening.depth - setback)
        return self._slots(members[:1], cells[:1], opening.inner, within, terms)

    def _cells(self, tiling: Tiling, column: int) -> tuple[Ints, Floats, Floats]:
        """Each panel's group and cell, and the face that they share."""
        groups = [self.groups[index] for index, _ in tiling.strips]
        tailor, one_kind = all(group.tailor for group in groups), len({g.panel.pulls_out for g in groups}) == 1
        members, cells = map(np.array, zip(*tiling.cells(self.aspects, EVENNESS * tailor * one_kind), strict=True))
        return members, cells, lipped_face(self.openings[column], cells) if tailor else self.faces[column]

    def _placed_terms(
        self, members: Ints, cells: Floats, face: Floats, column: int, **measures: Floats
    ) -> dict[str, Floats]:
        """`terms` and those that depend on where each of `cells` lies, all in the shape of `members`."""
        bottom, top = self.openings[column].view.bounds[:, 1]
        heights = face[0, 1] + cells[..., 1, 1] * (face[1, 1] - face[0, 1])
        measures["low"] = (top - heights) / (top - bottom) * self.traits[members, 2]  # drawers are usually on top
        terms = self.terms(members, cells[..., 1, :] - cells[..., 0, :], column) | _weighted(measures)
        return {name: costs + np.zeros(members.shape) for name, costs in terms.items() if costs.any()}

    def _slots(
        self, members: Ints, cells: Floats, face: Floats, opening: Opening, terms: Mapping[str, Floats]
    ) -> list[tuple[_Group, Slot]]:
        pairs = []
        for index, cell, values in zip(members, cells, np.array(list(terms.values())).T.tolist(), strict=True):
            group, costs = self.groups[index], dict(zip(terms, values, strict=True))
            slot, panel = Slot.within(opening, face, cell), group.panel
            if (near := group.requests[0].near) is not None:
                outward = slot.view.frame[2]
                centre = slot.centre + outward * np.clip(outward @ near - slot.level, -group.hint_reach * slot.depth, 0)
                costs["hint"] = float(hint_costs(group.requests[0], self.site, centre, slot.sides.min()))
            if panel.pulls_out:  # a shelf or a post may run through its slot
                depth = panel.size[2] * slot.sides.min() / panel.size[:2].min() / group.give
                costs["obstructed"] = WEIGHTS["obstructed"] * max(0.7 - (slot.level - slot.back_wall) / depth, 0)
            pairs.append((group, replace(slot, costs=costs)))
        return pairs


def _weighted(measures: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name: WEIGHTS[name] * values for name, values in measures.items()}
