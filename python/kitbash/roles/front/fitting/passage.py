"""The way that a drawer's box has into a slot, between its runners, rails and posts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from kitbash.features.views import CELLS
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.rectangles import OUTWARD

if TYPE_CHECKING:
    from kitbash.roles.front.fitting.slot import Slot

GAP = 0.002  # face diagonals, between a panel and what it rests against
BOARD = 0.03  # face diagonals: the usual thickness of a front, and so how far one may stand out or be moved out
DEPTHS = (1.0, 0.85, 0.7, 0.5)  # shares of the cavity's depth that a box may take, if something stands farther in
MAX_EDGES = 32  # each way, that are tried for the passage


def free_passage(slot: Slot, face: Floats) -> tuple[Floats, float]:
    """The roomiest free rectangle (2, 2) behind `face`, and the height that it is free down to."""
    heights = slot.view.heights
    margin = GAP * slot.diagonal
    within = np.clip(slot.aperture, *face)
    back = max(slot.back_wall, slot.view.bounds[0, 2])
    if slot.example:  # no deeper than the drawer that it replaces
        back = max(back, slot.level - slot.depth)
    room = max(slot.level - back - 4 * margin, BOARD * slot.sides.min())
    low, high = np.clip(np.round(heights.cells(within)), 0, CELLS).astype(int)

    passage = within
    passage_depth = room
    most_volume = 0.0
    for depth in () if slot.blind else room * np.array(DEPTHS):
        if depth * np.ptp(within, axis=0).prod() <= most_volume:
            break
        blocked = heights.front[low[0] : high[0], low[1] : high[1]] > slot.level - depth - margin
        free = np.clip(heights.origin + (low + _free_rectangle(blocked)) * heights.pitch, *within)
        volume = depth * np.ptp(free, axis=0).prod()
        if volume > most_volume:
            passage = free
            passage_depth = depth
            most_volume = volume
    return passage - OUTWARD * np.minimum(margin, np.ptp(passage, axis=0) / 4), slot.level - passage_depth


def _free_rectangle(blocked: Flags) -> Ints:
    """The largest rectangle (2, 2) of cells with none `blocked`. Its edges lie where the rows or the columns change."""
    if not blocked.any():
        return np.array([(0, 0), blocked.shape])
    xs = _changes(blocked)
    ys = _changes(blocked.T)
    sums = np.pad(blocked.cumsum(0).cumsum(1), (1, 0))[np.ix_(xs, ys)]
    is_walled = np.diff(sums - sums[:, None]) > 0  # by left edge, right edge, and band between two of `ys`
    bottoms = np.maximum.accumulate(is_walled * ys[1:], axis=2)  # of the free run that ends with each band
    areas = (xs - xs[:, None])[..., None] * (ys[1:] - bottoms)
    left, right, band = np.unravel_index(areas.argmax(), areas.shape)
    return np.array([(xs[left], bottoms[left, right, band]), (xs[right], ys[band + 1])])


def _changes(rows: Flags) -> Ints:
    """Both ends, and the places where the most cells differ from the row before."""
    counts = (rows[1:] != rows[:-1]).sum(1)
    most = np.argsort(-counts, kind="stable")[:MAX_EDGES]
    return np.array([0, *np.sort(most[counts[most] > 0]) + 1, len(rows)])
