"""Place a mechanism's limbs on a parent, all together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import rotation, scale_of, unit
from kitbash.model.joint import Joint
from kitbash.pipeline.place import place
from kitbash.placement.candidate import Candidate
from kitbash.placement.limbs import LimbRequest, Stance
from kitbash.placement.request import Request, Site
from kitbash.roles import ROLES

AGREEMENT = 0.1  # radians, and the log of scale, within which limbs that were placed one by one are as one


def place_limbs(request: LimbRequest, site: Site, most: int = 1) -> list[Stance]:
    """Up to `most` stances, the best first. They differ in their heading."""
    rolls = any(limb.kind == "wheel" for limb in request.limbs)
    axles = [axle for role in ROLES for axle in role.axles(site)] if rolls else []
    stances = _in_own_sockets(request, site) if request.scale is None else []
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
    if any(seat.fault or seat.is_guess for seat in seats):
        return []
    wanted = seats[0].transform[:3, :3]
    if request.heading is not None:
        turn = rotation(UP, np.radians(request.heading)) @ mechanism.frame
        seats = [_turned_to(seat, own.part.part.joint, turn) for seat, own in zip(seats, requests, strict=True)]
        wanted = scale_of(wanted) * turn
    if max(np.abs(seat.transform[:3, :3] - wanted).max() for seat in seats) > AGREEMENT * scale_of(wanted):
        return []
    return [Stance(unit(wanted @ mechanism.frame[0]), dict(zip(request.limbs, seats, strict=True)))]


def _turned_to(seat: Candidate, joint: Joint, turn: Floats) -> Candidate:
    """`seat`, turned on the part's own pivot to come nearest to the rotation `turn`. A round peg has no front."""
    pivot = joint.freedoms[0].transformed(seat.transform)
    if pivot.slides:
        return seat
    rest = turn @ seat.transform[:3, :3].T
    sine = pivot.axis @ (rest - rest.T)[(2, 0, 1), (1, 2, 0)]
    cosine = np.trace(rest) - pivot.axis @ rest @ pivot.axis
    return replace(seat, transform=pivot.motion(np.arctan2(sine, cosine)) @ seat.transform)
