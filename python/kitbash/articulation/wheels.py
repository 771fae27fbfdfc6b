"""Wheels: round pieces with a level axis, on which the mesh stands."""

from __future__ import annotations

import numpy as np

from kitbash.articulation.elevation import CELLS, Elevation
from kitbash.articulation.pieces import Pieces
from kitbash.geometry.arrays import Flags, Floats

SMALLEST = 0.08 * CELLS  # diameter in cells; below it are castors and feet
ROUND = 1.12  # the most that a wheel's farthest point exceeds half its height; for a square it is 1.41


def wheels(pieces: Pieces, view: Elevation) -> list[int]:
    """The pieces that are wheels on the near half of `view`. Of several on one axle there, the largest."""
    (width, height, depth), middles = np.ptp(view.boxes, axis=1).T, view.boxes.mean(1)
    likely = (height > SMALLEST) & (np.abs(width - height) < 0.15 * height) & (depth < 0.95 * height)
    likely &= (view.boxes[:, 0, 1] - view.boxes[:, 0, 1].min() < 0.05 * height) & (height < 0.9 * height.max())
    likely &= pieces.is_whole
    likely &= middles[:, 2] > (view.depth + 1) / 2 - 1e-3 * view.frame[2].sum()  # a wheel in the middle is taken once
    found: list[int] = []
    for piece in sorted(np.flatnonzero(likely).tolist(), key=lambda piece: -height[piece]):
        is_round = radii(pieces, view, middles[piece, :2])[piece] < ROUND * height[piece] / 2
        if is_round and all(np.hypot(*(middles[piece] - middles[other])[:2]) > height[other] / 2 for other in found):
            found.append(piece)
    return found


def radii(pieces: Pieces, view: Elevation, centre: Floats) -> Floats:
    """How far each piece reaches from the line of sight through `centre` (2,), in cells."""
    distances = np.linalg.norm(view.cells(pieces.surface.vertices)[:, :2] - centre, axis=1)
    found = np.zeros(len(view.boxes))
    np.maximum.at(found, pieces.labels, distances[pieces.surface.faces].max(1, keepdims=True))
    return found


def members(pieces: Pieces, view: Elevation, centre: Floats, diameter: float) -> Flags:
    """The pieces that turn with the wheel whose outer face is at `centre` (3,): its tyre, rim and hub."""
    near = np.abs(view.boxes[..., 2] - centre[2]).max(1) < diameter
    near &= np.abs(view.boxes[..., 2].mean(1) - centre[2]) < diameter / 2
    return near & pieces.is_whole & (radii(pieces, view, centre[:2]) < ROUND * diameter / 2)
