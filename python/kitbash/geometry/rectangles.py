"""Axis-aligned rectangles, each as its least and its greatest corner, (..., 2, 2). They broadcast."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats

OUTWARD = np.array([[-1], [1]])  # the sign of a step away from the middle, at each corner


def side_lengths(rectangles: Floats) -> Floats:
    return rectangles[..., 1, :] - rectangles[..., 0, :]


def area_of(rectangles: Floats) -> Floats:
    return side_lengths(rectangles).prod(-1)


def grown(rectangles: Floats, margin: float) -> Floats:
    """With every side moved outward by `margin`. This serves boxes (..., 2, 3) too."""
    return rectangles + np.array([[-margin], [margin]])


def shared_area(first: Floats, second: Floats) -> Floats:
    low = np.maximum(first[..., 0, :], second[..., 0, :])
    high = np.minimum(first[..., 1, :], second[..., 1, :])
    return np.maximum(high - low, 0).prod(-1)


def iou(first: Floats, second: Floats) -> Floats:
    """The intersection over the union. One of each pair must have an area."""
    shared = shared_area(first, second)
    return shared / (shared_area(first, first) + shared_area(second, second) - shared)
