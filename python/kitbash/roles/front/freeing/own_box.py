"""What the mesh has already of a drawer's box: all of it, or an underside that shows. Lengths are in cells."""

from __future__ import annotations

import numpy as np

from kitbash.cutting import sheets
from kitbash.features.cavities import HIGH_Y, HIGH_Z, is_open_only
from kitbash.features.elevation import FAR, LEFTWARD, RIGHTWARD, UPWARD
from kitbash.features.pieces import PATCH, WHOLE
from kitbash.geometry.arrays import Flags, Floats, true_runs
from kitbash.geometry.transforms import unit
from kitbash.roles.front.finding.behind import has_drawer_box
from kitbash.roles.front.finding.region import STRAY, Region

BEHIND = 6  # a piece of the box begins within this much of the front
BACK_WALL = 2  # what comes this near the back of the mesh is the body's
SHORTEST = 0.2  # of the mesh's depth: a shorter underside is a rail's
NARROWEST = 0.55  # of the front's width: the rest may lie on runners
EXPOSED = 0.3  # share of an underside that can be seen from below
STEP = 0.5  # between the rays that trace an underside
MARGIN = 0.3  # by which an underside is taken beyond where it shows
WAYS_DOWN = unit(np.array([(0, -1.0, 0), (1, -1, 0), (-1, -1, 0), (0, -1, 1), (0, -1, -1)]))


def find_box_pieces(region: Region, within: Flags, handles: Flags, back: float) -> Flags | None:
    """Those of the pieces `within` the front's outline that make a box with it, if any do."""
    view = region.view
    lows = view.boxes[:, 0]
    highs = view.boxes[:, 1]

    # The whole that it is the face of is tried first, since a rail or a runner may lie within the outline too.
    whole = np.bincount(region.shown_pieces[:, WHOLE], minlength=1).argmax()
    if region.piece is not None and within[whole] and not region.holds(view.bounds):
        is_inside_whole = (lows > lows[whole] + 0.1).all(1) & (highs < highs[whole] - 0.1)[:, :2].all(1)
        pieces = is_inside_whole | handles
        pieces[whole] = True
        if _is_box(region, pieces, back):
            return pieces

    reach_front = within & (lows[:, 2] > BACK_WALL) & (highs[:, 2] > back - BEHIND)
    box_end = lows[reach_front, 2].min(initial=FAR)
    pieces = reach_front | (within & (lows[:, 2] > box_end - 1))
    pieces &= ~((lows[:, 1] > _find_wall_tops(region, back) - MARGIN) & (lows[:, 2] < back - BEHIND))
    return pieces if _is_box(region, pieces, back) else None


def find_underside(region: Region, back: float) -> Floats | None:
    """The bounds (2, 3) of a box that shows from below, as under a table.

    A surface that lies across the drawer's way is no floor of the body's. It must be the drawer's own.
    """
    view = region.view
    left, _, right, top = region.edges

    # Trace it backward, along three lines.
    zs = np.arange(back, 0, -STEP)
    lines = region.centre[0] + np.array([[-0.2], [0], [0.2]]) * region.size[0]
    floors_along = _trace_underside(region, lines, zs)
    at_shortest = int(np.count_nonzero(zs >= back - SHORTEST * view.depth))
    start, end = _run_through(np.isfinite(floors_along.min(0)), at_shortest)
    if (end - start) * STEP < SHORTEST * view.depth or zs[end - 1] < BACK_WALL:
        return None
    far_end = zs[end - 1]
    middle = zs[(start + end) // 2]

    # Then across.
    xs = np.arange(left, right, STEP)
    floors_across = _trace_underside(region, xs, middle)
    first, last = _run_through(np.isfinite(floors_across), len(xs) // 2)
    if last - first < NARROWEST * len(xs) or not _shows_from_below(region, zs[start], far_end):
        return None
    left_side = xs[first]
    right_side = xs[last - 1]
    if _is_whole_body(region, left_side, right_side, middle):
        return None

    floor = min(floors_across[first:last].min(), floors_along[:, start:end].min())
    low = (max(left_side - STEP - MARGIN, left), floor - MARGIN / 3, far_end - STEP - MARGIN)
    ceiling = region.centre[1] + view.distances((region.centre[0], region.centre[1], middle), UPWARD)
    top = min(top, ceiling, _find_wall_tops(region, back) + 2 * MARGIN) if has_drawer_box(region) else top
    high = (min(right_side + STEP + MARGIN, right), top - MARGIN, back)
    return np.array([low, high])


def _find_wall_tops(region: Region, back: float) -> float:
    """The y at which the side walls of a box end. What lies above it is the body's: a kicker, a rail or a shelf."""
    view = region.view
    probe = np.append(region.centre - (0, 0.1 * region.size[1]), back - 0.15 * view.depth)
    distances, pieces = view.cast(probe, [LEFTWARD, RIGHTWARD])
    return float(view.boxes[pieces[:, PATCH], 1, 1].max()) if np.isfinite(distances).all() else FAR


def _trace_underside(region: Region, xs: Floats, zs: Floats) -> Floats:
    """The y of the first surface over the front's lower edge, at `xs` and `zs`; inf if none is below its middle."""
    below = region.outline[0, 1] - MARGIN
    rises = region.view.distances(np.stack(np.broadcast_arrays(xs, below, zs), axis=-1), UPWARD)
    return np.where(rises < region.size[1] / 2, below + rises, np.inf)


def _shows_from_below(region: Region, near_end: float, far_end: float) -> bool:
    below = (region.centre[0], region.outline[0, 1] - MARGIN)
    spots = sheets.at_height(np.tile(below, (9, 1)), np.linspace(near_end, far_end, 9))
    escapes = np.isinf(region.view.distances(spots[:, None], WAYS_DOWN))
    return bool(escapes.any(1).mean() >= EXPOSED)


def _is_whole_body(region: Region, left: float, right: float, height: float) -> bool:
    """Whether the mesh has nothing beside an underside that runs from `left` to `right`, at `height`."""
    level = region.centre[1]
    from_left, from_right = region.view.distances([(-FAR, level, height), (FAR, level, height)], [RIGHTWARD, LEFTWARD])
    return bool(from_left - FAR > left - STRAY and FAR - from_right < right + STRAY)


def _run_through(flags: Flags, index: int) -> tuple[int, int]:
    """The start and end of the run of `flags` that holds `index`; empty if there is none."""
    return next(((start, end) for start, end in true_runs(flags).tolist() if start <= index < end), (0, 0))


def _is_box(region: Region, pieces: Flags, back: float) -> bool:
    """Whether `pieces` make a floor and three walls behind the front, and no ceiling, at any of a few levels."""
    if not pieces.any():
        return False
    view = region.view
    spots = region.centre + np.outer((-0.1, 0.1, 0.3), (0, region.size[1]))
    walls = view.walls_about(view.pieces.mesh(pieces), sheets.at_height(spots, back - 0.15 * view.depth))
    walls[:, HIGH_Z] = 0  # the front itself may not be among the pieces
    return bool(is_open_only(walls, HIGH_Y).any())
