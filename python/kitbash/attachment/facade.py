"""The sides of a body, as height maps in its dominant frame."""

from __future__ import annotations

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from kitbash.attachment.relief import Relief
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Mesh

CELLS = 384  # along each side; the gap around an inset door is one or two of them
MARGIN = 4  # empty cells around the body, so that its outline is an edge like any other

_drawn: WeakKeyDictionary[Mesh, dict[int, Relief]] = WeakKeyDictionary()  # by the axis that is looked along


@dataclass(frozen=True, eq=False)
class Facade:
    """A body seen down the third axis of the rotation `frame`: x to the right, y up, z outward."""

    frame: Floats
    box: Floats  # the body's least and greatest corner in the frame, (2, 3)
    relief: Relief = field(repr=False)

    @staticmethod
    def of(body: Mesh, side: int) -> Facade:
        """`body` in the frame `CUBE_TURNS[side] @ body.frame`. The eight views along one axis share one drawing."""
        turn = CUBE_TURNS[side]
        axis, drawn = int(np.abs(turn[2]).argmax()), _drawn.setdefault(body, {})
        drawing = np.roll(np.eye(3), 2 - axis, axis=0)
        if axis not in drawn:
            drawn[axis] = Relief.of(body, affine(drawing @ body.frame)[None], _window(body.box @ drawing.T), CELLS)
        relative, box = turn @ drawing.T, np.sort(body.box @ turn.T, axis=0)
        maps = (drawn[axis].front, drawn[axis].back) if relative[2, 2] > 0 else (-drawn[axis].back, -drawn[axis].front)
        across, up = relative[:2].sum(1).astype(int)
        front, back = (np.ascontiguousarray((one if relative[0, 0] else one.T)[::across, ::up]) for one in maps)
        low, high = _window(box)
        return Facade(turn @ body.frame, box, Relief(front, back, low, (high - low) / CELLS))

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.box[1] - self.box[0]))


def _window(box: Floats) -> Floats:
    sides = np.maximum(box[1, :2] - box[0, :2], 1e-3 * np.linalg.norm(box[1] - box[0]))
    # A quarter cell more keeps the outer walls off the cells' borders, where rounding would fray them.
    half = sides / 2 * CELLS / (CELLS - 2 * MARGIN - 0.5)
    return box.mean(0)[:2] + np.array([-half, half])
