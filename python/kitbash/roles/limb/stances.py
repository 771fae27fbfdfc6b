"""The ways in which a whole set of limbs may stand on a body."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import scale_of
from kitbash.model.mechanism import Limb
from kitbash.placement.candidate import Candidate
from kitbash.placement.limbs import LimbRequest, Stance
from kitbash.placement.request import Site
from kitbash.placement.socket import Socket
from kitbash.roles.limb.arches import match_arches, seat_in_arches
from kitbash.roles.limb.flanks import has_flank_rows, seat_on_flanks
from kitbash.roles.limb.heading import rank_headings
from kitbash.roles.limb.perch import perch_limbs
from kitbash.roles.limb.wells import Well, complete_wells


def find_stances(request: LimbRequest, site: Site, axles: Sequence[Socket], most: int) -> list[Stance]:
    supports = replace(request, limbs=tuple(limb for limb in request.limbs if limb.carries))
    stances = []
    for frame in rank_headings(site.surface, request.heading, axles)[:most]:
        seats = _seat_supports(supports, site, frame, [Well.of(axle) for axle in axles])
        scale = next((float(scale_of(seat.transform)) for seat in seats.values()), request.scale)
        appendages = tuple(limb for limb in request.limbs if not limb.carries)
        seats |= perch_limbs(replace(request, limbs=appendages, scale=scale), site, frame)
        stances.append(Stance(frame[0], seats))
    return stances


def _seat_supports(request: LimbRequest, site: Site, frame: Floats, arches: list[Well]) -> dict[Limb, Candidate]:
    if not has_flank_rows(request):
        return perch_limbs(request, site, frame)
    body = site.surface
    rolls = all(limb.kind == "wheel" for limb in request.limbs)
    if rolls and (matched := match_arches(request, frame, complete_wells(body, frame, arches))):
        return seat_in_arches(request, body, frame, matched)
    fault = "the body's wheel arches are too few for its wheels, or face another way" if arches else ""
    return {limb: replace(seat, fault=fault) for limb, seat in seat_on_flanks(request, body, frame).items()}
