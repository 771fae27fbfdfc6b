"""Where fronts that share an opening may meet: on its shelves and posts, or at its runners and hinges."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from kitbash.features.openings import FLUSH, MOSTLY, SHALLOW, SLIGHT, Opening
from kitbash.geometry.arrays import Flags, Floats, Ints, true_runs
from kitbash.memo import memoized
from kitbash.roles.front.fitting.passage import BOARD
from kitbash.roles.front.fitting.slot import LAPS, faces

SNAP = 0.4  # share of a panel's side by which a seam may move to lie on a shelf or a post
MAX_CHOICES = 200  # sets of lines that are tried for the seams along one axis


def lipped_face(opening: Opening, cells: Floats) -> Floats:
    """The rectangle (2, 2) that `cells` cover together. The lip is in proportion to one panel, not to them all."""
    sides = (cells[:, 1] - cells[:, 0]).min(0) * (opening.inner[1] - opening.inner[0])
    return np.clip(faces(opening)[-1], *(opening.inner + LAPS[1] * sides * [[-1], [1]]))


def divisions(cells: Floats, opening: Opening, face: Floats) -> Floats:
    """Three ways (3, k, 2, 2) to place the seams of `cells` (k, 2, 2), which tile the unit square of `face`.

    Each seam goes onto a divider if one is near; or they all go onto the nearest dividers and marks, however far; or
    they stay.
    """
    ways = []
    for edges, kinds, (low, high) in zip(cells.round(9).T.tolist(), _dividers(opening), face.T.tolist(), strict=True):
        dividers, marks = ([(line - low) / (high - low) for line in lines] for lines in kinds)
        seams, lines = sorted({*edges[0], *edges[1]}), sorted(dividers + marks)
        choices = itertools.islice(itertools.combinations(lines, len(seams) - 2), MAX_CHOICES)
        nearest = min(choices, key=lambda chosen: math.dist(chosen, seams[1:-1]), default=())
        moves = {seam: (seam,) * 3 for seam in seams}
        for index, (before, seam, after) in enumerate(zip(seams, seams[1:], seams[2:], strict=False)):
            near = [line for line in dividers if -SNAP * (seam - before) < line - seam < SNAP * (after - seam)]
            snapped = min(near, key=lambda line: abs(line - seam), default=seam)
            moves[seam] = snapped, nearest[index] if nearest else snapped, seam
        ways.append([[moves[edge] for edge in ends] for ends in edges])
    return np.array(ways).T


def seam_measures(cells: Floats, faces: Floats, openings: Sequence[Opening], which: Ints) -> dict[str, Floats]:
    """Half the number of each cell's seams that lie on nothing or on a mere mark, and whether it lies across a divider.

    Each of `cells` (k, 2, 2) is in the unit square of one of `faces` (k, 2, 2), on the opening numbered in `which`.
    """
    loose, marked, spanned = list[Floats](), list[Floats](), list[Floats]()
    for axis in range(2):
        low, high = faces[:, 0, axis, None, None], faces[:, 1, axis, None, None]
        dividers, marks = (
            (_padded([_dividers(opening)[axis][kind] for opening in openings])[which, None] - low) / (high - low)
            for kind in range(2)
        )
        edges = cells[..., axis, None]
        free = ~(np.abs(edges - dividers) <= BOARD).any(-1) & (np.abs(edges - [0, 1]) > BOARD).all(-1)
        marked.append((free & (np.abs(edges - marks) <= BOARD).any(-1)).mean(-1))
        loose.append(free.mean(-1) - marked[-1])
        spanned.append(
            np.where(((edges[:, :1] + BOARD < dividers) & (dividers < edges[:, 1:] - BOARD)).any((1, 2)), 1.0, 0)
        )
    names = ("no_post", "no_shelf", "over_post", "over_shelf", "on_mark")
    return dict(zip(names, (*loose, *spanned, marked[0] + marked[1]), strict=True))


def _padded(rows: Sequence[list[float]]) -> Floats:
    longest = max(map(len, rows))
    return np.array([row + [np.inf] * (longest - len(row)) for row in rows])


@memoized
def _dividers(opening: Opening) -> list[list[list[float]]]:
    """Along x and along y: the middles of the dividers, and of the marks.

    A mark is a short thing that stands out from both walls, or from the floor or the ceiling.
    """
    heights, found = opening.view.heights, []
    low, high = np.round(heights.cells(opening.inner)).astype(int)
    depths = opening.level - heights.front[low[0] : high[0], low[1] : high[1]]
    usual = min(opening.depth, float(np.median(depths)))  # most of it may be a mere recess
    solid = depths < max(SHALLOW * usual, FLUSH * opening.view.diagonal)
    for axis, rows in enumerate((solid, solid.T)):
        band, reach = int(2 * SLIGHT * rows.shape[1]) + 1, int(SLIGHT / 2 * len(rows)) + 1
        walls = np.array([rows[:, :band].sum(1), rows[:, -band:].sum(1)])
        around = walls.take(np.arange(-reach, len(rows) + reach), axis=1, mode="clip")
        standing = walls > np.maximum(around[:, : -2 * reach], around[:, 2 * reach :])
        dividers = _middles(rows.mean(1) > MOSTLY, 0)
        marks = _middles(standing.all(0) if axis else standing.any(0), reach)
        marks = marks[(np.abs(marks[:, None] - dividers) > reach).all(1) & (np.diff(marks, prepend=0) > reach)]
        lines = (heights.origin[axis] + (low[axis] + each) * heights.pitch[axis] for each in (dividers, marks))
        found.append([each.tolist() for each in lines])
    return found


def _middles(flags: Flags, margin: float) -> Floats:
    """Of the runs of `flags` that keep more than `margin` from both ends."""
    runs = true_runs(flags)
    return runs[(runs[:, 0] > margin) & (runs[:, 1] < len(flags) - margin)].mean(1)
