"""Whether a solid is a disc about a given axis, as a wheel or a round lid is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats

OVAL = 0.15  # share by which a disc's two diameters may differ
CORNERS = 1.12  # the most that its farthest point exceeds its radius; a square's corner is at 1.41


class Disc(NamedTuple):
    centre: Floats
    frame: Floats  # its third row is the axis
    radius: float
    width: float  # along the axis


def disc_of(vertices: Floats, frame: Floats) -> Disc | None:
    """The disc that `vertices` (n, 3) fill about the third row of `frame`; None if their outline is not round."""
    points = vertices @ frame.T
    low = points.min(0)
    high = points.max(0)
    middle = (low + high) / 2
    diameters = (high - low)[:2]
    radius = float(diameters.mean() / 2)
    farthest = np.linalg.norm(points[:, :2] - middle[:2], axis=1).max()
    if not (np.ptp(diameters) < OVAL * 2 * radius and farthest < CORNERS * radius):
        return None
    return Disc(middle @ frame, frame, radius, float(high[2] - low[2]))
