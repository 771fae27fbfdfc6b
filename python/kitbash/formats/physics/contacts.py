"""Let every joint move with contacts on: shave the colliders that graze, and exclude only the pairs that cannot be."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from kitbash.formats.physics.colliders import Collider
from kitbash.formats.physics.poses import open_pose, rest_pose
from kitbash.geometry.arrays import Floats
from kitbash.geometry.native import packed
from kitbash.geometry.transforms import apply
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose

GAP = 2e-4  # of the object's diagonal: left between colliders, since a trace of overlap is enough friction to jam
DEPTH = 0.009  # of the object's diagonal: the most that is shaved from any side of a piece
TURN = np.radians(5)  # of one step of a sweep
MOST_STEPS = 72
STILL = 1e-9  # metres or radians: a coordinate that changes less does not move

Pair = tuple[str, str]


def clear_the_way(asset: Asset, colliders: Mapping[str, Collider]) -> list[Pair]:
    """Shave `colliders`, and return the pairs of parts whose contact must be off.

    Those are the parts that overlap at rest or closed; that overlap as the joints between them move; and siblings that
    block a joint whether they are closed or open. A door that only has to be opened first keeps its contact, and so
    does an arm that can fold onto itself.
    """
    kinematics = asset.kinematics
    if not kinematics.coordinates:
        return []
    contacts, closed = _Contacts(asset, colliders), closed_pose(asset)
    for pose in np.unique([closed, rest_pose(kinematics)], axis=0):
        contacts.exclude(contacts.blocking(pose[None]))
    opened = open_pose(kinematics, closed)
    for column in np.flatnonzero(kinematics.driven).tolist():
        when_closed = contacts.sweep(closed, column)
        if when_closed or len(asset.parts[kinematics.coordinates[column].part].joint.freedoms) > 1:
            contacts.exclude(min(when_closed, contacts.sweep(opened, column), key=len))
    return list(contacts.excluded)


class _Contacts:
    def __init__(self, asset: Asset, colliders: Mapping[str, Collider]) -> None:
        self.asset, self.colliders, self.names = asset, colliders, list(asset.parts)
        self.excluded: dict[Pair, None] = {}
        self.chains: dict[str | None, tuple[str, ...]] = {None: ()}  # the parts with joints, from the root down to each
        for name, part in asset.parts.items():
            self.chains[name] = self.chains[part.parent] + (name,) * bool(part.joint.freedoms)
        boxes = np.array([collider.bounds for collider in colliders.values()])
        self.to_world = np.array([collider.to_world for collider in colliders.values()])
        self.centres = apply(self.to_world, boxes.mean(1, keepdims=True))
        self.halves = self.to_world[:, :3, :3] * np.diff(boxes, axis=1) / 2

    def exclude(self, pairs: list[Pair]) -> None:
        self.excluded |= dict.fromkeys(pairs)

    def sweep(self, pose: Floats, column: int) -> list[Pair]:
        """Move one coordinate through its range from `pose`. Returns the siblings that block it."""
        poses = self._poses(pose, column)
        coordinates = self.asset.kinematics.coordinates
        moving = {coordinates[i].part for i in np.flatnonzero(np.ptp(poses, axis=0) > STILL)}
        pairs = self.blocking(poses, moving)
        self.exclude([pair for pair in pairs if self._joints_between(pair) <= moving])
        return [pair for pair in pairs if pair not in self.excluded]

    def blocking(self, poses: Floats, moving: set[str] | None = None) -> list[Pair]:
        """Shave the pairs that meet at `poses`, where the joints of `moving` move. Returns those that cannot be."""
        motions, size, failed = self.asset.kinematics.motions(poses), self.asset.diagonal, []
        for a, b in self._near(motions, moving):
            pair = self.names[a], self.names[b]
            if pair in self.excluded or not self._concerns(pair, moving):
                continue
            if moving and not moving.intersection(self.chains[pair[1]]):
                a, b = b, a
            relative = np.linalg.solve(motions[:, a] @ self.to_world[a], motions[:, b] @ self.to_world[b])
            still, other = (self.colliders[self.names[row]].native for row in (a, b))
            if not still.shave(other, packed(relative, "motions"), GAP * size, DEPTH * size):
                failed.append(pair)
        return failed

    def _concerns(self, pair: Pair, moving: set[str] | None) -> bool:
        between = self._joints_between(pair)
        if moving is None or not between & moving:
            return moving is None and bool(between)
        return between <= moving or self.chains[pair[0]][:-1] == self.chains[pair[1]][:-1]

    def _joints_between(self, pair: Pair) -> set[str]:
        return set(self.chains[pair[0]]) ^ set(self.chains[pair[1]])

    def _near(self, motions: Floats, moving: set[str] | None) -> Iterator[tuple[int, int]]:
        """Rows of the parts whose swept boxes meet, of which one at least moves."""
        centres = apply(motions, self.centres)[:, :, 0]
        halves = np.abs(motions[..., :3, :3] @ self.halves).sum(-1) + DEPTH * self.asset.diagonal
        low, high = (centres - halves).min(0), (centres + halves).max(0)
        chains = [self.chains[name] for name in self.names]
        moves = np.array([bool(chain) if moving is None else not moving.isdisjoint(chain) for chain in chains])
        for row in np.flatnonzero(moves).tolist():
            for other in np.flatnonzero(((low <= high[row]) & (low[row] <= high)).all(1)).tolist():
                if other < row or not moves[other]:
                    yield min(row, other), max(row, other)

    def _poses(self, pose: Floats, column: int) -> Floats:
        """The ends and middles of steps through the range of `column`, in which no joint turns by much over TURN."""
        kinematics = self.asset.kinematics
        low, high = kinematics.limits[column]
        turns = [not self.asset.parts[part].joint.freedoms[i].slides for part, i in kinematics.coordinates]

        def spread(steps: int) -> Floats:
            poses = np.tile(pose, (2 * steps + 1, 1))
            poses[:, column] = np.linspace(low, high, len(poses))
            return kinematics.complete(poses)

        turn = np.abs(np.diff(spread(8)[:, turns], axis=0)).sum(0).max(initial=0)
        return spread(int(np.clip(np.ceil(turn / TURN), 1, MOST_STEPS)))
