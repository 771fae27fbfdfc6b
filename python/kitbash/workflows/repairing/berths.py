"""Where a stray panel belongs: a rectangle near it whose edges meet an opening's rim or a sound neighbour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kitbash.attachment.body import openings_of
from kitbash.attachment.facade import Facade
from kitbash.attachment.openings import FLUSH, Opening
from kitbash.attachment.panel import Panel
from kitbash.attachment.seating import Slot
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS
from kitbash.model.mesh import Mesh

FARTHEST_SCALE = 2.0  # either way; its root on a plain wall, which says little of size
MOST_DIVISIONS = 4  # like panels that may share one side of an opening
PLACES = 3  # kept along one axis for each size
WITHIN = 0.92  # share of a door that must lie over its aperture, for it to be inset

# What an edge of the rectangle costs. A cost of 1 is a serious doubt, as for an opening.
OFF_LINE = 5.0  # for each length of the panel between it and the nearest line
PLAY = 0.012  # of the panel's length: the gap that a joiner leaves is free
INSET = 0.05  # on the edge of the aperture; the edge of the ledge around it is free
ON_LEDGE = 0.035  # anywhere over the rim
ON_DIVISION = 0.2  # where like panels would meet
IN_THE_OPEN = 0.45  # anywhere else within the opening
OVERHANG = 3.0  # for each length of the panel beyond the rim's ledge
LOPSIDED = 0.6  # for each length by which it laps farther over one side than over the other

# And what the rectangle does as a whole.
DOUBT = 0.5  # of the opening's own cost
PLAIN_WALL = 1.6  # stands for that cost where there is no opening
BARE = 0.5  # for leaving all of the opening uncovered
SMALLNESS = 0.3  # for each factor e by which it covers less of an opening: prefer the larger of two fits
THICK, PLUG = 0.15, 4.0  # of its shorter side; and for each unit beyond that, times the share that it laps by
CROWDING = 4.0  # for lying wholly over a neighbour
BEHIND_DOOR = 0.3  # the most of that for a drawer and a door, since one may lie behind the other
MOVED = 1.2  # for the square of the move, in shorter sides
RESIZED = 1.2  # for the squared log of the scale
SAME_SIZE, TWIN_SIZE = 0.07, 0.25  # taken off for keeping its size, or taking that of a sibling of its proportions
STRETCHED = (0.35, 1.0)  # for any stretch, and for each unit of its log
OWN_STRETCH = 1.3  # a part that needs more is the wrong part, and its proportions say nothing
EXACT = 0.012  # log stretch that is only the rounding of a size
TOO_DEEP = 2.0  # for each unit of log depth by which a drawer would poke out behind


class Front(NamedTuple):
    """A panel as it stands before a facade."""

    face: Floats  # (2, 2): the least and the greatest corner
    level: float
    depth: float
    pulls_out: bool
    frame: Floats  # the facade's

    @staticmethod
    def of(panel: Panel) -> Front:
        middle = -panel.to_panel[:3, 3]
        face = middle[:2] + np.array([[-0.5], [0.5]]) * panel.size[:2]
        return Front(face, float(middle[2]), float(panel.size[2]), bool(panel.pulls_out), panel.frame)

    @staticmethod
    def in_slot(panel: Panel, slot: Slot) -> Front:
        return Front.of(panel)._replace(face=slot.face, level=slot.level)


@dataclass(frozen=True, eq=False)
class Berth:
    slot: Slot
    cost: float
    stretch: float  # that the panel needs to fill it
    opening: Opening | None  # None on a plain wall


def best_berth(panel: Panel, body: Mesh, neighbours: Sequence[Front], stay: bool = False) -> Berth | None:
    """The likeliest place for `panel`, which is in the frame of `body`, and square to it.

    If it must `stay`, this is the best way to account for where it is.
    """
    openings = openings_of(body, side_of(panel, body))
    facade = Facade.of(body, side_of(panel, body))
    front = Front.of(panel)
    beside = [other for other in neighbours if np.allclose(other.frame, panel.frame)]
    near = [one for one in openings if shared_area(one.outer, _grown(front.face, 0.5)) > 0]
    found = (_within(opening, facade, front, beside, stay) for opening in (*near, None))
    return min(filter(None, found), key=lambda one: one.cost, default=None)


def side_of(panel: Panel, body: Mesh) -> int:
    """The side of `body` that `panel` faces from."""
    return int((CUBE_TURNS @ body.frame * panel.frame).sum((1, 2)).argmax())


def shared_area(first: Floats, second: Floats) -> Floats:
    """Of rectangles (..., 2, 2)."""
    low, high = np.maximum(first[..., 0, :], second[..., 0, :]), np.minimum(first[..., 1, :], second[..., 1, :])
    sides = np.maximum(high - low, 0)
    return sides[..., 0] * sides[..., 1]


def agreement(first: Floats, second: Floats) -> Floats:
    """The share of their union that rectangles (..., 2, 2) have in common."""
    common = shared_area(first, second)
    return common / (shared_area(first, first) + shared_area(second, second) - common)


def _grown(face: Floats, share: float) -> Floats:
    return face + share * (face[1] - face[0]).min() * np.array([[-1], [1]])


def _within(opening: Opening | None, facade: Facade, front: Front, beside: Sequence[Front], stay: bool) -> Berth | None:
    """The best rectangle in one opening, or on the facade as a plain wall."""
    inner = facade.box[:, :2] if opening is None else opening.inner
    outer = (
        inner
        if opening is None
        else np.array([np.minimum(inner, opening.outer)[0], np.maximum(inner, opening.outer)[1]])
    )
    size = front.face[1] - front.face[0]
    neighbours = [one for one in beside if shared_area(one.face, _grown(outer, 0.3)) > 0]
    if opening is not None and not front.pulls_out:  # a drawer that lies behind the rim is behind the door too
        behind = opening.level - FLUSH * facade.diagonal
        neighbours = [one for one in neighbours if not (one.pulls_out and one.level < behind)]
    axes = [_Axis(inner[:, i], outer[:, i], front.face[:, i], [one.face[:, i] for one in neighbours]) for i in (0, 1)]
    ratios = (np.log((one.face[1] - one.face[0]) / size) for one in beside if one.pulls_out == front.pulls_out)
    twins = [ratio.mean() for ratio in ratios if np.ptp(ratio) < EXACT]
    if opening is not None and (np.abs(np.log(size / (inner[1] - inner[0])) + PLAY) < 1.5 * PLAY).all():
        twins.append(0.0)  # it has the very size of the aperture, which is no accident either
    logs = np.log(np.concatenate([axis.lengths() / length for axis, length in zip(axes, size, strict=True)]))
    logs = np.concatenate([[0], twins, logs])
    logs = np.zeros(1) if stay else logs[np.abs(logs) < np.log(FARTHEST_SCALE) / (2 if opening is None else 1)]
    logs = logs[np.unique(np.round(logs / EXACT), return_index=True)[1]]
    (xs, x_costs), (ys, y_costs) = (
        axis.spans(length * np.exp(logs), size.min(), stay) for axis, length in zip(axes, size, strict=True)
    )
    logs = np.repeat(logs, PLACES)
    stretches, scales = np.abs(logs[:, None] - logs), (logs[:, None] + logs) / 2
    costs = x_costs[:, None] + y_costs + RESIZED * scales**2
    costs += (stretches > 2 * EXACT) * STRETCHED[0] + STRETCHED[1] * np.minimum(stretches, np.log(OWN_STRETCH))
    costs -= SAME_SIZE * (np.abs(logs)[:, None] + np.abs(logs) < EXACT / 2)
    for twin in twins:
        costs -= TWIN_SIZE / len(twins) * (np.abs(logs - twin)[:, None] + np.abs(logs - twin) < EXACT)
    rows, columns = np.nonzero(costs < costs.min() + 2)
    faces, costs = np.stack([xs[rows], ys[columns]], -1), costs[rows, columns]

    area, covered = shared_area(faces, faces), shared_area(faces, inner)
    for one in neighbours:
        crowding = CROWDING * shared_area(faces, one.face) / np.minimum(area, shared_area(one.face, one.face))
        costs += crowding if one.pulls_out == front.pulls_out else np.minimum(crowding, BEHIND_DOOR + 0.1 * crowding)
    whole = shared_area(inner, inner)
    taken = sum(shared_area(one.face, inner) for one in neighbours)
    costs += BARE * np.maximum(1 - (covered + taken) / whole, 0) - SMALLNESS * np.log(covered / size.prod() + 1e-6)
    if opening is not None and not front.pulls_out:  # an inset door lies flush, and one that laps lies on the rim
        proud = front.level - opening.level - front.depth * (covered < WITHIN * area)
        costs += MOVED * np.minimum(proud / size.min(), 0.5) ** 2 * (proud > -front.depth) / 2
        plug = max(front.depth / size.min() - THICK, 0)  # and a thick one, as of a safe, is made to go in
        costs += PLUG * plug * np.maximum(area / np.maximum(covered, 0.1 * area) - 1.15, 0)
    costs += DOUBT * (PLAIN_WALL if opening is None else opening.cost)

    face, cost = faces[costs.argmin()], float(costs.min())
    pair = rows[costs.argmin()], columns[costs.argmin()]
    level = _wall_level(facade, face) if opening is None else opening.level
    if not np.isfinite(level):
        return None
    thickness = 0 if front.pulls_out else min(front.depth, abs(front.level - level))
    cost += MOVED * min(((abs(front.level - level) - thickness) / max(size.min(), front.depth / 2)) ** 2, 3)
    if front.pulls_out:
        room = max(level - facade.box[0, 2], 1e-6 * facade.diagonal)
        cost += TOO_DEEP * max(np.log(front.depth * np.exp(scales[pair]) / room) - 0.05, 0)
    slot = Slot(facade, face, _grown(face, 0.01), np.clip(inner, *face), level, opening is None or opening.blind)
    return Berth(slot, cost, float(np.exp(stretches[pair])), opening)


def _wall_level(facade: Facade, face: Floats) -> float:
    """The height of most of the wall behind `face`; -inf if it is mostly air."""
    (x0, y0), (x1, y1) = np.maximum(facade.relief.cells(face), 0).astype(int)
    heights = np.sort(facade.relief.front[x0 : x1 + 1, y0 : y1 + 1], axis=None)
    return float(heights[len(heights) // 2]) if len(heights) else -np.inf


class _Axis:
    """One direction across a facade: the lines that a panel's two edges may lie on. Spans are (least, greatest)."""

    def __init__(self, inner: Floats, outer: Floats, now: Floats, neighbours: Sequence[Floats]) -> None:
        self.inner, self.outer, self.now = inner, outer, now
        seams = {k / n for n in range(2, MOST_DIVISIONS + 1) for k in range(1, n)}
        divisions = inner[0] + np.array(sorted(seams)) * (inner[1] - inner[0])
        theirs = np.reshape(neighbours, -1)
        mirrored = inner.sum() - theirs  # a neighbour shows how far a panel laps over the rim
        shared = np.concatenate([theirs, mirrored, divisions])
        self.lines = np.array([[inner[end], outer[end], *shared] for end in (0, 1)])
        self.prices = np.concatenate([[INSET, 0], 0 * theirs, 0 * theirs + ON_LEDGE / 2, 0 * divisions + ON_DIVISION])

    def lengths(self) -> Floats:
        lengths = (self.lines[1][:, None] - self.lines[0]).ravel()
        return np.array([self.now[1] - self.now[0], *lengths[lengths > 0]])

    def spans(self, lengths: Floats, shorter: float, stay: bool) -> tuple[Floats, Floats]:
        """For each of `lengths` (n,), the cheapest distinct spans (n x PLACES, 2) and their costs."""
        half = lengths[:, None] / 2
        middles = [self.inner.mean(), self.outer.mean(), self.now.mean()] + 0 * half
        centres = np.hstack([self.lines[0] + half, self.lines[1] - half, middles])
        centres = centres[:, -1:] if stay else centres
        ends = np.stack([centres - half, centres + half])
        costs = MOVED * ((centres - self.now.mean()) / shorter) ** 2
        laps = (self.inner[:, None, None] - ends) * [[[1]], [[-1]]] / (2 * half)
        for end, sign in ((0, 1), (1, -1)):
            lined = (
                self.prices
                + OFF_LINE
                * np.maximum(np.abs(ends[end, ..., None] - self.lines[end]) / (2 * half[..., None]) - PLAY, 0)
            ).min(-1)
            beyond = np.maximum(sign * (self.outer[end] - ends[end]), 0) / (2 * half)
            costs += np.minimum(lined, np.where(laps[end] > 0, ON_LEDGE, IN_THE_OPEN)) + OVERHANG * beyond
        full = np.abs(ends - self.outer[:, None, None]).sum(0) / (2 * half)  # a full overlay is as uneven as its ledge
        costs += LOPSIDED * np.minimum(np.abs(laps[0] - laps[1]), full) * (laps > -0.05).all(0)
        spans, prices, rows = [], [], np.arange(len(lengths))
        for _ in range(PLACES):
            best = costs.argmin(1)
            spans.append(ends[:, rows, best].T)
            prices.append(costs[rows, best])
            costs = np.where(np.abs(centres - centres[rows, best, None]) < half / 3, np.inf, costs)
        return np.stack(spans, 1).reshape(-1, 2), np.stack(prices, 1).ravel()
