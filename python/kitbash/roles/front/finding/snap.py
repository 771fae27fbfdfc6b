"""Move outlines, which are good to a cell, onto the edges of the mesh itself."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.roles.front.finding.region import RIM, Region

SNAP = 1.6  # cells within which an outline moves out to a crease
BEVEL = 10  # cells: the widest bevel, which goes with its front


def snap_to_edges(panel: Region) -> Floats:
    """The outline, which is good to a cell, moved onto the edges of the mesh itself."""
    view, outline = panel.view, panel.outline.copy()
    if panel.piece is not None:
        return view.boxes[panel.piece, :, :2].ravel()
    low, high, beside = view.creases.min(1), view.creases.max(1), panel.rim(RIM)
    profiles = np.array([panel.rim(outward) for outward in range(-1, BEVEL + 2)])
    for edge in range(4):
        axis, outward = edge % 2, 1 if edge > 1 else -1
        start, end = panel.outline[1 - axis :: 2]
        outline[edge] = panel.cells[edge] + outward * _bevel(profiles[:, edge])
        shared = np.minimum(high[:, 1 - axis], end) - np.maximum(low[:, 1 - axis], start)
        near = (np.abs(view.creases[..., axis] - outline[edge]).max(1) < SNAP) & (shared > 0.3 * (end - start))
        if not beside[edge]:  # on the silhouette, all that is there goes along
            outline[edge] += outward * RIM
        elif near.any():
            outline[edge] = outward * (outward * view.creases[near][..., axis]).max()
    return outline


def _bevel(profile: Floats) -> int:
    """The width of the slope that falls away from an outline. `profile` has the heights from a cell within it."""
    falls = -np.diff(profile)[1:] > 0.1
    start = int(not falls[0])
    width = start + int(np.cumprod(falls[start:]).sum())
    return width if start < width < BEVEL else 0


def separate_neighbours(boxes: list[Floats]) -> list[Floats]:
    """Neighbours that overlap meet half way."""
    for index, first in enumerate(boxes):
        for second in boxes[:index]:
            low, high = np.maximum(first[:2], second[:2]), np.minimum(first[2:], second[2:])
            if (high > low).all():
                axis = int((high - low).argmin())
                lower, upper = sorted((first, second), key=lambda box: box[axis])
                lower[axis + 2] = upper[axis] = (low[axis] + high[axis]) / 2
    return boxes
