"""The measures of how a part is seated. Real assets touch and cross a little, so each has a limit for sound parts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.checks.clearance import distances
from kitbash.checks.rooted import CONTACT
from kitbash.edit.changes import carries_others, site_of
from kitbash.edit.repair.squaring import squaring_rotation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import frame_about
from kitbash.geometry.mesh_index import crosses, raycast
from kitbash.geometry.transforms import apply, cross, rotation
from kitbash.model.assembly import Assembly
from kitbash.model.mesh import Mesh
from kitbash.objectives.probes import chords
from kitbash.pipeline.sockets import socket_measures
from kitbash.placement.socket import Measure
from kitbash.placement.vdf.exemplar import POINTS, POSES, Exemplar, exemplar_of

GRAZE = 0.004  # part diagonals; real parts cross their parents by less
MAX_CROSSING = 0.12  # share of a part's edges; of 500 sound parts, one has more
MAX_BURIED = 0.3  # share of a turning part's surface that lies inside its parent, as a hub or a tang does
MAX_AXIS_OFFSET = 0.12  # part diagonals between a hinge and its parent, which a modelled knuckle may span


def seating(assembly: Assembly, name: str, absent: Sequence[str] = ()) -> list[Measure]:
    """The named part's measures against its parent and its siblings, but for the `absent` ones."""
    source, site = assembly.asset.part(name), site_of(assembly, name, absent)
    own = exemplar_of(source)
    gap = Measure("gap in metres", _gap(assembly, name, own), CONTACT * assembly.asset.diagonal, "floated")
    if not source.part.joint.freedoms:
        return [gap]
    tilt = squaring_rotation(own, [sibling.source.part for sibling in site.siblings])[1]
    measures = [tilt, gap, *socket_measures(source, site)]
    measures.append(Measure("crossing", _crossing(own, site.with_siblings), MAX_CROSSING, "collided"))
    if source.part.joint.type == "revolute":
        measures.append(Measure("buried share", _buried(own), MAX_BURIED, "was buried in its parent"))
        offset = max(_axis_offset(own), _bearing_offset(own) if carries_others(assembly, name) else 0)
        measures.append(Measure("axis offset", offset, MAX_AXIS_OFFSET, "turned about a line off its parent"))
    return measures


def faults(measures: Sequence[Measure]) -> list[Measure]:
    return [measure for measure in measures if measure.value > measure.limit]


def improves(before: Sequence[Measure], after: Sequence[Measure]) -> bool:
    """Whether a fault is at least halved or cured, and no measure ends beyond both its limit and what it was."""
    old, new = ({measure.name: measure.value for measure in measures} for measures in (before, after))
    better = any(new.get(fault.name, np.inf) <= max(fault.value / 2, fault.limit) for fault in faults(before))
    return better and all(fault.value <= old.get(fault.name, np.inf) + 1e-9 for fault in faults(after))


def _gap(assembly: Assembly, name: str, own: Exemplar) -> float:
    """To the nearest part that does not hang from it, either closed or as the file has it."""
    asset, poses = assembly.asset, np.array([own.shut, np.eye(4)])
    gap, below = float(distances(own.part.surface, own.parent, poses).min()), asset.below(name)
    for other, part in asset.parts.items():
        if gap > CONTACT * asset.diagonal and other not in below:
            gap = float(distances(own.part.surface, part.surface, poses, gap).min())
    return gap


def _crossing(own: Exemplar, other: Mesh) -> float:
    """The share of the closed part's edges that run through `other`."""
    ends = apply(own.shut, chords(own.part.surface, POINTS))
    crossed = ends[crosses(other.index, ends[:, 0], ends[:, 1])]
    return float((other.index.closest(crossed).distances.min(1) > GRAZE * own.diagonal).sum() / len(ends))


def _buried(own: Exemplar) -> float:
    """The share of the closed part from which a ray leaves the parent through an odd number of walls, every way."""
    points = apply(own.shut, own.part.surface.sample(POINTS, np.random.default_rng(0))[0])
    inside = points[own.parent.index.closest(points).distances > GRAZE * own.diagonal]
    for direction in (*own.parent.frame, *-own.parent.frame):
        inside = inside[_walls_ahead(own.parent, inside, direction) % 2 == 1]
    return len(inside) / len(points)


def _walls_ahead(mesh: Mesh, points: Floats, direction: Floats) -> Floats:
    """Faces that coincide count as one wall, since many meshes draw both sides."""
    counts, rows, origins = np.zeros(len(points)), np.arange(len(points)), points
    while len(rows):
        ahead = raycast(mesh.index, origins, direction)[0]
        hit = np.isfinite(ahead)
        rows, origins = rows[hit], origins[hit] + (ahead[hit, None] + 1e-5 * mesh.size) * direction
        counts[rows] += 1
    return counts


def _axis_offset(own: Exemplar) -> float:
    """How far the joint's axis passes outside the parent's convex hull, in part diagonals."""
    (hinge,) = own.part.joint.freedoms
    frames = rotation([0, 0, 1], np.radians(range(0, 90, 15))) @ frame_about(hinge.axis)
    outside = [((own.parent.bounds_in(frame) - frame @ hinge.origin)[:, :2] * [[1], [-1]]).max() for frame in frames]
    return max(*outside, 0) / own.diagonal


def _bearing_offset(own: Exemplar) -> float:
    """How far from its axis a link touches its parent, in part diagonals, at the pose where that is least."""
    (hinge,), points = (
        own.part.joint.freedoms,
        apply(own.motions(POSES), own.part.surface.sample(POINTS, np.random.default_rng(0))[0]),
    )
    gaps = own.parent.index.closest(points).distances
    touching = gaps < gaps.min(1, keepdims=True) + CONTACT * own.diagonal
    centres = (points * touching[..., None]).sum(1) / touching.sum(1, keepdims=True)
    return float(np.linalg.norm(cross(centres - hinge.origin, hinge.axis), axis=1).min() / own.diagonal)
