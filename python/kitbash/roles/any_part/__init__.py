"""Any part at all. Its socket is searched for on the parent's surface, with what the part's source shows.

Placements are proposed by round features (`necks`), by laying the two parents over each other (`alike`), and by the
global search of the VDF (`anywhere`). One cost ranks them all (`measures`), and gives each a `confidence`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kitbash.features.symmetry import symmetries
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, scale_of
from kitbash.model.part import KinematicPart
from kitbash.placement.candidate import FAULT_COST, SHARPNESS, Candidate
from kitbash.placement.cost import PREFERENCE, crossing_costs, placed_hint_costs
from kitbash.placement.joint_socket import joint_socket
from kitbash.placement.necks import neck_placements
from kitbash.placement.request import Claim, Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Layout, Socket
from kitbash.placement.vdf.search import seated
from kitbash.roles.any_part.alike import overlay_placements
from kitbash.roles.any_part.anywhere import SurfaceSearch
from kitbash.roles.any_part.confidence import is_exact, weighed
from kitbash.roles.any_part.measures import measures
from kitbash.roles.any_part.nearby import NEARBY_COST, nearby_place
from kitbash.roles.any_part.overlay import overlays
from kitbash.roles.any_part.weights import NOWHERE, WEIGHTS

MAX_CROSSING = 0.2  # share of the part's edges, beyond which it does not fit
MISSED_HINT = FAULT_COST / 4  # a hint that costs this much points to another socket


class AnyPart(Role):
    def occupied(self, part: KinematicPart) -> Socket:
        return joint_socket(part)

    def least_cost(self, request: Request) -> float:
        """A part that another role claims is searched for only if that role's sockets are poor."""
        if request.in_place:
            return NEARBY_COST
        if request.span or request.carried:
            return np.inf
        return request.claim.cost if request.claim else 0.0

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        fitted = []
        for request, count in counts.items():
            candidates = [nearby_place(request, site)] if request.in_place else _search(request, site, count)
            fitted += [(request, candidate) for candidate in candidates]
        return Layout.each(site, fitted)

    def appraised(self, request: Request, site: Site, transform: Floats) -> Candidate:
        return assessed(request, site, {"field": transform[None]})[0]


def _search(request: Request, site: Site, count: int) -> list[Candidate]:
    """Places for `count` copies of the part."""
    candidates = weighed(request, site, assessed(request, site, proposals(request, site)), count)
    if count > 1:
        candidates = _at_one_size(request, site, candidates)
    best = candidates[0]
    if best.is_guess or best.cost > 3 / 4 * NOWHERE:
        candidates += _by_examples(request, site, best.cost)
    if claim := request.claim:
        return [_against_claim(candidate, claim) for candidate in candidates]
    return candidates


def proposals(request: Request, site: Site, anywhere: bool = True) -> dict[str, Floats]:
    """Transforms (n, 4, 4) by the way that they were found."""
    starts = {"round": neck_placements(request, site), "overlay": overlay_placements(request, site)}
    if anywhere:
        starts["field"] = SurfaceSearch(request, site).run(np.random.default_rng(site.seed))
    return starts


def assessed(request: Request, site: Site, proposed: Mapping[str, Floats]) -> list[Candidate]:
    """A candidate for each of the `proposed` transforms."""
    transforms = np.concatenate(list(proposed.values()))
    energies, measured = measures(request, site, transforms)
    terms = {name: WEIGHTS[name] / SHARPNESS * values for name, values in measured.items()}
    terms["hint"] = placed_hint_costs(request, site, transforms) / 2
    crosses, rows = measured["crossing"] > MAX_CROSSING, np.array(list(terms.values())).T.tolist()
    return [
        Candidate(
            transforms[row],
            found_by,
            dict(zip(terms, rows[row], strict=True)),
            "wherever its surroundings match, it passes through something" if crosses[row] else "",
            float(energies[row]),
        )
        for row, found_by in enumerate(way for way, own in proposed.items() for _ in own)
    ]


def _against_claim(candidate: Candidate, claim: Claim) -> Candidate:
    """The very socket of the part's source is as good as one that its role measured, unless a hint is off it."""
    if is_exact(candidate):
        share = min(candidate.costs.get("hint", 0) / MISSED_HINT, 1)
        return candidate.charged(unmeasured=share * claim.cost)
    return replace(candidate.charged(unmeasured=claim.cost), fault=claim.fault or candidate.fault)


def _at_one_size(request: Request, site: Site, found: Sequence[Candidate]) -> list[Candidate]:
    """For copies: the best's images under the parent's symmetries, and the other places at the size of the best.

    Those are kept at their own size too, for a socket that is clearly of another.
    """
    best, exemplar, transforms = found[0], request.exemplar, np.array([fit.transform for fit in found])
    images = symmetries(site.surface) @ best.transform
    images = images[(np.linalg.det(images) > 0) | request.mirror]
    charges = np.maximum(placed_hint_costs(request, site, images) / 2 - best.costs["hint"], 0)
    charges += crossing_costs(request, site, images) - crossing_costs(request, site, images[:1])
    orbit = [
        replace(best, transform=image).charged(image=max(charge, 0) + PREFERENCE * (np.linalg.det(image) < 0))
        for image, charge in zip(images, charges, strict=True)
    ]
    resized = np.multiply.outer(scale_of(best.transform) / scale_of(transforms), np.eye(3))
    resized = seated(exemplar, site.surface, transforms @ about(resized, exemplar.contact), resize=False)
    others = [
        replace(new, found_by=old.found_by, confidence=old.confidence)
        for old, new in zip(found, assessed(request, site, {"": resized}), strict=True)
    ]
    return [*orbit, *others[1:], *(fit.charged(odd_size=4 * PREFERENCE) for fit in found[1:])]


def _by_examples(request: Request, site: Site, to_beat: float) -> list[Candidate]:
    """The part on the joint that another of its role finds, if that one's source is much more like this parent."""

    def unlike(asked: Request) -> float:
        return float(overlays(asked.exemplar.parent, site.surface, asked.upright).mismatches.min())

    others = [Request(example, request.near, request.upright) for example in request.examples()]
    others = [other for other in others if other.exemplar.spins == request.exemplar.spins]
    found = []
    for other in sorted((other for other in others if unlike(other) < unlike(request) / 2), key=unlike)[:2]:
        best = weighed(other, site, assessed(other, site, proposals(other, site, anywhere=False)), 1)[0]
        if best.cost < to_beat and not best.fault:
            socket = joint_socket(other.part.transformed(best.transform))
            found += [
                replace(fit.charged(example=best.cost), found_by="example", confidence=best.confidence)
                for fit in socket.fit(request, site)
            ]
    return found
