"""The poses that a simulation starts from."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.kinematics import Kinematics


def rest_pose(kinematics: Kinematics) -> Floats:
    """The pose nearest the sources' own start that the limits, couplings and loops allow."""
    starts = [freedom.start for part in kinematics.parts.values() for freedom in part.joint.freedoms]
    return kinematics.complete(np.clip(starts, *kinematics.limits.T))


def finite_travel(asset: Asset) -> Floats:
    """The range (d, 2) of each coordinate; one turn, for those that have no end."""
    return np.where(np.isfinite(asset.travel), asset.travel, asset.kinematics.limits)


def open_pose(kinematics: Kinematics, closed: Floats) -> Floats:
    """The pose with each driven joint at the limit that is farther from `closed`."""
    low, high = kinematics.limits.T
    return kinematics.complete(np.where(kinematics.driven, np.where(closed - low > high - closed, low, high), closed))
