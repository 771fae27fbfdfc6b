"""A design's `find` entries: retrieve parts for them, and let attachment choose among the best assignments."""

from __future__ import annotations

from dataclasses import replace

from kitbash.errors import KitbashError
from kitbash.library.beam import assignments
from kitbash.library.entry import ROOT
from kitbash.library.library import Library
from kitbash.library.query import Query
from kitbash.progress import track
from kitbash.workflows.assembling import Draft, assemble
from kitbash.workflows.design import Design, PartEntry
from kitbash.workflows.plan import Plan, plan_of
from kitbash.workflows.sources import Sources, located

ATTACHED = 6  # of the beam's assignments; each costs an attachment of the whole graph


def drafted(design: Design, sources: Sources, where: str, seed: int) -> list[tuple[Plan, Draft]]:
    """The design with its parts attached: once, or if some are to be found, for each promising set, the best first."""
    wanted = {name: entry for name, entry in design.parts.items() if entry.find}
    if not wanted:
        plan = plan_of(design, sources, where, {})
        return [(plan, assemble(plan, seed))]
    if not design.library:
        raise KitbashError(f"{where}: parts.{next(iter(wanted))}: `find` needs a library. Add `library: [FOLDER]`.")
    try:
        library = Library.open([located(folder, sources.folder) for folder in design.library])
        best = assignments({name: library.nearest(_query(entry)) for name, entry in wanted.items()})[:ATTACHED]
    except KitbashError as error:
        raise KitbashError(f"{where}: {error}") from error
    ranked = []
    for assignment in track(best, "Trying parts"):
        plan = plan_of(design, sources, where, {name: match.entry.load() for name, match in assignment.matches.items()})
        plan = replace(plan, warnings=(*plan.warnings, *library.warnings))
        draft = assemble(plan, seed)
        ranked.append((assignment.cost + draft.cost, plan, draft))
    return [(plan, draft) for _, plan, draft in sorted(ranked, key=lambda entry: entry[0])]


def _query(entry: PartEntry) -> Query:
    find = entry.find
    assert find is not None
    joint = find.joint or (ROOT if entry.parent is None else None)
    return Query(joint, find.size, find.anchor, find.axis, find.text or "", upright=entry.upright)
