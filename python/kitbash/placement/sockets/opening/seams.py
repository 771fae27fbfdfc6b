"""Where fronts that share an opening may meet: on its shelves and posts, or at its runners and hinges."""

from __future__ import annotations

import itertools
import math

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, true_runs
from kitbash.memo import memoized
from kitbash.placement.sockets.opening.detect import FLUSH, MOSTLY, SHALLOW, SLIGHT, Opening
from kitbash.placement.sockets.opening.passage import BOARD
from kitbash.placement.sockets.opening.slot import LAPS, faces

SNAP = 0.4  # share of a panel's side by which a seam may move to lie on a shelf or a post
MAX_CHOICES = 200  # sets of lines that are tried for the seams along one axis


def lipped_face(opening: Opening, cells: Floats) -> Floats:
    """The rectangle (2, 2) that `cells` cover together. The lip is in proportion to one panel, not to them all."""
    sides = (cells[:, 1] - cells[:, 0]).min(0) * (opening.inner[1] - opening.inner[0])
    return np.clip(faces(opening)[-1], *(opening.inner + LAPS[1] * sides * [[-1], [1]]))


def divisions(cells: Floats, opening: Opening, face: Floats) -> list[Floats]:
    """`cells` (k, 2, 2), which tile the unit square of `face`, and other ways to place their seams.

    Each seam goes onto a divider if one is near; or they all go onto the nearest dividers and marks, however far.
    """
    cells = cells.round(9)
    snapped, matched = cells.copy(), cells.copy()
    for axis, (dividers, marks) in enumerate(_lines(opening, face)):
        seams, lines = sorted(set(cells[..., axis].ravel().tolist())), sorted([*dividers, *marks])
        choices = itertools.islice(itertools.combinations(lines, len(seams) - 2), MAX_CHOICES)
        nearest = min(choices, key=lambda chosen: math.dist(chosen, seams[1:-1]), default=())
        for index, (before, seam, after) in enumerate(zip(seams, seams[1:], seams[2:], strict=False)):
            near = [line for line in dividers if -SNAP * (seam - before) < line - seam < SNAP * (after - seam)]
            moved, own = min(near, key=lambda line: abs(line - seam), default=seam), cells[..., axis] == seam
            snapped[..., axis][own], matched[..., axis][own] = moved, nearest[index] if nearest else moved
    return [snapped, matched, cells]


def seam_measures(cells: Floats, opening: Opening, face: Floats) -> dict[str, Floats]:
    """For each of `cells` (..., 2, 2): half the number of its seams that lie on nothing or on a mere mark, and whether
    it lies across a divider."""
    loose, marked, spanned = list[Floats](), list[Floats](), list[Floats]()
    for axis, (dividers, marks) in enumerate(_lines(opening, face)):
        edges = cells[..., axis, None]
        free = (np.abs(edges - [*dividers, 0, 1]) > BOARD).all(-1)
        marked.append((free & (np.abs(edges - marks) <= BOARD).any(-1)).mean(-1))
        loose.append(free.mean(-1) - marked[-1])
        spanned.append(
            ((edges[..., 0, :] + BOARD < dividers) & (dividers < edges[..., 1, :] - BOARD))
            .max(-1, initial=False)
            .astype(float)
        )
    names = ("no_post", "no_shelf", "over_post", "over_shelf", "on_mark")
    return dict(zip(names, (*loose, *spanned, marked[0] + marked[1]), strict=True))


def _lines(opening: Opening, face: Floats) -> list[list[Floats]]:
    """`_dividers` as shares of the sides of `face`."""
    return [
        [(lines - low) / (high - low) for lines in kinds]
        for kinds, (low, high) in zip(_dividers(opening), face.T, strict=True)
    ]


@memoized
def _dividers(opening: Opening) -> list[list[Floats]]:
    """Along x and along y: the middles of the dividers, and of the marks.

    A mark is a short thing that stands out from both walls, or from the floor or the ceiling.
    """
    heights, found = opening.view.heights, []
    low, high = np.round(heights.cells(opening.inner)).astype(int)
    depths = opening.level - heights.front[low[0] : high[0], low[1] : high[1]]
    usual = min(opening.depth, np.sort(depths, None)[depths.size // 2])  # most of it may be a mere recess
    solid = depths < max(SHALLOW * usual, FLUSH * opening.view.diagonal)
    for axis, rows in enumerate((solid, solid.T)):
        band, reach = int(2 * SLIGHT * rows.shape[1]) + 1, int(SLIGHT / 2 * len(rows)) + 1
        walls = np.array([rows[:, :band].sum(1), rows[:, -band:].sum(1)])
        around = np.pad(walls, ((0, 0), (reach, reach)), mode="edge")
        standing = walls > np.maximum(around[:, : -2 * reach], around[:, 2 * reach :])
        dividers = _middles(rows.mean(1) > MOSTLY, 0)
        marks = _middles(standing.all(0) if axis else standing.any(0), reach)
        marks = marks[(np.abs(marks[:, None] - dividers) > reach).all(1) & (np.diff(marks, prepend=0) > reach)]
        found.append([heights.origin[axis] + (low[axis] + each) * heights.pitch[axis] for each in (dividers, marks)])
    return found


def _middles(flags: Flags, margin: float) -> Floats:
    """Of the runs of `flags` that keep more than `margin` from both ends."""
    runs = true_runs(flags)
    return runs[(runs[:, 0] > margin) & (runs[:, 1] < len(flags) - margin)].mean(1)
