"""The attachment energy (Eq. 7) in its robust form, and the local-global solver (Eqs. 8 and 9), batched.

For a placement P of scale s, a sample x and its target q, let c be the closest point of the parent to P x, and n the
direction to it. The residual is r = n . (P q - c) / s. The energy is the weighted mean of 1 - exp(-r^2 / 2 width^2).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.mesh_index import MeshIndex, with_bvh
from kitbash.geometry.native import packed

DAMPING = 4.0  # a step is at most 1 / (2 sqrt(DAMPING)) radians or diagonals: about as far as closest points hold
COUPLING = 0.9  # with 20 poses, a direction that only one of them fixes still closes a third of its gap each iteration


class Field(NamedTuple):
    """Samples of a posed part, in a frame where the part has a unit diagonal and lies near the origin."""

    points: Floats  # (n, 3)
    targets: Floats  # (n, 3): each point's closest point on the source's parent
    weights: Floats  # (n,): in any unit
    widths: Floats  # (n,): of the Welsch function
    poses: Ints  # (n,): sorted labels

    def strained(self, strain: Floats) -> Field:
        """The field under the linear map `strain` (3, 3)."""
        return self._replace(points=self.points @ strain.T, targets=self.targets @ strain.T)

    def thinned(self, count: int) -> Field:
        """`count` of the points, spread over the poses and solved as one pose."""
        kept = np.linspace(0, len(self.points) - 1, count).astype(int)
        return Field._make(column[kept] for column in self)._replace(poses=np.zeros(count, int))


class Solved(NamedTuple):
    """Where each start ended. Both scores lie in [0, 1] and use the plain widths."""

    placements: Floats  # (..., 4, 4)
    energies: Floats
    mismatches: Floats  # as the energy, but of the whole vector (P q - c) / s


def solve(
    field: Field,
    parent: MeshIndex,
    starts: ArrayLike,
    *,
    iterations: int = 30,
    widen: tuple[float, float] = (4.0, 1.0),
    scales: tuple[float, float] = (0.0, math.inf),
    free: Sequence[bool] = (True,) * 7,
    damping: float = DAMPING,
    coupling: float = COUPLING,
) -> Solved:
    """Refine `starts` (..., 4, 4): similarities, mirrored or not, from the field's frame to the parent's.

    The local step (Eq. 8) is a damped, reweighted Gauss-Newton step Q = P Exp(xi) for each pose, and the global step
    (Eq. 9) moves P to their mean.
    A start stops once it has settled, and `iterations=0` only scores. The result does not depend on the thread count.

    Args:
        widen: the factor on the widths falls geometrically from the first to the second.
        scales: the least and greatest scale, which hold if the scale is free.
        free: which of (turn x, y, z, shift x, y, z, log scale), in the field's frame, may change.
        damping: times the mean squared residual, it is added to the Hessian's diagonal.
        coupling: the share of a pose's Hessian that is replaced by the mean of all poses'. At 0 the poses are
            independent, as in the paper; at 1, or with one pose, the iteration is plain Gauss-Newton.
    """
    starts, points = packed(starts, "starts", (4, 4)), packed(field.points, "points", (3,)).reshape(-1, 3)
    targets, poses = (
        packed(field.targets, "targets", (3,)).reshape(-1, 3),
        packed(field.poses, "poses", whole=True).ravel(),
    )
    weights, widths = packed(field.weights, "weights").ravel(), packed(field.widths, "widths").ravel()
    rows, flags = starts.reshape(-1, 4, 4), [bool(flag) for flag in free]

    def solved(bvh: Any) -> tuple[Floats, Floats, Floats]:
        return _core.solve(
            points, targets, weights, widths, poses, bvh, rows, iterations, widen, scales, flags, damping, coupling
        )

    placements, energies, mismatches = with_bvh(parent, len(rows) * len(points) * (iterations + 1), solved)
    batch = starts.shape[:-2]
    return Solved(placements.reshape(starts.shape), energies.reshape(batch), mismatches.reshape(batch))
