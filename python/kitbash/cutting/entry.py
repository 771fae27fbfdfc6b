"""The key `articulate` of a design: a static mesh and the fronts to cut from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from kitbash.formats.units import Units
from kitbash.model.part import KinematicPart, Part
from kitbash.records import Point, Positive, Record, Text

BODY = "body"
Hinge = Literal["left", "right", "top", "bottom"]


class FrontEntry(Record):
    """A door, a lid, a drawer or a wheel of a static mesh.

    Args:
        joint: A door or a lid; a drawer; a wheel.
        hinge: The side of the hinge, seen from outside. From above, top is +y.
        centre: The middle of its face.
        facing: The outward direction. The nearest side of the mesh is taken.
        size: Its width and height, in metres.
    """

    joint: Literal["hinge", "slide", "spin"]
    hinge: Hinge | None = None
    centre: Point
    facing: Point
    size: tuple[Positive, Positive]

    def _check(self) -> None:
        if self.joint == "hinge" and self.hinge is None:
            raise ValueError("a hinged front needs `hinge`: left, right, top or bottom")
        if not any(self.facing):
            raise ValueError("give a `facing` that has a length")


class ArticulateEntry(Record):
    """A static mesh that is made to open. Its parts are `body` and the fronts.

    Args:
        source: The mesh.
        up: The vertical axis of the file.
        units: The unit of the file, if not its format's.
        height: In place of `units`: scale the whole file to this many metres.
        library: Where drawers' boxes come from.
        fronts: By name. What is not listed stays part of the body.
    """

    source: Text = msgspec.field(name="from")
    up: Literal["y", "z"] | None = None
    units: Units | None = None
    height: Positive | None = None
    library: Annotated[tuple[Text, ...], Meta(min_length=1)] = ("kit:",)
    fronts: dict[Text, FrontEntry] = msgspec.field(default_factory=dict)

    def _check(self) -> None:
        if BODY in self.fronts:
            raise ValueError(f"{BODY!r} is the name of what stays still: give the front another")


@dataclass(frozen=True, eq=False)
class CutPart(KinematicPart):
    """A part that no file holds: `entry` makes it, as one of `made`."""

    entry: ArticulateEntry = field(kw_only=True, repr=False)
    made: dict[str, Part] = field(kw_only=True, repr=False)
