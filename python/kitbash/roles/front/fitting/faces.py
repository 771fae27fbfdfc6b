"""The rectangles that panels may cover on an opening. Each is (2, 2): its least and its greatest corner."""

from __future__ import annotations

import numpy as np

from kitbash.features.openings import FLUSH, Opening
from kitbash.features.views import SideView
from kitbash.geometry.arrays import Floats
from kitbash.geometry.rectangles import OUTWARD
from kitbash.geometry.transforms import affine
from kitbash.placement.vdf.exemplar import THINNEST_BOX

LAPS = (0.0, 0.07, 0.25)  # of the aperture's side: how far a face may lap over each ledge
INSET, LIPPED, OVERLAY = range(len(LAPS))  # a joiner's names for them
MIDDLE = 0.2  # of each side of an aperture: the margin within which runners and rails are not its back wall


def lapped_faces(opening: Opening) -> Floats:
    """The rectangles (3, 2, 2) that an opening's panels may cover together, one for each of the `LAPS`."""
    laps = np.array(LAPS)[:, None, None] * OUTWARD * opening.sides
    return np.clip(opening.inner + laps, opening.outer.min(0), opening.outer.max(0))


def lipped_face(opening: Opening, cells: Floats) -> Floats:
    """The rectangle that `cells` (k, 2, 2) cover together. The lip is in proportion to one panel, not to them all."""
    smallest = (cells[:, 1] - cells[:, 0]).min(0) * opening.sides
    low, high = opening.inner + OUTWARD * LAPS[LIPPED] * smallest
    return np.clip(lapped_faces(opening)[OVERLAY], low, high)


def slot_rectangles(cells: Floats, face: Floats, inner: Floats, outer: Floats) -> tuple[Floats, Floats, Floats]:
    """The faces, limits and apertures of the slots for `cells` (k, 2, 2), which lie in the unit square of `face`.

    That and the opening's `inner` and `outer` rectangle are (2, 2), or one for each cell. Neighbours get a gap.
    """
    faces = face[..., :1, :] + cells * (face[..., 1:, :] - face[..., :1, :])
    is_shared = np.abs(cells - [[0], [1]]) > 1e-9
    faces = faces - is_shared * OUTWARD * FLUSH * (faces[:, 1:] - faces[:, :1])
    limits = np.where(is_shared, faces, outer)
    apertures = np.clip(inner, faces[:, :1], faces[:, 1:])
    return faces, limits, apertures


def room_boxes(frames: Floats, faces: Floats, levels: Floats, depths: Floats) -> Floats:
    """The boxes (k, 4, 4) from `faces` (k, 2, 2) at `levels` back by `depths`, or as far as a door takes."""
    sides = faces[:, 1] - faces[:, 0]
    depths = np.maximum(depths, THINNEST_BOX * sides.min(1))
    centres = from_views(frames, faces.mean(1), levels - depths / 2)
    return affine(frames.swapaxes(1, 2) * np.column_stack([sides, depths])[:, None], centres)


def from_views(frames: Floats, points: Floats, levels: Floats) -> Floats:
    """In the body's frame, `points` (k, 2) at `levels` (k,), each in the view with one of `frames` (k, 3, 3)."""
    return np.einsum("ni,nij->nj", np.column_stack([points, levels]), frames)


def back_walls(view: SideView, apertures: Floats) -> Floats:
    """The heights (k,) of the nearest things behind the middles of `apertures` (k, 2, 2); -inf if there is none."""
    sides = apertures[:, 1:] - apertures[:, :1]
    return view.heights.highest(apertures - OUTWARD * MIDDLE * sides)
