"""The way that a drawer's box has into a slot, between its runners, rails and posts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from kitbash.features.views import CELLS
from kitbash.geometry.arrays import Flags, Floats, Ints

if TYPE_CHECKING:
    from kitbash.roles.front.fitting.slot import Slot

GAP = 0.002  # face diagonals, between a panel and what it rests against
BOARD = 0.03  # face diagonals: the usual thickness of a front, and so how far one may stand out or be moved out
DEPTHS = (1.0, 0.85, 0.7, 0.5)  # shares of the cavity's depth that a box may take, if something stands farther in
MAX_EDGES = 32  # each way, that are tried for the passage


def free_passage(slot: Slot, face: Floats) -> tuple[Floats, float]:
    """The roomiest free rectangle (2, 2) behind `face`, and the height that it is free down to."""
    heights, margin = slot.view.heights, GAP * np.linalg.norm(slot.sides)
    within = np.clip(slot.aperture, *face)
    back = max(slot.back_wall, slot.view.bounds[0, 2], slot.level - slot.depth if slot.example else -np.inf)
    room = max(slot.level - back - 4 * margin, BOARD * slot.sides.min())
    low, high = np.clip(np.round(heights.cells(within)), 0, CELLS).astype(int)
    best = (0.0, within, slot.level - room)
    for depth in () if slot.blind else room * np.array(DEPTHS):
        if depth * np.ptp(within, axis=0).prod() <= best[0]:
            break
        cells = _free_rectangle(heights.front[low[0] : high[0], low[1] : high[1]] > slot.level - depth - margin)
        free = np.clip(heights.origin + (low + cells) * heights.pitch, *within)
        if (volume := depth * np.ptp(free, axis=0).prod()) > best[0]:
            best = (volume, free, slot.level - depth)
    return best[1] + np.minimum(margin, np.ptp(best[1], axis=0) / 4) * [[1], [-1]], best[2]


def _free_rectangle(blocked: Flags) -> Ints:
    """The largest rectangle (2, 2) of cells with none `blocked`. Its edges lie where the rows or the columns change."""
    if not blocked.any():
        return np.array([(0, 0), blocked.shape])
    xs, ys = (_changes(rows) for rows in (blocked, blocked.T))
    sums = np.pad(blocked.cumsum(0).cumsum(1), (1, 0))[np.ix_(xs, ys)]
    walled = np.diff(sums - sums[:, None]) > 0  # by left edge, right edge and band
    starts = np.maximum.accumulate(walled * ys[1:], axis=2)  # of the free run that ends with each band
    areas = (xs - xs[:, None])[..., None] * (ys[1:] - starts)
    left, right, band = np.unravel_index(areas.argmax(), areas.shape)
    return np.array([(xs[left], starts[left, right, band]), (xs[right], ys[band + 1])])


def _changes(rows: Flags) -> Ints:
    """Both ends, and the places where the most cells differ from the row before."""
    counts = (rows[1:] != rows[:-1]).sum(1)
    most = np.argsort(-counts, kind="stable")[:MAX_EDGES]
    return np.array([0, *np.sort(most[counts[most] > 0]) + 1, len(rows)])
