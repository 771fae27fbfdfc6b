"""Let every joint move with contacts on: shave the colliders that graze, and exclude only the pairs that cannot be."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kitbash.formats.physics.colliders import Collider
from kitbash.formats.physics.poses import finite_travel, open_pose, rest_pose
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.native import packed
from kitbash.geometry.transforms import apply
from kitbash.model.asset import Asset
from kitbash.model.broad_phase import overlapping_pairs, padded, pairs_in_reach
from kitbash.model.kinematics import Kinematics

GAP = 2e-4  # of the object's size: left between colliders, since a trace of overlap is enough friction to jam
DEPTH = 0.009  # of the object's size: the most that is shaved from any side of a piece
TURN = np.radians(5)  # of one step of a sweep
MAX_STEPS = 72
NEAR = 0.05  # of the object's diagonal: parts that are farther apart at rest are beyond any contact margin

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
        contacts.exclude(contacts.blocking_at(pose))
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
        boxes = padded(np.array([asset.parts[name].surface.bounds for name in members]), NEAR * asset.diagonal / 2)
        pairs += [(members[first], members[second]) for first, second in overlapping_pairs(boxes)]
    linked = {(part.parent, name) for name, part in asset.parts.items() if len(part.joint.freedoms) <= 1}
    return [pair for pair in pairs if pair not in linked]


class _Stroke(NamedTuple):
    """Poses that differ from `start` only in some coordinates."""

    start: Floats
    values: dict[int, Floats]  # by column, for each pose

    def poses(self, columns: list[int]) -> Floats:
        steps = max(map(len, self.values.values()), default=1)
        poses = np.tile(self.start[columns], (steps, 1))
        for index, column in enumerate(columns):
            poses[:, index] = self.values.get(column, poses[:, index])
        return poses


class _Contacts:
    """Parts that are fixed to each other form a group, named after the part whose joint moves it; None stands still."""

    def __init__(self, asset: Asset, colliders: Mapping[str, Collider], size: float) -> None:
        self.asset = asset
        self.colliders = colliders
        self.size = size
        self.names = list(asset.parts)
        self.limits = finite_travel(asset)
        self.turns = np.array([not freedom.slides for part in asset.parts.values() for freedom in part.joint.freedoms])
        self.excluded: dict[Pair, None] = {}
        self.group: dict[str | None, str | None] = {None: None}  # of each part
        self.above: dict[str | None, str | None] = {None: None}  # the group that each group hangs on
        for name, part in asset.parts.items():
            self.group[name] = name if part.joint.freedoms else self.group[part.parent]
            self.above.setdefault(self.group[name], self.group[part.parent])

        boxes = np.array([collider.bounds() for collider in colliders.values()])
        self.to_world = np.array([collider.to_world for collider in colliders.values()])
        self.centres = apply(self.to_world, boxes.mean(1, keepdims=True))
        self.halves = self.to_world[:, :3, :3] * np.diff(boxes, axis=1) / 2
        at_zero = np.broadcast_to(np.eye(4), (1, len(boxes), 4, 4))
        self.pairs_of: dict[str | None, list[tuple[int, int]]] = defaultdict(list)  # rows in reach, by group
        for first, second in pairs_in_reach(asset, self._swept_boxes(np.arange(len(boxes)), at_zero)).tolist():
            groups = self.group[self.names[first]], self.group[self.names[second]]
            for group in groups if groups[0] != groups[1] else ():
                self.pairs_of[group].append((first, second))

    def exclude(self, pairs: list[Pair]) -> None:
        self.excluded |= dict.fromkeys(pairs)

    def blocking_at(self, pose: Floats) -> list[Pair]:
        """Shave the pairs that meet at `pose`. Returns those that cannot be."""
        pairs = sorted(set().union(*self.pairs_of.values()), key=lambda pair: pair[::-1])
        return self._shave(pairs, np.arange(len(self.names)), _Stroke(pose, {}), set())

    def sweep(self, pose: Floats, column: int) -> list[Pair]:
        """Move one coordinate through its range from `pose`. Returns the siblings that block it."""
        stroke = self._stroke(pose, column)
        coordinates = self.asset.kinematics.coordinates
        moving = {coordinates[changing].part for changing in stroke.values}
        pairs = sorted({pair for group in moving for pair in self.pairs_of[group]}, key=lambda pair: pair[::-1])
        pairs = [pair for pair in pairs if self._are_neighbours(self.names[pair[0]], self.names[pair[1]], moving)]
        if not pairs:
            return []
        blocked = self._shave(pairs, self._spanning_rows(pairs, moving), stroke, moving)
        self.exclude([pair for pair in blocked if self._joined_by(pair, moving)])
        return [pair for pair in blocked if pair not in self.excluded]

    def _shave(self, pairs: list[tuple[int, int]], rows: Ints, stroke: _Stroke, moving: set[str]) -> list[Pair]:
        """Shave the `pairs` of `rows` that meet on `stroke`, where `moving` move. Returns those that cannot be."""
        motions = self._motions(rows, stroke)
        boxes = self._swept_boxes(rows, motions)
        motions = motions @ self.to_world[rows]
        failed = []
        for first, second in np.searchsorted(rows, pairs).tolist():
            pair = self.names[rows[first]], self.names[rows[second]]
            are_apart = (boxes[[first, second], 0] > boxes[[second, first], 1]).any()
            if are_apart or pair in self.excluded:
                continue
            still, other = (second, first) if moving and self.group[pair[1]] not in moving else (first, second)
            relative = packed(np.linalg.solve(motions[:, still], motions[:, other]), "motions")
            still_pieces, other_pieces = (self.colliders[self.names[rows[index]]].native for index in (still, other))
            if not still_pieces.shave(other_pieces, relative, GAP * self.size, DEPTH * self.size):
                failed.append(pair)
        return failed

    def _are_neighbours(self, first: str, second: str, moving: set[str]) -> bool:
        """Whether the two are siblings, or have only joints of `moving` between them. A sweep looks at no others."""
        are_siblings = self.above[self.group[first]] == self.above[self.group[second]]
        return are_siblings or self._joined_by((first, second), moving)

    def _joined_by(self, pair: Pair, moving: set[str]) -> bool:
        """Whether all joints between the two parts are among `moving`."""

        def top(group: str | None) -> str | None:
            while group in moving:
                group = self.above[group]
            return group

        return top(self.group[pair[0]]) == top(self.group[pair[1]])

    def _spanning_rows(self, pairs: list[tuple[int, int]], moving: set[str]) -> Ints:
        """The rows of `pairs`, and of all that lies between them: up to the heads of the groups above `moving`."""
        tops = {self.above[group] for group in moving} - moving
        names: set[str] = set()
        for row in itertools.chain(*pairs):
            name: str | None = self.names[row]
            while name is not None and name not in names:
                names.add(name)
                name = None if name in tops and len(tops) == 1 else self.asset.parts[name].parent
        return np.array(sorted(self.asset.kinematics.rows[name] for name in names))

    def _motions(self, rows: Ints, stroke: _Stroke) -> Floats:
        """The motions (poses, rows, 4, 4) of the parts at `rows`, as if the asset had no others."""
        parts = {self.names[row]: self.asset.parts[self.names[row]] for row in rows}
        cut = {name: replace(part, parent=None) for name, part in parts.items() if part.parent not in parts}
        subtree = Kinematics(parts | cut, (), ())
        return subtree.motions(stroke.poses([self.asset.kinematics.columns[each] for each in subtree.coordinates]))

    def _swept_boxes(self, rows: Ints, motions: Floats) -> Floats:
        """The boxes (rows, 2, 3) that hold the colliders under all their `motions`, and the gap round them."""
        centres = apply(motions, self.centres[rows])[:, :, 0]
        halves = np.abs(motions[..., :3, :3] @ self.halves[rows]).sum(-1) + GAP * self.size
        return np.stack([(centres - halves).min(0), (centres + halves).max(0)], axis=1)

    def _stroke(self, pose: Floats, column: int) -> _Stroke:
        """The ends and middles of steps through the range of `column`, in which no joint turns by much over TURN."""
        low, high = self.limits[column]

        def spread(steps: int) -> dict[int, Floats]:
            return self.asset.kinematics.stroke(pose, column, np.linspace(low, high, 2 * steps + 1))

        turns = [np.abs(np.diff(values)).sum() for index, values in spread(8).items() if self.turns[index]]
        return _Stroke(pose, spread(int(np.clip(np.ceil(max(turns, default=0) / TURN), 1, MAX_STEPS))))
