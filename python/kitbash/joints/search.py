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
from kitbash.joints.evidence import NodeHint, WordSense, joint_evidence, moving_evidence, tree_evidence
from kitbash.joints.groups import ALIKE, Groups
from kitbash.joints.hierarchy import Hierarchy, rigid_groups
from kitbash.joints.model import JointModel
from kitbash.joints.opinion import Opinion
from kitbash.joints.proposals import propose_joints
from kitbash.joints.trials import Trials

MOST_BRANCHES = 96  # that are tried, largest first, beside those whose names say that they move; each takes 15 ms
SURELY_MOVES = 3.0  # log odds above which a node moves, however doubtful its joint is
LEAST_CONFIDENCE = 0.25  # for another node to move, unless its name says that it moves so


class BranchReading(NamedTuple):
    elements: Flags  # of the part itself, without the parts that hang from it
    top: int  # its largest element next to the joint
    hangs_from: int  # an element of its parent
    opinion: Opinion
    is_tip_node: bool  # it is a node, and carries no part that moves

    @property
    def moves(self) -> bool:
        """A node that may be fixed, and has no convincing joint either, is most often a cushion or an ornament."""
        opinion = self.opinion
        if opinion.moving_odds <= 0:
            return False
        is_sure = opinion.moving_odds > SURELY_MOVES or opinion.is_as_named
        return is_sure or not self.is_tip_node or opinion.confidence > LEAST_CONFIDENCE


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

    readings: dict[int, BranchReading] = {}
    for parent in hierarchy.order[::-1]:
        hangs_from = tops[parent]
        siblings = {}
        for group in hierarchy.children[parent]:
            hint = hints[tops[group]]
            meaning = hint.meaning(hints[hangs_from].name)
            if group in tried or meaning.moves > 0:
                jointed = [other for other in readings if hierarchy.below[group, other] and readings[other].moves]
                branch = TreeBranch.of(hierarchy, group, jointed)
                opinion = _form_opinion(model, branch, meaning, hint)
                is_tip_node = elements.are_nodes and not jointed
                siblings[group] = BranchReading(branch.head, tops[group], hangs_from, opinion, is_tip_node)
        readings |= _pool_copies(siblings, groups)
    return [readings[group] for group in hierarchy.order if group in readings]


def _form_opinion(model: JointModel, branch: TreeBranch, meaning: WordSense, hint: NodeHint) -> Opinion:
    proposals = propose_joints(branch, hint.pivot, hint.given.axis if hint.given else None)
    trials = Trials.of(branch, proposals, model.shortlist, joint_evidence(branch, proposals, meaning, hint))
    for_joints = joint_evidence(branch, trials.joints, meaning, hint)
    for_moving = moving_evidence(branch, trials.joints, hint)
    return Opinion(model, trials, branch.setting, meaning, for_joints, for_moving)


def _pool_copies(siblings: dict[int, BranchReading], groups: Groups) -> dict[int, BranchReading]:
    """Copies on one parent, such as a row of knobs, share their odds of moving and of sliding."""
    pooled = {}
    for group, reading in siblings.items():
        copies = [
            other.opinion
            for other_group, other in siblings.items()
            if abs(groups.areas[other_group] / groups.areas[group] - 1) < ALIKE
            and other.opinion.meaning == reading.opinion.meaning
        ]
        pooled[group] = reading._replace(opinion=reading.opinion.pooled(copies)) if len(copies) > 1 else reading
    return pooled


def _largest_elements(groups: Groups) -> list[int]:
    by_area = np.argsort(-groups.elements.areas, kind="stable")
    return by_area[np.unique(groups.labels[by_area], return_index=True)[1]].tolist()
