"""From elements to a tree of rigid groups. Each branch of the tree is a part that may move."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.joints.elements import Elements
from kitbash.joints.groups import Groups
from kitbash.joints.model import JointModel
from kitbash.joints.moments import reduce_by
from kitbash.trees import Cues, Trees

SURELY_RIGID = (3.0, 2.0, 1.0, 0.2)  # log odds above which groups merge, in stages: the surest first
ROUNDS_BY_STAGE = 4


def rigid_odds(groups: Groups, rigid: Trees) -> Floats:
    """For each pair, the log odds that the two are of one rigid part."""
    rows = np.flatnonzero(smaller_first(groups))
    odds = np.zeros(len(groups.pairs))
    odds[rows] = rigid.odds({name: values[rows] for name, values in groups.pair_cues.items()})
    odds[groups.reverse[rows]] = odds[rows]
    return odds


def rigid_groups(elements: Elements, rigid: Trees) -> Groups:
    """An artist had a reason for each node, so nodes are left apart until their joints have been tried."""
    groups = Groups.apart(elements)
    return groups if elements.are_nodes else merge_rigid(groups, partial(rigid_odds, rigid=rigid))


def merge_rigid(groups: Groups, ask_odds: Callable[[Groups], Floats]) -> Groups:
    """Merge the groups that are fixed to each other. `ask_odds` gives the log odds of that for each pair.

    The odds are asked again after each round, since a pin and a bracket say less than the door and the post that
    they have become parts of.
    """
    odds = None
    for threshold in SURELY_RIGID:
        for _ in range(ROUNDS_BY_STAGE):
            if groups.count == 1:
                return groups
            odds = ask_odds(groups) if odds is None else odds
            into = _merge_targets(groups, odds, threshold)
            if (into == np.arange(groups.count)).all():
                break
            groups = groups.merged(into)
            odds = None
    return groups


def _merge_targets(groups: Groups, odds: Floats, threshold: float) -> Ints:
    """The group that each joins in one round. One that has joined another takes in no more, so no chain forms."""
    into = list(range(groups.count))
    has_grown = [False] * groups.count
    rows = np.flatnonzero((odds > threshold) & smaller_first(groups))
    best = reduce_by(groups.pairs[rows, 0], odds[rows], groups.count, np.maximum)
    rows = rows[odds[rows] == best[groups.pairs[rows, 0]]]
    for smaller, larger in groups.pairs[rows[np.argsort(-odds[rows], kind="stable")]].tolist():
        if into[smaller] == smaller and into[larger] == larger and not has_grown[smaller]:
            into[smaller] = larger
            has_grown[larger] = True
    return np.array(into)


def smaller_first(groups: Groups) -> Flags:
    """One of the two rows of each pair."""
    ranks = np.argsort(np.argsort(groups.areas, kind="stable"))
    return ranks[groups.pairs[:, 0]] < ranks[groups.pairs[:, 1]]


def root_cues(groups: Groups) -> Cues:
    cues = {name: np.full(groups.count, value, float) for name, value in groups.whole_cues.items()} | groups.cues
    for name in ("size", "neighbours", "level", "off_middle", "pieces", "foot"):
        cues[f"{name}_under_most"] = cues[name].max() - cues[name]
        cues[f"{name}_over_least"] = cues[name] - cues[name].min()
    firsts = groups.pairs[:, 0]
    for name in ("area_ratio", "rise", "first_overlap_0", "second_overlap_0"):
        cues[f"least_{name}"] = reduce_by(firsts, groups.pair_cues[name], groups.count, np.minimum)
        cues[f"most_{name}"] = reduce_by(firsts, groups.pair_cues[name], groups.count, np.maximum)
    return cues


def hanging_cues(groups: Groups, root: int) -> Cues:
    """For each pair, the cues of whether the first hangs from the second."""
    firsts, seconds = groups.pairs.T
    hops = np.full(groups.count, float(groups.count))
    hops[root] = 0
    while (hops[seconds] + 1 < hops[firsts]).any():
        np.minimum.at(hops, firsts, hops[seconds] + 1)
    distances = np.linalg.norm(groups.moments.centres - groups.moments.centres[root], axis=1)
    on_root = np.bincount(firsts, groups.pair_cues["first_share"] * (seconds == root), groups.count)
    return groups.pair_cues | {
        "first_hops": hops[firsts],
        "second_hops": hops[seconds],
        "more_hops": hops[firsts] - hops[seconds],
        "farther": distances[firsts] - distances[seconds],
        "first_on_root": on_root[firsts],
        "second_on_root": on_root[seconds],
    }


@dataclass(frozen=True, eq=False)
class Hierarchy:
    groups: Groups
    order: list[int]  # of the groups, each after the one that it hangs from
    rows: Ints  # for each group but the root, its pair with that one
    cues: Cues  # of each pair, with what the model made of it

    @staticmethod
    def likeliest(
        groups: Groups, model: JointModel, root_evidence: Floats | float = 0.0, pair_evidence: Floats | float = 0.0
    ) -> Hierarchy:
        """The evidence adds to the log odds that each group is the root, and that each pair hangs that way round."""
        root_odds = model.root.odds(root_cues(groups)) + root_evidence
        runner_up, root = np.argsort(root_odds, kind="stable")[-2:].tolist()
        cues = hanging_cues(groups, root)
        odds = model.hangs.odds(cues) + pair_evidence
        firsts = groups.pairs[:, 0]
        regrets = reduce_by(firsts, odds, groups.count, np.maximum)[firsts] - odds
        opinions = {
            "root_margin": np.full(len(odds), root_odds[root] - root_odds[runner_up]),
            "hanging_odds": odds,
            "hanging_regret": regrets,
            "rigid_odds": rigid_odds(groups, model.rigid),
        }
        return Hierarchy(groups, *_grow_tree(groups, root, regrets.tolist()), {**cues, **opinions})

    def setting(self, group: int) -> dict[str, float]:
        """The cues of a group and the one that it hangs from."""
        return {name: float(values[self.rows[group]]) for name, values in self.cues.items()}

    def parent(self, group: int) -> int:
        return int(self.groups.pairs[self.rows[group], 1])

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.order]
        for group in self.order[1:]:
            children[self.parent(group)].append(group)
        return children

    @cached_property
    def below(self) -> Flags:
        """Whether each group (column) is, or hangs at some depth from, each group (row)."""
        below = np.eye(self.groups.count, dtype=bool)
        for group in self.order[:0:-1]:
            below[self.parent(group)] |= below[group]
        return below


def _grow_tree(groups: Groups, root: int, regrets: list[float]) -> tuple[list[int], Ints]:
    """Always take the pair of least regret, so that a group waits for the one that it would rather hang from."""
    firsts, seconds = groups.pairs.T
    rows = np.full(groups.count, -1)
    reached: dict[int, None] = {}
    waiting = [(0.0, root, -1)]
    while waiting:
        _, group, row = heapq.heappop(waiting)
        if group in reached:
            continue
        reached[group] = None
        rows[group] = row
        for onward in np.flatnonzero(seconds == group).tolist():
            heapq.heappush(waiting, (regrets[onward], int(firsts[onward]), onward))
    return list(reached), rows
