"""Whether an object's parts form one connected whole."""

from __future__ import annotations

from kitbash.checks.clearance import STEPS
from kitbash.checks.encounter import Body, encounter
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose
from kitbash.model.verdict import Verdict

CONTACT = 0.02  # of the object's diagonal: the paper's metric takes a smaller gap for contact


def rooted(asset: Asset) -> Verdict:
    """`rooted` if, with every joint closed, a line of parts in contact leads from each part to the root."""
    names = list(asset.parts)
    motions = asset.kinematics.motions(closed_pose(asset))
    bodies = [Body(part.surface, motion) for part, motion in zip(asset.parts.values(), motions, strict=True)]
    reach = CONTACT * asset.diagonal

    def touch(a: int, b: int) -> bool:
        return bool(encounter(bodies[a], bodies[b], reach).contacts(1, STEPS).contacts)

    joined, loose = [0], list(range(1, len(names)))
    for row in list(loose):  # nearly every part touches its parent, and then no other pair need be tried
        parent = asset.kinematics.rows[asset.parts[names[row]].parent or asset.root]
        if parent in joined and touch(row, parent):
            joined.append(row)
            loose.remove(row)
    for anchor in joined:  # the list grows as it is read
        reached = [row for row in loose if touch(row, anchor)]
        joined += reached
        loose = [row for row in loose if row not in reached]

    floating = [names[row] for row in loose]
    details = {"floating": floating, "contact": reach}
    if not floating:
        return Verdict(True, "rooted", "The parts form one connected whole.", details)
    message = f"{', '.join(floating)}: more than {reach:.3g} m from all that is joined to {asset.root}."
    return Verdict(False, "floating", message, details)
