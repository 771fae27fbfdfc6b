"""Where the new parent is like the part's own, the two can be laid over each other, and the part comes along."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kitbash.attachment.solver import Field, solve
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_TURNS
from kitbash.geometry.transforms import affine, rotation
from kitbash.model.mesh import Mesh

SIMILAR = 0.25  # parents whose log spreads differ by more, once scaled, are not worth laying over each other
ROUND = 0.03  # two log spreads this close leave the axes between them undecided
SPINS = 24  # starts about an axis of that kind
POINTS = 1024
WIDTH = 0.002  # Welsch width in diagonals: fine enough to tell a hinge lug from its absence
TWIN = 0.1  # an overlay with a greater mismatch is of a different shape


@dataclass(frozen=True, eq=False)
class Overlays:
    """Similarities (n, 4, 4) that lay the source's parent over the new one, and their mismatches; best first."""

    transforms: Floats
    mismatches: Floats
    known: bool = False  # the new parent is the source's own, and was put there by this transform


def overlays(source: Mesh, target: Mesh) -> Overlays:
    """The distinct overlays that the two surfaces' moments and dominant frames lead to."""
    (source_spread, source_axes), (target_spread, target_axes) = _moments(source), _moments(target)
    scale = float(np.linalg.norm(target_spread) / np.linalg.norm(source_spread))
    if np.abs(np.log(target_spread / source_spread / scale)).max() > SIMILAR:
        return Overlays(np.empty((0, 4, 4)), np.empty(0))
    turns = [target_axes.T @ CUBE_TURNS @ source_axes, target.frame.T @ CUBE_TURNS @ source.frame]
    for axis, (first, second) in ((0, (1, 2)), (2, (0, 1))):
        if abs(np.log(source_spread[first] / source_spread[second])) < ROUND:
            spins = rotation(np.eye(3)[axis], np.arange(SPINS) * 2 * np.pi / SPINS)
            over = rotation(np.eye(3)[1], np.pi)
            turns.append(target_axes.T @ np.concatenate([spins, spins @ over]) @ source_axes)

    size = np.linalg.norm(source_spread) * np.sqrt(12)  # the diagonal, for a box
    to_field = affine(np.eye(3) / size, -source.centroid / size)
    points = (source.sample(POINTS, np.random.default_rng(0))[0] - source.centroid) / size
    bounds = (0.8 * scale * size, 1.25 * scale * size)

    def refine(starts: Floats, count: int, iterations: int, widen: tuple[float, float]) -> tuple[Floats, Floats]:
        field = Field(points[:count], points[:count], np.ones(count), np.full(count, WIDTH), np.zeros(count, int))
        solved = solve(field, target.index, starts, iterations=iterations, widen=widen, scales=bounds)
        order = np.argsort(solved.mismatches, kind="stable")
        return solved.placements[order], solved.mismatches[order]

    starts = affine(np.concatenate(turns) * scale * size, target.centroid)
    # An exact start is kept as it is too: a few points could pull it off along a direction that they leave free.
    placements = np.concatenate([refine(starts, 128, 0, (1, 1))[0][:12], refine(starts, 128, 8, (20, 2))[0][:24]])
    placements, mismatches = refine(placements[_distinct(placements)], POINTS, 6, (3, 1))
    kept = _distinct(placements)
    return Overlays(placements[kept] @ to_field, mismatches[kept])


def _moments(mesh: Mesh) -> tuple[Floats, Floats]:
    """The surface's standard deviations (3,), least first, and the rotation whose rows are their axes."""
    variances, axes = np.linalg.eigh(mesh.covariance)
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    return np.sqrt(np.maximum(variances, 1e-6 * variances[2])), axes.T


def _distinct(placements: Floats) -> list[int]:
    linear = placements[:, :3, :3] / np.linalg.norm(placements[:, :3, :1], axis=1, keepdims=True)
    kept: list[int] = []
    for index, turn in enumerate(linear):
        if not kept or np.abs(linear[kept] - turn).max((1, 2)).min() > 0.02:
            kept.append(index)
    return kept
