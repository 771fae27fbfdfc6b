"""The key `articulate` of a design: a static mesh and the fronts to cut from it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from typing import Annotated, Literal, NamedTuple

import msgspec
from msgspec import Meta

from kitbash.formats.units import Units
from kitbash.geometry.arrays import Floats
from kitbash.model.part import KinematicPart, Part
from kitbash.records import Number, Point, Positive, Record, Text

BODY = "body"
Hinge = Literal["left", "right", "top", "bottom"]
WHOLE_KEYS = ("with_nodes", "parent", "axis", "pivot")


class Rectangle(NamedTuple):
    centre: tuple[float, float, float]
    facing: tuple[float, float, float]
    size: tuple[float, float]

    def grid(self, frame: Floats, steps: Floats) -> Floats:
        """Points (n², 3) at `steps` (n,) of each side from its centre. `frame` starts with those sides' directions."""
        right = self.size[0] * frame[0]
        up = self.size[1] * frame[1]
        return (self.centre + steps[:, None, None] * right + steps[:, None] * up).reshape(-1, 3)


class FrontEntry(Record):
    """A moving part of a static mesh: a rectangle to cut out, or nodes or pieces that move whole.

    Args:
        joint: It swings; it slides; it goes round.
        hinge: The side of the hinge, seen from outside. From above, top is +y.
        centre: The middle of the face to cut out.
        facing: The outward direction. The nearest side of the mesh is taken.
        size: The width and height to cut out, in metres.
        node: This node, uncut and with all below it, is the part. What the entry leaves out is inferred.
        with_nodes: Other nodes that are fixed to it.
        pieces: Connected pieces that are the part, or are fixed to its node. They count from 0, in the file's order.
        parent: What a whole part hangs from: `body`, or another of the fronts.
        axis: The direction that a whole part slides along or turns about.
        pivot: A point on that axis.
        limits: Its range, in metres or radians.
        label: What kind of part it is.
    """

    joint: Literal["hinge", "slide", "spin"] | None = None
    hinge: Hinge | None = None
    centre: Point | None = None
    facing: Point | None = None
    size: tuple[Positive, Positive] | None = None
    node: Text | None = None
    with_nodes: tuple[Text, ...] | None = None
    pieces: tuple[Annotated[int, Meta(ge=0, lt=2**31)], ...] | None = None
    parent: Text | None = None
    axis: Point | None = None
    pivot: Point | None = None
    limits: tuple[Number, Number] | None = None
    label: Text | None = None

    @property
    def nodes(self) -> tuple[str, ...]:
        return (self.node, *(self.with_nodes or ())) if self.node else ()

    @property
    def is_whole(self) -> bool:
        return bool(self.node or self.pieces)

    @property
    def is_complete(self) -> bool:
        """Whether a whole part has nothing left to infer."""
        return bool(self.joint and self.parent and self.axis and self.pivot and (self.limits or self.joint == "spin"))

    @property
    def rectangle(self) -> Rectangle:
        """That is cut out, or behind which the body is hollowed."""
        assert self.centre and self.facing and self.size
        return Rectangle(self.centre, self.facing, self.size)

    def _check(self) -> None:
        for key in ("facing", "axis"):
            if getattr(self, key) is not None and not any(getattr(self, key)):
                raise ValueError(f"give a `{key}` that has a length")
        if self.limits and not (self.limits[0] <= 0 <= self.limits[1] and any(self.limits)):
            raise ValueError("`limits` must go from 0 or less to 0 or more, since the mesh is the pose at zero")
        if self.limits and self.joint == "spin":
            raise ValueError("a part that spins has no `limits`: make it a `hinge`")
        if self.is_whole:
            self._check_whole()
            return
        if missing := [key for key in ("joint", "centre", "facing", "size") if getattr(self, key) is None]:
            raise ValueError(f"a front to cut out needs `{missing[0]}`; or name its `node`")
        if stray := [key for key in WHOLE_KEYS if getattr(self, key) is not None]:
            raise ValueError(f"`{stray[0]}` is for a part that moves whole: give its `node` or its `pieces`")
        if self.joint == "hinge" and self.hinge is None:
            raise ValueError("a hinged front needs `hinge`: left, right, top or bottom")

    def _check_whole(self) -> None:
        if self.with_nodes and not self.node:
            raise ValueError("`with_nodes` needs a `node`")
        if (self.centre or self.size) and not (self.node and self.centre and self.facing and self.size):
            raise ValueError("to hollow the body behind a `node`, give all of `centre`, `facing` and `size`")


class ObjectEntry(Record):
    """One of the many objects of a file. It is read in its own frame and at its own size.

    Args:
        nodes: The nodes whose own triangles it has.
        pieces: The connected pieces that it has besides. They count from 0, in the file's order.
        loose: It is a free body in the scene.
        fronts: Its moving parts. Their `pieces` count among its own, and their `body` is this object.
    """

    nodes: tuple[Text, ...] | None = None
    pieces: tuple[Annotated[int, Meta(ge=0, lt=2**31)], ...] | None = None
    loose: bool = False
    fronts: dict[Text, FrontEntry] = msgspec.field(default_factory=dict)

    def _check(self) -> None:
        if not (self.nodes or self.pieces):
            raise ValueError("give the object's `nodes` or its `pieces`")


class ArticulateEntry(Record):
    """A static mesh that is made to open. Its parts are `body` and the fronts.

    Args:
        source: The mesh.
        up: The vertical axis of the file.
        units: The unit of the file, if not its format's.
        height: In place of `units`: scale the whole file to this many metres.
        library: Where drawers' boxes come from.
        fronts: By name. What is not listed stays part of the body.
        objects: By name, if the file holds many. The body is then what is left: the walls and floors.
    """

    source: Text = msgspec.field(name="from")
    up: Literal["y", "z"] | None = None
    units: Units | None = None
    height: Positive | None = None
    library: Annotated[tuple[Text, ...], Meta(min_length=1)] = ("kit:",)
    fronts: dict[Text, FrontEntry] = msgspec.field(default_factory=dict)
    objects: dict[Text, ObjectEntry] | None = None

    def owner_of(self, part: str) -> tuple[str, dict[str, FrontEntry]]:
        """The name and the fronts of the object that the named `part` is or belongs to; or else the body's."""
        for name, thing in (self.objects or {}).items():
            if part == name or part in thing.fronts:
                return name, thing.fronts
        return BODY, self.fronts

    def _check(self) -> None:
        objects = self.objects or {}
        names = Counter([*self.fronts, *objects, *(name for entry in objects.values() for name in entry.fronts)])
        if BODY in names:
            raise ValueError(f"{BODY!r} is the name of what stays still: give the front another")
        if repeated := [name for name, count in names.items() if count > 1]:
            raise ValueError(f"two parts are called {repeated[0]!r}: give each object and each front a name of its own")


@dataclass(frozen=True, eq=False)
class CutPart(KinematicPart):
    """A part that no file holds: `entry` makes it, as one of `made`."""

    entry: ArticulateEntry = field(kw_only=True, repr=False)
    made: dict[str, Part] = field(kw_only=True, repr=False)
