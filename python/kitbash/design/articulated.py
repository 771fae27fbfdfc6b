"""A static mesh made to move: from a design's `articulate` entry, or from the parts that are found on it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache

from kitbash.cutting.entry import ArticulateEntry
from kitbash.cutting.workpiece import Drawers, FrontError
from kitbash.design.sources import Loading, Sources, located
from kitbash.features.static import StaticMesh
from kitbash.formats.load import KIT
from kitbash.geometry.arrays import Floats
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly
from kitbash.model.part import KinematicPart
from kitbash.model.verdict import Verdict
from kitbash.output.paths import absolute
from kitbash.pipeline.articulate import listed, read_parts, verdict
from kitbash.pipeline.assemble import articulated

DRAWERS_TRIED = 8  # of the library's nearest, for one that has a box


def opened(entry: ArticulateEntry, sources: Sources) -> tuple[Assembly, list[str]]:
    """The object with the fronts that `entry` lists, and warnings."""
    static, entry = _read(entry, sources)
    return articulated(static, entry, _drawers_in(entry.library))


def discovered(entry: ArticulateEntry, sources: Sources, keep_names: bool) -> tuple[Assembly, list[str], Verdict]:
    """The object with the fronts that its mesh shows, warnings, and how sure those fronts are."""
    static, entry = _read(entry, sources)
    parts, passed_over = read_parts(static, keep_names)
    drawers = _drawers_in(entry.library)
    fronts = listed(parts)
    while True:
        try:
            assembly, warnings = articulated(static, entry.model_copy(update={"fronts": fronts}), drawers)
        except FrontError as error:  # the guess was wrong, and not the input
            front = fronts[error.name]
            if front.node and front.centre:  # the node can move, even if the body cannot be hollowed behind it
                fronts[error.name] = front.model_copy(update={"centre": None, "facing": None, "size": None})
            else:
                passed_over.append(parts.pop(error.name))
                fronts = listed(parts)
        else:
            return assembly, [*sources.warnings, *warnings], verdict(parts, passed_over)


def _read(entry: ArticulateEntry, sources: Sources) -> tuple[StaticMesh, ArticulateEntry]:
    """The mesh, and the entry with absolute paths."""
    source, *library = (absolute(located(name, sources.folder)) for name in (entry.source, *entry.library))
    asset = sources.asset(entry.source, Loading(entry.up, entry.units, entry.height))
    return sources.measure(asset), entry.model_copy(update={"source": source, "library": tuple(library)})


def _drawers_in(places: Sequence[str]) -> Drawers:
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
