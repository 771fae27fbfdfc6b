"""Edits that attach parts anew: move one, duplicate a branch, split an edge, replace a node; and removing a part."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from kitbash.attachment.request import Candidate, Request
from kitbash.geometry.transforms import apply
from kitbash.library.library import Library
from kitbash.library.query import Query
from kitbash.model.assembly import Placement
from kitbash.model.part import KinematicPart
from kitbash.objectives.cover import Cover
from kitbash.objectives.objective import Objective
from kitbash.objectives.reach import Following, Reach
from kitbash.objectives.task import Task
from kitbash.workflows.assembling import assemble
from kitbash.workflows.editing import TRIED, origin_of, without
from kitbash.workflows.optimising.optimise import Budget, optimise
from kitbash.workflows.plan import Plan
from kitbash.workflows.retargeting.proposal import Graph, Proposal
from kitbash.workflows.varying.stand_in import stand_in
from kitbash.workflows.varying.template import Socket

MOVE, DUPLICATE, INSERT, REPLACE = 1.3, 1.2, 1.4, 1.6  # on the scale of the edits to a door
REMOVE = 4.0  # it meets `avoid` trivially, so three other edits come first


@dataclass(frozen=True, eq=False)
class Branch:
    """A moving part of `graph` with all that hangs from it. `unmet` are the objectives that the graph fails."""

    graph: Graph
    name: str
    unmet: Sequence[Objective]
    seed: int
    budget: Budget

    def variants(self, panel: bool) -> Iterator[Proposal]:
        """What can be done with the graph's own parts. A `panel` is no link of a chain."""
        name, placement, members = self.name, self._placement, self._members
        if placement.source.exemplar is not None:
            if name not in self.graph.requests and not self._overloaded():
                yield Proposal(f"{name} was moved to another place on {placement.parent}.", MOVE, self._moved)
            what = " and ".join([", ".join(members[:-1]), members[-1]]) + " were" if members[1:] else f"{name} was"
            for objective in self._surplus():
                yield Proposal(
                    f"{what} duplicated, to take over objective {self.graph.objectives.index(objective) + 1}"
                    f" ({objective.kind}).",
                    DUPLICATE,
                    partial(self._duplicated, objective),
                )
            if any(isinstance(one, Cover) and name in one.parts for one in self.unmet):
                yield Proposal(f"{what} duplicated, to cover more.", DUPLICATE, partial(self._duplicated, None))
            parent = self.graph.assembly.placements[placement.parent or name]
            if not panel and parent.source.exemplar is not None and parent.source.part.joint.freedoms:
                yield from self._insertion(parent.source, f"a copy of {placement.parent}")
        needed = {part for one in self.graph.objectives if not isinstance(one, Cover) for part in one.named_parts()}
        covers = (one for one in self.graph.objectives if isinstance(one, Cover))
        if needed.isdisjoint(members) and all(set(one.parts) - set(members) for one in covers):
            yield Proposal(f"{name} was removed{', with all below it' * (len(members) > 1)}.", REMOVE, self._removed)

    def replacements(self, library: Library) -> Iterator[Proposal]:
        """Library parts in its place, and library links between it and its parent."""
        asset = self.graph.assembly.asset
        own = {(one.source.file, one.source.part.name) for one in self.graph.assembly.placements.values()}
        entries = [match.entry for match in library.nearest(Query.like(asset.part(self.name)))]
        carriers = {(entry.file, entry.parent) for entry in library.entries if entry.joint != "fixed"}
        carries = asset.below(self.name) != asset.below(self.name, rigidly=True)
        others = (e for e in entries if (e.file, e.part) not in own and ((e.file, e.part) in carriers) == carries)
        for entry in itertools.islice(others, TRIED):
            source = entry.load()
            yield Proposal(
                f"{self.name} was replaced by {origin_of(source)}.", REPLACE, partial(self._replaced, source)
            )
        if self._placement.source.exemplar is not None:
            for entry in itertools.islice((e for e in entries if (e.file, e.part) in carriers), TRIED):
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
        own = [one for one in self.graph.objectives if isinstance(one, Following) and one.part in self._members]
        if len(own) < 2 or not any(one in self.unmet for one in own):
            return []
        return sorted(own, key=lambda one: float(Task([one]).score(self.graph.assembly).losses[0]))[1:]

    def _overloaded(self) -> bool:
        """Whether one point of the branch has to be at two targets at once, which only a copy can help."""
        reaches = (one for one in self.unmet if isinstance(one, Reach) and one.part in self._members)
        points = [(one.part, one.point) for one in reaches]
        return len(set(points)) < len(points)

    def _insertion(self, link: KinematicPart, origin: str) -> Iterator[Proposal]:
        if not self._overloaded() and any(
            isinstance(one, Following) and one.part in self._members for one in self.unmet
        ):
            words = f"A link, {origin}, was inserted between {self._placement.parent} and {self.name}."
            yield Proposal(words, INSERT, partial(self._inserted, link))

    def _moved(self) -> Graph:
        graph = replace(self.graph, requests={**self.graph.requests, self.name: self._request(self.graph, self.name)})
        return self._optimised(graph, [self.name])

    def _duplicated(self, objective: Following | None) -> Graph:
        graph, copies = self.graph.copying(self.name)
        handed = (
            one.model_copy(update={"part": copies[objective.part]}) if objective and one is objective else one
            for one in graph.objectives
        )
        request = replace(self._request(self.graph, self.name), near=None)
        graph = self._attached(replace(graph, objectives=tuple(handed)), copies[self.name], request)
        return self._optimised(graph, [copies[self.name]])

    def _inserted(self, link: KinematicPart) -> Graph:
        assembly, placement = self.graph.assembly, self._placement
        name, placements = Plan.of(assembly).free_name(f"{self.name}_link"), dict[str, Placement]()
        for other, own in assembly.placements.items():
            if other == self.name:
                placements[name], own = Placement(link, placement.parent), replace(own, parent=name)
            placements[other] = own
        graph = self.graph.holding(replace(assembly, placements=placements))
        # A link was made for a parent of another size, so it starts on the part's own joint and at the part's size.
        socket = stand_in(Socket(placement.parent or name, assembly.asset.part(self.name)), Request(link))
        graph = _seated(graph, name, Request(link), socket)
        graph = self._attached(graph, self.name, replace(self._request(graph, self.name), near=None))
        return self._optimised(graph, [name, self.name])

    def _replaced(self, source: KinematicPart) -> Graph | None:
        assembly, old = self.graph.assembly, self._placement
        fittings = assembly.asset.below(self.name, rigidly=True)
        placements = {
            name: replace(one, parent=self.name) if one.parent in fittings else one
            for name, one in assembly.placements.items()
            if name not in fittings[1:]
        }
        children = [name for name, one in placements.items() if one.parent == self.name]
        if any(placements[child].source.exemplar is None for child in children):
            return None
        placements[self.name] = replace(old, source=source)
        graph = self.graph.holding(replace(assembly, placements=placements))
        graph = self._attached(graph, self.name, Request(source, near=self._pivot()))
        for child in children:
            graph = self._attached(graph, child, replace(self._request(graph, child), near=None))
        to_new = np.linalg.inv(graph.assembly.placements[self.name].transform) @ old.transform
        objectives = (
            one.model_copy(update={"point": tuple(apply(to_new, one.point).tolist())})
            if isinstance(one, Following) and one.part == self.name and one.point
            else one
            for one in graph.objectives
        )
        return self._optimised(replace(graph, objectives=tuple(objectives)), [self.name, *children])

    def _removed(self) -> Graph:
        objectives = (
            one.model_copy(update={"parts": tuple(part for part in one.parts if part not in self._members)})
            if isinstance(one, Cover)
            else one
            for one in self.graph.objectives
        )
        return replace(self.graph.holding(without(self.graph.assembly, self.name)), objectives=tuple(objectives))

    def _pivot(self) -> tuple[float, float, float]:
        """The point of the parent that the part is nearest to."""
        whole = self.graph.assembly.asset.part(self.name)
        assert whole.exemplar is not None
        nearest = whole.exemplar.index.closest(whole.part.surface.sample(256, np.random.default_rng(0))[0])
        x, y, z = nearest.points[nearest.distances.argmin()].tolist()
        return x, y, z

    def _attached(self, graph: Graph, name: str, request: Request) -> Graph:
        """`graph` with the named part on its best free socket."""
        plan = Plan.of(graph.assembly).without(name).adding(name, graph.assembly.placements[name].parent or "", request)
        return _seated(graph, name, request, assemble(plan, self.seed).sockets[name])

    def _optimised(self, graph: Graph, names: Sequence[str]) -> Graph:
        """The inner optimisation. Only `names` and their free ancestors move, for the objectives that they bear on."""
        asset = graph.assembly.asset
        free = {name: request for name, request in graph.requests.items() if set(asset.below(name)) & set(names)}
        carried = {member for name in free for member in asset.below(name)}
        objectives = [one for one in graph.objectives if not one.named_parts() or carried & set(one.named_parts())]
        if not objectives:
            return graph
        return replace(graph, draft=optimise(graph.draft, free, objectives, self.seed, self.budget).drafts[0])


def _seated(graph: Graph, name: str, request: Request, socket: Candidate) -> Graph:
    """`graph` with the named part in `socket`, and free to leave it. What hangs from it goes along."""
    old = graph.assembly.placements[name]
    assembly = graph.assembly.moved(name, socket.transform @ np.linalg.inv(old.transform))
    placements = {**assembly.placements, name: replace(old, transform=socket.transform, energy=socket.energy)}
    sockets = {**graph.draft.sockets, name: socket}
    draft = replace(graph.draft, assembly=replace(assembly, placements=placements), sockets=sockets)
    return replace(graph, draft=draft, requests={**graph.requests, name: replace(request, near=None)})
