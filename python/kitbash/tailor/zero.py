"""Move a joint's zero, so that a door that was modelled ajar is closed at zero."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from kitbash.model.joint import Joint
from kitbash.model.part import KinematicPart


def rezeroed(source: KinematicPart, zero: ArrayLike) -> KinematicPart:
    """`source` posed at the joint values `zero` (d,), which become zero. It moves through the same places as before."""
    zero = np.asarray(zero, float)
    if not zero.any():
        return source
    joint = source.part.joint
    freedoms = []
    for index, (freedom, value) in enumerate(zip(joint.freedoms, zero.tolist(), strict=True)):
        shifted = replace(
            freedom,
            limits=(freedom.limits[0] - value, freedom.limits[1] - value),
            physics=replace(freedom.physics, spring_rest=freedom.physics.spring_rest - value),
            start=0.0,
        )
        freedoms.append(shifted.transformed(joint.motion(np.where(np.arange(len(zero)) < index, zero, 0))))
    motion = joint.motion(zero)
    return replace(
        source,
        part=replace(source.part.transformed(motion), joint=Joint(tuple(freedoms), joint.name)),
        children=tuple(child.transformed(motion) for child in source.children),
        original=source.original and replace(source.original, travel=source.original.travel - zero[:, None]),
        zero=tuple(zero.tolist()),
    )
