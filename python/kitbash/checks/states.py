"""The poses at which the paper's metrics compare and measure objects."""

from __future__ import annotations

import math

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose


def opening_motions(asset: Asset, count: int, turn: float | None = None) -> Floats:
    """Each part's motion (count, parts, 4, 4) as all joints go together from closed to their farther limit.

    If `turn` is given, every turning joint opens by that many radians, whatever its limits.
    """
    kinematics = asset.kinematics
    closed = closed_pose(asset)
    low, high = kinematics.limits.T
    travel = np.where(high - closed >= closed - low, high, low) - closed
    for column, (name, index) in enumerate(kinematics.coordinates):
        if turn is not None and not asset.parts[name].joint.freedoms[index].slides:
            travel[column] = math.copysign(turn, travel[column])
    return kinematics.motions(kinematics.complete(closed + np.linspace(0, 1, count)[:, None] * travel))
