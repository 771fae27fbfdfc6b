"""Solvers of one energy, all in NumPy, on the same native closest points and the same linearisation."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.lie import sim3_exp
from kitbash.geometry.transforms import unit
from kitbash.model.mesh import Mesh
from kitbash.placement.vdf.solver import DAMPING, Field

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from reference import solver as reference

WIDENING = np.geomspace(4.0, 1.0, 30)  # the factor on the widths, by iteration
LONGEST = 0.25  # radians or diagonals: the bound that damping puts on the other solvers' steps
HALVINGS = 6


class Queries:
    """Closest points and their faces' normals. `passes` counts how often the whole field was asked for."""

    def __init__(self, parent: Mesh) -> None:
        self._index, self._normals, self.passes = parent.index, unit(parent.area_vectors), 0

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        self.passes += 1
        nearest = self._index.closest(points)
        return nearest.points, self._normals[nearest.faces]


Solver = Callable[[Field, Queries, Floats], Iterator[Floats]]  # the placement after each iteration


def local_global(field: Field, queries: Queries, placement: Floats, coupling: float) -> Iterator[Floats]:
    for factor in WIDENING:
        step = reference.iterate(field, queries, placement, factor, (0, np.inf), (True,) * 7, DAMPING, coupling)
        yield (placement := placement @ sim3_exp(step))


def gauss_newton(field: Field, queries: Queries, placement: Floats) -> Iterator[Floats]:
    """Reweighted least squares, with one system for all poses."""
    return local_global(field._replace(poses=np.zeros_like(field.poses)), queries, placement, 0.0)


def newton(field: Field, queries: Queries, placement: Floats) -> Iterator[Floats]:
    """The Welsch function's own curvature, with negative eigenvalues flipped, and a backtracking line search."""
    residuals, jacobian, _ = reference.linearise(field, queries, placement)
    for factor in WIDENING:
        sharpness = (factor * field.widths) ** -2
        kept = field.weights * np.exp(-0.5 * sharpness * residuals**2)
        hessian = jacobian.T * (kept * sharpness * (1 - sharpness * residuals**2)) @ jacobian
        curvatures, axes = np.linalg.eigh(hessian)
        floor = reference.LEAST_DAMPING * kept @ sharpness
        step = -axes @ (axes.T @ (jacobian.T @ (kept * sharpness * residuals)) / (np.abs(curvatures) + floor))
        step *= LONGEST / max(np.linalg.norm(step), LONGEST)
        for length in 0.5 ** np.arange(HALVINGS):
            moved = placement @ sim3_exp(length * step)
            linearised = reference.linearise(field, queries, moved)
            if field.weights @ np.exp(-0.5 * sharpness * linearised[0] ** 2) >= kept.sum():
                break
        placement, (residuals, jacobian, _) = moved, linearised
        yield placement
