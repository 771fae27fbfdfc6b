"""The few joints of a branch that are worth moving it on, and the cues that each stage of the model reads of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.joints.branch import TreeBranch
from kitbash.joints.proposals import Proposals
from kitbash.joints.rest_cues import rest_cues
from kitbash.joints.sweeps import Sweeps
from kitbash.trees import Cues, Trees

SHORTLIST = 12  # joints that are swept, of the hundred or so that are proposed
LIKE_JOINTS = 2  # the most of those that may be nearly one joint
NEARLY_ONE = 0.08  # of the part's size, between two hinges
NEARLY_PARALLEL = np.cos(np.radians(10))
NO_RIVAL = -6.0  # log odds that stand in for a joint that is not there
# Of a branch's place in the tree, these bear on how it moves as well as on whether it does.
SETTING_CUES = ("groups", "first_copies", "first_level", "first_hops", "first_neighbours", "second_size", "size_ratio")


class Trials(NamedTuple):
    joints: Proposals
    alike: Flags  # (n, n): whether two are nearly one joint
    cues: Cues  # of each joint
    sweeps: Sweeps

    @staticmethod
    def of(branch: TreeBranch, proposals: Proposals, shortlist: Trees, evidence: Floats | float = 0.0) -> Trials:
        """`evidence` adds to each proposal's log odds."""
        cues = rest_cues(branch, proposals)
        rows = _shortlist_rows(proposals, shortlist.odds(cues) + evidence, branch.size)
        joints = proposals.rows(rows)
        sweeps = Sweeps.of(branch, joints)
        cues = {name: values[rows] for name, values in cues.items()} | sweeps.joint_cues()
        cues |= {f"tree_{name}": np.full(len(rows), branch.setting[name]) for name in SETTING_CUES}
        return Trials(joints, _are_alike(joints, branch.size), cues, sweeps)

    def rival_odds(self, joint: int, odds: Floats) -> float:
        """The best of `odds` among the joints that are unlike `joint`."""
        return float(odds[~self.alike[joint]].max(initial=NO_RIVAL))

    def part_cues(self, odds: Floats, setting: dict[str, float]) -> Cues:
        """One case: whether the branch moves at all, given the `odds` of its joints."""
        best = int(odds.argmax())
        cues = {f"tree_{name}": value for name, value in setting.items()}
        cues |= {name: values[best] for name, values in self.cues.items()}
        cues |= {"joint_odds": odds[best], "rival_odds": self.rival_odds(best, odds)}
        return dict(zip(cues, np.array([*cues.values()], float)[:, None], strict=True))

    def reach_cues(self, joint: int) -> Cues:
        """A case for each step on each side of zero."""
        steps = self.sweeps.step_cues(joint)
        row = np.array([values[joint] for values in self.cues.values()], float)
        return steps | dict(zip(self.cues, np.repeat(row[:, None], len(steps["step"]), axis=1), strict=True))


def _are_alike(proposals: Proposals, size: float) -> Flags:
    parallel = np.abs(proposals.axes @ proposals.axes.T) > NEARLY_PARALLEL
    near = np.linalg.norm(proposals.origins[:, None] - proposals.origins, axis=2) < NEARLY_ONE * size
    slides = proposals.slides
    return parallel & (slides[:, None] == slides) & (near | slides)


def _shortlist_rows(proposals: Proposals, odds: Floats, size: float) -> Ints:
    """The likeliest proposals, with room left for unlike ones."""
    ranked = np.argsort(-odds, kind="stable")
    better_twins = np.tril(_are_alike(proposals.rows(ranked), size), -1).sum(1)
    return ranked[better_twins < LIKE_JOINTS][:SHORTLIST]
