"""The cues that bear on how a front moves: its handle, its knuckles, its shape, its neighbours and what is behind it.

Each possible motion is one case for the trees, and is measured from the edge that its hinge would be on: "near" is that
edge, "far" the opposite one, "away" the direction between them, and "aside" the direction along them.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.cutting.entry import Hinge
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import area_of, side_lengths
from kitbash.roles.front.finding.cues.face import LEVEL
from kitbash.roles.front.finding.cues.inside import measure_inside
from kitbash.roles.front.finding.cues.table import CueRow, tabulate
from kitbash.roles.front.finding.region import BOTTOM, EDGES, PROUD, RIGHT, RIM, TOP, Region
from kitbash.trees import Cues

MOTIONS: tuple[Hinge | None, ...] = ("left", "bottom", "right", "top", None)  # the hinge's side, or None to slide
BAND = 6  # cells on each side of an edge, within which the knuckles of its hinges lie
LITTLE_MASS = 10  # added to the divisor of a centre of mass, so that a faint relief counts as centred


def measure_motion_cues(region: Region, neighbours: Sequence[Region]) -> Cues:
    """A row for each of MOTIONS. `neighbours` are the other fronts of its wall."""
    inside: CueRow = {name: values[0] for name, values in measure_inside([region]).items()}
    shared_cues = _measure_shape(region, neighbours) | inside
    edge_cues = [
        _measure_handles(region, edge)
        | _measure_relief(region, edge)
        | _measure_knuckles(region, edge, "near")
        | _measure_knuckles(region, _opposite(edge), "far")
        | _measure_row(region, neighbours, edge)
        for edge in EDGES
    ]
    rows = []
    for hinge, edge in zip(MOTIONS, [*EDGES, BOTTOM], strict=True):  # a drawer is measured from its bottom edge
        kind: CueRow = {
            "slides": hinge is None,
            "upright": hinge in ("left", "right"),
            "on top": hinge == "top",
            "on right": hinge == "right",
        }
        rows.append(kind | shared_cues | edge_cues[edge])
    return tabulate(rows)


def _opposite(edge: int) -> int:
    return (edge + 2) % 4


def _turn_to_edge(cell_values: Floats, edge: int) -> Floats:
    """A map turned so that its first index runs away from `edge`."""
    turned = cell_values.T if edge in (BOTTOM, TOP) else cell_values
    return turned[::-1] if edge in (RIGHT, TOP) else turned


def _select_aligned(region: Region, neighbours: Sequence[Region], axis: int) -> list[Region]:
    """The `neighbours` that begin and end along `axis` where `region` does."""
    return [other for other in neighbours if np.abs(other.outline - region.outline)[:, axis].max() < 2 * RIM]


def _measure_shape(region: Region, neighbours: Sequence[Region]) -> CueRow:
    view = region.view
    width, height = region.size
    wall = view.bounds[:, :2]
    wall_height = side_lengths(wall)[1]
    return {
        "aspect": width / height,
        "height": height,
        "height share": height / wall_height,
        "height by depth": height / view.depth,
        "area share": width * height / area_of(wall),
        "level": (region.centre[1] - wall[0, 1]) / wall_height,
        "wall filled": view.filled_area / area_of(wall),
        "field": region.face - region.median_level,
        "seams within": view.seams.cells[region.window].mean(),
        "stacked": len(_select_aligned(region, neighbours, axis=0)),
        "handles": len(region.handles),
    }


def _measure_handles(region: Region, edge: int) -> CueRow:
    """A handle is far from the hinge, and often parallel to it. With no handle, a point in the middle stands in."""
    across = edge % 2
    along = 1 - across
    handles = region.handles if len(region.handles) else np.full((1, 2, 2), 0.5)
    away = 1 - handles[..., across] if edge in (RIGHT, TOP) else handles[..., across]
    aside = handles[..., along]
    length = np.ptp(aside[0]) * region.size[along]
    breadth = np.ptp(away[0]) * region.size[across]
    return {
        "handle away": away[0].mean(),
        "handles away": (away.min() + away.max()) / 2,
        "farthest handle": away.mean(1).max(),
        "nearest handle": away.mean(1).min(),
        "handle aside": abs((aside.min() + aside.max()) / 2 - 0.5),
        "handle along": np.ptp(aside[0]),
        "handle parallel": (length + 1) / (breadth + 1),
        "handle to edge": (1 - away[0].max()) * region.size[across],
    }


def _measure_relief(region: Region, edge: int) -> CueRow:
    """Where on the face its rises, recesses and seams lie. A sunken or a flush grip shows only in these."""
    rise = _turn_to_edge(region.heights, edge) - region.median_level
    masses = {
        "rise": np.maximum(rise - LEVEL, 0) ** 2,
        "recess": np.clip(-rise - LEVEL, 0, 5),
        "seams": _turn_to_edge(region.view.seams.cells[region.window].astype(float), edge),
    }
    away = np.linspace(-0.5, 0.5, rise.shape[0])
    aside = np.linspace(-0.5, 0.5, rise.shape[1])
    cues: CueRow = {}
    for name, mass in masses.items():
        total = mass.sum() + LITTLE_MASS
        cues[f"{name} away"] = mass.sum(1) @ away / total
        cues[f"{name} aside"] = abs(mass.sum(0) @ aside) / total
    return cues


def _measure_knuckles(region: Region, edge: int, name: str) -> CueRow:
    """Hinges show as bumps toward both ends of an edge, with none in its middle."""
    across = edge % 2
    line = region.edge_cells[edge]
    start, end = np.reshape(region.edge_cells, (2, 2))[:, 1 - across]
    band = _turn_to_edge(region.view.heights, across)[max(line - BAND, 0) : line + BAND + 1, start + 1 : end]
    above_line = band - np.median(band, axis=1, keepdims=True) > PROUD / 2
    above_face = band > region.face + PROUD / 2
    has_bump = (above_line & above_face).max(0)
    end_length = max(len(has_bump) * 2 // 5, 1)
    at_both_ends = has_bump[:end_length].any() and has_bump[-end_length:].any()
    return {
        f"{name} knuckles": at_both_ends and not has_bump[len(has_bump) // 2],
        f"{name} rise": np.clip(band.max() - region.face, -1, 20),
    }


def _measure_row(region: Region, neighbours: Sequence[Region], edge: int) -> CueRow:
    """Doors are mostly hinged toward the nearer end of their wall, and pairs open from the middle."""
    across = edge % 2
    along = 1 - across
    toward_edge = 1 if edge in (RIGHT, TOP) else -1
    margins = np.abs(region.edges - region.view.bounds[:, :2].ravel()) / region.size[across]
    row = _select_aligned(region, neighbours, along)
    near_count = sum(toward_edge * (other.centre - region.centre)[across] > 0 for other in row)
    is_in_pairs = len(row) % 2 == 1
    is_outer_edge_of_pair = near_count % 2 == 0
    return {
        "slender": region.size[along] / region.size[across],
        "near margin": margins[edge],
        "more margin beyond": round(margins[_opposite(edge)] - margins[edge], 2),
        "near fronts": near_count,
        "far fronts": len(row) - near_count,
        "paired": is_in_pairs * (1 if is_outer_edge_of_pair else -1),
    }
