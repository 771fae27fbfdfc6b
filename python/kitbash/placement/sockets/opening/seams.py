"""Divide an opening among tailored panels, whose own proportions say little about where they should meet."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.memo import memoized
from kitbash.placement.sockets.opening.detect import MOSTLY, SHALLOW, Opening
from kitbash.placement.sockets.opening.slot import LAPS, faces

SNAP = 0.4  # share of a panel's side by which a seam may move to lie on a shelf or a post

Cells = list[tuple[int, Floats]]


def lipped_face(opening: Opening, cells: Cells) -> Floats:
    """The rectangle (2, 2) that `cells` cover together. The lip is in proportion to one panel, not to them all."""
    sides = np.min([np.ptp(cell, axis=0) for _, cell in cells], axis=0) * np.ptp(opening.inner, axis=0)
    return np.clip(faces(opening)[-1], *(opening.inner + LAPS[1] * sides * [[-1], [1]]))


def snapped(cells: Cells, opening: Opening, face: Floats) -> Cells:
    """`cells`, which tile the unit square of `face`, with each seam moved onto a shelf or a post if one is near."""
    rectangles = np.array([cell for _, cell in cells]).round(9)
    moved = rectangles.copy()
    for axis, dividers in enumerate(_dividers(opening)):
        seams, lines = np.unique(rectangles[..., axis]), (dividers - face[0, axis]) / np.ptp(face[:, axis])
        for before, seam, after in zip(seams, seams[1:], seams[2:], strict=False):
            near = lines[(lines > seam - SNAP * (seam - before)) & (lines < seam + SNAP * (after - seam))]
            if len(near):
                moved[..., axis][rectangles[..., axis] == seam] = near[np.abs(near - seam).argmin()]
    return [(group, cell) for (group, _), cell in zip(cells, moved, strict=True)]


@memoized
def _dividers(opening: Opening) -> list[Floats]:
    """The middles of the posts along x, and those of the shelves along y."""
    heights, found = opening.view.heights, []
    low, high = np.round(heights.cells(opening.inner)).astype(int)
    solid = heights.front[low[0] : high[0], low[1] : high[1]] > opening.level - SHALLOW * opening.depth
    for axis in range(2):
        ends = np.flatnonzero(np.diff(solid.mean(1 - axis) > MOSTLY, prepend=False, append=False)).reshape(-1, 2)
        ends = ends[(ends[:, 0] > 0) & (ends[:, 1] < solid.shape[axis])]
        found.append(heights.origin[axis] + (low[axis] + ends.mean(1)) * heights.pitch[axis])
    return found
