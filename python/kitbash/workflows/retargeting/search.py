"""The outer level of retargeting: a beam search over edits, for the least sum of the task's loss and their cost."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kitbash.errors import KitbashError
from kitbash.library.library import Library
from kitbash.objectives.objective import Objective
from kitbash.objectives.task import Task
from kitbash.progress import track
from kitbash.workflows.editing import is_tied
from kitbash.workflows.optimising.optimise import Budget
from kitbash.workflows.result import Result, conclude
from kitbash.workflows.retargeting.branches import REMOVE, Branch
from kitbash.workflows.retargeting.leaves import Leaf
from kitbash.workflows.retargeting.proposal import Graph, Proposal

BEAM = 2  # graphs that are edited further, at each depth
EXAMINED = 8  # graphs at one depth that seem to do the task and are judged exactly
MOST_SUSPECTS = 6  # parts of one graph that edits are proposed for
PROGRESS = 0.95  # an edit that leaves the task unmet must bring its loss below this share, to be built on

# A graph's energy is the cost of its edits, about 1 each, and these.
MISFIT = 3.5  # for each part that sits where nothing is like its source: it is then better removed than moved
UNMET = 12.0  # for each objective
FAILED = 5.0  # for each check: more than any one edit
NUDGED = 15.0  # for each diagonal that a part is shrunk or shifted to clear a collision: it leaves a gap
LOSS = 2.0  # for each factor e of the loss, while an objective is unmet


@dataclass(eq=False)
class Trial:
    """A graph with its quick score. The exact verdicts are dear, and are worked out when they are first asked for."""

    graph: Graph
    seed: int
    trim: bool
    children: dict[bool, list[Trial]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        scores = Task(self.graph.objectives).score(self.graph.assembly)
        self.loss, self.seems_met = float(scores.losses[0]), bool(scores.met[0])

    @cached_property
    def result(self) -> Result:
        return conclude([self.graph.draft], seed=self.seed, trim=self.trim, objectives=self.graph.objectives)

    @cached_property
    def unmet(self) -> list[Objective]:
        verdicts = self.result.report["objectives"]
        return [one for one, verdict in zip(self.graph.objectives, verdicts, strict=False) if not verdict["passed"]]

    @cached_property
    def faults(self) -> list[str]:
        """The parts that a failed check names, once for each failure."""
        checks = self.result.report["checks"]
        pairs = [*checks["collision"]["collisions"], *checks["collision"]["undecided"]]
        named = [part for pair in pairs for part in pair["parts"]]
        return [*named, *checks["fit"].get("parts", ()), *checks["rooted"]["floating"]]

    @property
    def promise(self) -> float:
        lacks = 0 if self.seems_met else UNMET + LOSS * math.log1p(self.loss)
        return self.graph.cost + MISFIT * self.graph.misfit + lacks

    @property
    def energy(self) -> float:
        report = self.result.report
        unmet = sum(not verdict["passed"] for verdict in report["objectives"])
        failed = sum(not verdict["passed"] for verdict in report["checks"].values())
        lacks = UNMET * unmet + FAILED * failed + LOSS * math.log1p(self.loss) * bool(unmet)
        return self.graph.cost + MISFIT * self.graph.misfit + lacks + NUDGED * self._nudges * bool(self.graph.edits)

    @cached_property
    def _nudges(self) -> float:
        """How far the checks had to move the corners of parts, in their diagonals."""
        planned, checked = self.graph.assembly.asset.parts, self.result.asset.parts
        pairs = ((planned[name].surface, checked[name].surface) for name in self.graph.draft.sockets)
        return sum(float(np.abs(old.bounds - new.bounds).max()) / old.diagonal for old, new in pairs)

    def suspects(self) -> list[str]:
        """The moving parts that may be to blame, each with those above it."""
        asset = self.graph.assembly.asset
        named = [part for one in self.unmet for part in one.named_parts()] + self.faults
        moving = [name for name, part in asset.parts.items() if part.parent and part.joint.freedoms]
        if any(one.kind != "avoid" and not one.named_parts() for one in self.unmet) or (self.unmet and not named):
            named += moving
        blamed = (top for part in named for top in reversed(moving) if part in asset.below(top))
        return [name for name in dict.fromkeys(blamed) if not is_tied(self.graph.assembly, name)][:MOST_SUSPECTS]


class Search:
    """Edits of the graph's own parts are searched first; the library is opened only if they do not do."""

    def __init__(self, start: Trial, library: Callable[[], Library] | None, budget: Budget) -> None:
        self._start, self._library, self._budget = start, library, budget
        self.best, self.history, self.tried = start, [start.energy], 0

    def run(self, most_edits: int) -> Trial:
        self._descend(most_edits, borrow=False)
        if self._library and (self.best.energy >= REMOVE or MISFIT * self.best.graph.misfit > 1):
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
            for child, parent in grown[: EXAMINED + BEAM]:
                if child.graph.cost >= self.best.energy or (len(beam) >= BEAM and not child.seems_met):
                    continue
                self._examine(child)
                nearer = child.loss < PROGRESS * parent.loss and (parent.unmet or not child.unmet)
                if (nearer or len(child.faults) < len(parent.faults)) and frozenset(child.graph.edits) not in seen:
                    seen.add(frozenset(child.graph.edits))
                    beam.append(child)
            beam = sorted(beam, key=lambda trial: trial.energy)[:BEAM]

    def _examine(self, trial: Trial) -> None:
        """Judge `trial` exactly, and keep it if it is the best so far."""
        self.best = min(self.best, trial, key=lambda one: one.energy)

    def _children(self, trial: Trial, borrowed: bool) -> list[Trial]:
        """The graphs one edit away, the cheapest edits first, until no dearer one could be better than the best."""
        if borrowed not in trial.children:
            children = trial.children[borrowed] = []
            proposals = sorted(self._proposals(trial, borrowed), key=lambda proposal: proposal.cost)
            examined = 0
            for proposal in track(proposals, f"Trying edit {len(trial.graph.edits) + 1}"):
                if trial.graph.cost + proposal.cost >= self.best.energy:
                    break
                if child := self._tried(trial, proposal):
                    children.append(child)
                    if child.seems_met and examined < EXAMINED:
                        examined += 1
                        self._examine(child)
                self.history.append(self.best.energy)
        return trial.children[borrowed]

    def _tried(self, trial: Trial, proposal: Proposal) -> Trial | None:
        self.tried += 1
        try:
            if (graph := proposal.make()) is None:
                return None
            graph = replace(graph, edits=(*graph.edits, proposal.words), cost=graph.cost + proposal.cost)
            return Trial(graph, trial.seed, trial.trim)
        except KitbashError:  # an objective, such as a callable, needs a part or a joint that the edit took away
            return None

    def _proposals(self, trial: Trial, borrowed: bool) -> Iterator[Proposal]:
        graph = trial.graph
        for name in trial.suspects():
            leaf, branch = Leaf.of(graph, name), Branch(graph, name, trial.unmet, trial.seed, self._budget)
            if not borrowed:
                yield from leaf.variants() if leaf else ()
                yield from branch.variants(panel=leaf is not None)
            elif self._library:
                yield from (leaf or branch).replacements(self._library())
