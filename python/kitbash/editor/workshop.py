"""Builds and searches for an editor, which keeps what they read and find so that the next is quick."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cached_property, lru_cache
from pathlib import Path

from kitbash.cutting.entry import ArticulateEntry
from kitbash.design.draft import Draft
from kitbash.design.find import drafted
from kitbash.design.schema import DesignSource, read_design
from kitbash.design.sources import Loading, Sources
from kitbash.editor.revision import DesignData
from kitbash.features.static import StaticMesh
from kitbash.formats.load import load
from kitbash.library.library import Library
from kitbash.pipeline.corrections import possible_parts
from kitbash.pipeline.room import faces_left_over, faces_of_objects
from kitbash.report.result import Result
from kitbash.workflows.build import build_design

KEPT_ASSETS = 256
KEPT_SEARCHES = 32
PLACES = 5  # that a search gives: with more, their ghosts hide each other


class Workshop:
    def __init__(self, library: Sequence[str]) -> None:
        self._library_places = library
        self._load = lru_cache(KEPT_ASSETS)(load)
        self._measure = lru_cache(1)(StaticMesh)
        self._objects: dict[str, StaticMesh] = {}
        self.possible_parts = lru_cache(1)(possible_parts)
        self._search = lru_cache(KEPT_SEARCHES)(self._search_json)

    @cached_property
    def library(self) -> Library:
        return Library.open(self._library_places)

    def sources(self, folder: Path = Path()) -> Sources:
        return Sources(folder, self._load, self._measure)

    def static_mesh(self, entry: ArticulateEntry, body: str) -> StaticMesh:
        """The mesh of `entry`; or, if that is a room, of its walls or its object called `body`."""
        whole = self._measure(self.sources().asset(entry.source, Loading(entry.up, entry.units, entry.height)))
        if entry.objects and body not in self._objects:  # no edit changes what an object has
            faces = faces_of_objects(whole, entry.objects)
            own = faces[body] if body in faces else faces_left_over(whole, faces)
            self._objects[body] = StaticMesh(whole.asset_of(own, body))
        return self._objects.get(body, whole)

    def build(self, design: DesignSource) -> Result:
        checked, folder, _ = read_design(design)
        return build_design(checked, self.sources(folder))

    def search(self, design: DesignData) -> list[Draft]:
        """The best few ways to place the parts of `design` that have no transform, whatever its task."""
        graph = {key: design[key] for key in ("articulate", "parts") if key in design}
        return self._search(json.dumps(graph))

    def _search_json(self, design: str) -> list[Draft]:
        checked, _, _ = read_design(json.loads(design))
        return [draft for _, draft in drafted(checked, self.sources(), seed=0, most=PLACES)]
