"""The inputs of a placement: a part with its options, and the parent that it is to go on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Placement
from kitbash.model.joint import PARALLEL
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.placement.vdf.exemplar import Exemplar, exemplar_of, require_area


class Claim(NamedTuple):
    """A role's word that a part needs one of its sockets."""

    cost: float  # of a place that was searched for instead
    fault: str = ""  # why such a place is no proper fit, if it is not


@dataclass(frozen=True)
class Request:
    """A part to be placed. Equal requests are copies of one part."""

    part: KinematicPart
    near: tuple[float, float, float] | None = None  # a hint, in the parent's frame
    upright: bool = True  # prefer to keep the source's up
    stretch: float = 1.0  # the most that one side may be scaled against another
    mirror: bool = True  # the part may be mirrored, as a door is to put its hinge on the other side
    span: float | None = None  # a link's length from its joint to its far pin; it then goes on a pin of its parent
    thickness: float | None = None  # of such a link, along its pins; by default it scales with the rest
    scale: float | None = None  # holds the size at this many times the source's
    carried: bool = False  # it came with its parent, and stays on it as it was
    # Other parts of its role, whose sources may be more like the new parent. They are read only if need be.
    examples: Callable[[], Sequence[KinematicPart]] = field(default=tuple, compare=False)
    in_place: bool = False  # it is displaced on this very parent: prefer small moves, and distrust its exemplar
    tailor: bool = False  # resize it by its structure, and not by an affine stretch
    finish: str = field(default="own", compare=False)  # or "body"; it has no bearing on the place
    name: str = field(default="", compare=False)  # of the part in its design, for messages
    claim: Claim | None = field(default=None, compare=False)  # the pipeline fills this in

    @property
    def exemplar(self) -> Exemplar:
        return exemplar_of(self.part)


@dataclass(frozen=True, eq=False)
class Site:
    """A parent as its new children find it. Everything is in the assembly's frame."""

    surface: Mesh  # the parent, with what is fixed to it
    siblings: tuple[Placement, ...] = ()  # the moving parts that it has already
    others: Mesh | None = None  # the rest of the assembly, which must not be crossed
    parent: Placement | None = None  # where the parent came from
    seed: int = 0
    reserved: Floats = field(default_factory=lambda: np.empty((0, 4, 4)))  # boxes that other new parts will take
    has_task: bool = False  # an objective will choose among the sockets, so unlikely ones are wanted too

    @staticmethod
    def of(placements: Mapping[str, Placement], parent: str, seed: int = 0) -> Site:
        """The part `parent` among the `placements` that stand so far, each after its own parent."""
        require_area(placements[parent].placed.surface, f"{placements[parent].source.file}: part {parent!r}")
        rigid = {parent: placements[parent]}
        for name, placement in placements.items():
            if placement.parent in rigid and not placement.source.part.joint.freedoms:
                rigid[name] = placement
        rest = [placement for name, placement in placements.items() if name not in rigid]
        children = (child for child in rest if child.parent in rigid and child.source.exemplar)
        return Site(
            Mesh.merged([member.placed.surface for member in rigid.values()]),
            tuple(child for child in children if child.placed.surface.areas.any()),
            Mesh.merged([other.placed.surface for other in rest]) if rest else None,
            placements[parent],
            seed,
        )

    @property
    def swings(self) -> bool:
        """Whether the parent turns on a joint of its own, as a robot's link does. Which way is up then says little."""
        parent = self.parent
        return bool(parent and parent.parent and any(not freedom.slides for freedom in parent.placed.joint.freedoms))

    @property
    def tilts(self) -> bool:
        """Whether it turns about an axis that is not vertical, so that no face of it stays level."""
        freedoms = self.parent.placed.joint.freedoms if self.parent and self.parent.parent else ()
        return any(not freedom.slides and abs(freedom.axis[2]) < PARALLEL for freedom in freedoms)

    @cached_property
    def occupied(self) -> Floats:
        """The boxes (n, 4, 4) that are not free."""
        boxes = [sibling.transform @ exemplar_of(sibling.source).box for sibling in self.siblings]
        return np.concatenate([np.reshape(boxes, (-1, 4, 4)), self.reserved])

    @cached_property
    def closed_siblings(self) -> list[Mesh]:
        """The surface of each sibling, closed."""
        return [
            sibling.source.part.surface.transformed(sibling.transform @ exemplar_of(sibling.source).shut)
            for sibling in self.siblings
        ]

    @cached_property
    def with_siblings(self) -> Mesh:
        """The parent with the siblings on it, closed."""
        return Mesh.merged([self.surface, *self.closed_siblings])
