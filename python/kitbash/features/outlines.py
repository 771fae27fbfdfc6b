"""The rectangles that an elevation's seams and pieces outline. Each is two corners (2, 2), in cells."""

from __future__ import annotations

import numpy as np

from kitbash import _core
from kitbash.features.elevation import CELLS, FAR, INWARD, Elevation
from kitbash.features.seams import Seams
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.rectangles import area_of, side_lengths

LEAST_SIDE = 8  # cells: what is narrower is a rail or a moulding
LEAST_DIAGONAL = 40  # cells: what is smaller is a button, a badge or a knob
DRAWN = 0.72  # share of each side that must be a seam; the rest is rounded corners, or hidden by a handle
UNBROKEN = 0.97  # share of a line across a rectangle that is a seam, if it divides the rectangle
LEAST_SHOWN = 0.08  # of a piece's rectangle: a frame shows this much, and a hidden piece less
SAME = 0.9  # overlap above which two outlines are mouldings of one front
MAX_OUTLINES = 160  # on one side, for each step of zoom; each is then measured in detail
MAX_LINES = 44  # each way; the number of rectangles grows with its fourth power
MAX_ZOOMED_LINES = 60
MAX_RANKED = 20_000  # drawn rectangles that are compared with each other

# Drawn rectangles are ranked by the sum of their four sides' shares of seam, and by these.
DIVIDED_PENALTY = 0.3  # for each direction in which a seam divides it
AREA_BONUS = 0.2  # for each factor of e in its area

SPREAD = np.indices((7, 7)).reshape(2, -1).T / 6 - 0.5  # points over a unit square about the origin


def find_outlines(view: Elevation) -> Floats:
    """Distinct rectangles (n, 2, 2): of the pieces that show, then the best drawn and least divided, then islands."""
    lines = MAX_LINES if view.zoom == 1 else MAX_ZOOMED_LINES
    outlines = np.concatenate([_outline_pieces(view), _outline_seams(view.seams, lines)])
    outlines = drop_repeats(outlines[is_large(outlines)], MAX_OUTLINES * view.zoom)
    islands = view.fields.find_islands()
    return drop_repeats(np.concatenate([outlines, islands[is_large(islands)]]), 2 * MAX_OUTLINES * view.zoom)


def is_large(outlines: Floats) -> Flags:
    sides = side_lengths(outlines)
    return (sides.min(-1) >= LEAST_SIDE) & (np.linalg.norm(sides, axis=-1) >= LEAST_DIAGONAL)


def drop_repeats(outlines: Floats, most: int = MAX_OUTLINES) -> Floats:
    """Keep each outline that is unlike all before it, up to `most` of them."""
    return outlines[_core.distinct_outlines(np.ascontiguousarray(outlines, float), SAME, most)]


def _outline_pieces(view: Elevation) -> Floats:
    """Pieces that show most come first, so that a door is not lost to the carcass that it covers."""
    pieces = np.flatnonzero(is_large(view.piece_outlines))
    outlines = view.piece_outlines[pieces]
    spots = outlines.mean(1)[:, None] + 0.94 * SPREAD * side_lengths(outlines)[:, None]
    distances, pieces_met = view.cast(np.insert(spots, 2, FAR, axis=2), INWARD)
    shows = np.isfinite(distances) & (pieces_met == pieces[:, None, None]).any(2)
    shares_shown = shows.mean(1)
    order = np.argsort(-area_of(outlines) * shares_shown, kind="stable")
    return outlines[order[shares_shown[order] > LEAST_SHOWN]]


def _outline_seams(seams: Seams, most_lines: int) -> Floats:
    """Every rectangle whose four sides are seams, the best first."""
    xs = seams.longest_lines(0, most_lines)
    ys = seams.longest_lines(1, most_lines)
    upright = seams.share(0, xs[:, None, None], ys[:, None], ys[None])  # by x, bottom, top
    level = seams.share(1, ys[:, None, None], xs[:, None], xs[None])  # by y, left, right

    has_side = upright >= DRAWN
    has_end = np.moveaxis(level >= DRAWN, 0, -1)  # by left, right, y
    is_closed = has_side[:, None] & has_side[None] & has_end[..., None] & has_end[:, :, None]
    left, right, bottom, top = np.nonzero(is_closed)
    outlines = np.column_stack([xs[left], ys[bottom], xs[right], ys[top]]).reshape(-1, 2, 2).astype(float)

    drawn = upright[left, bottom, top] + upright[right, bottom, top]
    drawn += level[bottom, left, right]
    drawn += level[top, left, right]
    divisions = np.zeros(len(outlines))
    divisions += _is_divided(xs, upright[:, bottom, top], outlines[..., 0])
    divisions += _is_divided(ys, level[:, left, right], outlines[..., 1])
    costs = DIVIDED_PENALTY * divisions - drawn - AREA_BONUS * np.log(np.maximum(area_of(outlines), 1))
    is_run = (divisions > 0) & (side_lengths(outlines).max(1) > CELLS)  # of many fronts, on a view that is zoomed
    return outlines[~is_run][np.argsort(costs[~is_run], kind="stable")[:MAX_RANKED]]


def _is_divided(lines: Ints, shares: Floats, spans: Floats) -> Flags:
    """Which of n rectangles have one of `lines` (k,) well within their `spans` (n, 2), with `shares` (k, n) of seam."""
    is_within = (lines[:, None] > spans[:, 0] + LEAST_SIDE) & (lines[:, None] < spans[:, 1] - LEAST_SIDE)
    return np.asarray((is_within & (shares > UNBROKEN)).any(0))
