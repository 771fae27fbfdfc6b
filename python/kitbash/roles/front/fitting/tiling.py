"""Ways for several panels to share an opening: rows stacked up, or columns side by side."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.geometry.arrays import Floats, Ints

MAX_TILINGS = 600  # the simplest ones are kept, which bounds the time on a chest of many unlike drawers


@dataclass(frozen=True, eq=False)
class Tiling:
    """Strips that are stacked along `axis`. A strip is (group, count): that many like panels in a line across it."""

    axis: int
    strips: tuple[tuple[int, int], ...]

    @staticmethod
    def grid(across: int, up: int, group: int = 0) -> Tiling:
        return Tiling(1, ((group, across),) * up)

    def needs(self, groups: int) -> Ints:
        return np.bincount([group for group, count in self.strips for _ in range(count)], minlength=groups)

    def thicknesses(self, aspects: Floats) -> list[float]:
        """How thick each strip is for a unit length, if its panels keep their `aspects` of width to height."""
        return [float(aspects[group]) ** (-1 if self.axis else 1) / count for group, count in self.strips]

    def shares(self, aspects: Floats) -> list[tuple[float, ...]]:
        """For each strip, the share of the width and of the height that one of its panels takes."""
        total = sum(thicknesses := self.thicknesses(aspects))
        strips = zip(self.strips, thicknesses, strict=True)
        return [(1 / count, thickness / total)[:: 1 if self.axis else -1] for (_, count), thickness in strips]

    def cells(self, aspects: Floats, evenness: float = 0.0) -> tuple[Ints, Floats]:
        """Each panel's group, and its rectangle (k, 2, 2) in the unit square. At `evenness` 1, strips are equal."""
        edges = [0.0, *itertools.accumulate(own ** (1 - evenness) for own in self.thicknesses(aspects))]
        cells = np.array(
            [
                [[place / count, start / edges[-1]], [(place + 1) / count, end / edges[-1]]]
                for (_, count), start, end in zip(self.strips, edges, edges[1:], strict=False)
                for place in range(count)
            ]
        )
        members = np.array([group for group, count in self.strips for _ in range(count)])
        return members, cells if self.axis else cells[..., ::-1]


def tilings(counts: Sequence[int]) -> list[Tiling]:
    """The tilings that use at most `counts[k]` panels of each group k, those of fewest distinct strips first."""
    strips = [(group, count) for group, most in enumerate(counts) for count in range(1, most + 1)]

    def stacks(distinct: int) -> Iterator[tuple[tuple[int, int], ...]]:
        for chosen in itertools.combinations(strips, distinct):
            for repeats in itertools.product(*(range(1, counts[group] // count + 1) for group, count in chosen)):
                stack = tuple(strip for strip, times in zip(chosen, repeats, strict=True) for _ in range(times))
                if (Tiling(1, stack).needs(len(counts)) <= counts).all():
                    yield stack

    # A grid of one group is the same by rows as by columns.
    every = (
        Tiling(axis, stack)
        for distinct in range(1, 5)
        for stack in stacks(distinct)
        for axis in ((1,) if distinct == 1 else (1, 0))
    )
    return list(itertools.islice(every, MAX_TILINGS))
