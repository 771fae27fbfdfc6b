"""The selector: a beam search for the cheapest layouts that give each part a socket of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from kitbash import _core
from kitbash.geometry.native import packed
from kitbash.placement.cost import CROWDING_COST, HIDDEN_COST, LOOSE
from kitbash.placement.request import Request
from kitbash.placement.socket import Layout

BEAM = 48  # partial selections that are kept at each step
ROUNDS = 10  # of selecting, fitting what was selected, and selecting again with the true costs
UNPLACED_COST = 8.0  # for a part that gets no socket: more than the worst fit that is worth showing


def selections(
    counts: Mapping[Request, int], layouts: Sequence[Layout], exact_cost: Callable[[Layout], float], width: int = 1
) -> Iterator[list[Layout]]:
    """The best selection, and then others by what is known of their cost, from a beam `width` times as wide.

    A layout costs its estimate until `exact_cost` has been asked about it.
    """
    beam, costs, outcomes = _beam(counts, layouts), np.array([layout.estimate for layout in layouts], float), []
    for _ in range(ROUNDS):
        estimate, chosen = beam.search(costs, BEAM)[0]
        exact = np.array([exact_cost(layouts[index]) for index in chosen])
        outcomes.append((estimate + (exact - costs[chosen]).sum(), chosen))
        costs[chosen] = exact
        if min(outcomes)[0] <= estimate:
            break
    yield [layouts[index] for index in min(outcomes)[1]]
    for _, chosen in beam.search(costs, BEAM * width):
        yield [layouts[index] for index in chosen]


def _beam(counts: Mapping[Request, int], layouts: Sequence[Layout]) -> _core.Beam:
    groups: dict[tuple[Request, ...], int] = {}
    sockets = [[groups.setdefault(group, len(groups)) for group, _ in layout.sockets] for layout in layouts]
    return _core.Beam(
        list(counts.values()),
        [[number for number, request in enumerate(counts) if request in group] for group in groups],
        sockets,
        packed([len(layout.boxes) for layout in layouts], "boxes", whole=True),
        packed(np.concatenate([layout.boxes for layout in layouts]), "boxes"),
        packed([layout.cover for layout in layouts], "covers"),
        [CROWDING_COST, LOOSE, HIDDEN_COST, UNPLACED_COST],
    )
