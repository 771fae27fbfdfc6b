"""Closed loops: which joints lie on one, and how its pin enters a solve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.constraints import Loop
from kitbash.model.linkage import Ties
from kitbash.model.part import Part


def circuit(parts: Mapping[str, Part], ends: Sequence[str]) -> list[str]:
    """The parts whose joints move one of the two `ends` against the other, parents first."""
    above: set[str] = set()
    for end in ends:
        name: str | None = end
        while name is not None:
            above ^= {name}
            name = parts[name].parent
    return [name for name, part in parts.items() if name in above and part.joint.freedoms]


def pins(loops: Sequence[Loop], carriers: Mapping[str, int], points: Floats | None = None) -> Ties:
    """The loops' pins as ties; `points` (variants, loops, 2, 3) stands in for their own."""
    if points is None:
        points = np.array([loop.points for loop in loops], float).reshape(1, -1, 2, 3)
    ends = [[carriers[name] for name in loop.parts] for loop in loops]
    return Ties.of(ends, points[:, None, :, 0], points[:, None, :, 1])
