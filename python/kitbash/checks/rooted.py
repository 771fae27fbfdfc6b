"""Whether an object's parts form one connected whole."""

from __future__ import annotations

import numpy as np

from kitbash.checks.clearance import STEPS
from kitbash.checks.encounter import Body, encounter
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.broad_phase import overlapping_pairs, padded
from kitbash.model.closed import closed_pose
from kitbash.model.verdict import Verdict

CONTACT = 0.02  # of the object's diagonal: the paper's metric takes a smaller gap for contact


def rooted(asset: Asset) -> Verdict:
    """`rooted` if, with every joint closed, a line of parts in contact leads from each part to the root.

    In a room, each object's own body will do.
    """
    names = list(asset.parts)
    motions = asset.kinematics.motions(closed_pose(asset))
    bodies = [Body(part.surface, motion) for part, motion in zip(asset.parts.values(), motions, strict=True)]
    reach = CONTACT * asset.diagonal

    def touch(a: int, b: int) -> bool:
        return bool(encounter(bodies[a], bodies[b], reach).contacts(1, STEPS).contacts)

    joined = {0, *(row for row, part in enumerate(asset.parts.values()) if part.is_object)}
    for row in range(1, len(names)):  # nearly every part touches its parent, and then no other pair need be tried
        parent = asset.kinematics.rows[asset.parts[names[row]].parent or asset.root]
        if row not in joined and parent in joined and touch(row, parent):
            joined.add(row)
    if len(joined) < len(names):
        neighbours = _find_neighbours(asset, motions, reach)
        anchors = sorted(joined)
        for anchor in anchors:  # the list grows as it is read
            reached = [row for row in neighbours[anchor] if row not in joined and touch(row, anchor)]
            anchors += reached
            joined.update(reached)

    floating = [name for row, name in enumerate(names) if row not in joined]
    details = {"floating": floating, "contact": reach}
    if not floating:
        return Verdict(True, "rooted", "The parts form one connected whole.", details)
    message = f"{', '.join(floating)}: more than {reach:.3g} m from all that is joined to {asset.root}."
    return Verdict(False, "floating", message, details)


def _find_neighbours(asset: Asset, motions: Floats, reach: float) -> list[list[int]]:
    """For each part, the rows of those whose boxes are within `reach` of its own, under their `motions`."""
    boxes = [
        part.surface.bounds_in(motion[:3, :3]) + motion[:3, 3]
        for part, motion in zip(asset.parts.values(), motions, strict=True)
    ]
    neighbours: list[list[int]] = [[] for _ in boxes]
    for first, second in overlapping_pairs(padded(np.array(boxes), reach)).tolist():
        neighbours[first].append(second)
        neighbours[second].append(first)
    return neighbours
