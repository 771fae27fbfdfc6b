"""The library's parts for a socket."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from kitbash.library.library import Library, Match
from kitbash.library.query import Query
from kitbash.model.part import KinematicPart
from kitbash.pipeline.place import measured
from kitbash.placement.candidate import Candidate
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Socket

FITTED = 4  # parts that are fitted to a socket, of the nearest in proportions
TAILORED = 200  # parts that are ranked for a socket, if they are to be tailored
STRETCH = 1.5  # the most for a part that the user did not choose; beyond it a handle looks squashed


def likely_parts(socket: Socket, library: Library, most: int) -> list[Match]:
    """The parts of about the right sort and proportions, the nearest first."""
    if front := socket.front:
        # A door is mirrored to change sides, but a flap that is turned over has its handle upside down.
        pairs = [("left", "right"), ("top", "bottom") * (front.side != "sideways"), (front.hinge,)]
        hinges = next(pair for pair in pairs if front.hinge in pair) if front.hinge else ()
        return library.closing(front.width, front.height, front.depth, front.kind, front.side, hinges, most)
    assert socket.example is not None
    query = Query.like(KinematicPart(socket.example.part, socket.example.parent))
    query = replace(query, joint=None) if socket.any_joint else query
    return library.nearest(replace(query, text=socket.example.part.label), most) or library.nearest(query, most)


def fitted_parts(
    socket: Socket,
    site: Site,
    library: Library,
    stretch: float = STRETCH,
    bias: Callable[[Match], float] = lambda _: 0,
    tailor: bool = False,
) -> list[tuple[Request, Candidate]]:
    """Each way for a few likely parts to sit in `socket` with no fault, the best first. `bias` adds to a cost."""
    # Any proportions will do for tailoring, so the bias has more parts to choose from.
    matches = likely_parts(socket, library, TAILORED if tailor else 6 * FITTED)
    biased = [(bias(match), match) for match in matches]
    found: list[tuple[Request, Candidate]] = []
    for extra, match in sorted(biased, key=lambda pair: pair[0] + pair[1].distance):
        request = Request(match.entry.load(), stretch=stretch, tailor=tailor)
        extra += tailor * match.distance  # a tailored seat shows nothing of how far the proportions were off
        fits = [fit.charged(preference=extra) for fit in socket.fit(request, site) if not fit.fault]
        found += [(request, measured(request, fit, site)) for fit in fits]
        if len(dict(found)) == FITTED:
            break
    return sorted(found, key=lambda pair: pair[1].cost)
