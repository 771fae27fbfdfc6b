"""Assemble a design."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from kitbash.design.find import drafted
from kitbash.design.schema import Design, DesignSource, read_design
from kitbash.design.sources import Sources
from kitbash.errors import check_seed, prefixed
from kitbash.geometry.device import using
from kitbash.output.export import design_options
from kitbash.report.result import Result, conclude

if TYPE_CHECKING:
    from kitbash.optimize.search import Budget


def build(
    design: DesignSource,
    *,
    seed: int = 0,
    pick: int = 1,
    trim: bool = False,
    budget: Budget | None = None,
    device: str = "auto",
) -> Result:
    """Place the parts of a design, so that it meets its objectives.

    Args:
        design: A YAML or JSON file, or the same as a dict, whose objectives may then be callables too.
        seed: The same seed gives the same result, on any number of threads.
        pick: The number of the alternative to take: another design that meets the objectives or, if there are none,
            another set of found parts or of sockets.
        trim: Shorten a joint's range where it would collide.
        budget: Bounds the search for a design that meets the objectives.
        device: Where the solver runs: "auto", "cpu" or "cuda".

    Returns:
        The object and its report. Failed checks and unmet objectives show in `Result.ok`.

    Raises:
        KitbashError: The design or one of its files is invalid. The message names the key.
    """
    checked, folder, where = read_design(design)
    seed = check_seed(seed)
    with using(device), prefixed(where):
        return build_design(checked, Sources(folder), seed, pick, trim, budget)


def build_design(
    design: Design, sources: Sources, seed: int = 0, pick: int = 1, trim: bool = False, budget: Budget | None = None
) -> Result:
    """`build`, of a design that is read already."""
    attached = drafted(design, sources, seed, 1 if design.objectives else pick)
    drafts, history = [draft for _, draft in attached], list[float]()
    if design.objectives or design.loops or design.couplings or drafts[0].assembly.loops:
        from kitbash.optimize.search import Budget, optimize_design  # late, since most designs have no task

        budget = budget or Budget()
        budget = replace(budget, designs=max(budget.designs, pick))
        _, (drafts, history) = optimize_design(design, attached, seed, budget)
    result = conclude(drafts, pick, seed=seed, trim=trim, objectives=design.objectives, history=history)
    return replace(result, _design={**result._design, **design_options(design)})
