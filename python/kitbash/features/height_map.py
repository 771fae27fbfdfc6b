"""Orthographic height maps that miss nothing: a wall of no thickness, seen edge-on, still shows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.native import call
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Mesh


@dataclass(frozen=True, eq=False)
class HeightMap:
    """A mesh seen down the third axis of some frame. Cell (i, j) starts at `origin + (i, j) * pitch`."""

    front: Floats  # the greatest height in each cell; -inf where it is empty
    back: Floats  # the least; +inf where it is empty
    origin: Floats  # (2,)
    pitch: Floats  # (2,)

    @staticmethod
    def of(mesh: Mesh, views: Floats, window: Floats, cells: int | Ints) -> HeightMap:
        """The union of `mesh` under each of `views` (k, 4, 4), over the rectangle between the corners `window`.

        `cells` is their number along each side, or along x and y.
        """
        pitch = (window[1] - window[0]) / cells
        to_cells = affine(np.diag([*(1 / pitch), 1]), [*(-window[0] / pitch), 0])
        front, back = call(
            _core.height_map,
            np.asarray(mesh.vertices, float),
            np.asarray(mesh.faces, np.int32),
            to_cells @ views,
            *np.broadcast_to(cells, 2).tolist(),
        )
        return HeightMap(front, back, window[0], pitch)

    @property
    def window(self) -> Floats:
        return np.array([self.origin, self.origin + self.pitch * self.front.shape])

    def cells(self, points: Floats) -> Floats:
        """Where `points` (..., 2) lie, in cells."""
        return (points - self.origin) / self.pitch

    def highest(self, rectangles: Floats) -> Floats:
        """The greatest height (k,) within each of `rectangles` (k, 2, 2); -inf where it is empty."""
        corners = np.maximum(self.cells(rectangles), 0).astype(int).tolist()
        return np.array([self.front[x0 : x1 + 1, y0 : y1 + 1].max(initial=-np.inf) for (x0, y0), (x1, y1) in corners])


def standoffs(body: HeightMap, part: HeightMap, scales: Floats, centres: Floats) -> Floats:
    """The least heights (k,) at which `part` clears `body`, at `scales` (k, 3) and `centres` (k, 2).

    A negative scale mirrors. The height is -inf where the part passes freely.
    """
    corners = body.cells(part.window * scales[:, None, :2] + centres[:, None])
    return call(_core.standoffs, body.front, part.back, np.asarray(corners, float), np.asarray(scales[:, 2], float))
