"""The level and upright lines of an elevation."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, Ints

STRETCH = 7  # cells: a seam that is shorter starts no line
MAX_LINES = 44  # each way; the number of rectangles grows with its fourth power


class Seams:
    """How much of any level or upright stretch lies on a seam."""

    def __init__(self, upright: Flags, level: Flags) -> None:
        from scipy import ndimage

        self.maps, self.any = (upright, level.T), upright | level
        wide = [ndimage.maximum_filter1d(seams, 3, axis=0) for seams in self.maps]
        self._sums = [np.pad(seams.cumsum(1), ((0, 0), (1, 0))) for seams in wide]

    def share(self, axis: int, line: Ints | int, start: Ints | int, end: Ints | int) -> Floats:
        """Of the stretch from `start` to `end` on which the coordinate `axis` is `line`."""
        return (self._sums[axis][line, end] - self._sums[axis][line, start]) / np.maximum(end - start, 1)

    def lines(self, axis: int) -> Ints:
        """The coordinates along `axis` at which the longest seams lie."""
        from scipy import ndimage

        long = ndimage.minimum_filter1d(self.maps[axis], STRETCH, axis=1)
        lengths = ndimage.correlate1d(long.sum(1).astype(float), [0.2, 1, 0.2])
        fresh = np.maximum(*((long & ~np.roll(long, step, 0)).sum(1) for step in (-2, 2)))
        found: list[int] = []
        for line in np.argsort(-lengths, kind="stable").tolist():
            if fresh[line] > 2 and all(abs(line - other) > 2 for other in found):
                found.append(line)
        return np.sort(np.array(found[:MAX_LINES], int))
