"""What the mesh has already of a drawer's box: all of it, or an underside that shows. Lengths are in cells."""

from __future__ import annotations

import numpy as np

from kitbash.cutting import sheets
from kitbash.features.cavities import HIGH_Y, HIGH_Z, is_open_only
from kitbash.features.elevation import FAR
from kitbash.features.pieces import WHOLE
from kitbash.geometry.arrays import Flags, Floats, Ints, true_runs
from kitbash.geometry.transforms import unit
from kitbash.roles.front.finding.region import Region

SHORTEST = 0.2  # of the mesh's depth: a shorter underside is a rail's
NARROWEST = 0.55  # of the front's width: the rest may lie on runners
BEHIND = 6  # a piece of the box begins within this much of the front
CLOSE = 0.3  # by which an underside is taken beyond where it shows
DOWNWARD = unit(np.array([(0, -1.0, 0), (1, -1, 0), (-1, -1, 0), (0, -1, 1), (0, -1, -1)]))


def box_pieces(panel: Region, within: Flags, handles: Flags, back: float) -> Flags | None:
    """Those of the pieces `within` the front's outline that make a box with it, if any do.

    The whole that it is the face of is tried first, since a rail or a runner may lie within the outline too.
    """
    low, high = panel.view.boxes[:, 0], panel.view.boxes[:, 1]
    behind = within & (low[:, 2] > 2) & (high[:, 2] > back - BEHIND)
    options = [behind | (within & (low[:, 2] > low[behind, 2].min(initial=FAR) - 1))]
    whole = np.bincount(panel.shown[:, WHOLE], minlength=1).argmax()
    if panel.piece is not None and within[whole] and not panel.holds(panel.view.bounds):
        inner = (low > low[whole] + 0.1).all(1) & (high < high[whole] - 0.1)[:, :2].all(1)
        options.insert(0, inner | handles | (np.arange(len(low)) == whole))
    return next((pieces for pieces in options if _is_box(panel, pieces, back)), None)


def underslung(panel: Region, back: float) -> Floats | None:
    """The bounds (2, 3) of a box that shows from below, as under a table.

    A surface that lies across the drawer's way is no floor of the body's. It must be the drawer's own.
    """
    view, (left, bottom, right, top) = panel.view, panel.outline
    xs, zs = np.arange(left, right, 0.5), np.arange(back, 0, -0.5)

    def underside(x: Floats | float, z: Floats | float) -> tuple[Floats, Flags]:
        rise = view.hit(np.stack(np.broadcast_arrays(x, bottom - CLOSE, z), axis=-1), (0, 1, 0))[0]
        return bottom - CLOSE + rise, rise < (top - bottom) / 2

    heights, shows = underside(panel.centre[0] + np.array([[-0.2], [0], [0.2]]) * panel.size[0], zs)
    start, end = _run(shows.max(0), np.flatnonzero(zs < back - SHORTEST * view.depth)[:1])
    if end - start < 2 * SHORTEST * view.depth or zs[end - 1] < 2:
        return None
    middle = zs[(start + end) // 2]
    across, level = underside(xs, middle)
    first, last = _run(level, np.array([len(xs) // 2]))
    spots = np.column_stack(
        [np.full(9, panel.centre[0]), np.full(9, bottom - CLOSE), np.linspace(zs[start], zs[end - 1], 9)]
    )
    if last - first < NARROWEST * len(xs) or np.isinf(view.hit(spots[:, None], DOWNWARD)[0]).any(1).mean() < 0.3:
        return None
    floor = min(across[first:last].min(), heights[:, start:end][shows[:, start:end]].min())
    flanks = view.hit([(-FAR, panel.centre[1], middle), (FAR, panel.centre[1], middle)], [(1, 0, 0), (-1, 0, 0)])[0]
    if flanks[0] - FAR > xs[first] - 1.5 and FAR - flanks[1] < xs[last - 1] + 1.5:  # it is all of the body
        return None
    low = max(xs[first] - 0.5 - CLOSE, left), floor - CLOSE / 3, zs[end - 1] - 0.5 - CLOSE
    return np.array([low, (min(xs[last - 1] + 0.5 + CLOSE, right), top - CLOSE, back)])


def _run(flags: Flags, at: Ints) -> tuple[int, int]:
    """The ends of the run of `flags` that holds the one index in `at`; empty if there is none."""
    runs = true_runs(flags).tolist()
    return next(((start, end) for start, end in runs if ((start <= at) & (at < end)).any()), (0, 0))


def _is_box(panel: Region, pieces: Flags, back: float) -> bool:
    """Whether `pieces` make a floor and three walls behind the front, and no ceiling, at any of a few heights."""
    if not pieces.any():
        return False
    view = panel.view
    starts = sheets.at(panel.centre + np.outer((-0.1, 0.1, 0.3), (0, panel.size[1])), back - 0.15 * view.depth)
    walls = view.walls_about(view.pieces.mesh(pieces), starts)
    walls[:, HIGH_Z] = 0  # the front itself may not be among the pieces
    return bool(is_open_only(walls, HIGH_Y).any())
