"""The global search of the energy: thousands of starts on a few points, then ever fewer on ever more.

Placements here go from the field's frame to the parent's.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS, UP, UPRIGHT_ROTATIONS, frame_about, random_rotations
from kitbash.geometry.transforms import affine, rotation, scale_of, split_similarity, unit
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import distinct
from kitbash.placement.vdf.exemplar import Exemplar
from kitbash.placement.vdf.solver import solve

STARTS = 2400  # enough to find a socket that is a hundredth of its parent's area
STAGES = ((32, 5, (6.0, 3.0), 300), (96, 8, (3.0, 1.5), 32))  # points, iterations, widening, and how many go on

Costs = Callable[[Floats], Floats]  # of placements (n, 4, 4)


def surface_points(parent: Mesh, count: int, near: Floats | None, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Points on `parent`, around `near` if it is given, and the normals there."""
    points, faces = parent.sample(count if near is None else 8 * count, rng)
    by_face = rng.random(len(faces)) < 1 / 3  # a small socket has little area but many triangles
    faces[by_face] = rng.choice(np.flatnonzero(parent.areas), by_face.sum())
    points[by_face] = parent.vertices[parent.faces[faces[by_face]]].mean(1)
    if near is not None:
        kept = rng.permutation(np.argsort(np.linalg.norm(points - near, axis=1))[:count])
        points, faces = points[kept], faces[kept]
    return points, unit(parent.area_vectors[faces])


def start_rotations(
    exemplar: Exemplar, parent: Mesh, normals: Floats, upright: bool, rng: np.random.Generator
) -> Floats:
    """One rotation for each of the parent's `normals`: by the two dominant frames, by that normal, or at random."""
    count = len(normals)
    level = upright & (rng.random(count) < 3 / 4)
    upright_ones, squares = (
        rng.choice(parent.frame.T @ turns @ exemplar.parent.frame, count)
        for turns in (UPRIGHT_ROTATIONS, CUBE_ROTATIONS)
    )
    away, normals = unit(_contacts(exemplar, 64, rng)[1].mean(0) + 1e-9), normals * rng.choice([-1, 1], (count, 1))
    spins, found = rng.uniform(0, 2 * np.pi, count), random_rotations(count, rng)
    by_frames, by_normal, at_random = rng.choice(3, count, p=(0.65, 0.25, 0.1)) == np.arange(3)[:, None]
    found[by_frames] = np.where(level[:, None, None], upright_ones, squares)[by_frames]
    yaws = np.where(at_random, spins, np.arctan2(normals[:, 1], normals[:, 0]) - np.arctan2(away[1], away[0]))
    yawed, tilted = level & ~by_frames, by_normal & ~level
    found[yawed] = rotation(UP, yaws[yawed])
    found[tilted] = frame_about(normals[tilted]).swapaxes(1, 2) @ rotation(UP, spins[tilted]) @ frame_about(away)
    return found


def touching(exemplar: Exemplar, linear: Floats, points: Floats, rng: np.random.Generator) -> Floats:
    """The placements with these `linear` parts that put one of the exemplar's contact points on each of `points`."""
    return affine(linear, points - (linear @ _contacts(exemplar, len(points), rng)[0][..., None])[..., 0])


def descend(
    exemplar: Exemplar,
    parent: Mesh,
    starts: Floats,
    favoured: Floats,
    scales: tuple[float, float],
    prior: Costs,
    crossing: Costs,
) -> Floats:
    """Solve in stages, dropping the worse placements after each. The `favoured` starts skip the first cut."""
    for stage, (points, iterations, widen, kept) in enumerate(STAGES):
        field = exemplar.field.thinned(points)
        solved = solve(field, parent.index, starts, iterations=iterations, widen=widen, scales=scales)
        costs = (solved.mismatches + solved.energies) / 2 + prior(solved.placements)
        if stage:
            rows = distinct(exemplar, solved.placements @ exemplar.to_field, costs, 3 * kept)
            starts = solved.placements[rows]
            starts = starts[np.argsort(costs[rows] + crossing(starts), kind="stable")[:kept]]
        else:
            starts = np.concatenate([solved.placements[np.argsort(costs, kind="stable")[:kept]], favoured])
    return solve(exemplar.field, parent.index, starts, iterations=16, widen=(1.5, 1.0), scales=scales).placements


def _contacts(exemplar: Exemplar, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Points of the source's parent that the closed part lies nearest to, and the directions from them to it."""
    field = exemplar.field
    offsets = (field.points - field.targets)[field.poses == 0]
    drawn = rng.choice(np.argsort(np.linalg.norm(offsets, axis=1))[: len(offsets) // 3], count)
    return field.targets[drawn], unit(offsets[drawn] + 1e-9)


def seated(exemplar: Exemplar, parent: Mesh, transforms: Floats, resize: bool) -> Floats:
    """`transforms` from the source's frame, solved for their translations and, if `resize`, their scales too."""
    found, free = np.empty_like(transforms), (False,) * 3 + (True,) * 3 + (resize,)
    placements, strains = split_similarity(transforms @ exemplar.from_field)
    strains, rows = np.unique(strains.round(9) + 0.0, axis=0, return_inverse=True)
    for number, strain in enumerate(strains):
        starts = placements[rows.ravel() == number]
        sizes = scale_of(starts)
        field, scales = exemplar.field.thinned(160).strained(strain), (sizes.min() / 1.5, sizes.max() * 1.5)
        solved = solve(field, parent.index, starts, iterations=12, widen=(4, 1), scales=scales, free=free)
        found[rows.ravel() == number] = solved.placements @ affine(strain) @ exemplar.to_field
    return found
