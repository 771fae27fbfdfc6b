"""glTF's nodes: where each stands, and the scene graph that the meshes keep."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kitbash.formats.readers import gltf_joints
from kitbash.formats.readers.gltf_clips import read_clips
from kitbash.formats.readers.gltf_file import VISIBILITY, GltfFile
from kitbash.formats.readers.gltf_joints import GltfNode
from kitbash.formats.readers.gltf_primitives import TRIANGLES
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, quaternion_rotation, unit
from kitbash.model.animation import StoredMesh
from kitbash.model.mesh import Mesh
from kitbash.model.scene import PlacedNode, SceneGraph, SceneNode

LARGEST = float(np.finfo(np.float32).max)  # of the numbers in a transform that glTF can hold


def walk(file: GltfFile, roots: Iterable[int]) -> dict[int, GltfNode]:
    """The nodes from `roots` down, parents first, as yet without meshes."""
    nodes: dict[int, GltfNode] = {}
    stack: list[tuple[int, int | None]] = [(index, None) for index in reversed(list(roots))]
    while stack:
        index, parent = stack.pop()
        if index in nodes:
            raise ValueError(f"node {index} has two parents, or lies on a cycle")
        entry = file.item("nodes", index)
        frame = transform_of(entry) if parent is None else nodes[parent].frame @ transform_of(entry)
        nodes[index] = GltfNode(parent, frame, [])
        stack += [(child, index) for child in reversed(entry.get("children", []))]
    return nodes


def transform_of(entry: Any) -> Floats:
    """From a node's frame to its parent's."""
    if "matrix" in entry:
        return np.array(entry["matrix"], float).reshape(4, 4).T
    turn = quaternion_rotation(entry.get("rotation", (0, 0, 0, 1)))
    return affine(turn * entry.get("scale", 1), entry.get("translation", (0, 0, 0)))


def is_visible(entry: Any) -> bool:
    return entry.get("extensions", {}).get(VISIBILITY, {}).get("visible") is not False


def placed_nodes(
    file: GltfFile, nodes: Mapping[int, GltfNode], stored: Mapping[int, StoredMesh]
) -> dict[int, PlacedNode]:
    """The place of each of `nodes` in the scene graph. The nodes that kitbash put round a source's have none."""
    added, body = gltf_joints.added_nodes(file, nodes)
    scene_to_world = np.eye(4) if body is None else nodes[body].frame
    places = {index: place for place, index in enumerate(index for index in nodes if index not in added)}
    kept = []
    for index in places:
        parent = nodes[index].parent
        while parent in added:
            parent = nodes[parent].parent
        mesh = _in_scene(stored[index], nodes[index], places, scene_to_world) if index in stored else None
        node = _scene_node(file, index, mesh)
        if not np.abs(nodes[index].frame).max() <= LARGEST:  # if it shows a mesh, the asset is refused
            node = replace(node, transform=np.eye(4), trs=None)
        elif nodes[index].parent != (body if parent is None else parent):
            above = scene_to_world if parent is None else nodes[parent].frame
            node = replace(node, transform=np.linalg.pinv(above) @ nodes[index].frame, trs=None)
        kept.append(replace(node, parent=None if parent is None else places[parent]))
    joints = gltf_joints.moving_nodes(file) if body is not None else set()
    scene = SceneGraph(tuple(kept), read_clips(file, places, joints), True, _unread(file))
    return {index: PlacedNode(scene, place, scene_to_world) for index, place in places.items()}


def _in_scene(stored: StoredMesh, node: GltfNode, places: Mapping[int, int], scene_to_world: Floats) -> StoredMesh:
    """`stored` with the scene graph's indices for its joints, and with the bounds of what its `node` shows."""
    if stored.skin:
        joints = tuple(places[joint] for joint in stored.skin.joints)
        stored = replace(stored, skin=replace(stored.skin, joints=joints))
    if node.meshes:
        surface = Mesh.merged(node.meshes).transformed(np.linalg.pinv(scene_to_world))
        stored = replace(stored, posed_bounds=surface.bounds)
    return stored


def _scene_node(file: GltfFile, index: int, stored: StoredMesh | None) -> SceneNode:
    entry = file.item("nodes", index)
    mesh = file.item("meshes", entry["mesh"]) if "mesh" in entry else {}
    positions = [primitive["attributes"].get("POSITION") for primitive in mesh.get("primitives", [])]
    return SceneNode(
        str(entry.get("name") or ""),
        transform=transform_of(entry),
        trs=None if "matrix" in entry else _trs(entry),
        extras=_extras(entry),
        visible=is_visible(entry),
        empty="mesh" not in entry or bool(stored and stored.posed_bounds is None),
        mesh=entry.get("mesh"),
        mesh_name=str(mesh.get("name") or ""),
        shares_vertices=len(positions) > 1 and len(set(positions)) == 1,
        stored=stored,
    )


def _trs(entry: Any) -> dict[str, list[float]]:
    trs = {key: np.broadcast_to(entry[key], 3).tolist() for key in ("translation", "scale") if key in entry}
    if any(turn := entry.get("rotation", ())):
        trs["rotation"] = unit(turn).tolist()
    return trs


def _extras(entry: Any) -> dict[str, Any]:
    """The node's custom properties, if they are a table of strict JSON."""
    extras = gltf_joints.extras_of(entry)
    try:
        json.dumps(extras, allow_nan=False)
    except ValueError:
        return {}
    return extras


def _unread(file: GltfFile) -> tuple[str, ...]:
    primitives = [primitive for mesh in file.tree.get("meshes", []) for primitive in mesh.get("primitives", [])]
    attributes = {name for primitive in primitives for name in primitive.get("attributes", {})}
    present = {
        "cameras": file.tree.get("cameras"),
        "lights": "KHR_lights_punctual" in file.tree.get("extensionsUsed", []),
        "points and lines": any(primitive.get("mode", TRIANGLES) < TRIANGLES for primitive in primitives),
        "second sets of texture coordinates or colours": attributes & {"TEXCOORD_1", "COLOR_1"},
        "other scenes": len(file.tree.get("scenes", [])) > 1,
    }
    return tuple(feature for feature, found in present.items() if found)
