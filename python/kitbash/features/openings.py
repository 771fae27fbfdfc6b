"""The openings in one side of a body: rectangles with a rim around them and room behind.

A side is cut at a few depths. At each, what lies in front of the cut is solid, and an opening is a rectangle between
long edges of the solid. So a cabinet yields each compartment, and also every block of them that one door could cover.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from kitbash import _core
from kitbash.features.height_map import HeightMap
from kitbash.features.views import SideView, nearest_side, side_view
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.rectangles import OUTWARD
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh

FLUSH = 0.006  # body diagonals; heights this close are one plane, and a few times this are still one rim
MAX_CUTS = 6  # depths at which a side is cut
MAX_LINES = 20  # that are tried for each edge of a rectangle, at each cut
MAX_OPENINGS = 48  # on one side
MIN_CELLS = 5  # along each side of an opening; fewer are noise
MOSTLY = 0.57  # share of an edge that needs solid beside it to have a rim, and of a rectangle that must be open
SLIGHT = 0.12  # share of an edge, an area or a depth that mouldings and dividers account for
SHALLOW = 0.4  # of the body's depth: a recess with less may be a decorative panel
DEFECT_COST = 1.5  # for an opening that has one of the `_defects` in full
PLAIN_COST = 0.85  # an opening that costs more may be room for legs or knees
LARGER = 0.1  # the cost that a unit of log area makes up for, when openings are ranked


@dataclass(frozen=True, eq=False)
class Opening:
    """Rectangles are (2, 2): the least and the greatest corner, in the view's frame."""

    view: SideView = field(repr=False)
    inner: Floats  # the aperture
    outer: Floats  # with the flat ledge around it, or half of a ledge that it shares with a neighbour
    level: float  # the height of the rim
    depth: float  # from the rim to the back wall, on average
    open_share: float
    hollow_share: float  # that has a cavity behind it, and not a mere step in the rim
    through_share: float  # that can be seen right through
    flank_share: float  # of the room behind it, that can be seen right through from the side
    sunken: float  # from 0 to 1: how far one edge of the rim lies behind the others
    cost: float

    @property
    def blind(self) -> bool:
        """Whether it is only a recess, as where a front is drawn on a body that was never hollowed out."""
        return self.hollow_share < 2 * SLIGHT

    @property
    def plain(self) -> bool:
        """Whether it is beyond doubt a socket: a cavity with a rim."""
        return bool(self.cost < PLAIN_COST and not self.blind)

    @property
    def sides(self) -> Floats:
        """The width and the height of the aperture."""
        return self.inner[1] - self.inner[0]

    @property
    def area(self) -> float:
        return float(self.sides.prod() * (self.open_share if self.blind else self.hollow_share))


class FramedRectangles(NamedTuple):
    """What the core finds: a row of each array for each rectangle."""

    cells: Ints  # (n, 2, 2): the least and the greatest corner
    cuts: Floats  # the height at which it was found
    depths: Floats
    open_shares: Floats
    hollow_shares: Floats
    through_shares: Floats
    rims: Floats  # (n, 4): the share of the left, right, bottom and top edge that has solid beside it


@memoized
def find_openings(body: Mesh, side: int) -> list[Opening]:
    """The side's openings, the likeliest first. They overlap."""
    view = side_view(body, side)
    coarse = np.maximum.reduce([view.heights.front[i::2, j::2] for i, j in np.ndindex(2, 2)])  # half the size
    rectangles = _find_rectangles(view, coarse)
    if not len(rectangles.cells):
        return []
    costs = DEFECT_COST * _defects(view, rectangles, len(coarse))
    areas = np.ptp(rectangles.cells, axis=1).prod(1)
    waiting = np.argsort(costs - LARGER * np.log(areas), kind="stable")
    flank = side_view(body, nearest_side(body, view.frame[::-1] * [[-1], [1], [1]])).heights
    openings: list[Opening] = []
    while len(waiting) and len(openings) < MAX_OPENINGS:
        best = waiting[0]
        openings.append(_measure_opening(view, coarse, flank, rectangles, best, costs[best]))
        differs = np.abs(rectangles.cells[waiting] - rectangles.cells[best]).max((1, 2)) > 1
        waiting = waiting[differs]
    return openings


def find_cubbies(block: Opening) -> list[Opening]:
    """Every rectangular cavity in the plane of `block`, however many there are. They do not overlap."""
    from scipy import ndimage

    view = block.view
    heights = view.heights
    flush = FLUSH * view.diagonal
    labels = ndimage.label(heights.front < block.level - SLIGHT * _thickness(view))[0]
    cubbies = []
    for label, window in enumerate(ndimage.find_objects(labels), 1):
        is_open = labels[window] == label
        if label == labels[0, 0] or min(is_open.shape) < 2 * MIN_CELLS or is_open.mean() < 1 - SLIGHT:
            continue
        cells = np.array([(span.start, span.stop) for span in window]).T
        ledges = _ledge_widths(heights.front, cells, block.level, flush)
        cubby = replace(
            block,
            inner=heights.origin + heights.pitch * cells,
            outer=np.clip(heights.origin + heights.pitch * (cells + OUTWARD * ledges), *view.bounds[:, :2]),
            depth=block.level - float(np.maximum(heights.front[window][is_open], view.bounds[0, 2]).mean()),
            open_share=float(is_open.mean()),
            hollow_share=float(is_open.mean()),
        )
        cubbies.append(cubby)
    return cubbies


def _thickness(view: SideView) -> float:
    return max(float(np.ptp(view.bounds[:, 2])), FLUSH * view.diagonal)


def _find_rectangles(view: SideView, coarse: Floats) -> FramedRectangles:
    flush = FLUSH * view.diagonal
    hollow = max(SLIGHT * _thickness(view), flush)
    cuts = np.array(_choose_cuts(coarse, flush), float)
    back = view.bounds[0, 2]
    table = _core.framed_rectangles(coarse, cuts, flush, hollow, back, MOSTLY, SLIGHT, MAX_LINES, MIN_CELLS)
    cells = table[:, :4].astype(int).reshape(-1, 2, 2).swapaxes(1, 2)
    levels, depths, open_shares, hollow_shares, through_shares = table[:, 4:9].T
    return FramedRectangles(cells, levels, depths, open_shares, hollow_shares, through_shares, table[:, 9:])


def _choose_cuts(heights: Floats, flush: float) -> list[float]:
    """The heights at which the most edges lie, front first."""
    middle = heights[1:-1, 1:-1]
    lowest_neighbour = np.minimum.reduce([heights[:-2, 1:-1], heights[2:, 1:-1], heights[1:-1, :-2], heights[1:-1, 2:]])
    edges = np.sort(middle[middle > lowest_neighbour + 2 * flush])
    cuts: list[float] = []
    while len(edges) >= 2 * MIN_CELLS and len(cuts) < MAX_CUTS:
        ends = np.searchsorted(edges, edges + flush, side="right")
        start = int((ends - np.arange(len(edges))).argmax())
        cut = float(edges[(start + ends[start]) // 2])
        cuts.append(cut)
        edges = edges[np.abs(edges - cut) > flush]
    return sorted(cuts, reverse=True)


def _defects(view: SideView, rectangles: FramedRectangles, rows: int) -> Floats:
    """For each rectangle, the sum of what speaks against it as a socket. Each defect runs from 0 to 1."""
    thickness = _thickness(view)
    sides = np.ptp(rectangles.cells, axis=1)
    narrowest = 2 * (sides * view.heights.pitch).min(1)
    # A clear hole in a flat frame is a doorway, which needs neither a back nor a sill.
    doorway = np.clip(2 - 2 * thickness / (SHALLOW * narrowest), 0, 1) * (rectangles.open_shares > 1 - SLIGHT)
    no_rim = 1 - rectangles.rims.mean(1)
    seen_through = (1 - doorway) * rectangles.through_shares / 2  # as between legs; but a carcass may have no back
    walled = np.maximum(1 - rectangles.open_shares - SLIGHT, 0)
    shallow = np.maximum(1 - rectangles.depths / (SHALLOW * thickness), 0)
    set_back = (view.bounds[1, 2] - rectangles.cuts) / thickness
    knee_hole = (1 - doorway) * (rectangles.rims[:, 2] < MOSTLY) * sides[:, 1] / rows  # tall, and with no sill
    return no_rim + seen_through + walled + shallow + set_back + knee_hole


def _measure_opening(
    view: SideView, coarse: Floats, flank: HeightMap, rectangles: FramedRectangles, row: int, cost: float
) -> Opening:
    """One of the `rectangles`, with its rim and its ledges. `flank` is the body seen from the side."""
    flush = FLUSH * view.diagonal
    cells = rectangles.cells[row]
    cut = rectangles.cuts[row]
    depth = rectangles.depths[row]
    lowest_rim, second_rim, _, highest_rim = _rim_heights(coarse, cells)
    level = second_rim if second_rim > cut + 4 * flush else cut
    if rectangles.hollow_shares[row] < 2 * SLIGHT and highest_rim > lowest_rim + flush:
        cost += DEFECT_COST  # a recess with no flat frame is a wall between legs, under a top
    cost -= DEFECT_COST * (level - cut) / _thickness(view) / 2

    fine = view.heights
    inner = fine.origin + fine.pitch * _widen(fine.front, 2 * cells, cut - flush)
    outer = fine.origin + fine.pitch * 2 * (cells + OUTWARD * _ledge_widths(coarse, cells, level, flush))
    room_from_side = np.array([[-level, inner[0, 1]], [depth - cut, inner[1, 1]]])
    (x0, y0), (x1, y1) = np.maximum(flank.cells(room_from_side), 0).astype(int)
    return Opening(
        view,
        inner,
        outer=np.clip(outer, view.bounds[0, :2], view.bounds[1, :2]),
        level=level,
        depth=depth + level - cut,
        open_share=rectangles.open_shares[row],
        hollow_share=rectangles.hollow_shares[row],
        through_share=rectangles.through_shares[row],
        flank_share=float(np.isinf(flank.front[x0 : x1 + 1 : 4, y0 : y1 + 1 : 4]).mean()),
        sunken=min((second_rim - lowest_rim) / (8 * flush), 1) if lowest_rim > cut - flush else 0.0,
        cost=cost,
    )


def _beside(heights: Floats, cells: Ints) -> list[Floats]:
    """The heights just outside the left, bottom, right and top edge of the rectangle `cells` (2, 2)."""
    (x0, y0), (x1, y1) = cells
    return [heights[x0 - 1, y0:y1], heights[x0:x1, y0 - 1], heights[x1, y0:y1], heights[x0:x1, y1]]


def _rim_heights(heights: Floats, cells: Ints) -> list[float]:
    """The median height beside each edge of a rectangle, the least first."""
    return sorted(float(np.sort(edge)[len(edge) // 2]) for edge in _beside(heights, cells))


def _widen(heights: Floats, cells: Ints, cut: float) -> Ints:
    """The rectangle `cells` (2, 2), with each edge a cell farther out where the coarser search had left that out."""
    (x0, y0), (x1, y1) = cells
    within = [heights[x0, y0:y1], heights[x0:x1, y0], heights[x1 - 1, y0:y1], heights[x0:x1, y1 - 1]]
    edges = zip(_beside(heights, cells), within, strict=True)
    is_free = [(outside > cut).sum() <= (inside > cut).sum() for outside, inside in edges]
    return cells + OUTWARD * np.reshape(is_free, (2, 2))


def _ledge_widths(heights: Floats, cells: Ints, level: float, flush: float) -> Floats:
    """How many cells of flat rim lie beyond the least and the greatest corner of a rectangle, (2, 2)."""
    (x0, y0), (x1, y1) = cells
    across = np.median(heights[:, np.linspace(y0, y1 - 1, 7).astype(int)], axis=1)
    upward = np.median(heights[np.linspace(x0, x1 - 1, 7).astype(int)], axis=0)
    widths = []
    for profile in (across[:x0][::-1], upward[:y0][::-1], across[x1:], upward[y1:]):
        is_flat = np.abs(profile - level) <= flush
        width = int(is_flat.argmin()) if len(is_flat) else 0
        is_shared = width < len(profile) and profile[width] < level and (profile[width:] > level - flush).any()
        widths.append(width / 2 if is_shared else width)
    return np.reshape(widths, (2, 2))
