"""The contact that a borrowed part may keep, because it had it in its source.

A part that touched its exemplar may touch its new parent in two places, both fixed to the parent:

- within `DEPTH` of the exemplar's surface, carried along with the part. Whatever point of the part meets the parent
  there had the exemplar that near to it at the same pose;
- in its hub: a cylinder about a turning joint's axis, just wide enough for the contact that lasted through the turn.

A source is taken at its word. If a part's joint has been edited, or its source is itself in doubt, drop its exemplar.
"""

from __future__ import annotations

import itertools
from weakref import WeakKeyDictionary

import numpy as np

from kitbash.checks.encounter import Allowance, Body, Gearing, Hub, encounter, resolution
from kitbash.checks.pair import Pair
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, scale_of
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part

# Lengths are shares of the part's diagonal.
TOUCH = 0.001  # a part that came this near its exemplar touched it; modelled contacts are seldom exact
DEPTH = 0.005  # above the error of a good attachment, and below the thickness of a board
WIDEST_HUB = 1 / 3  # of the part's reach from its axis; wider contact is a rubbing face, not an axle or a hinge
HUB_POSES = (0.25, 0.5, 0.75)  # shares of the range; contact at the ends is with a stop
HUB_CONTACTS = 1000  # points that outline a hub; with fewer than all it can only come out smaller
STEPS = 300_000  # for one search of a source; if it runs out, nothing is allowed
PROBES = 32  # vertices that show a parent to be the one that an exemplar was made of

_known: WeakKeyDictionary[KinematicPart, Allowance | None] = WeakKeyDictionary()


def allowance(pair: Pair) -> Allowance | None:
    """Where the first of `pair` may touch the second, if that is what it hangs from."""
    if not (pair.adjacent and pair.joints[0]):
        return None
    (owner,), branch = pair.joints[0], pair.fork[1]
    if not _as_they_stood(pair.assembly, branch[branch.index(owner) :]):
        return None
    source = pair.assembly.placements[pair.first].source
    if pair.first != owner:  # a handle has the exemplar and the joint of the door that it came with
        top = pair.assembly.placements[owner].source
        return _measure(source.part.surface, top.part, top.exemplar)
    return _own(source)


def hand_down(source: KinematicPart, trimmed: KinematicPart) -> None:
    """Let a copy of `source` with narrower limits keep the allowance that was measured over the whole range."""
    _known[trimmed] = _own(source)


def inherited(pair: Pair) -> bool:
    """Whether the two are of one source, and are joined and stand as they did there: then all their contact is its."""
    assembly, (common, first, second) = pair.assembly, pair.fork
    if common is None:  # an obstacle, which the root and what came fixed to it stand beside as the user put them
        return not pair.joints[0] and _as_they_stood(assembly, first)
    if not (first and second):
        return _as_they_stood(assembly, [common, *first, *second])
    if _as_they_stood(assembly, [common, *first]) and _as_they_stood(assembly, [common, *second]):
        return True
    a, b = assembly.placements[first[0]], assembly.placements[second[0]]
    return (
        a.source.part.name != b.source.part.name
        and _in_step(a, b)
        and a.source.exemplar is not None
        and b.source.exemplar is not None
        and _holds(a.source.exemplar, b.source.exemplar)
        and _as_they_stood(assembly, first)
        and _as_they_stood(assembly, second)
    )


def _as_they_stood(assembly: Assembly, line: list[str]) -> bool:
    """Whether each part of `line` hangs from the one before it as it did in their source."""
    return all(
        _in_step(parent, child)
        and child.source.exemplar is not None
        and _holds(child.source.exemplar, parent.source.part.surface)
        for parent, child in itertools.pairwise(assembly.placements[name] for name in line)
    )


def _in_step(a: Placement, b: Placement) -> bool:
    """Whether both are from one file, and their transforms agree to within `DEPTH` all over the smaller."""
    if a.source.file != b.source.file:
        return False
    smaller = min(a.source.part.surface, b.source.part.surface, key=lambda surface: surface.diagonal)
    corners = np.array(list(itertools.product(*smaller.bounds.T)))
    apart = np.linalg.norm(apply(a.transform, corners) - apply(b.transform, corners), axis=1).max()
    return bool(apart <= DEPTH * smaller.diagonal * scale_of(a.transform))


def _holds(whole: Mesh, piece: Mesh) -> bool:
    if whole is piece:
        return True
    probes = piece.vertices[:: len(piece.vertices) // PROBES + 1]
    return len(whole.faces) >= len(piece.faces) and bool(
        whole.index.closest(probes).distances.max() <= resolution(whole.diagonal)
    )


def _own(source: KinematicPart) -> Allowance | None:
    if source not in _known:
        _known[source] = _measure(source.part.surface, source.part, source.exemplar)
    return _known[source]


def _measure(surface: Mesh, jointed: Part, exemplar: Mesh | None) -> Allowance | None:
    """The allowance of `surface`, which moves with the joint of `jointed`."""
    if exemplar is None:
        return None
    joint, size = jointed.joint, surface.diagonal
    moving = Body(surface, chain=[(freedom, Gearing(index)) for index, freedom in enumerate(joint.freedoms)])

    def touches(ranges: Floats, most: int) -> Floats:
        finding = encounter(moving, Body(exemplar), TOUCH * size, ranges).contacts(most, STEPS)
        return np.array([contact.point for contact in finding.contacts]).reshape(-1, 3)

    if not len(touches(joint.limits, 1)):
        return None
    hub = None
    if joint.type in ("revolute", "cylindrical"):
        turn = next(freedom for freedom in joint.freedoms if not freedom.slides)
        poses = [joint.limits @ (1 - share, share) for share in HUB_POSES]
        contacts = [touches(np.stack([pose, pose], 1), HUB_CONTACTS) for pose in poses]
        hub = _hub(surface, turn.origin, turn.axis, contacts)
    return Allowance(exemplar, DEPTH * size, hub)


def _hub(surface: Mesh, origin: Floats, axis: Floats, contacts: list[Floats]) -> Hub | None:
    """The cylinder that holds the contact at most of the poses."""

    def radii(points: Floats) -> Floats:
        return np.linalg.norm(np.cross(points - origin, axis), axis=1)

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
