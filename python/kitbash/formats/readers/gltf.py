"""glTF 2.0 and GLB: every mesh of the default scene, where its node, its skin and its default weights put it."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.formats.limits import MAX_TRIANGLES
from kitbash.formats.readers import gltf_joints
from kitbash.formats.readers.gltf_file import GltfFile
from kitbash.formats.readers.gltf_materials import Materials
from kitbash.formats.readers.images import srgb
from kitbash.formats.readers.polygons import strip_corners
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, rotation, unit
from kitbash.model.mesh import Material, Mesh
from kitbash.model.scene import PlacedNode, SceneGraph, SceneNode

TRIANGLES, STRIP, FAN = 4, 5, 6


def read(path: Path, reading: Reading) -> MeshFile:
    with parsing(path, "glTF"):
        file = GltfFile(path, reading)
        nodes = _Scene(file).nodes()
        jointed = partial(gltf_joints.asset, file, nodes) if gltf_joints.has_parts(file) else None
        names = {index: str(file.item("nodes", index).get("name") or "node") for index in nodes if nodes[index].meshes}
    uses = Counter(names.values())
    held = [name if uses[name] == 1 else f"{name}_{i}" for i, name in names.items() for _ in nodes[i].meshes]
    origins = [node.frame[:3, 3] for node in nodes.values() for _ in node.meshes]
    return MeshFile([mesh for node in nodes.values() for mesh in node.meshes], "y", jointed, 1.0, held, origins)


class _Scene:
    def __init__(self, file: GltfFile) -> None:
        self.file, self.materials = file, Materials(file)
        self.corners = 0
        self.meshes: dict[tuple[int, int | None, tuple[float, ...]], list[Mesh]] = {}
        nodes = file.tree.get("nodes", [])
        self.roots = sorted(set(range(len(nodes))).difference(*(node.get("children", []) for node in nodes)))
        self.shown = self.walk(
            file.item("scenes", file.tree.get("scene", 0)).get("nodes", []) if file.tree.get("scenes") else self.roots
        )
        # A skeleton may stand outside the scene that it moves.
        self.skeleton = self.walk(self.roots) | self.shown if file.tree.get("skins") else {}

    def walk(self, roots: list[int]) -> dict[int, gltf_joints.Node]:
        """The nodes from `roots` down, parents first, as yet without meshes."""
        found: dict[int, gltf_joints.Node] = {}
        stack: list[tuple[int, int | None]] = [(index, None) for index in reversed(roots)]
        while stack:
            index, parent = stack.pop()
            if index in found:
                raise ValueError(f"node {index} has two parents, or lies on a cycle")
            entry = self.file.item("nodes", index)
            frame = _frame(entry) if parent is None else found[parent].frame @ _frame(entry)
            found[index] = gltf_joints.Node(parent, frame, [])
            stack += [(child, index) for child in reversed(entry.get("children", []))]
        return found

    def nodes(self) -> dict[int, gltf_joints.Node]:
        order = {index: place for place, index in enumerate(self.shown)}
        entries = [self.file.item("nodes", index) for index in self.shown]
        parents = [None if node.parent is None else order[node.parent] for node in self.shown.values()]
        pairs = zip(entries, parents, strict=True)
        nodes = (SceneNode(str(entry.get("name") or ""), parent, _frame(entry)) for entry, parent in pairs)
        scene = SceneGraph(tuple(nodes))
        for index, node in self.shown.items():
            if "mesh" in (entry := self.file.item("nodes", index)):
                frame = np.eye(4) if self.skin(entry) is not None else node.frame  # only its joints move a skin
                for instance in self.instances(entry):
                    placed = self.file.reading.placed(self.mesh(entry), frame @ instance)
                    node.meshes.extend(replace(mesh, node=PlacedNode(scene, order[index])) for mesh in placed)
        return self.shown

    def skin(self, node: Any) -> int | None:
        """The node's skin, unless its mesh is bound to no joints."""
        primitives = self.file.item("meshes", node["mesh"])["primitives"]
        return node.get("skin") if any("JOINTS_0" in each["attributes"] for each in primitives) else None

    def instances(self, node: Any) -> list[Floats]:
        given = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
        columns = {name.lower(): self.file.accessor(index) for name, index in given.items()}
        frames = [_frame(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
        return frames or [np.eye(4)]

    def mesh(self, node: Any) -> list[Mesh]:
        entry, skin = self.file.item("meshes", node["mesh"]), self.skin(node)
        weights = tuple(node.get("weights", entry.get("weights", ())))
        if (key := (node["mesh"], skin, weights)) not in self.meshes:
            joints = None if skin is None else self.joint_matrices(self.file.item("skins", skin))
            self.meshes[key] = [mesh for each in entry["primitives"] for mesh in self.primitive(each, weights, joints)]
        return self.meshes[key]

    def joint_matrices(self, skin: Any) -> Floats:
        """For each joint, the transform from the mesh's frame to the world's, (j, 4, 4)."""
        frames = np.array([self.skeleton[index].frame for index in skin["joints"]])
        if "inverseBindMatrices" not in skin:
            return frames
        return frames @ self.file.accessor(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)[: len(frames)]

    def primitive(self, primitive: Any, weights: tuple[float, ...], joints: Floats | None) -> list[Mesh]:
        mode = primitive.get("mode", TRIANGLES)
        if mode not in (TRIANGLES, STRIP, FAN) or "POSITION" not in primitive["attributes"]:
            return []
        arrays = self.file.arrays(primitive)
        for weight, target in zip(weights, primitive.get("targets", []), strict=False):
            for name in target.keys() & arrays.keys() if weight else ():
                step = weight * self.file.accessor(target[name]).astype(float)
                arrays[name] = arrays[name] + np.pad(step, ((0, 0), (0, arrays[name].shape[1] - step.shape[1])))
        positions = arrays["POSITION"]
        corners = arrays["indices"].ravel() if "indices" in arrays else np.arange(len(positions))
        if mode == STRIP:
            corners = strip_corners(corners)
        elif mode == FAN:
            corners = np.column_stack(np.broadcast_arrays(corners[:1], corners[1:-1], corners[2:])).ravel()
        self.corners += len(corners)
        if self.corners > 3 * MAX_TRIANGLES:  # many primitives may share one large accessor
            raise ValueError(f"its meshes are past the limit of {MAX_TRIANGLES:,} triangles")
        material, uv = self.materials.applied(primitive.get("material"), arrays)
        colors = _colors(arrays["COLOR_0"], material) if "COLOR_0" in arrays else None
        normals = arrays.get("NORMAL")
        if normals is not None and normals.shape != positions.shape:
            raise ValueError("its arrays differ in size")
        mirrored = False
        if joints is not None and "JOINTS_0" in arrays:
            positions, normals, mirrored = _skinned(arrays, joints)
        faces = corners[: len(corners) // 3 * 3].reshape(-1, 3)
        return _checked(Mesh(positions, faces[:, ::-1] if mirrored else faces, material, uv, colors, normals))


def _colors(linear: Floats, material: Material | None) -> Floats:
    """Vertex colours as sRGB with alpha, which an opaque material ignores."""
    colors = np.column_stack([srgb(linear), np.ones(len(linear))])[:, :4]
    if material is None or material.alpha_mode == "auto":
        colors[:, 3] = 1
    return colors


def _checked(raw: Mesh) -> list[Mesh]:
    """The mesh with only the vertices that it uses, in the model's types; or none, if it has no faces."""
    count = len(raw.vertices)
    if not len(raw.faces):
        return []
    if not 0 <= raw.faces.min() <= raw.faces.max() < count:
        raise ValueError(f"a face names a vertex that is not among the {count}")
    if raw.vertices.shape[1] != 3 or any(len(rows) != count for rows in raw.vertex_arrays.values()):
        raise ValueError("its arrays differ in size")
    used, faces = np.unique(raw.faces, return_inverse=True)
    arrays = {name: rows[used].astype(float) for name, rows in raw.vertex_arrays.items()}
    if not np.isfinite(arrays["vertices"]).all():
        raise ValueError("a vertex has a coordinate that is not finite")
    arrays = {name: np.nan_to_num(rows, posinf=0, neginf=0) for name, rows in arrays.items()}
    if "colors" in arrays:
        arrays["colors"] = arrays["colors"].clip(0, 1)
    return [raw.with_arrays(arrays, faces.reshape(-1, 3))]


def _skinned(arrays: dict[str, Any], joints: Floats) -> tuple[Floats, Floats | None, bool]:
    """The positions and any normals under linear blend skinning, and whether most vertices are mirrored."""
    blend = np.zeros((len(arrays["POSITION"]), 4, 4))
    for name in (name for name in arrays if name.startswith("JOINTS_")):
        for indices, weights in zip(arrays[name].T, arrays[name.replace("JOINTS", "WEIGHTS")].T, strict=True):
            blend += weights[:, None, None] * joints[np.where(weights > 0, indices, 0).astype(int)]
    blend[blend[:, 3, 3] == 0] = joints[0]  # as three.js binds a vertex without weights
    blend /= blend[:, 3:, 3:]
    positions = np.einsum("nij,nj->ni", blend[:, :3, :3], arrays["POSITION"]) + blend[:, :3, 3]
    normals = np.einsum("nij,nj->ni", blend[:, :3, :3], arrays["NORMAL"]) if "NORMAL" in arrays else None
    return positions, normals, bool(np.sign(np.linalg.det(blend)).sum() < 0)


def _frame(node: Any) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    *vector, real = node.get("rotation", (0, 0, 0, 1))
    turn = rotation(unit(vector), 2 * np.arctan2(np.linalg.norm(vector), real))
    return affine(turn * node.get("scale", 1), node.get("translation", (0, 0, 0)))
