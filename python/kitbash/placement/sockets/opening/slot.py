"""The socket for one panel, and seating a panel in it: as large as fits, as far in as it goes, and at most flush."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import affine, apply
from kitbash.memo import memoized
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import PREFERENCE
from kitbash.placement.height_map import standoffs
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Front, Socket
from kitbash.placement.sockets.opening.detect import FLUSH, Opening
from kitbash.placement.sockets.opening.panel import EDGES, Panel, panel_of
from kitbash.placement.sockets.opening.side_view import SideView, nearest_side, side_view
from kitbash.placement.vdf.exemplar import THINNEST_BOX, Exemplar

SHRINKS = np.array([1, 0.985, 0.96, 0.93, 0.89, 0.84, 0.77, 0.68])  # of the largest size that the slot allows
LAPS = (0.0, 0.07, 0.25)  # of the aperture's side that a face may lap over each ledge: inset, lipped and full overlay
GAP = 0.002  # face diagonals, between a panel and what it rests against
BOARD = 0.03  # face diagonals: the usual thickness of a front, and so how far one may stand out or be moved out
STANDOFF_COST = 6.0  # for each face diagonal that a panel stands out beyond that, against 1 for missing its slot
AWKWARD_COST = 0.3  # for a hinge beside a neighbour, upside down, or not where the panel that it replaces had it
MAX_SEAT_COST = 0.7  # a panel that is seated worse does not fit


@dataclass(frozen=True, eq=False)
class Slot(Socket):
    """Rectangles are (2, 2): the least and the greatest corner, in the view's frame."""

    view: SideView = field(repr=False)
    face: Floats  # what the panel should cover
    limit: Floats  # what it must stay within
    aperture: Floats  # what a drawer's box must pass through
    level: float  # the height of the rim
    depth: float  # of the room behind it
    blind: bool = False  # there is a recess and no cavity: a drawer lies flush in it only by passing through the wall
    costs: Mapping[str, float] = field(default_factory=dict)  # of the slot, for the panels that it was laid out for
    front: Front | None = None
    example: Exemplar | None = None
    whole_fronts_only: bool = False
    rigid = True

    @staticmethod
    def within(opening: Opening, face: Floats, cell: Floats) -> Slot:
        """The slot for the rectangle `cell`, within the unit square, of `face`. Neighbours get a gap."""
        own = face[0] + cell * (face[1] - face[0])
        shared = np.abs(cell - [[0], [1]]) > 1e-9
        own = own + shared * FLUSH * (own[1] - own[0]) * [[1], [-1]]
        limit, aperture = np.where(shared, own, opening.outer), np.clip(opening.inner, own[0], own[1])
        return Slot(opening.view, own, limit, aperture, opening.level, opening.depth, opening.blind)

    @staticmethod
    def behind(panel: Panel, source: Exemplar) -> Slot:
        """The slot that `panel` fills in its source. A seam is left all round, as modelled neighbours often touch."""
        body = source.parent
        view, middle = side_view(body, nearest_side(body, panel.frame)), panel.face.mean(0)
        face = middle + panel.heights.window * (1 - FLUSH)
        aperture = np.clip(middle + panel.tub, *face) if panel.pulls_out else face
        level, whole = _rim_level(view, face, panel), panel.is_whole_front(body)
        return Slot(view, face, face, aperture, level, panel.size[2], False, {}, panel.front, source, whole)

    @property
    def role(self) -> str:  # type: ignore[override]
        assert self.front
        return "lid" if self.front.side == "up" and self.front.kind == "door" else self.front.kind

    @property
    def sides(self) -> Floats:
        return self.face[1] - self.face[0]

    @property
    def centre(self) -> Floats:
        """The middle of the face, in the body's frame."""
        return np.array([*self.face.mean(0), self.level]) @ self.view.frame

    @property
    def box(self) -> Floats:  # type: ignore[override]
        return self.box_to(self.depth if self.front and self.front.kind == "drawer" else 0.0)

    def box_to(self, depth: float) -> Floats:
        """The room from the face back to `depth`, or as far as a door takes."""
        depth = max(depth, THINNEST_BOX * self.sides.min())
        return affine(self.view.frame.T * [*self.sides, depth], self.centre - depth / 2 * self.view.frame[2])

    @property
    def back_wall(self) -> float:
        """The height of the nearest thing behind the middle of the slot; -inf if it is open right through."""
        if self.blind:
            return -np.inf
        heights, middle, sides = self.view.heights, self.aperture.mean(0), self.aperture[1] - self.aperture[0]
        (x0, y0), (x1, y1) = np.maximum(heights.cells(middle + 0.3 * np.array([-sides, sides])), 0).astype(int)
        return float(heights.front[x0 : x1 + 1, y0 : y1 + 1].max(initial=-np.inf))

    def resembles(self, other: Socket) -> bool:
        if not (isinstance(other, Slot) and self.front and other.front and self.front[:2] == other.front[:2]):
            return False
        mine, theirs = (np.abs(EDGES.get(front.hinge, (0, 0))) for front in (self.front, other.front))
        return np.array_equal(mine, theirs) and bool(np.ptp(np.log(self.sides / other.sides)) < THINNEST_BOX)

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        if (panel := panel_of(request.part, request.in_place)) is None:
            return []
        slot, found = self, []
        if request.in_place and np.allclose(self.sides, panel.size[:2], rtol=BOARD, atol=0):  # it was only moved
            slot = replace(self, face=(face := self.face.mean(0) + panel.heights.window), limit=face)
        for mirrored in (False, True) if request.mirror and panel.hinge.any() else (False,):
            transform, cost = _seated(slot, panel, request.stretch, mirrored)
            costs = {**self.costs, "seat": cost, "hinge": self._hinge_cost(panel, mirrored, site)}
            found.append(Candidate(transform, "opening", costs, self._fault(panel, cost, request)))
        return sorted(found, key=lambda candidate: candidate.cost)

    def _hinge_cost(self, panel: Panel, mirrored: bool, site: Site) -> float:
        edge = panel.hinge * (-1 if mirrored else 1)
        if self.example and self.front:
            return AWKWARD_COST * bool(edge @ EDGES.get(self.front.hinge, (0, 0)) < 0)
        beside = apply(self.box_to(0), np.array([[*(0.75 * edge + step * edge[::-1]), 0.0] for step in (-0.25, 0.25)]))
        crowded = edge.any() and (np.abs(apply(np.linalg.inv(site.occupied), beside)) < 0.5).all(-1).any()
        overturned = mirrored and abs(edge @ panel.frame[:2, 2]) > 0.5
        return PREFERENCE * mirrored + AWKWARD_COST * (int(crowded) + int(overturned))

    def _fault(self, panel: Panel, cost: float, request: Request) -> str:
        if self.blind and panel.pulls_out:
            return "its best place is a recess with no hole behind it, so it passes through the wall; cut the opening"
        if self.whole_fronts_only and not panel.is_whole_front(request.exemplar.parent):
            return "it is not a whole door or drawer"
        return "its proportions suit none of the free openings; allow it some `stretch`" * (cost > MAX_SEAT_COST)


def faces(opening: Opening) -> Floats:
    """The rectangles (3, 2, 2) that an opening's panels may cover together, one for each of the `LAPS`."""
    laps = np.array(LAPS)[:, None, None] * (opening.inner[1] - opening.inner[0]) * [[-1], [1]]
    return np.clip(opening.inner + laps, np.minimum(*opening.outer), np.maximum(*opening.outer))


def shared_area(first: Floats, second: Floats) -> Floats:
    """Of rectangles (..., 2, 2)."""
    low, high = np.maximum(first[..., 0, :], second[..., 0, :]), np.minimum(first[..., 1, :], second[..., 1, :])
    return np.maximum(high - low, 0).prod(-1)


def iou(first: Floats, second: Floats) -> Floats:
    """The intersection over the union of rectangles (..., 2, 2)."""
    shared = shared_area(first, second)
    return shared / (shared_area(first, first) + shared_area(second, second) - shared)


def _rim_level(view: SideView, face: Floats, panel: Panel) -> float:
    """The height of what the panel lies on, or of its own front if it is inset."""
    heights, reach = view.heights, BOARD * panel.size[:2] * [[-1], [1]]
    (x0, y0), (x3, y3) = np.clip(heights.cells(face + reach).astype(int), 0, len(heights.front) - 1)
    (x1, y1), (x2, y2) = np.clip(heights.cells(face - reach).astype(int), 0, len(heights.front) - 1)
    across, up = heights.front[:, y1 : y2 + 1], heights.front[x1 : x2 + 1]
    edges = [
        across[x0 : x1 + 1].max(0),
        across[x2 : x3 + 1].max(0),
        up[:, y0 : y1 + 1].max(1),
        up[:, y2 : y3 + 1].max(1),
    ]
    rim = max(np.sort(edge)[len(edge) // 2] for edge in edges)
    return float(min(rim, panel.level)) if rim > panel.level - panel.size[:2].min() / 2 else panel.level


@memoized
def _seated(slot: Slot, panel: Panel, stretch: float, mirrored: bool) -> tuple[Floats, float]:
    """The best of a few hundred sizes and positions, each pushed in against the body; and its cost."""
    body, back, diagonal = slot.view.heights, slot.view.bounds[0, 2], np.linalg.norm(slot.sides)
    flip = np.where(mirrored & (panel.hinge != 0), -1.0, 1.0)
    scales, centres = _trials(panel, slot, stretch, flip)
    if panel.pulls_out:
        room = slot.level - max(slot.back_wall, back) - 2 * GAP * diagonal
        deepest, shallowest = scales[:, :2].min(1) * stretch, scales[:, :2].max(1) / stretch
        scales[:, 2] = np.clip(np.minimum(room / panel.size[2], scales[:, 2]), shallowest, deepest)
        body = replace(body, front=np.full_like(body.front, -np.inf)) if slot.blind else body
    signed, sizes = scales * [*flip, 1], scales * panel.size
    free = np.minimum(sizes[:, 2] / diagonal, (1 if panel.pulls_out else 2) * BOARD) + BOARD / 3
    misses = 1 - iou(slot.face, centres[:, None] + sizes[:, None, :2] * [[-0.5], [0.5]])
    misses += PREFERENCE * np.ptp(np.log(scales), axis=1)

    def costs(heights: Floats, rows: Ints) -> Floats:
        proud = (heights - slot.level) / diagonal
        return misses[rows] + STANDOFF_COST * (np.maximum(proud - free[rows], 0) + PREFERENCE * proud)

    heights, closed_costs = np.zeros(len(misses)), np.full(len(misses), np.inf)
    batches = np.array_split(np.argsort(misses, kind="stable"), max(len(misses) // (3 * len(SHRINKS)), 1))
    for rows in batches:
        if misses[rows[0]] > closed_costs.min() + 2 * PREFERENCE:
            break  # no later trial can make up for its miss
        lowest = np.maximum(slot.level, back + sizes[rows, 2]) if panel.pulls_out else slot.level
        heights[rows] = np.maximum(standoffs(body, panel.heights, signed[rows], centres[rows]) + GAP * diagonal, lowest)
        closed_costs[rows] = costs(heights[rows], rows)
    rows = np.argsort(closed_costs, kind="stable")[: len(batches[0])]
    swinging = standoffs(body, panel.swept, signed[rows], centres[rows]) + GAP * diagonal
    blocked = swinging > heights[rows] + BOARD * diagonal
    moved_out = np.where(blocked, heights[rows], np.maximum(swinging, heights[rows]))
    totals = costs(moved_out, rows) + 2 * PREFERENCE * blocked
    best = totals.argmin()
    placed = affine(np.diag(signed[rows[best]]), [*centres[rows[best]], moved_out[best]])
    return affine(slot.view.frame.T) @ placed @ panel.to_panel, float(totals[best])


def _trials(panel: Panel, slot: Slot, stretch: float, flip: Floats) -> tuple[Floats, Floats]:
    """Scales (k, 3) and centres (k, 2) that keep the panel within the slot's limit."""
    size, room = panel.size[:2], slot.limit[1] - slot.limit[0]
    wanted = slot.sides / size
    passage = slot.aperture + slot.view.heights.pitch * [[0.1], [-0.1]]
    tub = np.sort(panel.tub * flip, axis=0)
    through = np.clip((passage[1] - passage[0]) / (tub[1] - tub[0]), wanted / 5, wanted)
    middle = np.sqrt(wanted.prod())
    covering = np.clip(wanted, middle / np.sqrt(stretch), middle * np.sqrt(stretch))
    covering *= min(1, (room / size / covering).min())
    within = [np.minimum(scale, scale.min() * stretch) for scale in (wanted, through)]
    shrinks = [(a, a) for a in SHRINKS] + [pair for a in SHRINKS[1:6] for pair in ((1, a), (a, 1)) if stretch > 1]
    scales = (np.array([covering, *within])[:, None] * shrinks).reshape(-1, 2)
    scales = np.unique(np.minimum(scales, scales.min(1, keepdims=True) * stretch), axis=0)

    half, rims = scales * size / 2, tub[:, None] * scales
    centred = np.broadcast_to(slot.face.mean(0), scales.shape)
    threaded = np.clip(centred, passage[0] - rims[0], np.maximum(passage[1] - rims[1], passage[0] - rims[0]))
    slack = np.maximum(np.abs(slot.sides / 2 - half), 0.01 * half)
    shifted = [centred + slack * step for step in itertools.product((0, -1, 1), repeat=2)]
    centres = np.array([threaded, passage.mean(0) - rims.mean(0), *shifted])
    centres = np.clip(centres, slot.limit[0] + half, slot.limit[1] - half)
    trials = np.unique(np.column_stack([np.tile(scales, (len(centres), 1)), centres.reshape(-1, 2)]), axis=0)
    scales = trials[:, :2]
    # A door's thickness follows its span across the hinge: its swing then stays the same shape.
    depth = np.abs(panel.hinge) @ scales.T if panel.hinge.any() else np.sqrt(scales.prod(1))
    return np.column_stack([scales, depth]), trials[:, 2:]
