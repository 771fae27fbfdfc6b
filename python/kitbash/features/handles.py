"""Handles, found by their shape: narrow things that stand out from the face of a door, a drawer or a lid."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints

MAX_PEAKS = 16  # that are looked at on one face; more are buttons or ornaments
LARGEST = 0.2  # of the face's area: what covers more is a raised field


class Protrusion(NamedTuple):
    """Something that stands out from a face, down to half of its height."""

    cells: Ints  # (2, 2): its first cell, and the one after its last
    area: int  # in cells
    height: float  # of its peak above the face
    top: float  # the height of its peak in the map


def face_under(heights: Floats, reach: tuple[int, int]) -> Floats:
    """The height map less whatever is narrower than `reach` cells to each side: a morphological opening.

    Cells that are empty, at -inf, stay so and have no say.
    """
    seen = np.isfinite(heights)
    eroded = -_core.dilated(np.where(seen, -heights, -np.inf), reach)
    opened = _core.dilated(np.where(seen, eroded, -np.inf), reach)
    return np.where(seen, opened, -np.inf)


def find_protrusions(heights: Floats, face: Floats | float, least: float) -> Iterator[Protrusion]:
    """What stands out from `face` by `least` or more in a height map, the highest first. Empty cells are -inf."""
    seen = np.isfinite(heights)
    rise = np.subtract(heights, face, out=np.zeros(heights.shape), where=seen)
    largest_area = LARGEST * np.count_nonzero(seen)
    table = _core.protrusions(np.ascontiguousarray(heights, float), rise, least, MAX_PEAKS)
    for *cells, area, height, top in table.tolist():
        if area < largest_area:
            yield Protrusion(np.array(cells, int).reshape(2, 2), int(area), height, top)
