"""The editor's answer to each of the page's requests, as JSON."""

from __future__ import annotations

import base64
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count, cycle
from typing import Any

import numpy as np

from kitbash.editor.actions import ACTIONS, Picked, borrowed, check_part, editable
from kitbash.editor.listing import Listing
from kitbash.editor.revision import Offer, Revision
from kitbash.editor.session import Session
from kitbash.editor.snapping import snap_line
from kitbash.errors import KitbashError, unknown_name
from kitbash.model.mesh import Material
from kitbash.output.resolved import freedom_entry
from kitbash.records import Point, Positive, Record, Text
from kitbash.viewer.page import encode_prop, page_data, strict_json
from kitbash.viewer.palette import GHOSTS, Color
from kitbash.viewer.props import ALPHA


class PartQuestion(Record):
    part: Text
    words: str = ""


class SnapQuestion(Record):
    part: Text
    point: Point
    reach: Positive


class OfferTaken(Record):
    offer: int


class Replies:
    """Each change has a serial number, and a page must quote the last: it may be a second tab, with older parts."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.lock = threading.Lock()  # held while the session is in use
        self._serial = 0
        self._offers: dict[int, Offer] = {}
        self._offer_numbers = count()

    def state(self) -> str:
        """All that the page shows."""
        session = self.session
        revision = session.revision
        result = revision.result
        parts = [
            {
                "kind": _kind_of(revision, name),
                "frame": part.surface.frame,
                "freedoms": [freedom_entry(freedom) for freedom in part.joint.freedoms],
            }
            for name, part in revision.asset.parts.items()
        ]
        editing = {
            "serial": self._serial,
            "parts": parts,
            "selected": revision.edit.selected,
            "isStatic": "articulate" in revision.design,
            "canUndo": bool(session.earlier),
            "canRedo": bool(session.undone),
            "isSaved": session.is_saved,
        }
        return page_data(result.asset, result.report, result._scene, editing=editing)

    def answer(self, name: str, serial: int | None, question: Any) -> str:
        if name == "snap":  # it changes nothing, and follows a drag, so it must not wait for a search
            return self._snap(SnapQuestion.model_validate(question))
        with self.lock:
            if serial != self._serial:
                raise KitbashError("The object was changed in another tab. Reload this one.")
            if name in ACTIONS:
                action = ACTIONS[name].model_validate(question)
                self.session.apply(action.edit(self.session.workshop, self.session.revision))
                return self._changed()
            handlers: Mapping[str, Callable[[Any], str]] = {
                "offers": self._list_offers,
                "swaps": self._list_swaps,
                "extent": self._show_extent,
                "take": self._take,
                "undo": self._undo,
                "redo": self._redo,
                "save": self._save,
            }
            if name not in handlers:
                raise unknown_name("request", name, [*ACTIONS, *handlers])
            return handlers[name](question)

    def _changed(self) -> str:
        self._serial += 1
        self._offers.clear()
        return self.state()

    def _undo(self, _: Any) -> str:
        self.session.undo()
        return self._changed()

    def _redo(self, _: Any) -> str:
        self.session.redo()
        return self._changed()

    def _save(self, _: Any) -> str:
        return strict_json({"file": self.session.save().name})

    def _take(self, question: Any) -> str:
        number = OfferTaken.model_validate(question).offer
        if number not in self._offers:
            raise KitbashError("That is no longer on offer. Select the part again.")
        self.session.apply(self._offers[number].make())
        return self._changed()

    def _list_offers(self, question: Any) -> str:
        name = PartQuestion.model_validate(question).part
        return self._publish(editable(self.session.workshop, self.session.revision, name).offers())

    def _list_swaps(self, question: Any) -> str:
        asked = PartQuestion.model_validate(question)
        return self._publish(borrowed(self.session.workshop, self.session.revision, asked.part).swaps(asked.words))

    def _show_extent(self, question: Any) -> str:
        """What a click on a static mesh has picked, and what can be done with it."""
        picked = Picked.model_validate(question)
        listing = Listing.of(self.session.workshop, self.session.revision, picked.part)
        faces = picked.faces(listing)
        if not faces.any() or faces[listing.held_faces[picked.part]].all():
            return strict_json({"extent": None})
        extent = {
            "label": listing.describe(faces),
            "mesh": encode_prop("extent", listing.static.surface.selected(faces)),
            "takers": [name for name in listing.held_faces if name != picked.part],
        }
        return strict_json({"extent": extent})

    def _publish(self, offers: list[Offer]) -> str:
        encoded = []
        for offer, color in zip(offers, cycle(GHOSTS)):
            number = next(self._offer_numbers)
            self._offers[number] = offer
            encoded.append({"number": number, **_encode_offer(offer, color)})
        return strict_json({"offers": encoded})

    def _snap(self, question: SnapQuestion) -> str:
        revision = self.session.revision
        check_part(revision, question.part)
        line = snap_line(revision.asset.parts[question.part].surface, np.array(question.point), question.reach)
        return strict_json({"line": line and line._asdict()})


def _kind_of(revision: Revision, name: str) -> str:
    if name == revision.asset.root or revision.asset.parts[name].is_object:
        return "root"
    if name in revision.design.get("parts", {}):
        return "borrowed"
    _, fronts = revision.entry.owner_of(name)
    return "whole" if fronts[name].is_whole else "cut"


def _encode_offer(offer: Offer, color: Color) -> dict[str, Any]:
    ghost = offer.ghost and replace(offer.ghost, material=Material(color=(*color, ALPHA["ghost"])))
    return {
        "label": offer.label,
        "isTaken": offer.is_taken,
        "ghost": ghost and encode_prop("ghost", ghost),
        "freedom": offer.freedom and freedom_entry(offer.freedom),
        "thumbnail": offer.thumbnail and f"data:image/jpeg;base64,{base64.b64encode(offer.thumbnail).decode()}",
    }
