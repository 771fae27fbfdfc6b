"""Let every joint move with contacts on: shave the colliders that graze, and exclude only the pairs that cannot be."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kitbash.formats.physics.colliders import Collider
from kitbash.formats.physics.poses import finite_travel, open_pose, rest_pose
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.native import packed
from kitbash.geometry.transforms import apply
from kitbash.model.asset import Asset
from kitbash.model.kinematics import Kinematics

GAP = 2e-4  # of the object's size: left between colliders, since a trace of overlap is enough friction to jam
DEPTH = 0.009  # of the object's size: the most that is shaved from any side of a piece
TURN = np.radians(5)  # of one step of a sweep
MAX_STEPS = 72
NEAR = 0.05  # of the object's diagonal: parts that are farther apart at rest are beyond any contact margin
STILL = 1e-9  # metres or radians: a coordinate that changes less does not move

Pair = tuple[str, str]


def clear_the_way(asset: Asset, colliders: Mapping[str, Collider], size: float, closed: Floats) -> list[Pair]:
    """Shave `colliders`, and return the pairs of parts whose contact must be off.

    Those are the parts that overlap at rest or closed; that overlap as the joints between them move; and siblings that
    block a joint whether they are closed or open. A door that only has to be opened first keeps its contact, and so
    does an arm that can fold onto itself. A source's own shapes are not shaved.
    """
    kinematics = asset.kinematics
    if not kinematics.coordinates:
        return []
    contacts = _Contacts(asset, colliders, size)
    for pose in np.unique(np.array([closed, rest_pose(kinematics)]), axis=0):
        contacts.exclude(contacts.blocking(pose[None]))
    opened = open_pose(kinematics, closed)
    for column in np.flatnonzero(kinematics.driven).tolist():
        when_closed = contacts.sweep(closed, column)
        if when_closed or len(asset.parts[kinematics.coordinates[column].part].joint.freedoms) > 1:
            contacts.exclude(min(when_closed, contacts.sweep(opened, column), key=len))
    return list(contacts.excluded)


def find_neighbours(asset: Asset) -> list[Pair]:
    """The pairs of parts that are rigidly joined and near each other, or that have one part's joint between them.

    A part and its parent are left out where a single joint links them, since every simulator passes over that pair.
    """
    groups: dict[str, list[str]] = defaultdict(list)
    for name in asset.parts:
        groups[asset.rigid_top(name)].append(name)
    pairs: list[Pair] = []
    for top, members in groups.items():
        if (parent := asset.parts[top].parent) is not None:
            pairs += itertools.product(groups[asset.rigid_top(parent)], members)
        low, high = np.array([asset.parts[name].surface.bounds for name in members]).swapaxes(0, 1)
        reaches = (low[:, None] <= high + NEAR * asset.diagonal).all(axis=2)
        pairs += [(members[i], members[j]) for i, j in np.argwhere(np.triu(reaches & reaches.T, 1))]
    linked = {(part.parent, name) for name, part in asset.parts.items() if len(part.joint.freedoms) <= 1}
    return [pair for pair in pairs if pair not in linked]


class _Contacts:
    """Parts that are fixed to each other form a group, named after the part whose joint moves it; None stands still."""

    def __init__(self, asset: Asset, colliders: Mapping[str, Collider], size: float) -> None:
        self.asset, self.colliders, self.size, self.names = asset, colliders, size, list(asset.parts)
        self.limits = finite_travel(asset)
        self.excluded: dict[Pair, None] = {}
        self.group: dict[str | None, str | None] = {None: None}  # of each part
        self.above: dict[str | None, str | None] = {None: None}  # the group that each group hangs on
        self.rows: dict[str | None, list[int]] = defaultdict(list)  # of each group's parts
        self.rows_below: dict[str | None, list[int]] = defaultdict(list)  # of the groups that hang on each group
        for row, (name, part) in enumerate(asset.parts.items()):
            group = self.group[name] = name if part.joint.freedoms else self.group[part.parent]
            self.above.setdefault(group, self.group[part.parent])
            self.rows[group].append(row)
            self.rows_below[self.above[group]].append(row)
        self.turns = np.array([not freedom.slides for part in asset.parts.values() for freedom in part.joint.freedoms])
        self.subtrees: dict[tuple[int, ...], tuple[Kinematics, list[int]]] = {}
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
        self.exclude([pair for pair in pairs if self._joined_by(pair, moving)])
        return [pair for pair in pairs if pair not in self.excluded]

    def blocking(self, poses: Floats, moving: set[str] | None = None) -> list[Pair]:
        """Shave the pairs that meet at `poses`, where the joints of `moving` move. Returns those that cannot be."""
        rows = list(range(len(self.names))) if moving is None else self._neighbourhood(moving)
        if not rows:
            return []
        motions, failed = self._motions(rows, poses), []
        groups = [self.group[self.names[row]] for row in rows]
        moves = np.array([group is not None if moving is None else group in moving for group in groups])
        for a, b in self._near(rows, motions, moves):
            pair = self.names[rows[a]], self.names[rows[b]]
            if groups[a] == groups[b] or pair in self.excluded:
                continue
            if moving and not (self.above[groups[a]] == self.above[groups[b]] or self._joined_by(pair, moving)):
                continue
            if moving and not moves[b]:
                a, b = b, a
            relative = np.linalg.solve(motions[:, a] @ self.to_world[rows[a]], motions[:, b] @ self.to_world[rows[b]])
            still, other = (self.colliders[self.names[rows[index]]].native for index in (a, b))
            if not still.shave(other, packed(relative, "motions"), GAP * self.size, DEPTH * self.size):
                failed.append(pair)
        return failed

    def _neighbourhood(self, moving: set[str]) -> list[int]:
        """Rows of the `moving` groups, their parents and their siblings. A sweep looks at no others."""
        parents = {self.above[group] for group in moving}
        return sorted({row for parent in parents for row in (*self.rows[parent], *self.rows_below[parent])})

    def _motions(self, rows: list[int], poses: Floats) -> Floats:
        """The motions (poses, rows, 4, 4) of the parts at `rows`, as if the asset had no others."""
        if (key := tuple(rows)) not in self.subtrees:
            parts = {self.names[row]: self.asset.parts[self.names[row]] for row in rows}
            cut = {name: replace(part, parent=None) for name, part in parts.items() if part.parent not in parts}
            subtree = Kinematics(parts | cut, (), ())
            self.subtrees[key] = subtree, [self.asset.kinematics.columns[each] for each in subtree.coordinates]
        subtree, columns = self.subtrees[key]
        return subtree.motions(poses[:, columns])

    def _joined_by(self, pair: Pair, moving: set[str]) -> bool:
        """Whether all joints between the two parts are among `moving`."""

        def top(group: str | None) -> str | None:
            while group in moving:
                group = self.above[group]
            return group

        return top(self.group[pair[0]]) == top(self.group[pair[1]])

    def _near(self, rows: list[int], motions: Floats, moves: Flags) -> Iterator[tuple[int, int]]:
        """Indices into `rows` of the parts whose swept boxes meet, of which at least one `moves`."""
        centres = apply(motions, self.centres[rows])[:, :, 0]
        halves = np.abs(motions[..., :3, :3] @ self.halves[rows]).sum(-1) + DEPTH * self.size
        low, high = (centres - halves).min(0), (centres + halves).max(0)
        for index in np.flatnonzero(moves).tolist():
            for other in np.flatnonzero(((low <= high[index]) & (low[index] <= high)).all(1)).tolist():
                if other < index or not moves[other]:
                    yield min(index, other), max(index, other)

    def _poses(self, pose: Floats, column: int) -> Floats:
        """The ends and middles of steps through the range of `column`, in which no joint turns by much over TURN."""
        kinematics = self.asset.kinematics
        low, high = self.limits[column]

        def spread(steps: int) -> Floats:
            poses = np.tile(pose, (2 * steps + 1, 1))
            poses[:, column] = np.linspace(low, high, len(poses))
            return kinematics.complete(poses)

        turn = np.abs(np.diff(spread(8)[:, self.turns], axis=0)).sum(0).max(initial=0)
        return spread(int(np.clip(np.ceil(turn / TURN), 1, MAX_STEPS)))
