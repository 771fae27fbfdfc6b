"""The joint that any part occupies: another part goes axis on axis and box on box."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.transforms import affine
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
    exemplar = exemplar_of(part)
    label = part.part.joint.type + (" that spins" if exemplar.spins else "")
    return JointSocket(exemplar.box, exemplar, label)


@dataclass(frozen=True, eq=False)
class JointSocket(Socket):
    box: Floats
    example: Exemplar = field()
    label: str = field()

    def resembles(self, other: Socket) -> bool:
        if not isinstance(other, JointSocket):
            return False
        if self.label != other.label or self.example.part.label != other.example.part.label:
            return False
        sides = np.linalg.svd(self.box[:3, :3], compute_uv=False)
        other_sides = np.linalg.svd(other.box[:3, :3], compute_uv=False)
        return bool(np.ptp(np.log(sides / other_sides)) < UNLIKE)

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        """The VDF settles what the boxes leave open, such as which face is out."""
        transforms, misfits = place_on_joint(request, self.example)
        energies, mismatches = request.exemplar.energies(transforms, site.surface)
        crossing = crossing_costs(request, site, transforms)
        best = (misfits + crossing + mismatches / 2).argmin()
        costs = {"proportions": misfits[best], "crossing": crossing[best]}
        return [Candidate(transforms[best], "joint", costs, energy=float(energies[best]))]


def place_on_joint(request: Request, occupant: Exemplar) -> tuple[Floats, Floats]:
    """Transforms (n, 4, 4) that put the part's axis on that of `occupant`, and how unlike their boxes then are."""
    old = describe(occupant.part, occupant.closed)
    new = describe(request.exemplar.part, request.exemplar.closed)
    scale = request.scale or np.linalg.norm(old.size) / np.linalg.norm(new.size)
    old_pivot = old.centre + old.pivot @ old.frame
    new_pivot = new.centre + new.pivot @ new.frame
    old_axis = old.axis @ old.frame

    transforms = []
    misfits = []
    for turn in CUBE_ROTATIONS:
        if old.axis.any() and new.axis.any() and abs(turn @ new.axis @ old.axis) < 1 / 2:
            continue
        rotation = old.frame.T @ turn @ new.frame
        sides = scale * np.abs(turn) @ new.size
        pivot_offset = (scale * turn @ new.pivot - old.pivot) / old.size.max()
        misfit = UNLIKE * (np.log(sides / old.size) ** 2 + pivot_offset**2).sum() + PREFERENCE * (1 - rotation[2, 2])
        for shrink in SHRINKS[:1] if request.scale else SHRINKS:
            linear = shrink * scale * rotation
            # Along the axis, the part is centred on the old one, or flush with either of its ends.
            slack = np.abs(old.axis) @ (old.size - shrink * sides) / 2
            for end in (0, -1, 1):
                transforms.append(affine(linear, old_pivot + end * slack * old_axis - linear @ new_pivot))
                misfits.append(misfit - UNLIKE * np.log(shrink))
    return np.array(transforms), np.array(misfits)
