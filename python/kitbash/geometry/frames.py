"""Frames that a surface's own shape suggests. A frame is a rotation whose rows are its axes."""

from __future__ import annotations

import itertools

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import cross, unit

UP = np.array([0.0, 0.0, 1.0])
AGREE = np.radians(3)  # normals this close lie on one wall
LEVEL_ENOUGH = 0.8  # a level frame is kept if it explains this share of what the best tilted one does

_SIGNED = [
    np.eye(3)[list(order)] * signs
    for order in itertools.permutations(range(3))
    for signs in itertools.product((1, -1), repeat=3)
]
CUBE_ROTATIONS = np.array([turn for turn in _SIGNED if np.linalg.det(turn) > 0])  # the identity is first
UPRIGHT_ROTATIONS = CUBE_ROTATIONS[CUBE_ROTATIONS[:, 2, 2] > 0]


def frame_about(axis: Floats) -> Floats:
    """Frames (..., 3, 3) whose third axis is the unit `axis` (..., 3)."""
    hint = np.eye(3)[np.abs(axis).argmin(-1)]
    first = unit(hint - axis * (hint * axis).sum(-1, keepdims=True))
    return np.stack([first, cross(axis, first), axis], axis=-2)


def is_upright(transforms: Floats) -> Flags:
    """Whether each of `transforms` (..., 4, 4) tilts the vertical by less than about 25 degrees."""
    return unit(transforms[..., :3, 2])[..., 2] > 0.9


def random_rotations(count: int, rng: np.random.Generator) -> Floats:
    """Rotations (count, 3, 3) drawn uniformly."""
    first = unit(rng.normal(size=(count, 3)))
    second = unit(cross(first, rng.normal(size=(count, 3))))
    return np.stack([first, second, cross(first, second)], axis=1)


def dominant_frame(area_vectors: Floats, areas: Floats, level: bool = True) -> Floats:
    """The frame that most of a surface's area faces along, as near to the world's as its symmetry allows.

    If `level`, its third axis is up unless the surface is clearly tilted.
    """
    arrays = packed(area_vectors, "area_vectors", (3,)), packed(areas, "areas")
    (upright, tilted), explained = call(_core.voted_frames, *arrays, AGREE)
    if level and explained[0] >= LEVEL_ENOUGH * explained[1]:
        return upright
    return nearest_cube_rotation(tilted, np.eye(3))


def nearest_cube_rotation(frame: Floats, to: Floats) -> Floats:
    """`frame` with its axes renamed so that it is as near as can be to the frame `to`."""
    turned = CUBE_ROTATIONS @ frame
    return turned[(turned * to).sum((1, 2)).argmax()]
