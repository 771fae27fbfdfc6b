"""A round bar on a joint's axis that passes through the other part, as an axle does through a hub that has no bore.

That is how most models draw a bearing. The turn changes nothing about such contact, so it is no fault of the motion.
It is not proved harmless either, and so the pair is listed as not covered.
"""

from __future__ import annotations

import numpy as np

from kitbash.checks.allowance import HUB_CONTACTS, HUB_POSES, POSE_STEPS, WIDEST_HUB, Region, regions
from kitbash.checks.certificate import STEPS, Outcome, search
from kitbash.checks.encounter import Allowance, Hub
from kitbash.checks.source import DEPTH
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import frame_about
from kitbash.geometry.mesh_index import raycast
from kitbash.geometry.transforms import apply, scale_of, unit
from kitbash.model.mesh import Mesh

SPOKES = 16  # rays from the axis that measure a section
ROUND = 0.2  # of the radius: a section within this is a bar's, which admits six sides and an axis that is a little off


def on_bearing(outcome: Outcome) -> Outcome:
    """`outcome`, unless it is a collision of a part with its parent that is proved to lie within such a bar."""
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
    centres = joint.origin + np.outer((points - joint.origin) @ joint.axis, joint.axis)
    reach = np.linalg.norm(np.cross(own.placed.surface.vertices - joint.origin, joint.axis), axis=1).max()
    bars = [_bar_radius(side.placed.surface, centres, joint.axis) for side in (parent, own)]
    if not (radius := max((bar for bar in bars if bar < WIDEST_HUB * reach), default=0.0)):
        return outcome

    # An allowance is in the frame of the part's source.
    surface, (turn,) = own.source.part.surface, own.source.part.joint.freedoms
    rim = apply(np.linalg.inv(own.transform), joint.origin + radius * frame_about(joint.axis)[:2])
    along, depth = (surface.vertices - turn.origin) @ turn.axis, DEPTH * surface.diagonal
    width = np.linalg.norm(np.cross(rim - turn.origin, turn.axis), axis=1).max() + depth
    hub = Hub(turn.origin, turn.axis, (along.min() - depth, along.max() + depth), float(width))
    nothing = Allowance(Mesh(np.tile(turn.origin, (3, 1)), np.array([[0, 1, 2]], np.int32)), depth, None)
    widened = [Region(poses, (allowed or nothing)._replace(hub=hub)) for poses, allowed in regions(pair)]
    if not search(widened, 0.0, STEPS).proved:
        return outcome
    reason = f"an axle passes through a hub, within {width * scale_of(own.transform):.2g} m of the joint's axis"
    return Outcome(pair, "not_covered", f"{reason}; they are proved apart elsewhere", outcome.witness, widened[-1][1])


def _bar_radius(mesh: Mesh, centres: Floats, axis: Floats) -> float:
    """The greatest radius of `mesh`'s round sections about `centres` (n, 3); infinite unless most are round."""
    angles = np.arange(SPOKES) * 2 * np.pi / SPOKES
    spokes = unit(np.column_stack([np.cos(angles), np.sin(angles)]) @ frame_about(axis)[:2])
    hits = np.sort(raycast(mesh.index, centres[:, None], spokes)[0], axis=1)
    bars = np.isfinite(hits[:, -1]) & (hits[:, 0] > (1 - ROUND) / (1 + ROUND) * hits[:, -1])
    return float(hits[bars, -1].max()) if bars.sum() > len(bars) / 2 else np.inf
