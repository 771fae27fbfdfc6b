"""Boosted decision trees that turn cues into log odds. `bench/accuracy/fit_cues.py` fits them."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats, Ints

Cues = Mapping[str, Floats]  # a value for each of some cases


class Trees(NamedTuple):
    """Full binary trees of one depth. Node i has the children 2i + 1 and, for a cue above its threshold, 2i + 2."""

    cues: list[str]
    asked: Ints  # (trees, nodes): the cue that each node tests
    thresholds: Floats  # (trees, nodes)
    leaves: Floats  # (trees, nodes + 1)

    def odds(self, cues: Cues) -> Floats:
        values = np.column_stack([cues[name] for name in self.cues])
        trees, inner = np.arange(len(self.asked)), self.asked.shape[1]
        nodes = np.zeros((len(values), len(trees)), int)
        for _ in range(inner.bit_length()):
            above = np.take_along_axis(values, self.asked[trees, nodes], 1) > self.thresholds[trees, nodes]
            nodes = 2 * nodes + 1 + above
        return self.leaves[trees, nodes - inner].sum(1)

    def save(self, name: str) -> None:
        rows = [
            json.dumps([row.tolist() for row in tree], separators=(",", ":")) for tree in zip(*self[1:], strict=True)
        ]
        _file(name).write_text(f'{{"cues": {json.dumps(self.cues)},\n"trees": [\n' + ",\n".join(rows) + "\n]}\n")


@cache
def fitted(name: str) -> Trees:
    stored = json.loads(_file(name).read_text())
    return Trees(stored["cues"], *map(np.array, zip(*stored["trees"], strict=True)))


def _file(name: str) -> Path:
    return Path(__file__).parent / "fitted" / f"{name}_trees.json"
