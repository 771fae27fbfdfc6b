"""The openings in one side of a body: rectangles with a rim around them and room behind.

A side is cut at a few depths. At each, what lies in front of the cut is solid, and an opening is a rectangle between
long edges of the solid. So a cabinet yields each compartment, and also every block of them that one door could cover.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from kitbash import _core
from kitbash.features.views import SideView, nearest_side, side_view
from kitbash.geometry.arrays import Floats, Ints
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh

FLUSH = 0.006  # body diagonals; heights this close are one plane, and a few times this are still one rim
MAX_CUTS, MAX_LINES, MAX_OPENINGS = 6, 20, 48  # depths for a side, edges of each kind for a cut, results for a side
MIN_CELLS = 5  # along each side of an opening; fewer are noise
MOSTLY = 0.57  # share of an edge that needs solid beside it to have a rim, and of a rectangle that must be open
SLIGHT = 0.12  # share of an edge, an area or a depth that mouldings and dividers account for
SHALLOW = 0.4  # of the body's depth: a recess with less may be a decorative panel
DEFECT_COST = 1.5  # for an opening that has one of the defects in `_rectangles` in full
PLAIN_COST = 0.85  # an opening that costs more may be room for legs or knees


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
    def area(self) -> float:
        return float((self.inner[1] - self.inner[0]).prod() * (self.open_share if self.blind else self.hollow_share))


@memoized
def find_openings(body: Mesh, side: int) -> list[Opening]:
    """The side's openings, the likeliest first. They overlap."""
    view = side_view(body, side)
    fine = view.heights
    heights = np.maximum.reduce([fine.front[i::2, j::2] for i in (0, 1) for j in (0, 1)])  # searched at half the size
    flush = FLUSH * view.diagonal
    if not len(table := _rectangles(view, heights, flush)):
        return []
    cells, costs = table[:, :4].astype(int), table[:, -1]
    area = (cells[:, 1] - cells[:, 0]) * (cells[:, 3] - cells[:, 2])
    waiting = np.argsort(costs - 0.1 * np.log(area), kind="stable")
    flank = side_view(body, nearest_side(body, view.frame[::-1] * [[-1], [1], [1]])).heights
    openings: list[Opening] = []
    while len(waiting) and len(openings) < MAX_OPENINGS:
        best = waiting[0]
        waiting = waiting[np.abs(cells[waiting] - cells[best]).max(1) > 1]
        cut, depth, open_share, hollow, through, cost = table[best, 4:]
        inner = cells[best].reshape(2, 2).T
        rims = _rim_heights(heights, cells[best])
        level = rims[1] if rims[1] > cut + 4 * flush else cut
        if hollow < 2 * SLIGHT and rims[3] > rims[0] + flush:
            cost += DEFECT_COST  # a recess with no flat frame is a wall between legs, under a top
        cost -= DEFECT_COST * (level - cut) / max(np.ptp(view.bounds[:, 2]), flush) / 2
        outer = inner + _ledges(heights, cells[best], level, flush) * [[-1], [1]]
        corners = fine.origin + np.array([_widened(fine.front, 2 * inner, cut - flush), 2 * outer]) * fine.pitch
        corners[1] = np.clip(corners[1], view.bounds[0, :2], view.bounds[1, :2])
        room = np.array([[-level, corners[0, 0, 1]], [depth - cut, corners[0, 1, 1]]])
        (x0, y0), (x1, y1) = np.maximum(flank.cells(room), 0).astype(int)
        shares = open_share, hollow, through, float(np.isinf(flank.front[x0 : x1 + 1 : 4, y0 : y1 + 1 : 4]).mean())
        sunken = min((rims[1] - rims[0]) / (8 * flush), 1) if rims[0] > cut - flush else 0.0
        openings.append(Opening(view, corners[0], corners[1], level, depth + level - cut, *shares, sunken, cost))
    return openings


def _cuts(heights: Floats, flush: float) -> list[float]:
    """The heights at which the most edges lie, front first."""
    middle = heights[1:-1, 1:-1]
    lowest = np.minimum.reduce([heights[:-2, 1:-1], heights[2:, 1:-1], heights[1:-1, :-2], heights[1:-1, 2:]])
    edges = np.sort(middle[middle > lowest + 2 * flush])
    cuts: list[float] = []
    while len(edges) >= 2 * MIN_CELLS and len(cuts) < MAX_CUTS:
        ends = np.searchsorted(edges, edges + flush, side="right")
        start = int((ends - np.arange(len(edges))).argmax())
        cuts.append(float(edges[(start + ends[start]) // 2]))
        edges = edges[np.abs(edges - cuts[-1]) > flush]
    return sorted(cuts, reverse=True)


def _rectangles(view: SideView, heights: Floats, flush: float) -> Floats:
    """Rows of (left, right, bottom, top in cells; level, depth, three shares, cost): the rectangles at all cuts."""
    back, front = view.bounds[:, 2]
    thickness = max(front - back, flush)
    lengths, levels = (flush, max(SLIGHT * thickness, flush), back), np.array(_cuts(heights, flush), float)
    table = _core.framed_rectangles(heights, levels, *lengths, MOSTLY, SLIGHT, MAX_LINES, MIN_CELLS)
    x0, x1, y0, y1, level, depth, open_share, _, through = table.T[:9]
    rims = table.T[9:]
    narrowest = 2 * np.minimum((x1 - x0) * view.heights.pitch[0], (y1 - y0) * view.heights.pitch[1])
    doorway = np.clip(2 - 2 * thickness / (SHALLOW * narrowest), 0, 1) * (open_share > 1 - SLIGHT)  # in a flat frame
    defects = [
        1 - rims.mean(0),  # no rim
        (1 - doorway) * through / 2,  # a view right through, as between legs; but a carcass may have no back
        np.maximum(1 - open_share - SLIGHT, 0),  # wall inside the rectangle
        np.maximum(1 - depth / (SHALLOW * thickness), 0),
        (front - level) / thickness,  # a rim that is set back
        (1 - doorway) * (rims[2] < MOSTLY) * (y1 - y0) / len(heights),  # tall and with no sill: room for knees
    ]
    return np.column_stack([table[:, :9], DEFECT_COST * sum(defects)])


def _rim_heights(heights: Floats, cells: Ints) -> list[float]:
    """The median height beside each edge of a rectangle, the least first."""
    x0, x1, y0, y1 = cells
    edges = [heights[x0 - 1, y0:y1], heights[x1, y0:y1], heights[x0:x1, y0 - 1], heights[x0:x1, y1]]
    return sorted(float(np.sort(edge)[len(edge) // 2]) for edge in edges)


def _widened(heights: Floats, cells: Ints, cut: float) -> Ints:
    """The rectangle `cells` (2, 2), with each edge a cell farther out where the coarser search had left that out."""
    (x0, y0), (x1, y1) = cells
    beside = [heights[x0 - 1, y0:y1], heights[x0:x1, y0 - 1], heights[x1, y0:y1], heights[x0:x1, y1]]
    within = [heights[x0, y0:y1], heights[x0:x1, y0], heights[x1 - 1, y0:y1], heights[x0:x1, y1 - 1]]
    free = [(out > cut).sum() <= (inside > cut).sum() for out, inside in zip(beside, within, strict=True)]
    return cells + np.reshape(free, (2, 2)) * [[-1], [1]]


def _ledges(heights: Floats, cells: Ints, level: float, flush: float) -> Floats:
    """How many cells of flat rim lie beyond the least and the greatest corner of a rectangle, (2, 2)."""
    x0, x1, y0, y1 = cells
    across = np.sort(heights[:, np.linspace(y0, y1 - 1, 7).astype(int)], axis=1)[:, 3]
    upward = np.sort(heights[np.linspace(x0, x1 - 1, 7).astype(int)], axis=0)[3]
    widths = []
    for profile in (across[:x0][::-1], upward[:y0][::-1], across[x1:], upward[y1:]):
        flat = np.abs(profile - level) <= flush
        width = int(flat.argmin()) if len(flat) else 0
        shared = width < len(profile) and profile[width] < level and (profile[width:] > level - flush).any()
        widths.append(width / 2 if shared else width)
    return np.reshape(widths, (2, 2))
