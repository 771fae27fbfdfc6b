"""The cases of which pieces are rigid, which group is the root, and what hangs from what."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from boosting import Cases, boost
from joint_lessons.course import Exercise, give_lessons
from joint_lessons.lesson import Lesson
from kitbash.geometry.arrays import Floats
from kitbash.joints.groups import Groups
from kitbash.joints.hierarchy import hanging_cues, merge_rigid, rigid_odds, root_cues, smaller_first
from kitbash.trees import Trees

PAIRS_BY_ROUND = 24  # about so many are learnt from, of the hundreds in a soup's first rounds


class StructureCases(NamedTuple):
    rigid: Cases
    root: Cases
    hangs: Cases


def gather_structure(course: Sequence[Exercise]) -> StructureCases:
    """Soups are first merged by the truth, and then by trees fitted on that, whose mistakes are learnt from too."""
    cases = StructureCases(Cases(), Cases(), Cases())
    soups = [exercise for exercise in course if "soup" in exercise.style]
    for lesson, fold in give_lessons([soup._replace(style=f"{soup.style} open") for soup in soups[::2]], seed=1):
        _merge_and_note(lesson, fold, cases.rigid, None)
    first_trees = [boost(cases.rigid.without(fold), 150, 6) for fold in (0, 1)]
    for lesson, fold in give_lessons(course, seed=2):
        groups = _merge_and_note(lesson, fold, cases.rigid, first_trees[fold])
        if groups.count > 1:
            cases.root.add(root_cues(groups), (lesson.parts_of(groups) == 0) * lesson.shares(groups), fold=fold)
            root = lesson.root(groups)
            weight = min(1, 20 / len(groups.pairs))
            cases.hangs.add(
                hanging_cues(groups, root), lesson.do_hang(groups), weight, groups.pairs[:, 0] != root, fold
            )
    return cases


def _merge_and_note(lesson: Lesson, fold: int, cases: Cases, trees: Trees | None) -> Groups:
    """The lesson's rigid groups, by `trees` or else by the truth. Each question that is asked may become a case."""
    rng = np.random.default_rng(0)

    def ask_odds(groups: Groups) -> Floats:
        are_rigid = lesson.are_rigid(groups)
        odds = rigid_odds(groups, trees) if trees else are_rigid * (4 + np.log(groups.pair_cues["first_share"]) / 4)
        # A mistake between two large groups costs a part. One with a screw costs nothing.
        shares = groups.areas / lesson.part_areas[lesson.parts_of(groups)]
        weights = 0.25 + 2 * np.sqrt(shares[groups.pairs].min(1))
        is_easy = are_rigid & (odds > 3)
        chances = np.minimum(1, PAIRS_BY_ROUND / len(odds) * weights * np.where(is_easy, 1, 2))
        rows = smaller_first(groups) & (rng.random(len(odds)) < chances)
        cases.add(groups.pair_cues, are_rigid, weights / np.sqrt(chances), rows, fold)
        return odds

    groups = Groups.apart(lesson.elements)
    if lesson.elements.are_nodes:
        ask_odds(groups)
        return groups
    return merge_rigid(groups, ask_odds)
