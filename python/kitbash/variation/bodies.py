"""The bodies that a series of objects stands on, each with the graph that it takes."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from kitbash.batch.notes import Notes
from kitbash.formats.load import load
from kitbash.library.entry import Entry
from kitbash.library.library import Library
from kitbash.model.asset import Asset
from kitbash.variation.donors import bodies_for
from kitbash.variation.layouts import layouts_of
from kitbash.variation.template import Template
from kitbash.variation.variety import Variety

MAX_MISSES = 24  # bodies in a row that do not suit; the likeliest come first, so the rest are not worth a second each
CACHED_BODIES = 16  # in memory

Body = Entry | None  # None is the asset's own


class BodySeries:
    """Bodies are looked at only as they are asked for. `has_parts` says whether the library can fill a template."""

    def __init__(
        self,
        asset: Asset,
        own: Template,
        library: Library,
        seed: int,
        variety: Variety,
        notes: Notes,
        has_parts: Callable[[Template], bool],
    ) -> None:
        self._own = own
        self._library = library
        self._seed = seed
        self._any_graph = variety.layouts
        self._notes = notes
        self._has_parts = has_parts
        self._tiers: Sequence[Sequence[Body]] = [[None]]
        if variety.bodies:
            self._tiers = bodies_for(asset, own, library, np.random.default_rng(seed))
        self.template = lru_cache(CACHED_BODIES)(self.template)  # type: ignore[method-assign]
        self.layouts = lru_cache(CACHED_BODIES)(self.layouts)  # type: ignore[method-assign]

    def __iter__(self) -> Iterator[Body]:
        """Those that suit. Furniture goes on to other categories; a lamp does so only if no lamp's body suits."""
        for tier in self._tiers:
            is_empty = True
            for body in self._suited(tier):
                is_empty = False
                yield body
            if not (is_empty or self._own.facings):
                return

    def place_of(self, index: int) -> tuple[int, int]:
        """For object number `index`, how often all bodies have been used before, and the number of its own."""
        return divmod(index, len(list(itertools.islice(self, index + 1))) or 1)

    def starting_at(self, first: int) -> Iterator[Body]:
        return itertools.chain(itertools.islice(self, first, None), itertools.islice(self, first))

    def template(self, body: Body) -> Template | None:
        """None if the body does not take the graph."""
        if body is None:
            return self._own
        other = load(body.file)
        template = self._own.instead(other) if self._any_graph else self._own.on(other)
        return template if template and self._has_parts(template) else None

    def layouts(self, body: Body) -> list[Template]:
        """The templates that a body which suits can have."""
        template = self.template(body)
        assert template is not None
        return layouts_of(template, self._library, self._seed) if self._any_graph else [template]

    def _suited(self, bodies: Sequence[Body]) -> Iterator[Body]:
        misses = 0
        for body in bodies:
            if self._suits(body):
                misses = 0
                yield body
            elif (misses := misses + 1) == MAX_MISSES:
                return

    def _suits(self, body: Body) -> bool:
        return bool(self._notes.recall([body.file if body else ""], lambda: self.template(body) is not None))
