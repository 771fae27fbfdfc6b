"""Ask the roles about sockets: those that a body has free, and the one that a part occupies."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from kitbash.memo import memoized
from kitbash.model.part import KinematicPart
from kitbash.placement.cost import LOOSE, overlaps
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Front, Measure, Remount, Socket
from kitbash.roles import ROLES


@memoized
def socket_of(part: KinematicPart) -> Socket:
    """The socket that `part` occupies on its exemplar."""
    return next(socket for role in ROLES if (socket := role.occupied(part)))


def front_of(part: KinematicPart) -> Front | None:
    """The rectangle that `part` closes on its exemplar, if any. It is quicker to find than the whole socket."""
    return next((front for role in ROLES if (front := role.front(part))), None)


def needs_opening(part: KinematicPart) -> bool:
    """Whether `part` is no proper fit anywhere but in a socket of its own role, as a door is not."""
    return any((claim := role.claim(Request(part))) and claim.fault for role in ROLES)


def socket_measures(part: KinematicPart, site: Site) -> list[Measure]:
    """How well `part`, which may be damaged, sits in its socket."""
    return [measure for role in ROLES for measure in role.measures(part, site)]


def remounts(part: KinematicPart, site: Site) -> list[Remount]:
    """Other ways for `part` to open in its socket."""
    return [remount for role in ROLES for remount in role.remounts(part, site)]


def vacant_sockets(site: Site) -> dict[str, list[Socket]]:
    """Ways to fill the site's empty sockets, by their descriptions; the likeliest first.

    Where two roles want the same room, the later one has it: a wheel arch or a round mouth is an opening too.
    """
    ways: dict[str, list[Socket]] = {}
    for role in reversed(ROLES):
        offered = role.vacant(site)
        combined = {}
        for (description, taken), (addition, sockets) in itertools.product(ways.items(), offered.items()):
            if free := _clear_of(sockets, taken):
                combined[f"{description}; {addition}"] = taken + free
        ways = combined | ways | offered
    return ways


def _clear_of(sockets: Sequence[Socket], taken: Sequence[Socket]) -> list[Socket]:
    shares = overlaps(np.array([socket.box for socket in sockets]), np.array([socket.box for socket in taken]))
    return [socket for socket, share in zip(sockets, shares.max(1), strict=True) if share < LOOSE]
