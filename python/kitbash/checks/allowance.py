"""The contact that a borrowed part may keep, because it had it in its source.

Within its source's range, a part may touch its new parent in two places, both fixed to the parent:

- within `DEPTH` of those of the exemplar's triangles that it touched, carried along with the part. Whatever point of
  the part meets the parent there had such a triangle that near to it at the same pose;
- in its hub: a cylinder about a turning joint's axis, just wide enough for the contact that lasted through the turn,
  and only over the angles at which it did.

An uncut part of a static mesh that touches its parent at zero may go on touching it near where it then stood.
"""

from __future__ import annotations

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from kitbash import _core
from kitbash.checks.encounter import Allowance, Body, Gearing, Hub, encounter
from kitbash.checks.pair import Pair, window
from kitbash.checks.source import (
    DEPTH,
    STEPS,
    TOUCH,
    hang_as_in_source,
    meet_as_in_source,
    source_travel,
    touch_as_modelled,
)
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross
from kitbash.model.constraints import Coordinate, Range
from kitbash.model.joint import Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import OriginalMotion

WIDEST_HUB = 1 / 3  # of the part's reach from its axis; wider contact is a rubbing face, not an axle or a hinge
HUB_POSES = (0.25, 0.5, 0.75)  # shares of the range; contact at the ends is with a stop
HUB_CONTACTS = 1000  # points that outline a hub; with fewer than all it can only come out smaller
HUB_INTERVALS = 16  # of the range; the angles over which a hub holds are found to within one of them
AT_REST = 0.025  # of an uncut part's diagonal: artists let a lid sink this far into its rim as it opens
POSE_STEPS = 300_000  # for the search of one pose of a source


class PoseRegion(NamedTuple):
    """Some of a pair's poses, and the contact that is allowed at them."""

    pair: Pair
    allowance: Allowance | None = None


class _SourceContact(NamedTuple):
    allowance: Allowance
    hub_angles: dict[int, Range]  # by freedom; empty if the hub holds at all of them


# Copies of a part that differ only in their limits share their `OriginalMotion`, and so what was measured.
_measured: WeakKeyDictionary[OriginalMotion, dict[tuple[Mesh, ...], _SourceContact | None]] = WeakKeyDictionary()


def regions(pair: Pair) -> list[PoseRegion]:
    """All poses of `pair`, divided by where its first part may touch the second. The widest allowance comes last."""
    if pair.adjacent and touch_as_modelled(pair):
        surface = pair.assembly.placements[pair.first].source.part.surface
        return [PoseRegion(pair, Allowance(surface, AT_REST * surface.diagonal, None))]
    travel = source_travel(pair) if pair.adjacent and pair.joints[0] else None
    if travel is None or (contact := _source_contact(pair)) is None:
        return [PoseRegion(pair)]
    inside, outside = pair.split(travel)
    found = [PoseRegion(rest) for rest in outside]
    if inside:
        (owner,) = pair.joints[0]
        with_hub, others = inside.split({Coordinate(owner, i): angles for i, angles in contact.hub_angles.items()})
        found += [PoseRegion(rest, contact.allowance._replace(hub=None)) for rest in others]
        found += [PoseRegion(with_hub, contact.allowance)] if with_hub else []
    return found


def beyond_own_file(pair: Pair, margin: float) -> list[PoseRegion] | None:
    """If the two meet just as they do in the one file that both are from, the poses that it did not have; else None."""
    if (travel := source_travel(pair)) is None:
        return None
    inside, outside = pair.split(travel)
    return [PoseRegion(rest) for rest in outside] if inside and meet_as_in_source(inside, margin) else None


def unexcused(pair: Pair, margin: float) -> list[PoseRegion]:
    """The regions that must be free of contact, outside their allowances, for `pair` not to be a collision."""
    beyond = beyond_own_file(pair, margin)
    return regions(pair) if beyond is None else beyond


def _source_contact(pair: Pair) -> _SourceContact | None:
    """A handle has the exemplar and the joint of the door that it came with."""
    (owner,), branch, placements = pair.joints[0], pair.fork[1], pair.assembly.placements
    part, jointed = placements[pair.first].source.part, placements[owner].source
    if not (jointed.exemplar and jointed.original and hang_as_in_source(pair.assembly, branch[branch.index(owner) :])):
        return None
    known, key = _measured.setdefault(jointed.original, {}), (jointed.exemplar, *part.meshes)
    if key not in known:
        known[key] = _measure(part.surface, jointed.part.joint, jointed.original.travel, jointed.exemplar)
    return known[key]


def _measure(surface: Mesh, joint: Joint, travel: Floats, exemplar: Mesh) -> _SourceContact | None:
    """Where `surface` touched `exemplar` as `joint` went through `travel` (d, 2)."""
    moving = Body(surface, chain=[(freedom, Gearing(index)) for index, freedom in enumerate(joint.freedoms)])
    periods = [math.inf if freedom.slides else math.tau for freedom in joint.freedoms]
    whole = np.array([window((low, high), period) for (low, high), period in zip(travel, periods, strict=True)])

    def against(mesh: Mesh, ranges: Floats) -> _core.Encounter:
        return encounter(moving, Body(mesh), TOUCH * surface.diagonal, ranges)

    corners = np.array([contact.second_triangle for contact in against(exemplar, whole).touched(STEPS).contacts])
    if not len(corners):
        return None
    touched = Mesh(corners.reshape(-1, 3), np.arange(3 * len(corners), dtype=np.int32).reshape(-1, 3))
    allowance = Allowance(touched, DEPTH * surface.diagonal, None)
    if joint.type not in ("revolute", "cylindrical"):
        return _SourceContact(allowance, {})

    def contacts(share: float, most: int) -> Floats:
        pose = whole @ (1 - share, share)
        finding = against(touched, np.stack([pose, pose], 1)).contacts(most, POSE_STEPS)
        return np.array([contact.point for contact in finding.contacts]).reshape(-1, 3)

    index, turn = next((index, freedom) for index, freedom in enumerate(joint.freedoms) if not freedom.slides)
    hub = _hub(surface, turn.origin, turn.axis, [contacts(share, HUB_CONTACTS) for share in HUB_POSES])
    if hub is None:
        return _SourceContact(allowance, {})
    apart = [float(share) for share in np.linspace(0, 1, HUB_INTERVALS + 1)[1:-1] if not len(contacts(share, 1))]
    first = max((share for share in apart if share < 0.5), default=-math.inf)
    last = min((share for share in apart if share >= 0.5), default=math.inf)
    low, high = whole[index].tolist()
    angles = {index: (low + first * (high - low), low + last * (high - low))} if apart else {}
    return _SourceContact(allowance._replace(hub=hub), angles)


def _hub(surface: Mesh, origin: Floats, axis: Floats, contacts: list[Floats]) -> Hub | None:
    """The cylinder that holds the contact at most of the poses."""

    def radii(points: Floats) -> Floats:
        return np.linalg.norm(cross(points - origin, axis), axis=1)

    points = sorted(contacts, key=lambda found: radii(found).max(initial=-1))[len(contacts) // 2]
    reach = radii(surface.vertices)
    if not len(points) or radii(points).max() > WIDEST_HUB * reach.max():
        return None
    radius = radii(points).max() + DEPTH * surface.diagonal
    along, wide = (points - origin) @ axis, (surface.vertices[reach > radius] - origin) @ axis
    low, high = along.min() - 2 * radius, along.max() + 2 * radius  # a shaft may sit deeper or less deep
    if len(wide):  # and the stub beyond the contact, which was buried, may be met anywhere
        stub = (surface.vertices - origin) @ axis
        low = min(low, stub.min() - radius) if along.min() < wide.min() else low
        high = max(high, stub.max() + radius) if along.max() > wide.max() else high
    return Hub(origin, axis, (float(low), float(high)), float(radius))
