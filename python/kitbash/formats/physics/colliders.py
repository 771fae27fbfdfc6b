"""Convex pieces for each part. A simulator takes the hull of a mesh, which would fill a cabinet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kitbash import _core
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import dominant_frame
from kitbash.geometry.native import call, packed
from kitbash.geometry.transforms import affine, apply, unit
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
STRAIGHT = 1e-10  # the square of an angle, below which an edge does not bend at a vertex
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


@dataclass(frozen=True, eq=False)
class Solid:
    """A part that needs colliders."""

    surface: Mesh
    holds_parts: bool = False  # then a deep enclosed space is a compartment, and stays empty
    shapes: Sequence[Shape] = ()  # the source's own
    finger_rooms: Sequence[Floats] = ()  # each (n, 3): no piece that is cut holds an empty one of these points


class _Origin(NamedTuple):
    """What a piece was made from."""

    friction: float | None
    shape: Shape | None  # the source's, if it is kept as it is


@dataclass(frozen=True, eq=False)
class Collider:
    """The convex pieces of one part, in a frame of its own. They can still be shaved."""

    native: _core.ConvexPieces
    to_world: Floats
    origins: Sequence[_Origin]  # of each piece

    def bounds(self) -> Floats:
        """The least and the greatest corner of its pieces, in its own frame."""
        clouds = [vertices for vertices, _ in self.native.meshes()]
        corners = np.concatenate(clouds) if clouds else np.zeros((1, 3))
        return np.array([corners.min(0), corners.max(0)])

    def pieces(self, friction: float | None = None) -> tuple[Piece, ...]:
        """`friction` is for those whose shape had none of its own."""
        frame = self.to_world[:3, :3].T
        pieces = []
        for (vertices, faces), origin in zip(self.native.meshes(), self.origins, strict=True):
            mesh = Mesh(apply(self.to_world, vertices), faces)
            pieces.append(Piece(mesh, frame, friction if origin.friction is None else origin.friction, origin.shape))
        return tuple(pieces)


def make_colliders(solids: Sequence[Solid], size: float, method: str = "pieces") -> list[Collider]:
    """The collider of each of `solids`, which are the parts of an object whose diagonal is `size`.

    With the default `method`, a source's own shapes stand for the surface: those that are convex are kept as they are,
    and the others are cut up. All parts are cut in one call, so that each thread has one to work on.
    """
    plans = [_CuttingPlan(solid, size, method) for solid in solids]
    results = iter(_run_jobs([job for plan in plans for job in plan.jobs]))
    in_turn = track(plans, "Decomposing") if method == "coacd" else plans
    return [plan.assemble([next(results) for _ in plan.jobs]) for plan in in_turn]


class _Job(NamedTuple):
    """A mesh to cut up. Copies and mirror images of a part are brought to the same numbers, so that only one is."""

    arguments: tuple[Any, ...]  # of `_core.Decomposition`
    signs: Floats  # that undo the mirror
    grain: float


class _CuttingPlan:
    """Which of a solid's shapes are kept, and the `jobs` that cut up the rest."""

    def __init__(self, solid: Solid, size: float, method: str) -> None:
        self._size = size
        self._method = method
        shapes = solid.shapes if method == "pieces" else ()
        whole = Mesh.merged([shape.mesh for shape in shapes] or [solid.surface])
        # Not `surface.frame`, which stays level when it nearly fits: walls are found only if they are square to this.
        frame = dominant_frame(whole.area_vectors, whole.areas, level=False)
        self._to_world = affine(frame.T, whole.bounds.mean(0))
        self._from_world = np.linalg.inv(self._to_world)
        self._free = packed(apply(self._from_world, np.concatenate([np.empty((0, 3)), *solid.finger_rooms])), "points")

        diagonal = float(np.linalg.norm(np.ptp(whole.bounds_in(frame), axis=0)))
        tolerance = max(TOLERANCE * diagonal, FINEST * size)
        self._kept = [shape for shape in shapes if self._is_convex(shape, tolerance)]
        by_friction: dict[float | None, list[Mesh]] = {} if shapes else {None: [solid.surface]}
        for shape in shapes:
            if shape not in self._kept:
                by_friction.setdefault(shape.friction, []).append(shape.mesh)
        self._uncut = {friction: Mesh.merged(meshes) for friction, meshes in by_friction.items()}

        cuts = int(np.clip(1.5 * MAX_CUTS * diagonal / size, FEWEST_CUTS, MAX_CUTS))
        cuts = 0 if method == "hull" else cuts + HANDLE_CUTS * len(solid.finger_rooms)
        deepest = DEEPEST * size if solid.holds_parts else np.inf
        self.jobs = [self._job(mesh, tolerance, cuts, deepest) for mesh in self._uncut.values()]

    def assemble(self, results: Sequence[_core.ConvexPieces]) -> Collider:
        """The kept shapes, and the `results` of its `jobs`."""
        clouds = [self._vertices(shape.mesh) for shape in self._kept]
        native = call(_core.ConvexPieces, clouds, THINNEST * self._size, locked=True)
        origins = [_Origin(shape.friction, shape) for shape in self._kept]
        for (friction, mesh), pieces in zip(self._uncut.items(), results, strict=True):
            if self._method == "coacd" and len(pieces) > 1:
                from kitbash.formats.physics.coacd import coacd_pieces

                pieces = _core.ConvexPieces(coacd_pieces(self._vertices(mesh), mesh.faces), THICKNESS * self._size)
            native.extend(pieces)
            origins += [_Origin(friction, None)] * len(pieces)
        return Collider(native, self._to_world, origins)

    def _is_convex(self, shape: Shape, tolerance: float) -> bool:
        """Whether a simulator can take `shape` as it is: its hull has a volume, and fills no hollow that matters."""
        if shape.kind != "mesh":
            return bool(shape.size.min() > 0)
        points = shape.mesh.vertices - shape.mesh.vertices.mean(0)
        if np.ptp(points @ np.linalg.eigh(points.T @ points)[1][:, 0]) < THINNEST * self._size:
            return False
        (pieces,) = _run_jobs([self._job(shape.mesh, max(HOLLOW * shape.mesh.diagonal, tolerance), FEWEST_CUTS)])
        return len(pieces) == 1

    def _job(self, mesh: Mesh, tolerance: float, cuts: int, deepest: float = np.inf) -> _Job:
        vertices, grain = self._vertices(mesh), GRAIN * self._size
        signs = np.where(vertices.mean(0) < -grain, -1.0, 1.0)
        vertices, free = (np.round(own * signs / grain) * grain + 0.0 for own in (vertices, self._free))
        faces = np.sort(mesh.faces).astype(np.int32)
        free = free[np.lexsort(free.T[::-1])]
        settings = float(np.float32(tolerance)), THICKNESS * self._size, deepest, cuts
        return _Job((vertices, faces, *settings, free), signs, grain)

    def _vertices(self, mesh: Mesh) -> NDArray[np.float64]:
        return packed(apply(self._from_world, mesh.vertices), "vertices")


def _run_jobs(jobs: Sequence[_Job]) -> list[_core.ConvexPieces]:
    def compute(arguments: Sequence[tuple[Any, ...]]) -> list[list[Floats]]:
        problems = [call(_core.Decomposition, *own) for own in arguments]
        found = call(_core.decompose, problems)
        return [[_corners(Mesh(*hull)) for hull in pieces.meshes()] for pieces in found]

    results = zip(jobs, _clouds.values([job.arguments for job in jobs], compute), strict=True)
    return [call(_core.ConvexPieces, [cloud * job.signs for cloud in clouds], job.grain) for job, clouds in results]


def _corners(hull: Mesh) -> Floats:
    """Its vertices, less those along an edge or in a face: with one of those, MuJoCo finds one contact for a face."""
    normals = unit(hull.area_vectors)
    spreads = np.zeros((len(hull.vertices), 3, 3))
    np.add.at(spreads, hull.faces, (normals[:, :, None] * normals[:, None])[:, None])
    corners = hull.vertices[np.linalg.eigvalsh(spreads)[:, 0] > STRAIGHT]
    return corners if len(corners) >= 4 else hull.vertices
