"""Bring points of parts to targets, all in one pose."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.linkage import Ties
from kitbash.model.mesh import Mesh
from kitbash.objectives.objective import Objective, Residuals
from kitbash.objectives.variants import Variants
from kitbash.records import Point


class Following(Objective):
    """An objective on one point of a part: an end effector.

    Args:
        part: The part that carries the point.
        point: The point, in the part's source asset at rest. By default the centroid of its surface.
    """

    part: str
    point: Point | None = None

    def named_parts(self) -> tuple[str, ...]:
        return (self.part,)

    @property
    def goals(self) -> Floats:
        """Where the point must get to, (frames, 3)."""
        raise NotImplementedError

    def point_on(self, surface: Mesh) -> Floats:
        """The point, given the part's `surface` in its source."""
        return surface.centroid if self.point is None else np.array(self.point, float)

    def ties(self, variants: Variants) -> Ties:
        """The point held to each of its `goals` in turn."""
        point = self.point_on(variants.surface(self.part))
        return variants.hold(self.part, np.array([point]), self.goals[:, None], weight=self.weight**0.5)

    def shortfalls(self, variants: Variants) -> dict[str, Floats]:
        ties = self.ties(variants)
        ends = ties.ends(variants.linkage.motions(variants.solve(ties)[0]))[0, :, 0]
        return {self.part: (ends[:, 1] - ends[:, 0]).mean(0)}


class Reach(Following):
    """A point of a part must get to a target. All of a design's reach objectives are met in one pose.

    Args:
        target: Where the point must get to, in the assembly's frame.
    """

    kind: ClassVar[str] = "reach"

    target: Point

    @property
    def goals(self) -> Floats:
        return np.array([self.target])

    def measure(self, variants: Variants) -> Residuals:
        together = [other for other in variants.objectives if isinstance(other, Reach)] or [self]
        if self.kind not in variants.memo:
            ties = [reach.ties(variants) for reach in together]
            variants.memo[self.kind] = variants.solve(Ties.joined(ties))
        poses, gaps = variants.memo[self.kind]
        return self.measured(gaps[..., together.index(self)], variants, poses)

    def describe(self, residual: float) -> str:
        return f"{self.part} gets within {residual:.3g} m of its target"
