"""Place a mechanism's limbs on a parent, all together."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.transforms import scale_of, unit
from kitbash.pipeline.place import place
from kitbash.placement.limbs import LimbRequest, Stance
from kitbash.placement.request import Request, Site
from kitbash.roles import ROLES

SURE = 0.8  # the least confidence at which a limb's own socket is believed
AGREEMENT = 0.1  # radians, and the log of scale, within which limbs that were placed one by one are as one


def place_limbs(request: LimbRequest, site: Site, most: int = 1) -> list[Stance]:
    """Up to `most` stances, the best first. They differ in their heading."""
    rolls = any(limb.kind == "wheel" for limb in request.limbs)
    axles = [axle for role in ROLES for axle in role.axles(site)] if rolls else []
    is_free = request.heading is None and request.scale is None
    stances = _in_own_sockets(request, site) if is_free else []
    for role in ROLES:
        if len(stances) < most:
            stances += role.stances(request, site, axles, most - len(stances))
    return stances


def _in_own_sockets(request: LimbRequest, site: Site) -> list[Stance]:
    """The stance in which each limb finds a socket like its own, if they all do and agree on heading and scale.

    Legs and wheels need the source's very body for that, since a search would not keep their feet on one floor.
    """
    mechanism = request.mechanism
    requests = [Request(mechanism.asset.part(limb.top), mirror=False) for limb in request.limbs]
    ceiling = 0.0 if any(limb.carries for limb in request.limbs) else np.inf
    seats = place(requests, site, ceiling=ceiling)[0]
    if any(seat.fault or (seat.confidence or 0) < SURE for seat in seats):
        return []
    linears = np.array([seat.transform[:3, :3] for seat in seats])
    if np.abs(linears - linears[0]).max() > AGREEMENT * scale_of(linears[0]):
        return []
    return [Stance(unit(linears[0] @ mechanism.frame[0]), dict(zip(request.limbs, seats, strict=True)))]
