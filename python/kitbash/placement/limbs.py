"""The inputs and the outcome of placing a mechanism's limbs together."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from kitbash.geometry.arrays import Floats
from kitbash.model.mechanism import Limb, Mechanism
from kitbash.placement.candidate import Candidate


@dataclass(frozen=True, eq=False)
class LimbRequest:
    mechanism: Mechanism
    limbs: tuple[Limb, ...]  # those of its limbs that are wanted
    heading: float | None = None  # degrees from +x towards +y, in which the source's front is to point
    scale: float | None = None  # holds the size at this many times the source's


class Stance(NamedTuple):
    """One way for a body to take the limbs."""

    forward: Floats  # a unit vector
    seats: dict[Limb, Candidate]
