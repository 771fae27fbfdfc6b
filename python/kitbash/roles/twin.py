"""A parent that has the shape of the part's own: the two are registered, and the part comes along."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import is_upright
from kitbash.geometry.transforms import affine, apply, reflection, scale_of, unit
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import FAULT_COST, Candidate
from kitbash.placement.cost import PREFERENCE, crossing_costs, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Fitted, Layout
from kitbash.placement.vdf.exemplar import EXACT
from kitbash.placement.vdf.registration import WIDTH, registrations


class Twins(Role):
    def least_cost(self, request: Request) -> float:
        return np.inf if request.in_place or request.span else -FAULT_COST

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        found = [_carried(request, site) for request in counts if request.carried]
        searched = [request for request in counts if not request.carried]
        for source in dict.fromkeys(request.exemplar.parent for request in searched):
            family = [request for request in searched if request.exemplar.parent is source]
            options = [_free(fitted, site) for fitted in _families(family, source, site)]
            if fitted := max(options, key=len, default=[]):  # siblings share one registration
                images = [
                    (r, fit.charged(apart=4 * PREFERENCE)) for pair in fitted for r, fit in _mirror_images(*pair, site)
                ]
                found += [Layout.of(site, fitted), *Layout.each(site, images)]
        return found


def _carried(request: Request, site: Site) -> Layout:
    """The part as it stood on the parent that it came with. It takes no room from its siblings, which did too."""
    assert site.parent is not None
    transform = site.parent.transform
    candidate = Candidate(transform, "twin", {"twin": -FAULT_COST}, confidence=1.0)
    point = affine(np.eye(3) * WIDTH * site.surface.size, apply(transform, request.exemplar.centre))
    return Layout([((request,), Fitted(candidate, transform @ request.exemplar.box))], point[None], candidate.cost)


def _free(fitted: Sequence[tuple[Request, Candidate]], site: Site) -> list[tuple[Request, Candidate]]:
    """One request for each part, but for those whose socket is taken or is not where their hint points."""
    free = [pair for pair, own in zip(fitted, Layout.each(site, fitted), strict=True) if own.estimate < -FAULT_COST / 2]
    return list({request.part: (request, candidate) for request, candidate in reversed(free)}.values())


def _families(family: Sequence[Request], source: Mesh, site: Site) -> list[list[tuple[Request, Candidate]]]:
    """The parts of one source parent, under each registration at which all their fields match; the best first."""
    at_home = site.parent is not None and site.parent.source.part.surface is source
    transforms, misfits = (
        (site.parent.transform[None], np.zeros(1)) if site.parent and at_home else registrations(source, site.surface)
    )
    kept = (misfits < 2 * EXACT) & (is_upright(transforms) | at_home | (not any(request.upright for request in family)))
    for held in {request.scale for request in family if request.scale}:
        kept &= np.isclose(scale_of(transforms), held, rtol=WIDTH)
    if not kept.any():
        return []
    transforms, misfits = transforms[kept], misfits[kept] - 1e-4 * unit(transforms[kept, :3, 2])[:, 2]
    columns = [_candidates(request, transforms, misfits, site) for request in family]
    rows = [row for row in zip(*columns, strict=True) if at_home or max(fit.costs["field"] for fit in row) < EXACT]
    return [list(zip(family, row, strict=True)) for row in sorted(rows, key=lambda row: sum(fit.cost for fit in row))]


def _candidates(request: Request, transforms: Floats, misfits: Floats, site: Site) -> list[Candidate]:
    energies, mismatches = request.exemplar.energies(transforms, site.surface)
    terms = {
        "twin": misfits - FAULT_COST,
        "field": mismatches,
        "crossing": crossing_costs(request, site, transforms) / 3,  # a link that is alike at both ends has one free
        "hint": placed_hint_costs(request, site, transforms),
    }
    return [
        Candidate(transform, "twin", {name: costs[row] for name, costs in terms.items()}, energy=float(energies[row]))
        for row, transform in enumerate(transforms)
    ]


def _mirror_images(request: Request, twin: Candidate, site: Site) -> list[tuple[Request, Candidate]]:
    """The part across each middle plane of the parent, if that is the same there. Mirrored only if need be."""
    frame, found = site.surface.frame, []
    travel = unit(twin.transform[:3, :3] @ (request.exemplar.front - request.exemplar.centre))
    for normal in frame[:2] if request.upright else frame:
        if abs(normal @ travel) > 0.5:
            continue  # it would open to the back
        image = reflection(normal, site.surface.box.mean(0) @ frame) @ twin.transform
        centre = apply(image, request.exemplar.centre)
        options = np.array([reflection(other, centre) @ image for other in frame] + [image] * request.mirror)
        options = options[is_upright(options) | (not request.upright)]
        misfits = np.full(len(options), twin.costs["twin"] + FAULT_COST)
        found += [(request, fit) for fit in _candidates(request, options, misfits, site) if fit.costs["field"] < EXACT][
            :1
        ]
    return found
