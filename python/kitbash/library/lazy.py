"""A library that is indexed only when a part is wanted from it: most attachments and edits need none."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from kitbash.errors import KitbashError
from kitbash.formats.load import KIT
from kitbash.model.part import KinematicPart

if TYPE_CHECKING:
    from kitbash.library.library import Library

EXAMPLES = 6  # parts whose sources are read, to see whether one is like the new parent


@dataclass(frozen=True)
class LazyLibrary:
    places: Sequence[str]
    exclude: Sequence[str] = ()

    def __post_init__(self) -> None:
        for place in self.places:
            if not place.startswith(KIT) and not os.path.lexists(place):
                raise KitbashError(f"{place}: no such library folder.")

    @cached_property
    def parts(self) -> Library:
        from kitbash.library.library import Library

        return Library.open(self.places, self.exclude)

    @property
    def warnings(self) -> Sequence[str]:
        return self.parts.warnings if "parts" in vars(self) else ()

    def like(self, part: KinematicPart) -> list[KinematicPart]:
        """The parts that are nearest to `part` in joint and proportions."""
        from kitbash.library.query import Query

        return [match.entry.load() for match in self.parts.nearest(Query.like(part), EXAMPLES)]
