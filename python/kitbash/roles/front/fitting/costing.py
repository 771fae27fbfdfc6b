"""Cost all the options of a body at once, and make layouts of the best."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.openings import FLUSH
from kitbash.geometry.arrays import Floats
from kitbash.placement.cost import PREFERENCE, covered, crowding_costs, hint_costs
from kitbash.placement.socket import Layout
from kitbash.roles.front.fitting.dividers import seam_measures
from kitbash.roles.front.fitting.faces import back_walls, from_views, room_boxes, slot_rectangles
from kitbash.roles.front.fitting.options import SETBACK, FaceOption
from kitbash.roles.front.fitting.slot import Slot
from kitbash.roles.front.fitting.table import FaceTable, weighted

SHORTLIST = 3  # of the options for one face that have a drawer, whose slots may yet prove obstructed
LEAST_ROOM = 0.7  # of a drawer's least depth: a slot with less behind it is obstructed
USUAL_SEAT_COST = 2 * PREFERENCE  # an estimate that left this out would have every layout seated in turn


def best_layouts(table: FaceTable, rivals: Sequence[Sequence[FaceOption]]) -> list[Layout]:
    """The layout of the cheapest option in each of `rivals`. The costly terms are measured only on a shortlist."""
    every = _Cells(table, rivals)
    shortlists = []
    for options, ranking in zip(rivals, every.rankings(every.terms()), strict=True):
        most = SHORTLIST if table.drawers[options[0].members].any() else 1
        shortlists.append([options[index] for index in ranking[:most]])
    listed = _Cells(table, shortlists)
    terms = listed.terms() | listed.slot_terms()
    best = [first + ranking[0] for first, ranking in zip(listed.first_options, listed.rankings(terms), strict=True)]
    return listed.layouts(terms, best)


class _Cells:
    """The cells of some lists of options, one in each row."""

    def __init__(self, table: FaceTable, rivals: Sequence[Sequence[FaceOption]]) -> None:
        self.table = table
        options = [option for options in rivals for option in options]
        self.first_options = np.cumsum([0, *map(len, rivals[:-1])]).tolist()  # of each list
        self.counts = np.array([len(option.members) for option in options])  # of each option's cells
        self.starts = np.cumsum(self.counts) - self.counts

        self.members = np.concatenate([option.members for option in options])
        self.cells = np.concatenate([option.cells for option in options])
        self.shared_faces = np.array([option.face for option in options]).repeat(self.counts, 0)
        self.columns = np.repeat([option.column for option in options], self.counts)
        self.kinds = np.repeat([option.kind for option in options], self.counts)
        self.drawers = table.drawers[self.members]
        self.blind = table.blind[self.columns] > 0

        used_columns, self.which = np.unique(self.columns, return_inverse=True)
        self.openings = [table.openings[column] for column in used_columns]
        self.bounds = np.array([opening.view.bounds for opening in self.openings])[self.which]
        self.diagonals = np.linalg.norm(self.bounds[:, 1] - self.bounds[:, 0], axis=1)

        is_tray = self.kinds == "tray"
        inner = self._for_cells("inner")
        outer = np.where(is_tray[:, None, None], inner, self._for_cells("outer"))
        self.faces, self.limits, self.apertures = slot_rectangles(self.cells, self.shared_faces, inner, outer)
        self.sides = self.faces[:, 1] - self.faces[:, 0]
        setbacks = is_tray * SETBACK * self.diagonals
        self.levels = self._for_cells("level") - setbacks
        self.depths = self._for_cells("depth") - setbacks

    def totals(self, terms: dict[str, Floats]) -> Floats:
        """The sum of `terms` for each option."""
        return np.add.reduceat(np.sum(list(terms.values()), axis=0), self.starts)

    def rankings(self, terms: dict[str, Floats]) -> list[list[int]]:
        """For each list, the indices of its options, the cheapest first."""
        by_list = np.split(self.totals(terms), self.first_options[1:])
        return [totals.argsort(kind="stable").tolist() for totals in by_list]

    def terms(self) -> dict[str, Floats]:
        """The table's terms, and those that depend on where each cell lies."""
        whole, part, tray = ((self.kinds == kind).astype(float) for kind in ("whole", "part", "tray"))
        drawer = self.drawers
        shares = self.cells[:, 1] - self.cells[:, 0]
        seams = seam_measures(self.cells, self.shared_faces, self.openings, self.which)
        seams = {name: values * (1 - tray) for name, values in seams.items()}
        face_bottoms, face_tops = self.shared_faces[..., 1].T
        cell_tops = face_bottoms + self.cells[:, 1, 1] * (face_tops - face_bottoms)
        body_bottoms, body_tops = self.bounds[..., 1].T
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
            "low": (body_tops - cell_tops) / (body_tops - body_bottoms) * drawer,  # drawers are usually on top
        }
        return self.table.terms(self.members, shares, self.columns) | weighted(measures)

    def slot_terms(self) -> dict[str, Floats]:
        """For lying far from a hint, and for a shelf or a post in a drawer's way."""
        return {"hint": self._hint_costs()} | weighted({"obstructed": self._obstruction()})

    def layouts(self, terms: dict[str, Floats], options: Sequence[int]) -> list[Layout]:
        """Those options, each charged for crowding the parts that stand at the site."""
        boxes, covers = self._rooms()
        occupied = self.table.site.occupied
        crowding = covered(crowding_costs(boxes, occupied), covers, occupied).sum(1)
        terms = terms | {"crowding": np.repeat(crowding / self.counts, self.counts)}
        estimates = (self.totals(terms) + USUAL_SEAT_COST * self.counts).tolist()
        values = np.array(list(terms.values())).T
        requests = [tuple(group.requests) for group in self.table.groups]
        layouts = []
        for option in options:
            sockets = []
            for row in range(self.starts[option], self.starts[option] + self.counts[option]):
                costs = dict(zip(terms, values[row].tolist(), strict=True))
                sockets.append((requests[self.members[row]], self._slot(row, costs)))
            layouts.append(Layout(sockets, boxes[option, None], estimates[option], covers[option]))
        return layouts

    def _for_cells(self, attribute: str) -> Floats:
        """That attribute of each cell's opening."""
        return np.array([getattr(opening, attribute) for opening in self.openings])[self.which]

    def _slot(self, row: int, costs: dict[str, float]) -> Slot:
        opening = self.openings[self.which[row]]
        rectangles = self.faces[row], self.limits[row], self.apertures[row]
        return Slot(opening.view, *rectangles, self.levels[row], self.depths[row], opening.blind, costs)

    def _hint_costs(self) -> Floats:
        costs = np.zeros(len(self.members))
        for index, group in enumerate(self.table.groups):
            rows = self.members == index
            if group.request.near is None or not rows.any():
                continue
            frames = self.table.frames[self.columns[rows]]
            rims = self.levels[rows]
            levels = np.clip(frames[:, 2] @ group.request.near, rims - group.hint_reach * self.depths[rows], rims)
            centres = from_views(frames, self.faces[rows].mean(1), levels)
            costs[rows] = hint_costs(group.request, self.table.site, centres, self.sides[rows].min(1))
        return costs

    def _obstruction(self) -> Floats:
        """By how much of a drawer's least depth the room behind each cell falls short."""
        walls = np.full(len(self.members), -np.inf)
        for view in dict.fromkeys(opening.view for opening in self.openings):
            in_view = np.array([opening.view is view for opening in self.openings])[self.which]
            rows = in_view & (self.drawers > 0) & ~self.blind
            walls[rows] = back_walls(view, self.apertures[rows])
        panels = self.table.panels[self.members]
        gives = np.exp(self.table.gives[self.members])
        least_depths = panels[:, 2] * self.sides.min(1) / panels[:, :2].min(1) / gives
        return np.maximum(LEAST_ROOM - (self.levels - walls) / least_depths, 0)

    def _rooms(self) -> tuple[Floats, Floats]:
        """The box that each option takes, and the plane behind which it hides others."""
        first = self.starts
        levels = self.levels[first]
        diagonals = self.diagonals[first]
        frames = self.table.frames[self.columns[first]]
        faces = np.stack(
            [np.minimum.reduceat(self.faces[:, 0], first), np.maximum.reduceat(self.faces[:, 1], first)], 1
        )

        # A drawer takes the room behind it, so that none enters it from another side.
        panels = self.table.panels[self.members]
        drawer_depths = panels[:, 2] * (self.sides / panels[:, :2]).min(1) * self.drawers
        cavities = np.where(self.blind[first], levels - self.bounds[first, 0, 2], self.depths[first])
        depths = np.minimum(np.maximum.reduceat(drawer_depths, first), cavities)

        only_doors = np.maximum.reduceat(self.drawers, first) == 0
        handles = (self.table.has_doors & ~only_doors) * (SETBACK - 2 * FLUSH) * diagonals  # a door must hide these too
        boxes = room_boxes(frames, faces, levels + handles, depths + handles)
        covers = only_doors[:, None] * np.column_stack([frames[:, 2], FLUSH * diagonals - levels])
        return boxes, covers
