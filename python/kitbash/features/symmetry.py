"""The symmetries of a body, which make several of its sockets one answer and place copies together."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UPRIGHT_ROTATIONS
from kitbash.geometry.transforms import about, apply, rotation
from kitbash.memo import memoized
from kitbash.model.mesh import Mesh

TOLERANCE, SHARE = 0.012, 0.95  # a symmetry leaves this share of the surface within this much of its size of itself


@memoized
def symmetries(body: Mesh) -> Floats:
    """The rotations and mirrors (n, 4, 4) about the third axis of its frame that leave `body` as it is.

    The identity is first. A round body has one for every ten degrees.
    """
    frame, points = body.frame, body.sample(256, np.random.default_rng(0))[0]

    def kept(linear: Floats) -> Floats:
        images = about(frame.T @ linear @ frame, body.box.mean(0) @ frame)
        distances = body.index.closest(apply(images, points)).distances
        return images[np.quantile(distances.T, SHARE, axis=0) <= TOLERANCE * body.size]

    rotations = UPRIGHT_ROTATIONS
    if len(kept(rotation([0, 0, 1], np.radians([40, 110])))) == 2:
        rotations = rotation([0, 0, 1], np.radians(range(0, 360, 10)))
    return kept(np.concatenate([rotations, rotations * [-1, 1, 1]]))
