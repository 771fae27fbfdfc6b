"""A rectangle on one side of a mesh that may be a front: its face, its handles and its piece. Lengths are in cells."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.features.elevation import FAR, INWARD, OUTWARD, Elevation
from kitbash.features.handles import find_protrusions
from kitbash.features.outlines import LEAST_SIDE, SAME, SPREAD
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.rectangles import area_of, grown, iou, side_lengths

# The order of an outline's edges when it is flattened. Edge e lies across the axis e % 2.
LEFT, BOTTOM, RIGHT, TOP = EDGES = range(4)

PROUD = 2.2  # cells by which a handle stands off its front; a raised field has less
RIM = 3  # cells from an outline at which the heights on either side of it are read, clear of its bevel
STRAY = 1.5  # cells by which a piece may pass an outline and still lie within it
STOUTEST = 0.35  # of its shorter side: the thickest wall that a door may go right through
OVERHANG = 0.95  # share of a row of cells that stands proud, where that row is the edge of a worktop

# What stands proud is no handle if it is a speck, a moulding, or far less bulky than the best.
SPECK = 2  # cells of area
AT_EDGE = 0.015  # share of a side within which it touches an edge; a moulding touches three
MOULDING_AREA = 0.45  # share of the region that the bounds of a moulding take
LESSER = 0.3  # of the bulk of the most prominent handle


def upper_median(values: Floats, axis: int | None = None) -> Floats:
    """A median that is always one of the values, and never halfway up a step between two."""
    ordered = np.sort(values, axis=axis)
    return np.asarray(ordered.take(ordered.shape[axis or 0] // 2, axis=axis))


def lie_within(boxes: Floats, outlines: Floats, margin: float = STRAY) -> Flags:
    """Whether `boxes` (..., 2, 3) lie within `outlines` (..., 2, 2), seen from the front. They broadcast."""
    bounds = grown(outlines, margin)
    return np.asarray(((boxes[..., 0, :2] > bounds[..., 0, :]) & (boxes[..., 1, :2] < bounds[..., 1, :])).all(-1))


@dataclass(frozen=True, eq=False)
class Region:
    """An outline on an elevation, and what lies within it."""

    view: Elevation
    outline: Floats  # (2, 2): its lower left and upper right corners

    @property
    def size(self) -> Floats:
        return side_lengths(self.outline)

    @property
    def centre(self) -> Floats:
        return self.outline.mean(0)

    @property
    def edges(self) -> Floats:
        """The coordinate of each of EDGES."""
        return self.outline.ravel()

    @cached_property
    def edge_cells(self) -> list[int]:
        """The column or row that each of EDGES lies in."""
        return np.rint(self.edges).astype(int).tolist()

    @cached_property
    def window(self) -> tuple[slice, slice]:
        """The cells within the outline, clear of its seams."""
        left, bottom, right, top = self.edge_cells
        return slice(left + 2, right - 1), slice(bottom + 2, top - 1)

    @property
    def heights(self) -> Floats:
        return self.view.heights[self.window]

    def rim_heights(self, outward: int) -> Floats:
        """The median height along each of EDGES, once it is moved `outward`. It is 0 off the mesh."""
        return self.rim_profiles(np.array([outward]))[0]

    def rim_profiles(self, steps: Ints) -> Floats:
        """The `rim_heights` (k, 4) at each of several `steps` outward."""
        left, bottom, right, top = self.edge_cells
        heights = self.view.heights
        xs = np.clip([left - steps, right + steps], 0, heights.shape[0] - 1)
        ys = np.clip([bottom - steps, top + steps], 0, heights.shape[1] - 1)
        lefts, rights = upper_median(heights[xs, bottom:top], axis=2)
        bottoms, tops = upper_median(heights[left:right, ys], axis=0)
        return np.column_stack([lefts, bottoms, rights, tops])

    @cached_property
    def low_level(self) -> float:
        """The height of its recesses: a twentieth of it lies lower."""
        ordered = np.sort(self.heights[::2, ::2], axis=None)
        return float(ordered[int(np.ceil(0.05 * (len(ordered) - 1)))])

    @cached_property
    def median_level(self) -> float:
        return float(upper_median(self.heights[::2, ::2]))

    @cached_property
    def face(self) -> float:
        """The height of its face: of its frame, if it has a sunken field."""
        frame_level = np.sort(self.rim_heights(-RIM))[1]  # which three of the four edges reach
        return float(max(self.median_level, frame_level))

    @property
    def is_on_mesh(self) -> bool:
        """Whether it is large enough to measure, and most of it is on the mesh."""
        return bool(self.size.min() >= 2 * RIM and self.median_level > 0)

    @cached_property
    def proud(self) -> Flags:
        """The cells of `window` that stand off its face as a handle does."""
        return self.heights > self.face + PROUD

    @cached_property
    def handles(self) -> Floats:
        """The rectangles (k, 2, 2) of its handles, as shares of its sides, the most prominent first."""
        handles = []
        bulks = []
        for protrusion in find_protrusions(self.heights, self.face, PROUD):
            bounds = protrusion.cells / self.heights.shape
            edges_touched = np.count_nonzero(np.abs(bounds - 0.5) > 0.5 - AT_EDGE)
            is_moulding = edges_touched >= 3 or area_of(bounds) >= MOULDING_AREA
            if protrusion.area > SPECK and not is_moulding:
                handles.append(bounds)
                bulks.append(protrusion.height**2 * protrusion.area**0.5)
        order = np.argsort(np.negative(bulks), kind="stable")
        kept = [handles[index] for index in order if bulks[index] > LESSER * max(bulks)]
        return np.reshape(kept, (-1, 2, 2))

    @cached_property
    def shown_pieces(self) -> Ints:
        """The whole and the patch (k, 2) that show at points spread over it."""
        distances, pieces = self.view.cast(self.spread_points(FAR, 0.9), INWARD)
        return pieces[np.isfinite(distances)]

    @cached_property
    def piece(self) -> int | None:
        """The piece that has this outline and shows within it, if there is one."""
        pieces = np.unique(self.shown_pieces)
        overlaps = iou(self.outline, self.view.piece_outlines[pieces])
        return int(pieces[overlaps.argmax()]) if overlaps.max(initial=0) > SAME else None

    @cached_property
    def rear_level(self) -> float:
        """The height of what shows from behind, but for small things that stand out there."""
        heights = np.sort(self.view.distances(self.spread_points(0, 0.8), OUTWARD))
        return min(float(heights[np.isfinite(heights).sum() // 5]), self.median_level)

    @property
    def stoutness(self) -> float:
        """How thick the whole mesh is there, as a share of the region's shorter side."""
        return (self.median_level - self.rear_level) / float(self.size.min())

    @property
    def room(self) -> Floats:
        """The box (4, 4) that no other part may share: its outline, in a thin layer at the very front of the mesh.

        Where the mesh is thin the box goes right through, or a room's door would be found once from each side.
        """
        low, high = self.outline
        back = 0 if self.stoutness < STOUTEST else 0.98 * self.view.depth
        return self.view.box_between(np.append(low, back), np.append(high, self.view.depth))

    def holds(self, boxes: Floats, margin: float = STRAY) -> Flags:
        """Which of `boxes` (..., 2, 3) lie within the outline, seen from the front."""
        return lie_within(boxes, self.outline, margin)

    def spread_points(self, height: float, share: float = 0.6) -> Floats:
        """Points (49, 3) at `height`, spread over the middle `share` of each side."""
        return np.column_stack([self.centre + share * SPREAD * self.size, np.full(len(SPREAD), height)])

    def without_worktop(self) -> Region:
        """The region less the edge of a table top or a worktop, if its outline has taken that in."""
        overhangs = self.proud.mean(0)[::-1] > OVERHANG  # for each row, from the top down
        has_mesh_above = self.rim_heights(RIM)[TOP] > 0
        if has_mesh_above or not overhangs[:RIM].any():
            return self
        thickness = RIM + int(overhangs[RIM:].argmin())
        if self.size[1] - thickness <= LEAST_SIDE:
            return self
        outline = self.outline.copy()
        outline[1, 1] -= thickness + 2  # the window begins that far below the outline
        return Region(self.view, outline)
