"""A graph as some edits have left it, and an edit that is yet to be tried."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from kitbash.design.draft import Draft
from kitbash.design.plan import Plan
from kitbash.geometry.transforms import scale_of
from kitbash.model.assembly import Assembly
from kitbash.objectives.cover import Cover
from kitbash.objectives.objective import Objective
from kitbash.placement.candidate import FAULT_COST, Candidate
from kitbash.placement.request import Request


@dataclass(frozen=True, eq=False)
class Graph:
    """`objectives` are in this graph's names. Parts that have `requests` may be placed anew at no cost in edits."""

    draft: Draft
    objectives: tuple[Objective, ...]
    requests: Mapping[str, Request]
    edits: tuple[str, ...] = ()
    cost: float = 0.0  # of the edits
    unedited: Draft | None = None  # None while this is it

    @property
    def assembly(self) -> Assembly:
        return self.draft.assembly

    @property
    def misfit(self) -> float:
        """The attachment energy that the edits have added, and a quarter for each poor guess or halving of a part.

        The energy alone is not enough: a part that has shrunk into any corner has little of it.
        """
        if self.unedited is None:
            return 0.0
        poor = sum(fit.is_guess and fit.cost > FAULT_COST / 2 for fit in self.draft.candidates.values())
        added = max(_energy(self.draft) - _energy(self.unedited), 0)
        return added + (poor + self._resizing(self.unedited.assembly)) / 4

    def _resizing(self, before: Assembly) -> float:
        """The most that a part of `before` has grown or shrunk by being attached anew, in doublings."""
        pairs = ((before.placements.get(name), self.assembly.placements[name]) for name in self.requests)
        kept = ((old, new) for old, new in pairs if old and old.source is new.source)
        return max((abs(math.log2(scale_of(new.transform) / scale_of(old.transform))) for old, new in kept), default=0)

    def holding(self, assembly: Assembly, placed: Collection[str] = ()) -> Graph:
        """The graph with another assembly, in which the parts `placed` stand where an edit has put them."""
        kept = [name for name in assembly.placements if name not in placed]
        candidates = {name: self.draft.candidates[name] for name in kept if name in self.draft.candidates}
        candidates |= {name: Candidate(assembly.placements[name].transform, "edit") for name in placed}
        requests = {name: self.requests[name] for name in kept if name in self.requests}
        return replace(self, draft=replace(self.draft, assembly=assembly, candidates=candidates), requests=requests)

    def copying(self, name: str) -> tuple[Graph, dict[str, str]]:
        """The graph with a second of the named part and all below it, in the same place; and the copies' names.

        A copy helps to cover whatever its original does.
        """
        placements, names = dict(self.assembly.placements), dict[str, str]()
        for member in self.assembly.asset.below(name):
            names[member] = Plan("", placements, {}).free_name(member)
            parent = placements[member].parent
            placements[names[member]] = replace(placements[member], parent=names.get(parent or "", parent))
        objectives = tuple(
            goal.model_copy(update={"parts": (*goal.parts, *(names[part] for part in goal.parts if part in names))})
            if isinstance(goal, Cover)
            else goal
            for goal in self.objectives
        )
        return replace(self.holding(replace(self.assembly, placements=placements)), objectives=objectives), names


class Proposal(NamedTuple):
    """`make` does the work, the inner optimization too, and gives None if the edit turns out not to apply."""

    description: str
    cost: float
    make: Callable[[], Graph | None]


def _energy(draft: Draft) -> float:
    return sum(fit.energy or 0 for fit in draft.candidates.values())
