"""The key `articulate` of a design: a static mesh and the fronts to cut from it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from kitbash.entries import Entry, Field, Point, Positive, Text
from kitbash.formats.units import Units
from kitbash.model.part import KinematicPart, Part

BODY = "body"
Hinge = Literal["left", "right", "top", "bottom"]


class FrontEntry(Entry):
    """A door, a lid, a drawer or a wheel of a static mesh."""

    joint: Literal["hinge", "slide", "spin"] = Field(description="A door or a lid; a drawer; a wheel.")
    hinge: Hinge | None = Field(None, description="The side of the hinge, seen from outside. From above, top is +y.")
    centre: Point = Field(description="The middle of its face.")
    facing: Point = Field(description="The outward direction. The nearest side of the mesh is taken.")
    size: tuple[Positive, Positive] = Field(description="Its width and height, in metres.")

    def _check(self) -> None:
        if self.joint == "hinge" and self.hinge is None:
            raise ValueError("a hinged front needs `hinge`: left, right, top or bottom")
        if not any(self.facing):
            raise ValueError("give a `facing` that has a length")


class ArticulateEntry(Entry):
    """A static mesh that is made to open. Its parts are `body` and the fronts."""

    source: Text = Field(alias="from", description="The mesh.")
    up: Literal["y", "z"] | None = Field(None, description="The vertical axis of the file.")
    units: Units | None = Field(None, description="The unit of the file, if not its format's.")
    height: Positive | None = Field(None, description="In place of `units`: scale the whole file to this many metres.")
    library: tuple[Text, ...] = Field(("kit:",), min_length=1, description="Where drawers' boxes come from.")
    fronts: dict[Text, FrontEntry] = Field({}, description="By name. What is not listed stays part of the body.")

    def _check(self) -> None:
        if BODY in self.fronts:
            raise ValueError(f"{BODY!r} is the name of what stays still: give the front another")


@dataclass(frozen=True, eq=False)
class CutPart(KinematicPart):
    """A part that no file holds: `entry` makes it, as one of `made`."""

    entry: ArticulateEntry = field(kw_only=True, repr=False)
    made: dict[str, Part] = field(kw_only=True, repr=False)
