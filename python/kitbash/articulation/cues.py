"""What speaks for and against an outline's being a door or a drawer."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.articulation.elevation import CELLS, Elevation
from kitbash.articulation.outlines import Seams, areas, likeness, overlaps
from kitbash.geometry.arrays import Floats
from kitbash.articulation.panel import RIM, Panel, quantile

# The log odds that each cue adds. They are a logistic regression on real furniture: see docs/articulate.md.
WEIGHTS = {'prior': -0.7, 'drawer box': 1.8, 'hollow': 0.4, 'board over a hollow': -0.4, 'layered': -0.5, 'bare slab': -0.3, 'dials': -0.0, 'sloped': -0.1, 'central handle': -0.2, 'bar': -0.2, 'tall handle': 1.6, 'whole side': -1.3, 'post': 0.0, 'handle': 1.3, 'many handles': -0.5, 'cut handle': -0.7, 'lip': 0.1, 'bumpy': -2.1, 'divided': -2.4, 'strip': -0.8, 'undrawn': -2.0, 'gaps': -1.0, 'silhouette': -0.4, 'open sides': 0.0, 'raised': 0.2, 'sunken': -1.1, 'uneven': 0.2, 'set back': -0.3, 'slab': 2.3, 'box': 0.3, 'symmetric': -1.0, 'narrow': -1.6, 'small': -2.0, 'plinth': -1.3, 'crown': -0.9, 'field': 0.6, 'twin': 0.2, 'twins': 0.5, 'bare twin': -0.1, 'handled row': 0.3, 'field of another': -0.3, 'part of a handled one': 0.2, 'holds a handled one': -0.0, 'holds two': -0.1, 'holds a raised one': -0.1, 'handles elsewhere': -0.8}


def cues(panels: list[Panel], seams: Seams, opposite: Elevation) -> dict[str, Floats]:
    """Each cue's strength, from 0 to 1, for each of the `panels` of one elevation."""
    rows = [_own_cues(panel, seams, opposite) for panel in panels]
    found = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    boxes = np.array([panel.outline for panel in panels])
    sizes, area, shared = boxes[:, 2:] - boxes[:, :2], areas(boxes), overlaps(boxes, boxes)
    whole = (found["divided"] < 0.5) & (found["gaps"] < 0.5)
    holds = (shared > 0.93 * area) & (area < 0.9 * area[:, None])  # the row holds the column
    apart = shared < 0.05 * area
    alike = np.abs(sizes[:, None] / sizes - 1) < 0.08
    aligned = np.abs(boxes[:, None, :2] - boxes[:, :2]) < 3
    handled = (found["handle"] > 0) & whole
    found["twin"] = (apart & alike.all(2) & aligned.any(2) & whole).any(1)
    found["twins"] = (apart & alike.all(2) & aligned.any(2) & whole).sum(1) > 1
    found["bare twin"] = found["twin"] & (found["handle"] == 0)
    found["handled row"] = (apart & (alike & aligned).any(2) & handled).any(1)
    found["field of another"] = (holds.T & whole & (found["silhouette"] < 1) & (area[:, None] > 0.35 * area)).any(1)
    found["part of a handled one"] = (holds.T & handled).any(1) & ~handled
    found["holds a handled one"] = (holds & handled).any(1)
    held = (holds & whole & (area > 0.15 * area[:, None])).astype(float)
    found["holds two"] = ((held @ (apart & alike.all(2))) * held).any(1)
    found["holds a raised one"] = (holds & whole & (found["raised"] > 0.6) & (area > 0.5 * area[:, None])).any(1)
    found["handles elsewhere"] = handled.any() & (found["handle"] == 0)
    return found


def _own_cues(panel: Panel, seams: Seams, opposite: Elevation) -> dict[str, float]:
    view, (left, bottom, right, top), (width, height) = panel.view, panel.cells, panel.size
    outer, grips = panel.rim(RIM), panel.grips
    steps, open_sides = panel.inner_rim - outer, outer < 0.5 * panel.face
    middle, margin, drawn = 0.0, 0.0, []
    for axis, low, high, start, end in ((0, left, right, bottom, top), (1, bottom, top, left, right)):
        lines = np.arange(low, high + 1)
        shares, inset = seams.share(axis, lines, start + 1, end), np.minimum(lines - low, high - lines)
        middle = max(middle, shares[inset > max(0.24 * (high - low), 4)].max(initial=0))
        margin = max(margin, shares[inset > max(0.06 * (high - low), 7)].max(initial=0))
        drawn += [shares[0], shares[-1]]
    # Seen from behind, a side panel or a through frame looks the same, and a front does not.
    mirrored = opposite.heights[::-1][panel.window][::2, ::2] - view.heights[panel.window][::2, ::2]
    solid = np.flatnonzero(view.heights.any(0))
    depth = np.inf if panel.piece is None else np.ptp(view.boxes[panel.piece, :, 2])
    whole_depth = view.depth
    body = view.heights[::4, ::4]
    return {
        "prior": 1,
        "drawer box": panel.has_box,
        "hollow": panel.hollow,
        "board over a hollow": panel.hollow * (panel.layers == 1),
        "layered": panel.layers > 1,
        "bare slab": depth < 0.25 * whole_depth and not len(grips) and panel.hollow < 0.5,
        "dials": len(grips) > 1
        and np.ptp((grips[:, 1] + grips[:, 3]) * height) > np.ptp((grips[:, 0] + grips[:, 2]) * width)
        and height > 2 * width,
        "sloped": min(np.abs(panel.inner_rim[:2] - panel.inner_rim[2:]).max() / 4, 1),
        "central handle": len(grips) > 0 and abs(grips[:, ::2].mean() - 0.5) < 0.04,
        "bar": len(grips) > 0
        and ((grips[0, 2:] - grips[0, :2]) * panel.size).max() > 3 * ((grips[0, 2:] - grips[0, :2]) * panel.size).min(),
        "tall handle": min((view.heights[panel.window].max() - panel.face) / 10, 1) * (len(grips) > 0),
        "whole side": width * height > 0.85 * np.count_nonzero(view.heights),
        "post": np.clip(np.log(height / width / 2.5) / 0.7, 0, 1),
        "handle": len(grips) > 0,
        "many handles": len(grips) > 2,
        "cut handle": len(grips) > 0 and (grips[0] % 1 == 0).any(),
        "lip": panel.proud.any() and not len(grips),
        "bumpy": min(panel.proud.mean() / 0.3, 1),
        "divided": np.clip((middle - 0.9) / 0.08, 0, 1),
        "strip": np.clip((margin - 0.93) / 0.06, 0, 1),
        "undrawn": np.clip((1 - min(drawn)) / 0.3, 0, 1),
        "gaps": np.clip(np.mean(view.heights[panel.window][::2, ::2] < 0.6 * panel.face) / 0.15, 0, 1),
        "silhouette": open_sides.sum() >= 4,
        "open sides": open_sides.mean(),
        "raised": np.mean((steps > 0.5) & ~open_sides) / max(np.mean(~open_sides), 0.25),
        "sunken": np.mean(steps < -0.5),
        "uneven": min(np.ptp(panel.inner_rim) / 6, 1),
        "set back": np.clip((quantile(body[body > 0], 0.9) - panel.face) / (0.3 * whole_depth), 0, 1)
        if body.any()
        else 1,
        "slab": depth < 0.25 * whole_depth,
        "box": 0.25 * whole_depth <= depth < 0.93 * whole_depth,
        "symmetric": np.mean(np.abs(mirrored) < 0.3) > 0.97,
        "narrow": np.clip(np.log(max(width / height / 2, height / width) / 2) / 1.2, 0, 1),
        "small": np.clip(np.log(0.3 * CELLS / np.sqrt(width * height)) / 1.5, 0, 1),
        "plinth": bottom - solid[0] < 4 and height < 0.2 * np.ptp(solid),
        "crown": solid[-1] - top < 3 and height < 0.25 * np.ptp(solid),
        "field": np.clip(panel.face - panel.levels[1], 0, 1),
    }
