"""An object made of borrowed parts: where each came from, and where it went."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.memo import memoized
from kitbash.model.asset import Asset
from kitbash.model.constraints import Coupling, Loop
from kitbash.model.joint import Joint
from kitbash.model.mechanism import Mechanism
from kitbash.model.part import KinematicPart, Part


@dataclass(frozen=True, eq=False)
class Placement:
    """One borrowed part in an assembly."""

    source: KinematicPart
    parent: str | None = None
    transform: Floats = field(default_factory=lambda: np.eye(4))  # from the source's world frame to the assembly's
    finish: str = "own"  # or "body" for the root's, or an image's path; it is put on once the object is finished
    mechanism: Mechanism | None = None  # if it is in one of that mechanism's limbs

    @cached_property
    def placed(self) -> Part:
        return self.source.part.transformed(self.transform)

    @property
    def scales(self) -> Floats:
        """How many times as long as in its source each side of the part's box is, tailoring included, (3,)."""
        original = (self.source.unwarped or self.source).part.surface
        before = np.ptp(original.box, axis=0)
        after = np.ptp(self.source.part.surface.bounds_in(original.frame), axis=0)
        tailoring = np.divide(after, before, out=np.ones(3), where=before > 0)
        return tailoring * np.linalg.norm(self.transform[:3, :3] @ original.frame.T, axis=0)

    @property
    def gains(self) -> list[float]:
        """What the transform multiplies each of the joint's coordinates by."""
        return [freedom.gain(self.transform) for freedom in self.source.part.joint.freedoms]


@dataclass(frozen=True, eq=False)
class Assembly:
    """Placements by name, each after its parent. Couplings and loops are in the assembly's names and frame."""

    name: str
    placements: Mapping[str, Placement] = field(repr=False)
    couplings: tuple[Coupling, ...] = ()
    loops: tuple[Loop, ...] = ()
    like: Asset | None = field(default=None, repr=False)  # the source whose whole schema it is to have

    @staticmethod
    def of(asset: Asset) -> Assembly:
        """Every part of `asset` where it stands."""
        placements = {name: Placement(asset.lone_part(name), part.parent) for name, part in asset.parts.items()}
        return Assembly(asset.name, placements, asset.couplings, asset.loops)

    @cached_property
    def asset(self) -> Asset:
        """The object itself. Its root is welded to the world, whatever joint it had in its source."""
        parts = {name: _as_named_part(placement, name) for name, placement in self.placements.items()}
        category = next(iter(self.placements.values())).source.category
        return Asset(self.name, parts, self.couplings, self.loops, category=category)

    def moved(self, name: str, change: Floats) -> Assembly:
        """A copy with the named part, all below it and their pins moved by `change`, in the assembly's frame."""
        placements, carried = dict(self.placements), {name}
        for other, placement in self.placements.items():
            if other == name or placement.parent in carried:
                carried.add(other)
                placements[other] = replace(placement, transform=change @ placement.transform)
        loops = []
        for loop in self.loops:
            moves = np.array([[part in carried] for part in loop.parts])
            loops.append(replace(loop, points=np.where(moves, apply(change, loop.points), loop.points)))
        return replace(self, placements=placements, loops=tuple(loops))


@memoized
def _as_named_part(placement: Placement, name: str) -> Part:
    """Assemblies that share a placement share its part too, and so the search tree of its surface."""
    own = placement.placed
    is_borrowed_root = placement.parent is None and placement.source.exemplar is not None
    joint = Joint() if is_borrowed_root else own.joint
    is_same = (own.name, own.parent) == (name, placement.parent) and own.joint is joint
    return own if is_same else replace(own, name=name, parent=placement.parent, joint=joint)
