"""What ties joints together beyond the tree: gears and closed loops."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from kitbash.geometry.arrays import Floats

Range = tuple[float, float]  # the least and the greatest value of a coordinate; either may be infinite


class Coordinate(NamedTuple):
    """One of the freedoms of a part's joint."""

    part: str
    freedom: int = 0


@dataclass(frozen=True)
class Coupling:
    """follower = multiplier x leader + offset, at rest too. A leader follows nothing itself."""

    follower: Coordinate
    leader: Coordinate
    multiplier: float = 1.0
    offset: float = 0.0

    def follower_range(self, leader: Range) -> Range:
        low, high = sorted(self.offset + (self.multiplier and self.multiplier * end) for end in leader)
        return low, high

    def leader_range(self, follower: Range) -> Range:
        """The leader's values that keep the follower within a range. The multiplier must not be zero."""
        low, high = sorted((end - self.offset) / self.multiplier for end in follower)
        return low, high

    def scaled(self, gain: float) -> Coupling:
        """The same coupling, with the follower's values multiplied by `gain`."""
        return replace(self, multiplier=gain * self.multiplier, offset=gain * self.offset)


@dataclass(frozen=True, eq=False)
class Loop:
    """A pin that holds a point of one part to a point of another. The joints of the `passive` parts give way to it."""

    parts: tuple[str, str]
    points: Floats  # (2, 3): the pin on each part, in the world frame with every coordinate at zero
    passive: tuple[str, ...]
