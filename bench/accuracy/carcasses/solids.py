"""Solids that face -y, each over a rectangle (2, 2) of x and z. Lengths are in metres."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats
from kitbash.kit import outlines, shapes
from kitbash.model.mesh import Material, Mesh

PLAIN = Material()
SQUARE = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1)])
DISC = outlines.circle(1, 24)


def rectangle(left: float, bottom: float, right: float, top: float) -> Floats:
    return np.array([(left, bottom), (right, top)], float)


def around(centre: ArrayLike, half_sides: ArrayLike) -> Floats:
    return np.array([np.subtract(centre, half_sides), np.add(centre, half_sides)])


def block(area: Floats, front: float, back: float, bevel: float = 0.0) -> Mesh:
    return shapes.box(*np.insert(area, 1, (front, back), axis=1), PLAIN, bevel)


def peg(centre: ArrayLike, radius: float, front: float, back: float) -> Mesh:
    return moulding(around(centre, radius), [(0, back), (0, front)], DISC[::2])


def rod(start: ArrayLike, end: ArrayLike, y: float, radius: float) -> Mesh:
    return shapes.cylinder(np.insert(start, 1, y), np.insert(end, 1, y), radius, PLAIN, sides=8)


def moulding(area: Floats, profile: Sequence[tuple[float, float]], shape: Floats = SQUARE) -> Mesh:
    """A `shape` that fills `area`, lofted through a `profile` of insets and ys from its back to its middle."""
    half_sides = np.ptp(area, axis=0) / 2
    rings = [shapes.level(area.mean(0) + (half_sides - inset) * shape, y, "y") for inset, y in profile]
    return shapes.loft(rings, PLAIN)


def relief(area: Floats, front: float, back: float, marks: Sequence[tuple[Floats, float]]) -> Mesh:
    """A block of one piece. Each of the `marks` moves a rectangle of its face to another y, over the earlier ones."""
    corners = np.clip(np.concatenate([area, *(mark for mark, _ in marks)]), *area).round(6)
    xs = np.unique(corners[:, 0])
    zs = np.unique(corners[:, 1])
    ys = np.full((len(xs) - 1, len(zs) - 1), front, float)
    for mark, y in marks:
        (left, bottom), (right, top) = mark.round(6)
        ys[np.ix_((xs[:-1] >= left) & (xs[1:] <= right), (zs[:-1] >= bottom) & (zs[1:] <= top))] = y

    # Each line is there twice, once at the level of the cell on either side. The outermost is at the back.
    x, z = np.meshgrid(xs.repeat(2), zs.repeat(2), indexing="ij")
    y = np.pad(ys.repeat(2, 0).repeat(2, 1), 1, constant_values=back)
    grid = np.arange(x.size).reshape(x.shape)
    quads = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=-1).reshape(-1, 4)
    quads = np.vstack([quads, grid[[0, 0, -1, -1], [0, -1, -1, 0]]])
    faces = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3).astype(np.int32)
    mesh = Mesh(np.stack([x, y, z], axis=-1).reshape(-1, 3), faces)
    return mesh.selected(mesh.areas > 1e-12)


def frame(area: Floats, width: float, front: float, back: float, bevel: float = 0.0) -> list[Mesh]:
    """Two stiles, the top rail and the bottom rail."""
    (left, bottom), (right, top) = area
    boards = [rectangle(x, bottom, x + width, top) for x in (left, right - width)]
    boards += [rectangle(left + width, z, right - width, z + width) for z in (top - width, bottom)]
    return [block(board, front, back, bevel) for board in boards]


def divide(area: Floats, axis: int, shares: ArrayLike) -> list[Floats]:
    """Rectangles side by side along `axis`, from its low end, with sides in the proportions `shares`."""
    ends = np.interp(np.cumsum([0, *shares]), (0, np.sum(shares)), area[:, axis])
    parts = np.tile(area, (len(ends) - 1, 1, 1))
    parts[:, 0, axis] = ends[:-1]
    parts[:, 1, axis] = ends[1:]
    return list(parts)
