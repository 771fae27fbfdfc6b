"""A moving part that a static mesh may have modelled in its socket."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.geometry.arrays import Flags, Floats
from kitbash.placement.confidence import DOUBTFUL
from kitbash.placement.select import best_subset
from kitbash.trees import probability

# In log odds.
TAKEN = -1.2  # a part is cut above this: a false one is easier to delete than a missed one is to add
NOTED = -2.0  # one that is left still is reported above this


@dataclass(frozen=True, eq=False)
class Occupant:
    entry: FrontEntry  # how a design lists it
    label: str  # what it is, such as "door"; it is named after this
    odds: float  # the log odds that it is a part at all
    box: Floats = field(repr=False)  # takes the unit cube about the origin to the room that no other part may share
    group: Hashable  # parts that are seldom found beside those of another group, as the fronts of one wall are
    joint_chance: float = 1.0  # the probability that its joint is right, if it is a part
    other_joint: str = ""  # the next likeliest, as in "it may be a drawer"
    guess: str = ""  # what the mesh shows no evidence for, whatever the odds
    faces: Flags | None = field(default=None, repr=False)  # of a part that moves whole; it may lie within another's box
    parent: Occupant | None = field(default=None, repr=False)  # None for the body

    @property
    def confidence(self) -> float:
        return float(probability(self.odds)) * self.joint_chance

    @property
    def doubt(self) -> str:
        """Why it is not to be believed; empty if it is."""
        if self.guess or self.confidence >= DOUBTFUL:
            return self.guess
        return self.other_joint if self.joint_chance < probability(self.odds) else "it may be fixed"


def compatible(boxes: Sequence[Floats], odds: Sequence[float]) -> list[int]:
    """The indices of the parts that do not overlap, and of which the most are expected to be right.

    So one part gives way to several that are together worth more. Those below TAKEN only fill gaps.
    """
    noted = np.flatnonzero(np.greater(odds, NOTED))
    chances = probability(odds)[noted]
    worths = np.maximum(chances - probability(TAKEN), 0) + 1e-3 * chances
    return noted[best_subset(np.reshape(boxes, (-1, 4, 4))[noted], worths)].tolist()
