"""Move outlines, which are good to a cell, onto the edges of the mesh itself."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.roles.front.finding.region import EDGES, RIGHT, RIM, TOP, Region

SNAP = 1.6  # cells within which an outline moves out to a crease
ALONGSIDE = 0.3  # share of an edge that such a crease must run beside
BEVEL = 10  # cells: the widest bevel, which goes with its front
SLOPE = 0.1  # the least fall of a bevel, for each cell


def snap_to_edges(region: Region) -> Floats:
    """The region's exact outline: its piece's, or else that of the creases at the foot of its bevels."""
    view = region.view
    if region.piece is not None:
        return view.piece_outlines[region.piece].copy()
    crease_starts = view.creases.min(1)
    crease_ends = view.creases.max(1)
    is_silhouette = region.rim_heights(RIM) == 0
    profiles = region.rim_profiles(np.arange(-1, BEVEL + 2))

    edges = np.zeros(4)
    for edge in EDGES:
        across = edge % 2
        along = 1 - across
        outward = 1 if edge in (RIGHT, TOP) else -1
        edges[edge] = region.edge_cells[edge] + outward * _bevel_width(profiles[:, edge])

        start, end = region.outline[:, along]
        shared_lengths = np.minimum(crease_ends[:, along], end) - np.maximum(crease_starts[:, along], start)
        is_near = np.abs(view.creases[..., across] - edges[edge]).max(1) < SNAP
        creases = view.creases[is_near & (shared_lengths > ALONGSIDE * (end - start))]
        if is_silhouette[edge]:  # all that is there goes along
            edges[edge] += outward * RIM
        elif len(creases):
            edges[edge] = outward * (outward * creases[..., across]).max()
    return edges.reshape(2, 2)


def separate_neighbours(outlines: list[Floats]) -> list[Floats]:
    """Outlines that overlap meet half way. They are changed in place."""
    for index, first in enumerate(outlines):
        for second in outlines[:index]:
            low = np.maximum(first[0], second[0])
            high = np.minimum(first[1], second[1])
            if (high > low).all():
                axis = int((high - low).argmin())
                lower, upper = sorted((first, second), key=lambda outline: outline[0, axis])
                lower[1, axis] = upper[0, axis] = (low[axis] + high[axis]) / 2
    return outlines


def _bevel_width(profile: Floats) -> int:
    """The width of the slope that falls away from an outline. `profile` has the heights from a cell within it."""
    falls = -np.diff(profile)[1:] > SLOPE
    start = 0 if falls[0] else 1  # the outline may be a cell short of the slope
    width = start + int(np.cumprod(falls[start:]).sum())
    return width if start < width < BEVEL else 0
