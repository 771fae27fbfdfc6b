"""Fold the whole assembly into a box."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from kitbash.geometry.transforms import apply
from kitbash.model.linkage import Ties
from kitbash.objectives import probes
from kitbash.objectives.objective import Objective, Residuals
from kitbash.objectives.variants import Variants
from kitbash.records import Point, Positive


class FitBox(Objective):
    """In some pose, every part must lie inside a box along the assembly's axes.

    Args:
        center: The middle of the box, in the assembly's frame.
        size: The lengths of the box's sides.
    """

    kind: ClassVar[str] = "fit_box"

    center: Point
    size: tuple[Positive, Positive, Positive]

    def measure(self, variants: Variants) -> Residuals:
        centre, half = np.array(self.center), np.array(self.size) / 2
        surfaces = {name: variants.surface(name) for name in variants.assembly.placements}
        ties = [variants.hold(name, probes.extremes(surface), centre, half) for name, surface in surfaces.items()]
        poses, gaps = variants.solve(Ties.joined(ties))
        firsts = np.cumsum([0] + [len(each.carriers) for each in ties[:-1]])
        outside = np.maximum.reduceat(gaps[:, 0], firsts, axis=1)  # by part, so that each has its own slope
        if len(variants) == 1:  # a lone assembly can afford every vertex
            motions = variants.linkage.motions(poses)
            for row, (name, surface) in enumerate(surfaces.items()):
                beyond = np.abs(apply(variants.transform(name, motions)[0, 0], surface.vertices) - centre) - half
                outside[0, row] = np.linalg.norm(np.maximum(beyond, 0), axis=1).max()
        return self.measured(outside, variants, poses)

    def describe(self, residual: float) -> str:
        return f"folded, it stands {residual:.3g} m out of the box" if residual else "it folds into the box"
