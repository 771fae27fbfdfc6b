"""The outer level of retargeting: a beam search over edits, for the least sum of the task's loss and their cost."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kitbash.edit.changes import is_tied
from kitbash.edit.retarget.branches import REMOVE_COST, Branch
from kitbash.edit.retarget.graph import Graph, Proposal
from kitbash.edit.retarget.in_socket import remountings, substitutions
from kitbash.errors import KitbashError
from kitbash.library.lazy import LazyLibrary
from kitbash.objectives.objective import Objective
from kitbash.objectives.task import Task
from kitbash.optimize.search import MAX_DESIGNS, Budget
from kitbash.pipeline.sockets import front_of
from kitbash.progress import track
from kitbash.report.result import Result, conclude

BEAM = 2  # graphs that are edited further, at each depth
# A graph's energy is the cost of its edits, about 1 each, and these.
FAILED_COST = 5.0  # for a failed check, a part with no match, or a nudge by a third: more than any one edit
UNMET_COST = 12.0  # for an objective: more than three edits and a failed check


@dataclass(eq=False)
class ScoredGraph:
    """A graph with its quick score. The exact verdicts are expensive, so they are worked out on demand."""

    graph: Graph
    seed: int
    trim: bool
    children: dict[bool, list[ScoredGraph]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        scores = Task(self.graph.objectives).score(self.graph.assembly)
        self.loss, self.seems_met = float(scores.losses[0]), bool(scores.met[0])

    @cached_property
    def result(self) -> Result:
        return conclude([self.graph.draft], seed=self.seed, trim=self.trim, objectives=self.graph.objectives)

    @cached_property
    def unmet(self) -> list[Objective]:
        verdicts = self.result.report["objectives"]
        return [goal for goal, verdict in zip(self.graph.objectives, verdicts, strict=False) if not verdict["passed"]]

    @cached_property
    def faults(self) -> list[str]:
        """The parts that a failed check names, once for each failure."""
        checks = self.result.report["checks"]
        pairs = [*checks["collision"]["collisions"], *checks["collision"]["undecided"]]
        named = [part for pair in pairs for part in pair["parts"]]
        return [*named, *checks["fit"].get("parts", ()), *checks["rooted"]["floating"]]

    @property
    def promise(self) -> float:
        lacks = 0 if self.seems_met else UNMET_COST + 2 * math.log1p(self.loss)
        return self.graph.cost + FAILED_COST * self.graph.misfit + lacks

    @property
    def energy(self) -> float:
        report = self.result.report
        unmet = sum(not verdict["passed"] for verdict in report["objectives"])
        failed = sum(not verdict["passed"] for verdict in report["checks"].values())
        lacks = UNMET_COST * unmet + FAILED_COST * failed + 2 * math.log1p(self.loss) * bool(unmet)
        return self.graph.cost + lacks + FAILED_COST * (self.graph.misfit + 3 * self._nudges * bool(self.graph.edits))

    @cached_property
    def _nudges(self) -> float:
        """How far the checks had to move the corners of parts, in their diagonals."""
        planned, checked = self.graph.assembly.asset.parts, self.result.asset.parts
        pairs = ((planned[name].surface, checked[name].surface) for name in self.graph.draft.candidates)
        return sum(float(np.abs(old.bounds - new.bounds).max()) / old.diagonal for old, new in pairs)

    def suspects(self) -> list[str]:
        """The moving parts that may be to blame, each with those above it."""
        asset = self.graph.assembly.asset
        named = [part for goal in self.unmet for part in goal.named_parts()] + self.faults
        moving = [name for name, part in asset.parts.items() if part.parent and part.joint.freedoms]
        if any(goal.kind != "avoid" and not goal.named_parts() for goal in self.unmet) or (self.unmet and not named):
            named += moving
        blamed = (top for part in named for top in reversed(moving) if part in asset.below(top))
        return [name for name in dict.fromkeys(blamed) if not is_tied(self.graph.assembly, name)][:MAX_DESIGNS]


class EditSearch:
    """Edits of the graph's own parts are searched first; the library is opened only if they do not do."""

    def __init__(self, start: ScoredGraph, library: LazyLibrary, budget: Budget) -> None:
        self._start, self._library, self._budget = start, library, budget
        self.best, self.history, self.tried = start, [start.energy], 0

    def run(self, most_edits: int) -> ScoredGraph:
        self._descend(most_edits, borrow=False)
        if self._library.places and (self.best.energy >= REMOVE_COST or FAILED_COST * self.best.graph.misfit > 1):
            self._descend(most_edits, borrow=True)
        return self.best

    def _descend(self, most_edits: int, borrow: bool) -> None:
        beam = [self._start]
        for _ in range(most_edits):
            beam = [trial for trial in beam if trial.graph.cost + 1 < self.best.energy]
            grown = [
                (child, trial)
                for trial in beam
                for borrowed in {False, borrow}
                for child in self._children(trial, borrowed)
            ]
            grown.sort(key=lambda pair: pair[0].promise)
            beam, seen = [], set()
            for child, parent in grown[: MAX_DESIGNS + BEAM]:
                if child.graph.cost >= self.best.energy or (len(beam) >= BEAM and not child.seems_met):
                    continue
                self._examine(child)
                nearer = child.loss < 0.95 * parent.loss and (parent.unmet or not child.unmet)
                if (nearer or len(child.faults) < len(parent.faults)) and frozenset(child.graph.edits) not in seen:
                    seen.add(frozenset(child.graph.edits))
                    beam.append(child)
            beam = sorted(beam, key=lambda trial: trial.energy)[:BEAM]

    def _examine(self, trial: ScoredGraph) -> None:
        """Judge `trial` exactly, and keep it if it is the best so far."""
        self.best = min(self.best, trial, key=lambda other: other.energy)

    def _children(self, trial: ScoredGraph, borrowed: bool) -> list[ScoredGraph]:
        """The graphs one edit away, the cheapest edits first, until no costlier one could be better than the best."""
        if borrowed not in trial.children:
            children = trial.children[borrowed] = []
            proposals = sorted(self._proposals(trial, borrowed), key=lambda proposal: proposal.cost)
            examined = 0
            for proposal in track(proposals, f"Trying edit {len(trial.graph.edits) + 1}"):
                if trial.graph.cost + proposal.cost >= self.best.energy:
                    break
                if child := self._tried(trial, proposal):
                    children.append(child)
                    if child.seems_met and examined < MAX_DESIGNS:
                        examined += 1
                        self._examine(child)
                self.history.append(self.best.energy)
        return trial.children[borrowed]

    def _tried(self, trial: ScoredGraph, proposal: Proposal) -> ScoredGraph | None:
        self.tried += 1
        try:
            if (graph := proposal.make()) is None:
                return None
            edits, cost = (*graph.edits, proposal.description), graph.cost + proposal.cost
            graph = replace(graph, edits=edits, cost=cost, unedited=self._start.graph.draft)
            return ScoredGraph(graph, trial.seed, trial.trim)
        except KitbashError:  # an objective, such as a callable, needs a part or a joint that the edit took away
            return None

    def _proposals(self, trial: ScoredGraph, borrowed: bool) -> Iterator[Proposal]:
        graph = trial.graph
        for name in trial.suspects():
            branch = Branch(graph, name, trial.unmet, trial.seed, self._budget)
            rigid = front_of(graph.assembly.asset.part(name)) is not None
            if borrowed:
                yield from (
                    substitutions(graph, name, self._library.parts)
                    if rigid
                    else branch.replacements(self._library.parts)
                )
            else:
                yield from remountings(graph, name) if rigid else ()
                yield from branch.variants(rigid)
