"""Contact near a joint's axis where one of the two surfaces is round, as an axle's is in a hub that has no bore.

That is how most models draw a bearing. The turn changes nothing about such contact, so it is no fault of the motion.
It is not proved harmless either, and so the pair is listed as not covered.
"""

from __future__ import annotations

import numpy as np

from kitbash.checks.allowance import HUB_CONTACTS, HUB_POSES, POSE_STEPS, WIDEST_HUB, PoseRegion, regions
from kitbash.checks.certificate import STEPS, Outcome, search
from kitbash.checks.encounter import Allowance, Hub
from kitbash.checks.source import DEPTH
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import frame_about
from kitbash.geometry.transforms import apply, cross, scale_of
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

ANGLES = 32  # at which a surface is tried for roundness
ROUND = 0.15  # of the radius: a surface this near a circle is round, which admits six sides
MOSTLY = 0.75  # share of the contacts that must be on a round surface


def on_bearing(outcome: Outcome) -> Outcome:
    """`outcome`, unless it is a collision of a part with its parent that is proved to lie within such a bearing."""
    pair = outcome.pair
    if outcome.kind != "collisions" or not pair.adjacent or pair.joints[0] != [pair.first] or pair.in_loop:
        return outcome
    own, parent = (pair.assembly.placements[name] for name in pair.names)
    if own.placed.joint.type != "revolute" or len(pair.ranges) != 1:
        return outcome
    (joint,), ((leader, (low, high)),) = own.placed.joint.freedoms, pair.ranges.items()
    findings = (
        poses.encounter(0.0, allowed).contacts(HUB_CONTACTS, POSE_STEPS)
        for angle in low + np.array(HUB_POSES) * (high - low)
        for poses, allowed in regions(pair.within({leader: (angle, angle)}))
    )
    points = np.reshape([contact.point for finding in findings for contact in finding.contacts], (-1, 3))
    radius = _radii(points, joint).max(initial=0)
    if not 0 < radius < WIDEST_HUB * _radii(own.placed.surface.vertices, joint).max():
        return outcome
    if (_is_round(own.placed.surface, points, joint) | _is_round(parent.placed.surface, points, joint)).mean() < MOSTLY:
        return outcome

    # An allowance is in the frame of the part's source.
    surface, (turn,) = own.source.part.surface, own.source.part.joint.freedoms
    rim = apply(np.linalg.inv(own.transform), joint.origin + (1 + ROUND) * radius * frame_about(joint.axis)[:2])
    along, depth = (surface.vertices - turn.origin) @ turn.axis, DEPTH * surface.diagonal
    width = _radii(rim, turn).max() + depth
    hub = Hub(turn.origin, turn.axis, (along.min() - depth, along.max() + depth), float(width))
    nothing = Allowance(Mesh(np.tile(turn.origin, (3, 1)), np.array([[0, 1, 2]], np.int32)), depth, None)
    widened = [PoseRegion(poses, (allowed or nothing)._replace(hub=hub)) for poses, allowed in regions(pair)]
    if not search(widened, 0.0, STEPS).proved:
        return outcome
    reason = f"an axle passes through a hub, within {width * scale_of(own.transform):.2g} m of the joint's axis"
    return Outcome(pair, "not_covered", f"{reason}; they are proved apart elsewhere", outcome.witness, widened[-1][1])


def _radii(points: Floats, joint: Freedom) -> Floats:
    return np.linalg.norm(cross(points - joint.origin, joint.axis), axis=1)


def _is_round(mesh: Mesh, points: Floats, joint: Freedom) -> Flags:
    """Whether `mesh` follows the whole circle that each of `points` (n, 3) makes about the joint's axis."""
    circles = apply(joint.motion(np.arange(ANGLES) * 2 * np.pi / ANGLES), points)
    return mesh.index.closest(circles).distances.max(0) <= ROUND * _radii(points, joint)
