"""What may hold a joint on a body: pins, bores, flanges, clevises, rails and edges.

Each is known by its box in the body's frame. A pin, a bore or a flange is round about one of the box's axes. A clevis
or a pair of rails is two like boxes that face each other across a gap. Any other piece or flat face lends its edges,
and so does the body as a whole. Most of these hold nothing: which one does is for the part to say.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.features.pieces import WHOLE, Pieces
from kitbash.features.rounds import MOSTLY_WHOLE, Sections, frame_sections
from kitbash.features.solids import connected_labels
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh

NONE = -1  # in place of an axis
MOST_PIECES = 160  # the largest; a lattice or a grille has thousands
MOST_FLATS = 64  # likewise
MOST_PAIRS = 200  # those with the narrowest gaps
SAME_BOX = 0.08  # of a box's diagonal: boxes whose sides or corners differ by less are alike
SQUARE = 0.98  # cosine above which a face looks along an axis of the frame
FLAT = 0.9995  # the same for a flat face: the facets of a curved wall are mostly farther off
SLIVER = 0.02  # of its length: a narrower flat face is a facet or the edge of a sheet
CURVED_SHARE = 0.1  # of a round piece's area, at least, is wall that looks along no axis; a thin disc has little
SPECK = 0.002  # body sizes: a smaller piece is debris


class Bearings(NamedTuple):
    """The first is the body itself."""

    centres: Floats  # (n, 3), in the body's frame
    sides: Floats  # (n, 3)
    round_axes: Ints  # (n,): the axis of the frame that it is round about, or NONE
    pair_axes: Ints  # (n,): the axis along which its two halves face each other, or NONE
    gaps: Floats  # (n,): between those halves

    @staticmethod
    def of_boxes(boxes: Floats, round_axes: Ints) -> Bearings:
        """Single bearings, from their least and greatest corners (n, 2, 3)."""
        count = len(boxes)
        return Bearings(boxes.mean(1), boxes[:, 1] - boxes[:, 0], round_axes, np.full(count, NONE), np.zeros(count))

    @staticmethod
    def joined(*groups: Bearings) -> Bearings:
        return Bearings._make(map(np.concatenate, zip(*groups, strict=True)))

    def selected(self, rows: Ints | Flags) -> Bearings:
        return Bearings._make(column[rows] for column in self)

    @property
    def diagonals(self) -> Floats:
        return np.linalg.norm(self.sides, axis=1)

    @property
    def lengths(self) -> Floats:
        """Of the round ones, along their axes."""
        return self.sides[np.arange(len(self.sides)), self.round_axes]

    @property
    def radii(self) -> Floats:
        """Of the round ones; of each half, for two that stand side by side."""
        return np.where(np.arange(3) == self.round_axes[:, None], np.inf, self.sides).min(1) / 2


@memoized
def find_bearings(body: Mesh) -> Bearings:
    whole = Bearings.of_boxes(body.box[None], np.array([NONE]))
    rounds = [_span_sections(body, sections, axis) for axis, sections in enumerate(frame_sections(body))]
    pieces = Pieces.of([body], {})
    singles = _drop_repeats(Bearings.joined(*rounds, _measure_pieces(pieces), _measure_flats(pieces)))
    return Bearings.joined(whole, singles, _pair_up(singles))


def _measure_pieces(pieces: Pieces) -> Bearings:
    """The connected pieces, the round ones first."""
    body = pieces.surface
    labels = pieces.labels[:, WHOLE]
    boxes = _bound_faces(body, body.faces, labels)
    sides = boxes[:, 1] - boxes[:, 0]
    areas = np.bincount(labels, body.areas)
    facing = np.abs(body.area_vectors @ body.frame.T)
    is_oblique = facing.max(1) < SQUARE * body.areas
    roundness = np.zeros((len(boxes), 3))
    for axis in range(3):
        # Walls count by how nearly they run along the axis, so that a cone is round about its own axis alone.
        walls = np.bincount(labels, is_oblique * (body.areas - facing[:, axis]))
        widths = np.delete(sides, axis, 1)
        roundness[:, axis] = walls * (np.ptp(widths, axis=1) < SAME_BOX * widths.max(1))
    round_axes = np.where(roundness.max(1) > CURVED_SHARE * areas, roundness.argmax(1), NONE)

    largest = np.argsort(-areas, kind="stable")[:MOST_PIECES]
    largest = largest[np.linalg.norm(sides[largest], axis=1) > SPECK * body.size]
    rows = largest[np.argsort(round_axes[largest] == NONE, kind="stable")]
    return Bearings.of_boxes(boxes[rows], round_axes[rows])


def _measure_flats(pieces: Pieces) -> Bearings:
    """The flat faces of each piece that has more of them than a box: the cheeks, pads and ledges of a casting."""
    body = pieces.surface
    facing = np.abs(body.area_vectors @ body.frame.T)
    faces = np.flatnonzero(facing.max(1) > FLAT * body.areas)
    if not len(faces):
        return Bearings.of_boxes(np.empty((0, 2, 3)), np.empty(0, int))
    normal_axes = facing[faces].argmax(1)
    nodes = 3 * pieces.corners[faces] + normal_axes[:, None]  # faces join at a vertex only if they look the same way
    labels = connected_labels(nodes[:, [0, 1, 1, 2]].reshape(-1, 2), nodes.max() + 1)[nodes[:, 0]]
    _, firsts, labels = np.unique(labels, return_index=True, return_inverse=True)
    boxes = _bound_faces(body, body.faces[faces], labels)
    _, narrow, wide = np.sort(boxes[:, 1] - boxes[:, 0]).T
    areas = np.bincount(labels, body.areas[faces])

    owners = pieces.labels[faces[firsts], WHOLE]
    is_broad = narrow > SLIVER * wide
    rows = np.flatnonzero(is_broad & (np.bincount(owners, is_broad)[owners] > 6) & (wide > SPECK * body.size))
    rows = rows[np.argsort(-areas[rows], kind="stable")[:MOST_FLATS]]
    is_disc = (wide - narrow < SAME_BOX * wide) & (np.abs(areas / (np.pi / 4 * wide**2) - 1) < SAME_BOX)
    return Bearings.of_boxes(boxes[rows], np.where(is_disc, normal_axes[firsts], NONE)[rows])


def _bound_faces(body: Mesh, faces: Ints, labels: Ints) -> Floats:
    """The box (n, 2, 3) in the body's frame about the `faces` of each label. None from 0 to n - 1 is unused."""
    order = np.argsort(labels, kind="stable")
    corners = (body.vertices @ body.frame.T)[faces[order].ravel()]
    starts = 3 * np.flatnonzero(np.diff(labels[order], prepend=-1))
    return np.stack([np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)], axis=1)


def _span_sections(body: Mesh, sections: Sections, axis: int) -> Bearings:
    """The pins and bores that have these sections. Each is as long as the faces of its wall. One skin has no pieces."""
    arcs = sections.on_circle.mean(1)
    rows = np.argsort(-arcs, kind="stable")[: (arcs > MOSTLY_WHOLE / 2).sum()]
    centres = sections.centres[rows] @ body.frame.T
    radii = sections.radii[rows, None]
    boxes = np.stack([centres - radii, centres + radii], axis=1)

    heights = body.vertices[body.faces[sections.faces[rows]]] @ body.frame[axis]
    on_circle = sections.on_circle[rows]
    boxes[:, 0, axis] = np.where(on_circle, heights.min(2), np.inf).min(1)
    boxes[:, 1, axis] = np.where(on_circle, heights.max(2), -np.inf).max(1)
    return _drop_repeats(Bearings.of_boxes(boxes, np.full(len(rows), axis)))


def _drop_repeats(bearings: Bearings) -> Bearings:
    """Keep the first of those that have one box."""
    corners = np.hstack([bearings.centres - bearings.sides / 2, bearings.centres + bearings.sides / 2])
    is_same = np.abs(corners[:, None] - corners).max(2) <= SAME_BOX * np.median(bearings.sides, axis=1)
    return bearings.selected(~np.triu(is_same, 1).any(0))


def _pair_up(singles: Bearings) -> Bearings:
    """Like bearings that stand in a row along an axis: each with the next, and the first with the last."""
    tolerances = SAME_BOX * singles.diagonals[:, None]
    steps = singles.centres - singles.centres[:, None]
    is_alike = np.abs(singles.sides - singles.sides[:, None]).max(2) < tolerances
    pairs = []
    for axis in range(3):
        is_in_line = np.abs(np.delete(steps, axis, 2)).max(2) < tolerances
        gaps = steps[..., axis] - (singles.sides[:, axis] + singles.sides[:, axis, None]) / 2
        follows = is_alike & is_in_line & (gaps > 0)
        for first in np.flatnonzero(follows.any(1)):
            others = np.flatnonzero(follows[first])
            others = others[np.argsort(gaps[first, others])]
            seconds = {others[0]} if follows[:, first].any() else {others[0], others[-1]}
            pairs += [(gaps[first, second], axis, first, second) for second in seconds]

    table = np.array(sorted(pairs)[:MOST_PAIRS], float).reshape(-1, 4)
    axes, firsts, seconds = table[:, 1:].astype(int).T
    corners = singles.centres[:, None] + singles.sides[:, None] * [[-0.5], [0.5]]
    low = np.minimum(corners[firsts, 0], corners[seconds, 0])
    high = np.maximum(corners[firsts, 1], corners[seconds, 1])
    return Bearings((low + high) / 2, high - low, singles.round_axes[firsts], axes, table[:, 0])
