"""Make one object move, with the fronts that were found on it and drawers' boxes from a library."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from kitbash.cutting.entry import ArticulateEntry
from kitbash.cutting.workpiece import Drawers, FrontError
from kitbash.features.static import StaticMesh
from kitbash.formats.load import KIT
from kitbash.geometry.arrays import Floats
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly
from kitbash.model.part import KinematicPart
from kitbash.pipeline.articulate import PartsFound, listed
from kitbash.pipeline.assemble import articulated

DRAWERS_TRIED = 8  # of the library's nearest, for one that has a box


def cut_found(
    static: StaticMesh, entry: ArticulateEntry, found: PartsFound, drawers: Drawers
) -> tuple[Assembly, list[str]]:
    """The object with the `found` parts, and warnings. A part that cannot be cut joins those that are passed over."""
    parts, passed_over = found
    fronts = listed(parts)
    while True:
        try:
            return articulated(static, entry.model_copy(update={"fronts": fronts}), drawers)
        except FrontError as error:  # the guess was wrong, and not the input
            front = fronts[error.name]
            if front.node and front.centre:  # the node can move, even if the body cannot be hollowed behind it
                fronts[error.name] = front.model_copy(update={"centre": None, "facing": None, "size": None})
            else:
                passed_over.append(parts.pop(error.name))
                fronts = listed(parts)


def drawers_in(places: Sequence[str]) -> Drawers:
    """The library is opened only if a drawer needs a box."""
    open_library = cache(Library.open)

    def drawers(sides: Floats, warnings: list[str]) -> Iterator[KinematicPart]:
        width, height, depth = sides
        for library in (places, (KIT,)):
            if library is not places:
                warnings.append("The library has no drawer with a box, so the kit's is used.")
            for match in open_library(library).closing(width, height, depth, "drawer", most=DRAWERS_TRIED):
                yield match.entry.load()

    return drawers
