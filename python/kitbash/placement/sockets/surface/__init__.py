"""Sockets that are searched for on the parent's surface, with what the part's source shows.

Placements are proposed by round features (`neck`), by laying the two parents over each other (`alike`), and by the
global search of the VDF (`anywhere`). One cost ranks them all (`measures`), and gives each a `confidence`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, scale_of
from kitbash.placement.candidate import FAULT_COST, SHARPNESS, Candidate
from kitbash.placement.cost import PREFERENCE, crossing_costs, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.select import UNPLACED_COST
from kitbash.placement.socket import Layout, Socket, SocketKind
from kitbash.placement.sockets.axle import Axles
from kitbash.placement.sockets.joint import Joints
from kitbash.placement.sockets.opening import Openings
from kitbash.placement.sockets.surface.alike import overlay_placements
from kitbash.placement.sockets.surface.anywhere import SurfaceSearch
from kitbash.placement.sockets.surface.confidence import is_exact, weighed
from kitbash.placement.sockets.surface.measures import measures
from kitbash.placement.sockets.surface.mouth import vacant_mouth
from kitbash.placement.sockets.surface.neck import neck_placements
from kitbash.placement.sockets.surface.overlay import overlays
from kitbash.placement.sockets.surface.weights import NOWHERE, WEIGHTS
from kitbash.placement.symmetry import symmetries
from kitbash.placement.vdf.search import seated

MAX_CROSSING = 0.2  # share of the part's edges, beyond which it does not fit
NO_OPENING = (
    "it closed an opening in its source, and the parent has no free opening for it."
    " If the parent's own doors and drawers are modelled shut, `kitbash articulate` makes them open"
)


class Surfaces(SocketKind):
    def least_cost(self, request: Request) -> float:
        """A door or a wheel is searched for only if the sockets that are measured for it are poor."""
        if request.in_place or request.span or request.carried:
            return np.inf
        if Openings().needs_opening(request):
            return UNPLACED_COST / 2
        return FAULT_COST / 2 if np.isfinite(Axles().least_cost(request)) else 0.0

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        fitted = []
        for request, count in counts.items():
            found = weighed(request, site, assessed(request, site, proposals(request, site)), count)
            if count > 1:
                found = _at_one_size(request, site, found)
            if found[0].is_guess or found[0].cost > 3 / 4 * NOWHERE:
                found += _by_examples(request, site, found[0].cost)
            penalty = self.least_cost(request)
            fitted += [(request, _unmeasured(fit, penalty) if penalty else fit) for fit in found]
        return Layout.each(site, fitted)

    def vacant(self, site: Site) -> dict[str, list[Socket]]:
        return {"on its mouth": [mouth]} if (mouth := vacant_mouth(site)) else {}

    def appraised(self, request: Request, site: Site, transform: Floats) -> Candidate:
        return assessed(request, site, {"field": transform[None]})[0]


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


def _unmeasured(fit: Candidate, penalty: float) -> Candidate:
    """`fit` of a part that has measured sockets. The very socket of its source is as good, unless a hint is off it."""
    if is_exact(fit):
        return fit.charged(unmeasured=penalty * min(4 * fit.costs.get("hint", 0) / FAULT_COST, 1))
    return replace(fit.charged(unmeasured=penalty), fault=NO_OPENING if penalty > FAULT_COST else fit.fault)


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
    others = [other for other in others if Axles().least_cost(other) == Axles().least_cost(request)]
    found = []
    for other in sorted((other for other in others if unlike(other) < unlike(request) / 2), key=unlike)[:2]:
        best = weighed(other, site, assessed(other, site, proposals(other, site, anywhere=False)), 1)[0]
        if best.cost < to_beat and not best.fault:
            socket = Joints().occupied(other.part.transformed(best.transform))
            found += [
                replace(fit.charged(example=best.cost), found_by="example", confidence=best.confidence)
                for fit in socket.fit(request, site)
            ]
    return found
