"""Scoring trials cheaply, and examining closely the few that seem to do the task."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from kitbash.checks.certificate import survey
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.objectives import clashes
from kitbash.objectives.objective import PRECISION
from kitbash.objectives.task import THOROUGH, Scores, Task

COLLISION_LOSS = 2.0  # the loss of any collision at all, beside its depth


class Referee:
    """Collision checks are expensive and most pairs never meet, so a pair is scored only once it has been seen to.

    Of the `loose` parts, whose sockets are not rigid, those that bear on the task are `sliding`. Only collisions
    that these could end are held against a trial.
    """

    def __init__(self, task: Task, assembly: Assembly, loose: Collection[str]) -> None:
        self.task, self._assembly, self._effort = task, assembly, 1
        self.sliding = task.involved(assembly).intersection(loose)
        self._moving = {member for name in self.sliding for member in assembly.asset.below(name)}
        strangers = clashes.strangers(assembly) if self._moving else {}
        self._strangers = {pair: always for pair, always in strangers.items() if self._moving.intersection(pair)}
        self._watched: dict[clashes.Pair, bool] = {}

    def score(self, transforms: Floats, share: float = 1.0) -> Scores:
        """As `Task.score`, with the watched pairs' collisions in the losses and in what counts as met."""
        losses, met, depths = self.task.score(self._assembly, transforms, self._effort, share, self._watched)
        collisions = (depths / (PRECISION * self._assembly.asset.diagonal) + COLLISION_LOSS * (depths > 0)).sum(1)
        return Scores(losses + collisions, met & ~depths.any(1), depths)

    def examine(self, trial: Assembly) -> tuple[bool, bool]:
        """Whether `trial` meets the objectives, and whether it is clear. What was missed is looked for from now on."""
        met = all(result.verdict.passed for result in self.task.judge(trial))
        colliding = self._collisions(trial) if met and self._moving else {}
        if colliding.items() <= self._watched.items() and (colliding or not met):
            transforms = np.array([[placement.transform for placement in trial.placements.values()]])
            if self.score(transforms).met[0]:
                self._effort = min(2 * self._effort, THOROUGH)
        self._watched |= colliding
        return met, not colliding

    def _collisions(self, trial: Assembly) -> dict[clashes.Pair, bool]:
        """The pairs that the certificate refuses, and the links of long chains that meet in the task's own poses."""
        far = {pair: False for pair, always in self._strangers.items() if not always}
        depths = self.task.score(trial, None, THOROUGH, 1.0, far).clashes[0] if far else ()
        colliding = {pair: False for pair, depth in zip(far, depths, strict=True) if depth}
        for outcome in survey(trial, (), 0.0, self._moving):
            if outcome.failed:
                first, second = sorted(outcome.pair.names, key=list(trial.placements).index)
                colliding[first, second] = True
        return colliding
