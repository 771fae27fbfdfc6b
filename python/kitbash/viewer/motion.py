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
LOOP_PLAY = 2e-3  # of the diagonal: a pin that opens by less still counts as closed, as it does in the page
CLOSING_STEP = 1.5  # in a task's longest steps: if its end is this near its start, it plays round and round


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

    @cached_property
    def route(self) -> tuple[Floats, bool]:
        """The poses (k, d) to pass through for the task, and whether they end where they start, as a crank's do."""
        keys = np.array([*self.task, self.task[0]] if self.task[1:] else [self.closed, *self.task, self.closed])
        keys = self._unwind(keys)
        steps = np.abs(np.diff(keys, axis=0))
        circles = len(self.task) > 3 and bool((steps[-1] <= CLOSING_STEP * steps[:-1].max(0) + 1e-9).all())
        return (keys if circles and steps[-1].max(initial=0) > 1e-6 else keys[:-1]), circles

    def _unwind(self, keys: Floats) -> Floats:
        """`keys` with each endless joint going the short way round, unless that would pull a loop open."""
        unwound = keys.copy()
        unwound[:, self.spins] = np.unwrap(keys[:, self.spins], axis=0)
        if not self.asset.loops:
            return unwound
        kinematics = self.asset.kinematics
        routes = np.array([unwound, keys])
        halfway = kinematics.complete((routes[:, 1:] + routes[:, :-1]) / 2)
        short_way, as_given = kinematics.gaps(halfway).max((1, 2))
        return keys if short_way > as_given + LOOP_PLAY * self.asset.diagonal else unwound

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
            keys, circles = self.route
            at = (phase if circles else there_and_back) * (len(keys) - 1)
            return self.asset.kinematics.complete(np.maximum(0, 1 - np.abs(at - np.arange(len(keys)))) @ keys)
        travel = np.where(self.spins, 2 * np.pi * phase, there_and_back * (self.open - self.closed))
        return self.asset.kinematics.complete(self.closed + travel)
