"""The motion that shows an asset off."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Flags, Floats
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose

WIDEST_SWING = 2.0  # radians: past this a door hides its opening, and a robot folds into itself


@dataclass(frozen=True, eq=False)
class Motion:
    """From closed to open and back; or, where `task` has poses, through those."""

    asset: Asset
    task: tuple[Floats, ...] = ()

    @cached_property
    def spins(self) -> Flags:
        """Which coordinates turn for ever."""
        return np.array([f.continuous for part in self.asset.parts.values() for f in part.joint.freedoms], bool)

    @cached_property
    def closed(self) -> Floats:
        return self.asset.kinematics.complete(closed_pose(self.asset))

    @cached_property
    def open(self) -> Floats:
        """Each driven coordinate towards its farther limit. The others are yet to be completed."""
        least, greatest = self.asset.kinematics.limits.T
        travel = np.where(greatest - self.closed >= self.closed - least, greatest, least) - self.closed
        slides = np.array([f.slides for part in self.asset.parts.values() for f in part.joint.freedoms], bool)
        return self.closed + np.where(slides, travel, np.clip(travel, -WIDEST_SWING, WIDEST_SWING))

    def opened(self, share: ArrayLike) -> Floats:
        """The complete poses (..., d) at `share` (...) of the way from closed to open."""
        return self.asset.kinematics.complete(self.closed + np.asarray(share)[..., None] * (self.open - self.closed))

    def ends(self) -> Floats:
        """Two poses that tell the story, (2, d)."""
        return np.array([self.closed, self.task[len(self.task) // 2] if self.task else self.opened(1.0)])

    def cycle(self, count: int) -> Floats:
        """`count` complete poses (count, d) that play as a loop."""
        phase = np.arange(count)[:, None] / count
        there_and_back = (1 - np.cos(2 * np.pi * phase)) / 2
        if self.task:
            keys = np.array(self.task if self.task[1:] else [self.closed, *self.task])
            keys[:, self.spins] = np.unwrap(keys[:, self.spins], axis=0)
            weights = np.maximum(0, 1 - np.abs(there_and_back * (len(keys) - 1) - np.arange(len(keys))))
            return self.asset.kinematics.complete(weights @ keys)
        travel = np.where(self.spins, 2 * np.pi * phase, there_and_back * (self.open - self.closed))
        return self.asset.kinematics.complete(self.closed + travel)
