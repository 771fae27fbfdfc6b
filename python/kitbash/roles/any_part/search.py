"""The places that a part is offered: proposed, ranked, seated, and made alike for its copies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.features.symmetry import symmetries
from kitbash.geometry.transforms import about, scale_of
from kitbash.placement.candidate import Candidate, distinct
from kitbash.placement.confidence import DOUBTFUL
from kitbash.placement.cost import PREFERENCE, crossing_costs, placed_hint_costs
from kitbash.placement.joint_socket import joint_socket
from kitbash.placement.request import Claim, Request, Site
from kitbash.placement.vdf.search import seat
from kitbash.roles.any_part import LEAST_DOUBT
from kitbash.roles.any_part.overlay import overlays
from kitbash.roles.any_part.proposals import propose, propose_anywhere
from kitbash.roles.any_part.ranking import rank, total_costs
from kitbash.roles.any_part.seats import put_best_seat_first

LISTED = 64  # distinct places that are kept, and two more for each copy: a task may need any of a row of holes
EXAMPLES = 2  # of the library's parts, that may find the socket instead


def search_places(request: Request, site: Site, count: int) -> list[Candidate]:
    """Places for `count` copies of the part."""
    candidates = _cheapest_first(request, site, rank(request, site, propose(request, site, count)))
    if site.has_task or _is_doubtful(candidates[0]):
        candidates += rank(request, site, propose_anywhere(request, site))
        candidates = _cheapest_first(request, site, candidates)
    candidates = _keep_distinct(request, put_best_seat_first(request, site, candidates), count)
    if count > 1:
        candidates = _at_one_size(request, site, candidates)
    if _is_doubtful(candidates[0]):
        candidates += _ask_examples(request, site, candidates[0].cost)
    if claim := request.claim:
        return [_charge_claim(candidate, claim) for candidate in candidates]
    return candidates


def _is_doubtful(candidate: Candidate) -> bool:
    return candidate.cost > -np.log(DOUBTFUL)


def _cheapest_first(request: Request, site: Site, candidates: Sequence[Candidate]) -> list[Candidate]:
    return [candidates[row] for row in np.argsort(total_costs(request, site, candidates), kind="stable")]


def _keep_distinct(request: Request, candidates: Sequence[Candidate], count: int) -> list[Candidate]:
    """The first of each place."""
    transforms = np.array([candidate.transform for candidate in candidates])
    order = np.arange(len(candidates), dtype=float)
    return [candidates[row] for row in distinct(request.exemplar, transforms, order, LISTED + 2 * count)]


def _charge_claim(candidate: Candidate, claim: Claim) -> Candidate:
    """A place outside the sockets of the part's role pays for the claim as far as it is in doubt."""
    doubt = 1 - (candidate.confidence or 0)
    charged = candidate.charged(unmeasured=max(doubt, LEAST_DOUBT) * claim.cost)
    return replace(charged, fault=claim.fault or candidate.fault) if doubt > DOUBTFUL else charged


def _at_one_size(request: Request, site: Site, candidates: Sequence[Candidate]) -> list[Candidate]:
    """For copies: the best's images under the parent's symmetries, and the other places at the size of the best.

    Those are kept at their own size too, for a socket that is clearly of another.
    """
    best, *others = candidates
    images = symmetries(site.surface) @ best.transform
    images = images[(np.linalg.det(images) > 0) | request.mirror]
    charges = np.maximum(placed_hint_costs(request, site, images) - best.costs["hint"], 0)
    charges += crossing_costs(request, site, images) - best.costs["crossing"]
    orbit = [
        replace(best, transform=image).charged(image=max(charge, 0) + PREFERENCE * (np.linalg.det(image) < 0))
        for image, charge in zip(images, charges, strict=True)
    ]
    if not others:
        return orbit
    transforms = np.array([other.transform for other in others])
    resizes = np.multiply.outer(scale_of(best.transform) / scale_of(transforms), np.eye(3))
    resized = seat(request.exemplar, site.surface, transforms @ about(resizes, request.exemplar.pivot), resize=False)
    ways = np.array([other.found_by for other in others])
    alike = rank(request, site, {way: resized[ways == way] for way in dict.fromkeys(ways.tolist())})
    return [*orbit, *alike, *(other.charged(odd_size=4 * PREFERENCE) for other in others)]


def _ask_examples(request: Request, site: Site, to_beat: float) -> list[Candidate]:
    """The part on the joint that another of its kind finds, if that one's source is much more like this parent."""

    def measure_unlikeness(asked: Request) -> float:
        return float(overlays(asked.exemplar.parent, site.surface).mismatches.min())

    examples = [Request(example, request.near, request.upright) for example in request.examples()]
    examples = [
        example
        for example in examples
        if example.exemplar.spins == request.exemplar.spins
        and measure_unlikeness(example) < measure_unlikeness(request) / 2
    ]
    candidates = []
    for example in sorted(examples, key=measure_unlikeness)[:EXAMPLES]:
        best = rank(example, site, propose(example, site))[0]
        if best.cost < to_beat and not best.fault:
            socket = joint_socket(example.part.transformed(best.transform))
            candidates += [
                replace(fit.charged(example=best.cost), found_by="example", confidence=best.confidence)
                for fit in socket.fit(request, site)
            ]
    return candidates
