"""The openings in one side of a body: rectangles with a rim around them and room behind.

A side is cut at a few depths. At each, what lies in front of the cut is solid, and an opening is a rectangle between
long edges of the solid. So a cabinet yields each compartment, and also every block of them that one door could cover.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from kitbash.attachment.facade import Facade
from kitbash.geometry.arrays import Flags, Floats, Ints

POOL = 2  # the search looks at the facade's relief this many times coarser
FLUSH = 0.006  # body diagonals; heights this close are one plane
MOST_CUTS = 6
MOST_LINES = 20  # of each of the four kinds of edge, at one cut
SMALLEST = 5  # cells along each side of an opening
RIM = 0.6  # share of an edge that must have solid beside it, for the edge to have a rim
TIGHT = 0.12  # share of an edge along which the opening must reach it; little, so that round openings count
LEAST_OPEN = 0.55  # share of the rectangle
HOLLOW = 0.12  # of the body's depth: what lies this far behind the rim is a cavity
SET_BACK_POST = 0.025  # body diagonals; a post this far behind the other three edges is no part of the rim
BLIND = 0.25  # an opening with less of a cavity than this share is only a recess
MOST_OPENINGS = 48  # kept for one side

# What counts against an opening as the place for a door or a drawer. A cost of 1 is a serious doubt.
NO_RIM = 1.6  # for the whole outline
SEE_THROUGH = 0.7  # between legs, or under a desk
SOLID = 2.0  # wall inside the rectangle, beyond the share that dividers take
DIVIDERS = 0.12
SHALLOW = 1.5  # a decorative panel: the cost falls to nothing at a depth of DEEP of the body's
DEEP = 0.4
NO_SILL = 1.2  # for being as tall as the body with nothing below: room for knees
UNFRAMED = 1.5  # a blind recess whose edges are not one flat frame: a wall between legs, under a top
SET_BACK = 1.5  # for a rim as far back as the body is deep


@dataclass(frozen=True, eq=False)
class Opening:
    """Rectangles are (2, 2): the least and the greatest corner, in the facade's frame."""

    facade: Facade = field(repr=False)
    inner: Floats  # the aperture
    outer: Floats  # with the flat ledge around it, or half of a ledge that it shares with a neighbour
    level: float  # the height of the rim
    depth: float  # from the rim to the back wall, on average
    open_share: float
    hollow_share: float  # that has a cavity behind it, and not a mere step in the rim
    through_share: float  # that can be seen right through
    cost: float

    @property
    def blind(self) -> bool:
        """Whether it is only a recess, as where a front is drawn on a body that was never hollowed out."""
        return self.hollow_share < BLIND

    @property
    def area(self) -> float:
        return float((self.inner[1] - self.inner[0]).prod() * (self.open_share if self.blind else self.hollow_share))


def find_openings(facade: Facade) -> list[Opening]:
    """The side's openings, the likeliest first. They overlap."""
    relief = facade.relief
    heights = np.maximum.reduce([relief.front[i::POOL, j::POOL] for i in range(POOL) for j in range(POOL)])
    flush = FLUSH * facade.diagonal
    found = [_at_cut(facade, heights, level, flush) for level in _cuts(heights, flush)]
    if not found:
        return []
    table = np.concatenate(found)
    cells, cost = table[:, :4].astype(int), table[:, -1]
    area = (cells[:, 1] - cells[:, 0]) * (cells[:, 3] - cells[:, 2])
    waiting = np.argsort(cost - 0.1 * np.log(area), kind="stable")
    openings: list[Opening] = []
    while len(waiting) and len(openings) < MOST_OPENINGS:
        best = waiting[0]
        waiting = waiting[np.abs(cells[waiting] - cells[best]).max(1) > 1]
        cut, depth, open_share, hollow, through, doubt = table[best, 4:]
        inner = cells[best].reshape(2, 2).T
        rims = _rim_heights(heights, cells[best])
        level = rims[1] if rims[1] > cut + SET_BACK_POST * facade.diagonal else cut
        if hollow < BLIND and rims[3] > rims[0] + flush:
            doubt += UNFRAMED
        doubt -= SET_BACK * (level - cut) / max(np.ptp(facade.box[:, 2]), flush) / 2
        outer = inner + _ledges(heights, cells[best], level, flush) * [[-1], [1]]
        corners = (
            relief.origin + np.array([_widened(relief.front, POOL * inner, cut - flush), POOL * outer]) * relief.pitch
        )
        corners[1] = np.clip(corners[1], facade.box[0, :2], facade.box[1, :2])
        openings.append(
            Opening(facade, corners[0], corners[1], level, depth + level - cut, open_share, hollow, through, doubt)
        )
    return openings


def _cuts(heights: Floats, flush: float) -> list[float]:
    """The heights at which the most edges lie, front first."""
    middle = heights[1:-1, 1:-1]
    lowest = np.minimum.reduce([heights[:-2, 1:-1], heights[2:, 1:-1], heights[1:-1, :-2], heights[1:-1, 2:]])
    edges = np.sort(middle[middle > lowest + 2 * flush])
    cuts: list[float] = []
    while len(edges) >= 2 * SMALLEST and len(cuts) < MOST_CUTS:
        ends = np.searchsorted(edges, edges + flush, side="right")
        start = int((ends - np.arange(len(edges))).argmax())
        cuts.append(float(edges[(start + ends[start]) // 2]))
        edges = edges[np.abs(edges - cuts[-1]) > flush]
    return sorted(cuts, reverse=True)


def _lines(edges: Flags) -> Ints:
    """The rows of `edges` that hold the most."""
    counts = edges.sum(1)
    rows = np.argsort(-counts, kind="stable")[:MOST_LINES]
    return np.sort(rows[counts[rows] >= SMALLEST - 1])


class _Border:
    """Candidate lines for one border of a rectangle, across the first axis of the masks."""

    def __init__(self, solid: Flags, backed: Flags, far: bool, floor: bool = False) -> None:
        outward = -1 if far else 1
        beside, beyond = np.roll(solid, outward, 0), np.roll(solid, 2 * outward, 0)
        hard = beside & ~solid
        soft = backed & ~solid & ~np.roll(backed, outward, 0)  # where the back wall ends, as under a hanging drawer
        if floor:  # a doorway has no sill
            soft[backed.any(1).argmax()] |= ~solid[backed.any(1).argmax()]
        rows = _lines(hard | soft)
        self.lines = rows + far
        self._rim, self._tight = sums = np.zeros((2, len(rows), solid.shape[1] + 1), np.float32)
        np.cumsum([(beside | beyond)[rows], (hard | soft)[rows]], axis=2, out=sums[..., 1:])

    def along(self, starts: Ints, ends: Ints) -> tuple[Floats, Flags]:
        """For each line, start and end: the share that has a rim, and whether the opening reaches the line."""
        length = np.maximum(ends - starts[:, None], 1).astype(np.float32)
        rim, tight = ((sums[:, None, ends] - sums[:, starts, None]) / length for sums in (self._rim, self._tight))
        return rim, (tight >= TIGHT) & (ends - starts[:, None] >= SMALLEST)


def _at_cut(facade: Facade, heights: Floats, level: float, flush: float) -> Floats:
    """Rows of (left, right, bottom, top in cells; level, depth, three shares, cost): the rectangles at one cut."""
    solid, backed = heights > level - flush, np.isfinite(heights)
    left, right = (_Border(solid, backed, far) for far in (False, True))
    bottom, top = (_Border(solid.T, backed.T, far, floor=not far) for far in (False, True))
    (l_rim, l_ok), (r_rim, r_ok) = (border.along(bottom.lines, top.lines) for border in (left, right))
    (b_rim, b_ok), (t_rim, t_ok) = (border.along(left.lines, right.lines) for border in (bottom, top))
    across = b_ok.transpose(1, 2, 0)[..., None] & t_ok.transpose(1, 2, 0)[:, :, None]
    i, j, k, m = np.nonzero(l_ok[:, None] & r_ok[None] & across)
    rims = np.array([l_rim[i, k, m], r_rim[j, k, m], b_rim[k, i, j], t_rim[m, i, j]])
    framed = (rims >= RIM).sum(0) >= 3
    if not framed.any():
        return np.empty((0, 10))
    x0, x1, y0, y1 = np.array([left.lines[i], right.lines[j], bottom.lines[k], top.lines[m]])[:, framed]
    rims = rims[:, framed]

    def mean(values: Floats | Flags) -> Floats:
        sums = np.zeros((len(values) + 1,) * 2)
        np.cumsum(np.cumsum(values, 1, float), 0, out=sums[1:, 1:])
        return (sums[x1, y1] - sums[x0, y1] - sums[x1, y0] + sums[x0, y0]) / ((x1 - x0) * (y1 - y0))

    back, front = facade.box[:, 2]
    thickness = max(front - back, flush)
    open_share = mean(~solid)
    depth = mean(np.where(solid, 0, level - np.maximum(heights, back))) / np.maximum(open_share, 1e-9)
    shares = open_share, mean(heights < level - max(HOLLOW * thickness, flush)), mean(~backed)
    cost = NO_RIM * (1 - rims.mean(0)) + SEE_THROUGH * shares[2] + SOLID * np.maximum(1 - open_share - DIVIDERS, 0)
    cost += SHALLOW * np.maximum(1 - depth / (DEEP * thickness), 0) + SET_BACK * (front - level) / thickness
    cost += NO_SILL * (rims[2] < RIM) * (y1 - y0) / len(heights)
    table = np.column_stack([x0, x1, y0, y1, np.full(len(x0), level), depth, *shares, cost])
    return table[open_share >= LEAST_OPEN]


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
