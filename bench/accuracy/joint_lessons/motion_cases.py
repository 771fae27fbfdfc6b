"""The cases of whether a branch moves, on which joint, how far, and whether all that is right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from boosting import Cases
from joint_lessons.course import Exercise, give_lessons
from joint_lessons.lesson import Lesson, TaughtBranch
from kitbash.geometry.arrays import Floats
from kitbash.joints.hierarchy import Hierarchy, rigid_groups
from kitbash.joints.model import JointModel
from kitbash.joints.opinion import Opinion
from kitbash.joints.proposals import propose_joints
from kitbash.joints.rest_cues import rest_cues
from kitbash.joints.trials import Trials

MOST_BRANCHES = 7  # that are learnt from in one lesson: a keyboard says the same thing many times
GOOD = 0.37  # the worth of a joint that is just right enough
CONSIDERED = -2.0  # log odds of moving, below which nobody asks whether a reading is right


class Example(NamedTuple):
    """A branch that has been swept, without its meshes. Its cues are packed, since there are tens of thousands."""

    bare_trials: Trials
    cue_names: tuple[list[str], list[str]]
    cue_table: Floats
    setting_values: Floats
    fold: int
    weight: float
    moves: bool
    has_right_parent: bool
    worth: Floats | None  # of each joint, if the branch is a real part
    limits: Floats | None  # along each joint, if they are known

    @property
    def trials(self) -> Trials:
        return self.bare_trials._replace(cues=dict(zip(self.cue_names[0], self.cue_table, strict=True)))

    @property
    def setting(self) -> dict[str, float]:
        return dict(zip(self.cue_names[1], self.setting_values.tolist(), strict=True))

    def is_right(self, opinion: Opinion) -> bool:
        """With a third of the real range or more."""
        if self.worth is None or self.worth[opinion.best] < GOOD or not self.has_right_parent:
            return False
        if self.limits is None:
            return True
        sign = np.sign(opinion.freedom.axis @ self.bare_trials.joints.axes[opinion.best])
        low, high = np.sort(sign * np.array(opinion.freedom.limits))
        real_low, real_high = self.limits[opinion.best]
        return bool(min(high, real_high) - max(low, real_low) > (real_high - real_low) / 3)


def shortlist_cases(course: Sequence[Exercise], models: Sequence[JointModel]) -> Cases:
    cases = Cases()
    rng = np.random.default_rng(0)
    for lesson, fold in give_lessons([exercise for exercise in course if "nodes" in exercise.style][::2], seed=3):
        for taught in [taught for taught in _draw_branches(lesson, models[fold]) if taught.part][:2]:
            proposals = propose_joints(taught.branch)
            worth = lesson.worth(taught.part, taught.branch, proposals)
            is_telling = (worth > 0.3) | proposals.slides
            rows = is_telling | (rng.random(len(worth)) < 0.25)
            cases.add(rest_cues(taught.branch, proposals), worth, np.where(is_telling, 1, 2), rows)
    return cases


def gather_examples(course: Sequence[Exercise], models: Sequence[JointModel]) -> Iterator[Example]:
    """`models` has, for each fold, the stages up to the shortlist."""
    cue_names = None
    for lesson, fold in give_lessons(course, seed=4):
        weight = min(1, 3 / len(lesson.part_areas)) ** 0.5
        for branch, moves, part, has_right_parent in _draw_branches(lesson, models[fold]):
            trials = Trials.of(branch, propose_joints(branch), models[fold].shortlist)
            cue_names = cue_names or (list(trials.cues), list(branch.setting))
            yield Example(
                trials._replace(cues={}),
                cue_names,
                np.array([*trials.cues.values()], np.float32),
                np.array([*branch.setting.values()], np.float32),
                fold,
                weight,
                moves,
                has_right_parent,
                lesson.worth(part, branch, trials.joints) if part else None,
                lesson.limits(part, trials.joints) if part and lesson.specimen.has_limits else None,
            )


def joint_cases(examples: Sequence[Example]) -> Cases:
    cases = Cases()
    for example in examples:
        if example.worth is not None:
            cases.add(example.trials.cues, example.worth, example.weight, fold=example.fold)
    return cases


def reach_cases(examples: Sequence[Example]) -> Cases:
    """A third of the steps of each best joint."""
    cases = Cases()
    for index, example in enumerate(examples):
        if example.limits is not None and example.worth.max() > GOOD:
            best = int(example.worth.argmax())
            low, high = example.limits[best]
            values = 0.9 * example.bare_trials.sweeps.values[best].ravel()  # a range that nearly gets there counts
            is_reached = (low <= values) & (values <= high)
            cases.add(
                example.trials.reach_cues(best), is_reached, example.weight, slice(index % 3, None, 3), example.fold
            )
    return cases


def moving_cases(examples: Sequence[Example], models: Sequence[JointModel]) -> Cases:
    cases = Cases()
    for example in examples:
        trials = example.trials
        cues = trials.part_cues(models[example.fold].joint.odds(trials.cues), example.setting)
        cases.add(cues, [example.moves], example.weight, fold=example.fold)
    return cases


def right_cases(examples: Sequence[Example], models: Sequence[JointModel]) -> Cases:
    cases = Cases()
    for example in examples:
        opinion = Opinion(models[example.fold], example.trials, example.setting)
        if opinion.moving_odds > CONSIDERED:
            cases.add(opinion.right_cues, [example.is_right(opinion)], example.weight, fold=example.fold)
    return cases


def _draw_branches(lesson: Lesson, model: JointModel) -> list[TaughtBranch]:
    groups = rigid_groups(lesson.elements, model.rigid)
    if groups.count == 1:
        return []
    branches = list(lesson.branches(Hierarchy.likeliest(groups, model)))
    return [branches[row] for row in np.random.default_rng(0).permutation(len(branches))[:MOST_BRANCHES]]
