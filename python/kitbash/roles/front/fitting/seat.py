"""Seat a panel in its slot under an affine map: as large as fits, as far in as it goes, and at most flush."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kitbash.features.height_map import standoffs
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.rectangles import iou
from kitbash.geometry.transforms import affine
from kitbash.memo import memoized
from kitbash.model.part import KinematicPart
from kitbash.placement.cost import PREFERENCE
from kitbash.roles.front.fitting.panel import Panel
from kitbash.roles.front.fitting.passage import BOARD, GAP, free_passage

if TYPE_CHECKING:
    from kitbash.roles.front.fitting.slot import Slot

SHRINKS = np.array([1, 0.985, 0.96, 0.93, 0.89, 0.84, 0.77, 0.68])  # of the largest size that the slot allows
GAP_COST = 0.5  # for leaving the aperture bare, which looks worse than lapping too far over its rim
STANDOFF_COST = 6.0  # for each face diagonal that a panel stands out beyond that, against 1 for missing its slot


class Seat(NamedTuple):
    transform: Floats
    cost: float
    face: Floats  # the rectangle (2, 2) that the front covers, in the slot's view
    level: float  # and its height there
    tailored: KinematicPart | None = None


@memoized
def stretched_seat(slot: Slot, panel: Panel, stretch: float, mirrored: bool) -> Seat:
    """The best of a few hundred sizes and positions."""
    back, diagonal = slot.view.bounds[0, 2], np.linalg.norm(slot.sides)
    flip = np.where(mirrored & (panel.hinge != 0), -1.0, 1.0)
    scales, centres = _trials(panel, slot, stretch, flip)
    if panel.pulls_out:
        room = slot.level - max(slot.back_wall, back) - 2 * GAP * diagonal
        deepest, shallowest = scales[:, :2].min(1) * stretch, scales[:, :2].max(1) / stretch
        scales[:, 2] = np.clip(np.minimum(room / panel.size[2], scales[:, 2]), shallowest, deepest)
    return best_seat(slot, panel, scales, centres, flip, PREFERENCE * np.ptp(np.log(scales), axis=1))


def best_seat(
    slot: Slot, panel: Panel, scales: Floats, centres: Floats, flip: Floats, extra: Floats | float = 0.0
) -> Seat:
    """The best of `scales` (k, 3) and `centres` (k, 2), pushed in against the body."""
    body, back, diagonal = slot.view.heights, slot.view.bounds[0, 2], np.linalg.norm(slot.sides)
    if panel.pulls_out and slot.blind:
        body = replace(body, front=np.full_like(body.front, -np.inf))
    signed, sizes = scales * [*flip, 1], scales * panel.size
    free = np.minimum(sizes[:, 2] / diagonal, (1 if panel.pulls_out else 2) * BOARD) + BOARD / 3
    fronts = centres[:, None] + sizes[:, None, :2] * [[-0.5], [0.5]]
    misses = 1 - iou(slot.face, fronts) + extra
    gaps = GAP_COST * np.maximum(slot.bare(fronts) - BOARD, 0)  # a seam all round is no gap
    misses += gaps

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
    cost = float(totals[best] - gaps[rows[best]])  # the layout has paid for gaps already
    return Seat(affine(slot.view.frame.T) @ placed @ panel.to_panel, cost, fronts[rows[best]], float(moved_out[best]))


def _trials(panel: Panel, slot: Slot, stretch: float, flip: Floats) -> tuple[Floats, Floats]:
    """Scales (k, 3) and centres (k, 2) that keep the panel within the slot's limit."""
    size, room = panel.size[:2], slot.limit[1] - slot.limit[0]
    wanted = slot.sides / size
    passage: Floats = slot.aperture + slot.view.heights.pitch * [[0.1], [-0.1]]
    if panel.pulls_out:
        passage = free_passage(slot, slot.aperture)[0]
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
