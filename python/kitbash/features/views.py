"""The sides of a body, as height maps in its dominant frame. A side is an index into the rotations of a cube."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kitbash.features.height_map import HeightMap
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS, UP
from kitbash.geometry.transforms import affine
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh

CELLS = 384  # along each side by default; the gap around an inset door is one or two of them
MARGIN = 4.25  # empty cells all round. The quarter keeps outer walls off the cells' borders, where rounding frays them


def _side_facing(outward: tuple[int, int, int], up: Floats) -> int:
    return int((CUBE_ROTATIONS[:, 2] @ outward + CUBE_ROTATIONS[:, 1] @ up).argmax())


# The upright sides, in the order of a walk round the body. Opposite walls are two apart.
WALLS = tuple(_side_facing(outward, UP) for outward in ((0, -1, 0), (1, 0, 0), (0, 1, 0), (-1, 0, 0)))
TOP = _side_facing((0, 0, 1), np.array([0, 1, 0]))
BOTTOM = _side_facing((0, 0, -1), np.array([0, 1, 0]))


@dataclass(frozen=True)
class Grid:
    """Cells of a chosen size, centred on the body: `counts` of them along each axis of its frame."""

    counts: tuple[int, ...]
    pitch: float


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
def side_view(body: Mesh, side: int, grid: Grid | None = None) -> SideView:
    """`body` in the frame `CUBE_ROTATIONS[side] @ body.frame`. The eight views along one axis share one drawing.

    Without a `grid`, the body fills CELLS cells each way, whatever its proportions.
    """
    rotation = CUBE_ROTATIONS[side]
    axis = int(np.abs(rotation[2]).argmax())
    drawing = _draw(body, axis, grid)
    from_drawing = rotation @ _drawing_rotation(axis).T

    def turn(cells: Floats) -> Floats:
        step_x, step_y = from_drawing[:2].sum(1).astype(int)
        upright = cells if from_drawing[0, 0] else cells.T
        return np.ascontiguousarray(upright[::step_x, ::step_y])

    from_behind = from_drawing[2, 2] < 0
    front = turn(-drawing.back if from_behind else drawing.front)
    back = turn(-drawing.front if from_behind else drawing.back)
    bounds = np.sort(body.box @ rotation.T, axis=0)
    pitch = np.abs(from_drawing[:2, :2]) @ drawing.pitch
    origin = bounds.mean(0)[:2] - pitch * front.shape / 2
    return SideView(rotation @ body.frame, bounds, HeightMap(front, back, origin, pitch))


def nearest_side(body: Mesh, frame: Floats) -> int:
    """The side of `body` whose view is nearest to the rotation `frame`."""
    return int((CUBE_ROTATIONS @ body.frame * frame).sum((1, 2)).argmax())


def sides_for(frame: Floats, upright: bool) -> tuple[int, ...]:
    """The sides of any body that a panel with the rotation `frame` may face from."""
    uprightness = CUBE_ROTATIONS[:, :, 2] @ frame[:, 2]
    if upright:
        return tuple(np.flatnonzero(uprightness > uprightness.max() - 1e-3).tolist())
    # Of two views that differ by a half turn, keep the one that is more the right way up.
    half_turned = np.diag([-1, -1, 1]) @ CUBE_ROTATIONS
    partner = np.abs(half_turned[:, None] - CUBE_ROTATIONS).sum((2, 3)).argmin(1)
    rank = np.round(uprightness, 3) - 1e-6 * np.arange(len(uprightness))
    return tuple(np.flatnonzero(rank > rank[partner]).tolist())


def _drawing_rotation(axis: int) -> Floats:
    """The rotation that looks down `axis`."""
    return np.roll(np.eye(3), 2 - axis, axis=0)


@memoized
def _draw(body: Mesh, axis: int, grid: Grid | None) -> HeightMap:
    rotation = _drawing_rotation(axis)
    bounds = body.box @ rotation.T
    if grid:
        counts = (rotation @ grid.counts)[:2].astype(int)
        pitch = np.full(2, grid.pitch)
    else:
        counts = np.full(2, CELLS)
        sides = np.maximum(np.ptp(bounds, axis=0)[:2], 1e-3 * body.size)
        pitch = sides / (CELLS - 2 * MARGIN)
    origin = bounds.mean(0)[:2] - pitch * counts / 2
    return HeightMap.of(body, affine(rotation @ body.frame)[None], np.array([origin, origin + pitch * counts]), counts)
