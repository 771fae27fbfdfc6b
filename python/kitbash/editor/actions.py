"""The edits that the page can ask for. They name parts and points, and never a file."""

from __future__ import annotations

from typing import Annotated

import numpy as np
from msgspec import Meta

from kitbash.design.schema import FreedomEntry, Row
from kitbash.editor.borrowed import BorrowedPart
from kitbash.editor.editable import Editable
from kitbash.editor.freed import FreedPart
from kitbash.editor.listing import Listing
from kitbash.editor.revision import Edit, Revision
from kitbash.editor.workshop import Workshop
from kitbash.errors import KitbashError, unknown_name
from kitbash.geometry.arrays import Flags
from kitbash.records import Point, Record, Text


def editable(workshop: Workshop, revision: Revision, name: str) -> Editable:
    check_part(revision, name)
    if name == revision.asset.root:
        raise KitbashError(f"{name} is the root, which stands still. Choose another part.")
    if revision.asset.parts[name].is_object:
        raise KitbashError(f"{name} is one of the room's objects, which stand still. Choose one of its parts.")
    kind = BorrowedPart if name in revision.design.get("parts", {}) else FreedPart
    return kind(workshop, revision, name)


def borrowed(workshop: Workshop, revision: Revision, name: str) -> BorrowedPart:
    if name == revision.asset.root or name not in revision.design.get("parts", {}):
        raise KitbashError(f"{name} is not a borrowed part, so it stays where it is.")
    return BorrowedPart(workshop, revision, name)


def check_part(revision: Revision, name: str) -> None:
    if name not in revision.asset.parts:
        raise unknown_name("part", name, revision.asset.parts)


def _check_parent(revision: Revision, name: str, parent: str) -> None:
    check_part(revision, parent)
    if parent in revision.asset.below(name):
        raise KitbashError(f"{name} carries {parent}, so it can't hang from it. Give {parent} another parent first.")


class Action(Record):
    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        raise NotImplementedError


class SetJoint(Action):
    """`freedom` is in the object's frame."""

    part: Text
    freedom: FreedomEntry
    index: Annotated[int, Meta(ge=0)] = 0

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        freedom = self.freedom.freedom
        design = editable(workshop, revision, self.part).with_freedom(self.index, freedom)
        verb = "slides" if freedom.slides else "turns"
        extent = "without end" if freedom.continuous else f"through {freedom.describe(*freedom.limits)}"
        return Edit(design, f"{self.part} was given a joint that {verb} {extent}.", self.part)


class SetParent(Action):
    part: Text
    parent: Text

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        part = editable(workshop, revision, self.part)
        _check_parent(revision, self.part, self.parent)
        return Edit(part.with_parent(self.parent), f"{self.part} was hung from {self.parent}.", self.part)


class MergeInto(Action):
    """To fix a part is to merge it into its parent."""

    part: Text
    other: Text

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        part = editable(workshop, revision, self.part)
        _check_parent(revision, self.part, self.other)
        return Edit(part.merged_into(self.other), f"{self.part} was fixed to {self.other}.", self.other)


class MoveToSpot(Action):
    part: Text
    parent: Text
    spot: Point

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        part = borrowed(workshop, revision, self.part)
        _check_parent(revision, self.part, self.parent)
        return part.move_to(self.parent, self.spot)


class MoveByHand(Action):
    part: Text
    change: tuple[Row, Row, Row, Row]

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        design = borrowed(workshop, revision, self.part).transformed(np.array(self.change))
        return Edit(design, f"{self.part} was placed by hand.", self.part)


class RemovePart(Action):
    part: Text

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        return Edit(borrowed(workshop, revision, self.part).removed(), f"{self.part} was removed.", None)


class Picked(Record):
    """The nodes or pieces that `part` has at `points`."""

    part: Text
    points: Annotated[tuple[Point, ...], Meta(min_length=1)]
    by_piece: bool = False

    def faces(self, listing: Listing) -> Flags:
        return listing.faces_at(self.part, self.points, self.by_piece)


class MakePart(Action):
    picked: Picked

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        listing = Listing.of(workshop, revision, self.picked.part)
        listing, name = listing.make_part(self.picked.faces(listing))
        return Edit(listing.design, f"{name} was freed from {self.picked.part}.", name)


class GivePieces(Action):
    picked: Picked
    taker: Text

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        listing = Listing.of(workshop, revision, self.picked.part)
        design = listing.give(self.picked.faces(listing), self.taker).design
        return Edit(design, f"Some of {self.picked.part} was given to {self.taker}.", self.taker)


class CutRectangle(Action):
    corners: tuple[Point, Point]
    facing: Point

    def edit(self, workshop: Workshop, revision: Revision) -> Edit:
        parts = revision.asset.parts
        middle = np.mean(self.corners, axis=0)
        nearest = min(parts, key=lambda name: float(parts[name].surface.index.closest(middle).distances))
        listing = Listing.of(workshop, revision, nearest)
        listing, name = listing.cut_rectangle(np.array(self.corners), np.array(self.facing))
        return Edit(listing.design, f"{name} was cut out.", name)


ACTIONS: dict[str, type[Action]] = {
    "joint": SetJoint,
    "parent": SetParent,
    "merge": MergeInto,
    "spot": MoveToSpot,
    "move": MoveByHand,
    "remove": RemovePart,
    "make": MakePart,
    "give": GivePieces,
    "cut": CutRectangle,
}
