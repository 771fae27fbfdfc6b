"""What speaks for and against a panel's being a door or a drawer."""

from __future__ import annotations

import numpy as np

from kitbash.articulation.elevation import CELLS, Elevation
from kitbash.articulation.outlines import Seams, areas, overlaps
from kitbash.articulation.panel import RIM, Panel
from kitbash.geometry.arrays import Floats

# The log odds that each cue adds at full strength, from a logistic regression on real objects (docs/articulate.md).
WEIGHTS = {
    "prior": -0.9,
    "slab": 2.3,  # a thin piece has this outline
    "drawer box": 1.6,
    "handle": 1.1,
    "tall handle": 1.7,
    "many handles": -0.4,
    "cut handle": -0.6,  # the outline runs through it
    "handles elsewhere": -0.5,  # other panels have one, and this has none
    "field": 0.9,  # a frame round a sunken middle
    "twins": 0.6,  # two more of its size are in line with it
    "handled row": 0.4,
    "bumpy": -1.9,
    "divided": -2.2,  # a seam crosses its middle from edge to edge
    "strip": -0.8,  # or crosses it anywhere
    "undrawn": -1.8,  # part of the outline is no seam
    "gaps": -0.8,  # one can see into it
    "curved": -1.1,
    "open behind": -0.7,  # no walls stand round the space behind it
    "no box": -1.1,  # little of the whole mesh is square
    "sunken": -1.1,
    "silhouette": -0.3,
    "whole side": -1.1,
    "symmetric": -1.0,  # the opposite side looks the same there
    "narrow": -1.4,
    "small": -1.7,
    "plinth": -1.3,
    "crown": -0.8,
    # Those objects have too few of these two to fit them. Each is set to cancel the slab and any handle.
    "plate": -3.5,  # it has no handle, and lies on an unbroken wall
    "dials": -5.0,
}


def cues(panels: list[Panel], seams: Seams, opposite: Elevation) -> dict[str, Floats]:
    """Each cue's strength, from 0 to 1, for each of the `panels` of one elevation."""
    rows = [_handle_cues(panel) | _seam_cues(panel, seams) | _shape_cues(panel, opposite) for panel in panels]
    found = {name: np.clip(np.array([row[name] for row in rows], float), 0, 1) for name in rows[0]}
    boxes = np.array([panel.outline for panel in panels])
    sizes, whole = boxes[:, 2:] - boxes[:, :2], (found["divided"] < 0.5) & (found["gaps"] < 0.5)
    others = (overlaps(boxes, boxes) < 0.05 * areas(boxes)) & whole
    alike, aligned = np.abs(sizes[:, None] / sizes - 1) < 0.08, np.abs(boxes[:, None, :2] - boxes[:, :2]) < RIM
    handled = (found["handle"] > 0) & whole
    found["prior"] = np.ones(len(panels))
    found["twins"] = (others & alike.all(2) & aligned.any(2)).sum(1) > 1
    found["handled row"] = (others & (alike & aligned).any(2) & handled).any(1)
    found["handles elsewhere"] = handled.any() * (1 - found["handle"])
    return found


def _handle_cues(panel: Panel) -> dict[str, float]:
    grips, (width, height) = panel.grips, panel.size
    sides = (grips[:, 2:] - grips[:, :2]) * panel.size
    dials = np.count_nonzero((sides.max(1) < 1.6 * sides.min(1)) & (sides.min(1) > 0.2 * min(width, height)))
    return {
        "handle": len(grips),
        "tall handle": len(grips) and (panel.view.heights[panel.window].max() - panel.face) / 10,
        "many handles": len(grips) > 2,
        "cut handle": (grips[:1] % 1 == 0).sum(),
        "bumpy": panel.proud.mean() / 0.3,
        "dials": dials > (1 if height > width else 2),  # a wide drawer may have two knobs
        "plate": not len(grips) and panel.lies_on_a_wall,
    }


def _seam_cues(panel: Panel, seams: Seams) -> dict[str, float]:
    left, bottom, right, top = panel.cells
    middle, margin, drawn = 0.0, 0.0, 1.0
    for axis, low, high, start, end in ((0, left, right, bottom, top), (1, bottom, top, left, right)):
        lines = np.arange(low, high + 1)
        shares, inset = seams.share(axis, lines, start + 1, end), np.minimum(lines - low, high - lines)
        middle = max(middle, shares[inset > max(0.24 * (high - low), 4)].max(initial=0))
        margin = max(margin, shares[inset > max(0.06 * (high - low), 7)].max(initial=0))
        drawn = min(drawn, shares[0], shares[-1])
    return {"divided": (middle - 0.9) / 0.08, "strip": (margin - 0.93) / 0.06, "undrawn": (1 - drawn) / 0.3}


def _shape_cues(panel: Panel, opposite: Elevation) -> dict[str, float]:
    view, (width, height), outer = panel.view, panel.size, panel.rim(RIM)
    heights, behind = view.heights[panel.window][::2, ::2], opposite.heights[::-1][panel.window][::2, ::2]
    (floor, ceiling), inside = view.bounds[:, 1], [*panel.centre, panel.face - 0.3 * view.depth]
    return {
        "slab": panel.piece is not None and np.ptp(view.boxes[panel.piece, :, 2]) < 0.25 * view.depth,
        "drawer box": panel.has_box,
        "field": panel.face - panel.levels[1],
        "curved": (np.hypot(np.diff(heights, axis=0)[:, 1:], np.diff(heights, axis=1)[1:]) > 0.1).sum() / heights.size,
        "open behind": np.isinf(view.hit(inside, np.vstack([np.eye(3)[:2], -np.eye(3)[:2]]))[0]).mean() * 2,
        "no box": (0.8 - view.pieces.squareness) / 0.5,
        "gaps": (heights < 0.6 * panel.face).mean() / 0.15,
        "sunken": (panel.inner_rim < outer - 0.5).mean(),
        "silhouette": float((outer < 0.5 * panel.face).all()),
        "whole side": width * height > 0.85 * np.count_nonzero(view.heights),
        "symmetric": (np.abs(behind - heights) < 0.3).mean() > 0.97,
        "narrow": np.log(max(width / height / 2, height / width) / 2) / 1.2,
        "small": np.log(0.3 * CELLS / np.sqrt(width * height)) / 1.5,
        "plinth": panel.outline[1] - floor < 4 and height < 0.2 * (ceiling - floor),
        "crown": ceiling - panel.outline[3] < 3 and height < 0.25 * (ceiling - floor),
    }
