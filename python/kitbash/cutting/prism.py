"""The convex outline along which a front is cut, and the prism over it. Lengths are in an elevation's cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats

ROUND_SIDES = 32  # of a border that is not a rectangle


class Border(NamedTuple):
    """A convex polygon: the points p with `normals @ p <= offsets`. Its sides run anticlockwise from the right one."""

    normals: Floats  # (k, 2)
    offsets: Floats  # (k,)

    @staticmethod
    def around(points: Floats, sides: int = 4) -> Border:
        """The least polygon with evenly turning sides that holds `points` (n, 2 or more). Four make a rectangle."""
        angles = 2 * np.pi * np.arange(sides) / sides
        normals = np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
        return Border(normals, (points[:, :2] @ normals.T).max(0))

    @property
    def is_rectangle(self) -> bool:
        return len(self.normals) == 4

    @property
    def ring(self) -> Floats:
        """The corner (k, 2) at which each side starts."""
        normals = np.stack([np.roll(self.normals, 1, 0), self.normals], axis=1)
        offsets = np.column_stack([np.roll(self.offsets, 1), self.offsets])
        return np.linalg.solve(normals, offsets[..., None])[..., 0]

    @property
    def area(self) -> float:
        x, y = self.ring.T
        return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2

    def grown(self, margin: float) -> Border:
        return Border(self.normals, self.offsets + margin)

    def clearances(self, points: Floats) -> Floats:
        """How far within it `points` (n, 2 or more) lie."""
        return (self.offsets - points[:, :2] @ self.normals.T).min(1)

    def distances(self, points: Floats, direction: Floats) -> Floats:
        """How far `points` (n, 2 or more) can go in a unit `direction` (2,) and stay within; negative if beyond."""
        speeds = self.normals @ direction
        ahead = speeds > 1e-9
        return ((self.offsets[ahead] - points[:, :2] @ self.normals[ahead].T) / speeds[ahead]).min(1)

    def prism(self, bottom: float, top: float) -> Floats:
        """The planes (k + 2, 4) of the prism between two heights, as `clip.split` takes them."""
        sides = np.column_stack([self.normals, np.zeros(len(self.normals)), -self.offsets])
        return np.vstack([sides, (0, 0, -1, bottom), (0, 0, 1, -top)])
