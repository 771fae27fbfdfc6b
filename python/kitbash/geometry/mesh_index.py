"""Closest-point, ray and segment queries on a triangle soup."""

from __future__ import annotations

from numpy.typing import ArrayLike


class MeshIndex:
    """A search tree over the triangles `faces` (m, 3) of `vertices` (n, 3)."""

    def __init__(self, vertices: ArrayLike, faces: ArrayLike) -> None:
        raise NotImplementedError
