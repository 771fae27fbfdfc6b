"""Ways for several panels to share an opening: rows stacked up, or columns side by side."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.geometry.arrays import Floats, Ints

MAX_TILINGS = 600  # the simplest ones are kept, which bounds the time on a chest of many unlike drawers
MAX_DISTINCT = 4  # kinds of strip in one tiling
COLUMNS, ROWS = 0, 1  # values of `Tiling.axis`

Strip = tuple[int, int]  # a group, and how many of its panels stand in a line


@dataclass(frozen=True)
class Tiling:
    """Strips that are stacked along `axis`. The panels of a strip lie across it."""

    axis: int
    strips: tuple[Strip, ...]

    @staticmethod
    def grid(across: int, up: int, group: int = 0) -> Tiling:
        return Tiling(ROWS, ((group, across),) * up)

    @property
    def members(self) -> list[int]:
        """The group of each panel."""
        return [group for group, count in self.strips for _ in range(count)]

    def needs(self, groups: int) -> Ints:
        """How many panels of each group it takes."""
        return np.bincount(self.members, minlength=groups)

    def thicknesses(self, aspects: Floats) -> list[float]:
        """How thick each strip is for a unit length, if its panels keep their `aspects` of width to height."""
        power = -1 if self.axis == ROWS else 1
        return [float(aspects[group]) ** power / count for group, count in self.strips]

    def shares(self, aspects: Floats) -> list[tuple[float, float]]:
        """For each strip, the share of the width and of the height that one of its panels takes."""
        thicknesses = self.thicknesses(aspects)
        total = sum(thicknesses)
        shares = []
        for (_, count), thickness in zip(self.strips, thicknesses, strict=True):
            shares.append((1 / count, thickness / total) if self.axis == ROWS else (thickness / total, 1 / count))
        return shares

    def cells(self, aspects: Floats, evenness: float = 0.0) -> tuple[Ints, Floats]:
        """Each panel's group, and its rectangle (k, 2, 2) in the unit square. At `evenness` 1, strips are equal."""
        edges = [0.0, *itertools.accumulate(thickness ** (1 - evenness) for thickness in self.thicknesses(aspects))]
        total = edges[-1]
        cells = np.array(
            [
                [[place / count, start / total], [(place + 1) / count, end / total]]
                for (_, count), (start, end) in zip(self.strips, itertools.pairwise(edges), strict=True)
                for place in range(count)
            ]
        )
        return np.array(self.members), cells if self.axis == ROWS else cells[..., ::-1]


def tilings(counts: Sequence[int]) -> list[Tiling]:
    """The tilings that use at most `counts[k]` panels of each group k, those of fewest distinct strips first."""
    every = (
        Tiling(axis, stack)
        for distinct in range(1, MAX_DISTINCT + 1)
        for stack in _stacks(counts, distinct)
        for axis in ((ROWS,) if distinct == 1 else (ROWS, COLUMNS))  # a grid of one group is the same either way
    )
    return list(itertools.islice(every, MAX_TILINGS))


def _stacks(counts: Sequence[int], distinct: int) -> Iterator[tuple[Strip, ...]]:
    """The lists of so many `distinct` strips, each of which may repeat, for which there are enough panels."""
    strips = [(group, count) for group, most in enumerate(counts) for count in range(1, most + 1)]
    for chosen in itertools.combinations(strips, distinct):
        possible_repeats = [range(1, counts[group] // count + 1) for group, count in chosen]
        for repeats in itertools.product(*possible_repeats):
            stack = tuple(strip for strip, times in zip(chosen, repeats, strict=True) for _ in range(times))
            if (Tiling(ROWS, stack).needs(len(counts)) <= counts).all():
                yield stack
