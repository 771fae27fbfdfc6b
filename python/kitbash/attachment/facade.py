"""The sides of a body, as height maps in its dominant frame."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from kitbash.attachment.relief import Relief
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine
from kitbash.model.mesh import Mesh

CELLS = 384  # along each side; the gap around an inset door is one or two of them
MARGIN = 4  # empty cells around the body, so that its outline is an edge like any other


@dataclass(frozen=True, eq=False)
class Facade:
    """`body` seen down the third axis of the rotation `frame`: x to the right, y up, z outward."""

    body: Mesh = field(repr=False)
    frame: Floats

    @cached_property
    def box(self) -> Floats:
        """The body's least and greatest corner in the frame, (2, 3)."""
        return self.body.bounds_in(self.frame)

    @cached_property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.box[1] - self.box[0]))

    @cached_property
    def relief(self) -> Relief:
        sides = np.maximum(self.box[1, :2] - self.box[0, :2], 1e-3 * self.diagonal)
        # A quarter cell more keeps the outer walls off the cells' borders, where rounding would fray them.
        half = sides / 2 * CELLS / (CELLS - 2 * MARGIN - 0.5)
        window = self.box.mean(0)[:2] + np.array([-half, half])
        return Relief.of(self.body, affine(self.frame)[None], window, CELLS)
