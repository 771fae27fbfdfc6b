"""Build a design, and edit its graph where that is what it takes to meet the objectives."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral

from kitbash.design.find import drafted
from kitbash.design.schema import DesignSource, read_design
from kitbash.design.sources import Sources, located
from kitbash.edit.retarget.graph import Graph
from kitbash.edit.retarget.search import EditSearch, ScoredGraph
from kitbash.errors import KitbashError, check_seed, prefixed
from kitbash.geometry.device import using
from kitbash.library.lazy import LazyLibrary
from kitbash.optimize.search import Budget, optimize_design
from kitbash.output.export import design_options
from kitbash.report.result import Result, with_edits


def retarget(
    design: DesignSource,
    *,
    edits: int = 3,
    seed: int = 0,
    trim: bool = False,
    budget: Budget | None = None,
    device: str = "auto",
) -> Result:
    """Build the design, applying up to `edits` graph edits if it does not meet its objectives without.

    Args:
        design, seed, trim, device: As for `build`.
        edits: The most edits.
        budget: Bounds the first build, and the optimization after each edit. That has 60 steps by default, since it
            moves few parts.

    Returns:
        The best object that was found, and its report, whose `edits` say what was changed.

    Raises:
        KitbashError: As for `build`, or `edits` is not a whole number, 0 or more.
    """
    if not isinstance(edits, Integral) or edits < 0:
        raise KitbashError(f"`edits` is {edits!r}. Give a whole number, 0 or more.")
    (checked, folder, where), seed = read_design(design), check_seed(seed)
    with using(device), prefixed(where):
        spares = LazyLibrary([located(place, folder) for place in checked.library])
        requests, outcome = optimize_design(checked, drafted(checked, Sources(folder), seed), seed, budget or Budget())
        draft = outcome.drafts[0]
        requests = {name: replace(own, part=draft.assembly.placements[name].source) for name, own in requests.items()}
        start = ScoredGraph(Graph(draft, checked.objectives, requests), seed, trim)
        search = EditSearch(start, spares, budget or Budget(steps=60))
        best = search.run(edits)
    result = with_edits(best.result, start.result.asset, best.graph.edits, spares.warnings)
    result.report.update(history=search.history, edit_cost=best.graph.cost, proposals=search.tried)
    return replace(result, _design={**result._design, **design_options(checked)})
