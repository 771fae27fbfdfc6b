"""The selector: a beam search for the cheapest choice of sockets that do not crowd each other."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats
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
    """The best layouts that give each part a socket; then other selections, from a beam `width` times as wide.

    A layout costs its estimate until `exact_cost` has been asked about it.
    """
    beam = _beam_over(counts, layouts)
    costs = np.array([layout.estimate for layout in layouts], float)
    outcomes = []
    for _ in range(ROUNDS):
        estimate, chosen = beam.search(costs, BEAM)[0]
        exact = np.array([exact_cost(layouts[index]) for index in chosen])
        outcomes.append((estimate + (exact - costs[chosen]).sum(), chosen))
        costs[chosen] = exact
        least_cost, best = min(outcomes)
        if least_cost <= estimate:
            break
    yield [layouts[index] for index in best]
    for _, chosen in beam.search(costs, BEAM * width):
        yield [layouts[index] for index in chosen]


def best_subset(boxes: Floats, worths: Floats) -> list[int]:
    """The indices, in order, of the `boxes` (n, 4, 4) that are together worth the most, less their crowding.

    To the beam, each box is a part that has one socket, and that may be left out for nothing.
    """
    if not len(boxes):
        return []
    order = np.argsort(-worths, kind="stable")
    ones = [1] * len(boxes)
    alone = [[index] for index in range(len(boxes))]
    beam = _core.Beam(
        ones,
        alone,
        alone,
        packed(ones, "boxes", whole=True),
        packed(boxes[order], "boxes"),
        np.zeros((len(boxes), 4)),
        [CROWDING_COST, LOOSE, HIDDEN_COST, 0.0],
    )
    _, chosen = beam.search(packed(-worths[order], "worths"), BEAM)[0]
    return sorted(order[chosen].tolist())


def _beam_over(counts: Mapping[Request, int], layouts: Sequence[Layout]) -> _core.Beam:
    groups: dict[tuple[Request, ...], int] = {}  # a number for each set of interchangeable requests
    sockets = [[groups.setdefault(group, len(groups)) for group, _ in layout.sockets] for layout in layouts]
    members = [[number for number, request in enumerate(counts) if request in group] for group in groups]
    return _core.Beam(
        list(counts.values()),
        members,
        sockets,
        packed([len(layout.boxes) for layout in layouts], "boxes", whole=True),
        packed(np.concatenate([layout.boxes for layout in layouts]), "boxes"),
        packed([layout.cover for layout in layouts], "covers"),
        [CROWDING_COST, LOOSE, HIDDEN_COST, UNPLACED_COST],
    )
