"""The limbs that hang from one body of a source, and the poses that they work in. All is in the source's frame."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Limb:
    """A moving part of the body, with all that hangs from it."""

    links: tuple[str, ...]  # the parts that have a joint, from the top down
    kind: Literal["leg", "wheel", "appendage"]  # legs and wheels carry the body; wings, rotors and arms do not
    anchor: Floats  # where it joins the body, on the axis of its first joint
    tip_link: str  # the link that stands on the floor, or reaches farthest
    tip: Floats  # the centre of its foot or wheel, with every coordinate at zero
    tip_radius: float
    length: float  # from `anchor` to `tip` when stretched out; of a wheel, its diameter
    has_hub: bool = False  # its top link is a mere mounting, such as a hip's motor, and may be sunk into the body

    @property
    def top(self) -> str:
        return self.links[0]

    @property
    def carries(self) -> bool:
        return self.kind != "appendage"


@dataclass(frozen=True, eq=False)
class Mechanism:
    """Poses are complete poses (d,) of `asset`."""

    asset: Asset = field(repr=False)
    holder: str  # the topmost part of the body
    frame: Floats  # the rotation whose rows are forward, left and up
    limbs: tuple[Limb, ...]
    stand: Floats
    cycle: Floats = field(repr=False)  # (k, d): one period of a plain gait, drive or flap, less the return to its start
    working: Floats = field(repr=False)  # (d, 2): the range that each coordinate works in

    @property
    def body(self) -> Mesh:
        return self.asset.part(self.holder).part.surface

    def limb_of(self, part: str) -> Limb:
        """The limb that the named part is in."""
        link = self.asset.rigid_top(part)
        return next(limb for limb in self.limbs if link in limb.links)
