"""The fitted model of a part, a parent and a joint. `bench/accuracy/fit_joints.py` fits it."""

from __future__ import annotations

from typing import NamedTuple

from kitbash.trees import Trees, fitted


class JointModel(NamedTuple):
    """Each stage gives the log odds of one thing."""

    rigid: Trees  # two groups that meet are of one part
    root: Trees  # a group is the body
    hangs: Trees  # one group hangs from another
    shortlist: Trees  # a joint is right, by what can be read at rest
    joint: Trees  # the same, once the part has been moved on it
    moves: Trees  # a branch moves at all
    reach: Trees  # a joint's range goes as far as some step
    right: Trees  # all of a reading is right: the part, its parent, its joint and its range

    @staticmethod
    def shipped() -> JointModel:
        return JointModel(*(fitted(f"joints/{stage}") for stage in JointModel._fields))

    def save(self) -> None:
        for stage, trees in self._asdict().items():
            trees.save(f"joints/{stage}")
