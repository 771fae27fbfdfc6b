"""The cues of one case are a row, and the trees take a table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.geometry.arrays import Floats

CueRow = dict[str, float | np.number | np.bool_ | Floats]  # each value is a scalar


def tabulate(rows: Sequence[CueRow]) -> dict[str, Floats]:
    return {name: np.array([row[name] for row in rows], float) for name in rows[0]}
