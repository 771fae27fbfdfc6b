"""Boosted decision trees that turn cues into log odds. The scripts `bench/accuracy/fit_*.py` fit them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.native import call

Cues = Mapping[str, Floats]  # a value for each of some cases
FITTED = Path(__file__).with_name("fitted")


def probability(odds: ArrayLike) -> Floats:
    """The logistic function of log odds, in a form that cannot overflow."""
    return (1 + np.tanh(np.divide(odds, 2))) / 2


class Trees(NamedTuple):
    """Full binary trees of one depth. Node i has the children 2i + 1 and, for a cue above its threshold, 2i + 2."""

    cues: list[str]
    asked: Ints  # (trees, nodes): the cue that each node tests
    thresholds: Floats  # (trees, nodes)
    leaves: Floats  # (trees, nodes + 1)

    def odds(self, cues: Cues) -> Floats:
        cases = np.array([cues[name] for name in self.cues], float).T
        tables = (np.ascontiguousarray(table, float) for table in (self.thresholds, self.leaves, cases))
        return call(_core.sum_trees, np.ascontiguousarray(self.asked, np.int32), *tables)

    def save(self, name: str) -> None:
        (FITTED / f"{name}_trees.json").unlink(missing_ok=True)
        np.savez_compressed(
            FITTED / f"{name}.npz",
            cues=self.cues,
            asked=self.asked.astype(np.uint16),
            thresholds=self.thresholds.astype(np.float32),
            leaves=self.leaves.astype(np.float16),
        )


@cache
def fitted(name: str) -> Trees:
    if (text := FITTED / f"{name}_trees.json").exists():
        listed = json.loads(text.read_text())
        asked, thresholds, leaves = map(np.array, zip(*listed["trees"], strict=True))
        return Trees(listed["cues"], asked.astype(np.int32), thresholds, leaves)
    with np.load(FITTED / f"{name}.npz") as stored:
        asked = stored["asked"].astype(np.int32)
        return Trees(stored["cues"].tolist(), asked, stored["thresholds"].astype(float), stored["leaves"].astype(float))
