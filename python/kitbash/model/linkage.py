"""Many variants of one tree of joints, as the arrays that the native kinematics take."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kitbash import _core
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.native import call, packed

NONE = -1  # as a parent or a carrier: the world; as a leader: nothing


@dataclass(frozen=True)
class Ties:
    """Pairs of points to be held together: a point and its target, a point and a box, or the two sides of a pin."""

    carriers: Ints  # (m, 2): the freedom that moves each end
    values: Floats  # (variants, frames, m, 10): both ends at rest, the slack along each axis, and the weight

    @staticmethod
    def of(carriers: ArrayLike, a: ArrayLike, b: ArrayLike, slack: ArrayLike = 0.0, weight: ArrayLike = 1.0) -> Ties:
        """The ends `a` and `b` and the `slack` broadcast to (variants, frames, m, 3), and `weight` to (m,)."""
        *columns, weights = np.broadcast_arrays(a, b, slack, np.asarray(weight, float)[..., None])
        return Ties(np.asarray(carriers, np.int32).reshape(-1, 2), np.concatenate([*columns, weights[..., :1]], -1))

    @staticmethod
    def joined(sets: Sequence[Ties]) -> Ties:
        """All of the ties; a set with one frame holds in every frame."""
        shape = np.broadcast_shapes(*(ties.values.shape[:2] for ties in sets))
        values = [np.broadcast_to(ties.values, shape + ties.values.shape[2:]) for ties in sets]
        return Ties(np.concatenate([ties.carriers for ties in sets]), np.concatenate(values, 2))

    @property
    def arrays(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self.carriers, self.values

    def ends(self, motions: Floats) -> Floats:
        """Where the ends are, (variants, frames, m, 2, 3), under `Linkage.motions`."""
        carried = motions[:, :, self.carriers]
        points = self.values[..., :6].reshape(*self.values.shape[:3], 2, 3, 1)
        return (carried[..., :3, :3] @ points)[..., 0] + carried[..., :3, 3]

    def gaps(self, motions: Floats) -> Floats:
        """How far each tie is from holding, (variants, frames, m), under `Linkage.motions`."""
        apart = np.abs(np.diff(self.ends(motions), axis=-2)[..., 0, :])
        return np.linalg.norm(np.maximum(apart - self.values[..., 6:9], 0), axis=-1)


@dataclass(frozen=True)
class Linkage:
    """Poses are (variants, frames, d). The variants share their tree and differ in their geometry."""

    tree: Ints  # (d, 3): each freedom's parent, its leader, and whether it slides
    screws: Floats  # (variants, d, 10): origin, axis, least and greatest value, a follower's multiplier and offset
    size: float  # the length that counts as much as a radian

    @property
    def limits(self) -> Floats:
        """The least and the greatest value of each freedom, (variants, d, 2); half a turn each way if unlimited."""
        limits = self.screws[..., 6:8]
        return np.where(np.isfinite(limits), limits, [-np.pi, np.pi])

    def transformed(self, changes: Floats) -> Linkage:
        """One variant for each row of `changes` (variants, d, 4, 4), the affine map of each freedom's part."""
        screws = np.array(np.broadcast_to(self.screws, (*changes.shape[:2], 10)))
        linear = changes[..., :3, :3]
        axes = (linear @ screws[..., 3:6, None])[..., 0]
        gains = np.linalg.norm(axes, axis=-1, keepdims=True)
        screws[..., :3] = (linear @ screws[..., :3, None])[..., 0] + changes[..., :3, 3]
        slides, sense = self.tree[:, 2:], np.sign(np.linalg.det(linear))[..., None]  # a mirror reverses a turn
        screws[..., 3:6] = axes / gains * np.where(slides, 1, sense)
        screws[..., 6:8] *= np.where(slides, gains, 1)
        return replace(self, screws=screws)

    def followed(self, poses: ArrayLike) -> Floats:
        """`poses` with each follower set from its leader."""
        poses, leaders, screws = np.asarray(poses, float), self.tree[:, 1], self.screws[:, None]
        return np.where(leaders == NONE, poses, screws[..., 8] * poses[..., leaders] + screws[..., 9])

    def motions(self, poses: Floats) -> Floats:
        """The motion of what each freedom carries, and last of the world: (variants, frames, d + 1, 4, 4)."""
        return call(_core.linkage_motions, *self._arrays, packed(poses, "poses"))

    def track(self, ties: Ties, starts: Floats) -> Floats:
        """The poses that best meet the frames of `ties` in one motion, from the best of `starts` (variants, n, d)."""
        return call(_core.linkage_track, *self._arrays, self.size, *ties.arrays, packed(starts, "starts"))

    def close(self, pins: Ties, passive: Flags, poses: Floats) -> Floats:
        """`poses` with the `passive` values at which `pins` hold, when the others are driven there from rest."""
        return call(_core.linkage_close, *self._arrays, self.size, *pins.arrays, passive, packed(poses, "poses"))

    @property
    def _arrays(self) -> tuple[NDArray[Any], NDArray[Any]]:
        return self.tree, self.screws
