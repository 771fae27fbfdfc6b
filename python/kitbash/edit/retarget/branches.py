"""Edits that attach parts anew: move one, duplicate a branch, split an edge, replace a node; and removing a part."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kitbash.design.draft import assemble
from kitbash.design.plan import Plan
from kitbash.edit.changes import carries_others, origin_of, without
from kitbash.edit.retarget.graph import Graph, Proposal
from kitbash.geometry.transforms import apply
from kitbash.library.library import Library
from kitbash.library.query import Query
from kitbash.library.retrieval import FITTED
from kitbash.model.assembly import Placement
from kitbash.model.part import KinematicPart
from kitbash.objectives.cover import Cover
from kitbash.objectives.objective import Objective
from kitbash.objectives.reach import Following, Reach
from kitbash.objectives.task import Task
from kitbash.optimize.search import Budget, optimize
from kitbash.pipeline.sockets import socket_of
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import PREFERENCE
from kitbash.placement.request import Request, Site

EDIT_COST, REPLACE_COST = 1.3, 1.6  # against 1 for a hinge on the other side; a part from elsewhere changes the look
REMOVE_COST = 4.0  # it meets `avoid` trivially, so three other edits come first


@dataclass(frozen=True, eq=False)
class Branch:
    """A moving part of `graph` with all that hangs from it. `unmet` are the objectives that the graph fails."""

    graph: Graph
    name: str
    unmet: Sequence[Objective]
    seed: int
    budget: Budget

    def variants(self, rigid: bool) -> Iterator[Proposal]:
        """What can be done with the graph's own parts. A part in a `rigid` socket is no link of a chain."""
        name, placement, members = self.name, self._placement, self._members
        if placement.source.exemplar is not None:
            if name not in self.graph.requests and not self._overloaded():
                yield Proposal(f"{name} was moved to another place on {placement.parent}.", EDIT_COST, self._moved)
            what = " and ".join([", ".join(members[:-1]), members[-1]]) + " were" if members[1:] else f"{name} was"
            for objective in self._surplus():
                yield Proposal(
                    f"{what} duplicated, to take over objective {self.graph.objectives.index(objective) + 1}"
                    f" ({objective.kind}).",
                    EDIT_COST - PREFERENCE,
                    partial(self._duplicated, objective),
                )
            if any(isinstance(goal, Cover) and name in goal.parts for goal in self.unmet):
                yield Proposal(
                    f"{what} duplicated, to cover more.", EDIT_COST - PREFERENCE, partial(self._duplicated, None)
                )
            parent = self.graph.assembly.placements[placement.parent or name]
            if not rigid and parent.source.exemplar is not None and parent.source.part.joint.freedoms:
                yield from self._insertion(parent.source, f"a copy of {placement.parent}")
        needed = {part for goal in self.graph.objectives if not isinstance(goal, Cover) for part in goal.named_parts()}
        covers = (goal for goal in self.graph.objectives if isinstance(goal, Cover))
        if needed.isdisjoint(members) and all(set(goal.parts) - set(members) for goal in covers):
            yield Proposal(
                f"{name} was removed{', with all below it' * (len(members) > 1)}.", REMOVE_COST, self._removed
            )

    def replacements(self, library: Library) -> Iterator[Proposal]:
        """Library parts in its place, and library links between it and its parent."""
        asset = self.graph.assembly.asset
        own = {(p.source.file, p.source.part.name) for p in self.graph.assembly.placements.values()}
        entries = [match.entry for match in library.nearest(Query.like(asset.part(self.name)))]
        carriers = {(entry.file, entry.parent) for entry in library.entries if entry.joint != "fixed"}
        carries = carries_others(self.graph.assembly, self.name)
        others = (e for e in entries if (e.file, e.part) not in own and ((e.file, e.part) in carriers) == carries)
        for entry in itertools.islice(others, FITTED):
            source = entry.load()
            yield Proposal(
                f"{self.name} was replaced by {origin_of(source)}.", REPLACE_COST, partial(self._replaced, source)
            )
        if self._placement.source.exemplar is not None:
            for entry in itertools.islice((e for e in entries if (e.file, e.part) in carriers), FITTED):
                yield from self._insertion(entry.load(), origin_of(entry.load()))

    @property
    def _placement(self) -> Placement:
        return self.graph.assembly.placements[self.name]

    @property
    def _members(self) -> list[str]:
        return self.graph.assembly.asset.below(self.name)

    def _request(self, graph: Graph, name: str) -> Request:
        return graph.requests.get(name) or Request(graph.assembly.placements[name].source)

    def _surplus(self) -> list[Following]:
        """The branch's targets and paths, but for the one that it does best by itself."""
        own = [goal for goal in self.graph.objectives if isinstance(goal, Following) and goal.part in self._members]
        if len(own) < 2 or not any(goal in self.unmet for goal in own):
            return []
        return sorted(own, key=lambda goal: float(Task([goal]).score(self.graph.assembly).losses[0]))[1:]

    def _overloaded(self) -> bool:
        """Whether one point of the branch has to be at two targets at once, which only a copy can help."""
        reaches = (goal for goal in self.unmet if isinstance(goal, Reach) and goal.part in self._members)
        points = [(goal.part, goal.point) for goal in reaches]
        return len(set(points)) < len(points)

    def _insertion(self, link: KinematicPart, origin: str) -> Iterator[Proposal]:
        if not self._overloaded() and any(
            isinstance(goal, Following) and goal.part in self._members for goal in self.unmet
        ):
            description = f"A link, {origin}, was inserted between {self._placement.parent} and {self.name}."
            yield Proposal(description, EDIT_COST, partial(self._inserted, link))

    def _moved(self) -> Graph:
        graph = replace(self.graph, requests={**self.graph.requests, self.name: self._request(self.graph, self.name)})
        return self._optimized(graph, [self.name])

    def _duplicated(self, objective: Following | None) -> Graph:
        graph, copies = self.graph.copying(self.name)
        handed = (
            goal.model_copy(update={"part": copies[objective.part]}) if objective and goal is objective else goal
            for goal in graph.objectives
        )
        request = replace(self._request(self.graph, self.name), near=None)
        graph = self._attached(replace(graph, objectives=tuple(handed)), copies[self.name], request)
        return self._optimized(graph, [copies[self.name]])

    def _inserted(self, link: KinematicPart) -> Graph:
        assembly, placement = self.graph.assembly, self._placement
        name, placements = Plan.of(assembly).free_name(f"{self.name}_link"), dict[str, Placement]()
        for other, own in assembly.placements.items():
            if other == self.name:
                placements[name], own = Placement(link, placement.parent), replace(own, parent=name)
            placements[other] = own
        graph = self.graph.holding(replace(assembly, placements=placements))
        # A link was made for a parent of another size, so it starts on the part's own joint and at the part's size.
        whole = assembly.asset.part(self.name)
        for candidate in socket_of(whole).fit(Request(link), Site(Request(whole).exemplar.parent))[:1]:
            graph = _placed(graph, name, Request(link), candidate)
        graph = self._attached(graph, self.name, replace(self._request(graph, self.name), near=None))
        return self._optimized(graph, [name, self.name])

    def _replaced(self, source: KinematicPart) -> Graph | None:
        assembly, old = self.graph.assembly, self._placement
        fittings = assembly.asset.below(self.name, rigidly=True)
        placements = {
            name: replace(own, parent=self.name) if own.parent in fittings else own
            for name, own in assembly.placements.items()
            if name not in fittings[1:]
        }
        children = [name for name, own in placements.items() if own.parent == self.name]
        if any(placements[child].source.exemplar is None for child in children):
            return None
        placements[self.name] = replace(old, source=source)
        graph = self.graph.holding(replace(assembly, placements=placements))
        graph = self._attached(graph, self.name, Request(source, near=self._pivot()))
        for child in children:
            graph = self._attached(graph, child, replace(self._request(graph, child), near=None))
        to_new = np.linalg.inv(graph.assembly.placements[self.name].transform) @ old.transform
        objectives = (
            goal.model_copy(update={"point": tuple(apply(to_new, goal.point).tolist())})
            if isinstance(goal, Following) and goal.part == self.name and goal.point
            else goal
            for goal in graph.objectives
        )
        return self._optimized(replace(graph, objectives=tuple(objectives)), [self.name, *children])

    def _removed(self) -> Graph:
        objectives = (
            goal.model_copy(update={"parts": tuple(part for part in goal.parts if part not in self._members)})
            if isinstance(goal, Cover)
            else goal
            for goal in self.graph.objectives
        )
        return replace(self.graph.holding(without(self.graph.assembly, self.name)), objectives=tuple(objectives))

    def _pivot(self) -> tuple[float, float, float]:
        """The point of the parent that the part is nearest to."""
        exemplar = Request(self.graph.assembly.asset.part(self.name)).exemplar
        nearest = np.linalg.norm(exemplar.field.points - exemplar.field.targets, axis=1).argmin()
        return tuple(apply(exemplar.from_field, exemplar.field.targets[nearest]).tolist())

    def _attached(self, graph: Graph, name: str, request: Request) -> Graph:
        """`graph` with the named part on its best free socket."""
        plan = Plan.of(graph.assembly).without(name).adding(name, graph.assembly.placements[name].parent or "", request)
        return _placed(graph, name, request, assemble(plan, self.seed)[0].candidates[name])

    def _optimized(self, graph: Graph, names: Sequence[str]) -> Graph:
        """The inner optimization. Only `names` and their free ancestors move, for the objectives that they bear on."""
        asset = graph.assembly.asset
        free = {name: request for name, request in graph.requests.items() if set(asset.below(name)) & set(names)}
        carried = {member for name in free for member in asset.below(name)}
        objectives = [goal for goal in graph.objectives if not goal.named_parts() or carried & set(goal.named_parts())]
        if not objectives:
            return graph
        return replace(graph, draft=optimize(graph.draft, free, objectives, self.seed, self.budget).drafts[0])


def _placed(graph: Graph, name: str, request: Request, candidate: Candidate) -> Graph:
    """`graph` with the named part at `candidate`, and free to leave it. What hangs from it goes along."""
    assembly = graph.assembly.moved(
        name, candidate.transform @ np.linalg.inv(graph.assembly.placements[name].transform)
    )
    draft = replace(graph.draft, assembly=assembly, candidates={**graph.draft.candidates, name: candidate})
    return replace(graph, draft=draft, requests={**graph.requests, name: replace(request, near=None)})
