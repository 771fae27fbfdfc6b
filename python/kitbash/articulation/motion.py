"""How a front moves, from its handle, its shape, its neighbours and what is behind it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kitbash.articulation.entry import Hinge
from kitbash.articulation.panel import Panel
from kitbash.geometry.arrays import Flags

OFF_CENTRE = 0.13  # of a side: a handle that is farther from the middle marks the edge that opens
WIDE = 1.25  # width over height, above which a front with a central handle is a drawer
FLAP = 0.4  # of the mesh's height: a drawer is seldom this tall, and an oven's door seldom less


class Motion(NamedTuple):
    hinge: Hinge | None  # None for a drawer
    doubt: str = ""


def motion_of(panel: Panel, others: Sequence[Panel]) -> Motion:
    """`others` are the other fronts of its side."""
    (width, height), grips = panel.size, panel.grips
    tall = height / np.ptp(panel.view.bounds[:, 1])
    if panel.has_box:
        return Motion(None)
    if not len(grips):
        if width < WIDE * height and (side := _away_from_twin(panel, others)):
            return Motion(side)
        if width > WIDE * height and (tall < FLAP or others):
            return Motion(None, "it has no handle, so that it slides is a guess")
        side = "bottom" if width > 2 * height else _nearer_end(panel)
        return Motion(side, "it has no handle, so the side of its hinge is a guess")
    edges: dict[Hinge, Flags] = {"left": grips[:, 0] < 0.02, "right": grips[:, 2] > 0.98}
    for side, edge in edges.items():
        if (edge & (grips[:, 3] < 0.4)).any() and (edge & (grips[:, 1] > 0.6)).any():  # the hinges themselves
            return Motion(side)
    low, high = grips[:, :2].min(0), grips[:, 2:].max(0)
    if len(grips) > 1 and np.ptp(grips[:, 1] + grips[:, 3]) > 0.2:  # ornaments, and not a pair of knobs
        low, high = grips[0, :2], grips[0, 2:]
    (x, y), (across, up) = (low + high) / 2 - 0.5, (high - low) * panel.size
    if abs(x) > OFF_CENTRE:
        return Motion("left" if x > 0 else "right")
    upright = height > 2 * width or (width < WIDE * height and tall > 1.5 * FLAP and abs(y) < 2 * OFF_CENTRE)
    if up > 2 * across or (upright and tall > FLAP):
        side = _away_from_twin(panel, others) or ("left" if x > -0.02 else "right")
        return Motion(side, "its handle is in the middle, so the side of its hinge is a guess")
    if y < -2 * OFF_CENTRE:
        return Motion("top")
    if y > 1.5 * OFF_CENTRE and across > 0.6 * width and tall > FLAP / 2:
        return Motion("bottom", "" if tall > FLAP else "it may be a deep drawer, and not a flap")
    if y > 1.5 * OFF_CENTRE and tall > FLAP and not any(_stacked(panel, other) for other in others):
        return Motion("bottom")
    return Motion(None)


def _stacked(panel: Panel, other: Panel) -> bool:
    """Whether the two are in one column, with handles of one length."""
    if not len(other.grips) or np.abs(panel.outline - other.outline)[::2].max() > 3:
        return False
    lengths = [own.grips[0, 2] - own.grips[0, 0] for own in (panel, other)]
    return bool(abs(lengths[0] - lengths[1]) < 0.05)


def _away_from_twin(panel: Panel, others: Sequence[Panel]) -> Hinge | None:
    """Double doors open from the middle."""
    row = [other for other in others if np.abs(other.outline - panel.outline)[1::2].max() < 4]
    if len(row) % 2 == 0:
        return None
    return "right" if sum(other.centre[0] < panel.centre[0] for other in row) % 2 else "left"


def _nearer_end(panel: Panel) -> Hinge:
    return "right" if panel.centre[0] > 0.52 * len(panel.view.heights) else "left"
