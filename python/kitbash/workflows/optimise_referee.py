"""Scoring trials cheaply, and examining closely the few that seem to do the task."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from kitbash.checks.certificate import survey
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.objectives import clashes
from kitbash.objectives.objective import PRECISION
from kitbash.objectives.task import THOROUGH, Scores, Task

CLASH = 2.0  # the loss of any collision at all, beside its depth


class Finding(NamedTuple):
    met: bool
    clear: bool  # no two parts collide that the search could part
    instructive: bool  # it showed the quick score something that it had missed


class Referee:
    """Collisions are dear to measure and most pairs never meet, so a pair is scored only once it has been seen to."""

    def __init__(self, task: Task, assembly: Assembly, movable: Collection[str]) -> None:
        self._task, self._assembly, self._effort = task, assembly, 1
        self._moving = {member for name in movable for member in assembly.asset.below(name)}
        strangers = clashes.strangers(assembly)
        self._strangers = {pair: always for pair, always in strangers.items() if self._moving.intersection(pair)}
        self._watched: dict[clashes.Pair, bool] = {}

    def score(self, transforms: Floats, share: float = 1.0) -> Scores:
        """As `Task.score`, with the watched pairs' collisions in the losses and in what counts as met."""
        losses, met, depths = self._task.score(
            self._assembly, transforms, self._effort, share, [*self._watched.items()]
        )
        collisions = (depths / (PRECISION * self._assembly.asset.diagonal) + CLASH * (depths > 0)).sum(1)
        return Scores(losses + collisions, met & ~depths.any(1), depths)

    def meets(self, trial: Assembly) -> bool:
        return all(result.verdict.passed for result in self._task.judge(trial))

    def examine(self, trial: Assembly) -> Finding:
        """Judge `trial` exactly, and look more closely from now on at whatever is wrong with it."""
        met = self.meets(trial)
        depths = self._task.score(trial, None, THOROUGH, 1.0, [*self._strangers.items()]).clashes[0]
        colliding = {
            pair: always for (pair, always), depth in zip(self._strangers.items(), depths, strict=True) if depth
        }
        for outcome in survey(trial, (), 0.0, self._moving) if met else ():
            if outcome.failed:
                first, second = sorted(outcome.pair.names, key=list(trial.placements).index)
                colliding[first, second] = True
        instructive = not colliding.items() <= self._watched.items()
        self._watched |= colliding
        if not instructive and (colliding or not met) and self._effort < THOROUGH:
            self._effort, instructive = 2 * self._effort, True
        return Finding(met, not colliding, instructive)
