"""A static mesh made to move: from a design's `articulate` entry, or from the parts that are found on it."""

from __future__ import annotations

from kitbash.cutting.entry import ArticulateEntry
from kitbash.design.opening import cut_found, drawers_in
from kitbash.design.room import discover_room, open_room
from kitbash.design.sources import Loading, Sources, located
from kitbash.features.rooms.objects import find_objects
from kitbash.features.static import StaticMesh
from kitbash.model.assembly import Assembly
from kitbash.model.verdict import Verdict
from kitbash.output.paths import absolute
from kitbash.pipeline.articulate import read_parts, verdict
from kitbash.pipeline.assemble import articulated


def opened(entry: ArticulateEntry, sources: Sources) -> tuple[Assembly, list[str]]:
    """The object or the room with the fronts that `entry` lists, and warnings."""
    static, entry = _read(entry, sources)
    if entry.objects:
        return open_room(static, entry)
    return articulated(static, entry, drawers_in(entry.library))


def discovered(entry: ArticulateEntry, sources: Sources, keep_names: bool) -> tuple[Assembly, list[str], Verdict]:
    """The object or the room with the fronts that its mesh shows, warnings, and how sure those fronts are."""
    static, entry = _read(entry, sources)
    if objects := find_objects(static):
        assembly, warnings, found = discover_room(static, entry, objects, keep_names)
    else:
        found = read_parts(static, keep_names)
        assembly, warnings = cut_found(static, entry, found, drawers_in(entry.library))
    return assembly, [*sources.warnings, *warnings], verdict(*found)


def _read(entry: ArticulateEntry, sources: Sources) -> tuple[StaticMesh, ArticulateEntry]:
    """The mesh, and the entry with absolute paths."""
    source, *library = (absolute(located(name, sources.folder)) for name in (entry.source, *entry.library))
    asset = sources.asset(entry.source, Loading(entry.up, entry.units, entry.height))
    return sources.measure(asset), entry.model_copy(update={"source": source, "library": tuple(library)})
