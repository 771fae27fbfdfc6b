"""Edits that keep a door or a drawer in its socket: another hinge, a slide, two halves, another part."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from kitbash.edit.changes import origin_of, remounted, replaced, site_of
from kitbash.edit.retarget.branches import REPLACE_COST
from kitbash.edit.retarget.graph import Graph, Proposal
from kitbash.library.library import Library
from kitbash.library.retrieval import fitted_parts
from kitbash.pipeline.sockets import remounts, socket_of
from kitbash.placement.candidate import Candidate
from kitbash.placement.request import Request
from kitbash.placement.socket import Remount


def remountings(graph: Graph, name: str) -> Iterator[Proposal]:
    """What can be made of the part itself."""

    def make(remount: Remount) -> Graph:
        edited = graph.holding(remounted(graph.assembly, name, remount), [name])
        if not remount.halves:
            return edited
        edited, copies = edited.copying(name)
        first, second = remount.halves
        return edited.holding(edited.assembly.moved(name, first).moved(copies[name], second), [name, copies[name]])

    for remount in remounts(graph.assembly.asset.part(name), site_of(graph.assembly, name)):
        yield Proposal(f"{name} {remount.description}.", remount.cost, partial(make, remount))


def substitutions(graph: Graph, name: str, library: Library) -> Iterator[Proposal]:
    """The library's parts for the same socket: a thinner door, say, or a drawer that comes out less far."""

    def make(request: Request, candidate: Candidate) -> Graph:
        return graph.holding(replaced(graph.assembly, name, request.part, candidate.transform), [name])

    socket = socket_of(graph.assembly.asset.part(name))
    for request, candidate in fitted_parts(socket, site_of(graph.assembly, name), library):
        side = ", opening the other way" * bool(candidate.costs.get("hinge"))
        description = f"{name} was replaced by {origin_of(request.part)}{side}."
        yield Proposal(description, REPLACE_COST + candidate.cost, partial(make, request, candidate))
