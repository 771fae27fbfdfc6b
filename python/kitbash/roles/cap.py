"""Caps: round lids, for the open top of a pot, a jar or a bottle."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from kitbash.features.rounds import Circle, drum, outermost
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP, frame_about
from kitbash.geometry.transforms import affine
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import LOOSE, crossing_costs, overlaps
from kitbash.placement.necks import is_round, on_circle, own_circle
from kitbash.placement.request import Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Socket
from kitbash.placement.vdf.exemplar import Exemplar


class Caps(Role):
    def vacant(self, site: Site) -> dict[str, list[Socket]]:
        mouth = vacant_mouth(site)
        return {"on its mouth": [mouth]} if mouth else {}


def vacant_mouth(site: Site) -> Mouth | None:
    """The widest full circle at the top of the body that is hollow, unless a part is on it."""
    body = site.surface
    tops = [
        circle
        for circle in outermost(body)
        if circle.axis @ UP > 1 - LOOSE
        and circle.arc > 1 - LOOSE
        and circle.depth > circle.radius / 2 > body.size / 50
        and body.bounds[1, 2] - circle.centre[2] < circle.radius / 2
    ]
    if not tops:
        return None
    mouth = Mouth(max(tops, key=lambda circle: circle.radius), body)
    return mouth if overlaps(mouth.box[None], site.occupied).max(initial=0) < LOOSE else None


@dataclass(frozen=True, eq=False)
class Mouth(Socket):
    circle: Circle
    body: Mesh
    label = "lid"
    any_joint = True  # a lid may lift, turn, or do both

    @cached_property
    def box(self) -> Floats:  # type: ignore[override]
        return affine(frame_about(self.circle.axis).T * self.circle.radius * [2, 2, 0.6], self.circle.centre)

    @cached_property
    def example(self) -> Exemplar:  # type: ignore[override]
        joint = Joint((Freedom(True, self.circle.centre, self.circle.axis, (0, self.circle.radius)),))
        return Exemplar(KinematicPart(Part(self.label, (drum(self.box),), joint=joint, label=self.label), self.body))

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        """A lid is round, and covered the top of a round feature in its source."""
        exemplar, own = request.exemplar, own_circle(request.exemplar)
        if not (own and own.axis @ UP > 1 - LOOSE and is_round(exemplar) and exemplar.part.joint.freedoms):
            return []
        if (
            exemplar.parent.bounds[1, 2] - own.centre[2] > own.radius / 2
            or not 1.6 < exemplar.sides.max() / own.radius < 3
        ):
            return []
        transforms = on_circle(request, site, self.circle)
        energies, mismatches = exemplar.energies(transforms, site.surface)
        costs = {"field": float(mismatches[0]), "crossing": float(crossing_costs(request, site, transforms)[0])}
        return [Candidate(transforms[0], "round", costs, energy=float(energies[0]))]
