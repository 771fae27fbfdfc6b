"""Choose among siblings' options together, so that each gets a socket of its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import apply

Payload = TypeVar("Payload")

BEAM = 48
ROUNDS = 10  # of choosing, costing what was chosen in full, and choosing again
TOLERATED = 0.1  # share of a claim that may lie in another: boxes are loose around real parts
OVERLAP_COST = 20.0  # for each share beyond that
LEFT_OUT = 8.0  # the cost of giving a part no socket
_LATTICE = (np.indices((5, 5, 3)).reshape(3, -1).T + 0.5) / (5, 5, 3) - 0.5


@dataclass(frozen=True, eq=False)
class Option(Generic[Payload]):
    """A way to place `needs[k]` parts of each kind k in the room `claim`."""

    needs: Ints
    claim: Floats
    cost: float
    payload: Payload


def overlaps(claims: Floats, others: Floats) -> Floats:
    """For each of `claims` (n, 4, 4) and `others` (m, 4, 4), the greater share that one has in the other, (n, m)."""

    def inside(these: Floats, those: Floats) -> Floats:
        points = apply(these, _LATTICE).reshape(-1, 3).astype(np.float32)
        inverse = np.linalg.inv(those).astype(np.float32)
        local = np.abs(inverse[:, :3, :3] @ points.T + inverse[:, :3, 3:]) < 0.5
        return (local[:, 0] & local[:, 1] & local[:, 2]).reshape(len(those), len(these), len(_LATTICE)).mean(2).T

    if not len(claims) or not len(others):
        return np.zeros((len(claims), len(others)))
    recentre = np.eye(4)
    recentre[:3, 3] = -claims[0, :3, 3]  # single precision needs small coordinates
    claims, others = recentre @ claims, recentre @ others
    return np.maximum(inside(claims, others), inside(others, claims).T)


def overlap_costs(claims: Floats, others: Floats) -> Floats:
    return OVERLAP_COST * np.maximum(overlaps(claims, others) - TOLERATED, 0)


class Chooser(Generic[Payload]):
    """A beam search for the cheapest set of options."""

    def __init__(self, options: Sequence[Option[Payload]], counts: Ints) -> None:
        self.options, self.counts = options, counts
        self._claims = np.reshape([option.claim for option in options], (-1, 4, 4))
        self._needs = np.reshape([option.needs for option in options], (-1, len(counts))).astype(int)
        self.costs = np.array([option.cost for option in options], float)
        self._clashes: dict[int, Floats] = {}

    def best(self) -> list[int]:
        """The indices of the chosen options. A part that none of them places has found no socket."""
        return self._search()[1]

    def best_after(self, surcharge: Callable[[Option[Payload]], float]) -> list[int]:
        """As `best`, where each option has a further cost that is too dear to work out for all of them."""
        known: set[int] = set()
        outcomes: list[tuple[float, list[int]]] = []
        for _ in range(ROUNDS):
            total, chosen = self._search()
            fresh = sorted(set(chosen) - known)
            extra = [surcharge(self.options[index]) for index in fresh]
            self.costs[fresh] += extra
            known.update(fresh)
            outcomes.append((total + sum(extra), chosen))
            if min(outcomes)[0] <= total:
                break
        return min(outcomes)[1]

    def _search(self) -> tuple[float, list[int]]:
        each = self.costs / np.maximum(self._needs.sum(1), 1)
        least = np.array([each[needs > 0].min(initial=LEFT_OUT) for needs in self._needs.T])
        beam: list[tuple[float, tuple[int, ...], Ints]] = [(0.0, (), self.counts)]
        while any(left.any() for _, _, left in beam):
            grown = {}
            for state in beam:
                for cost, chosen, left in self._grow(*state, least):
                    grown[frozenset(chosen), left.tobytes()] = (cost, chosen, left)
            beam = sorted(grown.values(), key=lambda state: state[0] + least @ state[2])[:BEAM]
        return beam[0][0], list(beam[0][1])

    def _grow(
        self, cost: float, chosen: tuple[int, ...], left: Ints, least: Floats
    ) -> list[tuple[float, tuple[int, ...], Ints]]:
        """The states that place the first kind of part still `left`, or leave one out."""
        if not left.any():
            return [(cost, chosen, left)]
        kind = int(np.flatnonzero(left)[0])
        costs = cost + self.costs + sum(self._clash(index) for index in chosen)
        fitting = np.flatnonzero((self._needs[:, kind] > 0) & (self._needs <= left).all(1))
        promising = fitting[np.argsort((costs - self._needs @ least)[fitting], kind="stable")[: BEAM // 2]]
        states = [(float(costs[index]), (*chosen, int(index)), left - self._needs[index]) for index in promising]
        return [*states, (cost + LEFT_OUT, chosen, left - (np.arange(len(left)) == kind))]

    def _clash(self, index: int) -> Floats:
        if index not in self._clashes:
            self._clashes[index] = overlap_costs(self._claims[index : index + 1], self._claims)[0]
        return self._clashes[index]
