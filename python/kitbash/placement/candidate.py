"""One way to place one part, and the test of whether two ways are the same."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from kitbash import _core
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.native import packed
from kitbash.model.part import KinematicPart
from kitbash.placement.confidence import DOUBTFUL
from kitbash.placement.vdf.exemplar import Exemplar

FAULT_COST = 1.0  # a serious doubt, which is the unit of every cost
SHARPNESS = 8.0  # a placement is e times less likely for each 1 / SHARPNESS of cost
SAME_PLACE = 0.2  # of each side of a part's box: placements that differ by less share one socket


@dataclass(frozen=True, eq=False)
class Candidate:
    """A placement and what speaks against it. A cost of 0 is as good as the source, and 1 is a serious doubt."""

    transform: Floats = field(repr=False)  # from the source's world frame to the parent's
    found_by: str  # the kind of socket, as the report names it
    costs: Mapping[str, float] = field(default_factory=dict)  # by the name of the term
    fault: str = ""  # why this is no proper fit, if it is not
    energy: float | None = None  # the VDF energy, from 0 to 1, if it was measured
    confidence: float | None = None  # from 0 to 1, that this is a right place; by default it follows from the cost
    held: bool = False  # its size was given, and must stay
    pinned: bool = False  # it stands exactly on its parent's bearing, so no nudge may move it against that
    tentative: bool = False  # its socket is easily mistaken, so it pays as far as the search finds it unlikely
    # How far a collision may correct it, if its socket says: see `checks.nudge.least_nudge`.
    play: Floats | None = field(default=None, repr=False)
    tailored: KinematicPart | None = field(default=None, repr=False)  # what `transform` places, if not the part itself

    @property
    def cost(self) -> float:
        return float(sum(self.costs.values())) + FAULT_COST * bool(self.fault)

    @property
    def is_guess(self) -> bool:
        """Whether it has no fault, and yet is more likely wrong than right."""
        return not self.fault and self.confidence is not None and self.confidence < DOUBTFUL

    def charged(self, **costs: float) -> Candidate:
        """A copy with these terms added or replaced."""
        return replace(self, costs={**self.costs, **costs})


def same_place(exemplar: Exemplar, transform: Floats, others: Floats, tolerance: float = SAME_PLACE) -> Flags:
    """Whether each of `others` (n, 4, 4) puts the part where `transform` does, and moves it the same way.

    A box is compared as a solid, so a wheel that is turned on its axle is in the same place.
    """
    pair = packed(transform, "transform"), packed(np.reshape(others, (-1, 4, 4)), "transforms")
    return _core.place_differences(*_shape(exemplar), *pair) < tolerance


def distinct(
    exemplar: Exemplar, transforms: Floats, costs: Floats, most: int, tolerance: float = SAME_PLACE
) -> list[int]:
    """The indices of the `most` cheapest `transforms` that are not in the same place as a cheaper one."""
    order = np.argsort(costs, kind="stable")
    ranked = packed(transforms[order], "transforms")
    return order[_core.distinct_places(*_shape(exemplar), ranked, tolerance, most)].tolist()


def _shape(exemplar: Exemplar) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    return packed(exemplar.box, "box"), packed(exemplar.landmarks, "landmarks")
