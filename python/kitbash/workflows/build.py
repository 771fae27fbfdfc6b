"""Assemble a design."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from kitbash.errors import KitbashError
from kitbash.geometry.device import using
from kitbash.objectives.task import Task
from kitbash.workflows.assembling import Draft
from kitbash.workflows.design import Design, read_design
from kitbash.workflows.design_links import linked
from kitbash.workflows.finding import drafted
from kitbash.workflows.optimising.optimise import Budget, Outcome, optimise
from kitbash.workflows.plan import Plan
from kitbash.workflows.result import Result, conclude
from kitbash.workflows.sources import Sources


def build(
    design: str | os.PathLike[str] | Mapping[str, Any],
    *,
    seed: int = 0,
    pick: int = 1,
    trim: bool = False,
    budget: Budget | None = None,
    device: str = "auto",
) -> Result:
    """Assemble `design`: a YAML or JSON file, or the same as a dict, whose objectives may then be callables too.

    `pick` takes an alternative by its number: another design that meets the objectives or, if there are none, another
    set of found parts. `trim` shortens a joint's range where it would collide. `budget` bounds the search.
    """
    checked, folder, where = read_design(design)
    with using(device):
        attached = drafted(checked, Sources(folder), where, seed)
        try:
            budget = budget or Budget()
            drafts, history = optimised(checked, attached, seed, replace(budget, designs=max(budget.designs, pick)))
            return conclude(drafts, pick, seed=seed, trim=trim, objectives=checked.objectives, history=history)
        except KitbashError as error:
            raise KitbashError(f"{where}: {error}") from error.__cause__


def optimised(design: Design, attached: Sequence[tuple[Plan, Draft]], seed: int, budget: Budget) -> Outcome:
    """The outcome for the first set of parts that does the design's task, or else for the one that comes nearest."""
    drafts = [replace(draft, assembly=linked(draft.assembly, design.loops, design.couplings)) for _, draft in attached]
    if not design.objectives and not drafts[0].assembly.loops:
        return Outcome(drafts, [])
    outcomes = []
    for (plan, _), draft in zip(attached, drafts, strict=True):
        free = {name: request for name, request in plan.requests.items() if not request.span}
        outcomes.append(optimise(draft, free, design.objectives, seed, budget))
        if len(attached) > 1 and Task(design.objectives).score(outcomes[-1].drafts[0].assembly).met[0]:
            return outcomes[-1]
    return min(outcomes, key=lambda outcome: outcome.history[-1])
