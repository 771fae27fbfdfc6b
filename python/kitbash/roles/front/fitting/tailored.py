"""Tailor a panel to its slot: the front to the opening, and a drawer's box to the cavity behind it."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kitbash.features.openings import SLIGHT
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import OUTWARD
from kitbash.geometry.transforms import affine, apply, translation
from kitbash.memo import memoized
from kitbash.model.joint import Joint
from kitbash.model.part import KinematicPart, Part
from kitbash.roles.front.fitting.panel import THIN, Panel
from kitbash.roles.front.fitting.passage import BOARD, GAP, free_passage
from kitbash.roles.front.fitting.seat import Seat, best_seat
from kitbash.tailor.front import FrontStructure
from kitbash.tailor.resize import warped

if TYPE_CHECKING:
    from kitbash.roles.front.fitting.slot import Slot

MAX_DEEPENING = 4.0  # the most that a drawer's depth is scaled against its front
INSETS = (0.0, 0.012, 0.04, 0.1)  # of its side: how far an edge may be drawn back from what stands in its way
SAME_UNITS = 1.25  # bodies whose sizes differ by less are taken to be at one scale, so that handles keep their size
DETAIL_RANGE = 1.6  # the most that detail is scaled against the front as a whole
MIN_PASSAGE = 0.35  # of the aperture's area: a box that must be smaller has a shelf or a post in its way
NO_PASSAGE_COST = 2.0  # for a box that has no way in at all


@memoized
def tailored_seat(slot: Slot, source: KinematicPart, panel: Panel, body_scale: float, mirrored: bool) -> Seat:
    """`source`, which is `panel`, made for `slot` on a body `body_scale` times as large as its own."""
    structure = _structure(panel)
    flips = panel.flips(mirrored)
    mean_scale = float(np.sqrt((slot.sides / panel.size[:2]).prod()))
    detail = np.clip(1, body_scale / SAME_UNITS, body_scale * SAME_UNITS)  # the scale of handles and mouldings
    detail = np.clip(detail, mean_scale / DETAIL_RANGE, mean_scale * DETAIL_RANGE)
    detail = min(detail, structure.largest_detail(slot.sides * (1 - 2 * INSETS[-1])))

    faces = _inset_faces(slot)
    trial_scales = np.column_stack([np.ptp(faces, axis=1) / panel.size[:2], np.full(len(faces), detail)])
    seat = best_seat(slot, _leaf_of(panel), trial_scales, faces.mean(1), flips)
    scales = np.append(np.ptp(seat.face, axis=0) / panel.size[:2], detail)
    centre = np.append(seat.face.mean(0), seat.level)
    cost = seat.cost
    box = None
    if structure.box:
        passage, back = free_passage(slot, seat.face)
        free_share = np.ptp(passage, axis=0).prod() / np.ptp(slot.aperture, axis=0).prod()
        cost += NO_PASSAGE_COST * max(1 - free_share / MIN_PASSAGE, 0)
        box = _fit_box(passage - centre[:2], structure.box_rectangle * scales[:2])
        scales[2] = min((seat.level - back) / panel.size[2], MAX_DEEPENING * mean_scale)
    elif panel.hinge.any():  # a map that is alike in all directions across a hinge commutes with the swing
        scales[2] = np.abs(panel.hinge) @ scales[:2]

    warp = replace(structure.warp(scales, detail, box), pivot=_better_pivot(panel))
    tailored = warped(source, warp)
    placed = affine(np.diag(scales * [*flips, 1]), centre) @ _to_panel_for(panel, tailored.part)
    return seat._replace(transform=affine(slot.view.frame.T) @ placed, cost=cost, tailored=tailored)


@memoized
def _structure(panel: Panel) -> FrontStructure:
    view = panel.to_panel @ panel.part.joint.motion(panel.closed)
    return FrontStructure.of(panel.part.surface, view, panel.size, panel.pulls_out)


@memoized
def _leaf_of(panel: Panel) -> Panel:
    """What is seated: a drawer without its box, or a door on the hinge that it will have."""
    structure = _structure(panel)
    if structure.box:
        heights = replace(panel.heights, back=np.maximum(panel.heights.back, -structure.thickness))
        return replace(panel, size=np.append(panel.size[:2], structure.thickness), heights=heights)
    pivot = _better_pivot(panel)
    if pivot is None:
        return replace(panel)  # a cached result must not hold on to its key
    part = replace(panel.part, joint=Joint((replace(panel.freedom, origin=pivot),)))
    return replace(panel, part=part, to_panel=_to_panel_for(panel, part))


def _better_pivot(panel: Panel) -> Floats | None:
    """The front of a door's hinged edge, at rest, if its own hinge lies behind or within that.

    Such a hinge needs the room that its own body left for it. From the front edge, a door swings clear of any jamb.
    """
    thickest = THIN if panel.front.side == "up" else 2 * THIN
    if panel.freedom.slides or panel.thickness > thickest:
        return None
    edge = panel.hinge * panel.size[:2] / 2
    stile = _stile_height(panel)
    hinge = apply(panel.to_panel, panel.freedom.origin)
    is_in_front = hinge[2] >= stile - GAP * panel.size.max()
    is_on_edge = (edge - hinge[:2]) @ panel.hinge < BOARD * panel.size.max()
    if is_on_edge and (is_in_front or panel.front.side == "up"):  # a lid lies on its rim, and has no jamb
        return None
    return apply(np.linalg.inv(_structure(panel).view), np.append(edge, stile))


def _stile_height(panel: Panel) -> float:
    """How far the hinged edge stands out from the rest of the face, as a frame does from its panel."""
    rows = np.moveaxis(panel.heights.front, int(np.abs(panel.hinge).argmax()), 0)
    from_hinge = rows[::-1] if panel.hinge.sum() > 0 else rows
    stile = from_hinge[: int(SLIGHT * len(rows))]
    return max(float(np.median(stile.max(0))), 0.0)


def _to_panel_for(panel: Panel, part: Part) -> Floats:
    """`to_panel` for `part`, whose pivot has moved. That shifts the closed pose of a door that is ajar at rest."""
    drift = panel.part.joint.motion(panel.closed) - part.joint.motion(panel.closed)
    return panel.to_panel @ translation(drift[:3, 3])


def _inset_faces(slot: Slot) -> Floats:
    """The rectangles (k, 2, 2) that the front may take. An edge that does not lap over its rim gets a gap."""
    pitch = slot.view.heights.pitch
    needs_gap = (np.abs(slot.face - slot.aperture) < pitch) & (slot.limit != slot.face)
    insets = np.reshape(list(itertools.product(INSETS, repeat=4)), (-1, 2, 2)) * slot.sides
    return slot.face - OUTWARD * np.maximum(insets, needs_gap * pitch / 2)


def _fit_box(passage: Floats, box: Floats) -> Floats:
    """`box` (2, 2) as wide as `passage`, and at its own height as far as that lies within it."""
    height = min(box[1, 1] - box[0, 1], passage[1, 1] - passage[0, 1])
    bottom = np.clip(box[0, 1], passage[0, 1], passage[1, 1] - height)
    return np.column_stack([passage[:, 0], [bottom, bottom + height]])
