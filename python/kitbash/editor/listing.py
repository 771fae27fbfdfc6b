"""The parts that a design lists on a static mesh, and moving nodes and pieces among them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from kitbash.cutting.entry import BODY, FrontEntry
from kitbash.editor.revision import DesignData, Revision, untied
from kitbash.editor.workshop import Workshop
from kitbash.errors import KitbashError
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.rectangles import area_of, shared_area
from kitbash.pipeline.assemble import share_faces
from kitbash.pipeline.corrections import likeliest_joints, snapped_entry
from kitbash.records import Point

DRAWN_OVER = 0.5  # of the smaller of two rectangles: a new one that shares more replaces the old
ON_MESH = 1e-3  # of its diagonal: a point farther from the static mesh is on a surface that was made for it


@dataclass(frozen=True, eq=False)
class Listing:
    workshop: Workshop
    static: StaticMesh
    entries: Mapping[str, FrontEntry]
    rest: DesignData  # the design, whose own list of fronts is out of date
    body: str  # the part that the fronts are freed from: BODY, or one of a room's objects

    @staticmethod
    def of(workshop: Workshop, revision: Revision, part: str) -> Listing:
        """That of the mesh or, in a room, of the object that the named `part` belongs to."""
        if "articulate" not in revision.design:
            raise KitbashError("Parts are made from a static mesh. Start from a folder that `articulate` wrote.")
        body, fronts = revision.entry.owner_of(part)
        return Listing(workshop, workshop.static_mesh(revision.entry, body), fronts, revision.design, body)

    @property
    def design(self) -> DesignData:
        fronts = {name: entry.model_dump(mode="json", exclude_none=True) for name, entry in self.entries.items()}
        listed = self.rest["articulate"]
        change = {"fronts": fronts}
        if self.body != BODY:
            change = {"objects": {**listed["objects"], self.body: listed["objects"][self.body] | change}}
        return {**self.rest, "articulate": listed | change}

    def as_parent(self, name: str) -> str:
        """What an entry calls the named part."""
        return BODY if name == self.body else name

    @cached_property
    def held_faces(self) -> dict[str, Flags]:
        """The faces of each part that moves whole; and of the body, from which rectangles are yet to be cut."""
        _, held = share_faces(self.static, {name: entry for name, entry in self.entries.items() if entry.is_whole})
        return {self.body: ~self._union(list(held.values())), **held}

    def faces_at(self, name: str, points: Sequence[Point], by_piece: bool) -> Flags:
        """What the named part has at `points`: whatever seems to move as one there, or else single pieces."""
        if name not in self.held_faces:
            raise KitbashError(f"{name} has no nodes or pieces of its own to give.")
        held = self.held_faces[name]
        surface = self.static.surface
        closest = surface.selected(held).index.closest(points)
        solids = self.static.pieces.solids
        groups = [] if by_piece else self.workshop.possible_parts(self.static)
        picked = []
        for face in np.flatnonzero(held)[closest.faces[closest.distances < ON_MESH * surface.diagonal]]:
            holding = [group for group in groups if group[face]]
            picked.append(min(holding, key=np.count_nonzero) if holding else solids == solids[face])
        return self._union(picked) & held

    def describe(self, faces: Flags) -> str:
        keys = self._list_faces(faces, None)
        words = [keys["node"], *(keys["with_nodes"] or ())] if keys["node"] else []
        if count := len(keys["pieces"] or ()):
            words.append("1 piece" if count == 1 else f"{count} pieces")
        return ", ".join(words)

    def make_part(self, faces: Flags) -> tuple[Listing, str]:
        """With `faces` as a new part, whose joint and parent are left to be inferred; and its name."""
        keys = self._list_faces(faces, None)
        name = self._free_name(keys["node"] or "part")
        return self._take_away(faces, name).with_entry(name, FrontEntry(**keys)), name

    def cut_rectangle(self, corners: Floats, facing: Floats) -> tuple[Listing, str]:
        """With the rectangle between two `corners` as a new part, on its likeliest joint; and its name.

        It takes the place of the rectangles that it is drawn over.
        """
        side = self.static.side(facing)
        frame = self.static.view(side).frame
        drawn = snapped_entry(self.static, FrontEntry(joint="slide", **rectangle_keys(corners @ frame.T, frame)))
        new = corners_of(drawn, frame)[:, :2]
        listing = self
        for other, entry in self.entries.items():
            if self.is_cut_on(other, side):
                old = corners_of(entry, frame)[:, :2]
                if shared_area(old, new) > DRAWN_OVER * min(area_of(old), area_of(new)):
                    listing = listing.without(other, heir=self.body)
        name = listing._free_name("front")
        likeliest = likeliest_joints(self.static, {**listing.entries, name: drawn}, name)[0]
        return listing.with_entry(name, likeliest), name

    def is_cut_on(self, name: str, side: int) -> bool:
        entry = self.entries[name]
        return not entry.is_whole and self.static.side(entry.rectangle.facing) == side

    def give(self, faces: Flags, taker: str) -> Listing:
        if taker not in self.held_faces:
            raise KitbashError(f"{taker} is cut out, borrowed or of another object, so it can't take nodes or pieces.")
        listing = self._take_away(faces, taker)
        if taker == self.body:
            return listing
        keys = self._list_faces(self.held_faces[taker] | faces, taker)
        return listing.with_entry(taker, listing.entries[taker].model_copy(update=keys))

    def with_entry(self, name: str, entry: FrontEntry) -> Listing:
        return replace(self, entries={**self.entries, name: entry})

    def without(self, name: str, heir: str) -> Listing:
        """What hung from the named part now hangs from `heir`, which may itself have been one of those."""
        grandparent = self.entries[name].parent
        entries = {}
        for other, entry in self.entries.items():
            parent = grandparent if other == heir else self.as_parent(heir)
            entries[other] = entry.model_copy(update={"parent": parent}) if entry.parent == name else entry
        del entries[name]
        borrowed = {
            other: {**entry, "parent": heir} if entry["parent"] == name else entry
            for other, entry in self.rest.get("parts", {}).items()
        }
        return replace(self, entries=entries, rest=untied({**self.rest, "parts": borrowed}, [name]))

    def _take_away(self, faces: Flags, taker: str) -> Listing:
        listing = self
        for name, held in self.held_faces.items():
            if name in (self.body, taker) or not (held & faces).any():
                continue
            if (held & ~faces).any():
                keys = self._list_faces(held & ~faces, name)
                listing = listing.with_entry(name, listing.entries[name].model_copy(update=keys))
            else:
                listing = listing.without(name, heir=taker)
        return listing

    def _list_faces(self, faces: Flags, name: str | None) -> dict[str, Any]:
        """The keys that give `faces` to the named part: as nodes, which outlast a change to the file, or as pieces.

        A node comes with all below it, so it will do only if the rest of that goes to smaller parts.
        """
        static = self.static
        count = np.count_nonzero(faces)
        others = [held for other, held in self.held_faces.items() if other not in (self.body, name)]
        allowed = faces | self._union([held for held in others if np.count_nonzero(held) < count])
        nodes = []
        rest = faces.copy()
        for index in np.unique(static.node_of_faces[faces]) if len(static.nodes) > 1 else ():
            key = static.nodes[index].key
            below = share_faces(static, {key: FrontEntry(node=key)})[1][key]
            if faces[static.node_of_faces == index].all() and allowed[below].all() and rest[below].any():
                nodes.append(key)
                rest &= ~below
        former = self.entries[name].node if name else None
        nodes.sort(key=lambda key: key != former)
        keys = {
            "node": nodes[0] if nodes else None,
            "with_nodes": tuple(nodes[1:]) or None,
            "pieces": tuple(np.unique(static.pieces.solids[rest]).tolist()) or None,
        }
        return keys if nodes else keys | dict.fromkeys(("centre", "facing", "size"))

    def _union(self, sets: Sequence[Flags]) -> Flags:
        return reduce(np.logical_or, sets, np.zeros(len(self.static.surface.faces), bool))

    def _free_name(self, wanted: str) -> str:
        listed = self.rest["articulate"]
        taken = {BODY, *self.entries, *self.rest.get("parts", ())}
        for body, thing in {BODY: listed, **listed.get("objects", {})}.items():
            taken |= {body} if body == self.body else {body, *thing.get("fronts", ())}
        names = [wanted, *(f"{wanted}_{number}" for number in range(2, len(taken) + 2))]
        return next(name for name in names if name not in taken)


def corners_of(entry: FrontEntry, frame: Floats) -> Floats:
    """The lower left and upper right corners (2, 3) of its rectangle, in the `frame` of its side."""
    half = np.append(entry.rectangle.size, 0) / 2
    return frame @ entry.rectangle.centre + np.array([-half, half])


def rectangle_keys(corners: Floats, frame: Floats) -> dict[str, Any]:
    """Those of the rectangle round `corners` (n, 3), which are in the `frame` of its side: right, up and outward."""
    low = corners.min(0)
    high = corners.max(0)
    return {
        "centre": tuple(((low + high) / 2 @ frame).tolist()),
        "facing": tuple(frame[2].tolist()),
        "size": tuple((high - low)[:2].tolist()),
    }
