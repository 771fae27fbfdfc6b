"""Whether every part stays with its parent as its joint moves."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from kitbash.checks.clearance import STEPS, distances
from kitbash.checks.encounter import Body, encounter
from kitbash.checks.rooted import CONTACT
from kitbash.checks.working import is_knuckle, working_travel
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross, scale_of
from kitbash.memo import memoized
from kitbash.model.assembly import Assembly
from kitbash.model.joint import PARALLEL, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.model.verdict import Verdict

POSES = 13  # along each freedom, both limits included: every 30 degrees of a full turn
HINGE_PLAY = 0.03  # of a part's diagonal: a door that turns about its front edge swings out by its thickness


class Drift(NamedTuple):
    """A part at its widest gap."""

    part: str
    pose: list[float]  # its joint's values
    gap: float  # metres


def attached(assembly: Assembly, among: Collection[str] | None = None) -> Verdict:
    """`attached` if no part, or none `among` those named, gets farther from its parent than it did in its source.

    A gap that `rooted` takes for contact is allowed on top of that. A limb is judged where it works.
    """
    asset = assembly.asset
    reach = CONTACT * asset.diagonal
    moving = [name for name in among or asset.parts if asset.parts[name].parent and asset.parts[name].joint.freedoms]
    moving = [name for name in moving if not is_knuckle(assembly.placements[name])]
    drifts = {
        name: drift for name in moving if (drift := _find_drift(assembly, name, asset.part(name).exemplar, reach))
    }
    held = [name for name in moving if name not in drifts]
    for holder in held:  # links stack on a pin, and one holds the next; the list grows as it is read
        for name in list(drifts):
            is_on_pin = _share_pin(asset.parts[name], asset.parts[holder], reach)
            if is_on_pin and not _find_drift(assembly, name, asset.parts[holder].surface, reach):
                held.append(name)
                del drifts[name]
    details = {"adrift": [drift._asdict() for drift in drifts.values()], "contact": reach}
    if not drifts:
        return Verdict(True, "attached", "Every part stays with its parent as it moves.", details)
    sentences = [_word_drift(drift, asset.parts[name]) for name, drift in drifts.items()]
    remedy = "Move the joint to the parent, or narrow its limits."
    return Verdict(False, "adrift", " ".join([*sentences, remedy]), details)


def poses_apart(part: Part, travel: Floats, parent: Mesh, reach: float) -> Floats:
    """The joint's values (n, d), of those sampled in `travel` (d, 2), at which `part` is not within `reach`."""
    poses = _sample_poses(part.joint, travel)
    still = Body(parent)
    apart = [
        not encounter(Body(part.surface, motion), still, reach).contacts(1, STEPS).contacts
        for motion in part.joint.motion(poses)
    ]
    return poses[apart]


@memoized
def source_gap(source: KinematicPart) -> float:
    """The farthest that the part got from its parent in its source; zero if no source shows it moving."""
    source = source.unwarped or source
    part = source.part
    if source.exemplar is None or not (part.surface.areas.any() and source.exemplar.areas.any()):
        return 0.0
    travel = source.original.travel if source.original else part.joint.limits
    motions = part.joint.motion(_sample_poses(part.joint, travel))
    return float(distances(part.surface, source.exemplar, motions).max())


def _find_drift(assembly: Assembly, name: str, holder: Mesh | None, reach: float) -> Drift | None:
    """How far the named part gets from `holder`, or None if it stays near."""
    asset = assembly.asset
    part = asset.part(name).part
    if holder is None or not (part.surface.areas.any() and holder.areas.any()):
        return None
    play = HINGE_PLAY * part.surface.diagonal
    poses = poses_apart(part, working_travel(assembly, name), holder, reach + play)
    if not len(poses):
        return None
    gaps = distances(part.surface, holder, part.joint.motion(poses))
    placement = assembly.placements[name]
    if gaps.max() <= reach + scale_of(placement.transform) * source_gap(placement.source):
        return None
    return Drift(name, poses[gaps.argmax()].tolist(), float(gaps.max()))


def _share_pin(first: Part, second: Part, reach: float) -> bool:
    """Whether the two turn about one line of one parent."""
    if first.parent != second.parent or not first.joint.type == second.joint.type == "revolute":
        return False
    (pin,) = first.joint.freedoms
    (other,) = second.joint.freedoms
    offset = np.linalg.norm(cross(other.origin - pin.origin, pin.axis))
    return bool(abs(pin.axis @ other.axis) > PARALLEL and offset < reach)


def _sample_poses(joint: Joint, travel: Floats) -> Floats:
    """Values (n, d): each freedom through its range with the others at rest, and then all of them together."""
    travel = np.where(np.isfinite(travel), travel, joint.limits)
    together = np.linspace(travel[:, 0], travel[:, 1], POSES)
    if len(travel) == 1:
        return together
    rest = np.clip(0.0, travel[:, 0], travel[:, 1])
    alone = [np.where(is_moving, together, rest) for is_moving in np.eye(len(travel), dtype=bool)]
    return np.concatenate([*alone, together])


def _word_drift(drift: Drift, part: Part) -> str:
    pose = part.joint.describe(drift.pose)
    return f"{drift.part} floats {drift.gap:.3g} m from {part.parent} at {drift.part} = {pose}."
