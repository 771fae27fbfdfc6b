"""A graph as some edits have left it, and an edit that is yet to be tried."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from kitbash.attachment.request import Request
from kitbash.model.assembly import Assembly
from kitbash.objectives.cover import Cover
from kitbash.objectives.objective import Objective
from kitbash.workflows.assembling import Draft
from kitbash.workflows.editing import where_it_stands
from kitbash.workflows.plan import Plan


@dataclass(frozen=True, eq=False)
class Graph:
    """`objectives` are in this graph's names. Parts that have `requests` may be placed anew at no cost in edits."""

    draft: Draft
    objectives: tuple[Objective, ...]
    requests: Mapping[str, Request]
    edits: tuple[str, ...] = ()
    cost: float = 0.0  # of the edits
    energy_before: float = 0.0  # of the attachments, summed, before any edit

    @property
    def assembly(self) -> Assembly:
        return self.draft.assembly

    @property
    def misfit(self) -> float:
        """The attachment energy that the edits have added."""
        return max(sum(one.energy for one in self.assembly.placements.values()) - self.energy_before, 0)

    def holding(self, assembly: Assembly, placed: Collection[str] = ()) -> Graph:
        """The graph with another assembly, in which the parts `placed` stand where an edit has put them."""
        kept = [name for name in assembly.placements if name not in placed]
        sockets = {name: self.draft.sockets[name] for name in kept if name in self.draft.sockets}
        sockets |= {name: where_it_stands(assembly, name, "edit") for name in placed}
        requests = {name: self.requests[name] for name in kept if name in self.requests}
        return replace(self, draft=replace(self.draft, assembly=assembly, sockets=sockets), requests=requests)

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
            one.model_copy(update={"parts": (*one.parts, *(names[part] for part in one.parts if part in names))})
            if isinstance(one, Cover)
            else one
            for one in self.objectives
        )
        return replace(self.holding(replace(self.assembly, placements=placements)), objectives=objectives), names


class Proposal(NamedTuple):
    """`make` does the work, the inner optimisation too, and gives None if the edit turns out not to apply."""

    words: str
    cost: float
    make: Callable[[], Graph | None]
