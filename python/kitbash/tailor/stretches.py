"""The plain stretches of a surface along an axis, and the map that puts a change of length into them.

A stretch is plain if every triangle in it runs along the axis, as in an extrusion: lengthening it changes no section.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import cross

BINS = 256  # along an axis: 2 mm on a cupboard door
PLAIN = 0.004  # area that faces along the axis for each unit of length, in widths; a 3% knob has ten times as much
LEAST_PLAIN = 0.25  # share of the length that must give; if less is plain, the least detailed stretches count too
LONG = 0.4  # of the longest plain stretch: a shorter one is a board's thickness or a frame's width
SHORTEST = 0.2  # of its length: a plain stretch is never shortened to less


@dataclass(frozen=True, eq=False)
class Stretches:
    """`edges` (n + 1,) divide a surface's extent into stretches, which are `plain` (n,) or hold detail."""

    edges: Floats
    plain: np.ndarray

    @staticmethod
    def of(triangles: Floats, axis: int) -> Stretches:
        """Along one of the coordinate axes of `triangles` (m, 3, 3)."""
        sides, along = np.ptp(triangles, axis=(0, 1)), triangles[..., axis]
        low, length = along.min(), max(sides[axis], 1e-6 * sides.max())
        normals = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
        facing = normals[:, axis] ** 2 / np.maximum(np.linalg.norm(normals, axis=1), np.finfo(float).tiny)
        first, last = np.clip((np.array([along.min(1), along.max(1)]) - low) / length * BINS, 0, BINS - 1).astype(int)
        each = facing / (last - first + 1) * BINS / (length * np.delete(sides, axis).max(initial=1e-6 * length))
        detail = np.cumsum(np.bincount(first, each, BINS + 1) - np.bincount(last + 1, each, BINS + 1))[:BINS]
        padded = np.pad(detail, 1, mode="edge")  # a detail's outline is rounded to bins, so it gets one more each way
        detail = np.maximum.reduce([padded[:-2], detail, padded[2:]])
        for limit in np.maximum(np.quantile(detail, np.linspace(0, 1, 9)), PLAIN):
            plain = detail <= limit * (1 + 1e-6)
            cuts = np.flatnonzero(np.diff(plain, prepend=~plain[0], append=~plain[-1]))
            runs = np.diff(cuts) * plain[cuts[:-1]]
            long = runs >= LONG * runs.max()
            if runs[long].sum() >= LEAST_PLAIN * BINS:
                break
        kept = np.flatnonzero(np.diff(long, prepend=~long[0], append=~long[-1]))
        return Stretches(low + cuts[kept] * length / BINS, long[kept[:-1]])

    @property
    def length(self) -> float:
        return float(self.edges[-1] - self.edges[0])

    @property
    def shortest(self) -> float:
        """The least length that leaves the detail as it is."""
        return float(np.diff(self.edges) @ np.where(self.plain, SHORTEST, 1))

    def knots(self, ends: Floats, detail: float) -> Floats:
        """The knots (n + 1, 2) that take the extent to `ends` (2,), and scale the detail by `detail` if it fits."""
        start, end = ends
        lengths, detail = np.diff(self.edges), min(detail, (end - start) / self.shortest)
        slope = (end - start - detail * lengths[~self.plain].sum()) / lengths[self.plain].sum()
        return np.column_stack([self.edges, start + np.cumsum([0, *lengths * np.where(self.plain, slope, detail)])])
