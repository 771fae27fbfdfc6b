"""The library's parts that may stand in a template's sockets, and its bodies that may take the template's graph."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kitbash.library.chains import ChainLink, chain_distance
from kitbash.library.entry import ROOT, Entry, measure
from kitbash.library.library import Library, Match
from kitbash.library.query import Query
from kitbash.library.retrieval import likely_parts
from kitbash.model.asset import Asset
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.variation.template import FRONT_LABELS, Node, Template

MAX_MATCHES = 400  # that are looked at for one socket, or for the body
RANK_JITTER = 0.1  # the most that the seed adds to a distance: as much as a stretch of 1.4
VARIANT_JITTER = 1.0  # and for a template that serves one object, which takes the first good part: a stretch of 2.7
PEERS = 7  # of a part's nearest in its category, which say whether it is a front
UNLIKE = 1.25  # a part this much farther off than the nearest has a side wrong by a factor of three or four


class Pool(NamedTuple):
    """The likely parts for a node, the likeliest first. An asset gives one: its left and right door are the same."""

    kin: list[ChainLink]  # of the asset's own category
    foreign: list[ChainLink]
    are_fronts: bool

    @property
    def is_empty(self) -> bool:
        return not (self.kin or self.foreign)


def parts_for(
    template: Template, name: str, category: str, library: Library, stretch: float, rng: np.random.Generator
) -> Pool:
    """The parts that are like the named node's, and whose far bearings suit the nodes below it."""
    node = template.nodes[name]
    wanted = _link_of(template, name)
    matches = _links_for(node, category, library)
    is_front = _is_front(node, [match for match in matches if match.entry.category == category])
    if is_front:
        matches = _fronts_for(node, library, stretch)
    elif node.is_labelled_front:
        matches = [match for match in matches if match.entry.opening or match.entry.label.endswith(FRONT_LABELS)]
    kin: list[Match] = []
    foreign: list[Match] = []
    for match in matches:
        if match.entry.file != template.body.file:
            distance = match.distance + chain_distance(wanted, library.link(match.entry))
            (kin if match.entry.category == category else foreign).append(match._replace(distance=distance))
    if not is_front:
        nearest = min((match.distance for match in (*kin, *foreign)), default=0.0)
        kin = [match for match in kin if match.distance <= nearest + UNLIKE]
    jitter = VARIANT_JITTER if template.variant else RANK_JITTER
    links = [library.link(entry) for entry in _different([*kin, *foreign], _look(wanted.entry), rng, jitter)]
    return Pool(
        [link for link in links if link.entry.category == category],
        [link for link in links if link.entry.category != category],
        is_front,
    )


def _is_front(node: Node, kin: Sequence[Match]) -> bool:
    """Whether the node's part closes an opening. A carriage between its rails, or a camera in its yoke, only seems to.

    Unless its source says so, it must go back into its own slot.
    Unless it is plainly a door or a drawer, most of its `kin` must close one too.
    """
    if node.socket.front is None or node.is_labelled_front:
        return node.socket.front is not None
    refits = node.socket.fit(Request(node.part), Site(exemplar_of(node.part).parent))
    if not refits or refits[0].fault:
        return False
    peers = [match.entry for match in kin if match.distance < UNLIKE][:PEERS]
    return node.socket.whole_fronts_only or 2 * sum(peer.opening is not None for peer in peers) >= len(peers)


def _fronts_for(node: Node, library: Library, stretch: float) -> list[Match]:
    """Those that can be stretched to fill its slot, or nearly; all, if none can."""
    slot = node.socket.front
    assert slot is not None
    matches = likely_parts(node.socket, library, MAX_MATCHES)
    aspects = [front.width / front.height for match in matches if (front := match.entry.opening)]
    within = np.abs(np.log(np.divide(aspects, slot.width / slot.height))) <= np.log(stretch) + RANK_JITTER
    return [match for match, fits in zip(matches, within, strict=True) if fits] or matches


def _links_for(node: Node, category: str, library: Library) -> list[Match]:
    """The nearest in joint, proportions and name: as many of the asset's category as of all others."""
    part = node.part.part
    matches = library.nearest(replace(Query.like(node.part), hint=part.label or part.name), len(library))
    kin = [match for match in matches if match.entry.category == category]
    foreign = [match for match in matches if match.entry.category != category]
    return kin[:MAX_MATCHES] + foreign[:MAX_MATCHES]


def _link_of(template: Template, name: str) -> ChainLink:
    children = tuple(_link_of(template, child) for child in template.onward(name))
    return ChainLink(measure(template.nodes[name].part).entry("", "", ""), children)


def bodies_for(asset: Asset, template: Template, library: Library, rng: np.random.Generator) -> list[list[Entry]]:
    """Those of its category, and the others. Bodies in its proportions and with parts like its own are first."""
    matches = library.nearest(Query.like(template.body), len(library))
    joints: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in library.entries:
        if entry.joint not in (ROOT, "fixed"):
            joints[entry.file][entry.joint] += 1
    wanted = Counter(node.kind[0] for node in template.nodes.values())
    matches = [m._replace(distance=m.distance + UNLIKE * (joints[m.entry.file] != wanted)) for m in matches]
    entries = _different(matches, _look(measure(template.body).entry("", "", "")), rng, RANK_JITTER)
    kin = [entry for entry in entries if entry.category == asset.category]
    foreign = [entry for entry in entries if entry.category != asset.category]
    return [kin[:MAX_MATCHES], foreign[:MAX_MATCHES]]


def _different(
    matches: Sequence[Match], own: tuple[float, ...], rng: np.random.Generator, jitter: float
) -> list[Entry]:
    """One entry for each asset and each look, other than the look `own`: a library may hold copies."""
    seen: set[object] = {own}
    entries = []
    for index in np.argsort([match.distance for match in matches] + rng.uniform(0, jitter, len(matches))):
        entry = matches[index].entry
        if seen.isdisjoint(marks := {entry.file, _look(entry)}):
            entries.append(entry)
            seen |= marks
    return entries


def _look(entry: Entry) -> tuple[float, ...]:
    """What a copy of a part has in common with it, at any scale."""
    return (entry.triangles, *np.sort(entry.size / entry.size.max()).round(3).tolist())
