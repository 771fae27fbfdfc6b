"""Lead a point of a part along a path."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from kitbash.entries import Field, Point
from kitbash.geometry.arrays import Floats
from kitbash.objectives.objective import Measure
from kitbash.objectives.reach import Following
from kitbash.objectives.variants import Variants

MAX_POINTS = 10_000  # each is an IK solve for every sample


class Track(Following):
    """A point of a part must pass through a path's points in order, each from the pose that met the last."""

    kind: ClassVar[str] = "track"

    path: tuple[Point, ...] = Field(
        min_length=1, max_length=MAX_POINTS, description="The points to pass through, in the assembly's frame."
    )

    @property
    def goals(self) -> Floats:
        return np.array(self.path)

    def measure(self, variants: Variants) -> Measure:
        poses, gaps = variants.solve(self.ties(variants))
        return self.measured(gaps, variants, poses)

    def describe(self, residual: float) -> str:
        return f"{self.part} stays within {residual:.3g} m of its path"
