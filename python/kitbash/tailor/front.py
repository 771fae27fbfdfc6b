"""Resize a door, a lid or a drawer: its front to one rectangle, and a drawer's box to another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.mesh import Mesh
from kitbash.model.warp import Warp
from kitbash.tailor.stretches import Stretches

THICKEST = 0.3  # of a drawer's depth: its front board lies within this
BOARD_FACE = 0.3  # of the front's area: as much faces backward at the back of the board


@dataclass(frozen=True, eq=False)
class FrontStructure:
    """A part in the frame `view`: x to the right, y up and z outward, from the middle of its face."""

    view: Floats  # rigid, from the part at rest
    size: Floats  # width, height, and depth behind the face
    front: tuple[Stretches, ...]  # along x and y
    box: tuple[Stretches, ...] = ()  # along x, y and z, for a drawer

    @staticmethod
    def of(surface: Mesh, view: Floats, size: Floats, drawer: bool) -> FrontStructure:
        triangles = apply(view, surface.vertices)[surface.faces]
        lowest, split = triangles[..., 2].min(1), -np.inf
        if drawer:
            rows = np.flatnonzero(lowest > -THICKEST * size[2])
            rows = rows[np.argsort(lowest[rows], kind="stable")]
            board = rows[np.cumsum(np.abs(surface.area_vectors[rows] @ view[2, :3])) > BOARD_FACE * size[:2].prod()]
            split = min(lowest[board[0]], 0) - 0.01 * size[2] if len(board) else split
        front, box = triangles[lowest >= split], np.minimum(triangles[lowest < split], [np.inf, np.inf, split])
        across = tuple(Stretches.of(front, axis) for axis in range(2))
        if not len(box) or not np.ptp(box, axis=(0, 1)).all():
            return FrontStructure(view, size, tuple(Stretches.of(triangles, axis) for axis in range(2)))
        return FrontStructure(view, size, across, tuple(Stretches.of(box, axis) for axis in range(3)))

    @property
    def thickness(self) -> float:
        """Of what lies on the body: a door, or a drawer's front board."""
        return float(-self.box[2].edges[-1] if self.box else self.size[2])

    @property
    def box_rectangle(self) -> Floats:
        """The least and the greatest corner (2, 2) of a drawer's box, seen from the front."""
        return np.array([along.edges[[0, -1]] for along in self.box[:2]]).T

    def largest_detail(self, sides: Floats) -> float:
        """The greatest scale at which the detail fits a front with these `sides` (2,)."""
        return float((sides / [along.shortest for along in self.front]).min())

    def warp(self, scales: Floats, detail: float, box: Floats | None = None) -> Warp:
        """The warp that, with the axes then scaled by `scales` (3,), leaves the detail at the scale `detail`.

        The front then has the sides `scales * size`. A drawer's box has that depth, and the rectangle `box` (2, 2).
        """
        slopes, offset = detail / scales, self.view[:3, 3]

        def across(stretches: tuple[Stretches, ...], rectangle: Floats) -> tuple[Floats, ...]:
            return tuple(stretches[i].knots(rectangle[:, i], slopes[i]) - offset[i] for i in range(2))

        front = across(self.front, self.size[:2] * [[-0.5], [0.5]])
        if not self.box or box is None:
            depth = np.array([[-self.size[2]], [0]]) * [1, slopes[2]]
            return Warp(self.view[:3, :3], (*front, depth - offset[2]), tuple(slopes))
        back, split = self.box[2].edges[[0, -1]]
        depth = self.box[2].knots(np.array([back, max(split * slopes[2], back / 2)]), slopes[2]) - offset[2]
        return Warp(
            self.view[:3, :3], (*front, depth), tuple(slopes), split - offset[2], across(self.box, box / scales[:2])
        )
