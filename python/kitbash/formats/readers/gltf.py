"""glTF 2.0 and GLB: what the default scene shows, where its nodes, its skins and its default weights put it."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.formats.readers import gltf_joints
from kitbash.formats.readers.gltf_file import GltfFile
from kitbash.formats.readers.gltf_graph import is_visible, placed_nodes, transform_of, walk
from kitbash.formats.readers.gltf_joints import GltfNode
from kitbash.formats.readers.gltf_primitives import Primitives, posed
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.writers.names import listed
from kitbash.geometry.arrays import Floats
from kitbash.model.animation import Skin, StoredMesh
from kitbash.model.mesh import Mesh

COLLISION_ONLY = re.compile(r"[-_$](conv)?colonly[\d\s._]*$", re.IGNORECASE)  # Godot never draws a node so named


def read(path: Path, reading: Reading) -> MeshFile:
    with parsing(path, "glTF"):
        file = GltfFile(path, reading)
        nodes = _DefaultScene(file).filled()
        jointed = partial(gltf_joints.asset, file, nodes) if gltf_joints.has_parts(file) else None
        names = {index: str(file.item("nodes", index).get("name") or "node") for index in nodes if nodes[index].meshes}
    uses = Counter(names.values())
    held = [name if uses[name] == 1 else f"{name}_{i}" for i, name in names.items() for _ in nodes[i].meshes]
    origins = [node.frame[:3, 3] for node in nodes.values() for _ in node.meshes]
    return MeshFile([mesh for node in nodes.values() for mesh in node.meshes], "y", jointed, 1.0, held, origins)


class _DefaultScene:
    def __init__(self, file: GltfFile) -> None:
        self.file = file
        self.primitives = Primitives(file)
        entries = file.tree.get("nodes", [])
        roots = sorted(set(range(len(entries))).difference(*(entry.get("children", []) for entry in entries)))
        shown = file.item("scenes", file.tree.get("scene", 0)).get("nodes", []) if file.tree.get("scenes") else roots
        self.nodes = walk(file, shown)
        self.skins: dict[int, Skin] = {}
        # A skeleton may stand outside the scene that it moves.
        self.skeletons: dict[int, GltfNode] = {}
        joints = {joint for skin in file.tree.get("skins", []) for joint in skin["joints"]} - self.nodes.keys()
        for tree in (walk(file, [root]) for root in roots if joints):
            if tree.keys() & joints:
                self.skeletons |= {index: node for index, node in tree.items() if index not in self.nodes}

    def filled(self) -> dict[int, GltfNode]:
        """The nodes, each with the meshes that it shows."""
        hidden = self.hidden()
        stored = {}
        for index, node in self.nodes.items():
            entry = self.file.item("nodes", index)
            if "mesh" not in entry or gltf_joints.is_collider(entry):
                continue
            mesh = self.stored_mesh(entry)
            if index not in hidden:
                node.meshes.extend(self.shown_meshes(entry, mesh, node.frame))
            if mesh.primitives and (index in hidden or mesh.deforms):
                stored[index] = mesh
        places = placed_nodes(self.file, self.skeletons | self.nodes, stored)
        for index, node in self.nodes.items():
            node.meshes[:] = [replace(mesh, node=places.get(index)) for mesh in node.meshes]
        if names := [places[index].name for index in stored if index in hidden and index in places]:
            self.file.reading.warn(f"{self.file.path.name}: the hidden nodes {listed(names)} count as no geometry.")
        return self.nodes

    def hidden(self) -> set[int]:
        """The nodes that show nothing: the invisible, those scaled to nothing, and those that are only to collide."""
        invisible: set[int] = set()
        collapsed: set[int] = set()
        proxies: set[int] = set()
        holders: set[int] = set()
        for index, node in self.nodes.items():
            entry = self.file.item("nodes", index)
            if node.parent in invisible or not is_visible(entry):
                invisible.add(index)
            if "mesh" not in entry:
                continue
            holders.add(index)
            if "skin" not in entry and np.isfinite(node.frame).all() and np.linalg.matrix_rank(node.frame[:3, :3]) < 2:
                collapsed.add(index)
            if COLLISION_ONLY.search(str(entry.get("name"))):
                proxies.add(index)
        hidden = invisible | collapsed
        return hidden | proxies if holders - hidden - proxies else hidden  # a file of only colliders is read as it is

    def stored_mesh(self, entry: Any) -> StoredMesh:
        mesh = self.file.item("meshes", entry["mesh"])
        primitives = self.primitives.of_mesh(entry["mesh"])
        is_bound = "skin" in entry and any("JOINTS_0" in primitive.influences for primitive in primitives)
        weights = tuple(map(float, entry.get("weights", mesh.get("weights", ()))))
        if not np.isfinite(weights).all():
            raise ValueError("a morph target has a weight that is not finite")
        target_names = tuple(map(str, gltf_joints.extras_of(mesh).get("targetNames", ())))
        return StoredMesh(primitives, self.skin(entry["skin"]) if is_bound else None, weights, target_names)

    def skin(self, index: int) -> Skin:
        """The skin, with the file's own indices for its joints."""
        if index not in self.skins:
            entry = self.file.item("skins", index)
            binds = np.tile(np.eye(4), (len(entry["joints"]), 1, 1))
            if "inverseBindMatrices" in entry:
                binds = self.file.accessor(entry["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)[: len(binds)]
            self.skins[index] = Skin(str(entry.get("name") or ""), tuple(entry["joints"]), binds.astype(float))
        return self.skins[index]

    def shown_meshes(self, entry: Any, stored: StoredMesh, frame: Floats) -> list[Mesh]:
        """The node's triangles in the world, once for each of its instances."""
        joints = None
        if stored.skin:
            frames = [(self.nodes.get(joint) or self.skeletons[joint]).frame for joint in stored.skin.joints]
            joints = np.array(frames) @ stored.skin.inverse_binds
            frame = np.eye(4)  # only its joints move a skin
        meshes = [posed(primitive, stored.weights, joints) for primitive in stored.primitives]
        return [mesh for place in self.instances(entry) for mesh in self.file.reading.placed(meshes, frame @ place)]

    def instances(self, entry: Any) -> list[Floats]:
        given = entry.get("extensions", {}).get("EXT_mesh_gpu_instancing", {}).get("attributes", {})
        columns = {name.lower(): self.file.accessor(index) for name, index in given.items()}
        frames = [transform_of(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
        return frames or [np.eye(4)]
