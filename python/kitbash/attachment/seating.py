"""Seat a panel in a slot: as large as fits, as far in as it goes, and no farther than flush."""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from kitbash.attachment.facade import Facade
from kitbash.attachment.panel import CLAIM_DEPTH, Panel
from kitbash.attachment.relief import standoffs
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import affine

SHRINKS = np.array([1, 0.985, 0.96, 0.93, 0.89, 0.84, 0.77, 0.68])  # of the largest size that the slot allows
GAP = 0.002  # face diagonals, between a panel and what it rests against
FREE_STANDOFF = 0.01  # face diagonals beyond a door's own thickness, or a drawer front's, that look right
FRONT_THICKNESS = 0.03  # face diagonals; the most that is taken for the thickness of a drawer's front
STANDOFF_COST = 6.0  # for each face diagonal that a panel stands out, against 1 for missing its slot entirely
PROUD_COST = 0.3  # and for any of it, so that of two good seats the flusher wins
BATCH = 24  # trials that are pushed in at a time
MOST_SWING_ROOM = 0.03  # face diagonals that a door is moved out for the sake of its swing
SWING_COST = 0.1  # for a swing that still hits the body
WORST_LOSS = 0.7  # a panel that is seated worse does not fit
STRETCH_COST = 0.05  # for each unit of log stretch, so that it is used only where it helps


@dataclass(frozen=True, eq=False)
class Slot:
    """The place for one panel. Rectangles are (2, 2): the least and the greatest corner, in the facade's frame."""

    facade: Facade = field(repr=False)
    face: Floats  # what the panel should cover
    limit: Floats  # what it must stay within
    aperture: Floats  # what a drawer's box must pass through
    level: float  # the height of the rim
    blind: bool = False  # there is a recess and no cavity: a drawer lies flush in it only by passing through the wall

    @property
    def centre(self) -> Floats:
        """The middle of the face, in the body's frame."""
        return np.array([*self.face.mean(0), self.level]) @ self.facade.frame

    @property
    def back_wall(self) -> float:
        """The height of the nearest thing behind the middle of the slot; -inf if it is open right through."""
        if self.blind:
            return -np.inf
        relief, middle, sides = self.facade.relief, self.aperture.mean(0), self.aperture[1] - self.aperture[0]
        (x0, y0), (x1, y1) = relief.cells(middle + 0.3 * np.array([-sides, sides])).astype(int)
        return float(relief.front[x0 : x1 + 1, y0 : y1 + 1].max())

    @property
    def claim(self) -> Floats:
        return self.claim_to(0.0)

    def claim_to(self, depth: float) -> Floats:
        """The room from the face back to `depth`, or as far as a door claims."""
        sides = self.face[1] - self.face[0]
        depth = max(depth, CLAIM_DEPTH * sides.min())
        return affine(self.facade.frame.T) @ affine(
            np.diag([*sides, depth]), [*self.face.mean(0), self.level - depth / 2]
        )


@dataclass(frozen=True, eq=False)
class Seat:
    transform: Floats  # from the panel's source frame to the body's
    loss: float  # 0 where the panel fills the slot and lies flush; about 1 where it is useless
    fault: str


def seat(panel: Panel, slot: Slot, stretch: float = 1.0, mirrored: bool = False) -> Seat:
    """The best of a few hundred sizes and positions, each pushed in against the facade's relief."""
    relief = slot.facade.relief
    flip = np.where(mirrored & (panel.hinge != 0), -1.0, 1.0)
    scales, centres = _trials(panel, slot, stretch, flip)
    sides = scales[:, :2] * panel.size[:2]
    diagonal = np.linalg.norm(slot.face[1] - slot.face[0])
    if panel.pulls_out:
        room = slot.level - max(slot.back_wall, slot.facade.box[0, 2]) - 2 * GAP * diagonal
        deepest, shallowest = scales[:, :2].min(1) * stretch, scales[:, :2].max(1) / stretch
        scales[:, 2] = np.clip(np.minimum(room / panel.size[2], scales[:, 2]), shallowest, deepest)
    signed = scales * [*flip, 1]
    if slot.blind and panel.pulls_out:
        relief = replace(relief, front=np.full_like(relief.front, -np.inf))

    thickness = np.minimum(scales[:, 2] * panel.size[2], (1 if panel.pulls_out else 2) * FRONT_THICKNESS * diagonal)

    def standing_out(heights: Floats, rows: Ints) -> Floats:
        proud = (heights - slot.level) / diagonal
        return STANDOFF_COST * np.maximum(proud - thickness[rows] / diagonal - FREE_STANDOFF, 0) + PROUD_COST * proud

    miss = _miss(slot.face, centres, sides) + STRETCH_COST * np.ptp(np.log(scales), axis=1)
    height, shut = np.zeros(len(miss)), np.full(len(miss), np.inf)
    for rows in np.array_split(np.argsort(miss, kind="stable"), max(len(miss) // BATCH, 1)):
        if miss[rows[0]] > shut.min() + SWING_COST:
            break  # no later trial can make up for its miss
        height[rows] = np.maximum(
            standoffs(relief, panel.front, signed[rows], centres[rows]) + GAP * diagonal, slot.level
        )
        if panel.pulls_out:  # or it pokes out behind
            height[rows] = np.maximum(height[rows], slot.facade.box[0, 2] + scales[rows, 2] * panel.size[2])
        shut[rows] = miss[rows] + standing_out(height[rows], rows)
    rows = np.argsort(shut, kind="stable")[: min(BATCH, np.isfinite(shut).sum())]
    swing = standoffs(relief, panel.swept, signed[rows], centres[rows]) + GAP * diagonal
    free = swing <= height[rows] + MOST_SWING_ROOM * diagonal
    heights = np.where(free, np.maximum(swing, height[rows]), height[rows])
    losses = miss[rows] + standing_out(heights, rows) + SWING_COST * ~free
    best = losses.argmin()
    placed = affine(np.diag(signed[rows[best]]), [*centres[rows[best]], heights[best]])
    fault = ""
    if slot.blind and panel.pulls_out:
        fault = "its best place is a recess with no hole behind it, so it passes through the wall; cut the opening"
    elif losses[best] > WORST_LOSS:
        fault = "its proportions suit none of the free openings; allow it some `stretch`"
    return Seat(affine(slot.facade.frame.T) @ placed @ panel.to_panel, float(losses[best]), fault)


def _miss(face: Floats, centres: Floats, sides: Floats) -> Floats:
    """One less the intersection over the union of `face` and each rectangle."""
    shared = np.maximum(np.minimum(centres + sides / 2, face[1]) - np.maximum(centres - sides / 2, face[0]), 0).prod(1)
    return 1 - shared / (sides.prod(1) + (face[1] - face[0]).prod() - shared)


def _trials(panel: Panel, slot: Slot, stretch: float, flip: Floats) -> tuple[Floats, Floats]:
    """Scales (k, 3) and centres (k, 2) that keep the panel within the slot's limit."""
    size, room = panel.size[:2], slot.limit[1] - slot.limit[0]
    wanted = (slot.face[1] - slot.face[0]) / size
    passage = slot.aperture + slot.facade.relief.pitch * [[0.1], [-0.1]]
    tub = np.sort(panel.tub * flip, axis=0)
    through = np.minimum((passage[1] - passage[0]) / (tub[1] - tub[0]), wanted)
    middle = np.sqrt(wanted.prod())
    covering = np.clip(wanted, middle / np.sqrt(stretch), middle * np.sqrt(stretch))
    covering *= min(1, (room / size / covering).min())
    within = [np.minimum(scale, scale.min() * stretch) for scale in (wanted, np.maximum(through, 0.2 * wanted))]
    shrinks = [(a, a) for a in SHRINKS]
    if stretch > 1:
        shrinks += [pair for a in SHRINKS[1:6] for pair in ((1, a), (a, 1))]
    scales = (np.array([covering, *within])[:, None] * shrinks).reshape(-1, 2)
    scales = np.unique(np.minimum(scales, scales.min(1, keepdims=True) * stretch), axis=0)

    half, rims = scales * size / 2, tub[:, None] * scales
    centred = np.broadcast_to(slot.face.mean(0), scales.shape)
    threaded = np.clip(centred, passage[0] - rims[0], np.maximum(passage[1] - rims[1], passage[0] - rims[0]))
    slack = np.maximum(np.abs((slot.face[1] - slot.face[0]) / 2 - half), 0.01 * half)
    shifts = [centred + slack * step for step in itertools.product((0, -1, 1), repeat=2)]
    centres = np.array([threaded, passage.mean(0) - rims.mean(0), *shifts])
    centres = np.clip(centres, slot.limit[0] + half, slot.limit[1] - half)
    trials = np.unique(np.column_stack([np.tile(scales, (len(centres), 1)), centres.reshape(-1, 2)]), axis=0)
    scales = trials[:, :2]
    # A door's thickness follows its span across the hinge: its swing then stays the same shape.
    depth = np.abs(panel.hinge) @ scales.T if panel.hinge.any() else np.sqrt(scales.prod(1))
    return np.column_stack([scales, depth]), trials[:, 2:]
