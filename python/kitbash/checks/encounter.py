"""What the native collision queries take: two meshes, their joints, and the contact that they may have."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kitbash import _core
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import bvh_of
from kitbash.geometry.native import call
from kitbash.geometry.transforms import scale_of
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

RESOLUTION = 2e-5  # of the smaller mesh's diagonal: surfaces this near may count as touching
ROUNDING = 1e-6  # of the larger one's: a floor under the resolution, well above the search trees' single precision
FAR_TRAVEL = 1e-14  # of the largest limit: another floor, for files that give a huge one to mean none


class Gearing(NamedTuple):
    """A freedom's value is multiplier x parameter + offset."""

    parameter: int
    multiplier: float = 1.0
    offset: float = 0.0


class Hub(NamedTuple):
    """A solid cylinder about the line through `origin` along the unit `axis`, between two distances along it."""

    origin: Floats
    axis: Floats
    ends: tuple[float, float]
    radius: float


class Allowance(NamedTuple):
    """The first body may touch the second within `depth` of `exemplar`, and in `hub`; all in its own mesh's frame."""

    exemplar: Mesh
    depth: float
    hub: Hub | None


class Body:
    """`mesh` under the affine `placement`, moved by the freedoms of `chain`, the outermost first."""

    def __init__(
        self, mesh: Mesh, placement: Floats | None = None, chain: Sequence[tuple[Freedom, Gearing]] = ()
    ) -> None:
        matrix = np.eye(4) if placement is None else np.ascontiguousarray(placement, float)
        links = [(bool(link.slides), link.origin.tolist(), link.axis.tolist(), *gearing) for link, gearing in chain]
        self.native = call(_core.Body, bvh_of(mesh.index), matrix, links)
        self.size = mesh.diagonal * float(scale_of(matrix))


def resolution(*sizes: float) -> float:
    return max(RESOLUTION * min(sizes), ROUNDING * max(sizes), float(np.finfo(np.float32).tiny))


def encounter(
    first: Body, second: Body, margin: float, ranges: ArrayLike = (), allowance: Allowance | None = None
) -> _core.Encounter:
    """The two over the `ranges` (parameters, 2). They meet if they come within `margin` outside the allowance."""
    allowed = None
    if allowance is not None:
        exemplar, depth, hub = allowance
        cylinder = None if hub is None else (hub.origin.tolist(), hub.axis.tolist(), hub.ends, hub.radius)
        allowed = _core.Allowance(bvh_of(exemplar.index), depth, cylinder)
    ranges = np.array(ranges, float).reshape(-1, 2)
    fine = max(resolution(first.size, second.size), FAR_TRAVEL * float(np.abs(ranges).max(initial=0)))
    return call(_core.Encounter, first.native, second.native, ranges, margin, fine, allowed)
