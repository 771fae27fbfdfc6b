"""The selector: a beam search for the cheapest layouts that give each part a socket of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.placement.cost import covered, crowding_costs
from kitbash.placement.request import Request
from kitbash.placement.socket import Layout

BEAM = 48  # partial selections that are kept at each step
ROUNDS = 10  # of selecting, fitting what was selected, and selecting again with the true costs
UNPLACED_COST = 8.0  # for a part that gets no socket: more than the worst fit that is worth showing


class Selection(NamedTuple):
    cost: float
    layouts: tuple[int, ...]
    left: Ints  # how many copies of each request are still to be placed


class Selector:
    """Selects among `layouts`, each of which costs its estimate until `exact_cost` has been asked about it."""

    def __init__(
        self, counts: Mapping[Request, int], layouts: Sequence[Layout], exact_cost: Callable[[Layout], float]
    ) -> None:
        self._counts, self._layouts, self._exact_cost = np.array(list(counts.values())), layouts, exact_cost
        groups = list(dict.fromkeys(group for layout in layouts for group, _ in layout.sockets))
        columns = {group: column for column, group in enumerate(groups)}
        self._members = np.array([[request in group for request in counts] for group in groups], int)
        self._needs = np.zeros((len(layouts), len(groups)), int)
        for row, layout in enumerate(layouts):
            for group, _ in layout.sockets:
                self._needs[row, columns[group]] += 1
        self._serves = self._needs @ self._members > 0  # (layouts, requests)
        self._costs = np.array([layout.estimate for layout in layouts], float)
        self._boxes = np.concatenate([layout.boxes for layout in layouts])
        self._covers = np.array([layout.cover for layout in layouts for _ in layout.boxes])
        self._starts = np.cumsum([0] + [len(layout.boxes) for layout in layouts[:-1]])
        self._crowding: dict[int, Floats] = {}

    def ranked(self, width: int = 1) -> Iterator[list[Layout]]:
        """The best selection, and then others by what is known of their cost, from a beam `width` times as wide."""
        outcomes = []
        for _ in range(ROUNDS):
            estimated = self._search(BEAM)[0]
            chosen = list(estimated.layouts)
            exact = np.array([self._exact_cost(self._layouts[index]) for index in chosen])
            outcomes.append((estimated.cost + (exact - self._costs[chosen]).sum(), chosen))
            self._costs[chosen] = exact
            if min(outcomes)[0] <= estimated.cost:
                break
        yield [self._layouts[index] for index in min(outcomes)[1]]
        for selection in self._search(BEAM * width):
            yield [self._layouts[index] for index in selection.layouts]

    def _search(self, width: int) -> list[Selection]:
        shares = self._costs / self._needs.sum(1)
        least = np.array([shares[serves].min(initial=UNPLACED_COST) for serves in self._serves.T])
        # `least` knows nothing of crowding, so only selections with as many parts left are compared.
        beam, waiting = [Selection(0.0, (), self._counts)], [dict[object, Selection]() for _ in range(self._counts.sum())]
        while waiting:
            for selection in beam:
                for child in self._children(selection, least, width // 4):
                    waiting[child.left.sum()][frozenset(child.layouts), child.left.tobytes()] = child
            beam = sorted(waiting.pop().values(), key=lambda selection: selection.cost + least @ selection.left)[:width]
        return beam

    def _children(self, selection: Selection, least: Floats, most: int) -> Iterator[Selection]:
        """The selections that place the first part that is left, or leave it out. `least` bounds each part's cost."""
        cost, chosen, left = selection
        first = int(np.flatnonzero(left)[0])
        rows = np.flatnonzero(self._serves[:, first] & (self._needs <= self._members @ left).all(1))
        costs = (cost + self._costs + sum(map(self._crowded_by, chosen)))[rows]
        # A layout takes the first copies that are left of each of its groups.
        available = self._members * left
        taken = np.clip(self._needs[rows, :, None] - (available.cumsum(1) - available), 0, available).sum(1)
        order = np.lexsort((costs - taken @ least, taken.sum(1)))
        sizes = taken.sum(1)[order]
        for index in order[np.arange(len(order)) - np.searchsorted(sizes, sizes) < most]:  # of each size
            yield Selection(float(costs[index]), (*chosen, int(rows[index])), left - taken[index])
        yield Selection(cost + UNPLACED_COST, chosen, left - (np.arange(len(left)) == first))

    def _crowded_by(self, index: int) -> Floats:
        if index not in self._crowding:
            costs = crowding_costs((own := self._layouts[index]).boxes, self._boxes)
            costs = covered(covered(costs, own.cover[None], self._boxes).T, self._covers, own.boxes)
            self._crowding[index] = np.add.reduceat(costs.sum(1), self._starts)
        return self._crowding[index]
