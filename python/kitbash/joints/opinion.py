"""What the model makes of one branch: whether it moves, on which joint and how far."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.joints.evidence import MOVES, WordSense
from kitbash.joints.model import JointModel
from kitbash.joints.ranges import ranged_freedom, reach_odds
from kitbash.joints.trials import NO_RIVAL, Trials
from kitbash.model.joint import Freedom
from kitbash.trees import Cues, probability

TREE_CUES = ("nodes", "groups", "root_margin", "hanging_odds", "hanging_regret", "rigid_odds")
TELLING_STEP = 2  # of a sweep: by 30 degrees it shows which way a part opens
MOST_MISMATCH = 2.5  # log odds: a node named "drawer" may be only a plate, which by its shape is a door


@dataclass(frozen=True, eq=False)
class Opinion:
    """All is in the frame of the branch's elements."""

    model: JointModel
    trials: Trials
    setting: dict[str, float]
    meaning: WordSense = field(default_factory=WordSense)
    joint_evidence: Floats | float = 0.0  # adds to the log odds of each joint
    moving_evidence: Floats | float = 0.0  # and to those that the branch moves, if that joint is its best

    @cached_property
    def joint_odds(self) -> Floats:
        return self._odds_by_shape + self.joint_evidence

    @property
    def best(self) -> int:
        return int(self.joint_odds.argmax())

    @cached_property
    def moving_odds(self) -> float:
        by_shape = self.model.moves.odds(self.trials.part_cues(self._odds_by_shape, self.setting))[0]
        evidence = np.broadcast_to(self.moving_evidence, self.joint_odds.shape)[self.best]
        return float(by_shape + self._word_evidence + evidence)

    @cached_property
    def freedom(self) -> Freedom:
        return ranged_freedom(self.trials, self.best, self._reach_odds, self.meaning)

    @property
    def is_as_named(self) -> bool:
        """Whether the name says that the part moves, and has nothing against the kind of its joint."""
        for_kind = self.meaning.slides if self.freedom.slides else -self.meaning.slides
        return self.meaning.moves >= MOVES and for_kind >= 0

    @property
    def right_cues(self) -> Cues:
        """One case: whether all of this opinion is right."""
        best_odds = self.joint_odds[self.best]
        likelier_way, other_way = np.sort(self._reach_odds[:, TELLING_STEP])[::-1]
        cues = {name: self.setting[name] for name in TREE_CUES} | {
            "moving_odds": self.moving_odds,
            "joint_odds": best_odds,
            "joint_margin": best_odds - self.trials.rival_odds(self.best, self.joint_odds),
            "reach_odds": likelier_way,
            "reach_margin": likelier_way - other_way,
            "continuous": self.freedom.continuous,
            "slides": self.freedom.slides,
            "crossed": self.trials.sweeps.measures["crossed"][self.best][self._reach_odds > 0].max(initial=0),
        }
        return {name: np.array([value], float) for name, value in cues.items()}

    @property
    def confidence(self) -> float:
        """The probability that all of this opinion is right. Of two joints that look equally good, one is wrong."""
        by_trees = probability(self.model.right.odds(self.right_cues))[0]
        return float(min(by_trees, probability(self.moving_odds) * self._joint_shares[self.best]))

    def pooled(self, copies: Sequence[Opinion]) -> Opinion:
        """This opinion, with the mean of the odds of `copies` that the part moves, and that it slides."""
        more_sliding = np.mean([copy._sliding_odds for copy in copies]) - self._sliding_odds
        more_moving = np.mean([copy.moving_odds for copy in copies]) - self.moving_odds
        for_joints = np.where(self.trials.joints.slides, more_sliding, -more_sliding) / 2
        return replace(
            self, joint_evidence=self.joint_evidence + for_joints, moving_evidence=self.moving_evidence + more_moving
        )

    def ranked_freedoms(self) -> list[tuple[Freedom, float]]:
        """The joints that are unlike any better one, best first, each with its probability."""
        ranked = []
        for joint, share in self._joint_shares.items():
            odds = reach_odds(self.trials, joint, self.model.reach)
            ranked.append((ranged_freedom(self.trials, joint, odds, self.meaning), share))
        return ranked

    @cached_property
    def _joint_shares(self) -> dict[int, float]:
        ranked = np.argsort(-self.joint_odds, kind="stable")
        joints = ranked[~np.tril(self.trials.alike[np.ix_(ranked, ranked)], -1).any(1)]
        evidence = np.broadcast_to(self.joint_evidence, ranked.shape)
        chances = probability(self._odds_by_shape[joints]) * np.exp(evidence[joints] - evidence[self.best])
        return dict(zip(joints.tolist(), (chances / chances.sum()).tolist(), strict=True))

    @cached_property
    def _sliding_odds(self) -> float:
        slides = self.trials.joints.slides
        return self.joint_odds[slides].max(initial=NO_RIVAL) - self.joint_odds[~slides].max(initial=NO_RIVAL)

    @property
    def _word_evidence(self) -> float:
        """A name counts for less if the shape speaks for another kind of joint."""
        fits = np.exp(np.minimum(0, np.where(self.trials.joints.slides, 1, -1) * self.meaning.slides))
        mismatch = -np.log(np.average(fits, weights=probability(self._odds_by_shape)))
        return self.meaning.moves - min(mismatch, MOST_MISMATCH)

    @cached_property
    def _odds_by_shape(self) -> Floats:
        return self.model.joint.odds(self.trials.cues)

    @cached_property
    def _reach_odds(self) -> Floats:
        return reach_odds(self.trials, self.best, self.model.reach)
