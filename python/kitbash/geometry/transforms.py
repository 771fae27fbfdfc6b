"""Homogeneous 4 x 4 transforms. Leading dimensions broadcast throughout."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats

Y_UP_TO_Z_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
_IDENTITY = np.eye(3)
_CROSS = np.cross(_IDENTITY, _IDENTITY[:, None]).reshape(3, 9)  # from a vector to the matrix of its cross product
_NEXT, _LAST = np.array([[1, 2, 0], [2, 0, 1]])
_TINY = np.finfo(float).tiny


def affine(linear: ArrayLike, shift: ArrayLike = (0.0, 0.0, 0.0)) -> Floats:
    """The transform x -> linear (..., 3, 3) x + shift (..., 3)."""
    linear, shift = np.asarray(linear, float), np.asarray(shift, float)
    batch = linear.shape[:-2] if shift.ndim < 2 else np.broadcast_shapes(linear.shape[:-2], shift.shape[:-1])
    matrix = np.zeros((*batch, 4, 4))
    matrix[..., :3, :3], matrix[..., :3, 3], matrix[..., 3, 3] = linear, shift, 1
    return matrix


def translation(shift: ArrayLike) -> Floats:
    return affine(_IDENTITY, shift)


def about(linear: ArrayLike, centre: ArrayLike) -> Floats:
    """The transform that applies `linear` (..., 3, 3) and leaves `centre` (..., 3) where it is."""
    linear, centre = np.asarray(linear, float), np.asarray(centre, float)
    return affine(linear, centre - (linear @ centre[..., None])[..., 0])


def rotation(axis: ArrayLike, angle: ArrayLike) -> Floats:
    """The matrices (..., 3, 3) that turn by `angle` (...) about the unit vectors `axis` (..., 3)."""
    axis = np.asarray(axis, float)
    skew = (axis @ _CROSS).reshape(*axis.shape[:-1], 3, 3)
    angle = np.asarray(angle, float)[..., None, None]
    return _IDENTITY + np.sin(angle) * skew + (1 - np.cos(angle)) * (skew @ skew)


def quaternion_rotation(xyzw: ArrayLike) -> Floats:
    """The rotation (3, 3) of a quaternion of any length, with its real part last. One of no length is no turn."""
    *vector, real = np.asarray(xyzw, float)
    return rotation(unit(vector), 2 * np.arctan2(np.linalg.norm(vector), real))


def rotation_between(start: Floats, end: Floats) -> Floats:
    """The least rotations (..., 3, 3) that take the unit vectors `start` (..., 3) to `end`, which are not opposite."""
    normal = cross(start, end)
    return rotation(unit(normal), np.arctan2(np.linalg.norm(normal, axis=-1), (start * end).sum(-1)))


def apply(matrix: Floats, points: ArrayLike) -> Floats:
    """`points` (..., n, 3), or one point (3,), moved by `matrix` (..., 4, 4)."""
    points = np.asarray(points, float)
    if points.ndim == 1:
        return matrix[..., :3, :3] @ points + matrix[..., :3, 3]
    if matrix.ndim > points.ndim == 2:  # adding each shift afterwards would take longer than the product
        return np.column_stack([points, np.ones(len(points))]) @ np.ascontiguousarray(
            matrix[..., :3, :].swapaxes(-1, -2)
        )
    moved = points @ np.ascontiguousarray(matrix[..., :3, :3].swapaxes(-1, -2))  # or NumPy passes over BLAS
    moved += matrix[..., None, :3, 3]
    return moved


def apply_to_normals(linear: Floats, normals: Floats) -> Floats:
    """The unit `normals` (n, 3) of a surface, once it is under `linear` (3, 3), which may mirror or flatten it."""
    cofactors = cross(linear[_NEXT], linear[_LAST])  # the inverse transpose times the determinant
    mirrors = cofactors[0] @ linear[0] < 0
    return unit(normals @ (-cofactors.T if mirrors else cofactors.T))


def scale_of(matrix: Floats) -> Floats:
    """The geometric mean of how much `matrix` scales its three axes."""
    return np.cbrt(np.abs(np.linalg.det(matrix[..., :3, :3])))


def unit(vectors: ArrayLike) -> Floats:
    """`vectors` (..., 3) at length one; a zero vector stays zero."""
    vectors = np.asarray(vectors, float)
    return vectors / np.maximum(np.sqrt((vectors * vectors).sum(-1, keepdims=True)), _TINY)


def cross(first: ArrayLike, second: ArrayLike) -> Floats:
    """The cross products (..., 3). On a few vectors `np.cross` takes five times as long."""
    first, second = np.asarray(first, float), np.asarray(second, float)
    return first.take(_NEXT, -1) * second.take(_LAST, -1) - first.take(_LAST, -1) * second.take(_NEXT, -1)


def split_similarity(transform: Floats) -> tuple[Floats, Floats]:
    """An affine `transform` as a similarity (..., 4, 4) after a strain (..., 3, 3) that keeps volume and may mirror."""
    linear = transform[..., :3, :3]
    left, stretches, right = np.linalg.svd(linear)
    left[..., 2] *= np.sign(np.linalg.det(linear))[..., None]
    similar = left @ right * np.cbrt(stretches.prod(-1))[..., None, None]
    return affine(similar, transform[..., :3, 3]), np.linalg.solve(similar, linear)


def reflection(normal: Floats, point: Floats) -> Floats:
    """The mirror (4, 4) in the plane through `point` with the unit `normal`."""
    return about(np.eye(3) - 2 * np.outer(normal, normal), point)
