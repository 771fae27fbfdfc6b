"""The transition kernel on Sim(3)^K: Gaussians in shift and log scale, and the isotropic Gaussian in rotation.

A state is (K, 4, 4) similarities, in units in which a shift of one counts as much as a radian. An offset is (K, 7): a
shift, a rotation vector in the state's own frame, and a change of log scale. Leading dimensions broadcast.
"""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.lie import so3_exp, so3_log
from kitbash.geometry.transforms import affine, scale_of
from kitbash.sampling import so3

SHIFT, TURN, GROWTH = slice(0, 3), slice(3, 6), slice(6, 7)


def draw(shape: tuple[int, ...], sigma: float, rng: np.random.Generator) -> Floats:
    """Offsets, (*shape, 7)."""
    offsets = sigma * rng.standard_normal((*shape, 7))
    offsets[..., TURN] = so3.draw(shape, sigma, rng)
    return offsets


def score(offsets: Floats, sigma: float) -> Floats:
    """The gradient, at a state, of the log density of kernels centred `offsets` away from it."""
    gradient = offsets / sigma**2
    gradient[..., TURN] = -so3.score(offsets[..., TURN], sigma)
    return gradient


def moved(states: Floats, offsets: Floats) -> Floats:
    linear = states[..., :3, :3] @ so3_exp(offsets[..., TURN]) * np.exp(offsets[..., GROWTH, None])
    return affine(linear, states[..., :3, 3] + offsets[..., SHIFT])


def between(states: Floats, others: Floats) -> Floats:
    """The offsets that move `states` to `others`."""
    scales, other_scales = scale_of(states)[..., None], scale_of(others)[..., None]
    turns = states[..., :3, :3].swapaxes(-1, -2) @ others[..., :3, :3] / (scales * other_scales)[..., None]
    shifts = others[..., :3, 3] - states[..., :3, 3]
    return np.concatenate([shifts, so3_log(turns), np.log(other_scales / scales)], -1)
