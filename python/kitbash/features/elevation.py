"""One side of a mesh as a draughtsman would draw it: heights and seams on a square grid.

An elevation has coordinates of its own, in cells: x runs to the right, y up, and z, the height, toward the viewer.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kitbash.features.cavities import wall_distances
from kitbash.features.fields import Fields
from kitbash.features.handles import face_under
from kitbash.features.pieces import Pieces
from kitbash.features.seams import Seams
from kitbash.features.views import Grid, side_view
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, apply
from kitbash.model.mesh import Mesh

CELLS = 360  # along the mesh's diagonal, at a zoom of 1
MAX_ZOOM = 7
FAR = CELLS * (MAX_ZOOM + 1.0)  # a coordinate that is outside the mesh
BORDER = 6  # empty cells all round, so that the silhouette is a seam like any other
KINK = 0.01  # a change of slope between cells that is a seam; a gently bowed door has a third of it
NOISE = 6  # times the median change of slope, which on a scan is its noise
SUNK = 2.0  # cells by which a crease may lie below the surface beside it, and still show
STRAIGHT = 10  # a crease runs along an axis if it goes this many times as far along it as across
SHORTEST_CREASE = 2  # cells
BUMP = 21  # cells: a handle is narrower and lower than this

RIGHTWARD, UPWARD, OUTWARD = np.eye(3)
LEFTWARD, DOWNWARD, INWARD = 0 - np.eye(3)


@dataclass(frozen=True, eq=False)
class Elevation:
    """The view down the third row of `frame`. Cell (i, j) is at `origin + (i, j) * pitch` in that frame."""

    pieces: Pieces
    zoom: int
    frame: Floats
    origin: Floats  # (3,); its z is a cell behind the back of the mesh
    pitch: float
    heights: Floats  # in cells above `origin`; 0 where the view is empty
    seams: Seams
    boxes: Floats  # (p, 2, 3): the bounds of the pieces, in cells
    creases: Floats  # (k, 2, 3): those that show and run along x or y, in cells

    @staticmethod
    def of(pieces: Pieces, side: int, zoom: int) -> Elevation:
        surface = pieces.surface
        pitch = surface.size / (CELLS * zoom)
        counts = np.ceil(np.ptp(surface.box, axis=0) / pitch).astype(int) + 2 * BORDER

        # A height map keeps the highest point of each cell, which closes gaps. So it is drawn twice as fine, and the
        # lowest of each four cells is kept.
        fine = side_view(surface, side, Grid(tuple((2 * counts).tolist()), pitch / 2))
        quarters = [fine.heights.front[i::2, j::2] for i, j in np.ndindex(2, 2)]
        origin = np.append(fine.heights.origin + pitch / 2, fine.bounds[0, 2] - pitch)
        heights = np.maximum((np.min(quarters, axis=0).astype(float) - origin[2]) / pitch, 0)

        seams, creases = _find_seams(heights, (pieces.creases @ fine.frame.T - origin) / pitch)
        boxes = (pieces.bounds_in(fine.frame) - origin) / pitch
        return Elevation(pieces, zoom, fine.frame, origin, pitch, heights, seams, boxes, creases)

    @property
    def to_world(self) -> Floats:
        """The similarity (4, 4) from cells to the mesh's own frame."""
        return affine(self.pitch * self.frame.T, self.origin @ self.frame)

    @property
    def piece_outlines(self) -> Floats:
        """The rectangle (p, 2, 2) that each piece fills."""
        return self.boxes[..., :2]

    @cached_property
    def bounds(self) -> Floats:
        """Of the whole mesh, in cells, (2, 3)."""
        return np.array([self.boxes[:, 0].min(0), self.boxes[:, 1].max(0)])

    @property
    def faces_up(self) -> bool:
        return bool(self.frame[2, 2] > 0.7)

    @property
    def depth(self) -> float:
        return float(self.bounds[1, 2])

    @cached_property
    def filled_area(self) -> int:
        """How many cells show the mesh."""
        return int(np.count_nonzero(self.heights))

    @cached_property
    def fields(self) -> Fields:
        return Fields(~self.seams.cells & (self.heights > 0))

    @cached_property
    def seam_area(self) -> int:
        """How many cells within the silhouette are seams."""
        return int(np.count_nonzero(self.seams.cells & self._interior))

    @cached_property
    def bump_volume(self) -> float:
        """The bulk of the small things, such as handles, that stand out within the silhouette."""
        rise = self.heights - face_under(self.heights, (BUMP // 2, BUMP // 2))
        return float(rise[self._interior & (rise < BUMP)].sum())

    @cached_property
    def _interior(self) -> Flags:
        """The cells that are more than three from the silhouette."""
        from scipy import ndimage

        return ndimage.minimum_filter(self.heights, 7) > 0

    def cells(self, points: ArrayLike) -> Floats:
        """`points` of the mesh's own frame, in cells."""
        return (np.asarray(points) @ self.frame.T - self.origin) / self.pitch

    def world_points(self, points: ArrayLike) -> Floats:
        """`points`, given in cells, in the mesh's own frame."""
        return apply(self.to_world, points)

    def box_between(self, low: Floats, high: Floats) -> Floats:
        """The map (4, 4) from the unit cube about the origin to the box between two corners, given in cells."""
        return self.to_world @ affine(np.diag(high - low), (low + high) / 2)

    def planes(self, planes: Floats) -> Floats:
        """`planes` (k, 4), given in cells, in the mesh's own frame."""
        return planes @ np.linalg.inv(self.to_world)

    def distances(self, starts: ArrayLike, directions: ArrayLike, surface: Mesh | None = None) -> Floats:
        """How far rays go before they meet the mesh, or another `surface`; inf for a miss. All is in cells."""
        return self._raycast(self.pieces.surface if surface is None else surface, starts, directions)[0]

    def cast(self, starts: ArrayLike, directions: ArrayLike) -> tuple[Floats, Ints]:
        """The `distances` of rays to the mesh, and the whole and the patch (..., 2) that each meets."""
        distances, faces = self._raycast(self.pieces.surface, starts, directions)
        return distances, self.pieces.labels[faces]

    def walls_about(self, surface: Mesh, points: Floats) -> Floats:
        """The `wall_distances` (..., 6) from `points` (..., 3) to `surface`. All is in cells."""
        return wall_distances(surface, self.frame, self.origin + self.pitch * points) / self.pitch

    def _raycast(self, surface: Mesh, starts: ArrayLike, directions: ArrayLike) -> tuple[Floats, Ints]:
        origins = (self.origin + self.pitch * np.asarray(starts)) @ self.frame
        distances, faces = raycast(surface.index, origins, np.asarray(directions, float) @ self.frame)
        return distances / self.pitch, faces


def _find_seams(heights: Floats, creases: Floats) -> tuple[Seams, Floats]:
    """A seam is a kink in the heights, or a crease of the mesh that shows. Also returns those creases."""
    from scipy import ndimage

    lowest_nearby = ndimage.minimum_filter(heights, 3)
    extents = np.abs(creases[:, 1] - creases[:, 0])
    seam_maps = []
    shown_creases = []
    for across, along in ((0, 1), (1, 0)):
        kinks = np.abs(ndimage.correlate1d(heights, [1, -2, 1], across))
        noise = np.median(kinks[heights > 0]) if heights.any() else 0
        is_seam = kinks > max(KINK, NOISE * noise)

        straight = creases[extents[:, along] > np.maximum(STRAIGHT * extents[:, across], SHORTEST_CREASE)]
        points, owners = _sample_segments(straight)
        i, j = np.rint(points[:, :2]).astype(int).T
        shows = points[:, 2] > lowest_nearby[i, j] - SUNK
        is_seam[i[shows], j[shows]] = True

        seam_maps.append(is_seam)
        shown_creases.append(straight[np.unique(owners[shows])])
    return Seams(*seam_maps), np.concatenate(shown_creases)


def _sample_segments(segments: Floats) -> tuple[Floats, Ints]:
    """Points less than a cell apart along `segments` (k, 2, 3), and the segment that each is on."""
    starts = segments[:, 0]
    spans = segments[:, 1] - starts
    counts = np.linalg.norm(spans[:, :2], axis=1).astype(int) + 2
    owners = np.repeat(np.arange(len(segments)), counts)
    first_points = np.cumsum(counts) - counts
    shares = (np.arange(len(owners)) - first_points[owners]) / (counts[owners] - 1)
    return starts[owners] + shares[:, None] * spans[owners], owners
