"""Forward kinematics of a tree of parts, as a product of exponentials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from kitbash.errors import KitbashError, unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.model.constraints import Coordinate, Coupling, Loop
from kitbash.model.part import Part


class Kinematics:
    """A pose is a vector of every freedom's value, in the order of `coordinates`. Leading dimensions broadcast."""

    def __init__(self, parts: Mapping[str, Part], couplings: Sequence[Coupling], loops: Sequence[Loop]) -> None:
        self.parts, self.couplings, self.loops = parts, couplings, loops
        self.rows = {name: row for row, name in enumerate(parts)}
        self.coordinates = [
            Coordinate(name, i) for name, part in parts.items() for i in range(len(part.joint.freedoms))
        ]
        self.columns = {coordinate: column for column, coordinate in enumerate(self.coordinates)}
        self.limits = np.concatenate([part.joint.limits for part in parts.values()])
        followers = {coupling.follower for coupling in couplings}
        passive = {name for loop in loops for name in loop.passive}
        self.driven = np.array([c not in followers and c.part not in passive for c in self.coordinates], bool)

    def span(self, name: str) -> slice:
        """Where the named part's values stand in a pose."""
        start = self.columns.get(Coordinate(name), 0)
        return slice(start, start + len(self.parts[name].joint.freedoms))

    def vector(self, values: Mapping[str, Sequence[float]]) -> Floats:
        """The pose with the named parts' joints at the given values and the others at zero."""
        pose = np.zeros(len(self.coordinates))
        for name, given in values.items():
            if name not in self.parts:
                raise unknown_name("part", name, self.parts)
            joint = self.parts[name].joint
            if len(given) != len(joint.freedoms):
                raise KitbashError(
                    f"part {name!r} has a {joint.type} joint: give it {len(joint.freedoms)} values, not {len(given)}."
                )
            pose[self.span(name)] = given
        return pose

    def complete(self, poses: ArrayLike) -> Floats:
        """`poses` (..., d) with the coordinates that are not `driven` set from those that are."""
        poses = np.array(poses, float)
        for coupling in self.couplings:
            leader = poses[..., self.columns[coupling.leader]]
            poses[..., self.columns[coupling.follower]] = coupling.multiplier * leader + coupling.offset
        return poses

    def motions(self, poses: ArrayLike) -> Floats:
        """Each part's rigid motion from where it is stored, (..., parts, 4, 4), at complete `poses` (..., d)."""
        poses = np.asarray(poses, float)
        motions = np.empty((*poses.shape[:-1], len(self.parts), 4, 4))
        for row, (name, part) in enumerate(self.parts.items()):
            own = part.joint.motion(poses[..., self.span(name)])
            motions[..., row, :, :] = own if part.parent is None else motions[..., self.rows[part.parent], :, :] @ own
        return motions
