"""A static mesh made to open: from a design's `articulate` entry, or from the fronts that are found on it."""

from __future__ import annotations

from kitbash.articulation.assemble import FrontError, articulated
from kitbash.articulation.detect import detect, verdict
from kitbash.articulation.entry import ArticulateEntry
from kitbash.articulation.static import StaticMesh
from kitbash.design.sources import Loading, Sources, located
from kitbash.model.assembly import Assembly
from kitbash.model.verdict import Verdict
from kitbash.output.paths import absolute


def opened(entry: ArticulateEntry, sources: Sources) -> tuple[Assembly, list[str]]:
    """The object with the fronts that `entry` lists, and warnings."""
    return articulated(*_read(entry, sources))


def discovered(entry: ArticulateEntry, sources: Sources) -> tuple[Assembly, list[str], Verdict]:
    """The object with the fronts that its mesh shows, warnings, and how sure those fronts are."""
    static, entry = _read(entry, sources)
    found, passed_over = detect(static)
    while True:
        fronts = {name: finding.front for name, finding in found.items()}
        try:
            assembly, warnings = articulated(static, entry.model_copy(update={"fronts": fronts}))
        except FrontError as error:  # the guess was wrong, and not the input
            passed_over.append(found.pop(error.name).front)
        else:
            return assembly, [*sources.warnings, *warnings], verdict(found, passed_over)


def _read(entry: ArticulateEntry, sources: Sources) -> tuple[StaticMesh, ArticulateEntry]:
    """The mesh, and the entry with absolute paths."""
    source, *library = (absolute(located(name, sources.folder)) for name in (entry.source, *entry.library))
    asset = sources.asset(entry.source, Loading(entry.up, entry.units, entry.height))
    return StaticMesh(asset), entry.model_copy(update={"source": source, "library": tuple(library)})
