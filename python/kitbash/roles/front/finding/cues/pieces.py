"""Cues from how the mesh is put together: a front is often a thin piece of its own, or a few that fill its outline."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.features.elevation import Elevation
from kitbash.features.outlines import SPREAD
from kitbash.features.pieces import PATCH, WHOLE
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.rectangles import iou
from kitbash.roles.front.finding.behind import is_plate_on_wall
from kitbash.roles.front.finding.cues.table import CueRow
from kitbash.roles.front.finding.region import PROUD, Region, lie_within


def measure_pieces(region: Region) -> CueRow:
    view = region.view
    backs, fronts = view.boxes[..., 2].T
    at_face = region.holds(view.boxes) & (fronts > region.low_level - 0.5)
    is_thin = backs > region.face - 0.2 * view.depth
    stands_on_face = (fronts > region.face + PROUD) & (backs > region.low_level - 1.5)
    return {
        **_measure_group(region, "group", at_face),
        **_measure_group(region, "thin group", at_face & is_thin),
        "loose handle": (at_face & stands_on_face).any(),
        "one skin": view.pieces.count == 1,
        "plate": is_plate_on_wall(region),
    }


def measure_shown(regions: Sequence[Region]) -> dict[str, Floats]:
    """Of the pieces that show at points spread over each of the regions of one view."""
    shown = np.full((len(regions), len(SPREAD), 2), -1)
    for row, region in zip(shown, regions, strict=True):
        row[: len(region.shown_pieces)] = region.shown_pieces
    shown.sort(axis=1)  # of two pieces that match an outline as well, the first counts
    view = regions[0].view
    outlines = np.array([region.outline for region in regions])[:, None]
    wholes = _measure_kind(view, outlines, "whole", shown[..., WHOLE])
    return wholes | _measure_kind(view, outlines, "patch", shown[..., PATCH])


def _measure_kind(view: Elevation, outlines: Floats, kind: str, shown: Ints) -> dict[str, Floats]:
    """`shown` (n, k) has the piece of one `kind` at each point of the `outlines` (n, 1, 2, 2), or -1 for none."""
    is_met = shown >= 0
    boxes = view.boxes[shown]
    depths = boxes[..., 1, 2] - boxes[..., 0, 2]
    is_within = is_met & lie_within(boxes, outlines)
    overlaps = is_met * iou(outlines, boxes[..., :2])
    best_depths = depths[np.arange(len(shown)), overlaps.argmax(1)]
    shares = (shown[:, :, None] == shown[:, None]).mean(2)
    return {
        f"own {kind}": is_within.mean(1),
        f"own thin {kind}": (is_within & (depths < 0.25 * view.depth)).mean(1),
        f"like {kind}": overlaps.max(1),
        f"{kind} depth": np.where(overlaps.max(1) > 0.8, best_depths, -1),
        f"main {kind}": (is_met * shares).max(1),
    }


def _measure_group(region: Region, name: str, members: Flags) -> CueRow:
    """How well the bounds of several pieces together match the region."""
    boxes = region.view.boxes[members]
    extent = boxes[:, 1].max(0) - boxes[:, 0].min(0) if members.any() else np.zeros(3)
    return {
        f"{name} fills": (extent[:2] / region.size).prod(),
        f"{name} depth": extent[2] / region.view.depth,
    }
