"""Where fronts that share an opening may meet: on its shelves and posts, or at its runners and hinges."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.features.openings import FLUSH, MOSTLY, SHALLOW, SLIGHT, Opening
from kitbash.geometry.arrays import Flags, Floats, Ints, true_runs
from kitbash.memo import memoized
from kitbash.roles.front.fitting.passage import BOARD

SNAP = 0.4  # share of a panel's side by which a seam may move to lie on a shelf or a post
MAX_CHOICES = 200  # sets of lines that are tried for the seams along one axis


class MeetingLines(NamedTuple):
    """Coordinates along one axis of an opening's view."""

    dividers: list[float]  # the middles of posts or shelves
    marks: list[float]  # of short things that stand out from both walls, or from the floor or the ceiling


def move_seams(cells: Floats, opening: Opening, face: Floats) -> Floats:
    """Three ways (3, k, 2, 2) to place the seams of `cells` (k, 2, 2), which tile the unit square of `face`.

    Each seam goes onto a divider if one is near; or they all go onto the nearest dividers and marks, however far; or
    they stay.
    """
    by_axis = []
    for axis, lines in enumerate(_meeting_lines(opening)):
        low, high = face[:, axis].tolist()
        dividers = [(line - low) / (high - low) for line in lines.dividers]
        marks = [(line - low) / (high - low) for line in lines.marks]
        starts, ends = cells[..., axis].round(9).T.tolist()
        moves = _seam_moves(sorted({*starts, *ends}), dividers, marks)
        by_axis.append([[moves[edge] for edge in starts], [moves[edge] for edge in ends]])
    return np.array(by_axis).T


def seam_measures(cells: Floats, faces: Floats, openings: Sequence[Opening], which: Ints) -> dict[str, Floats]:
    """Half the number of each cell's seams that lie on nothing or on a mere mark, and whether it lies across a divider.

    Each of `cells` (k, 2, 2) is in the unit square of one of `faces` (k, 2, 2), on the opening numbered in `which`.
    """
    measures: dict[str, Floats] = {"on_mark": np.zeros(len(cells))}
    for axis, divider in enumerate(("post", "shelf")):
        lines = [_meeting_lines(opening)[axis] for opening in openings]
        low, high = faces[:, :, axis].T[..., None, None]
        dividers = (_pad([each.dividers for each in lines])[which, None] - low) / (high - low)
        marks = (_pad([each.marks for each in lines])[which, None] - low) / (high - low)
        edges = cells[..., axis, None]

        is_seam = (np.abs(edges - [0, 1]) > BOARD).all(-1)
        is_unbacked = is_seam & ~(np.abs(edges - dividers) <= BOARD).any(-1)
        on_mark = (is_unbacked & (np.abs(edges - marks) <= BOARD).any(-1)).mean(-1)
        is_spanned = (edges[:, :1] + BOARD < dividers) & (dividers < edges[:, 1:] - BOARD)
        measures["on_mark"] += on_mark
        measures[f"no_{divider}"] = is_unbacked.mean(-1) - on_mark
        measures[f"over_{divider}"] = is_spanned.any((1, 2)).astype(float)
    return measures


def _seam_moves(edges: list[float], dividers: list[float], marks: list[float]) -> dict[float, tuple[float, ...]]:
    """Where each of the sorted `edges` goes in the three ways of `move_seams`. The first and the last stay."""
    seams = edges[1:-1]
    choices = itertools.islice(itertools.combinations(sorted(dividers + marks), len(seams)), MAX_CHOICES)
    nearest = min(choices, key=lambda lines: math.dist(lines, seams), default=())
    moves: dict[float, tuple[float, ...]] = {edge: (edge,) * 3 for edge in edges}
    for index, seam in enumerate(seams):
        lowest = seam - SNAP * (seam - edges[index])
        highest = seam + SNAP * (edges[index + 2] - seam)
        near = [line for line in dividers if lowest < line < highest]
        snapped = min(near, key=lambda line: abs(line - seam), default=seam)
        moves[seam] = snapped, nearest[index] if nearest else snapped, seam
    return moves


def _pad(rows: Sequence[list[float]]) -> Floats:
    longest = max(map(len, rows))
    return np.array([row + [np.inf] * (longest - len(row)) for row in rows])


@memoized
def _meeting_lines(opening: Opening) -> list[MeetingLines]:
    """Along x, and along y."""
    heights = opening.view.heights
    low, high = np.round(heights.cells(opening.inner)).astype(int)
    depths = opening.level - heights.front[low[0] : high[0], low[1] : high[1]]
    usual_depth = min(opening.depth, float(np.median(depths)))  # most of it may be a mere recess
    is_solid = depths < max(SHALLOW * usual_depth, FLUSH * opening.view.diagonal)
    lines = []
    for axis, rows in enumerate((is_solid, is_solid.T)):
        reach = int(SLIGHT / 2 * len(rows)) + 1
        dividers = _run_middles(rows.mean(1) > MOSTLY, 0)
        stands_out = _stands_out_from_walls(rows, reach)
        # Runners come in pairs, but a stop may be on the floor or the ceiling alone.
        marks = _run_middles(stands_out.sum(0) >= (2 if axis else 1), reach)
        is_apart = (np.abs(marks[:, None] - dividers) > reach).all(1) & (np.diff(marks, prepend=0) > reach)
        coordinates = (
            heights.origin[axis] + (low[axis] + at) * heights.pitch[axis] for at in (dividers, marks[is_apart])
        )
        lines.append(MeetingLines(*(values.tolist() for values in coordinates)))
    return lines


def _stands_out_from_walls(rows: Flags, reach: int) -> Flags:
    """For each end of each of `rows` (n, m), whether it has more solid than those `reach` rows away, (2, n)."""
    band = int(2 * SLIGHT * rows.shape[1]) + 1
    solid = np.array([rows[:, :band].sum(1), rows[:, -band:].sum(1)])
    padded = solid.take(np.arange(-reach, len(rows) + reach), axis=1, mode="clip")
    return solid > np.maximum(padded[:, : -2 * reach], padded[:, 2 * reach :])


def _run_middles(flags: Flags, margin: float) -> Floats:
    """Of the runs of `flags` that keep more than `margin` from both ends."""
    runs = true_runs(flags)
    return runs[(runs[:, 0] > margin) & (runs[:, 1] < len(flags) - margin)].mean(1)
