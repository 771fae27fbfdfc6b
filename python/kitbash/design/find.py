"""A design's `find` entries: retrieve parts for them, and let attachment choose among the best assignments."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from kitbash.design.draft import Draft, assemble
from kitbash.design.limbs import settle_limbs
from kitbash.design.plan import Plan, plan_of
from kitbash.design.schema import Design, PartEntry
from kitbash.design.sources import Sources, located
from kitbash.errors import KitbashError
from kitbash.progress import track

if TYPE_CHECKING:
    from kitbash.library.query import Query

ATTACHED = 6  # of the beam's assignments; each costs an attachment of the whole graph


def drafted(design: Design, sources: Sources, seed: int, most: int = 1) -> list[tuple[Plan, Draft]]:
    """The design with its parts placed: in up to `most` ways or, if some are to be found, for each promising set."""
    wanted = {name: entry for name, entry in design.parts.items() if entry.find}
    if not wanted:
        return placed_drafts(plan_of(design, sources, {}), seed, most)
    if not design.library:
        raise KitbashError(f"parts.{next(iter(wanted))}: `find` needs a library. Add `library: [FOLDER]`.")
    from kitbash.library.beam import assignments  # late, since most designs need no library
    from kitbash.library.library import Library

    library = Library.open([located(folder, sources.folder) for folder in design.library])
    best = assignments({name: library.nearest(_query(entry)) for name, entry in wanted.items()})[:ATTACHED]
    ranked = []
    for assignment in track(best, "Trying parts"):
        plan = plan_of(design, sources, {name: match.entry.load() for name, match in assignment.matches.items()})
        plan = replace(plan, warnings=(*plan.warnings, *library.warnings))
        ((plan, draft),) = placed_drafts(plan, seed, 1)
        ranked.append((assignment.cost + draft.cost, plan, draft))
    return [(plan, draft) for _, plan, draft in sorted(ranked, key=lambda entry: entry[0])]


def placed_drafts(plan: Plan, seed: int, most: int) -> list[tuple[Plan, Draft]]:
    """Up to `most` drafts, each with the plan in which its limbs stand. If there are limbs, they differ in those."""
    plans = settle_limbs(plan, seed, most)
    return [(settled, draft) for settled in plans for draft in assemble(settled, seed, 1 if plan.limbs else most)]


def _query(entry: PartEntry) -> Query:
    from kitbash.library.entry import ROOT
    from kitbash.library.query import Query

    find = entry.find
    assert find is not None
    joint = find.joint or (ROOT if entry.parent is None else None)
    return Query(joint, find.size, find.anchor, find.axis, find.text or "", upright=entry.upright)
