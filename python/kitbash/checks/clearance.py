"""How near two surfaces come: as they stand, or over all that their joints can do."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from kitbash.checks.encounter import Body, encounter, resolution
from kitbash.checks.pair import Obstacle, Pair, Witness
from kitbash.errors import unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.model.mesh import Mesh

TOLERANCE = 0.01  # share by which a distance may be overstated; a finer one costs more where faces run side by side
STEPS = 4_000_000  # for one distance, about a second


class Clearance(NamedTuple):
    distance: float
    witness: Witness | None  # None if nothing comes within the distance asked for
    proved: bool  # if not, the search ran out of steps or took in poses that a loop rules out


def distances(mesh: Mesh, other: Mesh, transforms: Floats, within: float = math.inf) -> Floats:
    """The gap (n,) between `other` and `mesh` under each of the affine `transforms` (n, 4, 4), capped at `within`.

    It is zero where they touch or cross.
    """
    still, gaps = Body(other), np.full(len(transforms), within, float)
    for row, transform in enumerate(transforms):
        moved = Body(mesh, transform)
        for contact in encounter(moved, still, within).nearest(TOLERANCE, STEPS).contacts:
            gaps[row] = min(contact.distance, within) * (contact.distance > 2 * resolution(moved.size, still.size))
    return gaps


def swept_clearance(assembly: Assembly, part: str, other: str | Mesh, within: float = math.inf) -> Clearance:
    """The least gap between `part` and another part, or a standing mesh, over all poses; capped at `within`."""
    for name in (part, other):
        if isinstance(name, str) and name not in assembly.placements:
            raise unknown_name("part", name, assembly.placements)
    pair = Pair(assembly, part, other if isinstance(other, str) else Obstacle("obstacle", other))
    finding = pair.encounter(within).nearest(TOLERANCE, STEPS)
    if not finding.contacts:
        return Clearance(within, None, finding.finished)
    (contact,) = finding.contacts
    return Clearance(min(contact.distance, within), pair.witness(contact), finding.finished and not pair.relaxed)
