"""Part a panel between its handles. A scan loses the hairlines between flush fronts, but keeps a handle on each."""

from __future__ import annotations

import numpy as np

from kitbash.articulation.outlines import SHORTEST
from kitbash.articulation.panel import Panel

ALIKE = 0.25  # share by which the lengths of two handles of one set may differ
PAIR = 0.2  # of the width: handles this close together are on double doors
LONG = 4.0  # width over height, beyond which two handles side by side are taken for two drawers


def divided(panel: Panel) -> list[Panel]:
    """The fronts that a set of like handles implies, by cuts from edge to edge; else `panel` itself."""
    grips = panel.grips
    lengths = ((grips[:, 2:] - grips[:, :2]) * panel.size).max(1)
    if len(grips) < 2 or (np.abs(grips - 0.5) > 0.48).any() or np.ptp(lengths) > ALIKE * lengths.max():
        return [panel]
    for axis in (1, 0):
        ordered = grips[np.argsort(grips[:, axis])]
        ends, starts = np.maximum.accumulate(ordered[:-1, axis + 2]), ordered[1:, axis]
        for end, start in zip(ends[starts > ends], starts[starts > ends], strict=True):
            if axis == 0 and start - end > PAIR and len(grips) == 2 and not _are_two(panel):
                continue
            window = panel.window[axis]
            first, second = panel.outline.copy(), panel.outline.copy()
            first[axis + 2] = second[axis] = window.start - 0.5 + (end + start) / 2 * (window.stop - window.start)
            halves = Panel(panel.view, first), Panel(panel.view, second)
            if all(_could_open(half, panel) for half in halves):
                return [front for half in halves for front in divided(half)]
    return [panel]


def _are_two(panel: Panel) -> bool:
    """One drawer may have two knobs, but hardly two bars."""
    across, up = (panel.grips[0, 2:] - panel.grips[0, :2]) * panel.size
    return bool(across > 2 * up or panel.size[0] > LONG * panel.size[1])


def _could_open(half: Panel, whole: Panel) -> bool:
    large = np.hypot(*half.size) > SHORTEST and (half.size > whole.size * (0.28, 0.15)).all()
    return bool(large and half.is_solid and len(half.grips))
