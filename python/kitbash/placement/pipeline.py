"""The way in: every command places parts through these functions, and they go through the list of socket kinds."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, scale_of
from kitbash.memo import memoized
from kitbash.model.part import KinematicPart
from kitbash.placement.candidate import FAULT_COST, Candidate, same_place
from kitbash.placement.cost import LOOSE, overlaps
from kitbash.placement.request import Request, Site
from kitbash.placement.select import UNPLACED_COST, selections
from kitbash.placement.socket import Front, Layout, Measure, Remount, Socket, SocketKind
from kitbash.placement.sockets import KINDS

Arrangement = list[Candidate]  # one for each request
MEASURED_DOUBT = 4 * FAULT_COST  # the cost at which a part in a measured socket is as often wrong as right


def place(requests: Sequence[Request], site: Site, most: int = 1, ceiling: float = np.inf) -> list[Arrangement]:
    """Up to `most` distinct arrangements that give each request a socket of its own, the best first.

    There is always one, whose candidates may have faults. A kind of socket is searched only for the parts that it could
    improve on or, if alternatives are wanted, come near to; and not at all if its least cost is above `ceiling`.
    """
    search = _Search(requests, site, most, ceiling)
    search.through(KINDS)
    best, layouts = search.best or _arranged(requests, [], [], site), search.layouts
    found = [best] if most == 1 or not layouts else _alternatives(requests, best, search.ranked, layouts, site, most)
    return [[measured(*pair, site) for pair in zip(requests, own, strict=True)] for own in found]


class _Search:
    """The `layouts` that some kinds of socket offer, the `best` arrangement of those, and the `ranked` others."""

    def __init__(self, requests: Sequence[Request], site: Site, most: int, ceiling: float) -> None:
        self._requests, self._site, self._most, self._ceiling = requests, site, most, ceiling
        self._counts, self._slack = Counter(requests), 2 * FAULT_COST * (most > 1)
        self._exact_cost = cache(partial(_exact_cost, site))
        self.layouts, self.best, self.ranked = list[Layout](), list[Candidate](), iter(list[list[Layout]]())

    def through(self, kinds: Sequence[SocketKind]) -> None:
        for kind in kinds:
            asked = self._asked(kind, [found.cost for found in self.best])
            fresh = kind.layouts(asked, self._site) if asked else []
            if fresh:
                self.layouts += fresh
                self.ranked = selections(self._counts, self.layouts, self._exact_cost, self._most)
                self.best = _arranged(self._requests, next(self.ranked), self.layouts, self._site)

    def _asked(self, kind: SocketKind, costs: Sequence[float]) -> dict[Request, int]:
        """The parts for which `kind` could come near to their `costs`, if they have any yet."""
        pairs = zip(self._requests, costs or [np.inf] * len(self._requests), strict=True)
        return {
            request: self._counts[request]
            for request, cost in pairs
            if kind.least_cost(request) < min(cost + self._slack, self._ceiling)
        }


def _exact_cost(site: Site, layout: Layout) -> float:
    """Without mirror images, which fit about as well and would double the work."""
    fits = (_fits(socket, replace(group[0], mirror=False), site)[0] for group, socket in layout.sockets)
    return sum(sum(fit.costs.values()) for fit in fits)


def measured(request: Request, candidate: Candidate, site: Site) -> Candidate:
    """`candidate` with its confidence and its VDF energy, unless the part's exemplar is no evidence."""
    if request.in_place:
        return candidate
    if candidate.confidence is None:  # its socket was measured, so another that is as good is just as right
        own = candidate.cost - candidate.costs.get("hint", 0.0)
        candidate = replace(candidate, confidence=float(1 - np.tanh((own - MEASURED_DOUBT) / 2)) / 2)
    held = request.carried or request.scale is not None
    candidate = replace(candidate, confidence=0.0 if candidate.fault else candidate.confidence, held=held)
    if candidate.energy is not None:
        return candidate
    return replace(candidate, energy=float(request.exemplar.energies(candidate.transform[None], site.surface)[0][0]))


def appraised(request: Request, site: Site, transform: Floats) -> Candidate:
    """The candidate that puts the part at `transform`, however that was found."""
    return next(found for kind in KINDS if (found := kind.appraised(request, site, transform)))


@memoized
def socket_of(part: KinematicPart) -> Socket:
    """The socket that `part` occupies on its exemplar."""
    return next(socket for kind in KINDS if (socket := kind.occupied(part)))


def front_of(part: KinematicPart) -> Front | None:
    """The rectangle that `part` closes on its exemplar, if any. It is quicker to find than the whole socket."""
    return next((front for kind in KINDS if (front := kind.front(part))), None)


def vacant_sockets(site: Site) -> dict[str, list[Socket]]:
    """Ways to fill the site's empty sockets, by their descriptions; the likeliest first."""
    found: dict[str, list[Socket]] = {}
    for ways in (kind.vacant(site) for kind in reversed(KINDS)):  # a wheel arch or a round mouth is an opening too
        joined = {}
        for (first, taken), (second, sockets) in itertools.product(found.items(), ways.items()):
            shares = overlaps(*(np.array([socket.box for socket in group]) for group in (sockets, taken)))
            if free := [socket for socket, own in zip(sockets, shares, strict=True) if own.max() < LOOSE]:
                joined[f"{first}; {second}"] = taken + free
        found = joined | found | ways
    return found


def socket_measures(part: KinematicPart, site: Site) -> list[Measure]:
    """How well `part`, which may be damaged, sits in its socket."""
    return [measure for kind in KINDS for measure in kind.measures(part, site)]


def remounts(part: KinematicPart, site: Site) -> list[Remount]:
    """Other ways for `part` to open in its socket."""
    return [remount for kind in KINDS for remount in kind.remounts(part, site)]


def _fits(socket: Socket, request: Request, site: Site) -> list[Candidate]:
    """`socket.fit`, but at the request's own scale, whatever size the socket would give the part."""
    if not request.scale:
        return socket.fit(request, site)
    found = []
    for fit in socket.fit(request, site):
        suited = float(scale_of(fit.transform))
        if not np.isclose(suited, request.scale, rtol=1e-9):
            misfit = abs(np.log(request.scale / suited))
            transform = fit.transform @ about(np.eye(3) * request.scale / suited, request.exemplar.front)
            fault = f"its socket takes it at {suited:.3g} times its size, not {request.scale:g}" * bool(misfit > LOOSE)
            fit = replace(
                fit.charged(held=FAULT_COST * misfit), transform=transform, energy=None, fault=fit.fault or fault
            )
        found.append(fit)
    return found


def _arranged(
    requests: Sequence[Request], chosen: Sequence[Layout], offered: Sequence[Layout], site: Site
) -> Arrangement:
    """Fit the parts to the `chosen` layouts. Of interchangeable parts, the one that suits a socket best takes it."""
    sockets = [pair for layout in chosen for pair in layout.sockets]
    crowded = replace(site, reserved=np.reshape([socket.box for _, socket in sockets], (-1, 4, 4)))
    placed: dict[int, Candidate] = {}
    fits = [
        (len(group), fitted.cost, index, number, fitted)
        for number, (group, socket) in enumerate(sockets)
        for index, request in enumerate(requests)
        if request in group
        for fitted in _fits(socket, request, crowded)[:1]
    ]
    filled = set()
    for *_, index, number, fitted in sorted(fits, key=lambda fit: fit[:2]):
        if index not in placed and number not in filled:
            placed[index] = fitted
            filled.add(number)
    return [placed.get(index) or _left_over(request, offered, site) for index, request in enumerate(requests)]


def _left_over(request: Request, layouts: Sequence[Layout], site: Site) -> Candidate:
    """The best place of a part that got no socket, so that it is shown and not lost."""
    for layout in sorted(layouts, key=lambda layout: layout.estimate / len(layout.sockets)):
        for group, socket in layout.sockets:
            if request in group:
                best = _fits(socket, request, site)[0]
                return replace(
                    best.charged(unplaced=UNPLACED_COST),
                    fault=best.fault or "every socket that suits it is taken by a sibling",
                )
    return Candidate(np.eye(4), "none", {"unplaced": UNPLACED_COST}, "the parent has no socket for it")


def _alternatives(
    requests: Sequence[Request],
    best: Arrangement,
    ranked: Iterator[list[Layout]],
    layouts: Sequence[Layout],
    site: Site,
    most: int,
) -> list[Arrangement]:
    """`best`, and the next arrangements that differ from it and have no fault."""
    found = [best]
    for _, chosen in zip(range(4 * most), ranked, strict=False):
        if len(found) >= most:
            break
        if len(requests) == 1 and chosen:  # one part by itself is offered in each way that it can sit
            options = [[candidate] for candidate in _fits(chosen[0].sockets[0][1], requests[0], site)]
        else:
            options = [_arranged(requests, chosen, layouts, site)]
        for option in options:
            if not any(fit.fault for fit in option) and not any(_alike(requests, option, other) for other in found):
                found.append(option)
    return [best, *sorted(found[1:], key=lambda option: sum(candidate.cost for candidate in option))][:most]


def _alike(requests: Sequence[Request], first: Arrangement, second: Arrangement) -> bool:
    """Whether the same places are taken. Copies may trade theirs."""
    transforms = np.array([candidate.transform for candidate in second])
    return all(
        same_place(request.exemplar, candidate.transform, transforms[[other == request for other in requests]]).any()
        for request, candidate in zip(requests, first, strict=True)
    )
