"""Choose one part for each node of a graph, by beam search."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from kitbash.errors import KitbashError
from kitbash.library.library import Match

WIDTH = 20  # as in the paper
REPEATED_SOURCE = 0.25  # added for each earlier node that took from the same asset: a side off by a factor of 1.8


class Assignment(NamedTuple):
    cost: float
    matches: dict[str, Match]  # by node


def assignments(
    candidates: Mapping[str, Sequence[Match]], width: int = WIDTH, diversity: float = REPEATED_SOURCE
) -> list[Assignment]:
    """Up to `width` assignments, the cheapest first: the sum of the distances, and `diversity` for each repeat."""
    beam = [Assignment(0.0, {})]
    for node, matches in candidates.items():
        if not matches:
            raise KitbashError(f"no part in the library matches {node!r}. Ask for less, or add to the library.")
        steps = []
        for rank, partial in enumerate(beam):
            sources = Counter(match.entry.file for match in partial.matches.values())
            for choice, match in enumerate(matches):
                steps.append((partial.cost + match.distance + diversity * sources[match.entry.file], rank, choice))
        best = heapq.nsmallest(width, steps)
        beam = [Assignment(cost, beam[rank].matches | {node: matches[choice]}) for cost, rank, choice in best]
    return beam
