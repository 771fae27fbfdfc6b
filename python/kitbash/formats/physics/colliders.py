"""Convex pieces for each part. A simulator takes the hull of a mesh, which would fill a cabinet."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitbash import _core
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import dominant_frame
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import affine, apply
from kitbash.memo import ContentCache
from kitbash.model.mesh import Mesh
from kitbash.model.shape import Shape
from kitbash.progress import track

# As shares of the object's diagonal, unless they say otherwise:
TOLERANCE = 0.01  # of the part's diagonal: how far a piece may reach into empty space
FINEST = 0.004  # the least tolerance, which keeps a knob from taking as many pieces as a carcass
THICKNESS = 0.002  # given to a sheet
DEEPEST = 0.04  # half the thickest panel: in a part that holds others, a deeper enclosed space is a compartment
SQUARE = 2e-5  # of its longest side: how far a piece's corners may be from those of the box that stands for it
MAX_CUTS = 96  # for a part as large as the object; smaller ones get fewer
FEWEST_CUTS = 12
HANDLE_CUTS = 16  # more for each handle, to keep the room for fingers free
HOLLOW = 0.15  # of its diagonal: a source's collision mesh with no deeper hollow is meant as its hull
THINNEST = 1e-4  # a source's collision shape that is thinner is a sheet
GRAIN = 2.0**-26  # to which vertices are rounded: finer than a simulator's floats
CACHED = 256  # decompositions, of some kB each

_clouds = ContentCache[list[Floats]](CACHED)  # the vertices of each piece


@dataclass(frozen=True, eq=False)
class Piece:
    """A convex collider in the world frame at zero, with outward faces."""

    mesh: Mesh
    frame: Floats  # the dominant frame of its part
    friction: float | None = None
    source: Shape | None = None  # the source's own shape, of which `mesh` is a coarse hull

    @cached_property
    def shape(self) -> Shape:
        """What to write: the source's shape, a box, or else the mesh."""
        if self.source:
            return replace(self.source, mesh=Mesh(self.source.mesh.vertices, self.source.mesh.faces))
        low, high = self.mesh.bounds_in(self.frame)
        about = self.mesh.vertices @ self.frame.T - (low + high) / 2
        at_corner = (np.abs(about) >= (high - low) / 2 - SQUARE * (high - low).max()).all(1)
        if len({tuple(octant) for octant in (about[at_corner] > 0).tolist()}) < 8:
            return Shape(self.mesh)
        return Shape(self.mesh, "box", affine(self.frame.T, (low + high) / 2 @ self.frame), high - low)


class _Job(NamedTuple):
    """A mesh to cut up. Copies and mirror images of a part are brought to the same numbers, so that only one is."""

    arguments: tuple[Any, ...]  # of `_core.Decomposition`
    signs: Floats  # that undo the mirror
    grain: float


class Collider:
    """The pieces of one part's `surface`, in an object whose diagonal is `size`. They can still be shaved.

    It has them all only after `decompose`.
    With the default `method`, the source's own `shapes` stand for the surface: those that are convex are kept as they
    are, and the others are cut up. No piece that is cut holds an empty point of any of `finger_rooms`, each (n, 3).
    """

    def __init__(
        self,
        surface: Mesh,
        size: float,
        method: str = "pieces",
        holds_parts: bool = False,
        shapes: Sequence[Shape] = (),
        finger_rooms: Sequence[Floats] = (),
    ) -> None:
        shapes = shapes if shapes and method == "pieces" else ()
        whole = Mesh.merged([shape.mesh for shape in shapes] or [surface])
        # Not `surface.frame`, which stays level when it nearly fits: walls are found only if they are square to this.
        frame = dominant_frame(whole.area_vectors, whole.areas, level=False)
        self.to_world = affine(frame.T, whole.bounds.mean(0))
        self.from_world = np.linalg.inv(self.to_world)
        self.bounds = whole.bounds_in(frame) - frame @ whole.bounds.mean(0)  # in its own frame
        self._size, deepest = size, DEEPEST * size if holds_parts else np.inf
        self._free = packed(apply(self.from_world, np.concatenate([np.empty((0, 3)), *finger_rooms])), "points")

        diagonal = float(np.linalg.norm(self.bounds[1] - self.bounds[0]))
        tolerance = max(TOLERANCE * diagonal, FINEST * size)
        cuts = int(np.clip(1.5 * MAX_CUTS * diagonal / size, FEWEST_CUTS, MAX_CUTS)) + HANDLE_CUTS * len(finger_rooms)
        kept = [shape for shape in shapes if self._is_convex(shape, tolerance)]
        clouds = [self._vertices(shape.mesh) for shape in kept]
        self.native = call(_core.ConvexPieces, clouds, THINNEST * size, locked=True)
        self._origins: list[tuple[float | None, Shape | None]] = [(shape.friction, shape) for shape in kept]

        rest: dict[float | None, list[Mesh]] = {} if shapes else {None: [surface]}
        for shape in (shape for shape in shapes if shape not in kept):
            rest.setdefault(shape.friction, []).append(shape.mesh)
        self.method, self._uncut = method, {friction: Mesh.merged(meshes) for friction, meshes in rest.items()}
        self.jobs = [self._job(mesh, tolerance, cuts * (method != "hull"), deepest) for mesh in self._uncut.values()]

    def finish(self, results: Iterator[_core.ConvexPieces]) -> None:
        """Take the next of `results` for each of its `jobs`."""
        for (friction, mesh), pieces in zip(self._uncut.items(), results, strict=False):
            if self.method == "coacd" and len(pieces) > 1:
                from kitbash.formats.physics.coacd import coacd_pieces

                pieces = _core.ConvexPieces(coacd_pieces(self._vertices(mesh), mesh.faces), THICKNESS * self._size)
            self.native.extend(pieces)
            self._origins += [(friction, None)] * len(pieces)
        self._uncut, self.jobs = {}, []

    def pieces(self, friction: float | None = None) -> tuple[Piece, ...]:
        """`friction` is for those whose shape had none of its own."""
        frame = self.to_world[:3, :3].T
        return tuple(
            Piece(Mesh(apply(self.to_world, vertices), faces), frame, friction if own is None else own, shape)
            for (vertices, faces), (own, shape) in zip(self.native.meshes(), self._origins, strict=True)
        )

    def _is_convex(self, shape: Shape, tolerance: float) -> bool:
        """Whether a simulator can take `shape` as it is: its hull has a volume, and fills no hollow that matters."""
        if shape.kind != "mesh":
            return bool(shape.size.min() > 0)
        points = shape.mesh.vertices - shape.mesh.vertices.mean(0)
        if np.ptp(points @ np.linalg.eigh(points.T @ points)[1][:, 0]) < THINNEST * self._size:
            return False
        return len(_done([self._job(shape.mesh, max(HOLLOW * shape.mesh.diagonal, tolerance), FEWEST_CUTS)])[0]) == 1

    def _job(self, mesh: Mesh, tolerance: float, cuts: int, deepest: float = np.inf) -> _Job:
        vertices, grain = self._vertices(mesh), GRAIN * self._size
        signs = np.where(vertices.mean(0) < -grain, -1.0, 1.0)
        vertices, free = (np.round(own * signs / grain) * grain + 0.0 for own in (vertices, self._free))
        faces, free = np.sort(mesh.faces).astype(np.int32), np.unique(free, axis=0)
        settings = float(np.float32(tolerance)), THICKNESS * self._size, deepest, cuts
        return _Job((vertices, faces, *settings, free), signs, grain)

    def _vertices(self, mesh: Mesh) -> NDArray[np.float64]:
        return packed(apply(self.from_world, mesh.vertices), "vertices")


def decompose(colliders: Collection[Collider]) -> None:
    """Give `colliders` their pieces, all at once so that each thread has a part to cut up."""
    results = iter(_done([job for collider in colliders for job in collider.jobs]))
    for collider in track(colliders, "Decomposing") if any(own.method == "coacd" for own in colliders) else colliders:
        collider.finish(results)


def _done(jobs: Sequence[_Job]) -> list[_core.ConvexPieces]:
    def compute(arguments: Sequence[tuple[Any, ...]]) -> list[list[Floats]]:
        problems = [call(_core.Decomposition, *own) for own in arguments]
        found = call(_core.decompose, problems)
        return [[cloud for cloud, _ in pieces.meshes()] for pieces in found]

    results = zip(jobs, _clouds.values([job.arguments for job in jobs], compute), strict=True)
    return [call(_core.ConvexPieces, [cloud * job.signs for cloud in clouds], job.grain) for job, clouds in results]
