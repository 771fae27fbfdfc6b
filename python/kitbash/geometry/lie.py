"""Exp, log and the mean about a reference, on Sim(3) and SO(3). Leading dimensions broadcast throughout.

A twist (..., 7) is (turn x, y, z, shift x, y, z, log scale); a turn (..., 3) is an axis times an angle.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kitbash import _core
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.geometry.device import routed
from kitbash.geometry.native import broadcast, call, flattened, packed
from kitbash.geometry.transforms import affine


def sim3_exp(twists: ArrayLike) -> Floats:
    """The similarities (..., 4, 4) that `twists` generate."""
    twists = packed(twists, "twists", (7,))
    return call(_core.sim3_exp, twists.reshape(-1, 7)).reshape(*twists.shape[:-1], 4, 4)


def sim3_log(transforms: ArrayLike) -> Floats:
    """The twists, of at most a half turn, that generate the similarities `transforms` (..., 4, 4)."""
    transforms = packed(transforms, "transforms", (4, 4))
    return call(_core.sim3_log, transforms.reshape(-1, 4, 4)).reshape(*transforms.shape[:-2], 7)


def sim3_mean(transforms: ArrayLike, reference: ArrayLike, weights: ArrayLike = 1.0) -> Floats:
    """P Exp(mean Log(P^-1 Q)), over Q in `transforms` (..., k, 4, 4) about P (..., 4, 4), with `weights` (..., k)."""
    transforms, reference = packed(transforms, "transforms", (4, 4)), packed(reference, "reference", (4, 4))
    weights = packed(weights, "weights")
    shape = broadcast("the mean's arguments", transforms.shape[:-2], (*reference.shape[:-2], 1), weights.shape)
    batch, count = shape[:-1], shape[-1]
    if count == 0:
        raise KitbashError("A mean needs at least one transform.")
    members, references = flattened(transforms, batch, (count, 4, 4)), flattened(reference, batch, (4, 4))
    weights = flattened(weights, batch, (count,))
    means = call(routed, lambda cuda: _core.sim3_mean(members, references, weights, cuda), weights.size)
    return means.reshape(*batch, 4, 4)


def so3_exp(turns: ArrayLike) -> Floats:
    """The rotations (..., 3, 3) that `turns` generate."""
    turns = packed(turns, "turns", (3,))
    return sim3_exp(np.concatenate([turns, np.zeros((*turns.shape[:-1], 4))], axis=-1))[..., :3, :3]


def so3_log(rotations: ArrayLike) -> Floats:
    """The turns, of at most pi, that generate `rotations` (..., 3, 3)."""
    return sim3_log(_homogeneous(rotations))[..., :3]


def so3_mean(rotations: ArrayLike, reference: ArrayLike, weights: ArrayLike = 1.0) -> Floats:
    """As `sim3_mean`, for `rotations` (..., k, 3, 3) about `reference` (..., 3, 3)."""
    return sim3_mean(_homogeneous(rotations), _homogeneous(reference), weights)[..., :3, :3]


def _homogeneous(rotations: ArrayLike) -> Floats:
    return affine(packed(rotations, "rotations", (3, 3)))
