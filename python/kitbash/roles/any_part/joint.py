"""The joint that any part occupies: another part goes joint on joint and box on box."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.transforms import affine
from kitbash.model.closed import spins
from kitbash.model.part import KinematicPart
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import PREFERENCE, crossing_costs
from kitbash.placement.descriptor import describe
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Socket
from kitbash.placement.vdf.exemplar import Exemplar, exemplar_of

SHRINKS = (1.0, 0.88, 0.75)  # of the size at which the two boxes' diagonals agree, for a part that would not clear
UNLIKE = 0.25  # the cost of a unit of log size by which the boxes differ; parts that differ by less are of one set


def joint_socket(part: KinematicPart) -> JointSocket:
    joint = part.part.joint
    label = f"{joint.type} that spins" if any(map(spins, joint.freedoms)) else joint.type
    return JointSocket(exemplar_of(part).box, exemplar_of(part), label)


@dataclass(frozen=True, eq=False)
class JointSocket(Socket):
    box: Floats
    example: Exemplar = field()
    label: str = field()

    def resembles(self, other: Socket) -> bool:
        if not isinstance(other, JointSocket) or (self.label, self.example.part.label) != (
            other.label,
            other.example.part.label,
        ):
            return False
        return bool(np.ptp(np.log(np.linalg.svd(self.box[:3, :3])[1] / np.linalg.svd(other.box[:3, :3])[1])) < UNLIKE)

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        """The VDF settles what the boxes leave open, such as which face is out."""
        old, new = self.example, request.exemplar
        there, here = describe(old.part, old.closed), describe(new.part, new.closed)
        scale = request.scale or np.linalg.norm(there.size) / np.linalg.norm(here.size)
        rotations, sides = there.frame.T @ CUBE_ROTATIONS @ here.frame, scale * np.abs(CUBE_ROTATIONS) @ here.size
        offsets = (scale * CUBE_ROTATIONS @ here.pivot - there.pivot) / there.size.max()
        misfits = UNLIKE * (np.log(sides / there.size) ** 2 + offsets**2).sum(1) + PREFERENCE * (1 - rotations[:, 2, 2])
        transforms, shapes = [], []
        for row in np.flatnonzero((np.abs(CUBE_ROTATIONS @ here.axis @ there.axis) > 0.5) | (not there.axis.any())):
            for shrink in SHRINKS[: 1 if request.scale else None]:
                linear = shrink * scale * rotations[row]
                offset = there.centre + there.pivot @ there.frame - linear @ (here.centre + here.pivot @ here.frame)
                slack = np.abs(there.axis) @ (there.size - shrink * sides[row]) / 2 * there.axis @ there.frame
                transforms += [affine(linear, offset + end * slack) for end in (0, -1, 1)]
                shapes += [misfits[row] - UNLIKE * np.log(shrink)] * 3
        placed = np.array(transforms)
        (energies, mismatches), crossing = new.energies(placed, site.surface), crossing_costs(request, site, placed)
        best = (shapes + crossing + mismatches / 2).argmin()
        costs = {"proportions": shapes[best], "crossing": crossing[best]}
        return [Candidate(placed[best], "joint", costs, energy=float(energies[best]))]
