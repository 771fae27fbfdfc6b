"""Ways for several panels to share an opening: rows stacked up, or columns side by side."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from kitbash.attachment.openings import Opening
from kitbash.attachment.seating import Slot
from kitbash.geometry.arrays import Floats, Ints

MOST_STRIPS = 12
MOST_TILINGS = 600  # the simplest ones are kept
SEAM = 0.006  # of a slot's side, left free towards a neighbour so that the two can pass each other
OVERLAYS = (0.0, 0.07, 0.25)  # of the aperture's side: how far a face may lap over each ledge; inset, lipped and full


@dataclass(frozen=True, eq=False)
class Tiling:
    """Strips that are stacked along `axis`. A strip is (kind, count): that many like panels in a line across it."""

    axis: int
    strips: tuple[tuple[int, int], ...]

    def needs(self, kinds: int) -> Ints:
        return np.bincount([kind for kind, count in self.strips for _ in range(count)], minlength=kinds)

    def thicknesses(self, aspects: Floats) -> Floats:
        """How thick each strip is for a unit length, if its panels keep their `aspects` of width to height."""
        return np.array([aspects[kind] ** (-1 if self.axis else 1) / count for kind, count in self.strips])

    def aspect(self, aspects: Floats) -> float:
        return float(self.thicknesses(aspects).sum() ** (-1 if self.axis else 1))

    def cells(self, aspects: Floats) -> list[tuple[int, Floats]]:
        """Each panel's kind, and its rectangle (2, 2) within the unit square."""
        edges = np.cumsum([0, *self.thicknesses(aspects)])
        edges /= edges[-1]
        cells = []
        for (kind, count), start, end in zip(self.strips, edges, edges[1:], strict=False):
            for place in range(count):
                cell = np.array([[place / count, start], [(place + 1) / count, end]])
                cells.append((kind, cell if self.axis else cell[:, ::-1]))
        return cells


def tilings(counts: Sequence[int]) -> list[Tiling]:
    """The tilings that use at most `counts[k]` panels of each kind k, those of fewest distinct strips first."""
    strips = [(kind, count) for kind, most in enumerate(counts) for count in range(1, most + 1)]

    def stacks(distinct: int) -> Iterator[tuple[tuple[int, int], ...]]:
        for chosen in itertools.combinations(strips, distinct):
            for repeats in itertools.product(*(range(1, counts[kind] // count + 1) for kind, count in chosen)):
                stack = tuple(strip for strip, times in zip(chosen, repeats, strict=True) for _ in range(times))
                if len(stack) <= MOST_STRIPS and (Tiling(1, stack).needs(len(counts)) <= counts).all():
                    yield stack

    # A grid of one kind is the same by rows as by columns.
    every = (
        Tiling(axis, stack)
        for distinct in range(1, 5)
        for stack in stacks(distinct)
        for axis in ((1,) if distinct == 1 else (1, 0))
    )
    return list(itertools.islice(every, MOST_TILINGS))


def faces(opening: Opening) -> Floats:
    """The rectangles (3, 2, 2) that an opening's panels may cover together, from inset to full overlay."""
    laps = np.array(OVERLAYS)[:, None, None] * (opening.inner[1] - opening.inner[0]) * [[-1], [1]]
    return np.clip(opening.inner + laps, np.minimum(*opening.outer), np.maximum(*opening.outer))


def slot_in(opening: Opening, face: Floats, cell: Floats) -> Slot:
    """The slot that takes the rectangle `cell`, within the unit square, of `face`."""
    own = face[0] + cell * (face[1] - face[0])
    inside = np.abs(cell - [[0], [1]]) > 1e-9  # the edges that it shares with a neighbour
    own = own + inside * SEAM * (own[1] - own[0]) * [[1], [-1]]
    aperture = np.clip(opening.inner, own[0], own[1])
    return Slot(opening.facade, own, np.where(inside, own, opening.outer), aperture, opening.level, opening.blind)
