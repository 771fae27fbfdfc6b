"""What ties joints together beyond the tree: gears and closed loops."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from kitbash.geometry.arrays import Floats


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


@dataclass(frozen=True, eq=False)
class Loop:
    """A pin that holds a point of one part to a point of another. The joints of the `passive` parts give way to it."""

    parts: tuple[str, str]
    points: Floats  # (2, 3): the pin on each part, in the world frame with every coordinate at zero
    passive: tuple[str, ...]
