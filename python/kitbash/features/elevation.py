"""One side of a mesh as a draughtsman would draw it: heights and seams on a square grid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kitbash.features.cavities import wall_distances
from kitbash.features.handles import face_under
from kitbash.features.pieces import Pieces
from kitbash.features.seams import Seams
from kitbash.features.views import Grid, side_view
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Mesh

CELLS = 360  # along the mesh's diagonal
FAR = 2.0 * CELLS  # a coordinate that is outside the mesh
BORDER = 6  # empty cells all round, so that the silhouette is a seam like any other
KINK = 0.01  # a change of slope between cells that is a seam; a gently bowed door has a third of it
NOISE = 6  # times the median change of slope, which on a scan is its noise
BUMP = 21  # cells: a handle is narrower and lower than this
SUNK = 2.0  # cells by which a crease may lie below the surface beside it, and still show


@dataclass(frozen=True, eq=False)
class Elevation:
    """The view down the third row of `frame`: x right, y up, z outward. Cell (i, j) is at `origin + (i, j) * pitch`."""

    pieces: Pieces
    frame: Floats
    origin: Floats  # (3,); its z is the back of the mesh
    pitch: float
    heights: Floats  # in cells above `origin`; 0 where the view is empty
    seams: Seams
    boxes: Floats  # (p, 2, 3): the bounds of the pieces, in cells
    creases: Floats  # (k, 2, 3): those that show and run along x or y, in cells

    @staticmethod
    def of(pieces: Pieces, side: int) -> Elevation:
        from scipy import ndimage

        surface = pieces.surface
        pitch = surface.size / CELLS
        counts = np.ceil(np.ptp(surface.box, axis=0) / pitch).astype(int) + 2 * BORDER
        view = side_view(surface, side, Grid(tuple((2 * counts).tolist()), pitch / 2))
        frame = view.frame
        origin = np.append(view.heights.origin + pitch / 2, view.bounds[0, 2] - pitch)
        # A height map keeps the highest point of each cell, which closes gaps. The lowest of four opens them again.
        coarse = np.min([view.heights.front[i::2, j::2] for i, j in np.ndindex(2, 2)], axis=0).astype(float)
        heights = np.maximum((coarse - origin[2]) / pitch, 0)

        creases, lowest = (pieces.creases @ frame.T - origin) / pitch, ndimage.minimum_filter(heights, 3)
        seams, shown = [], []
        for across in (0, 1):
            kinks = np.abs(ndimage.correlate1d(heights, [1, -2, 1], across))
            seam = kinks > max(KINK, NOISE * np.median(kinks[heights > 0]) if heights.any() else 0)
            runs = np.abs(creases[:, 1] - creases[:, 0])
            straight = creases[runs[:, 1 - across] > np.maximum(10 * runs[:, across], 2)]
            owners, points = _dotted(straight)
            i, j = np.rint(points[:, :2]).astype(int).T
            shows = points[:, 2] > lowest[i, j] - SUNK
            seam[i[shows], j[shows]] = True
            seams.append(seam)
            shown.append(straight[np.unique(owners[shows])])
        boxes = (pieces.bounds_in(frame) - origin) / pitch
        return Elevation(pieces, frame, origin, pitch, heights, Seams(*seams), boxes, np.concatenate(shown))

    @property
    def to_world(self) -> Floats:
        """The similarity (4, 4) from cells to the mesh's own frame."""
        return affine(self.pitch * self.frame.T, self.origin @ self.frame)

    @cached_property
    def bounds(self) -> Floats:
        """Of the whole mesh, in cells, (2, 3)."""
        return np.array([self.boxes[:, 0].min(0), self.boxes[:, 1].max(0)])

    @property
    def depth(self) -> float:
        return float(self.bounds[1, 2])

    @cached_property
    def detail(self) -> tuple[int, float]:
        """How many cells within the silhouette are seams, and the bulk of the small things that stand out there."""
        from scipy import ndimage

        within = ndimage.minimum_filter(self.heights, 7) > 0
        rise = self.heights - face_under(self.heights, (BUMP // 2, BUMP // 2))
        return int(np.count_nonzero(self.seams.any & within)), float(rise[within & (rise < BUMP)].sum())

    def cells(self, points: ArrayLike) -> Floats:
        return (np.asarray(points) @ self.frame.T - self.origin) / self.pitch

    def box_between(self, low: Floats, high: Floats) -> Floats:
        """The map (4, 4) from the unit cube about the origin to the box between two corners, given in cells."""
        return self.to_world @ affine(np.diag(high - low), (low + high) / 2)

    def planes(self, planes: Floats) -> Floats:
        """`planes` (k, 4), given in cells, in the mesh's own frame."""
        return planes @ np.linalg.inv(self.to_world)

    def reach(self, surface: Mesh, starts: ArrayLike, directions: ArrayLike) -> Floats:
        """How far rays go before they meet `surface`; inf for a miss. All is in cells."""
        return self._cast(surface, starts, directions)[0]

    def walls_about(self, surface: Mesh, points: Floats) -> Floats:
        """The `wall_distances` (..., 6) from `points` (..., 3) to `surface`. All is in cells."""
        return wall_distances(surface, self.frame, self.origin + self.pitch * points) / self.pitch

    def hit(self, starts: ArrayLike, directions: ArrayLike) -> tuple[Floats, Ints]:
        """How far rays go before they meet the mesh itself, and the whole and the patch that they meet."""
        distances, faces = self._cast(self.pieces.surface, starts, directions)
        return distances, self.pieces.labels[faces]

    def _cast(self, surface: Mesh, starts: ArrayLike, directions: ArrayLike) -> tuple[Floats, Ints]:
        origins = (self.origin + self.pitch * np.asarray(starts)) @ self.frame
        distances, faces = raycast(surface.index, origins, np.asarray(directions, float) @ self.frame)
        return distances / self.pitch, faces


def _dotted(segments: Floats) -> tuple[Ints, Floats]:
    """Points less than a cell apart along `segments` (k, 2, 3), after the segment that each is on."""
    counts = np.linalg.norm(segments[:, 1, :2] - segments[:, 0, :2], axis=1).astype(int) + 2
    owners = np.repeat(np.arange(len(segments)), counts)
    shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / (counts[owners] - 1)
    return owners, segments[owners, 0] + shares[:, None] * (segments[owners, 1] - segments[owners, 0])
