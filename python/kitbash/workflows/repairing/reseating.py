"""Put a stray part back: itself where that is enough, and otherwise one from the library."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from kitbash.attachment.panel import Panel
from kitbash.attachment.request import Request
from kitbash.attachment.seating import Slot, seat
from kitbash.attachment.sockets import sockets
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply, translation
from kitbash.library.library import Library
from kitbash.library.query import Query
from kitbash.model.part import KinematicPart
from kitbash.workflows.editing import TRIED, stand_ins
from kitbash.workflows.repairing.berths import OWN_STRETCH, Berth
from kitbash.workflows.repairing.stance import Stance, is_plain

SLIGHT = 1.05  # a stretch that is not worth making
GRAZING = 0.025  # share of its edges that a part may have in its parent, as sound ones do
GOOD_SEAT = 0.25  # the most loss of a seat that is enough
BETTER = 0.1  # by which another way of seating must beat a simpler one
ALIKE = 0.03  # log proportions within which a sibling is the same part
NEAR = 0.5  # part diagonals between a part and the one that may take its place
IN_LINE = 0.35  # of its middle side, that a part is moved to line it up
MOST_RESIZE = 1.5
REST = 0.002  # part diagonals, left between a part and what it is brought up to
GOOD_FIELD = 0.45  # the most cost of a socket for a library part that closes no opening
SETTLING = 500  # points of the part


class Cure(NamedTuple):
    transform: Floats  # of the part as it stands; or, if there is a `source`, of that
    source: KinematicPart | None = None
    fault: str = ""


def in_berth(stance: Stance, berth: Berth, library: Callable[[], Library | None]) -> Cure:
    """The panel itself, stretched a little if need be; else the library's best of its kind, hung on the same side."""
    panel, slot = stance.view, berth.slot
    assert panel is not None
    best = seat(panel, slot)
    if best.loss > GOOD_SEAT and berth.stretch <= SLIGHT:
        flush = _flush(panel, slot)  # a seat clears every hair of the parent, which the part may never have done
        within = (flush @ panel.claim)[:3, 3] @ slot.facade.frame[2] > (slot.level + slot.facade.box[0, 2]) / 2
        if within and stance.moved(flush).crossing(stance.parent) < GRAZING:
            return Cure(flush)
    if best.loss > GOOD_SEAT or berth.stretch > SLIGHT:
        stretched = seat(panel, slot, OWN_STRETCH)
        best = stretched if stretched.loss < best.loss - BETTER * (berth.stretch <= SLIGHT) else best
    own = Cure(best.transform, None, best.fault and "it suits no opening, and the library has nothing that does")
    if best.loss <= GOOD_SEAT and berth.stretch <= OWN_STRETCH:
        return own._replace(fault=best.fault)
    if not is_plain(berth.opening) or (parts := library()) is None:
        return own
    assert berth.opening is not None
    for seated, source in stand_ins(panel, slot, berth.opening.depth, parts)[:1]:
        if seated.loss < best.loss - BETTER * (berth.stretch <= OWN_STRETCH):
            return Cure(seated.transform, source)
    return own


def _flush(panel: Panel, slot: Slot) -> Floats:
    """The panel at the size of `slot`, with its front level with the rim."""
    scale = ((slot.face[1] - slot.face[0]) / panel.size[:2]).min()
    return affine(slot.facade.frame.T) @ affine(scale * np.eye(3), [*slot.face.mean(0), slot.level]) @ panel.to_panel


def lined_up(stance: Stance, siblings: Sequence[Stance]) -> Floats:
    """The change that gives the part the size of a sibling of its own shape, and lines it up with what is near.

    Parts are made in rows, in opposite pairs, or to span their parent from side to side.
    """
    frame = stance.parent.frame
    own, middle = stance.shape.bounds_in(frame), stance.parent.bounds_in(frame).mean(0)
    centre, scales, lines = own.mean(0), [], []
    for sibling in siblings:
        box = sibling.shape.bounds_in(frame)
        scale = np.sqrt(sibling.shape.areas.sum() / stance.shape.areas.sum())
        unlike = np.log(np.linalg.norm(box[1] - box[0]) / np.linalg.norm(own[1] - own[0]) / scale)
        if abs(unlike) < ALIKE and abs(np.log(scale)) < np.log(MOST_RESIZE):
            scales.append(scale)
            lines += [box.mean(0), 2 * middle - box.mean(0)]
    scale = min(scales, key=lambda one: abs(np.log(one)), default=1.0)
    across = np.abs(frame @ stance.part.joint.freedoms[0].axis) > 0.9
    spans = own[1] - own[0] > np.ptp(stance.parent.bounds_in(frame), axis=0) / 2
    offsets = np.array([*lines, np.where(across & spans, middle, np.inf)]) - centre
    nearest = offsets[np.abs(offsets).argmin(0), np.arange(3)]
    reach = IN_LINE * np.median(own[1] - own[0])
    return affine(scale * np.eye(3), (centre + np.where(np.abs(nearest) < reach, nearest, 0) - scale * centre) @ frame)


def settled(stance: Stance) -> Floats:
    """The shortest shift that brings a floating part up to its parent."""
    points = np.concatenate(
        [
            stance.shape.sample(SETTLING, np.random.default_rng(0))[0],
            stance.shape.vertices[:: len(stance.shape.vertices) // SETTLING + 1],
        ]
    )
    nearest = stance.parent.index.closest(points)
    row, gap = nearest.distances.argmin(), stance.gap(np.inf)
    way = max(gap - REST * stance.shape.diagonal, 0) / (nearest.distances[row] or 1)
    return translation(way * (nearest.points[row] - points[row]))


def look_alikes(stance: Stance, library: Library, taken: Floats, seed: int) -> Iterator[Cure]:
    """Library parts of the same joint and proportions, attached near where the part is."""
    centre, size = stance.shape.bounds.mean(0), stance.shape.diagonal
    for match in library.nearest(Query.like(KinematicPart(stance.part, stance.parent)), TRIED):
        request = Request(match.entry.load(), near=tuple(centre.tolist()))
        socket = sockets(request, stance.parent, seed, taken=taken, most=1)[0]
        scale = request.exemplar.diagonal * np.cbrt(abs(np.linalg.det(socket.transform))) / size
        near = np.linalg.norm(apply(socket.transform, request.exemplar.centre) - centre) < NEAR * size
        if near and not socket.fault and socket.cost < GOOD_FIELD and abs(np.log(scale)) < np.log(MOST_RESIZE):
            yield Cure(socket.transform, request.part)
