"""COV and MMD of made objects against a reference set, by the instantiation distance (Liu et al., CAGE, 2024)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.checks.states import opening_motions
from kitbash.geometry.arrays import Floats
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


class Cloud:
    """Points of an object's surface in each state, in random order."""

    def __init__(self, asset: Asset) -> None:
        from scipy.spatial import KDTree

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
        self.trees = [KDTree(state, compact_nodes=False, balanced_tree=False) for state in self.points]

    def squares(self, other: Cloud, start: int) -> float:
        """What one batch of these points adds to the distance from `other`."""
        batches = zip(other.trees, self.points[:, start : start + BATCH], strict=True)
        return sum(float(np.square(tree.query(batch)[0]).sum()) for tree, batch in batches) / self.points[..., 0].size


def instantiation_distance(a: Cloud, b: Cloud, beyond: float = math.inf) -> float:
    """The mean over the states of the Chamfer distance; or infinity, as soon as that is sure to exceed `beyond`."""
    total = 0.0
    for start in range(0, max(a.points.shape[1], b.points.shape[1]), BATCH):
        total += a.squares(b, start) + b.squares(a, start)
        if total > beyond:
            return math.inf
    return total


def likeness(made: Sequence[Cloud], references: Sequence[Cloud]) -> Likeness:
    """Only each object's nearest counts, so the likeliest pairs go first and the rest are given up early."""
    guesses = np.array([[_guess(a, b) for b in references] for a in track(made, "Comparing")])
    table: Floats = np.full(guesses.shape, np.inf)
    for index in track(np.argsort(guesses, axis=None, kind="stable"), "Finding the nearest"):
        row, column = divmod(int(index), len(references))
        beyond = max(table[row].min(), table[:, column].min())
        table[row, column] = instantiation_distance(made[row], references[column], beyond)
    return Likeness(len(set(table.argmin(1))) / len(references), float(table.min(0).mean()))


def _guess(a: Cloud, b: Cloud) -> float:
    return (a.squares(b, 0) * a.points.shape[1] + b.squares(a, 0) * b.points.shape[1]) / BATCH
