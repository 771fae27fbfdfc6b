"""A rotation matrix as the formats spell it."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats


def quaternion(matrix: Floats) -> Floats:
    """(w, x, y, z) of the rotation `matrix` (3, 3)."""
    products = np.empty((4, 4))  # 4 q q^T; its row with the largest diagonal entry is the best conditioned
    products[0, 0] = 1 + np.trace(matrix)
    products[0, 1:] = products[1:, 0] = (matrix - matrix.T)[[2, 0, 1], [1, 2, 0]]
    products[1:, 1:] = matrix + matrix.T + (1 - np.trace(matrix)) * np.eye(3)
    row = products[products.diagonal().argmax()]
    return (row / np.linalg.norm(row)).round(14)


def roll_pitch_yaw(matrix: Floats) -> Floats:
    """URDF's angles for the rotation `matrix` (3, 3).

    At a pitch of 90 degrees the yaw is noise. The roll is taken after that yaw is undone, and so makes up for it.
    """
    level = np.hypot(matrix[0, 0], matrix[1, 0])
    yaw = np.arctan2(matrix[1, 0], matrix[0, 0]) if level > 1e-12 else 0.0
    row = np.cos(yaw) * matrix[1] - np.sin(yaw) * matrix[0]
    return np.array([np.arctan2(-row[2], row[1]), np.arctan2(-matrix[2, 0], level), yaw]).round(14)
