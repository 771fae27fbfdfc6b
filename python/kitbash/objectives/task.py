"""All of a design's objectives together: one score for a search to lower, and one verdict for each."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Flags, Floats
from kitbash.model.assembly import Assembly
from kitbash.objectives import clashes
from kitbash.objectives.closure import Closure
from kitbash.objectives.custom import Custom, PosedAssembly
from kitbash.objectives.objective import Assessment, Objective
from kitbash.objectives.variants import Variants

THOROUGH = 4  # the effort of a verdict, which is given only a few times

Goal = Objective | Callable[[PosedAssembly], float]


class Scores(NamedTuple):
    losses: Floats  # (variants,): the weighted sum, about one for each objective that is at its tolerance
    met: Flags  # (variants,)
    clashes: Floats  # (variants, pairs): how deep each pair that was asked about runs together, in metres


class Task:
    """`objectives`, and the closure of any loops. A bare callable is wrapped in `Custom`."""

    def __init__(self, objectives: Iterable[Goal]) -> None:
        self.objectives = [as_objective(goal, index) for index, goal in enumerate(objectives)]

    @property
    def open_ended(self) -> bool:
        """Whether some cost is to be made as low as it will go, so that no design is good enough to stop at."""
        return any(isinstance(objective, Custom) and objective.tolerance is None for objective in self.objectives)

    def prepared(self, assembly: Assembly) -> Assembly:
        """`assembly` with the couplings that `sync` asks for. Raises if an objective cannot apply to it."""
        for index, objective in enumerate(self.objectives):
            with _blaming(index, objective):
                assembly = objective.prepared(assembly)
        return assembly

    def involved(self, assembly: Assembly) -> set[str]:
        """The parts whose placements can change a residual: those that are named or pinned, and all above them."""
        if not all(objective.named_parts() for objective in self.objectives):
            return set(assembly.placements)
        names = {name for objective in self.objectives for name in objective.named_parts()}
        names |= {name for loop in assembly.loops for name in loop.parts}
        return {name for name in assembly.placements if names.intersection(assembly.asset.below(name))}

    def shortfalls(self, assembly: Assembly) -> dict[str, Floats]:
        """For each part that an objective wants somewhere, a shift (3,) that would take it there."""
        variants = Variants(assembly)
        return {name: shift for objective in self.objectives for name, shift in objective.shortfalls(variants).items()}

    def score(
        self,
        assembly: Assembly,
        transforms: Floats | None = None,
        effort: int = 1,
        share: float = 1.0,
        pairs: Mapping[clashes.Pair, bool] | None = None,
    ) -> Scores:
        """A quick measure of a `prepared` assembly, or of its variants with `transforms` (variants, parts, 4, 4).

        An objective is met within `share` of its tolerance. `pairs` are as in `clashes.strangers`.
        """
        variants = Variants(assembly, transforms, self.objectives, effort)
        losses, met, poses = np.zeros(len(variants)), np.ones(len(variants), bool), [variants.closed]
        for index, objective in enumerate(self._with_closure(assembly)):
            with _blaming(index, objective):
                measure = objective.measure(variants)
            allowance = objective.allowance(variants.size)
            losses += objective.weight * measure.loss
            met &= measure.residual <= share * allowance
            if measure.poses is not None and not any(measure.poses is known for known in poses):
                poses.append(measure.poses)
        return Scores(losses, met, clashes.depths(variants, pairs or {}, np.concatenate(poses, 1)))

    def judge(self, assembly: Assembly) -> list[Assessment]:
        """Each objective's residual and verdict on a `prepared` assembly."""
        variants, results = Variants(assembly, None, self.objectives, THOROUGH), []
        for index, objective in enumerate(self._with_closure(assembly)):
            with _blaming(index, objective):
                results.append(objective.judge(variants))
        return results

    def _with_closure(self, assembly: Assembly) -> list[Objective]:
        return [*self.objectives, Closure()] if assembly.loops else self.objectives


def as_objective(goal: Goal, index: int) -> Objective:
    if isinstance(goal, Objective):
        return goal
    if not callable(goal) or isinstance(goal, type):
        raise KitbashError(
            f"objectives[{index}] is {goal!r:.60}. Give an objective, or a function of a posed assembly."
        )
    return Custom(function=goal)


@contextmanager
def _blaming(index: int, objective: Objective) -> Iterator[None]:
    try:
        yield
    except KitbashError as error:
        raise KitbashError(f"objectives[{index}].{objective.kind}: {error}") from error.__cause__
