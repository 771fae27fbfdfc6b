"""Build a design, and edit its graph where that is what it takes to meet the objectives."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

from kitbash.errors import KitbashError
from kitbash.geometry.device import using
from kitbash.workflows.build import optimised
from kitbash.workflows.design import read_design
from kitbash.workflows.editing import Spares, with_edits
from kitbash.workflows.finding import drafted
from kitbash.workflows.optimising.optimise import Budget
from kitbash.workflows.result import Result
from kitbash.workflows.retargeting.proposal import Graph
from kitbash.workflows.retargeting.search import Search, Trial
from kitbash.workflows.sources import Sources, located

INNER_STEPS = 60  # of the sampler, for one proposal: it moves few parts, and stops when they do their share


def retarget(
    design: str | os.PathLike[str] | Mapping[str, Any],
    *,
    edits: int = 3,
    seed: int = 0,
    trim: bool = False,
    budget: Budget | None = None,
    device: str = "auto",
) -> Result:
    """`build`, with leave to make up to `edits` changes to the graph; the report's `edits` say which.

    A design that is met as it stands gets none. `budget` bounds the first build, and each proposal's optimisation.
    """
    if not isinstance(edits, Integral) or edits < 0:
        raise KitbashError(f"`edits` is {edits!r}. Give a whole number, 0 or more.")
    checked, folder, where = read_design(design)
    with using(device):
        attached = drafted(checked, Sources(folder), where, seed)
        try:
            spares = Spares([located(place, folder) for place in checked.library])
            draft = optimised(checked, attached, seed, budget or Budget()).drafts[0]
            placements, requests = draft.assembly.placements, attached[0][0].requests
            requests = {name: replace(one, part=placements[name].source) for name, one in requests.items()}
            energy = sum(one.energy for one in placements.values())
            start = Trial(Graph(draft, checked.objectives, requests, energy_before=energy), seed, trim)
            search = Search(start, spares.open if checked.library else None, budget or Budget(steps=INNER_STEPS))
            best = search.run(edits)
        except KitbashError as error:
            raise KitbashError(f"{where}: {error}") from error.__cause__
    result = with_edits(best.result, start.result.asset, best.graph.edits, spares.warnings)
    result.report.update(history=search.history, edit_cost=best.graph.cost, proposals=search.tried)
    return result
