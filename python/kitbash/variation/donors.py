"""The library's parts that may stand in a template's sockets, and its bodies that may take the template's graph."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from kitbash.library.entry import ROOT, Entry, measure
from kitbash.library.library import Library, Match
from kitbash.library.query import Query
from kitbash.library.retrieval import likely_parts
from kitbash.model.asset import Asset
from kitbash.variation.template import Node, Template

MAX_MATCHES = 400  # that are looked at for one socket, or for the body
RANK_JITTER = 0.1  # the most that the seed adds to a distance: as much as a stretch of 1.4
FOREIGN = 0.35  # added for a part from another category: a cabinet gets a safe's door only after the cabinets'
UNLIKE = 1.25  # a part this much farther off than the nearest has a side wrong by a factor of three or four


def parts_for(node: Node, category: str, library: Library, stretch: float, rng: np.random.Generator) -> list[Entry]:
    """Likely parts, the likeliest first. No two are of one asset, since its left and right door are the same door."""
    matches = likely_parts(node.socket, library, MAX_MATCHES)
    if own := node.socket.front:  # those that can be stretched to fill it, or nearly
        aspects = [front.width / front.height for match in matches if (front := match.entry.opening)]
        within = np.abs(np.log(np.divide(aspects, own.width / own.height))) <= np.log(stretch) + RANK_JITTER
        matches = [match for match, fits in zip(matches, within, strict=True) if fits] or matches
    else:
        matches = [match for match in matches if match.distance <= matches[0].distance + UNLIKE]
    matches = [m._replace(distance=m.distance + FOREIGN * (m.entry.category != category)) for m in matches]
    return _different(matches, _look(measure(node.part).entry("", "", "")), rng)


def bodies_for(asset: Asset, template: Template, library: Library, rng: np.random.Generator) -> list[list[Entry]]:
    """Bodies in its proportions and with parts like its own first, in tiers: one is used if those before have none."""
    matches = library.nearest(Query.like(template.body), len(library))
    joints: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in library.entries:
        if entry.joint not in (ROOT, "fixed"):
            joints[entry.file][entry.joint] += 1
    wanted = Counter(node.kind[0] for node in template.nodes.values())
    matches = [m._replace(distance=m.distance + UNLIKE * (joints[m.entry.file] != wanted)) for m in matches]
    entries = _different(matches, _look(measure(template.body).entry("", "", "")), rng)
    akin, others = (
        [entry for entry in entries if (entry.category == asset.category) == same] for same in (True, False)
    )
    return [akin[:MAX_MATCHES], others[:MAX_MATCHES]] if len(akin) >= 8 else [(akin + others)[:MAX_MATCHES]]


def _different(matches: Sequence[Match], own: tuple[float, ...], rng: np.random.Generator) -> list[Entry]:
    """One entry for each asset and each look, other than the look `own`: a library may hold copies."""
    seen: set[object] = {own}
    entries = []
    for index in np.argsort([match.distance for match in matches] + rng.uniform(0, RANK_JITTER, len(matches))):
        entry = matches[index].entry
        if seen.isdisjoint(marks := {entry.file, _look(entry)}):
            entries.append(entry)
            seen |= marks
    return entries


def _look(entry: Entry) -> tuple[float, ...]:
    """What a copy of a part has in common with it, at any scale."""
    return (entry.triangles, *np.sort(entry.size / entry.size.max()).round(3).tolist())
