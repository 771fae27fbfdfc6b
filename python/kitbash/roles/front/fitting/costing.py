"""Cost all the options of a body at once, and make layouts of the best."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from kitbash.features.openings import FLUSH
from kitbash.geometry.arrays import Floats
from kitbash.placement.cost import PREFERENCE, covered, crowding_costs, hint_costs
from kitbash.placement.socket import Layout
from kitbash.roles.front.fitting.options import SETBACK, Option
from kitbash.roles.front.fitting.seams import seam_measures
from kitbash.roles.front.fitting.slot import Slot, back_walls, rooms, slot_rectangles
from kitbash.roles.front.fitting.table import Table, weighted

SHORTLIST = 3  # of the options for one face that have a drawer, whose slots may yet prove obstructed


def best_layouts(table: Table, rivals: Sequence[Sequence[Option]]) -> list[Layout]:
    """The layout of the cheapest option in each of `rivals`."""
    every = _Cells(table, [option for options in rivals for option in options])
    totals, shortlists = iter(every.totals(every.terms()).tolist()), []
    for options in rivals:
        ranked = sorted(zip(options, totals, strict=False), key=lambda pair: pair[1])
        most = SHORTLIST if table.drawers[options[0].members].any() else 1
        shortlists.append([option for option, _ in ranked[:most]])
    listed = _Cells(table, [option for options in shortlists for option in options])
    terms = listed.terms() | listed.slot_terms()
    totals = iter(enumerate(listed.totals(terms).tolist()))
    best = [min(itertools.islice(totals, len(options)), key=lambda pair: pair[1])[0] for options in shortlists]
    return listed.layouts(terms, best)


class _Cells:
    """The cells of some options, one in each row."""

    def __init__(self, table: Table, options: Sequence[Option]) -> None:
        self.table, self.counts = table, np.array([len(option.members) for option in options])
        self.starts = np.cumsum(self.counts) - self.counts
        self.members = np.concatenate([option.members for option in options])
        self.cells = np.concatenate([option.cells for option in options])
        self.wholes = np.array([option.face for option in options]).repeat(self.counts, 0)
        self.columns = np.repeat([option.column for option in options], self.counts)
        self.kinds = np.repeat([option.kind for option in options], self.counts)
        self.drawers, trays = table.drawers[self.members], self.kinds == "tray"

        used, self.which = np.unique(self.columns, return_inverse=True)
        self.openings = [table.openings[column] for column in used]
        inner, outer = np.array([(o.inner, o.outer) for o in self.openings])[self.which].swapaxes(0, 1)
        self.bounds = np.array([opening.view.bounds for opening in self.openings])[self.which]
        self.diagonals = np.linalg.norm(self.bounds[:, 1] - self.bounds[:, 0], axis=1)
        outer[trays] = inner[trays]
        self.faces, self.limits, self.apertures = slot_rectangles(self.cells, self.wholes, inner, outer)
        self.sides, self.blind = self.faces[:, 1] - self.faces[:, 0], table.blind[self.columns] > 0
        room = np.array([(opening.level, opening.depth) for opening in self.openings])[self.which]
        self.levels, self.depths = room.T - trays * SETBACK * self.diagonals

    def totals(self, terms: dict[str, Floats]) -> Floats:
        """The sum of `terms` for each option."""
        return np.add.reduceat(np.sum(list(terms.values()), axis=0), self.starts)

    def terms(self) -> dict[str, Floats]:
        """The table's terms, and those that depend on where each cell lies."""
        shares, drawer = self.cells[:, 1] - self.cells[:, 0], self.drawers
        whole, part, tray = (1.0 * (self.kinds == kind) for kind in ("whole", "part", "tray"))
        seams = seam_measures(self.cells, self.wholes, self.openings, self.which)
        seams = {name: values * (1 - tray) for name, values in seams.items()}
        tops = self.wholes[:, 0, 1] + self.cells[:, 1, 1] * (self.wholes[:, 1, 1] - self.wholes[:, 0, 1])
        bottom, top = self.bounds[..., 1].T
        measures = seams | {
            "no_shelf": seams["no_shelf"] * drawer,
            "door_no_shelf": seams["no_shelf"] * (1 - drawer),  # a door needs one to shut on
            "through_post": seams["over_post"] * drawer,
            "order": whole * (self.cells[..., 1].mean(1) - 0.5) * shares[:, 1],  # the smaller is on top
            "partial": part,
            "partial_door": part * (1 - drawer),
            "unfilled": part * (1 - shares.prod(1)),
            "no_runner": part * drawer * (shares[:, 0] < 0.99),
            "tray": tray,
            "low": (top - tops) / (top - bottom) * drawer,  # drawers are usually on top
        }
        return self.table.terms(self.members, shares, self.columns) | weighted(measures)

    def slot_terms(self) -> dict[str, Floats]:
        """For lying far from a hint, and for a shelf or a post in a drawer's way."""
        hints, walls = np.zeros(len(self.members)), np.full(len(self.members), -np.inf)
        for index, group in enumerate(self.table.groups):
            if (request := group.requests[0]).near is not None and (rows := self.members == index).any():
                frames, levels = self.table.frames[self.columns[rows]], self.levels[rows]
                levels = np.clip(frames[:, 2] @ request.near, levels - group.hint_reach * self.depths[rows], levels)
                centres = np.einsum("ni,nij->nj", np.column_stack([self.faces[rows].mean(1), levels]), frames)
                hints[rows] = hint_costs(request, self.table.site, centres, self.sides[rows].min(1))
        for view in dict.fromkeys(opening.view for opening in self.openings):
            seen = np.array([opening.view is view for opening in self.openings])[self.which]
            rows = seen & (self.drawers > 0) & ~self.blind
            walls[rows] = back_walls(view, self.apertures[rows])
        panels, gives = self.table.panels[self.members], np.exp(self.table.gives[self.members])
        shortest = panels[:, 2] * self.sides.min(1) / panels[:, :2].min(1) / gives
        return {"hint": hints} | weighted({"obstructed": np.maximum(0.7 - (self.levels - walls) / shortest, 0)})

    def layouts(self, terms: dict[str, Floats], options: Sequence[int]) -> list[Layout]:
        """Those options, each charged for crowding the parts that stand at the site."""
        (boxes, covers), occupied = self._rooms(), self.table.site.occupied
        crowding = covered(crowding_costs(boxes, occupied), covers, occupied).sum(1)
        terms = terms | {"crowding": np.repeat(crowding / self.counts, self.counts)}
        # A good seat costs about this much, and an estimate that is too low would have every layout seated in turn.
        estimates = (self.totals(terms) + 2 * PREFERENCE * self.counts).tolist()
        values, requests = np.array(list(terms.values())).T, [tuple(group.requests) for group in self.table.groups]

        def slot(row: int) -> Slot:
            opening = self.openings[self.which[row]]
            rectangles = self.faces[row], self.limits[row], self.apertures[row]
            costs = dict(zip(terms, values[row].tolist(), strict=True))
            return Slot(opening.view, *rectangles, self.levels[row], self.depths[row], opening.blind, costs)

        spans = (range(self.starts[option], self.starts[option] + self.counts[option]) for option in options)
        return [
            Layout([(requests[self.members[row]], slot(row)) for row in rows], boxes[i, None], estimates[i], covers[i])
            for i, rows in zip(options, spans, strict=True)
        ]

    def _rooms(self) -> tuple[Floats, Floats]:
        """The box that each option takes, and the plane behind which it hides others."""
        first, panels = self.starts, self.table.panels[self.members]
        levels, diagonals, frames = self.levels[first], self.diagonals[first], self.table.frames[self.columns[first]]
        # A drawer takes the room behind it, so that none enters it from another side.
        depths = np.maximum.reduceat(panels[:, 2] * (self.sides / panels[:, :2]).min(1) * self.drawers, first)
        depths = np.minimum(depths, np.where(self.blind[first], levels - self.bounds[first, 0, 2], self.depths[first]))
        hides = np.maximum.reduceat(self.drawers, first) == 0
        handles = (self.table.has_doors & ~hides) * (SETBACK - 2 * FLUSH) * diagonals  # which a door must hide too
        low, high = np.minimum.reduceat(self.faces[:, 0], first), np.maximum.reduceat(self.faces[:, 1], first)
        boxes = rooms(frames, np.stack([low, high], axis=1), levels + handles, depths + handles)
        return boxes, hides[:, None] * np.column_stack([frames[:, 2], FLUSH * diagonals - levels])
