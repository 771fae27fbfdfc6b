"""The poses that a simulation starts from."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.kinematics import Kinematics


def rest_pose(kinematics: Kinematics) -> Floats:
    """The pose nearest zero that the limits, couplings and loops allow."""
    return kinematics.complete(np.clip(0.0, *kinematics.limits.T))


def open_pose(kinematics: Kinematics, closed: Floats) -> Floats:
    """The pose with each driven joint at the limit that is farther from `closed`."""
    low, high = kinematics.limits.T
    return kinematics.complete(np.where(kinematics.driven, np.where(closed - low > high - closed, low, high), closed))
