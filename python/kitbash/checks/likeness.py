"""COV and MMD of made objects against a reference set, by the instantiation distance (Liu et al., CAGE, 2024)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.checks.states import opening_motions
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.mesh_index import MeshIndex
from kitbash.geometry.transforms import apply
from kitbash.model.asset import Asset
from kitbash.progress import track

POINTS = 2048  # on each part that moves as one
STATES = 5
TURN = math.pi / 2  # radians that every turning joint opens by
DIAGONAL = 2.0  # each closed object's box is centred and scaled to this, so that size and place do not count
BATCH = 256  # points measured between looks at whether a pair can still be anyone's nearest


class Likeness(NamedTuple):
    coverage: float  # share of the references that are the nearest one of some made object
    matching_distance: float  # mean over the references of the distance to the nearest made object

    @staticmethod
    def of(distances: Floats) -> Likeness:
        """From the `distances` (made, references)."""
        return Likeness(len(set(distances.argmin(1))) / distances.shape[1], float(distances.min(0).mean()))


class Cloud:
    """Points of an object's surface in each state, in random order."""

    def __init__(self, asset: Asset) -> None:
        motions, rng = opening_motions(asset, STATES, TURN), np.random.default_rng(0)
        bodies = [
            (motions[:, row], asset.part(name).part.surface)
            for row, name in enumerate(asset.parts)
            if asset.rigid_top(name) == name
        ]
        closed = np.concatenate([apply(motion[0], surface.vertices) for motion, surface in bodies])
        low, high = closed.min(0), closed.max(0)
        points = np.concatenate([apply(motion, surface.sample(POINTS, rng)[0]) for motion, surface in bodies], axis=1)
        self.points = (rng.permutation(points, axis=1) - (low + high) / 2) * DIAGONAL / np.linalg.norm(high - low)


class _Searchable:
    """A cloud with a search tree for each state. The trees take several times its memory, so few are kept."""

    def __init__(self, cloud: Cloud) -> None:
        self.points = cloud.points
        dots = np.arange(self.points.shape[1])[:, None].repeat(3, 1)  # triangles that are points
        self.trees = [MeshIndex(state, dots) for state in self.points]

    def squares(self, other: _Searchable, start: int) -> float:
        """What one batch of these points adds to the distance from `other`."""
        batches = zip(other.trees, self.points[:, start : start + BATCH], strict=True)
        total = sum(float(np.square(tree.closest(batch).distances).sum()) for tree, batch in batches)
        return total / self.points[..., 0].size

    def guess(self, other: _Searchable) -> float:
        return self.squares(other, 0) * self.points.shape[1] + other.squares(self, 0) * other.points.shape[1]

    def distance(self, other: _Searchable, beyond: float = math.inf) -> float:
        """Infinity, as soon as the distance is sure to exceed `beyond`."""
        total = 0.0
        for start in range(0, max(self.points.shape[1], other.points.shape[1]), BATCH):
            total += self.squares(other, start) + other.squares(self, start)
            if total > beyond:
                return math.inf
        return total


def instantiation_distance(a: Cloud, b: Cloud) -> float:
    """The mean over the states of the Chamfer distance."""
    return _Searchable(a).distance(_Searchable(b))


def likeness(made: Sequence[Cloud], references: Sequence[Cloud]) -> Likeness:
    return Likeness.of(nearest_distances(made, references))


def nearest_distances(made: Sequence[Cloud], references: Sequence[Cloud], barred: Flags | None = None) -> Floats:
    """Distances (made, references) that are exact for the least of each row and column; `barred` pairs are infinite.

    Only each object's nearest counts, so the likeliest pairs go first and the rest are given up early, as infinite too.
    """
    targets = [_Searchable(cloud) for cloud in references]
    table = np.full((len(made), len(targets)), np.inf)
    for index, cloud in enumerate(track(made, "Comparing")):
        subject, row, least = _Searchable(cloud), table[index], table.min(0)
        for column in np.argsort([subject.guess(target) for target in targets], kind="stable"):
            if barred is None or not barred[index, column]:
                row[column] = subject.distance(targets[column], max(row.min(), least[column]))
    return table
