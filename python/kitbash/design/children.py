"""The moving parts that come along with a borrowed part, as a hand's fingers do, and what ties their joints."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coordinate


@dataclass(frozen=True, eq=False)
class Subtree:
    asset: Asset  # the source
    names: Mapping[str, str]  # from the source's to the design's: of the borrowed part, and of each that moves on it

    def name_of(self, part: str) -> str | None:
        """The design's name for a part of the source, or for what that is fixed to; None if it stayed behind."""
        while part not in self.names and not self.asset.parts[part].joint.freedoms and self.asset.parts[part].parent:
            part = self.asset.parts[part].parent or ""
        return self.names.get(part)

    def tied(self, assembly: Assembly) -> Assembly:
        """`assembly` with the source's couplings and loops among these parts, at the size that they have there."""

        def end(coordinate: Coordinate) -> tuple[Coordinate, float]:
            name = self.names[coordinate.part]
            return Coordinate(name, coordinate.freedom), assembly.placements[name].gains[coordinate.freedom]

        couplings, loops = list(assembly.couplings), list(assembly.loops)
        for coupling in self.asset.couplings:
            if coupling.follower.part in self.names and coupling.leader.part in self.names:
                (follower, follower_gain), (leader, leader_gain) = end(coupling.follower), end(coupling.leader)
                scaled = coupling.scaled(follower_gain)
                couplings.append(
                    replace(scaled, follower=follower, leader=leader, multiplier=scaled.multiplier / leader_gain)
                )
        for loop in self.asset.loops:
            first, second = map(self.name_of, loop.parts)
            if first and second:
                points = apply(assembly.placements[first].transform, loop.points)
                passive = tuple(self.names[part] for part in loop.passive if part in self.names)
                loops.append(replace(loop, parts=(first, second), points=points, passive=passive))
        return replace(assembly, couplings=tuple(couplings), loops=tuple(loops))


def moving_below(asset: Asset, name: str) -> list[str]:
    """The parts that move on the named one, each after its parent."""
    return [part for part in asset.below(name)[1:] if asset.parts[part].joint.freedoms]
