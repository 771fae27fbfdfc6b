"""A specimen as the product would be given it, with the right answer to each of the model's questions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from joint_lessons.specimen import Specimen, body_alone, draw_nodes, make_rough, pose_open, turn
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.transforms import cross
from kitbash.joints.branch import TreeBranch
from kitbash.joints.elements import Elements
from kitbash.joints.groups import Groups
from kitbash.joints.hierarchy import Hierarchy
from kitbash.joints.proposals import Proposals
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

SAME_PART = 0.65  # the least overlap, by area, of a branch's head with a real part
AXIS_ERROR = np.radians(9)  # at which a joint is worth 1/e of a right one
HINGE_ERROR = 0.08  # the same, of the part's diagonal


class TaughtBranch(NamedTuple):
    branch: TreeBranch
    moves: bool
    part: int  # whose joint it has; 0 if it is still, or if the tree has it the wrong way up
    has_right_parent: bool


@dataclass(frozen=True, eq=False)
class Lesson:
    specimen: Specimen
    elements: Elements
    owners: Ints  # the part of each element

    @staticmethod
    def of(specimen: Specimen, style: str, seed: int) -> Lesson:
        """`style` has "nodes" or "soup", and maybe "rough", "open", "clusters" and "still"."""
        rng = np.random.default_rng(seed)
        if "still" in style:
            specimen = body_alone(specimen)
        if "rough" in style:
            specimen = make_rough(specimen, rng)
        if "open" in style:
            specimen = pose_open(specimen, rng)
        specimen = turn(specimen, rng)
        pieces = np.repeat(np.arange(len(specimen.pieces)), [len(piece.faces) for piece in specimen.pieces])
        if "soup" in style:
            return Lesson(specimen, Elements.of(Mesh.merged(specimen.pieces), pieces), specimen.owners)
        nodes = draw_nodes(specimen, rng, "clusters" in style)
        owners = specimen.owners[np.unique(nodes, return_index=True)[1]]
        return Lesson(specimen, Elements.of(Mesh.merged(specimen.pieces), pieces, nodes[pieces]), owners)

    @cached_property
    def part_areas(self) -> Floats:
        return np.bincount(self.owners, self.elements.areas)

    def parts_of(self, groups: Groups) -> Ints:
        """The part that has most of each group."""
        areas = np.zeros((groups.count, len(self.part_areas)))
        np.add.at(areas, (groups.labels, self.owners), self.elements.areas)
        return areas.argmax(1)

    def are_rigid(self, groups: Groups) -> Flags:
        firsts, seconds = self.parts_of(groups)[groups.pairs.T]
        return firsts == seconds

    def do_hang(self, groups: Groups) -> Flags:
        """Within a part, the smaller group hangs from the larger."""
        firsts, seconds = self.parts_of(groups)[groups.pairs.T]
        is_smaller = groups.pair_cues["area_ratio"] <= 0
        is_head = self.shares(groups)[groups.pairs[:, 0]] == 1
        return np.where(firsts == seconds, is_smaller, is_head & (np.take(self.specimen.parents, firsts) == seconds))

    def shares(self, groups: Groups) -> Floats:
        """Each group's area over that of the largest group of its part."""
        parts = self.parts_of(groups)
        largest = np.zeros(len(self.part_areas))
        np.maximum.at(largest, parts, groups.areas)
        return groups.areas / largest[parts]

    def root(self, groups: Groups) -> int:
        return int((groups.areas * (self.parts_of(groups) == 0)).argmax())

    def branches(self, hierarchy: Hierarchy) -> Iterator[TaughtBranch]:
        """Each group but the root, from the tips inwards."""
        jointed: list[int] = []
        parts = self.parts_of(hierarchy.groups)
        for group in hierarchy.order[:0:-1]:
            branch = TreeBranch.of(hierarchy, group, [other for other in jointed if hierarchy.below[group, other]])
            areas = np.bincount(self.owners, self.elements.areas * branch.head)
            overlaps = areas / (areas.sum() + self.part_areas - areas)
            part = int(overlaps.argmax())
            above = parts[hierarchy.parent(group)]
            moves = overlaps[part] >= SAME_PART and above != part
            is_upside_down = self.specimen.parents[above] == part
            if moves:
                jointed.append(group)
            yield TaughtBranch(
                branch, moves, part if moves and not is_upside_down else 0, above == self.specimen.parents[part]
            )

    def freedom(self, part: int) -> Freedom:
        return self.specimen.freedoms[part].transformed(np.linalg.inv(self.elements.to_world))

    def worth(self, part: int, branch: TreeBranch, joints: Proposals) -> Floats:
        """How right each of `joints` is for `part`, from 0 to 1."""
        real = self.freedom(part)
        angles = np.arccos(np.abs(joints.axes @ real.axis).clip(0, 1))
        hinge = real.origin + real.axis * (real.axis @ (branch.centre - real.origin))
        misses = np.linalg.norm(cross(hinge - joints.origins, joints.axes), axis=1) / branch.size * (not real.slides)
        return (joints.slides == real.slides) * np.exp(-((angles / AXIS_ERROR) ** 4) - (misses / HINGE_ERROR) ** 3)

    def limits(self, part: int, joints: Proposals) -> Floats:
        """The range of `part` along each of `joints`, (n, 2)."""
        real = self.freedom(part)
        limits = (-np.pi, np.pi) if real.continuous else real.limits
        return np.sort(np.outer(np.where(joints.axes @ real.axis < 0, -1, 1), limits), axis=1)
