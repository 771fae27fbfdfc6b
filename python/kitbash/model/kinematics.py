"""Poses of a tree of parts: forward kinematics, gears and closed loops."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kitbash.errors import KitbashError, unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.model.constraints import Coordinate, Coupling, Loop
from kitbash.model.linkage import NONE, Linkage
from kitbash.model.loops import pins
from kitbash.model.part import Part

STILL = 1e-9  # metres or radians: a coordinate that changes less does not move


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
        self.passive = np.array([c.part in passive for c in self.coordinates], bool)
        self.driven = ~self.passive & np.array([c not in followers for c in self.coordinates], bool)
        self.carriers: dict[str, int] = {}  # the last freedom that moves each part
        for name, part in parts.items():
            self.carriers[name] = self.span(name).stop - 1 if part.joint.freedoms else self._above(part)

    def _above(self, part: Part) -> int:
        return NONE if part.parent is None else self.carriers[part.parent]

    @cached_property
    def linkage(self) -> Linkage:
        """The tree as the one variant of a `Linkage`."""
        tree, screws = np.full((len(self.columns), 3), NONE, np.int32), np.zeros((1, len(self.columns), 10))
        for (name, index), column in self.columns.items():
            freedom = self.parts[name].joint.freedoms[index]
            tree[column] = column - 1 if index else self._above(self.parts[name]), NONE, freedom.slides
            limits = (-np.inf, np.inf) if freedom.continuous else freedom.limits
            screws[0, column, :8] = *freedom.origin, *freedom.axis, *limits
        for coupling in self.couplings:
            tree[self.columns[coupling.follower], 1] = self.columns[coupling.leader]
            screws[0, self.columns[coupling.follower], 8:] = coupling.multiplier, coupling.offset
        sizes = [mesh.diagonal for part in self.parts.values() for mesh in part.meshes]
        return Linkage(tree, screws, max(sizes, default=0.0) or 1.0)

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
        """`poses` (..., d) with the coordinates that are not `driven` set from those that are.

        Loops stay on the branch that they have at rest. One that cannot close within its limits is left with `gaps`.
        """
        poses = np.array(poses, float)
        if self.loops:
            closed = self.linkage.close(pins(self.loops, self.carriers), self.passive, _as_frames(poses))
            return closed.reshape(poses.shape)
        return self.linkage.followed(_as_frames(poses)).reshape(poses.shape) if self.couplings else poses

    def stroke(self, start: Floats, column: int, values: Floats) -> dict[int, Floats]:
        """The coordinates that change as `column` goes through `values` from the complete pose `start`, by column."""
        if not (self.couplings or self.loops):
            return {column: values} if np.ptp(values) > STILL else {}
        poses = np.tile(start, (len(values), 1))
        poses[:, column] = values
        poses = self.complete(poses)
        return {index: poses[:, index] for index in np.flatnonzero(np.ptp(poses, axis=0) > STILL).tolist()}

    def gaps(self, poses: ArrayLike) -> Floats:
        """How far apart the two sides of each loop's pin are, (..., loops), at complete `poses` (..., d)."""
        poses = np.asarray(poses, float)
        gaps = pins(self.loops, self.carriers).gaps(self.linkage.motions(_as_frames(poses)))
        return gaps.reshape(*poses.shape[:-1], len(self.loops))

    def motions(self, poses: ArrayLike) -> Floats:
        """Each part's rigid motion from where it is stored, (..., parts, 4, 4), at complete `poses` (..., d)."""
        poses = np.asarray(poses, float)
        motions = self.linkage.motions(_as_frames(poses))[:, :, list(self.carriers.values())]
        return motions.reshape(*poses.shape[:-1], len(self.parts), 4, 4)


def _as_frames(poses: Floats) -> Floats:
    return poses.reshape(1, math.prod(poses.shape[:-1]), poses.shape[-1])
