"""Lay one body on another of the same shape."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.transforms import affine, rotation, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.vdf.solver import Field, solve

SIMILAR = 0.25  # parents whose log spreads differ by more, once scaled, are not worth registering
WIDTH = 0.002  # Welsch width in diagonals: fine enough to tell a hinge lug from its absence


@memoized
def registrations(source: Mesh, target: Mesh) -> tuple[Floats, Floats]:
    """Distinct similarities (n, 4, 4) that lay `source` on `target`, and their mismatches; the best first.

    Area-weighted moments do not change when a surface is cut into other triangles, so they give the starts.
    """
    (source_spread, source_axes), (target_spread, target_axes) = _moments(source), _moments(target)
    scale = float(np.linalg.norm(target_spread) / np.linalg.norm(source_spread))
    if np.abs(np.log(target_spread / source_spread / scale)).max() > SIMILAR:
        return np.empty((0, 4, 4)), np.empty(0)
    rotations = [target_axes.T @ CUBE_ROTATIONS @ source_axes, target.frame.T @ CUBE_ROTATIONS @ source.frame]
    for axis, (first, second) in ((0, (1, 2)), (2, (0, 1))):
        if abs(np.log(source_spread[first] / source_spread[second])) < SIMILAR / 8:  # round: any angle may be right
            spun = rotation(np.eye(3)[axis], np.radians(range(0, 360, 15)))
            rotations.append(target_axes.T @ np.concatenate([spun, spun @ np.diag([-1, 1, -1])]) @ source_axes)
    size = np.linalg.norm(source_spread) * np.sqrt(12)  # the diagonal, for a box
    points = (source.sample(1024, np.random.default_rng(0))[0] - source.centroid) / size
    field = Field(points, points, np.ones(len(points)), np.full(len(points), WIDTH), np.zeros(len(points), int))
    bounds = (scale * size / (1 + SIMILAR), scale * size * (1 + SIMILAR))

    def refined(starts: Floats, count: int, iterations: int, widen: tuple[float, float]) -> tuple[Floats, Floats]:
        """The best of each set of starts that end at one rotation."""
        solved = solve(field.thinned(count), target.index, starts, iterations=iterations, widen=widen, scales=bounds)
        order = np.argsort(solved.mismatches, kind="stable")
        columns = unit(solved.placements[order, :3, :3].swapaxes(1, 2))
        kept = order[~np.triu(np.abs(columns[:, None] - columns).max((2, 3)) < 10 * WIDTH, 1).any(0)]
        return solved.placements[kept], solved.mismatches[kept]

    starts = affine(np.concatenate(rotations) * scale * size, target.centroid)
    # An exact start is kept as it is too: a few points could pull it off along a direction that they leave free.
    starts = np.concatenate([refined(starts, 128, 0, (1, 1))[0][:8], refined(starts, 128, 8, (20, 2))[0][:16]])
    placements, mismatches = refined(starts, len(points), 6, (3, 1))
    return placements @ affine(np.eye(3) / size, -source.centroid / size), mismatches


def _moments(mesh: Mesh) -> tuple[Floats, Floats]:
    """The surface's standard deviations (3,), least first, and the rotation whose rows are their axes."""
    variances, axes = np.linalg.eigh(mesh.covariance)
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    return np.sqrt(np.maximum(variances, 1e-6 * variances[2])), axes.T
