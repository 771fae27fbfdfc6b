"""Fit boosted trees with LightGBM, and copy them into the product's form."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import lightgbm
import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats
from kitbash.trees import Cues, Trees

SETTINGS = {
    "objective": "cross_entropy",
    "learning_rate": 0.12,
    "feature_fraction": 0.25,
    "min_data_in_leaf": 15,
    "lambda_l2": 5.0,
    "max_bin": 63,
    "use_missing": False,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}


@dataclass
class Cases:
    """Cues with a label from 0 to 1 and a weight, gathered in batches."""

    names: list[str] = field(default_factory=list)
    tables: list[Floats] = field(default_factory=list)
    labels: list[Floats] = field(default_factory=list)
    weights: list[Floats] = field(default_factory=list)
    folds: list[int] = field(default_factory=list)

    def add(
        self, cues: Cues, labels: ArrayLike, weights: Floats | float = 1.0, rows: Any = slice(None), fold: int = 0
    ) -> None:
        """Only the `rows` are kept."""
        labels = np.asarray(labels, float)
        self.names = self.names or list(cues)
        self.tables.append(np.array([cues[name] for name in self.names], np.float32).T[rows])
        self.labels.append(labels[rows])
        self.weights.append(np.broadcast_to(weights, len(labels))[rows])
        self.folds.append(fold)

    def without(self, fold: int | None) -> Cases:
        kept = [other != fold for other in self.folds]
        columns = (self.tables, self.labels, self.weights, self.folds)
        return Cases(self.names, *(list(compress(column, kept)) for column in columns))


def boost(cases: Cases, rounds: int, depth: int, **settings: Any) -> Trees:
    table = np.concatenate(cases.tables)
    data = lightgbm.Dataset(table, np.concatenate(cases.labels), weight=np.concatenate(cases.weights))
    grown = lightgbm.train(SETTINGS | {"max_depth": depth} | settings, data, rounds).dump_model()["tree_info"]
    inner = 2**depth - 1
    asked = np.zeros((len(grown), inner), np.int32)
    values = np.zeros((len(grown), 2 * inner + 1))

    def copy(tree: int, index: int, node: dict[str, Any]) -> None:
        """A leaf above the last level is repeated below it. Numbers are rounded, so that the file is small."""
        if index >= inner:
            values[tree, index] = round(node["leaf_value"] * 512) / 512
            return
        asked[tree, index] = node.get("split_feature", 0)
        values[tree, index] = float(f"{node.get('threshold', 0):.5g}")
        copy(tree, 2 * index + 1, node.get("left_child", node))
        copy(tree, 2 * index + 2, node.get("right_child", node))

    for tree, info in enumerate(grown):
        copy(tree, 0, info["tree_structure"])
    used, asked = np.unique(asked, return_inverse=True)
    names = [cases.names[cue] for cue in used]
    return Trees(names, asked.reshape(len(grown), inner).astype(np.int32), values[:, :inner], values[:, inner:])
