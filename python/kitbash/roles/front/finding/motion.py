"""What bears on how a front moves: its handle, its knuckles, its shape, its neighbours and what is behind it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.cutting.entry import Hinge
from kitbash.geometry.arrays import Floats
from kitbash.roles.front.finding.cues import Measures, inside, table
from kitbash.roles.front.finding.region import PROUD, RIM, Region
from kitbash.trees import Cues

MOTIONS: tuple[Hinge | None, ...] = ("left", "bottom", "right", "top", None)  # the hinge's side, or None to slide
BAND = 6  # cells on each side of an edge, within which the knuckles of its hinges lie


def motion_cues(panel: Region, others: Sequence[Region]) -> Cues:
    """For each of `MOTIONS`. `others` are the other fronts of its side. A drawer is measured from its bottom edge."""
    shared = dict((*_shape(panel, others), *inside(panel)))
    edges = [dict((*_handle(panel, edge), *_relief(panel, edge), *_beside(panel, others, edge))) for edge in range(4)]
    return table(
        [
            {
                "slides": hinge is None,
                "upright": hinge in ("left", "right"),
                "on top": hinge == "top",
                "on right": hinge == "right",
            }
            | shared
            | edge
            for hinge, edge in zip(MOTIONS, [*edges, edges[1]], strict=True)
        ]
    )


def _from_edge(values: Floats, edge: int) -> Floats:
    """A map turned so that its first index runs away from `edge`."""
    return (values.T if edge % 2 else values)[:: -1 if edge > 1 else 1]


def _shape(panel: Region, others: Sequence[Region]) -> Measures:
    (width, height), (low, high) = panel.size, panel.view.bounds
    yield "aspect", width / height
    yield "height", height
    yield "height share", height / (high - low)[1]
    yield "height by depth", height / panel.view.depth
    yield "area share", width * height / (high - low)[:2].prod()
    yield "level", (panel.centre[1] - low[1]) / (high - low)[1]
    yield "wall filled", np.count_nonzero(panel.view.heights) / (high - low)[:2].prod()
    yield "field", panel.face - panel.levels[1]
    yield "seams within", panel.view.seams.any[panel.window].mean()
    yield "stacked", sum(np.abs(panel.outline - other.outline)[::2].max() < 2 * RIM for other in others)
    yield "handles", len(panel.grips)


def _handle(panel: Region, edge: int) -> Measures:
    axis, found = edge % 2, len(panel.grips) > 0
    grips = panel.grips if found else np.full((1, 4), 0.5)
    away, along = 1 - grips[:, axis::2] if edge > 1 else grips[:, axis::2], grips[:, 1 - axis :: 2]
    yield "handle away", away[0].mean()
    yield "handles away", (away.min() + away.max()) / 2
    yield "farthest handle", away.mean(1).max()
    yield "nearest handle", away.mean(1).min()
    yield "handle aside", abs((along.min() + along.max()) / 2 - 0.5)
    yield "handle along", np.ptp(along[0])
    yield "handle parallel", (np.ptp(along[0]) * panel.size[1 - axis] + 1) / (np.ptp(away[0]) * panel.size[axis] + 1)
    yield "handle to edge", (1 - away[0].max()) * panel.size[axis]


def _relief(panel: Region, edge: int) -> Measures:
    view = panel.view
    rise = _from_edge(view.heights[panel.window], edge) - panel.levels[1]
    seams = _from_edge(view.seams.any[panel.window] * 1.0, edge)
    places = np.linspace(-0.5, 0.5, len(rise))
    for name, mass in (
        ("rise", np.maximum(rise - 0.3, 0) ** 2),
        ("recess", np.clip(-rise - 0.3, 0, 5)),
        ("seams", seams),
    ):
        yield f"{name} away", mass.sum(1) @ places / (mass.sum() + 10)
        yield f"{name} aside", abs(mass.sum(0) @ np.linspace(-0.5, 0.5, mass.shape[1])) / (mass.sum() + 10)
    for name, own in (("near", edge), ("far", edge ^ 2)):
        line, (start, end) = panel.cells[own], panel.cells[1 - own % 2 :: 2]
        band = _from_edge(view.heights, own % 2)[max(line - BAND, 0) : line + BAND + 1, start + 1 : end]
        bumps = (band - np.median(band, axis=1, keepdims=True) > PROUD / 2) & (band > panel.face + PROUD / 2)
        marked, third = bumps.max(0), max(band.shape[1] * 2 // 5, 1)
        yield f"{name} knuckles", marked[:third].any() and marked[-third:].any() and not marked[len(marked) // 2]
        yield f"{name} rise", np.clip(band.max() - panel.face, -1, 20)


def _beside(panel: Region, others: Sequence[Region], edge: int) -> Measures:
    axis, sign = edge % 2, 1 if edge > 1 else -1
    margins = np.abs(panel.outline - panel.view.bounds[:, :2].ravel()) / panel.size[axis]
    row = [other for other in others if np.abs(other.outline - panel.outline)[1 - axis :: 2].max() < 2 * RIM]
    near = sum(sign * (other.centre - panel.centre)[axis] > 0 for other in row)
    yield "slender", panel.size[1 - axis] / panel.size[axis]
    yield "near margin", margins[edge]
    yield "more margin beyond", round(margins[edge ^ 2] - margins[edge], 2)
    yield "near fronts", near
    yield "far fronts", len(row) - near
    yield "paired", len(row) % 2 * (1 - 2 * (near % 2))  # double doors open from the middle
