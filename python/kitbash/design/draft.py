"""Place the parts of a plan from the root outward: each family of siblings on its placed and scaled parent."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from kitbash.design.plan import Plan
from kitbash.model.assembly import Assembly, Placement
from kitbash.pipeline.place import place
from kitbash.placement.candidate import SHARPNESS, Candidate
from kitbash.placement.request import Request, Site
from kitbash.progress import track
from kitbash.tailor.resize import unstretched

BUSY_COST = 0.25  # for a parent that carries a moving part already: the free end of a chain is likelier


@dataclass(frozen=True, eq=False)
class Draft:
    """An assembly whose checks are yet to come, and the candidate that each of its searched parts took."""

    assembly: Assembly
    candidates: Mapping[str, Candidate] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    description: str = ""  # what sets it apart from its alternatives
    seats: Mapping[str, Candidate] = field(default_factory=dict)  # of its limbs, which must not be moved one by one

    @staticmethod
    def of(plan: Plan, candidates: Mapping[str, Candidate]) -> Draft:
        placed = {
            name: place_part(plan.placements[name], plan.requests.get(name), fit) for name, fit in candidates.items()
        }
        assembly = Assembly(plan.name, {**plan.placements, **placed}, plan.couplings, plan.loops, plan.like)
        for subtree in plan.subtrees:
            assembly = subtree.tied(assembly)
        description = "" if plan.heading is None else f"heading {round(plan.heading)} degrees"
        return Draft(assembly, candidates, plan.warnings, description, plan.seats)

    @property
    def fits(self) -> dict[str, Candidate]:
        return {**self.seats, **self.candidates}

    @property
    def cost(self) -> float:
        return sum(candidate.cost for candidate in self.candidates.values())

    @property
    def is_exact(self) -> bool:
        """Whether each part is on a twin of its own parent, a flange or a deck."""
        return all(candidate.cost < 0 for candidate in self.candidates.values())


def place_part(unplaced: Placement, request: Request | None, fit: Candidate) -> Placement:
    """The part where `fit` puts it, and tailored if that was requested."""
    source = fit.tailored or unplaced.source
    if request and request.tailor and not fit.tailored:
        source = unstretched(source.unwarped or source, fit.transform)
    return replace(unplaced, source=source, transform=fit.transform)


def assemble(plan: Plan, seed: int = 0, most: int = 1, ceiling: float = np.inf) -> list[Draft]:
    """Up to `most` drafts, the best first. They differ in the first family that is placed. See `place`."""
    if plan.unparented:
        # Sockets that are known exactly cost less than nothing. If a body has one, the others need no search.
        exact = [draft for draft in _on_best_parents(plan, seed, most, min(ceiling, 0.0)) if draft.is_exact]
        return exact or _on_best_parents(plan, seed, most, ceiling)
    families = {
        name: [child for child in plan.requests if plan.placements[child].parent == name] for name in plan.placements
    }
    found: list[dict[str, Candidate]] = [{}]
    for parent, children in track([family for family in families.items() if family[1]], "Attaching"):
        grown = []
        for candidates in found:
            placements = Draft.of(plan, candidates).assembly.placements
            standing = {
                name: own for name, own in placements.items() if name in candidates or name not in plan.requests
            }
            site, requests = Site.of(standing, parent, seed), [plan.requests[name] for name in children]
            arrangements = place(requests, site, 1 if candidates else most, ceiling)
            grown += [candidates | dict(zip(children, arrangement, strict=True)) for arrangement in arrangements]
        found = grown
    return [Draft.of(plan, candidates) for candidates in found]


def _on_best_parents(plan: Plan, seed: int, most: int, ceiling: float) -> list[Draft]:
    """Try the first unparented copies on each rigid body that stands before them. The bodies share the confidence."""
    names, order = plan.unparented[0], list(plan.placements)
    busy = {
        own.parent for name, own in plan.placements.items() if name not in plan.requests and own.placed.joint.freedoms
    }
    tried = {}
    for parent in order[: order.index(names[0])]:
        if parent == plan.root or plan.placements[parent].placed.joint.freedoms:
            moved = {name: replace(plan.placements[name], parent=parent) for name in names}
            variant = replace(plan, placements={**plan.placements, **moved}, unparented=plan.unparented[1:])
            tried[parent] = assemble(variant, seed, most, ceiling)
    costs = np.array([drafts[0].cost + BUSY_COST * len(names) * (parent in busy) for parent, drafts in tried.items()])
    chances, found = np.exp(SHARPNESS * (costs.min() - costs)), []
    for (parent, drafts), share in zip(tried.items(), (chances / chances.sum()).tolist(), strict=True):
        for draft in drafts:
            fits = {name: draft.candidates[name].charged(busy_parent=BUSY_COST * (parent in busy)) for name in names}
            shared = {name: replace(fit, confidence=share * (fit.confidence or 0)) for name, fit in fits.items()}
            found.append(replace(draft, candidates={**draft.candidates, **shared}))
    return sorted(found, key=lambda draft: draft.cost)[:most]
