"""Lead a point of a part along a path."""

from __future__ import annotations

from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from kitbash.geometry.arrays import Floats
from kitbash.objectives.objective import Residuals
from kitbash.objectives.reach import Following
from kitbash.objectives.variants import Variants
from kitbash.records import Point

MAX_POINTS = 10_000  # each is an IK solve for every sample


class Track(Following):
    """A point of a part must pass through a path's points in order, each from the pose that met the last.

    Args:
        path: The points to pass through, in the assembly's frame.
    """

    kind: ClassVar[str] = "track"

    path: Annotated[tuple[Point, ...], Meta(min_length=1, max_length=MAX_POINTS)]

    @property
    def goals(self) -> Floats:
        return np.array(self.path)

    def measure(self, variants: Variants) -> Residuals:
        poses, gaps = variants.solve(self.ties(variants))
        return self.measured(gaps, variants, poses)

    def describe(self, residual: float) -> str:
        return f"{self.part} stays within {residual:.3g} m of its path"
