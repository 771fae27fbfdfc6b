"""Lay one body on another of the same shape.

Area-weighted moments do not change when a surface is cut into other triangles, so they give the starts. The solver
refines those, with each point of the source as its own target.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.transforms import affine, rotation, unit
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh
from kitbash.placement.vdf.solver import Field, solve

SIMILAR = 0.25  # parents whose log spreads differ by more, once scaled, are not worth registering
ROUND = SIMILAR / 8  # a body whose log spreads along two axes differ by less may be right at any angle about the third
SPIN_STEP = 15  # degrees between the starts about such an axis
WIDTH = 0.002  # Welsch width in diagonals: fine enough to tell a hinge lug from its absence
SAME_ROTATION = 10 * WIDTH  # two rotations whose entries all differ by less are one
POINTS = 1024  # on the source, for the last stage
FEW_POINTS = 128  # for the first
KEPT_UNSOLVED = 8  # starts that go on as they are: a few points could pull an exact one off along a free direction
KEPT_SOLVED = 16


class Moments(NamedTuple):
    spreads: Floats  # (3,): the surface's standard deviations, the least first
    axes: Floats  # the rotation whose rows are their directions


@memoized
def registrations(source: Mesh, target: Mesh) -> tuple[Floats, Floats]:
    """Distinct similarities (n, 4, 4) that lay `source` on `target`, and their mismatches; the best first."""
    source_spreads = _measure_moments(source).spreads
    target_spreads = _measure_moments(target).spreads
    scale = float(np.linalg.norm(target_spreads) / np.linalg.norm(source_spreads))
    if np.abs(np.log(target_spreads / source_spreads / scale)).max() > SIMILAR:
        return np.empty((0, 4, 4)), np.empty(0)

    size = np.linalg.norm(source_spreads) * np.sqrt(12)  # the diagonal, for a box
    to_field = affine(np.eye(3) / size, -source.centroid / size)
    points = (source.sample(POINTS, np.random.default_rng(0))[0] - source.centroid) / size
    field = Field(points, points, np.ones(POINTS), np.full(POINTS, WIDTH), np.zeros(POINTS, int))
    scales = (scale * size / (1 + SIMILAR), scale * size * (1 + SIMILAR))

    def refine(starts: Floats, count: int, iterations: int, widen: tuple[float, float]) -> tuple[Floats, Floats]:
        """Solve on `count` points, and keep the best of the starts that end at each rotation."""
        solved = solve(field.thinned(count), target.index, starts, iterations=iterations, widen=widen, scales=scales)
        order = np.argsort(solved.mismatches, kind="stable")
        rotations = unit(solved.placements[order, :3, :3].swapaxes(1, 2))
        is_same = np.abs(rotations[:, None] - rotations).max((2, 3)) < SAME_ROTATION
        kept = order[~np.triu(is_same, 1).any(0)]
        return solved.placements[kept], solved.mismatches[kept]

    starts = affine(_list_rotations(source, target) * scale * size, target.centroid)
    unsolved, _ = refine(starts, FEW_POINTS, iterations=0, widen=(1, 1))
    solved, _ = refine(starts, FEW_POINTS, iterations=8, widen=(20, 2))
    starts = np.concatenate([unsolved[:KEPT_UNSOLVED], solved[:KEPT_SOLVED]])
    placements, mismatches = refine(starts, POINTS, iterations=6, widen=(3, 1))
    return placements @ to_field, mismatches


def _list_rotations(source: Mesh, target: Mesh) -> Floats:
    """The rotations (n, 3, 3) that lay the principal axes, or the dominant frames, on each other."""
    spreads, source_axes = _measure_moments(source)
    target_axes = _measure_moments(target).axes
    rotations = [target_axes.T @ CUBE_ROTATIONS @ source_axes, target.frame.T @ CUBE_ROTATIONS @ source.frame]
    for axis in (0, 2):
        lesser, greater = np.delete(spreads, axis)
        if np.log(greater / lesser) < ROUND:
            spun = rotation(np.eye(3)[axis], np.radians(range(0, 360, SPIN_STEP)))
            flipped = spun @ np.diag([-1, 1, -1])
            rotations.append(target_axes.T @ np.concatenate([spun, flipped]) @ source_axes)
    return np.concatenate(rotations)


def _measure_moments(mesh: Mesh) -> Moments:
    variances, axes = np.linalg.eigh(mesh.covariance)
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    return Moments(np.sqrt(np.maximum(variances, 1e-6 * variances[2])), axes.T)
