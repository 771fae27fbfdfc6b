"""Assemble a design."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kitbash.errors import KitbashError
from kitbash.workflows.assembling import assemble
from kitbash.workflows.design import read_design
from kitbash.workflows.design_links import linked
from kitbash.workflows.optimise import Budget, optimise
from kitbash.workflows.plan import plan_of
from kitbash.workflows.result import Result, conclude
from kitbash.workflows.sources import Sources


def build(
    design: str | os.PathLike[str] | Mapping[str, Any],
    *,
    seed: int = 0,
    pick: int = 1,
    trim: bool = False,
    budget: Budget | None = None,
) -> Result:
    """Assemble `design`: a YAML or JSON file, or the same as a dict, whose objectives may then be callables too.

    `pick` takes one of the distinct designs that meet the objectives, by its number. `trim` shortens a joint's range
    where it would collide. `budget` bounds the search for objectives.
    """
    checked, folder, where = read_design(design)
    sources = Sources(folder)
    plan = plan_of(checked, sources, where, {})
    draft = assemble(replace(plan, warnings=(*sources.warnings, *plan.warnings)), seed)
    try:
        draft = replace(draft, assembly=linked(draft.assembly, checked.loops, checked.couplings))
        if not checked.objectives and not draft.assembly.loops:
            return conclude([draft], pick, seed=seed, trim=trim)
        budget = budget or Budget()
        budget = replace(budget, designs=max(budget.designs, pick))
        drafts, history = optimise(draft, plan.requests, checked.objectives, seed, budget)
        return conclude(drafts, pick, seed=seed, trim=trim, objectives=checked.objectives, history=history)
    except KitbashError as error:
        raise KitbashError(f"{where}: {error}") from error.__cause__
