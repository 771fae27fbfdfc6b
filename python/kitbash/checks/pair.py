"""Two parts of an assembly, or a part and an obstacle, and the joints that move one against the other."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kitbash import _core
from kitbash.checks.encounter import Allowance, Body, Gearing, encounter
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly
from kitbash.model.constraints import Coordinate
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

MOST_TURNS = 64  # of a continuous leader; gears that have not lined up again by then are taken as independent
FULL_TURN = (-math.pi, math.pi)


class Obstacle(NamedTuple):
    """A mesh that stands still in the assembly's frame."""

    name: str
    mesh: Mesh


class Witness(NamedTuple):
    """Where two surfaces come nearest: the joints that bring them there, and the point in the assembly's frame."""

    pose: dict[str, list[float]]
    point: list[float]


def ancestry(assembly: Assembly, name: str | None) -> list[str]:
    """The named part and those above it, the root first."""
    names = []
    while name is not None:
        names.append(name)
        name = assembly.placements[name].parent
    return names[::-1]


@dataclass(frozen=True, eq=False)
class Pair:
    """The joints that the two sides share move both alike, and are left out."""

    assembly: Assembly
    first: str
    second: str | Obstacle

    @property
    def names(self) -> tuple[str, str]:
        return self.first, self.second.name if isinstance(self.second, Obstacle) else self.second

    @cached_property
    def fork(self) -> tuple[str | None, list[str], list[str]]:
        """The last part that both sides hang from (None for an obstacle), and the parts from there down to each."""
        first = ancestry(self.assembly, self.first)
        second = [] if isinstance(self.second, Obstacle) else ancestry(self.assembly, self.second)
        shared = sum(a == b for a, b in zip(first, second, strict=False))
        return first[shared - 1] if shared else None, first[shared:], second[shared:]

    @cached_property
    def joints(self) -> tuple[list[str], list[str]]:
        """The parts on each side whose joints move."""
        parts = self.assembly.asset.parts
        first, second = ([name for name in branch if parts[name].joint.freedoms] for branch in self.fork[1:])
        return first, second

    @cached_property
    def chains(self) -> tuple[list[Coordinate], list[Coordinate]]:
        parts = self.assembly.asset.parts
        first, second = (
            [Coordinate(name, index) for name in names for index in range(len(parts[name].joint.freedoms))]
            for names in self.joints
        )
        return first, second

    @property
    def adjacent(self) -> bool:
        """Whether one part's joint is all that lies between two parts."""
        return not isinstance(self.second, Obstacle) and sum(map(len, self.joints)) == 1

    @property
    def leaders(self) -> list[Coordinate]:
        """The coordinates that are searched: those of the chains, or the ones that they follow."""
        return list(self._parameters[0])

    @property
    def relaxed(self) -> bool:
        """Whether the search takes in poses that loops or gears rule out. A proof still holds; a contact may not."""
        kinematics = self.assembly.asset.kinematics
        return not kinematics.driven[self._columns].all()

    def encounter(
        self, margin: float = 0.0, allowance: Allowance | None = None, limits: Floats | None = None
    ) -> _core.Encounter:
        """The pair over its joints' ranges, or over narrower `limits` (d, 2) for the assembly's coordinates."""
        ranges = np.array(list(self._parameters[0].values()), float).reshape(-1, 2)
        if limits is not None:
            narrowed = (limits != self.assembly.asset.kinematics.limits).any(1)[self._columns]
            ranges[narrowed] = limits[self._columns][narrowed]
        return encounter(self._body(0), self._body(1), margin, ranges, allowance)

    def witness(self, contact: _core.Contact, pose: Floats | None = None) -> Witness:
        """`contact` in the assembly's terms. `pose` is the complete pose, if it was found at a given one."""
        asset, common = self.assembly.asset, self.fork[0]
        kinematics = asset.kinematics
        if pose is None:
            pose = np.clip(0.0, kinematics.limits[:, 0], kinematics.limits[:, 1])
            pose[self._columns] = contact.pose
            pose = kinematics.complete(pose)
        point = np.array(contact.point)
        if common is not None:
            point = apply(kinematics.motions(pose)[kinematics.rows[common]], point)
        moving = {*ancestry(self.assembly, common), *self.joints[0], *self.joints[1]}
        moving |= {coupling.leader.part for coupling in asset.couplings if coupling.follower.part in moving}
        names = [name for name, part in asset.parts.items() if part.joint.freedoms and (name in moving or asset.loops)]
        return Witness({name: pose[kinematics.span(name)].tolist() for name in names}, point.tolist())

    def _freedom(self, coordinate: Coordinate) -> Freedom:
        return self.assembly.asset.parts[coordinate.part].joint.freedoms[coordinate.freedom]

    @property
    def _columns(self) -> list[int]:
        return [self.assembly.asset.kinematics.columns[leader] for leader in self.leaders]

    @cached_property
    def _parameters(self) -> tuple[dict[Coordinate, tuple[float, float]], dict[Coordinate, Gearing]]:
        """The range of each coordinate that is searched, and how every freedom of the chains follows one."""
        couplings = {coupling.follower: coupling for coupling in self.assembly.couplings}
        ranges: dict[Coordinate, tuple[float, float]] = {}
        turns: dict[Coordinate, int] = {}
        gearings = {}
        for coordinate in (*self.chains[0], *self.chains[1]):
            leader, ratio, offset, period = coordinate, 1.0, 0.0, 1
            if coupling := couplings.get(coordinate):
                leader, ratio, offset = coupling.leader, coupling.multiplier, coupling.offset
                if self._freedom(leader).continuous and not self._freedom(coordinate).slides:
                    fraction = Fraction(ratio).limit_denominator(MOST_TURNS)
                    period = fraction.denominator
                    if not math.isclose(fraction, ratio):
                        ranges[coordinate] = FULL_TURN
                        gearings[coordinate] = Gearing(list(ranges).index(coordinate))
                        continue
            turns[leader] = math.lcm(turns.get(leader, 1), period)
            low, high = self._freedom(leader).limits
            ranges[leader] = low * turns[leader], high * turns[leader]
            gearings[coordinate] = Gearing(list(ranges).index(leader), ratio, offset)
        geared = {couplings[each].leader for each in gearings if each in couplings}
        for leader, (low, high) in ranges.items():
            if leader not in geared and not self._freedom(leader).slides and high - low > math.tau:
                start = min(max(-math.pi, low), high - math.tau)  # further turns bring nothing new
                ranges[leader] = start, start + math.tau
        return ranges, gearings

    def _body(self, side: int) -> Body:
        """A part keeps its source's search tree, which then serves every placement of it."""
        subject = (self.first, self.second)[side]
        if isinstance(subject, Obstacle):
            return Body(subject.mesh)
        placement = self.assembly.placements[subject]
        chain = [(self._freedom(coordinate), self._parameters[1][coordinate]) for coordinate in self.chains[side]]
        return Body(placement.source.part.surface, placement.transform, chain)
