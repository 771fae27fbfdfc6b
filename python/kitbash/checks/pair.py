"""Two parts of an assembly, or a part and an obstacle, and the joints that move one against the other."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kitbash import _core
from kitbash.checks.encounter import Allowance, Body, Gearing, encounter
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly
from kitbash.model.constraints import Coordinate, Coupling, Range
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

MAX_TURNS = 128  # of a train's fastest gear in one search; a longer one is better tried with the gears set free
LONGEST_PERIOD = 1000  # turns of the slower of two gears, within which they may line up again
LINED_UP = 1e-7  # turns by which they may then be out, since files round a ratio such as 1/3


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


def period(ratios: Sequence[float]) -> float:
    """How far a leader goes until all that turn at these `ratios` to it are back where they were; maybe infinite."""
    speeds = sorted(abs(ratio) for ratio in ratios if ratio)
    turns = 1
    for speed in speeds[1:]:
        from fractions import Fraction  # slow to import, and only gears need it

        fraction = Fraction(speed / speeds[0]).limit_denominator(LONGEST_PERIOD)
        if abs(fraction - speed / speeds[0]) * fraction.denominator > LINED_UP:
            return math.inf
        turns = math.lcm(turns, fraction.denominator)
    return turns * math.tau / speeds[0] if speeds else 0.0


def window(whole: Range, width: float) -> Range:
    """The part of `whole` that is nearest to zero and no wider than `width`."""
    low, high = whole
    if high - low <= width:
        return low, high
    start = min(max(-width / 2, low), high - width)
    return start, start + width


@dataclass(frozen=True, eq=False)
class Pair:
    """The joints that the two sides share move both alike, and are left out."""

    assembly: Assembly
    first: str
    second: str | Obstacle
    limits: Mapping[Coordinate, Range] = field(default_factory=dict)  # of leaders, in place of their whole travel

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

    @cached_property
    def trains(self) -> dict[Coordinate, list[Coupling]]:
        """The coordinates of the chains, by the leader that sets them. One that follows nothing is its own leader."""
        trains: dict[Coordinate, list[Coupling]] = {}
        for coupling in map(self.assembly.asset.coupling, (*self.chains[0], *self.chains[1])):
            trains.setdefault(coupling.leader, []).append(coupling)
        return trains

    @cached_property
    def ranges(self) -> dict[Coordinate, Range]:
        """The values of each leader that give all of the pair's poses. They are endless if gears never line up."""
        asset, ranges = self.assembly.asset, {}
        for leader, train in self.trains.items():
            travel = self.limits.get(leader) or tuple(asset.travel[asset.kinematics.columns[leader]].tolist())
            slides = any(self._freedom(coupling.follower).slides and coupling.multiplier for coupling in train)
            ranges[leader] = window(travel, math.inf if slides else period([gear.multiplier for gear in train]))
        return ranges

    @property
    def in_loop(self) -> bool:
        """Whether a loop sets some of the joints. They are searched as if they were free."""
        kinematics = self.assembly.asset.kinematics
        return not all(kinematics.driven[kinematics.columns[leader]] for leader in self.trains)

    @cached_property
    def uncoupled(self) -> dict[Coordinate, float]:
        """The leaders whose gears make too many turns for one search, and are searched as if they were free.

        Each comes with the width of a range that would be narrow enough.
        """
        widths = {}
        for leader, train in self.trains.items():
            speed = max((abs(gear.multiplier) for gear in train if not self._freedom(gear.follower).slides), default=0)
            low, high = self.ranges[leader]
            if len(train) > 1 and speed and speed * (high - low) > MAX_TURNS * math.tau:
                widths[leader] = MAX_TURNS / 2 * math.tau / speed
        return widths

    @property
    def relaxed(self) -> bool:
        """Whether the search takes in poses that loops or gears rule out. A proof still holds; a contact may not."""
        return self.in_loop or bool(self.uncoupled)

    def within(self, limits: Mapping[Coordinate, Range]) -> Pair:
        """The same two, with these leaders held to the given ranges."""
        return replace(self, limits={**self.limits, **limits})

    def split(self, box: Mapping[Coordinate, Range]) -> tuple[Pair | None, list[Pair]]:
        """The poses, if any, at which the chains' coordinates are within the ranges of `box`; and all the others."""
        inside, outside = self, []
        for leader, train in self.trains.items():
            low, high = least, most = self.ranges[leader]
            for coupling in train:
                start, end = box.get(coupling.follower, (-math.inf, math.inf))
                if coupling.multiplier:
                    start, end = coupling.leader_range((start, end))
                    low, high = max(low, start), min(high, end)
                if low > high or not (coupling.multiplier or start <= coupling.offset <= end):
                    return None, [self]
            outside += [inside.within({leader: rest}) for rest in ((least, low), (high, most)) if rest[0] < rest[1]]
            inside = inside.within({leader: (low, high)})
        return inside, outside

    def encounter(self, margin: float = 0.0, allowance: Allowance | None = None) -> _core.Encounter:
        return encounter(self._body(0), self._body(1), margin, self._parameters[0], allowance)

    def in_source(self, margin: float) -> _core.Encounter:
        """The two parts as their one source has them, over the same poses. `margin` is in the source's units."""
        placements, bodies = self.assembly.placements, []
        for name, coordinates in zip(self.names, self.chains, strict=True):
            chain = []
            for coordinate in coordinates:
                placement, (parameter, multiplier, offset) = (
                    placements[coordinate.part],
                    self._parameters[1][coordinate],
                )
                freedom = placement.source.part.joint.freedoms[coordinate.freedom]
                gain = freedom.gain(placement.transform)
                chain.append((freedom, Gearing(parameter, multiplier / gain, offset / gain)))
            bodies.append(Body(placements[name].source.part.surface, None, chain))
        return encounter(bodies[0], bodies[1], margin, self._parameters[0])

    def witness(self, contact: _core.Contact, pose: Floats | None = None) -> Witness:
        """`contact` in the assembly's terms. `pose` is the complete pose, if it was found at a given one."""
        asset, common = self.assembly.asset, self.fork[0]
        kinematics = asset.kinematics
        if pose is None:
            pose = np.clip(0.0, *asset.travel.T)
            for leader, train in self.trains.items():
                if leader not in self.uncoupled:
                    pose[kinematics.columns[leader]] = contact.pose[self._parameters[1][train[0].follower].parameter]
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

    @cached_property
    def _parameters(self) -> tuple[list[Range], dict[Coordinate, Gearing]]:
        """The range of each parameter of the search, and how every freedom of the chains follows one."""
        ranges: list[Range] = []
        gearings = {}
        for leader, train in self.trains.items():
            if leader in self.uncoupled:
                for gear in train:
                    gearings[gear.follower] = Gearing(len(ranges))
                    repeat = math.inf if self._freedom(gear.follower).slides else math.tau
                    ranges.append(window(gear.follower_range(self.ranges[leader]), repeat))
            else:
                gearings |= {gear.follower: Gearing(len(ranges), gear.multiplier, gear.offset) for gear in train}
                ranges.append(self.ranges[leader])
        return ranges, gearings

    def _body(self, side: int) -> Body:
        """A part keeps its source's search tree, which then serves every placement of it."""
        subject = (self.first, self.second)[side]
        if isinstance(subject, Obstacle):
            return Body(subject.mesh)
        placement = self.assembly.placements[subject]
        chain = [(self._freedom(coordinate), self._parameters[1][coordinate]) for coordinate in self.chains[side]]
        return Body(placement.source.part.surface, placement.transform, chain)
