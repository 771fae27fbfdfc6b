"""Triangle soups and their materials."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.frames import dominant_frame
from kitbash.geometry.mesh_index import MeshIndex
from kitbash.geometry.native import call
from kitbash.geometry.transforms import apply


@dataclass(frozen=True)
class Material:
    """How a surface looks. `color` is sRGB with alpha, from 0 to 1; it multiplies `texture`, a PNG or JPEG file."""

    name: str = "default"
    color: tuple[float, float, float, float] = (0.8, 0.8, 0.8, 1.0)
    texture: bytes | None = None
    metallic: float = 0.0
    roughness: float = 0.7


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles of one material. They may be unwelded, double-sided, degenerate or self-intersecting."""

    vertices: Floats  # (n, 3) float64, each used by some face
    faces: Ints  # (m, 3) int32
    material: Material | None = None
    uv: Floats | None = None  # (n, 2), with v running up the image as in OBJ
    colors: Floats | None = None  # (n, 4), sRGB with alpha

    @staticmethod
    def merged(meshes: Sequence[Mesh]) -> Mesh:
        """The triangles of all of `meshes` as one soup, for geometric queries."""
        if len(meshes) == 1:
            return meshes[0]
        offsets = np.cumsum([0] + [len(mesh.vertices) for mesh in meshes[:-1]])
        faces = np.concatenate([mesh.faces + offset for mesh, offset in zip(meshes, offsets, strict=True)])
        return Mesh(np.concatenate([mesh.vertices for mesh in meshes]), faces.astype(np.int32))

    @property
    def triangles(self) -> Floats:
        """Corners, (m, 3, 3)."""
        return self.vertices.take(self.faces, axis=0)

    @cached_property
    def _measures(self) -> tuple[Floats, Floats, Sequence[float], Sequence[float]]:
        return call(_core.measure, np.asarray(self.vertices, float), np.asarray(self.faces, np.int32))

    @property
    def area_vectors(self) -> Floats:
        """Each face's normal times its area, (m, 3). Trust the line, not the sign."""
        return self._measures[0]

    @property
    def areas(self) -> Floats:
        return self._measures[1]

    @property
    def centroid(self) -> Floats:
        """The centre of the surface, by area."""
        return np.array(self._measures[2])

    @property
    def covariance(self) -> Floats:
        """The surface's second moment about its centroid, for a unit of area, (3, 3)."""
        return np.reshape(self._measures[3], (3, 3))

    @cached_property
    def bounds(self) -> Floats:
        """The least and the greatest corner, (2, 3)."""
        return self.bounds_in(np.eye(3))

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.bounds[1] - self.bounds[0]))

    @cached_property
    def frame(self) -> Floats:
        """The rotation whose rows are the directions that most of the area faces; level unless the mesh is tilted."""
        return dominant_frame(self.area_vectors, self.areas)

    @cached_property
    def box(self) -> Floats:
        """The bounds in `frame`: unlike `bounds`, their size does not change as the mesh is turned."""
        return self.bounds_in(self.frame)

    @property
    def size(self) -> float:
        """The diagonal of `box`."""
        return float(np.linalg.norm(self.box[1] - self.box[0]))

    def bounds_in(self, frame: Floats) -> Floats:
        """The least and the greatest coordinates (2, 3) along the rows of `frame` (3, 3)."""
        return np.reshape(call(_core.extent, np.asarray(self.vertices, float), np.asarray(frame, float)), (2, 3))

    @cached_property
    def index(self) -> MeshIndex:
        return MeshIndex(self.vertices, self.faces)

    def transformed(self, matrix: Floats) -> Mesh:
        """A copy under an affine `matrix`. A mirror flips the winding, so that outside stays outside."""
        mirrors = np.linalg.det(matrix[:3, :3]) < 0
        faces = np.ascontiguousarray(self.faces[:, ::-1]) if mirrors else self.faces
        return replace(self, vertices=apply(matrix, self.vertices), faces=faces)

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """`count` points spread by area, in random order, and the face that each lies on."""
        total = np.cumsum(self.areas)
        stratified = (np.arange(count) + rng.random(count)) / count * total[-1]
        faces = rng.permutation(np.minimum(np.searchsorted(total, stratified), len(total) - 1))
        weights = rng.dirichlet(np.ones(3), count)
        return np.einsum("ij,ijk->ik", weights, self.vertices[self.faces[faces]]), faces
