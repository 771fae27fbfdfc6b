"""A piecewise-linear resizing along three axes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from kitbash.geometry.arrays import Floats


@dataclass(frozen=True, eq=False)
class Warp:
    """Each axis has knots (n, 2): rising pairs of a coordinate before and after.

    `slopes` are those of the detail, which also hold beyond the knots and set the scale of textures that tile.

    Triangles that reach below `split` on the third axis take the knots `box` along the first two. That sizes a drawer's
    box apart from its front.
    """

    frame: Floats  # the rotation whose rows are the axes
    knots: tuple[Floats, ...]
    slopes: tuple[float, ...]
    split: float = -np.inf
    box: tuple[Floats, ...] = ()
    pivot: Floats | None = None  # a point, before the warp, that the joint is moved to

    @staticmethod
    def from_json(data: Mapping[str, Any]) -> Warp:
        knots, box = (tuple(np.array(axis, float) for axis in data.get(key, ())) for key in ("knots", "box"))
        split, pivot = data["split"] if box else -np.inf, np.array(data["pivot"], float) if "pivot" in data else None
        return Warp(np.array(data["frame"], float), knots, tuple(data["slopes"]), split, box, pivot)

    def as_json(self) -> dict[str, Any]:
        knots, box = ([axis.tolist() for axis in axes] for axes in (self.knots, self.box))
        whole = {"frame": self.frame.tolist(), "knots": knots, "slopes": list(map(float, self.slopes))}
        whole |= {} if self.pivot is None else {"pivot": self.pivot.tolist()}
        return whole | ({"split": float(self.split), "box": box} if box else {})

    def apply(self, points: Floats, in_box: bool = False) -> Floats:
        """Where `points` (..., 3) go."""
        local = points @ self.frame.T
        for axis, knots in enumerate((*self.box, self.knots[2]) if in_box else self.knots):
            along, slope = local[..., axis], self.slopes[axis]
            local[..., axis] = slope * along + np.interp(along, knots[:, 0], knots[:, 1] - slope * knots[:, 0])
        return local @ self.frame
