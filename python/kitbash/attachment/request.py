"""What is asked of an attachment, and what comes back."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from kitbash.attachment.exemplar import Exemplar, exemplar_of
from kitbash.geometry.arrays import Floats
from kitbash.model.part import KinematicPart

NEAR_COST = 20.0  # for each diagonal of the parent between a socket and the hint: enough to outweigh any fit
NEAR_SLACK = 0.25  # of the part's middle side; a hint is rough, so this much distance is free


@dataclass(frozen=True, eq=False)
class Request:
    """One part that wants a place on a parent."""

    part: KinematicPart
    near: tuple[float, float, float] | None = None  # a hint, in the parent's frame
    upright: bool = True  # prefer to keep the source's up
    stretch: float = 1.0  # the most that one side may be scaled against another
    mirror: bool = True  # a door may be mirrored to put its hinge on the other side
    span: float | None = None  # a link's length from its joint to its far pin; it then goes on a pin of its parent
    thickness: float | None = None  # of such a link, along its pins; by default it scales with the rest

    @property
    def exemplar(self) -> Exemplar:
        return exemplar_of(self.part)

    def hint_cost(self, centres: Floats, sides: Floats | float, diagonal: float) -> Floats:
        """The cost (...) of sockets at `centres` (..., 3), for a part whose middle side there is `sides` (...)."""
        if self.near is None:
            return np.zeros(centres.shape[:-1])
        distance = np.linalg.norm(centres - self.near, axis=-1)
        return NEAR_COST * np.maximum(distance - NEAR_SLACK * sides, 0) / diagonal


@dataclass(frozen=True, eq=False)
class Candidate:
    """One way to place a part. `cost` ranks candidates; `energy` is the attachment energy alone, from 0 to 1."""

    transform: Floats = field(repr=False)  # from the source's world frame to the parent's
    claim: Floats = field(repr=False)  # takes the unit cube about the origin to the room that the closed part takes
    cost: float
    energy: float
    found_by: str  # "twin": on a parent like its own; "opening": seated in one; "field": by the energy; or "pin"
    fault: str = ""  # why this is no proper fit, if it is not
