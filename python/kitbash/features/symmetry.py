"""The symmetries of a body, which make several of its sockets one answer and place copies together."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UPRIGHT_ROTATIONS
from kitbash.geometry.transforms import about, apply, rotation
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh

SHARE = 0.95  # of the surface, that a symmetry lays on the surface
TOLERANCE = 0.012  # of the body's size: how near is on it


@memoized
def symmetries(body: Mesh) -> Floats:
    """The rotations and mirrors (n, 4, 4) about the third axis of its frame that leave `body` as it is.

    The identity is first. A round body has one for every ten degrees.
    """
    frame = body.frame
    points, _ = body.sample(256, np.random.default_rng(0))

    def symmetric(linear: Floats) -> Floats:
        images = about(frame.T @ linear @ frame, body.box.mean(0) @ frame)
        distances = body.index.closest(apply(images, points)).distances
        return images[np.quantile(distances, SHARE, axis=1) <= TOLERANCE * body.size]

    rotations = UPRIGHT_ROTATIONS
    if len(symmetric(rotation([0, 0, 1], np.radians([40, 110])))) == 2:
        rotations = rotation([0, 0, 1], np.radians(range(0, 360, 10)))
    return symmetric(np.concatenate([rotations, rotations * [-1, 1, 1]]))
