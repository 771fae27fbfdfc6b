"""The keys `tailor`, `finish` and `warp` of a part."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

import numpy as np
from msgspec import Meta

from kitbash.model.warp import Warp
from kitbash.placement.request import Request
from kitbash.records import Number, Point, Positive, Record

TAILORED_STRETCH = 1.5  # the least that the search may reshape a tailored part by, where no opening gives its sides

Knots = Annotated[tuple[tuple[Number, Number], ...], Meta(min_length=2)]


class WarpEntry(Record):
    """A piecewise-linear map along each of three axes, in the source's frame at rest.

    Args:
        frame: The axes: unit vectors at right angles.
        knots: For each axis, rising pairs of [before, after].
        slopes: Beyond the knots, and of textures that tile.
        split: Triangles that reach below this on the third axis are the box.
        box: The knots of a drawer's box, on the first two axes.
        pivot: Where the joint is moved to, before the warp.
    """

    frame: tuple[Point, Point, Point]
    knots: tuple[Knots, Knots, Knots]
    slopes: tuple[Positive, Positive, Positive]
    split: Number | None = None
    box: tuple[Knots, Knots] | None = None
    pivot: Point | None = None

    @property
    def warp(self) -> Warp:
        return Warp.from_json(self.model_dump(exclude_none=True))

    def _check(self) -> None:
        if not np.allclose(np.array(self.frame) @ np.transpose(self.frame), np.eye(3), atol=1e-4):
            raise ValueError("the rows of `frame` must be unit vectors at right angles")
        if not all((np.diff(knots, axis=0) > 0).all() for knots in (*self.knots, *(self.box or ()))):
            raise ValueError("both numbers must rise from each knot to the next")
        if (self.split is None) != (self.box is None):
            raise ValueError("give both `split` and `box`, or neither")


def with_tailoring(request: Request, tailor: bool, finish: str) -> Request:
    stretch = max(request.stretch, TAILORED_STRETCH) if tailor and not request.span else request.stretch
    return replace(request, stretch=stretch, tailor=tailor, finish=finish)
