"""The nodes of a static mesh as its artist arranged them, and those that are no part of the object."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Material, Mesh
from kitbash.model.scene import PlacedNode

WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
UNREAL_COLLIDER = re.compile(r"U(CX|BX|SP|CP)_")  # the glTF reader has already left out Godot's
COLLIDER_WORDS = {"collider", "collision", "hitbox"}
ENCLOSES = 0.8  # share of the object's box that a node must span, to stand in for it
FLAT = 2e-3  # of the object's diagonal: the most that a shadow is thick
AT_FOOT = 5  # times that: the most that it is above or below the object's lowest point
SAME_ORIGIN = 1e-4  # of a node's diagonal


class MeshNode(NamedTuple):
    """A node that has triangles."""

    key: str  # what `FILE:NODE` and a design call it, which no other node has
    meshes: tuple[Mesh, ...]
    lineage: tuple[PlacedNode, ...]  # it and the nodes above it, with or without triangles

    @property
    def name(self) -> str:
        """As its file has it."""
        return self.lineage[0].name if self.lineage else self.key

    def pivot(self, level: int = 0) -> Floats | None:
        """The origin of the node so many levels up, unless that is only the origin of the next, or of the file."""
        if level >= len(self.lineage):
            return None
        origins = [node.frame[:3, 3] for node in self.lineage] + [self.lineage[0].scene_to_world[:3, 3]]
        is_inherited = np.linalg.norm(origins[level] - origins[level + 1]) < SAME_ORIGIN * self.meshes[0].diagonal
        return None if is_inherited else origins[level]


def words_of(name: str) -> list[str]:
    """`frontWheel_02` has the words "front" and "wheel"."""
    return [word.lower() for word in WORDS.findall(name)]


def mesh_nodes(nodes: Mapping[str, Sequence[Mesh]]) -> list[MeshNode]:
    listed = []
    for key, meshes in nodes.items():
        placed = meshes[0].node
        indices = placed.scene.lineage(placed.index) if placed else []
        lineage = tuple(PlacedNode(placed.scene, index, placed.scene_to_world) for index in indices if placed)
        listed.append(MeshNode(key, tuple(meshes), lineage))
    return listed


def stand_ins(nodes: Sequence[MeshNode]) -> dict[str, str]:
    """The keys of the nodes that only serve a game engine, each with what it is."""
    if len(nodes) < 2:
        return {}
    corners = np.array([Mesh.merged(node.meshes).bounds for node in nodes])
    kinds = {}
    for index, node in enumerate(nodes):
        others = np.delete(corners, index, axis=0).reshape(-1, 3)
        bounds = np.array([others.min(0), others.max(0)])
        if _is_collider(node.name, corners[index], bounds):
            kinds[node.key] = "a collision proxy"
        elif _looks_like_shadow(node) and _lies_under(corners[index], bounds):
            kinds[node.key] = "a shadow on the ground"
    return kinds if len(kinds) < len(nodes) else {}


def _spanned(box: Floats, bounds: Floats) -> Floats:
    """The share of each side of `bounds` (2, 3) that `box` covers."""
    common = np.minimum(box[1], bounds[1]) - np.maximum(box[0], bounds[0])
    return common / np.maximum(bounds[1] - bounds[0], 1e-300)


def _is_collider(name: str, box: Floats, bounds: Floats) -> bool:
    if UNREAL_COLLIDER.match(name):
        return True
    return bool(COLLIDER_WORDS.intersection(words_of(name)) and _spanned(box, bounds).min() > ENCLOSES)


def _looks_like_shadow(node: MeshNode) -> bool:
    """By its name, or because one sees through it. An opaque sheet is a floor or a rug."""
    materials = [mesh.material or Material() for mesh in node.meshes]
    if any("shadow" in words_of(name) for name in (node.name, *(material.name for material in materials))):
        return True
    return all(material.alpha_mode == "blend" or material.color[3] < 1 for material in materials)


def _lies_under(box: Floats, bounds: Floats) -> bool:
    """A sheet with no thickness, level with the object's foot, that covers most of its footprint."""
    flat = FLAT * np.linalg.norm(bounds[1] - bounds[0])
    is_at_foot = np.ptp(box[:, 2]) < flat and abs(box[0, 2] - bounds[0, 2]) < AT_FOOT * flat
    return bool(is_at_foot and _spanned(box, bounds)[:2].min() > ENCLOSES)
