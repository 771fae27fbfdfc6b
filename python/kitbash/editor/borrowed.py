"""Edits of a part that is borrowed from another object: an entry under a design's `parts`."""

from __future__ import annotations

import io
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from kitbash.design.draft import Draft
from kitbash.design.schema import PartEntry
from kitbash.editor.editable import Editable
from kitbash.editor.revision import DesignData, Edit, Offer, untied
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.library.entry import Entry
from kitbash.library.query import Query
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom, Joint
from kitbash.model.part import KinematicPart, Part
from kitbash.output.resolved import freedom_entry
from kitbash.records import Point
from kitbash.report.result import conclude
from kitbash.viewer import picture
from kitbash.viewer.page import short_path

SOURCE_KEYS = ("from", "part", "up", "units", "height", "alone", "finish")
STRETCH = 1.5  # that a search may use: the user sees the outcome, and can undo it
SAME_PLACE = 0.04  # of the part's diagonal: a place nearer than this is the present one, less its nudge
SWAPS = 12  # parts of the library that are offered
THUMBNAIL_SIDE = 128  # pixels


class BorrowedPart(Editable):
    @property
    def entry(self) -> Mapping[str, Any]:
        return self.revision.design["parts"][self.name]

    @property
    def transform(self) -> Floats:
        return np.array(self.entry["transform"])

    @property
    def _is_searchable(self) -> bool:
        """A limb is placed with its siblings, and a handle with its front."""
        is_dependent = "limb" in self.entry or self.entry.get("handle") == "only"
        return not is_dependent and self._source().exemplar is not None

    def offers(self) -> list[Offer]:
        """Its best places on its parent. They stay near the spot that the user has asked for, if any."""
        if not self._is_searchable:
            return []
        last_edit = self.revision.edit
        spot = last_edit.spot if last_edit.selected == self.name else None
        offers = []
        for number, draft in enumerate(self._search(self._unplaced(near=spot)), 1):
            placed = draft.assembly.placements[self.name].placed
            make = partial(self._take_draft, draft, f"{self.name} was moved to another place.", spot)
            freedom = next(iter(placed.joint.freedoms), None)
            offers.append(Offer(f"Place {number}", make, placed.surface, freedom, is_taken=self._is_at(placed)))
        return offers

    def swaps(self, words: str) -> list[Offer]:
        """The library's parts that are most like it; or, given `words`, that go by them."""
        query = Query(text=words) if words.strip() else Query.like(self._source())
        entries = [match.entry for match in self.workshop.library.nearest(query, SWAPS + 1)]
        others = [entry for entry in entries if (entry.file, entry.part) != (self.entry["from"], self.entry["part"])]
        return [
            Offer(_title(entry), partial(self._swap, entry), thumbnail=_draw_thumbnail(entry.load().part))
            for entry in others[:SWAPS]
        ]

    def move_to(self, parent: str, spot: Point) -> Edit:
        if not self._is_searchable:
            raise KitbashError(f"{self.name} is not placed by a search of its own. Move it by hand.")
        draft = self._search(self._unplaced(near=spot, parent=parent))[0]
        return self._take_draft(draft, f"{self.name} was moved to a spot on {parent}.", spot)

    def transformed(self, change: Floats) -> DesignData:
        """It and all that it carries, under `change` in the object's frame."""
        entries = self._carried_along(change)
        return self._with_entries(entries | {self.name: {**self.entry, "transform": change @ self.transform}})

    def removed(self) -> DesignData:
        """The design is no longer `like` any source, which would give it the part again."""
        gone = self.revision.asset.below(self.name)
        parts = {name: entry for name, entry in self.revision.design["parts"].items() if name not in gone}
        design = {**self.revision.design, "parts": parts}
        if design.pop("like", None):
            design["keep_frames"] = True
        return untied(design, gone)

    def with_freedom(self, index: int, freedom: Freedom) -> DesignData:
        """New limits alone keep the source's joint, and with it the contacts that the source excuses."""
        old = self.part.joint.freedoms
        joint = Joint((*old[:index], freedom, *old[index + 1 :])).transformed(np.linalg.inv(self.transform))
        if "joint" not in self.entry and index < len(old) and _differ_in_limits_alone(old[index], freedom):
            return self._with_entries({self.name: {**self.entry, "limits": joint.limits.tolist()}})
        return self._with_entries({self.name: self._rejointed(joint)})

    def with_parent(self, parent: str) -> DesignData:
        return self._with_entries({self.name: {**self.entry, "parent": parent}})

    def merged_into(self, other: str) -> DesignData:
        return untied(self._with_entries({self.name: {**self._rejointed(Joint()), "parent": other}}), [self.name])

    def _source(self) -> KinematicPart:
        entry = PartEntry.model_validate(self.entry)
        return self.workshop.sources().asset(self.entry["from"], entry.loading).part(entry.part)

    def _is_at(self, placed: Part) -> bool:
        """Whether `placed` is all but the same as the part as it stands."""
        tolerance = SAME_PLACE * self.part.surface.diagonal
        if np.abs(placed.surface.bounds - self.part.surface.bounds).max() > tolerance:
            return False
        centroid = np.append(self.part.surface.centroid, 1)
        return bool(np.abs((placed.joint.sweep(3) - self.part.joint.sweep(3)) @ centroid).max() < tolerance)

    def _unplaced(self, **options: Any) -> dict[str, Any]:
        """Its entry, for a search."""
        kept = {key: self.entry[key] for key in (*SOURCE_KEYS, "parent") if key in self.entry}
        return kept | {"stretch": STRETCH, "tailor": "warp" in self.entry, "limb": False} | options

    def _search(self, entry: Mapping[str, Any]) -> list[Draft]:
        others = self.removed()
        return self.workshop.search({**others, "parts": {**others["parts"], self.name: entry}})

    def _take_draft(self, draft: Draft, note: str, spot: Point | None) -> Edit:
        entry = self._settle(draft) | {"handle": self.entry.get("handle", "with")}
        carried = self._carried_along(np.array(entry["transform"]) @ np.linalg.inv(self.transform))
        return Edit(self._with_entries(carried | {self.name: entry}), note, self.name, spot)

    def _swap(self, other: Entry) -> Edit:
        """What it carries stays where it is, since the other part takes the same room."""
        entry = {
            "from": other.file,
            "part": other.part,
            "parent": self.part.parent,
            "near": self.part.surface.bounds.mean(0).tolist(),
            "tailor": True,
            "limb": False,
            "finish": self.entry.get("finish", "own"),
        }
        design = self._with_entries({self.name: self._settle(self._search(entry)[0])})
        return Edit(design, f"{self.name} was replaced by {_title(other)}.", self.name)

    def _settle(self, draft: Draft) -> dict[str, Any]:
        """Its entry as `draft` has it, nudged clear of any small collision."""
        candidate = draft.candidates[self.name]
        if candidate.found_by == "none":
            raise KitbashError(f"{self.name} stays as it is: {candidate.fault}.")
        return conclude([draft])._design["parts"][self.name]

    def _carried_along(self, change: Floats) -> dict[str, Any]:
        entries = self.revision.design["parts"]
        carried = [name for name in self.revision.asset.below(self.name) if name != self.name]
        return {name: {**entries[name], "transform": change @ entries[name]["transform"]} for name in carried}

    def _rejointed(self, joint: Joint) -> dict[str, Any]:
        """`joint` is in the source's frame."""
        return {**self.entry, "joint": list(map(freedom_entry, joint.freedoms)), "limits": None, "limb": None}

    def _with_entries(self, entries: Mapping[str, Any]) -> DesignData:
        return {**self.revision.design, "parts": {**self.revision.design["parts"], **entries}}


def _differ_in_limits_alone(old: Freedom, new: Freedom) -> bool:
    is_same_line = np.allclose(old.origin, new.origin) and np.allclose(old.axis, new.axis)
    return is_same_line and old.slides == new.slides and not new.continuous


def _title(entry: Entry) -> str:
    return f"{entry.part} of {short_path(entry.file)}"


def _draw_thumbnail(part: Part) -> bytes:
    alone = Asset(part.name, {part.name: Part(part.name, part.meshes)})
    file = io.BytesIO()
    picture.sheet([picture.thumbnail(alone, 0, THUMBNAIL_SIDE)]).save(file, "JPEG")
    return file.getvalue()
