"""Edits of a part that is freed from a static mesh: an entry under a design's `articulate`."""

from __future__ import annotations

from functools import cached_property, partial

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.listing import freedom_of, joint_keys
from kitbash.editor.editable import Editable
from kitbash.editor.listing import Listing, corners_of, rectangle_keys
from kitbash.editor.revision import DesignData, Edit, Offer
from kitbash.errors import KitbashError
from kitbash.model.joint import Freedom
from kitbash.pipeline.corrections import likeliest_joints

JOINT_KEYS = ("joint", "hinge", "axis", "pivot")


class FreedPart(Editable):
    @cached_property
    def listing(self) -> Listing:
        return Listing.of(self.workshop, self.revision, self.name)

    @property
    def entry(self) -> FrontEntry:
        return self.listing.entries[self.name]

    def offers(self) -> list[Offer]:
        """Its likeliest joints."""
        listing = self.listing
        return [
            Offer(
                f"{number}. {_describe_joint(entry)}",
                partial(self._take_joint, entry),
                freedom=freedom_of(entry) if entry.is_whole else None,
                is_taken=all(getattr(entry, key) == getattr(self.entry, key) for key in JOINT_KEYS),
            )
            for number, entry in enumerate(likeliest_joints(listing.static, listing.entries, self.name), 1)
        ]

    def with_freedom(self, index: int, freedom: Freedom) -> DesignData:
        """A rectangle takes only its limits: where it is cut decides the rest."""
        keys = joint_keys(freedom, self.listing.static.surface.diagonal)
        return self._with_keys(**keys) if self.entry.is_whole else self._with_keys(limits=keys["limits"])

    def with_parent(self, parent: str) -> DesignData:
        self._check_own(parent)
        return self._with_keys(parent=self.listing.as_parent(parent))

    def merged_into(self, other: str) -> DesignData:
        self._check_own(other)
        listing = self.listing
        if self.entry.is_whole:
            return listing.give(listing.held_faces[self.name], other).design
        if other != listing.body:
            listing = listing.with_entry(other, self._join_rectangles(other))
        return listing.without(self.name, heir=other).design

    def _check_own(self, other: str) -> None:
        if other != self.listing.body and other not in self.listing.entries:
            raise KitbashError(f"{self.name} can only go with a part of its own mesh, and {other} is none.")

    def _with_keys(self, **keys: object) -> DesignData:
        return self.listing.with_entry(self.name, self.entry.model_copy(update=keys)).design

    def _take_joint(self, entry: FrontEntry) -> Edit:
        note = f"{self.name} was given another joint: {_describe_joint(entry)}."
        return Edit(self.listing.with_entry(self.name, entry).design, note, self.name)

    def _join_rectangles(self, other: str) -> FrontEntry:
        """The entry of `other`, grown to take in this one's rectangle."""
        listing = self.listing
        side = listing.static.side(self.entry.rectangle.facing)
        if not listing.is_cut_on(other, side):
            raise KitbashError(f"{self.name} is cut out, so it can only join a rectangle on the same side.")
        frame = listing.static.view(side).frame
        target = listing.entries[other]
        corners = np.concatenate([corners_of(self.entry, frame), corners_of(target, frame)])
        return target.model_copy(update=rectangle_keys(corners, frame))


def _describe_joint(entry: FrontEntry) -> str:
    if not entry.is_whole:
        return f"Hinge {entry.hinge}" if entry.hinge else "Drawer"
    letter = "XYZ"[np.abs(entry.axis or 0).argmax()]
    return f"{(entry.joint or '').capitalize()} {letter}"
