"""Sums over points with normals, and the motions that run along such a surface.

A turn w about the origin with a slide t moves the point p across its normal n at the speed (p x n) . w + n . t. The
mean square of that is a quadratic form in (w, t), whose least values give the motions that a surface allows (Gelfand
and Guibas's slippage). Moments add up, so those of a group of pieces cost nothing more.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import cross, unit

TINY = 1e-12
SLIDE_DAMPING = 1e-3  # keeps the axis of a turn near the points, where a slide along them would serve as well


def reduce_by(labels: Ints, values: Floats, count: int, how: np.ufunc = np.add, empty: float = 0.0) -> Floats:
    """The sum, or another reduction, of the rows of `values` that have each of `count` labels."""
    result = np.full((count, *values.shape[1:]), empty)
    if len(labels):
        order = np.argsort(labels, kind="stable")
        starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
        result[labels[order[starts]]] = how.reduceat(values[order], starts)
    return result


class FreestTurn(NamedTuple):
    slips: Floats  # (n, 3): for three turns, least first, the share of the speed that is across the surface
    axes: Floats  # (n, 3): of the first
    origins: Floats  # (n, 3)


@dataclass(frozen=True, eq=False)
class SurfaceMoments:
    """For each of n sets of points, the weighted sum of x x^T, where x is (p x n, n, p, 1)."""

    sums: Floats  # (n, 10, 10)

    @staticmethod
    def of(points: Floats, normals: Floats, weights: Floats, labels: Ints, count: int) -> SurfaceMoments:
        terms = np.column_stack([cross(points, normals), normals, points, np.ones(len(points))])
        order = np.argsort(labels, kind="stable")
        ends = np.searchsorted(labels[order], np.arange(count + 1)).tolist()
        terms = terms[order] * np.sqrt(weights[order, None])
        runs = (terms[start:end] for start, end in pairwise(ends))
        return SurfaceMoments(np.reshape([run.T @ run for run in runs], (count, 10, 10)))

    def grouped(self, labels: Ints, count: int) -> SurfaceMoments:
        return SurfaceMoments(reduce_by(labels, self.sums, count))

    @property
    def weights(self) -> Floats:
        return self.sums[:, 9, 9]

    @cached_property
    def _means(self) -> Floats:
        return self.sums / (self.weights[:, None, None] + TINY**2)

    @property
    def centres(self) -> Floats:
        return self._means[:, 9, 6:9]

    @cached_property
    def covariances(self) -> Floats:
        return self._means[:, 6:9, 6:9] - self.centres[:, :, None] * self.centres[:, None]

    @cached_property
    def spreads(self) -> Floats:
        """The standard deviations (n, 3) along the principal axes, least first."""
        return np.sqrt(np.maximum(np.linalg.eigvalsh(self.covariances), TINY))

    @property
    def facings(self) -> Floats:
        """The mean of n n^T, (n, 3, 3): a slide along t runs across the surface by t . facings t."""
        return self._means[:, 3:6, 3:6]

    @cached_property
    def freest_turn(self) -> FreestTurn:
        to_centre = np.zeros((len(self.sums), 3, 6))  # (p - c) x n = p x n - c x n
        to_centre[:, :, :3] = np.eye(3)
        to_centre[:, :, 3:] = cross(self.centres[:, None], np.eye(3))
        turning = to_centre @ self._means[:, :6, :6] @ to_centre.swapaxes(1, 2)
        mixed = to_centre @ self._means[:, :6, 3:6]
        best_slides = -np.linalg.solve(self.facings + SLIDE_DAMPING * np.eye(3), mixed.swapaxes(1, 2))
        variances, principal = np.linalg.eigh(self.covariances)
        inertias = np.maximum(variances.sum(1, keepdims=True) - variances, TINY)
        whitening = principal / np.sqrt(inertias)[:, None]
        squares, turns = np.linalg.eigh(whitening.swapaxes(1, 2) @ (turning + mixed @ best_slides) @ whitening)
        axes = unit((whitening @ turns[:, :, :1])[..., 0])
        origins = self.centres + cross(axes, (best_slides @ axes[..., None])[..., 0])
        return FreestTurn(np.sqrt(np.clip(squares, 0, 1)), axes, origins)
