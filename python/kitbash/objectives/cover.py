"""Hide a region behind parts when they are closed."""

from __future__ import annotations

from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import crosses
from kitbash.geometry.transforms import apply, cross, scale_of, unit
from kitbash.objectives.objective import PRECISION, Objective, Residuals
from kitbash.objectives.variants import Variants
from kitbash.records import Point

GRID = 20  # points along each side of the region, at unit effort
DEPTH = 0.15  # of the region's diagonal: a part further before or behind it, as on the back wall, covers nothing
GAPS = 0.05  # of the area: the default tolerance, which allows for the gaps round and between doors


class Cover(Objective):
    """When closed, parts must hide a flat region from a viewer straight in front of it.

    Args:
        parts: The parts that cover the region between them.
        corners: The region's corners, in order round it.
    """

    kind: ClassVar[str] = "cover"

    parts: Annotated[tuple[str, ...], Meta(min_length=1)]
    corners: tuple[Point, Point, Point, Point]

    def _check(self) -> None:
        edges = np.roll(self.corners, -1, axis=0) - np.array(self.corners)
        turns = cross(edges, np.roll(edges, -1, axis=0))
        if not (turns @ turns.T > 0).all():
            raise ValueError("give the corners in order round a convex region that has an area")

    def named_parts(self) -> tuple[str, ...]:
        return self.parts

    def measure(self, variants: Variants) -> Residuals:
        points, areas, reach = self._grid(GRID * variants.effort)
        motions = variants.linkage.motions(variants.closed)
        hidden = np.zeros((len(variants), len(points)), bool)
        distances = np.full(hidden.shape, np.inf)
        for name in self.parts:
            at, index = variants.transform(name, motions)[:, 0], variants.surface(name).index
            before, behind = (apply(np.linalg.inv(at), points + side * reach).reshape(-1, 3) for side in (1, -1))
            hidden |= crosses(index, before, behind).reshape(hidden.shape)
            gaps = index.closest((before + behind) / 2).distances.reshape(hidden.shape)
            distances = np.minimum(distances, gaps * scale_of(at)[:, None])
        bare = ~hidden @ areas
        pull = (~hidden * distances) @ areas  # leads towards a region that is missed altogether
        return Residuals(bare, bare / GAPS + pull / (PRECISION * variants.size), variants.closed)

    def shortfalls(self, variants: Variants) -> dict[str, Floats]:
        motions, middle = variants.linkage.motions(variants.closed), np.mean(self.corners, axis=0)
        return {
            name: middle - apply(variants.transform(name, motions)[0, 0], variants.surface(name).centroid)
            for name in self.parts
        }

    def allowance(self, size: float) -> float:
        return GAPS if self.tolerance is None else self.tolerance

    def describe(self, residual: float) -> str:
        return (
            f"closed, {' and '.join(self.parts)} leave{'s' * (len(self.parts) == 1)} {residual:.1%} of the region bare"
        )

    def _grid(self, count: int) -> tuple[Floats, Floats, Floats]:
        """Points over the region, the share of its area that each stands for, and how far to look along its normal."""
        a, b, c, d = np.array(self.corners)
        u, v = ((np.indices((count, count)) + 0.5) / count).reshape(2, -1, 1)
        near, far = a + u * (b - a), d + u * (c - d)
        areas = np.linalg.norm(cross((1 - v) * (b - a) + v * (c - d), far - near), axis=1)
        reach = DEPTH * np.linalg.norm(c - a) * unit(cross(c - a, d - b))
        return near + v * (far - near), areas / areas.sum(), reach
