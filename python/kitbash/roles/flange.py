"""Flanges: the free end of a link that turns about its own length. The link's joint gives a tool's axis exactly."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from kitbash.features.rounds import Circle
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UPRIGHT_ROTATIONS
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import affine, cross
from kitbash.placement.candidate import FAULT_COST, Candidate
from kitbash.placement.cost import PREFERENCE, crossing_costs, placed_hint_costs
from kitbash.placement.foot import HAIR, foot_of
from kitbash.placement.necks import source_circle, square_frame
from kitbash.placement.request import Request, Site
from kitbash.placement.role import Role
from kitbash.placement.socket import Layout

FLANGE_COST = -FAULT_COST / 2  # its axis is known, so it is surer than any place that is searched for
CENTRED = 0.1  # of the link's size: the most that its centroid lies off its axis
FACE_DEPTH = 0.03  # of the link's size: what lies this near to its end is the flange's face
END_PLAY = 0.2  # of the face's radius: how far along the axis a collision may move the tool
UNLIKE_WIDTH = 0.5  # the cost of a unit of log size between the two faces, for a tool whose size is held


class Flanges(Role):
    def least_cost(self, request: Request) -> float:
        is_tool = not (request.part.part.joint.freedoms or request.carried or request.in_place)
        return FLANGE_COST if is_tool and _find_tool_face(request) else np.inf

    def layouts(self, counts: Mapping[Request, int], site: Site) -> list[Layout]:
        flanges = list(_find_flanges(site))
        fits = [(request, fit) for request in counts for flange in flanges for fit in _bolt_on(request, site, flange)]
        return Layout.each(site, fits)


def _find_tool_face(request: Request) -> Circle | None:
    """The round face that the part sat on in its source; for the root of an asset, its foot."""
    return foot_of(request.part.part) if request.part.on_floor else source_circle(request.exemplar)


def _find_flanges(site: Site) -> Iterator[Circle]:
    """The ends of the parent along its own axis that nothing else stands against."""
    if site.parent is None or site.parent.parent is None or site.siblings:
        return
    joint = site.parent.placed.joint
    if not joint.freedoms or joint.freedoms[-1].slides:
        return
    link = site.surface
    origin = joint.freedoms[-1].origin
    axis = joint.freedoms[-1].axis
    if np.linalg.norm(cross(link.centroid - origin, axis)) > CENTRED * link.size:
        return
    if site.others and link.bounds[0, 2] < site.others.bounds[0, 2]:
        return  # the object stands on it, so it is a wheel
    radii = np.linalg.norm(cross(link.vertices - origin, axis), axis=1)
    for outward in axis, -axis:
        heights = (link.vertices - origin) @ outward
        centre = origin + heights.max() * outward
        radius = float(radii[heights > heights.max() - FACE_DEPTH * link.size].max())
        if radius > 0 and not _is_covered(site, centre, outward):
            yield Circle(centre, outward, radius, depth=0.0, arc=1.0, gap=np.zeros(3))


def _is_covered(site: Site, centre: Floats, outward: Floats) -> bool:
    """The end that faces the link's own parent is. That may be a ring, so it is told by where the parent lies."""
    if site.others is None:
        return False
    nearest = site.others.index.closest(np.array([centre, 2 * site.surface.centroid - centre])).distances
    room, _ = raycast(site.others.index, centre, outward)
    return bool(nearest[0] < nearest[1] or room < site.surface.size)


def _bolt_on(request: Request, site: Site, flange: Circle) -> list[Candidate]:
    """Face on face, at each quarter turn."""
    face = _find_tool_face(request)
    assert face is not None
    scale = request.scale or flange.radius / face.radius
    old_frame = square_frame(face.axis, np.eye(3))
    rotations = square_frame(flange.axis, np.eye(3)).T @ UPRIGHT_ROTATIONS @ old_frame
    seat = flange.centre + HAIR * scale * face.radius * flange.axis
    transforms = affine(scale * rotations, seat - scale * rotations @ face.centre)
    terms = {
        "flange": np.full(
            len(transforms), FLANGE_COST + UNLIKE_WIDTH * abs(np.log(scale * face.radius / flange.radius))
        ),
        "turned": PREFERENCE * (3 - np.trace(rotations, axis1=1, axis2=2)) / 4,
        "crossing": crossing_costs(request, site, transforms),
        "hint": placed_hint_costs(request, site, transforms),
    }
    play = affine(old_frame.T * [0, 0, END_PLAY * face.radius], face.centre)
    return [
        Candidate(transform, "flange", {name: float(costs[row]) for name, costs in terms.items()}, play=play)
        for row, transform in enumerate(transforms)
    ]
