"""The design file's `loops` and `couplings`: what ties joints together beyond the tree."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly
from kitbash.model.constraints import Coordinate, Coupling, Loop
from kitbash.model.gearing import geared
from kitbash.model.loops import circuit
from kitbash.placement.pins import far_pin
from kitbash.records import Number, Point, Record


class LoopEntry(Record):
    """A pin that holds a point of one part to a point of another, and so closes a loop.

    Args:
        parts: The two parts that the pin joins.
        points: The pin on each part, in its source asset at rest. By default the far pins of two links.
        passive: The parts whose joints give way. By default all on the loop but the linkage's first part.
    """

    parts: tuple[str, str]
    points: tuple[Point, Point] | None = None
    passive: tuple[str, ...] | None = None


class CouplingEntry(Record):
    """One joint follows another: follower = multiplier x leader + offset.

    Args:
        follower: The part whose joint follows.
        leader: The part whose joint leads.
        multiplier: How far the follower moves for each unit of the leader.
        offset: The follower's value where the leader's is zero.
    """

    follower: str
    leader: str
    multiplier: Number = 1.0
    offset: Number = 0.0

    def _check(self) -> None:
        if self.follower == self.leader or self.multiplier == 0:
            raise ValueError("give two different parts and a multiplier that is not zero")


def linked(assembly: Assembly, loops: Sequence[LoopEntry], couplings: Sequence[CouplingEntry]) -> Assembly:
    """`assembly` with a design's loops and couplings added to those that it has."""
    if not loops and not couplings:
        return assembly
    parts, gears = assembly.asset.parts, assembly.couplings
    for index, entry in enumerate(couplings):
        for name in (entry.follower, entry.leader):
            if name not in parts:
                raise unknown_name("part", name, parts, f"couplings[{index}]")
            if len(parts[name].joint.freedoms) != 1:
                kind = parts[name].joint.type
                raise KitbashError(
                    f"couplings[{index}]: {name!r} has a {kind} joint. Couple revolute or prismatic ones."
                )
        gears = geared(
            gears, Coupling(Coordinate(entry.follower), Coordinate(entry.leader), entry.multiplier, entry.offset)
        )

    circuits = [_circuit(assembly, loop, f"loops[{index}]") for index, loop in enumerate(loops)]
    drivers = _drivers(circuits, list(parts)) | {coupling.follower.part for coupling in gears}
    added = []
    for index, (loop, members) in enumerate(zip(loops, circuits, strict=True)):
        passive = tuple(name for name in members if name not in drivers) if loop.passive is None else loop.passive
        added.append(Loop(loop.parts, _points(assembly, loop, f"loops[{index}]"), passive))
    return replace(assembly, couplings=gears, loops=(*assembly.loops, *added))


def _points(assembly: Assembly, loop: LoopEntry, where: str) -> Floats:
    placements = [assembly.placements[name] for name in loop.parts]
    if loop.points:
        return np.array(
            [apply(placement.transform, point) for placement, point in zip(placements, loop.points, strict=True)]
        )
    try:
        return np.array([apply(placement.transform, far_pin(placement.source).origin) for placement in placements])
    except KitbashError as error:
        raise KitbashError(f"{where}: needs `points`, since {error}") from error


def _circuit(assembly: Assembly, loop: LoopEntry, where: str) -> list[str]:
    for name in (*loop.parts, *(loop.passive or ())):
        if name not in assembly.placements:
            raise unknown_name("part", name, assembly.placements, where)
    members = circuit(assembly.asset.parts, loop.parts)
    if not members:
        raise KitbashError(f"{where}: no joint lies between {loop.parts[0]!r} and {loop.parts[1]!r}. Remove the pin.")
    for name in loop.passive or ():
        if name not in members:
            raise KitbashError(f"{where}: {name!r} has no joint on this loop. Those that do: {', '.join(members)}.")
    return members


def _drivers(circuits: Sequence[Sequence[str]], order: Sequence[str]) -> set[str]:
    """The first part of each linkage. Loops that share a joint are placement linkage."""
    linkages: list[set[str]] = []
    for members in circuits:
        joined = set(members).union(*(other for other in linkages if other.intersection(members)))
        linkages = [other for other in linkages if not other & joined] + [joined]
    return {min(linkage, key=order.index) for linkage in linkages}
