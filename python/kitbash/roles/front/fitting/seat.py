"""Seat a panel in its slot under an affine map: as large as fits, as far in as it goes, and at most flush."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kitbash.features.height_map import standoffs
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.rectangles import OUTWARD, iou
from kitbash.geometry.transforms import affine
from kitbash.memo import memoized
from kitbash.model.part import KinematicPart
from kitbash.placement.cost import PREFERENCE
from kitbash.roles.front.fitting.panel import Panel
from kitbash.roles.front.fitting.passage import BOARD, GAP, free_passage

if TYPE_CHECKING:
    from kitbash.roles.front.fitting.slot import Slot

SHRINKS = np.array([1, 0.985, 0.96, 0.93, 0.89, 0.84, 0.77, 0.68])  # of the largest size that the slot allows
BATCH = 3 * len(SHRINKS)  # trials that are pushed against the body at once
GAP_COST = 0.5  # for leaving the aperture bare, which looks worse than lapping too far over its rim
STANDOFF_COST = 6.0  # for each face diagonal that a panel stands out beyond its board, against 1 for missing its slot
BLOCKED_COST = 2 * PREFERENCE  # for a swing that no small move outward can free


class Seat(NamedTuple):
    transform: Floats
    cost: float
    face: Floats  # the rectangle (2, 2) that the front covers, in the slot's view
    level: float  # and its height there
    tailored: KinematicPart | None = None


@memoized
def stretched_seat(slot: Slot, panel: Panel, stretch: float, mirrored: bool) -> Seat:
    """The best of a few hundred sizes and positions."""
    flips = panel.flips(mirrored)
    face_scales, centres = _trials(panel, slot, stretch, flips)
    # A door's thickness follows its span across the hinge, so that its swing keeps its shape.
    depth_scales = face_scales @ np.abs(panel.hinge) if panel.hinge.any() else np.sqrt(face_scales.prod(1))
    if panel.pulls_out:
        room = slot.level - max(slot.back_wall, slot.view.bounds[0, 2]) - 2 * GAP * slot.diagonal
        fitting = np.minimum(room / panel.size[2], depth_scales)
        depth_scales = np.clip(fitting, face_scales.max(1) / stretch, face_scales.min(1) * stretch)
    scales = np.column_stack([face_scales, depth_scales])
    return best_seat(slot, panel, scales, centres, flips, PREFERENCE * np.ptp(np.log(scales), axis=1))


def best_seat(
    slot: Slot, panel: Panel, scales: Floats, centres: Floats, flips: Floats, extra_costs: Floats | float = 0.0
) -> Seat:
    """The best of `scales` (k, 3) and `centres` (k, 2), pushed in against the body."""
    body = slot.view.heights
    if panel.pulls_out and slot.blind:
        body = replace(body, front=np.full_like(body.front, -np.inf))
    signed_scales = scales * [*flips, 1]
    sizes = scales * panel.size
    fronts = centres[:, None] + OUTWARD * sizes[:, None, :2] / 2
    gap_costs = GAP_COST * np.maximum(slot.bare(fronts) - BOARD, 0)  # a seam all round is no gap
    misses = 1 - iou(slot.face, fronts) + extra_costs + gap_costs
    boards = np.minimum(sizes[:, 2] / slot.diagonal, BOARD if panel.pulls_out else 2 * BOARD) + BOARD / 3
    clearance = GAP * slot.diagonal

    def costs_at(levels: Floats, rows: Ints) -> Floats:
        proud = (levels - slot.level) / slot.diagonal
        return misses[rows] + STANDOFF_COST * (np.maximum(proud - boards[rows], 0) + PREFERENCE * proud)

    # Push the closed panel in, the trials that cover the slot best first.
    levels = np.zeros(len(misses))
    closed_costs = np.full(len(misses), np.inf)
    batches = np.array_split(np.argsort(misses, kind="stable"), max(len(misses) // BATCH, 1))
    for rows in batches:
        if misses[rows[0]] > closed_costs.min() + BLOCKED_COST:
            break  # no later trial can make up for its miss
        lowest = np.maximum(slot.level, slot.view.bounds[0, 2] + sizes[rows, 2]) if panel.pulls_out else slot.level
        resting = standoffs(body, panel.heights, signed_scales[rows], centres[rows]) + clearance
        levels[rows] = np.maximum(resting, lowest)
        closed_costs[rows] = costs_at(levels[rows], rows)

    # Move the best ones out a little, if that frees their whole motion.
    rows = np.argsort(closed_costs, kind="stable")[: len(batches[0])]
    swinging = standoffs(body, panel.swept, signed_scales[rows], centres[rows]) + clearance
    is_blocked = swinging > levels[rows] + BOARD * slot.diagonal
    levels[rows] = np.where(is_blocked, levels[rows], np.maximum(swinging, levels[rows]))
    totals = costs_at(levels[rows], rows) + BLOCKED_COST * is_blocked

    best = rows[totals.argmin()]
    placed = affine(np.diag(signed_scales[best]), [*centres[best], levels[best]])
    cost = float(totals.min() - gap_costs[best])  # the layout has paid for gaps already
    return Seat(affine(slot.view.frame.T) @ placed @ panel.to_panel, cost, fronts[best], float(levels[best]))


def _trials(panel: Panel, slot: Slot, stretch: float, flips: Floats) -> tuple[Floats, Floats]:
    """Scales (k, 2) and centres (k, 2) that keep the panel within the slot's limit."""
    if panel.pulls_out:
        passage, _ = free_passage(slot, slot.aperture)
    else:
        passage = slot.aperture - 0.1 * OUTWARD * slot.view.heights.pitch
    tub = np.sort(panel.tub * flips, axis=0)
    scales = _trial_scales(panel, slot, stretch, np.ptp(passage, axis=0) / np.ptp(tub, axis=0))

    half = scales * panel.size[:2] / 2
    tubs = tub[:, None] * scales
    centred = np.broadcast_to(slot.face.mean(0), scales.shape)
    lowest, highest = passage[:, None] - tubs
    threaded = np.clip(centred, lowest, np.maximum(highest, lowest))  # the least move that lets the box through
    in_passage = passage.mean(0) - tubs.mean(0)
    slack = np.maximum(np.abs(slot.sides / 2 - half), 0.01 * half)
    shifted = [centred + slack * step for step in itertools.product((0, -1, 1), repeat=2)]
    centres = np.clip([threaded, in_passage, *shifted], slot.limit[0] + half, slot.limit[1] - half)
    trials = np.unique(np.column_stack([np.tile(scales, (len(centres), 1)), centres.reshape(-1, 2)]), axis=0)
    return trials[:, :2], trials[:, 2:]


def _trial_scales(panel: Panel, slot: Slot, stretch: float, passing: Floats) -> Floats:
    """Scales (k, 2) a little under those that cover the slot, lie within it, or are `passing` through it."""
    exact = slot.sides / panel.size[:2]
    mean = np.sqrt(exact.prod())
    covering = np.clip(exact, mean / np.sqrt(stretch), mean * np.sqrt(stretch))
    covering *= min(1, (np.ptp(slot.limit, axis=0) / panel.size[:2] / covering).min())
    within = [np.minimum(scale, scale.min() * stretch) for scale in (exact, np.clip(passing, exact / 5, exact))]
    shrinks = [(shrink, shrink) for shrink in SHRINKS]
    if stretch > 1:
        shrinks += [pair for shrink in SHRINKS[1:6] for pair in ((1, shrink), (shrink, 1))]
    scales = (np.array([covering, *within])[:, None] * shrinks).reshape(-1, 2)
    return np.unique(np.minimum(scales, scales.min(1, keepdims=True) * stretch), axis=0)
