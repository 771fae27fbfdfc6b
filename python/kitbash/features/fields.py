"""The fields of an elevation: stretches of surface that no seam crosses. Lengths are in cells."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from kitbash.geometry.arrays import Flags, Floats, Ints

SEAM_WIDTH = 1.0  # from the border of a field to the middle of the seam round it
MAX_HOSTS = 6  # the largest fields, in which islands are sought


class Fields:
    def __init__(self, is_plain: Flags) -> None:
        from scipy import ndimage

        self.labels: Ints = ndimage.label(is_plain)[0]  # from 1; 0 for a seam, and off the mesh
        self._windows = ndimage.find_objects(self.labels)

    @cached_property
    def areas(self) -> Ints:
        return np.bincount(self.labels.ravel())[1:]

    @cached_property
    def outlines(self) -> Floats:
        """The rectangle (n, 2, 2) that holds each field."""
        return _outlines_of(self._windows)

    def find_islands(self) -> Floats:
        """The rectangles (n, 2, 2) round what the largest fields enclose, as a washer's face does its round door.

        An island may stand on the lower border of its field, as a door does in a wall.
        """
        from scipy import ndimage

        islands = [np.zeros((0, 2, 2))]
        for field in np.argsort(-self.areas, kind="stable")[:MAX_HOSTS]:
            is_other = self.labels[self._windows[field]] != field + 1
            outlines = _outlines_of(ndimage.find_objects(ndimage.label(is_other)[0]))
            is_enclosed = (outlines[:, 0, 0] > 0) & (outlines[:, 1] < np.subtract(is_other.shape, 1)).all(1)
            corner = self.outlines[field, 0] + 0.5
            islands.append(corner + outlines[is_enclosed] + [[SEAM_WIDTH], [-SEAM_WIDTH]])
        return np.concatenate(islands)


def _outlines_of(windows: list[tuple[slice, slice]]) -> Floats:
    """A cell's coordinates are those of its middle."""
    corners = [(xs.start, ys.start, xs.stop, ys.stop) for xs, ys in windows]
    return np.reshape(corners, (-1, 2, 2)) - 0.5
