"""The node tree of a mesh file, and the place of a mesh in it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.animation import Clip, StoredMesh


@dataclass(frozen=True, eq=False)
class SceneNode:
    """One node, as its file has it. It is known by its index in the scene: names may be empty or repeated."""

    name: str
    parent: int | None = None
    transform: Floats = field(default_factory=lambda: np.eye(4))  # from its own frame to its parent's
    trs: Mapping[str, list[float]] | None = None  # `transform` as glTF's translation, rotation and scale, if given so
    extras: Mapping[str, Any] = field(default_factory=dict)  # an artist's custom properties
    visible: bool = True
    empty: bool = False  # it is known to show no mesh of its own
    mesh: int | None = None  # nodes with the same number are instances of one mesh
    mesh_name: str = ""
    shares_vertices: bool = False  # the primitives of its mesh index one array
    stored: StoredMesh | None = None


@dataclass(frozen=True, eq=False)
class SceneGraph:
    """All the nodes of a file, each after its parent, with or without a mesh. It stays in the file's own frame."""

    nodes: tuple[SceneNode, ...] = field(repr=False)
    clips: tuple[Clip, ...] = ()
    from_gltf: bool = False  # which defines how a mesh without normals or a material is drawn
    unread: tuple[str, ...] = ()  # what else the file holds, such as "cameras"

    @cached_property
    def frames(self) -> Floats:
        """For each node, the transform from its frame to the scene's, (n, 4, 4)."""
        frames = np.empty((len(self.nodes), 4, 4))
        for index, node in enumerate(self.nodes):
            frames[index] = node.transform if node.parent is None else frames[node.parent] @ node.transform
        return frames

    def lineage(self, index: int) -> list[int]:
        """The node and its ancestors, from it upwards."""
        lineage = [index]
        while (parent := self.nodes[lineage[-1]].parent) is not None:
            lineage.append(parent)
        return lineage

    def below(self, index: int) -> list[int]:
        """The node and its descendants, parents first."""
        subtree = {index: None}
        for other in range(index + 1, len(self.nodes)):
            if self.nodes[other].parent in subtree:
                subtree[other] = None
        return list(subtree)


@dataclass(frozen=True, eq=False)
class PlacedNode:
    """The node that a mesh came from, moved as the mesh has been."""

    scene: SceneGraph
    index: int
    scene_to_world: Floats = field(default_factory=lambda: np.eye(4))

    @property
    def name(self) -> str:
        return self.scene.nodes[self.index].name

    @property
    def frame(self) -> Floats:
        """From the node's own frame to the mesh's. Its origin is often an artist's pivot."""
        return self.scene_to_world @ self.scene.frames[self.index]

    @property
    def key(self) -> Hashable:
        """Equal for meshes of one node that have been moved alike."""
        return self.scene, self.index, self.scene_to_world.tobytes()

    def transformed(self, matrix: Floats) -> PlacedNode:
        return replace(self, scene_to_world=matrix @ self.scene_to_world)
