"""Cues from how the mesh is put together: a front is often a thin piece of its own, or a few that fill its outline."""

from __future__ import annotations

import numpy as np

from kitbash.features.outlines import SPREAD
from kitbash.features.pieces import PATCH, WHOLE
from kitbash.geometry.arrays import Flags, Ints
from kitbash.geometry.rectangles import iou
from kitbash.roles.front.finding.behind import is_plate_on_wall
from kitbash.roles.front.finding.cues.table import CueRow
from kitbash.roles.front.finding.region import PROUD, Region


def measure_pieces(region: Region) -> CueRow:
    view = region.view
    backs, fronts = view.boxes[..., 2].T
    at_face = region.holds(view.boxes) & (fronts > region.low_level - 0.5)
    is_thin = backs > region.face - 0.2 * view.depth
    stands_on_face = (fronts > region.face + PROUD) & (backs > region.low_level - 1.5)
    return {
        **_measure_shown(region, "whole", region.shown_pieces[:, WHOLE]),
        **_measure_shown(region, "patch", region.shown_pieces[:, PATCH]),
        **_measure_group(region, "group", at_face),
        **_measure_group(region, "thin group", at_face & is_thin),
        "loose handle": (at_face & stands_on_face).any(),
        "one skin": view.pieces.count == 1,
        "plate": is_plate_on_wall(region),
    }


def _measure_shown(region: Region, kind: str, shown: Ints) -> CueRow:
    """`shown` has the piece of one `kind` that shows at each point of the region."""
    pieces, counts = np.unique(shown, return_counts=True)
    boxes = region.view.boxes[pieces]
    depths = boxes[:, 1, 2] - boxes[:, 0, 2]
    is_within = region.holds(boxes)
    is_thin = depths < 0.25 * region.view.depth
    overlaps = iou(region.outline, boxes[..., :2])
    best_overlap = overlaps.max(initial=0)
    return {
        f"own {kind}": counts[is_within].sum() / len(SPREAD),
        f"own thin {kind}": counts[is_within & is_thin].sum() / len(SPREAD),
        f"like {kind}": best_overlap,
        f"{kind} depth": depths[overlaps.argmax()] if best_overlap > 0.8 else -1,
        f"main {kind}": counts.max(initial=0) / len(SPREAD),
    }


def _measure_group(region: Region, name: str, members: Flags) -> CueRow:
    """How well the bounds of several pieces together match the region."""
    boxes = region.view.boxes[members]
    extent = boxes[:, 1].max(0) - boxes[:, 0].min(0) if members.any() else np.zeros(3)
    return {
        f"{name} fills": (extent[:2] / region.size).prod(),
        f"{name} depth": extent[2] / region.view.depth,
    }
