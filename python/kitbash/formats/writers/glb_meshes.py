"""The meshes and skins of a GLB. What came from glTF is written as it was stored there."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from kitbash.formats.writers.glb_document import INDICES, VERTICES, Document
from kitbash.formats.writers.glb_tree import GlbNode
from kitbash.formats.writers.surfaces import linear, shaded, sided_surfaces, tangents, writable
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import unit
from kitbash.model.animation import Primitive, Skin, StoredMesh
from kitbash.model.mesh import Material, Mesh

SAME = 1e-7  # of an array's largest number: copies of a mesh that differ by less are instances of it
UNSEEN = Material("collider", (1.0, 1.0, 1.0, 0.0), alpha_mode="mask")  # where nothing takes a collider's node away
ORIGIN = np.zeros(3)


class GlbMeshes:
    """Adds meshes to a document, and each only once however many of a source's nodes show it."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._instances: defaultdict[int, list[tuple[list[Mesh], int]]] = defaultdict(list)
        self._skins: dict[tuple[tuple[int, ...], bytes], int] = {}

    def of_node(self, node: GlbNode) -> int | None:
        """The index of the node's mesh, if it has one."""
        name = self.document.prefix + node.source.mesh_name if node.source and node.source.mesh_name else node.name
        if node.stored:
            return self._add_stored(name, node.stored)
        meshes = [_in_frame(mesh, node) for mesh in node.meshes if len(mesh.faces)]
        if not meshes:
            return None
        instances = self._instances[node.source.mesh] if node.source and node.source.mesh is not None else []
        for others, index in instances:
            if len(others) == len(meshes) and all(map(_are_alike, meshes, others)):
                return index
        authored = [_with_usable_normals(mesh) for mesh in meshes if mesh.is_from_gltf]
        if node.source and node.source.shares_vertices:
            authored = _on_shared_vertices(authored)
        primitives = [self._authored(mesh) for mesh in authored]
        for material, mesh, two_sided in sided_surfaces([mesh for mesh in meshes if not mesh.is_from_gltf]):
            mesh, normals = shaded(mesh, ORIGIN)
            mesh = replace(mesh, material=replace(material, double_sided=two_sided), normals=normals)
            primitives.append(self._primitive(mesh))
        index = self.document.add("meshes", name=name, primitives=primitives)
        instances.append((meshes, index))
        return index

    def collider(self, name: str, hull: Mesh, node: GlbNode) -> int:
        mesh = _in_frame(Mesh(hull.vertices, hull.faces, UNSEEN), node)
        return self.document.add("meshes", name=name, primitives=[self._primitive(mesh)])

    def skin(self, skin: Skin, joints: Sequence[int]) -> int:
        """The index of `skin`, whose `joints` are those nodes of the document."""
        key = (tuple(joints), skin.inverse_binds.tobytes())
        if key not in self._skins:
            binds = self.document.accessor(skin.inverse_binds.swapaxes(1, 2).reshape(-1, 16))
            name = skin.name and self.document.prefix + skin.name
            self._skins[key] = self.document.add("skins", name=name, joints=list(joints), inverseBindMatrices=binds)
        return self._skins[key]

    def _add_stored(self, name: str, stored: StoredMesh) -> int:
        count = max(len(primitive.targets) for primitive in stored.primitives)
        primitives = []
        for primitive in stored.primitives:
            entry = self._authored(primitive.mesh)
            if stored.skin:
                entry["attributes"] |= self._influences(primitive)
            targets = []
            for target in [*primitive.targets, *[{}] * (count - len(primitive.targets))]:
                steps = target or {"POSITION": np.zeros_like(primitive.mesh.vertices)}
                targets.append({key: self.document.accessor(rows, VERTICES, True) for key, rows in steps.items()})
            primitives.append(entry | {"targets": targets} if targets else entry)
        weights = [*stored.weights, *[0.0] * count][:count]
        extras = {"targetNames": stored.target_names} if stored.target_names else None
        return self.document.add("meshes", name=name, primitives=primitives, weights=weights, extras=extras)

    def _influences(self, primitive: Primitive) -> dict[str, int]:
        """The joints and weights, which sum to one. A vertex that has none goes with the first joint."""
        count = sum(name.startswith("JOINTS_") for name in primitive.influences)
        weights = np.zeros((len(primitive.mesh.vertices), 4 * max(count, 1)))
        joints = np.zeros(weights.shape, np.uint16)
        for number, name in enumerate(name for name in primitive.influences if name.startswith("JOINTS_")):
            weights[:, 4 * number :][:, :4] = primitive.influences[name.replace("JOINTS", "WEIGHTS")].clip(0)
            joints[:, 4 * number :][:, :4] = primitive.influences[name]
        joints[weights == 0] = 0
        weights[~weights.any(axis=1), 0] = 1
        weights /= weights.sum(axis=1, keepdims=True)
        attributes = {}
        for number in range(max(count, 1)):
            attributes[f"JOINTS_{number}"] = self.document.accessor(joints[:, 4 * number :][:, :4], VERTICES)
            attributes[f"WEIGHTS_{number}"] = self.document.accessor(weights[:, 4 * number :][:, :4], VERTICES)
        return attributes

    def _authored(self, mesh: Mesh) -> dict[str, Any]:
        """A primitive with the very vertices of `mesh`. Without normals it is flat, as it was in its source."""
        clean = writable(mesh)
        uv = mesh.uv if clean.uv is None else clean.uv
        return self._primitive(replace(mesh, material=mesh.material and clean.material, uv=uv, colors=clean.colors))

    def _primitive(self, mesh: Mesh) -> dict[str, Any]:
        arrays = {}
        if mesh.normals is not None:
            arrays["NORMAL"] = normals = _directions(mesh.normals)
            if mesh.tangents is not None and mesh.tangents[:, :3].any(axis=1).all():
                signs = np.where(mesh.tangents[:, 3] < 0, -1.0, 1.0)
                arrays["TANGENT"] = np.column_stack([_directions(mesh.tangents[:, :3]), signs])
            elif mesh.material and mesh.material.normal_map:
                arrays["TANGENT"] = tangents(mesh, normals)
        if mesh.uv is not None:
            arrays["TEXCOORD_0"] = mesh.uv * (1, -1) + (0, 1)
        if mesh.colors is not None:
            arrays["COLOR_0"] = linear(mesh.colors)
        attributes = {"POSITION": self.document.accessor(mesh.vertices, VERTICES, bounded=True)}
        attributes |= {name: self.document.accessor(rows, VERTICES) for name, rows in arrays.items()}
        indices = mesh.faces.reshape(-1, 1).astype(np.uint16 if len(mesh.vertices) < 2**16 - 1 else np.uint32)
        primitive = {"attributes": attributes, "indices": self.document.accessor(indices, INDICES)}
        if mesh.material:
            translucent = mesh.material.color[3] < 1 or (mesh.colors is not None and bool(mesh.colors[:, 3].min() < 1))
            primitive["material"] = self.document.material(mesh.material, translucent, by_name=mesh.is_from_gltf)
        return primitive


def _in_frame(mesh: Mesh, node: GlbNode) -> Mesh:
    return mesh.transformed(np.linalg.inv(node.world))


def _are_alike(first: Mesh, second: Mesh) -> bool:
    if first.material != second.material or not np.array_equal(first.faces, second.faces):
        return False
    if first.vertex_arrays.keys() != second.vertex_arrays.keys():
        return False
    pairs = zip(first.vertex_arrays.values(), second.vertex_arrays.values(), strict=True)
    return all(a.shape == b.shape and np.abs(a - b).max() <= SAME * np.abs(a).max() for a, b in pairs)


def _with_usable_normals(mesh: Mesh) -> Mesh:
    """`mesh`, with normals worked out from its faces where one has no length, or where a normal map needs them."""
    if mesh.normals is None and not (mesh.material and mesh.material.normal_map):
        return mesh
    if mesh.normals is not None and mesh.normals.any(axis=1).all():
        return mesh
    mesh, normals = shaded(mesh, ORIGIN)
    return replace(mesh, normals=normals)


def _on_shared_vertices(meshes: Sequence[Mesh]) -> list[Mesh]:
    """`meshes` with one set of vertices between them, if they have the same kinds of arrays."""
    if len({tuple(mesh.vertex_arrays) for mesh in meshes}) != 1:
        return list(meshes)
    whole = Mesh.joined(meshes)
    rows = np.hstack(list(whole.vertex_arrays.values())).astype(np.float32)
    _, firsts, numbers = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    shared = whole.reindexed(firsts, numbers.ravel()[whole.faces])
    faces = np.split(shared.faces, np.cumsum([len(mesh.faces) for mesh in meshes[:-1]], dtype=int))
    return [replace(shared, faces=own, material=mesh.material) for mesh, own in zip(meshes, faces, strict=True)]


def _directions(vectors: Floats) -> Floats:
    """`vectors` at unit length, as glTF demands even of those that have none."""
    return np.where(vectors.any(axis=1, keepdims=True), unit(vectors), (0.0, 0.0, 1.0))
