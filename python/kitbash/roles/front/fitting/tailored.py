"""Tailor a panel to its slot: the front to the opening, and a drawer's box to the cavity behind it."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from kitbash.features.openings import SLIGHT
from kitbash.geometry.arrays import Floats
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


@memoized
def tailored_seat(slot: Slot, source: KinematicPart, panel: Panel, body_scale: float, mirrored: bool) -> Seat:
    """`source`, which is `panel`, made for `slot` on a body `body_scale` times as large as its own."""
    structure, flip = _structure(panel), np.where(mirrored & (panel.hinge != 0), -1.0, 1.0)
    scale = float(np.sqrt((slot.sides / panel.size[:2]).prod()))
    detail = np.clip(1, body_scale / SAME_UNITS, body_scale * SAME_UNITS)
    detail = np.clip(detail, scale / DETAIL_RANGE, scale * DETAIL_RANGE)
    detail = min(detail, structure.largest_detail(slot.sides * (1 - 2 * INSETS[-1])))

    faces = _faces(slot)
    scales = np.column_stack([np.ptp(faces, axis=1) / panel.size[:2], np.full(len(faces), detail)])
    pivot = _better_pivot(panel)
    leaf = _front_board(panel) if structure.box else panel if pivot is None else _rehung(panel)
    seat = best_seat(slot, leaf, scales, faces.mean(1), flip)
    scales = np.array([*np.ptp(seat.face, axis=0) / panel.size[:2], detail])
    centre, cost, box = np.array([*seat.face.mean(0), seat.level]), seat.cost, None
    if structure.box:
        passage, back = free_passage(slot, seat.face)
        cost += 2 * max(1 - np.ptp(passage, axis=0).prod() / np.ptp(slot.aperture, axis=0).prod() / MIN_PASSAGE, 0)
        box = _box_in(passage - centre[:2], structure.box_rectangle * scales[:2])
        scales[2] = min((centre[2] - back) / panel.size[2], MAX_DEEPENING * scale)
    elif panel.hinge.any():  # a map that is alike in all directions across a hinge commutes with the swing
        scales[2] = np.abs(panel.hinge) @ scales[:2]
    part = warped(source, replace(structure.warp(scales, detail, box), pivot=pivot))

    placed = affine(np.diag(scales * [*flip, 1]), centre) @ _closing_alike(panel, part.part)
    return seat._replace(transform=affine(slot.view.frame.T) @ placed, cost=cost, tailored=part)


@memoized
def _structure(panel: Panel) -> FrontStructure:
    view = panel.to_panel @ panel.part.joint.motion(panel.closed)
    return FrontStructure.of(panel.part.surface, view, panel.size, panel.pulls_out)


@memoized
def _front_board(panel: Panel) -> Panel:
    """A drawer without its box."""
    thickness, heights = _structure(panel).thickness, panel.heights
    heights = replace(heights, back=np.maximum(heights.back, -thickness))
    return replace(panel, size=np.array([*panel.size[:2], thickness]), heights=heights)


def _better_pivot(panel: Panel) -> Floats | None:
    """The front of a door's hinged edge, at rest, if its own hinge lies behind or within that.

    Such a hinge needs the room that its own body left for it. From the front edge, a door swings clear of any jamb.
    """
    (freedom,), edge = panel.part.joint.freedoms, panel.hinge * panel.size[:2] / 2
    if freedom.slides or panel.size[2] > (1 if panel.front.side == "up" else 2) * THIN * panel.size[:2].min():
        return None
    own, front = apply(panel.to_panel, freedom.origin), _stile_height(panel)
    if own[2] >= front - GAP * panel.size.max() and (edge - own[:2]) @ panel.hinge < BOARD * panel.size.max():
        return None
    return apply(np.linalg.inv(_structure(panel).view), np.array([*edge, front]))


def _stile_height(panel: Panel) -> float:
    """How far the hinged edge stands out from the rest of the face, as a frame does from its panel."""
    rows = np.moveaxis(panel.heights.front, int(np.abs(panel.hinge).argmax()), 0)[:: -int(panel.hinge.sum()) or 1]
    return max(float(np.median(rows[: int(SLIGHT * len(rows))].max(0))), 0.0)


@memoized
def _rehung(panel: Panel) -> Panel:
    (freedom,), pivot = panel.part.joint.freedoms, _better_pivot(panel)
    assert pivot is not None
    part = replace(panel.part, joint=Joint((replace(freedom, origin=pivot),)))
    return replace(panel, part=part, to_panel=_closing_alike(panel, part))


def _closing_alike(panel: Panel, part: Part) -> Floats:
    """`to_panel` for `part`, whose pivot has moved. That shifts the closed pose of a door that is ajar at rest."""
    drift = panel.part.joint.motion(panel.closed) - part.joint.motion(panel.closed)
    return panel.to_panel @ translation(drift[:3, 3])


def _faces(slot: Slot) -> Floats:
    """The rectangles (k, 2, 2) that the front may take. An edge that does not lap over its rim gets a gap."""
    pitch = slot.view.heights.pitch
    inset = (np.abs(slot.face - slot.aperture) < pitch) & (slot.limit != slot.face)
    insets = np.reshape(list(itertools.product(INSETS, repeat=4)), (-1, 2, 2)) * slot.sides
    return slot.face + np.maximum(insets, inset * pitch / 2) * [[1], [-1]]


def _box_in(passage: Floats, box: Floats) -> Floats:
    """`box` (2, 2) as wide as `passage`, and at its own height as far as that lies within it."""
    height = min(box[1, 1] - box[0, 1], passage[1, 1] - passage[0, 1])
    bottom = np.clip(box[0, 1], passage[0, 1], passage[1, 1] - height)
    return np.column_stack([passage[:, 0], [bottom, bottom + height]])
