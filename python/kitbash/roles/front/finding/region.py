"""A rectangle on one side of a mesh that may be a front: its face, its handles and its piece."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.features.elevation import FAR, Elevation
from kitbash.features.handles import find_protrusions
from kitbash.features.outlines import SMALLEST, SPREAD, likeness
from kitbash.features.pieces import WHOLE
from kitbash.geometry.arrays import Flags, Floats, Ints

PROUD = 2.2  # cells by which a handle stands off its front; a raised field has less
RIM = 3  # cells from an outline at which the heights on either side of it are read, clear of its bevel


@dataclass(frozen=True, eq=False)
class Region:
    """An outline on an elevation, and what lies within it. Lengths are in cells."""

    view: Elevation
    outline: Floats  # left, bottom, right, top

    @property
    def size(self) -> Floats:
        return self.outline[2:] - self.outline[:2]

    @property
    def centre(self) -> Floats:
        return (self.outline[2:] + self.outline[:2]) / 2

    @cached_property
    def cells(self) -> list[int]:
        return np.rint(self.outline).astype(int).tolist()

    @cached_property
    def window(self) -> tuple[slice, slice]:
        left, bottom, right, top = self.cells
        return slice(left + 2, right - 1), slice(bottom + 2, top - 1)

    def rim(self, outward: int) -> Floats:
        """The median heights along the left, bottom, right and top of the outline grown by `outward`."""
        left, bottom, right, top = self.cells
        upright = self.view.heights[:, bottom:top].take([left - outward, right + outward], axis=0, mode="clip")
        level = self.view.heights[left:right].take([bottom - outward, top + outward], axis=1, mode="clip").T
        return np.column_stack(
            [np.quantile(upright, 0.5, axis=-1, method="higher"), np.quantile(level, 0.5, axis=-1, method="higher")]
        ).ravel()

    @property
    def is_solid(self) -> bool:
        """Whether it is large enough to measure, and most of it is on the mesh."""
        return bool(self.size.min() >= 2 * RIM and self.levels[1] > 0)

    def under_top(self) -> Region:
        """The panel less the edge of a table top or a worktop, if its outline has taken that in."""
        overhang = self.proud.mean(0)[::-1] > 0.95
        if self.rim(RIM)[3] or not overhang[:RIM].any():
            return self
        rows = RIM + int(overhang[RIM:].argmin())
        return Region(self.view, self.outline - [0, 0, 0, rows + 2]) if self.size[1] - rows > SMALLEST else self

    @cached_property
    def inner_rim(self) -> Floats:
        return self.rim(-RIM)

    @cached_property
    def levels(self) -> Floats:
        """The heights below which a twentieth and a half of it lie."""
        return np.quantile(
            self.view.heights[self.window][::2, ::2].ravel(), np.array([0.05, 0.5]), axis=-1, method="higher"
        )

    @cached_property
    def face(self) -> float:
        """The height of its face: of its frame, if it has a sunken field."""
        return float(max(self.levels[1], np.sort(self.inner_rim)[1]))

    @cached_property
    def proud(self) -> Flags:
        return self.view.heights[self.window] > self.face + PROUD

    @cached_property
    def grips(self) -> Floats:
        """The bounds (k, 4) of what stands proud of the face, as shares of the sides, the most prominent first.

        A lip or a moulding, which runs from edge to edge along the outline, is left out.
        """
        heights = self.view.heights[self.window]
        grips = []
        for protrusion in find_protrusions(heights, self.face, PROUD):
            box = (protrusion.cells / heights.shape).ravel()
            is_moulding = np.count_nonzero(np.abs(box - 0.5) > 0.485) >= 3 or (box[2:] - box[:2]).prod() >= 0.45
            if protrusion.area > 2 and not is_moulding:
                grips.append((protrusion.height**2 * protrusion.area**0.5, box))
        grips.sort(key=lambda grip: -grip[0])
        return np.reshape([box for bulk, box in grips if bulk > 0.3 * grips[0][0]], (-1, 4))

    @property
    def room(self) -> Floats:
        """The box (4, 4) that no other part may share: its outline, in a thin layer at the very front of the mesh."""
        depth = self.view.depth
        return self.view.box_between(np.append(self.outline[:2], 0.98 * depth), np.append(self.outline[2:], depth))

    def holds(self, boxes: Floats, margin: float = 1.5) -> Flags:
        """Which of `boxes` (..., 2, 3) lie within the outline, seen from the front."""
        low, high = self.outline[:2] - margin, self.outline[2:] + margin
        return np.asarray(((boxes[..., 0, :2] > low) & (boxes[..., 1, :2] < high)).all(-1))

    def grid(self, height: float, share: float = 0.6) -> Floats:
        """Points (49, 3) at `height`, spread over the middle `share` of each side."""
        return np.column_stack([self.centre + share * SPREAD * self.size, np.full(len(SPREAD), height)])

    @cached_property
    def shown(self) -> Ints:
        """The whole and the patch (k, 2) that show at points spread over it."""
        reach, pieces = self.view.hit(self.grid(FAR, 0.9), (0, 0, -1))
        return pieces[np.isfinite(reach)]

    @cached_property
    def piece(self) -> int | None:
        """The piece that has this outline and shows within it, if there is one."""
        shown = np.unique(self.shown)
        alike = likeness(self.outline[None], self.view.boxes[shown, :, :2].reshape(-1, 4))[0]
        return int(shown[alike.argmax()]) if len(shown) and alike.max() > 0.9 else None

    @cached_property
    def has_box(self) -> bool:
        """Whether there is a floor behind it, between two walls that end below its top: a carcass's walls go on."""
        view, (width, height) = self.view, self.size
        start = np.array([*self.centre - [0, 0.15 * height], self.face - 0.25 * view.depth])
        floor, ceiling = view.reach(view.pieces.surface, start, [(0, -1, 0), (0, 1, 0)])
        above = start + np.array([0, min(ceiling, 0.65 * height) - 0.3, 0])
        lower, upper = view.reach(view.pieces.surface, [[start], [above]], [(-1, 0, 0), (1, 0, 0)])
        walls = (lower < 0.5 * width).all() and (lower > 0.3 * width).all() and np.ptp(lower) < 0.05 * width
        return bool(walls and floor < 0.37 * height and (upper > lower + 1).all() and width > 0.8 * height)

    @property
    def lies_on_a_wall(self) -> bool:
        """Whether it is a piece with the face of a larger one right behind most of it."""
        if self.piece is None:
            return False
        view, starts = self.view, self.grid(self.view.boxes[self.piece, 0, 2] - 1)
        # One ray starts just behind the piece and comes forward; one starts within it and goes back.
        inner = self.grid(self.levels[0] - 0.1)
        hits = [view.hit(starts, (0, 0, 1)), view.hit(inner, (0, 0, -1))]
        larger = (np.ptp(view.boxes[..., :2], axis=1) > self.size + RIM).all(1)
        near = inner[0, 2] - starts[0, 2]
        return any(np.mean((reach < near) & larger[piece[:, WHOLE]]) > 0.8 for reach, piece in hits)
