"""Put one part in one node of a template, and judge how well it sits there."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kitbash.checks.attached import HINGE_PLAY, poses_apart, source_gap
from kitbash.checks.bearing import on_bearing
from kitbash.checks.certificate import survey
from kitbash.checks.rooted import CONTACT
from kitbash.design.draft import Draft, place_part
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import scale_of
from kitbash.library.chains import ChainLink
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.joint import Joint
from kitbash.model.part import KinematicPart, Part
from kitbash.pipeline.place import measured
from kitbash.pipeline.sockets import socket_of
from kitbash.placement.candidate import FAULT_COST, Candidate
from kitbash.placement.joint_socket import JointSocket, best_each_way, joint_socket, shared_range, size_of
from kitbash.placement.pins import former_children
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.report.result import conclude
from kitbash.variation.hanging import SAME_AXIS, Bearing, Pairing, move_onto, pair_bearings
from kitbash.variation.template import Node

GOOD_FIT = 0.25  # the cost of a panel that leaves about a tenth of its slot open and stands a little proud
GOOD_LINK = 0.35  # of a link with sides 1.5 times off, half the range, and a far bearing a quarter of its length out
SAME_SIZE = 1.5  # the most that a part may be larger or smaller than the one that it replaces
LOOSEST = 0.025  # of its diagonal: how much farther from its parent a part may get than the one that it replaces
LEAST_RANGE = 0.25  # of the old part's; with less the joint is as good as stuck
SEATS_TRIED = 6  # of a part's best, for one that is proved clear of its parent
# What is added to the cost of a part that will not do, so that the least bad comes first.
STANDS_OFF = FAULT_COST / 4  # a thick door on a hinge at its face
COLLIDES = FAULT_COST
MOVES_OTHERWISE = 3 * FAULT_COST
FLOATS = 6 * FAULT_COST


@dataclass(frozen=True, eq=False)
class Vacancy:
    """A node of a template on the parent that it has got, which need not be the template's."""

    node: Node
    onward: Mapping[str, Node]  # the nodes that hang from it in the template
    is_front: bool  # it takes a door, a drawer or a lid, which must close its opening
    parent: Placement
    example: KinematicPart  # a part that stands here on this parent, and shows where the bearing is
    body: str = ""  # if the parent is a template's body, the template's `key`
    incumbent: ChainLink | None = None  # what hung here in the parent's source, if it can come along as it was

    @cached_property
    def site(self) -> Site:
        return Site(exemplar_of(self.example).parent)


@dataclass(frozen=True, eq=False)
class Filling:
    """A part in a vacancy. A `flaw` of zero is a good fit that is proved clear of its parent, and stays with it."""

    vacancy: Vacancy
    request: Request | None  # None for the template's own part, where it always stood
    candidate: Candidate | None
    placement: Placement
    link: ChainLink | None  # the part in the library, if it is from there
    flaw: float = 0.0

    @cached_property
    def pairing(self) -> Pairing:
        return _pair_onward(self.vacancy, self.placement.source, self.placement.transform)

    def vacancy_for(self, name: str, onward: Mapping[str, Node], is_front: bool) -> Vacancy:
        """Where the node `name`, with the nodes `onward` below it, hangs from this part."""
        node = self.vacancy.onward[name]
        if self.request is None:
            return Vacancy(node, onward, is_front, self.placement, node.part)
        former = self.pairing.names.get(name)
        if former is None:
            return Vacancy(node, onward, is_front, self.placement, move_onto(node.part, self.placement))
        example = next(child for child in former_children(self.placement) if child.part.name == former)
        incumbent = None
        if self.link and _keeps_shape(self.placement):
            incumbent = next(child for child in self.link.children if child.entry.part == former)
        return Vacancy(node, onward, is_front, self.placement, example, incumbent=incumbent)


def fill(vacancy: Vacancy, request: Request, link: ChainLink | None, trim: bool) -> Filling:
    """The requested part in `vacancy`."""
    if vacancy.is_front and (slot := socket_of(vacancy.example)).front:
        fits = slot.fit(request, vacancy.site) or [Candidate(np.eye(4), "none", fault="it is not of the right sort")]
        return _judge_front(_fill_with(vacancy, request, fits[0], link), trim)
    socket = joint_socket(vacancy.example, size_of(exemplar_of(vacancy.node.part)))
    return _hang(vacancy, socket, request, link)


def bring_along(vacancy: Vacancy) -> Filling:
    """The vacancy's incumbent, just as it stood on its parent."""
    assert vacancy.incumbent is not None
    request = Request(vacancy.incumbent.entry.load(), carried=True)
    candidate = Candidate(vacancy.parent.transform, "twin", confidence=1.0, pinned=True)
    filling = _fill_with(vacancy, request, candidate, vacancy.incumbent)
    poor_bearings = filling.pairing.cost if filling.pairing.cost > GOOD_LINK else 0.0
    return replace(filling, flaw=_motion_flaw(filling) + poor_bearings)


def leave_in_place(vacancy: Vacancy) -> Filling:
    """The template's own part, on the parent that it always had."""
    return Filling(vacancy, None, None, Placement(vacancy.node.part, vacancy.node.parent), None)


def _fill_with(vacancy: Vacancy, request: Request, fit: Candidate, link: ChainLink | None) -> Filling:
    placement = place_part(Placement(request.part, vacancy.node.parent), request, fit)
    return Filling(vacancy, request, measured(request, fit, vacancy.site), placement, link)


def _judge_front(filling: Filling, trim: bool) -> Filling:
    """A front may be nudged in its slot, so it gets the whole check."""
    candidate = filling.candidate
    assert candidate is not None
    flaw = _motion_flaw(filling)
    if flaw > STANDS_OFF or candidate.cost > GOOD_FIT or filling.pairing.cost > GOOD_LINK:
        return replace(filling, flaw=flaw + candidate.cost + filling.pairing.cost)
    if conclude([Draft(_alone(filling), {"part": candidate})], trim=trim).ok:
        return replace(filling, flaw=flaw)
    return replace(filling, flaw=COLLIDES + candidate.cost)


def _hang(vacancy: Vacancy, socket: JointSocket, request: Request, link: ChainLink | None) -> Filling:
    """The part joint on joint, pointing so that its far bearings serve, in the best seat that is clear."""
    headings = []
    for heading in socket.headings(request):
        pairing = _pair_onward(vacancy, request.part, heading.transform)
        headings.append(heading._replace(cost=heading.cost + pairing.cost))
    headings.sort(key=lambda heading: heading.cost)
    is_unlike = headings[0].cost > GOOD_LINK

    seats = socket.seats(request, vacancy.site, best_each_way(headings, request.exemplar))[:SEATS_TRIED]
    flawed = []
    for seat in (*seats, *socket.stretched_seats(request, headings[0])):
        narrowed = _narrow_range(request.part, vacancy.example.part, seat.transform)
        filling = _fill_with(vacancy, request, replace(seat, pinned=True, tailored=narrowed), link)
        flaw = _motion_flaw(filling)
        if not flaw and not _is_clear(_alone(filling)):
            flaw = COLLIDES
        if not flaw:
            return replace(filling, flaw=is_unlike * headings[0].cost)
        flawed.append(replace(filling, flaw=flaw + seat.cost))
    return min(flawed, key=lambda filling: filling.flaw)


def _pair_onward(vacancy: Vacancy, source: KinematicPart, transform: Floats) -> Pairing:
    """The nodes below `vacancy` on the bearings that `source` would bring there under `transform`."""
    wanted = {name: Bearing.of(node.part.part) for name, node in vacancy.onward.items()}
    children = (child for child in source.children if child.surface.areas.any())
    offered = {child.name: Bearing.of(child).transformed(transform) for child in children}
    old_link = Bearing.of(vacancy.node.part.part)
    return pair_bearings(old_link, wanted, Bearing.of(source.part).transformed(transform), offered)


def _narrow_range(source: KinematicPart, example: Part, transform: Floats) -> KinematicPart:
    """`source` with no more motion than its new bearing is known to allow."""
    freedoms = list(source.part.joint.freedoms)
    for index, (freedom, old) in enumerate(zip(freedoms, example.joint.freedoms, strict=False)):
        placed = freedom.transformed(transform)
        limits = np.array(shared_range(old, placed))
        if not np.allclose(limits, placed.limits):
            low, high = (limits / freedom.gain(transform)).tolist()
            freedoms[index] = replace(freedom, limits=(low, high), continuous=False)
    if freedoms == list(source.part.joint.freedoms):
        return source
    return replace(source, part=replace(source.part, joint=Joint(tuple(freedoms))))


def _motion_flaw(filling: Filling) -> float:
    """Zero if the part is about as large as the template's, moves in its way, and stays as near to its parent."""
    old = filling.vacancy.node.part
    new = filling.placement.placed
    if _floats(filling):
        return FLOATS
    is_alike = abs(np.log(new.surface.diagonal / old.part.surface.diagonal)) < np.log(SAME_SIZE)
    for old_freedom, freedom in zip(old.part.joint.freedoms, new.joint.freedoms, strict=False):
        is_alike &= old_freedom.slides == freedom.slides and abs(old_freedom.axis @ freedom.axis) > SAME_AXIS
        is_alike &= np.ptp(freedom.limits) >= LEAST_RANGE * min(np.ptp(old_freedom.limits), np.pi)
    if not is_alike:
        return MOVES_OTHERWISE
    if _stays_within(filling, LOOSEST * new.surface.diagonal + source_gap(old)):
        return 0.0
    return STANDS_OFF if filling.vacancy.is_front else FLOATS


def _floats(filling: Filling) -> bool:
    """Whether the check `attached` would fail, with the parent for the whole object."""
    placement = filling.placement
    reach = CONTACT * filling.vacancy.site.surface.diagonal
    if _stays_within(filling, reach + HINGE_PLAY * placement.placed.surface.diagonal):
        return False
    return not _stays_within(filling, reach + float(scale_of(placement.transform)) * source_gap(placement.source))


def _stays_within(filling: Filling, reach: float) -> bool:
    part = filling.placement.placed
    return not len(poses_apart(part, part.joint.limits, filling.vacancy.site.surface, reach))


def _alone(filling: Filling) -> Assembly:
    """The part and its parent, with nothing else."""
    parent = replace(filling.vacancy.parent, parent=None)
    return Assembly("alone", {"parent": parent, "part": replace(filling.placement, parent="parent")})


def _is_clear(assembly: Assembly) -> bool:
    return not any(on_bearing(outcome).failed for outcome in survey(assembly, (), 0.0))


def _keeps_shape(placement: Placement) -> bool:
    """Whether it is neither stretched nor tailored, so that what came with it would still fit."""
    stretches = np.linalg.svd(placement.transform[:3, :3], compute_uv=False)
    return not placement.source.warp and bool(np.isclose(stretches[0], stretches[2]))
