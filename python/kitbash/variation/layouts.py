"""Other ways to close a body's front: drawers where it had a door, or a pair of doors for one."""

from __future__ import annotations

from dataclasses import replace

from kitbash.design.furnish import furnished
from kitbash.design.plan import Plan
from kitbash.design.schema import part_options
from kitbash.library.library import Library
from kitbash.model.assembly import Placement
from kitbash.variation.template import MIN_COVER, Template

MAX_COVER = 1.25  # of the area that the body's own fronts closed; with more, its open shelves would be shut too


def layouts_of(template: Template, library: Library, seed: int) -> list[Template]:
    """The template itself, and then its body under each other layout that `furnish` finds for the same side."""
    plan = Plan("layout", {template.root: Placement(template.body)}, {})
    options = part_options("vary", tailor=True)
    others = {}  # wheels and knobs on the body, which stay
    for name, node in template.nodes.items():
        if node.parent in others or (node.parent == template.root and not node.socket.front):
            others[name] = node
    layouts = {template.shape(): template}
    for draft, verdict in furnished(plan, library, options, seed):
        fronts = {name: node for name, node in Template.of(draft.assembly.asset).nodes.items() if node.socket.front}
        layout = replace(template, nodes=others | fronts)
        covers_as_much = MIN_COVER < layout.closed_area() / template.closed_area() < MAX_COVER
        if verdict.passed and covers_as_much and layout.sides() == template.sides() and not others.keys() & fronts:
            layouts.setdefault(layout.shape(), layout)
    return list(layouts.values())
