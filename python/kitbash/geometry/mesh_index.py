"""Closest-point, ray and segment queries on a triangle soup. Leading dimensions of queries are kept."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.typing import ArrayLike, NDArray

from kitbash import _core
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.device import Result, check_device, routed
from kitbash.geometry.native import broadcast, call, flattened, packed


class Closest(NamedTuple):
    """For each query: the closest point of the mesh, the distance to it, and the row of the face it lies on."""

    points: Floats
    distances: Floats
    faces: Ints


class MeshIndex:
    """A search tree over the triangles `faces` (m, 3) of `vertices` (n, 3).

    The mesh need not be closed, oriented or free of degenerate triangles. Distances are good to about 1e-7 of its size,
    wherever it lies and whatever its unit. The index keeps its own copy, and threads may share it.
    `device` is "cpu", "cuda" or "auto", which sends large batches to a GPU.
    """

    def __init__(self, vertices: ArrayLike, faces: ArrayLike, *, device: str = "auto") -> None:
        check_device(device)
        self._device = device
        self._copy: _core.DeviceBvh | None = None
        vertices, faces = packed(vertices, "vertices", (3,)), packed(faces, "faces", (3,), whole=True)
        self._bvh = call(_core.Bvh, vertices.reshape(-1, 3), faces.reshape(-1, 3))

    def closest(self, points: ArrayLike) -> Closest:
        """Where the mesh comes nearest to each of `points` (..., 3)."""
        points = packed(points, "points", (3,))
        nearest, distances, faces = with_bvh(self, points.size // 3, lambda bvh: bvh.closest(points.reshape(-1, 3)))
        batch = points.shape[:-1]
        return Closest(nearest.reshape(points.shape), distances.reshape(batch), faces.reshape(batch))


def bvh_of(index: MeshIndex) -> _core.Bvh:
    """The tree, for a native function that takes a `const Bvh&`."""
    return index._bvh


def with_bvh(index: MeshIndex, queries: int, compute: Callable[[_core.Bvh | _core.DeviceBvh], Result]) -> Result:
    """`compute` of the tree, on the device that is to answer this many closest-point queries."""

    def on(cuda: bool) -> Result:
        if not cuda:
            return compute(index._bvh)
        index._copy = index._copy or _core.DeviceBvh(index._bvh)
        return compute(index._copy)

    return call(routed, on, queries, index._device)


def raycast(index: MeshIndex, origins: ArrayLike, directions: ArrayLike) -> tuple[Floats, Ints]:
    """How far each ray goes before it hits either side of a face, and that face; inf and -1 for a miss.

    `origins` and `directions` (..., 3) broadcast. A distance is a length, whatever the length of the direction.
    """
    batch, origins, directions = _paired(origins, "origins", directions, "directions")
    distances, faces = call(index._bvh.raycast, origins, directions)
    return distances.reshape(batch), faces.reshape(batch)


def crosses(index: MeshIndex, starts: ArrayLike, ends: ArrayLike) -> Flags:
    """Whether each segment passes through a face. `starts` and `ends` (..., 3) broadcast."""
    batch, starts, ends = _paired(starts, "starts", ends, "ends")
    return call(index._bvh.crosses, starts, ends).reshape(batch)


def _paired(a: ArrayLike, a_name: str, b: ArrayLike, b_name: str) -> tuple[tuple[int, ...], NDArray[Any], NDArray[Any]]:
    a, b = packed(a, a_name, (3,)), packed(b, b_name, (3,))
    batch = broadcast(f"{a_name} and {b_name}", a.shape, b.shape)[:-1]
    return batch, flattened(a, batch, (3,)), flattened(b, batch, (3,))
