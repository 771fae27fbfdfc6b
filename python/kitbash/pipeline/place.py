"""Place given parts on a parent: each role offers layouts of sockets, and the selector takes the cheapest."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, scale_of
from kitbash.placement.candidate import FAULT_COST, Candidate, same_place
from kitbash.placement.cost import LOOSE
from kitbash.placement.request import Request, Site
from kitbash.placement.select import UNPLACED_COST, selections
from kitbash.placement.socket import Layout, Socket
from kitbash.roles import ROLES
from kitbash.trees import probability

Arrangement = list[Candidate]  # one for each request
MEASURED_DOUBT = 4 * FAULT_COST  # the cost at which a part in a measured socket is as often wrong as right
RUNNER_UP = 2 * FAULT_COST  # how much worse than the best a role's sockets may be, and still be an alternative
SECOND_OPINION = 0.25  # share of the search's cost that a tentative candidate pays
TRIES = 4  # selections that are fitted for each alternative that is wanted


def place(requests: Sequence[Request], site: Site, most: int = 1, ceiling: float = np.inf) -> list[Arrangement]:
    """Up to `most` distinct arrangements that give each request a socket of its own, the best first.

    There is always one, whose candidates may have faults. A role is asked only about the parts that it could improve on
    or, if alternatives are wanted, come near to; and not at all if its least cost is above `ceiling`.
    """
    requests = [_with_claim(request) for request in requests]
    counts = Counter(requests)
    exact_cost = cache(partial(_exact_cost, site))
    slack = RUNNER_UP if most > 1 else 0.0
    layouts: list[Layout] = []
    ranked: Iterator[list[Layout]] = iter(())
    best = _arrange(requests, [], [], site)
    costs = [np.inf] * len(requests)
    for role in ROLES:
        asked = {
            request: counts[request]
            for request, cost in zip(requests, costs, strict=True)
            if role.least_cost(request) < min(cost + slack, ceiling)
        }
        if asked and (offered := role.layouts(asked, site)):
            layouts += offered
            ranked = selections(counts, layouts, exact_cost, most)
            best = _arrange(requests, next(ranked), layouts, site)
            costs = [candidate.cost for candidate in best]

    others = _alternatives(requests, best, ranked, layouts, site, most - 1)
    return [
        [measured(request, candidate, site) for request, candidate in zip(requests, arrangement, strict=True)]
        for arrangement in (best, *others)
    ]


def measured(request: Request, candidate: Candidate, site: Site) -> Candidate:
    """`candidate` with its confidence and its VDF energy, unless the part's exemplar is no evidence."""
    if request.in_place:
        return candidate
    confidence = candidate.confidence
    if candidate.fault:
        confidence = 0.0
    elif confidence is None:  # its socket was measured, so another that is as good is just as right
        cost = candidate.cost - candidate.costs.get("hint", 0.0)
        confidence = float(probability(MEASURED_DOUBT - cost))
    energy = candidate.energy
    if energy is None:
        energies, _ = request.exemplar.energies(candidate.transform[None], site.surface)
        energy = float(energies[0])
    held = request.carried or request.scale is not None
    return replace(candidate, confidence=confidence, energy=energy, held=held)


def appraised(request: Request, site: Site, transform: Floats) -> Candidate:
    """The candidate that puts the part at `transform`, however that was found."""
    return next(candidate for role in ROLES if (candidate := role.appraised(request, site, transform)))


def _with_claim(request: Request) -> Request:
    """`request` with the claim of the first role that has one on its part."""
    claim = next((claim for role in ROLES if (claim := role.claim(request))), None)
    return replace(request, claim=claim) if claim else request


def _exact_cost(site: Site, layout: Layout) -> float:
    """Without mirror images, which fit about as well and would double the work."""
    total = 0.0
    for requests, socket in layout.sockets:
        best = _fit(socket, replace(requests[0], mirror=False), site)[0]
        total += sum(best.costs.values())
    return total


def _fit(socket: Socket, request: Request, site: Site) -> list[Candidate]:
    """`socket.fit`, but at the request's own scale, whatever size the socket would give the part."""
    candidates = socket.fit(request, site)
    if request.scale:
        candidates = [_hold_scale(candidate, request, request.scale) for candidate in candidates]
    return [_with_second_opinion(candidate, request, site) for candidate in candidates]


def _with_second_opinion(candidate: Candidate, request: Request, site: Site) -> Candidate:
    if not candidate.tentative:
        return candidate
    opinion = appraised(request, site, candidate.transform)
    return candidate.charged(unlikely=SECOND_OPINION * opinion.costs["unlikely"])


def _hold_scale(candidate: Candidate, request: Request, scale: float) -> Candidate:
    suited = float(scale_of(candidate.transform))
    if np.isclose(suited, scale, rtol=1e-9):
        return candidate
    misfit = abs(np.log(scale / suited))
    fault = candidate.fault
    if not fault and misfit > LOOSE:
        fault = f"its socket takes it at {suited:.3g} times its size, not {scale:g}"
    transform = candidate.transform @ about(np.eye(3) * scale / suited, request.exemplar.front)
    return replace(candidate.charged(held=FAULT_COST * misfit), transform=transform, energy=None, fault=fault)


def _arrange(
    requests: Sequence[Request], chosen: Sequence[Layout], offered: Sequence[Layout], site: Site
) -> Arrangement:
    """Fit the parts to the `chosen` layouts. Of interchangeable parts, the one that suits a socket best takes it."""
    sockets = [pair for layout in chosen for pair in layout.sockets]
    crowded = replace(site, reserved=np.reshape([socket.box for _, socket in sockets], (-1, 4, 4)))
    options = []
    for socket_index, (group, socket) in enumerate(sockets):
        fits = {request: _fit(socket, request, crowded) for request in group}  # once for all copies
        for request_index, request in enumerate(requests):
            if candidates := fits.get(request):
                priority = len(group), candidates[0].cost  # a socket that few parts can take is filled first
                options.append((priority, request_index, socket_index, candidates[0]))
    options.sort(key=lambda option: option[0])

    placed: dict[int, Candidate] = {}
    filled = set()
    for _, request_index, socket_index, candidate in options:
        if request_index not in placed and socket_index not in filled:
            placed[request_index] = candidate
            filled.add(socket_index)
    return [placed.get(index) or _left_over(request, offered, site) for index, request in enumerate(requests)]


def _left_over(request: Request, layouts: Sequence[Layout], site: Site) -> Candidate:
    """The best place of a part that got no socket, so that it is shown and not lost."""
    for layout in sorted(layouts, key=lambda layout: layout.estimate / len(layout.sockets)):
        for group, socket in layout.sockets:
            if request in group:
                best = _fit(socket, request, site)[0]
                fault = best.fault or "every socket that suits it is taken by a sibling"
                return replace(best.charged(unplaced=UNPLACED_COST), fault=fault)
    return Candidate(np.eye(4), "none", {"unplaced": UNPLACED_COST}, "the parent has no socket for it")


def _alternatives(
    requests: Sequence[Request],
    best: Arrangement,
    ranked: Iterator[list[Layout]],
    layouts: Sequence[Layout],
    site: Site,
    most: int,
) -> list[Arrangement]:
    """Up to `most` arrangements that differ from `best` and have no fault, the cheapest first."""
    others: list[Arrangement] = []
    for chosen in itertools.islice(ranked, TRIES * (most + 1) if most else 0):
        if len(others) >= most:
            break
        if len(requests) == 1 and chosen:  # one part by itself is offered in each way that it can sit
            _, socket = chosen[0].sockets[0]
            options = [[candidate] for candidate in _fit(socket, requests[0], site)]
        else:
            options = [_arrange(requests, chosen, layouts, site)]
        for option in options:
            is_sound = not any(candidate.fault for candidate in option)
            if is_sound and not any(_takes_same_places(requests, option, other) for other in (best, *others)):
                others.append(option)
    others.sort(key=lambda option: sum(candidate.cost for candidate in option))
    return others[:most]


def _takes_same_places(requests: Sequence[Request], first: Arrangement, second: Arrangement) -> bool:
    """Copies of one part may trade theirs."""
    transforms = np.array([candidate.transform for candidate in second])
    for request, candidate in zip(requests, first, strict=True):
        copies = [other == request for other in requests]
        if not same_place(request.exemplar, candidate.transform, transforms[copies]).any():
            return False
    return True
