"""The sides of a body, as height maps in its dominant frame. A side is an index into the rotations of a cube."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.transforms import affine
from kitbash.memo import memoized
from kitbash.model.height_map import HeightMap
from kitbash.model.mesh import Mesh

CELLS = 384  # along each side; the gap around an inset door is one or two of them


@dataclass(frozen=True, eq=False)
class SideView:
    """A body seen down the third axis of the rotation `frame`: x to the right, y up, z outward."""

    frame: Floats
    bounds: Floats  # the body's least and greatest corner in the frame, (2, 3)
    heights: HeightMap = field(repr=False)

    @cached_property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.bounds[1] - self.bounds[0]))


@memoized
def side_view(body: Mesh, side: int) -> SideView:
    """`body` in the frame `CUBE_ROTATIONS[side] @ body.frame`. The eight views along one axis share one drawing."""
    rotation = CUBE_ROTATIONS[side]
    drawing, drawn = _drawn(body, int(np.abs(rotation[2]).argmax()))
    relative, bounds = rotation @ drawing.T, np.sort(body.box @ rotation.T, axis=0)
    maps = (drawn.front, drawn.back) if relative[2, 2] > 0 else (-drawn.back, -drawn.front)
    across, up = relative[:2].sum(1).astype(int)
    front, back = (np.ascontiguousarray((cells if relative[0, 0] else cells.T)[::across, ::up]) for cells in maps)
    low, high = _window(bounds)
    return SideView(rotation @ body.frame, bounds, HeightMap(front, back, low, (high - low) / CELLS))


def nearest_side(body: Mesh, frame: Floats) -> int:
    """The side of `body` whose view is nearest to the rotation `frame`."""
    return int((CUBE_ROTATIONS @ body.frame * frame).sum((1, 2)).argmax())


def sides_for(frame: Floats, upright: bool) -> tuple[int, ...]:
    """The sides of any body that a panel with the rotation `frame` may face from."""
    ups = CUBE_ROTATIONS[:, :, 2] @ frame[:, 2]
    if upright:
        return tuple(np.flatnonzero(ups > ups.max() - 1e-3).tolist())
    # Of two views that differ by a half turn, the one that is more the right way up.
    partner = np.abs((np.diag([-1, -1, 1]) @ CUBE_ROTATIONS)[:, None] - CUBE_ROTATIONS).sum((2, 3)).argmin(1)
    rank = np.round(ups, 3) - 1e-6 * np.arange(len(ups))
    return tuple(np.flatnonzero(rank > rank[partner]).tolist())


@memoized
def _drawn(body: Mesh, axis: int) -> tuple[Floats, HeightMap]:
    drawing = np.roll(np.eye(3), 2 - axis, axis=0)
    return drawing, HeightMap.of(body, affine(drawing @ body.frame)[None], _window(body.box @ drawing.T), CELLS)


def _window(bounds: Floats) -> Floats:
    sides = np.maximum(bounds[1, :2] - bounds[0, :2], 1e-3 * np.linalg.norm(bounds[1] - bounds[0]))
    # Four empty cells all round make the outline an edge like any other. A quarter cell more keeps the outer walls off
    # the cells' borders, where rounding would fray them.
    half = sides / 2 * CELLS / (CELLS - 2 * 4 - 0.5)
    return bounds.mean(0)[:2] + np.array([-half, half])
