"""The library's parts that may stand in a template's sockets, and its bodies that may take the template's graph."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.library.entry import ROOT, Entry, measure
from kitbash.library.library import Library, Match
from kitbash.library.query import Query
from kitbash.model.asset import Asset
from kitbash.workflows.varying.template import Socket, Template

MOST = 400  # matches that are looked at for one socket, or for the body
WHIM = 0.1  # the most that the seed adds to a distance: as much as a stretch of 1.4
FOREIGN = 0.35  # added for a part from another category: a cabinet gets a safe's door only after the cabinets'
UNLIKE = 1.5  # a part this much farther off than the nearest has one side wrong by a factor of four
SPARE = 1.1  # beyond the stretch that is allowed; a panel may leave this much of its slot unfilled
FEW_BODIES = 8  # with fewer of the asset's own category, the others are offered too
OTHER_GRAPH = 1.0  # added to the distance of a body whose own parts are of other kinds or number


def parts_for(socket: Socket, category: str, library: Library, stretch: float, rng: np.random.Generator) -> list[Entry]:
    """Likely parts, the likeliest first. No two are of one asset, since its left and right door are the same door."""
    if own := socket.opening:
        hinges: tuple[str, ...] = next(
            (pair for pair in (("left", "right"), ("top", "bottom")) if own.hinge in pair), ()
        )
        if own.side == "sideways" and own.hinge in ("top", "bottom"):
            hinges = (own.hinge,)  # a flap that is turned over has its handle upside down
        matches = library.closing(own.width, own.height, own.depth, own.kind, own.side, hinges, MOST)
        aspects = [opening.width / opening.height for match in matches if (opening := match.entry.opening)]
        within = np.abs(np.log(np.divide(aspects, own.width / own.height))) <= np.log(stretch * SPARE)
        matches = [match for match, fits in zip(matches, within, strict=True) if fits] or matches
    else:
        query = Query.like(socket.part)
        matches = library.nearest(replace(query, text=socket.part.part.label), MOST) or library.nearest(query, MOST)
        matches = [match for match in matches if match.distance <= matches[0].distance + UNLIKE]
    matches = [one._replace(distance=one.distance + FOREIGN * (one.entry.category != category)) for one in matches]
    return _different(matches, _look(measure(socket.part).entry("", "", "")), rng)


def bodies_for(asset: Asset, template: Template, library: Library, rng: np.random.Generator) -> list[list[Entry]]:
    """Bodies in its proportions and with parts like its own first, in tiers: one is used if those before have none."""
    matches = library.nearest(Query.like(template.body), len(library))
    joints: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in library.entries:
        if entry.joint not in (ROOT, "fixed"):
            joints[entry.file][entry.joint] += 1
    wanted = Counter(socket.kind[0] for socket in template.sockets.values())
    matches = [
        one._replace(distance=one.distance + OTHER_GRAPH * (joints[one.entry.file] != wanted)) for one in matches
    ]
    entries = _different(matches, _look(measure(template.body).entry("", "", "")), rng)
    akin, others = ([one for one in entries if (one.category == asset.category) == same] for same in (True, False))
    return [akin[:MOST], others[:MOST]] if len(akin) >= FEW_BODIES else [(akin + others)[:MOST]]


def _different(matches: Sequence[Match], own: tuple[float, ...], rng: np.random.Generator) -> list[Entry]:
    """One entry for each asset and each look, other than the look `own`: a library may hold copies."""
    seen: set[object] = {own}
    entries = []
    for index in np.argsort([match.distance for match in matches] + rng.uniform(0, WHIM, len(matches))):
        entry = matches[index].entry
        if seen.isdisjoint(marks := {entry.file, _look(entry)}):
            entries.append(entry)
            seen |= marks
    return entries


def _look(entry: Entry) -> tuple[float, ...]:
    """What a copy of a part has in common with it, at any scale."""
    return (entry.triangles, *np.sort(entry.size / entry.size.max()).round(3).tolist())
