"""Assemble a design."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from kitbash.workflows.assembling import assemble
from kitbash.workflows.design import read_design
from kitbash.workflows.design_links import linked
from kitbash.workflows.plan import plan_of
from kitbash.workflows.result import Result, conclude
from kitbash.workflows.sources import Sources


def build(
    design: str | os.PathLike[str] | Mapping[str, Any], *, seed: int = 0, pick: int = 1, trim: bool = False
) -> Result:
    """Assemble `design`: a YAML or JSON file, or the same as a dict."""
    checked, folder, where = read_design(design)
    sources = Sources(folder)
    plan = plan_of(checked, sources, where, {})
    draft = assemble(replace(plan, warnings=(*sources.warnings, *plan.warnings)), seed)
    draft = replace(draft, assembly=linked(draft.assembly, checked.loops, checked.couplings))
    return conclude([draft], pick, seed=seed, trim=trim, objectives=checked.objectives)
