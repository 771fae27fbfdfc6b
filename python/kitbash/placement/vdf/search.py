"""The global search of the energy: many starts on a few points, then ever fewer on ever more.

Placements here go from the field's frame to the parent's.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS, UP, UPRIGHT_ROTATIONS, frame_about, random_rotations
from kitbash.geometry.transforms import affine, rotation, scale_of, split_similarity, unit
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import distinct
from kitbash.placement.vdf.exemplar import Exemplar
from kitbash.placement.vdf.solver import solve

Costs = Callable[[Floats], Floats]  # of placements (n, 4, 4)


class SolverStage(NamedTuple):
    points: int  # of the field
    iterations: int
    widen: tuple[float, float]


COARSE = SolverStage(32, 5, (6.0, 3.0))
MIDDLE = SolverStage(96, 8, (3.0, 1.5))
SEATING = SolverStage(128, 10, (4.0, 1.0))  # from a start that is about right
SURVIVORS = 1 / 8  # share of the starts that go on from the coarse stage
BY_FACE = 1 / 3  # share of the starts that are drawn by face: a small socket has little area but many triangles
HINT_SHARE = 1 / 8  # of the parent's surface, nearest to a hint, that gets all the starts
LEVEL_SHARE = 3 / 4  # of the starts that are upright, if that is preferred
ROTATION_SHARES = (0.65, 0.25, 0.1)  # by the dominant frames, by the parent's normal, and at random
SEATING_RANGE = 1.5  # either way, of the size


def draw_points(parent: Mesh, count: int, near: Floats | None, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Points on `parent`, around `near` if it is given, and the normals there."""
    points, faces = parent.sample(count if near is None else round(count / HINT_SHARE), rng)
    by_face = rng.random(len(faces)) < BY_FACE
    faces[by_face] = rng.choice(np.flatnonzero(parent.areas), by_face.sum())
    points[by_face] = parent.vertices[parent.faces[faces[by_face]]].mean(1)
    kept = np.arange(count)
    if near is not None:
        kept = rng.permutation(np.argsort(np.linalg.norm(points - near, axis=1))[:count])
    return points[kept], unit(parent.area_vectors[faces[kept]])


def draw_rotations(
    exemplar: Exemplar, parent: Mesh, normals: Floats, upright: bool, rng: np.random.Generator
) -> Floats:
    """One rotation for each of the parent's `normals`: by the two dominant frames, by that normal, or at random."""
    count = len(normals)
    is_level = upright & (rng.random(count) < LEVEL_SHARE)
    by_frames, by_normal, at_random = rng.choice(3, count, p=ROTATION_SHARES) == np.arange(3)[:, None]
    rotations = random_rotations(count, rng)
    for turns, rows in (UPRIGHT_ROTATIONS, by_frames & is_level), (CUBE_ROTATIONS, by_frames & ~is_level):
        rotations[rows] = parent.frame.T @ rng.choice(turns, rows.sum()) @ exemplar.parent.frame

    # The way from the source's parent to the part goes onto the normal, whose sign can't be trusted.
    away = unit(_list_contacts(exemplar)[1].mean(0) + 1e-9)
    normals = normals * rng.choice([-1, 1], (count, 1))
    spins = rng.uniform(0, 2 * np.pi, count)
    yaws = np.where(at_random, spins, np.arctan2(normals[:, 1], normals[:, 0]) - np.arctan2(away[1], away[0]))
    yawed = is_level & ~by_frames
    rotations[yawed] = rotation(UP, yaws[yawed])
    tilted = by_normal & ~is_level
    rotations[tilted] = frame_about(normals[tilted]).swapaxes(1, 2) @ rotation(UP, spins[tilted]) @ frame_about(away)
    return rotations


def touch_points(exemplar: Exemplar, linear: Floats, points: Floats, rng: np.random.Generator) -> Floats:
    """The placements with these `linear` parts that put one of the exemplar's contact points on each of `points`."""
    contacts = rng.choice(_list_contacts(exemplar)[0], len(points))
    return affine(linear, points - np.einsum("nij,nj->ni", linear, contacts))


def _list_contacts(exemplar: Exemplar) -> tuple[Floats, Floats]:
    """Points of the source's parent that the nearest third of the closed part faces, and the directions to the part."""
    field = exemplar.field
    offsets = (field.points - field.targets)[field.poses == 0]
    nearest = np.argsort(np.linalg.norm(offsets, axis=1))[: len(offsets) // 3]
    return field.targets[nearest], unit(offsets[nearest] + 1e-9)


def descend(
    exemplar: Exemplar, parent: Mesh, starts: Floats, scales: tuple[float, float], prior: Costs, most: int
) -> Floats:
    """Solve in stages, dropping the worse placements after each. The `most` best distinct ones are solved in full."""

    def run_stage(stage: SolverStage, placements: Floats) -> tuple[Floats, Floats]:
        field = exemplar.field.thinned(stage.points)
        solved = solve(field, parent.index, placements, iterations=stage.iterations, widen=stage.widen, scales=scales)
        return solved.placements, (solved.mismatches + solved.energies) / 2 + prior(solved.placements)

    placements, costs = run_stage(COARSE, starts)
    survivors = np.argsort(costs, kind="stable")[: round(SURVIVORS * len(starts))]
    placements, costs = run_stage(MIDDLE, placements[survivors])
    rows = distinct(exemplar, placements @ exemplar.to_field, costs, most)
    solved = solve(exemplar.field, parent.index, placements[rows], iterations=12, widen=(1.5, 1.0), scales=scales)
    return solved.placements


def seat(exemplar: Exemplar, parent: Mesh, transforms: Floats, resize: bool) -> Floats:
    """`transforms` from the source's frame, solved for their translations and, if `resize`, their scales too."""
    free = (False, False, False, True, True, True, resize)
    placements, strains = split_similarity(transforms @ exemplar.from_field)
    strains, strain_numbers = np.unique(strains.round(9) + 0.0, axis=0, return_inverse=True)
    seated = np.empty_like(transforms)
    for number, strain in enumerate(strains):  # the solver takes similarities, so a stretch goes into the field
        rows = strain_numbers.ravel() == number
        sizes = scale_of(placements[rows])
        solved = solve(
            exemplar.field.thinned(SEATING.points).strained(strain),
            parent.index,
            placements[rows],
            iterations=SEATING.iterations,
            widen=SEATING.widen,
            scales=(sizes.min() / SEATING_RANGE, sizes.max() * SEATING_RANGE),
            free=free,
        )
        seated[rows] = solved.placements @ affine(strain) @ exemplar.to_field
    return seated
