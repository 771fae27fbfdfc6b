"""The rectangles that an elevation's seams and pieces outline. Each is (left, bottom, right, top), in cells."""

from __future__ import annotations

import numpy as np

from kitbash.articulation.elevation import Elevation
from kitbash.geometry.arrays import Floats, Ints

SMALLEST = 10  # cells: the least side of a front
SHORTEST = 40  # cells: the least diagonal. Below it are buttons, badges and knobs
DRAWN = 0.72  # share of each side that must be a seam; the rest is rounded corners, or hidden by a handle
MAX_LINES = 44  # each way; the number of rectangles grows with its fourth power
MAX_OUTLINES = 160
SAME = 0.9  # overlap above which two outlines are mouldings of one front


class Seams:
    """How much of any level or upright stretch lies on a seam."""

    def __init__(self, view: Elevation) -> None:
        from scipy import ndimage

        self.maps = (view.seams[0], view.seams[1].T)
        wide = [ndimage.maximum_filter1d(seams, 3, axis=0) for seams in self.maps]
        self._sums = [np.pad(seams.cumsum(1), ((0, 0), (1, 0))) for seams in wide]

    def share(self, axis: int, line: Ints | int, start: Ints | int, end: Ints | int) -> Floats:
        """Of the stretch from `start` to `end` on which the coordinate `axis` is `line`."""
        return (self._sums[axis][line, end] - self._sums[axis][line, start]) / np.maximum(end - start, 1)

    def lines(self, axis: int) -> Ints:
        """The coordinates along `axis` at which the longest seams lie."""
        from scipy import ndimage

        long = ndimage.minimum_filter1d(self.maps[axis], SMALLEST - 3, axis=1)
        lengths = ndimage.correlate1d(long.sum(1).astype(float), [0.2, 1, 0.2])
        fresh = np.maximum(*((long & ~np.roll(long, step, 0)).sum(1) for step in (-2, 2)))
        found: list[int] = []
        for line in np.argsort(-lengths, kind="stable").tolist():
            if fresh[line] > 2 and all(abs(line - other) > 2 for other in found):
                found.append(line)
        return np.sort(np.array(found[:MAX_LINES], int))


def overlaps(first: Floats, second: Floats) -> Floats:
    """The areas (m, n) that rectangles (m, 4) share with rectangles (n, 4)."""
    low, high = np.maximum(first[:, None, :2], second[:, :2]), np.minimum(first[:, None, 2:], second[:, 2:])
    return np.clip(high - low, 0, None).prod(-1)


def areas(rectangles: Floats) -> Floats:
    return (rectangles[:, 2:] - rectangles[:, :2]).prod(1)


def likeness(first: Floats, second: Floats) -> Floats:
    """Intersection over union, (m, n)."""
    shared = overlaps(first, second)
    return shared / np.maximum(areas(first)[:, None] + areas(second) - shared, 1e-9)


def outlines(view: Elevation, seams: Seams) -> Floats:
    """Distinct rectangles (n, 4): first those of the pieces that show, then the best drawn and least divided."""
    shown = np.bincount(view.labels[view.labels >= 0], minlength=len(view.boxes))
    own = view.boxes[:, :, :2].reshape(-1, 4)
    own = own[shown > 0.1 * areas(own)]
    found = np.concatenate([own[np.argsort(-areas(own), kind="stable")], _drawn(seams)])
    sides = found[:, 2:] - found[:, :2]
    found = found[(sides.min(1) >= SMALLEST) & (np.hypot(*sides.T) >= SHORTEST)]
    kept: list[Floats] = []
    while len(found) and len(kept) < MAX_OUTLINES:
        kept.append(found[0])
        found = found[likeness(found[:1], found)[0] < SAME]
    return np.reshape(kept, (-1, 4))


def _drawn(seams: Seams) -> Floats:
    xs, ys = seams.lines(0), seams.lines(1)
    upright = seams.share(0, xs[:, None, None], ys[:, None], ys[None])  # by x, bottom, top
    level = seams.share(1, ys[:, None, None], xs[:, None], xs[None])  # by y, left, right
    sides, ends = upright >= DRAWN, np.moveaxis(level >= DRAWN, 0, -1)
    left, right, bottom, top = np.nonzero(sides[:, None] & sides[None] & ends[..., None] & ends[:, :, None])
    shares = upright[left, bottom, top] + upright[right, bottom, top] + level[bottom, left, right]
    shares += level[top, left, right]
    found = np.column_stack([xs[left], ys[bottom], xs[right], ys[top]]).astype(float)
    crossings = np.zeros(len(found))
    for lines, drawn, axis, span in ((xs, upright, 0, (bottom, top)), (ys, level, 1, (left, right))):
        within = (lines[:, None] > found[:, axis] + SMALLEST) & (lines[:, None] < found[:, axis + 2] - SMALLEST)
        crossings += (within & (drawn[:, span[0], span[1]] > 0.97)).any(0)
    return found[np.argsort(0.3 * crossings - shares - 0.2 * np.log(np.maximum(areas(found), 1)), kind="stable")]
