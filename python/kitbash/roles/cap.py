"""Caps: round lids, for the open top of a pot, a jar or a bottle."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.features.rounds import Circle, drum, outermost
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP, frame_about
from kitbash.geometry.transforms import affine
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import LOOSE, crossing_costs, overlaps, placed_hint_costs
from kitbash.placement.necks import is_round, place_on_circle, source_circle
from kitbash.placement.request import Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Layout, Socket
from kitbash.placement.vdf.exemplar import Exemplar

NARROWEST = 0.04  # body sizes: the radius of a mouth, below which it is a screw hole
LID_WIDTHS = (1.6, 3.0)  # radii of its neck: from a plug to a lid with a wide brim
LID_SIDES = np.array([2, 2, 0.6])  # radii of the mouth: the room that a lid takes
FIELD_COST = 0.5  # for a field that matches nowhere: two necks of one width may have any lip or thread


class Caps(Role):
    def vacant(self, site: Site) -> dict[str, list[Socket]]:
        mouth = vacant_mouth(site, must_be_open=True)
        return {"on its mouth": [mouth]} if mouth else {}

    def least_cost(self, request: Request) -> float:
        is_free = not (request.in_place or request.span or request.carried)
        return 0.0 if is_free and _is_cap(request.exemplar) else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        """Artists seal a neck that a cap hides, so the cap of a hollow vessel may go on a closed one."""
        fitted = []
        for request in counts:
            neck = source_circle(request.exemplar)
            if neck and (mouth := vacant_mouth(site, must_be_open=not _is_open(neck))):
                fitted += [(request, fit) for fit in mouth.fit(request, site)]
        return Layout.each(site, fitted)


def _is_cap(exemplar: Exemplar) -> bool:
    """Whether the part is round, moves, and covered the top of a round feature in its source."""
    if not (exemplar.part.joint.freedoms and is_round(exemplar)):
        return False
    neck = source_circle(exemplar)
    narrowest, widest = LID_WIDTHS
    return bool(neck and _is_on_top(neck, exemplar.parent) and narrowest < exemplar.sides.max() / neck.radius < widest)


def vacant_mouth(site: Site, must_be_open: bool) -> Mouth | None:
    """The widest full circle at the top of the body, unless a part is on it."""
    body = site.surface
    circles = [
        circle
        for circle in outermost(body)
        if _is_on_top(circle, body)
        and circle.arc > 1 - LOOSE
        and (_is_open(circle) or not must_be_open)
        and circle.radius > NARROWEST * body.size
    ]
    if not circles:
        return None
    mouth = Mouth(max(circles, key=lambda circle: circle.radius), body)
    is_free = overlaps(mouth.box[None], site.occupied).max(initial=0) < LOOSE
    return mouth if is_free else None


def _is_open(circle: Circle) -> bool:
    return circle.depth > circle.radius / 2


def _is_on_top(circle: Circle, body: Mesh) -> bool:
    return bool(circle.axis @ UP > 1 - LOOSE and body.bounds[1, 2] - circle.centre[2] < circle.radius / 2)


@dataclass(frozen=True, eq=False)
class Mouth(Socket):
    circle: Circle
    body: Mesh
    label = "lid"
    any_joint = True  # a lid may lift, turn, or do both

    @cached_property
    def box(self) -> Floats:  # type: ignore[override]
        return affine(frame_about(self.circle.axis).T * self.circle.radius * LID_SIDES, self.circle.centre)

    @cached_property
    def example(self) -> Exemplar:  # type: ignore[override]
        joint = Joint((Freedom(True, self.circle.centre, self.circle.axis, (0, self.circle.radius)),))
        return Exemplar(KinematicPart(Part(self.label, (drum(self.box),), joint=joint, label=self.label), self.body))

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        exemplar = request.exemplar
        if not _is_cap(exemplar):
            return []
        transforms = place_on_circle(request, site, self.circle)
        energies, mismatches = exemplar.energies(transforms, site.surface)
        costs = {
            "field": FIELD_COST * float(mismatches[0]),
            "crossing": float(crossing_costs(request, site, transforms)[0]),
            "hint": float(placed_hint_costs(request, site, transforms)[0]),
        }
        return [Candidate(transforms[0], "round", costs, energy=float(energies[0]))]
