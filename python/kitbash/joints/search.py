"""Find the parts of a static mesh that move, what each hangs from, and its joint.

1. Pieces that are fixed to each other merge into groups. Nodes are groups already.
2. The groups are joined into a tree.
3. From the tips inwards, each branch is tried on a hundred joints. One that moves on none stays with its parent.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Flags
from kitbash.joints.branch import TreeBranch
from kitbash.joints.elements import Elements
from kitbash.joints.evidence import NodeHint, joint_evidence, moving_evidence, tree_evidence
from kitbash.joints.groups import Groups
from kitbash.joints.hierarchy import Hierarchy, rigid_groups
from kitbash.joints.model import JointModel
from kitbash.joints.opinion import Opinion
from kitbash.joints.proposals import propose_joints
from kitbash.joints.trials import Trials

MOST_BRANCHES = 96  # that are tried, largest first, beside those whose names say that they move; each takes 15 ms


class BranchReading(NamedTuple):
    elements: Flags  # of the part itself, without the parts that hang from it
    top: int  # its largest element next to the joint
    hangs_from: int  # an element of its parent
    opinion: Opinion

    @property
    def moves(self) -> bool:
        return self.opinion.moving_odds > 0


def read_branches(elements: Elements, hints: Sequence[NodeHint] = ()) -> list[BranchReading]:
    """A reading of each branch, whether it moves or not, parents first. There are `hints` if the elements are nodes."""
    if elements.count == 1:
        return []
    model = JointModel.shipped()
    groups = rigid_groups(elements, model.rigid)
    if groups.count == 1:
        return []
    hints = [hint.transformed(np.linalg.inv(elements.to_world)) for hint in hints]
    hierarchy = Hierarchy.likeliest(groups, model, *tree_evidence(hints, groups.pairs))
    hints = hints or [NodeHint()] * elements.count
    tops = _largest_elements(groups)
    tried = np.argsort(-(hierarchy.below @ groups.areas), kind="stable")[: MOST_BRANCHES + 1]

    readings = []
    jointed = np.zeros(groups.count, bool)
    for group in hierarchy.order[:0:-1]:
        hint = hints[tops[group]]
        hangs_from = tops[hierarchy.parent(group)]
        meaning = hint.meaning(hints[hangs_from].name)
        if group not in tried and meaning.moves <= 0:
            continue
        branch = TreeBranch.of(hierarchy, group, np.flatnonzero(jointed & hierarchy.below[group]).tolist())
        proposals = propose_joints(branch, hint.pivot, hint.given.axis if hint.given else None)
        trials = Trials.of(branch, proposals, model.shortlist, joint_evidence(branch, proposals, meaning, hint))
        for_joints = joint_evidence(branch, trials.joints, meaning, hint)
        for_moving = moving_evidence(branch, trials.joints, hint)
        opinion = Opinion(model, trials, branch.setting, meaning, for_joints, for_moving)
        readings.append(BranchReading(branch.head, tops[group], hangs_from, opinion))
        jointed[group] = readings[-1].moves
    return readings[::-1]


def _largest_elements(groups: Groups) -> list[int]:
    by_area = np.argsort(-groups.elements.areas, kind="stable")
    return by_area[np.unique(groups.labels[by_area], return_index=True)[1]].tolist()
