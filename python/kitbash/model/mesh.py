"""Triangle soups and their materials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Literal

import numpy as np

from kitbash import _core
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.frames import dominant_frame
from kitbash.geometry.mesh_index import MeshIndex
from kitbash.geometry.native import call
from kitbash.geometry.transforms import apply, apply_to_normals, unit
from kitbash.model.scene import PlacedNode

Wrap = Literal["repeat", "clamp", "mirror"]
AlphaMode = Literal["auto", "blend", "mask"]
VERTEX_ARRAYS = ("vertices", "uv", "colors", "normals", "tangents")  # a mesh's fields with a row for each vertex


@dataclass(frozen=True)
class Sampler:
    """How an image goes on past its edges along u and v, and glTF's codes for its filters, where they are given."""

    wrap: tuple[Wrap, Wrap] = ("repeat", "repeat")
    mag_filter: int | None = None
    min_filter: int | None = None


@dataclass(frozen=True)
class TextureMap:
    """A PNG or JPEG file, laid on a mesh's texture coordinates as by KHR_texture_transform: with v running down."""

    image: bytes
    sampler: Sampler = Sampler()
    strength: float = 1.0  # of a normal or an occlusion map
    offset: tuple[float, float] = (0.0, 0.0)
    rotation: float = 0.0  # radians
    scale: tuple[float, float] = (1.0, 1.0)

    @property
    def matrix(self) -> Floats:
        """From the mesh's (u, 1 - v, 1) to the place in the image, from its top left, (2, 3)."""
        cos, sin = np.cos(self.rotation), np.sin(self.rotation)
        return np.column_stack([np.array([[cos, sin], [-sin, cos]]) * self.scale, self.offset])

    @property
    def is_transformed(self) -> bool:
        return (self.offset, self.rotation, self.scale) != ((0, 0), 0, (1, 1))


@dataclass(frozen=True)
class Material:
    """How a surface looks, in glTF's metallic-roughness model. Each factor multiplies its map.

    `color` is sRGB with alpha, from 0 to 1, and its map is `texture`, a PNG or JPEG file. With the `alpha_mode` "auto",
    a surface is opaque unless `color` or its vertices' colours say otherwise. With "blend" the texture's alpha counts
    too, and with "mask" the surface has holes where alpha is below `alpha_cutoff`.
    """

    name: str = "default"
    color: tuple[float, float, float, float] = (0.8, 0.8, 0.8, 1.0)
    texture: bytes | None = None
    metallic: float = 0.0
    roughness: float = 0.7
    sampler: Sampler = Sampler()  # of `texture`
    alpha_mode: AlphaMode = "auto"
    alpha_cutoff: float = 0.5
    transmission: float = 0.0  # the share of light that passes through, as through glass
    emissive: tuple[float, float, float] = (0.0, 0.0, 0.0)  # sRGB
    emissive_strength: float = 1.0
    metallic_roughness_map: TextureMap | None = None  # roughness in green, metalness in blue
    normal_map: TextureMap | None = None
    occlusion_map: TextureMap | None = None
    emissive_map: TextureMap | None = None
    double_sided: bool | None = None  # whether the backs of faces are drawn; None where the source does not say

    @property
    def maps(self) -> dict[str, TextureMap]:
        """The maps that it has, `texture` included, by their field's name. A mesh needs `uv` to show any."""
        maps = {"texture": TextureMap(self.texture, self.sampler)} if self.texture else {}
        return maps | {name: value for name, value in vars(self).items() if isinstance(value, TextureMap)}


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles of one material. They may be unwelded, double-sided, degenerate or self-intersecting."""

    vertices: Floats  # (n, 3) float64, each used by some face
    faces: Ints  # (m, 3) int32
    material: Material | None = None
    uv: Floats | None = None  # (n, 2), with v running up the image as in OBJ
    colors: Floats | None = None  # (n, 4), sRGB with alpha
    normals: Floats | None = None  # (n, 3), where the source gives them: of unit length, or zero where one is unusable
    tangents: Floats | None = None  # (n, 4), likewise: the direction of u, and glTF's sign of the direction of v
    node: PlacedNode | None = None  # where it stood in its file's node tree

    def __getstate__(self) -> dict[str, object]:
        """A worker is sent the mesh without what was worked out from it, such as its index in the core."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @staticmethod
    def merged(meshes: Sequence[Mesh]) -> Mesh:
        """The triangles of all of `meshes` as one soup, for geometric queries."""
        if len(meshes) == 1:
            return meshes[0]
        offsets = np.cumsum([0] + [len(mesh.vertices) for mesh in meshes[:-1]])
        faces = np.concatenate([mesh.faces + offset for mesh, offset in zip(meshes, offsets, strict=True)])
        return Mesh(np.concatenate([mesh.vertices for mesh in meshes]), faces.astype(np.int32))

    @staticmethod
    def joined(meshes: Sequence[Mesh]) -> Mesh:
        """As `merged`, with the material and the node of the first. All must have the same `vertex_arrays`."""
        if len(meshes) == 1:
            return meshes[0]
        arrays = {name: np.concatenate([getattr(mesh, name) for mesh in meshes]) for name in meshes[0].vertex_arrays}
        return meshes[0].with_arrays(arrays, Mesh.merged(meshes).faces)

    @property
    def vertex_arrays(self) -> dict[str, Floats]:
        """The arrays that it has with a row for each vertex, by their field's name. `vertices` is the first."""
        return {name: rows for name in VERTEX_ARRAYS if (rows := getattr(self, name)) is not None}

    def with_arrays(self, arrays: Mapping[str, Floats], faces: Ints) -> Mesh:
        """Another surface of the same material and node. `arrays` are as in `vertex_arrays`."""
        return Mesh(faces=faces.astype(np.int32, copy=False), material=self.material, node=self.node, **arrays)

    def reindexed(self, sources: Ints, faces: Ints) -> Mesh:
        """The mesh whose vertices are copies of those at `sources`, and whose `faces` index the copies."""
        return self.with_arrays({name: rows.take(sources, axis=0) for name, rows in self.vertex_arrays.items()}, faces)

    @property
    def is_from_gltf(self) -> bool:
        """If so, a GLB can hold it just as its source did."""
        return self.node is not None and self.node.scene.from_gltf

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

    @cached_property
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

    @cached_property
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
        normals = None if self.normals is None else apply_to_normals(matrix[:3, :3], self.normals)
        tangents = self.tangents
        if tangents is not None:
            tangents = np.column_stack([unit(tangents[:, :3] @ matrix[:3, :3].T), tangents[:, 3] * (-1) ** mirrors])
        node = self.node and self.node.transformed(matrix)
        vertices = apply(matrix, self.vertices)
        return replace(self, vertices=vertices, faces=faces, normals=normals, tangents=tangents, node=node)

    def selected(self, faces: Flags) -> Mesh:
        """The mesh of the flagged faces, and of only the vertices that they use."""
        if faces.all():
            return self
        used = np.zeros(len(self.vertices), bool)
        used[self.faces[faces]] = True
        renumbered = (np.cumsum(used, dtype=np.int32) - 1)[self.faces[faces]]
        return self.reindexed(np.flatnonzero(used), renumbered)

    def sample(self, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
        """`count` points spread by area, in random order, and the face that each lies on."""
        total = np.cumsum(self.areas)
        stratified = (np.arange(count) + rng.random(count)) / count * total[-1]
        faces = rng.permutation(np.minimum(np.searchsorted(total, stratified), len(total) - 1))
        weights = rng.dirichlet(np.ones(3), count)
        return np.einsum("ij,ijk->ik", weights, self.vertices.take(self.faces.take(faces, 0), 0)), faces
