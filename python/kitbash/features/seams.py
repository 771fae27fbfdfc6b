"""The level and upright lines of an elevation.

A line is named by the axis that it crosses: axis 0 for an upright line, on which x is fixed, and 1 for a level one.
"""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, Ints

SHORTEST = 7  # cells: a shorter seam is a corner of some detail, and starts no line
SPACING = 2  # cells: seams that are no farther apart are the two sides of one groove


class Seams:
    """How much of any level or upright stretch lies on a seam."""

    def __init__(self, upright: Flags, level: Flags) -> None:
        from scipy import ndimage

        self.cells = upright | level
        self._maps = (upright, level.T)  # each is indexed by the line, and then by the place along it
        self._running_counts = []
        for seam_map in self._maps:
            widened = ndimage.maximum_filter1d(seam_map, 3, axis=0)  # a seam may stray a cell from its line
            self._running_counts.append(np.pad(widened.cumsum(1), ((0, 0), (1, 0))))

    def share(self, axis: int, line: Ints | int, start: Ints | int, end: Ints | int) -> Floats:
        """The share of `line`, from `start` to `end` along it, that is a seam. The arguments broadcast."""
        counts = self._running_counts[axis]
        return (counts[line, end] - counts[line, start]) / np.maximum(end - start, 1)

    def longest_lines(self, axis: int, most: int) -> Ints:
        """The coordinates along `axis` at which the `most` longest seams lie, in rising order."""
        from scipy import ndimage

        long_seams = ndimage.minimum_filter1d(self._maps[axis], SHORTEST, axis=1)
        lengths = ndimage.correlate1d(long_seams.sum(1).astype(float), [0.2, 1, 0.2])

        # Within a curved band every cell is a seam. Only its borders, which have plain cells beside them, are lines.
        plain_before = (long_seams & ~np.roll(long_seams, SPACING, 0)).sum(1)
        plain_after = (long_seams & ~np.roll(long_seams, -SPACING, 0)).sum(1)
        is_border = np.maximum(plain_before, plain_after) > SPACING

        lines: list[int] = []
        for line in np.argsort(-lengths, kind="stable").tolist():
            if is_border[line] and all(abs(line - other) > SPACING for other in lines):
                lines.append(line)
        return np.sort(np.array(lines[:most], int))
