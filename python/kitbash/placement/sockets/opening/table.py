"""What it costs to put panels on each face of each of a body's openings, before any is seated."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.placement.cost import hint_costs
from kitbash.placement.request import Site
from kitbash.placement.sockets.opening.detect import PLAIN_COST, SLIGHT, Opening
from kitbash.placement.sockets.opening.groups import Group
from kitbash.placement.sockets.opening.seams import divisions, lipped_face, seam_measures
from kitbash.placement.sockets.opening.slot import LAPS, Slot, faces
from kitbash.placement.sockets.opening.tiling import Tiling
from kitbash.placement.sockets.opening.weights import WEIGHTS

KEPT = 16  # layouts for each combination of panels
SLIGHT_COST = 0.35  # for each unit of log area by which a body's openings are small for it
SETBACK = 0.04  # body diagonals, from the rim to the front of a tray behind a door
EVENNESS = 0.6  # from 0 to 1: how far tailored panels of one kind tend to equal shares, from their own proportions


class Table:
    """Every face of every opening, one in each column, so that a tiling is costed against them all at once.

    A cost term is a measure times its weight in `WEIGHTS`. Cells (k, 2, 2) are rectangles in a face's unit square.
    """

    def __init__(self, groups: Sequence[Group], site: Site, found: Sequence[tuple[int, Opening]], count: int) -> None:
        self.groups, self.site, self.count = groups, site, count
        self.panels = np.array([group.panel.size for group in groups])
        self.aspects = self.panels[:, 0] / self.panels[:, 1]
        self.usual = np.log([group.usual_aspect for group in groups])
        self.gives = np.log([group.give for group in groups])
        self.tailored = np.array([group.tailor for group in groups], float)
        self.drawers = np.array([group.panel.pulls_out for group in groups], float)
        self.in_place = np.array([group.requests[0].in_place for group in groups], float)
        self.source_sizes = np.array([group.requests[0].exemplar.parent.size for group in groups])
        self.faces = np.concatenate([faces(opening) for _, opening in found])
        self.sizes = np.maximum(self.faces[:, 1] - self.faces[:, 0], 1e-6 * site.surface.size)
        self.openings = openings = [opening for _, opening in found for _ in LAPS]
        self.frames = np.array([opening.view.frame for opening in openings])
        self.levels, self.blind, self.through, costs, self.areas, depths, backs = np.array(
            [(o.level, o.blind, o.through_share, o.cost, o.area, o.depth, o.view.bounds[0, 2]) for o in openings]
        ).T
        self.depths = np.maximum(np.where(self.blind, self.levels - backs, depths), 1e-6 * site.surface.size)
        self.sunken = np.array([opening.sunken for opening in openings])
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
        give, tailor, drawer = self.gives[members], self.tailored[members], self.drawers[members]
        in_place, source_size = self.in_place[members], self.source_sizes[members]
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
            "sunken": self.sunken[columns] * (1 - drawer),  # a door does not end at a rack or a set-back shelf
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

    def whole(self, tiling: Tiling, column: int) -> list[tuple[Group, Slot]]:
        """The slots of `tiling` in one column, with its strips in their best order and their seams at their best."""
        opening, options = self.openings[column], {}
        for strips in dict.fromkeys(itertools.islice(itertools.permutations(tiling.strips), 24)):
            members, cells, face = self._cells(replace(tiling, strips=strips), column)
            for moved in divisions(cells, opening, face) if len(cells) > 1 else [cells]:
                options[members.tobytes(), moved.tobytes()] = members, moved
        members, cells = map(np.array, zip(*options.values(), strict=True))
        order = (cells[..., 1].mean(-1) - 0.5) * (cells[..., 1, 1] - cells[..., 0, 1])  # the smaller is on top
        measures = self._seam_measures(members, cells, opening, face)
        terms = self._placed_terms(members, cells, face, column, **measures, order=order)
        ranked = np.argsort(np.sum(list(terms.values()), axis=(0, 2)), kind="stable")
        best = ranked[: 3 if self.drawers[members[0]].any() else 1]  # a drawer's slot may yet prove obstructed
        found = (self._slots(members[i], cells[i], face, opening, {k: v[i] for k, v in terms.items()}) for i in best)
        return min(found, key=lambda pairs: sum(sum(slot.costs.values()) for _, slot in pairs))

    def parts(self, grid: Tiling, column: int) -> list[tuple[Group, Slot]]:
        """The slots that a lone panel may take in one column: each cell of `grid`, or just where its hint is."""
        members, cells, face = self._cells(grid, column)
        if column % len(LAPS):  # a lap that suits the whole opening would shift its cells
            face = lipped_face(self.openings[column], cells)
        if near := self.groups[members[0]].requests[0].near:
            half = np.ptp(cells[0], axis=0) / 2
            middle = np.clip(((self.frames[column] @ near)[:2] - face[0]) / np.ptp(face, axis=0), half, 1 - half)
            members, cells = np.append(members, members[0]), np.array([*cells, [middle - half, middle + half]])
        drawer, shares = self.drawers[members], cells[:, 1] - cells[:, 0]
        measures = {"partial": np.ones(len(cells)), "partial_door": 1 - drawer, "unfilled": 1 - shares.prod(1)}
        measures |= self._seam_measures(members, cells, self.openings[column], face)
        terms = self._placed_terms(members, cells, face, column, **measures, no_runner=drawer * (shares[:, 0] < 0.99))
        return self._slots(members, cells, face, self.openings[column], terms)

    def trays(self, grid: Tiling, column: int) -> list[tuple[Group, Slot]]:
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

    def _seam_measures(self, members: Ints, cells: Floats, opening: Opening, face: Floats) -> dict[str, Floats]:
        measures, drawer = seam_measures(cells, opening, face), self.drawers[members]
        return measures | {
            "no_shelf": measures["no_shelf"] * drawer,
            "door_no_shelf": measures["no_shelf"] * (1 - drawer),  # a door needs one to shut on
            "through_post": measures["over_post"] * drawer,
        }

    def _placed_terms(
        self, members: Ints, cells: Floats, face: Floats, column: int, **measures: Floats
    ) -> dict[str, Floats]:
        """`terms` and those that depend on where each of `cells` lies, all in the shape of `members`."""
        bottom, top = self.openings[column].view.bounds[:, 1]
        heights = face[0, 1] + cells[..., 1, 1] * (face[1, 1] - face[0, 1])
        measures["low"] = (top - heights) / (top - bottom) * self.drawers[members]  # drawers are usually on top
        terms = self.terms(members, cells[..., 1, :] - cells[..., 0, :], column) | _weighted(measures)
        return {name: costs + np.zeros(members.shape) for name, costs in terms.items() if costs.any()}

    def _slots(
        self, members: Ints, cells: Floats, face: Floats, opening: Opening, terms: Mapping[str, Floats]
    ) -> list[tuple[Group, Slot]]:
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
