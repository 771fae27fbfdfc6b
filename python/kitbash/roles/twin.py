"""A parent that has the shape of the part's own: the two are registered, and the part comes along."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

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

APART_COST = 4 * PREFERENCE  # for a part that leaves its siblings, for the other side of a symmetric parent

Fit = tuple[Request, Candidate]


class Twins(Role):
    def least_cost(self, request: Request) -> float:
        return np.inf if request.in_place or request.span else -FAULT_COST

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        layouts = [_carried_layout(request, site) for request in counts if request.carried]
        families: dict[Mesh, list[Request]] = {}
        for request in counts:
            if not request.carried:
                families.setdefault(request.exemplar.parent, []).append(request)
        for source, family in families.items():
            options = [_drop_taken(fits, site) for fits in _register_family(family, source, site)]
            if fits := max(options, key=len, default=[]):  # siblings share one registration
                images = [(request, image) for request, twin in fits for image in _mirror_images(request, twin, site)]
                layouts += [Layout.of(site, fits), *Layout.each(site, images)]
        return layouts


def _carried_layout(request: Request, site: Site) -> Layout:
    """The part as it stood on the parent that it came with. It takes no room from its siblings, which did too."""
    assert site.parent is not None
    transform = site.parent.transform
    candidate = Candidate(transform, "twin", {"twin": -FAULT_COST}, confidence=1.0, pinned=True)
    socket = Fitted(candidate, transform @ request.exemplar.box)
    point = affine(np.eye(3) * WIDTH * site.surface.size, apply(transform, request.exemplar.centre))
    return Layout([((request,), socket)], point[None], candidate.cost)


def _drop_taken(fits: Sequence[Fit], site: Site) -> list[Fit]:
    """One fit for each part, but for those whose socket is taken or is not where their hint points."""
    layouts = Layout.each(site, fits)
    free = [fit for fit, layout in zip(fits, layouts, strict=True) if layout.estimate < -FAULT_COST / 2]
    return list({request.part: (request, candidate) for request, candidate in reversed(free)}.values())


def _register_family(family: Sequence[Request], source: Mesh, site: Site) -> list[list[Fit]]:
    """The parts of one source parent, under each registration at which all their fields match; the best first."""
    at_home = site.parent is not None and site.parent.source.part.surface is source
    if site.parent is None or not at_home:
        transforms, misfits = registrations(source, site.surface)
    else:
        transforms = site.parent.transform[None]
        misfits = np.zeros(1)
    kept = misfits < 2 * EXACT
    if not at_home and any(request.upright for request in family):
        kept &= is_upright(transforms)
    for scale in {request.scale for request in family if request.scale}:
        kept &= np.isclose(scale_of(transforms), scale, rtol=WIDTH)
    if not kept.any():
        return []
    transforms = transforms[kept]
    misfits = misfits[kept] - 1e-4 * unit(transforms[:, :3, 2])[:, 2]  # of equals, the most upright

    by_request = [_candidates(request, transforms, misfits, site) for request in family]
    by_registration = [
        candidates
        for candidates in zip(*by_request, strict=True)
        if at_home or all(candidate.costs["field"] < EXACT for candidate in candidates)
    ]
    by_registration.sort(key=lambda candidates: sum(candidate.cost for candidate in candidates))
    return [list(zip(family, candidates, strict=True)) for candidates in by_registration]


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


def _mirror_images(request: Request, twin: Candidate, site: Site) -> Iterator[Candidate]:
    """The part across each middle plane of the parent, if that is the same there. Mirrored only if need be."""
    exemplar = request.exemplar
    frame = site.surface.frame
    middle = site.surface.box.mean(0) @ frame
    opens_to = unit(twin.transform[:3, :3] @ (exemplar.front - exemplar.centre))
    for normal in frame[:2] if request.upright else frame:
        if abs(normal @ opens_to) > 0.5:
            continue  # it would open to the back
        image = reflection(normal, middle) @ twin.transform
        centre = apply(image, exemplar.centre)
        unmirrored = [reflection(axis, centre) @ image for axis in frame]
        transforms = np.array([*unmirrored, image] if request.mirror else unmirrored)
        if request.upright:
            transforms = transforms[is_upright(transforms)]
        misfits = np.full(len(transforms), twin.costs["twin"] + FAULT_COST)
        for candidate in _candidates(request, transforms, misfits, site):
            if candidate.costs["field"] < EXACT:
                yield candidate.charged(apart=APART_COST)
                break
