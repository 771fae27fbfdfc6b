"""Which parts of an asset can come near each other, found without looking at every pair."""

from __future__ import annotations

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.native import call, packed
from kitbash.model.asset import Asset

WORLD = -1  # the parent of a root, and of an obstacle


def pairs_in_reach(asset: Asset, boxes: Floats) -> Ints:
    """The sorted pairs (k, 2) of `boxes` (n, 2, 3) that may overlap at some pose. No other two do.

    The boxes are those of the parts with every joint at zero, and then of any obstacles. Coupled joints and those of a
    loop count as free within their travel.
    """
    kinematics = asset.kinematics
    parents = [WORLD if part.parent is None else kinematics.rows[part.parent] for part in asset.parts.values()]
    travels = iter(asset.travel.tolist())
    joints = [
        [
            (bool(freedom.slides), freedom.origin.tolist(), freedom.axis.tolist(), next(travels))
            for freedom in part.joint.freedoms
        ]
        for part in asset.parts.values()
    ]
    obstacles = len(boxes) - len(parents)
    parents += [WORLD] * obstacles
    joints += [[]] * obstacles
    return call(_core.overlapping_sweeps, np.array(parents, np.int64), packed(boxes, "boxes", (2, 3)), joints)


def overlapping_pairs(boxes: Floats) -> Ints:
    """The sorted pairs (k, 2) of `boxes` (n, 2, 3) that overlap where they stand."""
    parents = np.full(len(boxes), WORLD, np.int64)
    return call(_core.overlapping_sweeps, parents, packed(boxes, "boxes", (2, 3)), [[]] * len(boxes))


def padded(boxes: Floats, padding: Floats | float) -> Floats:
    """`boxes` (n, 2, 3) with `padding`, one for all or for each, on every side."""
    return boxes + np.multiply.outer(padding, [[-1], [1]])
