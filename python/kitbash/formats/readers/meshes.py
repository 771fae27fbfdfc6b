"""Read a mesh file of any format."""

from __future__ import annotations

import importlib
import shlex
from dataclasses import replace
from pathlib import Path

from kitbash.errors import KitbashError
from kitbash.formats.readers import obj
from kitbash.formats.readers.reading import MeshFile, Reading
from kitbash.geometry.transforms import translation
from kitbash.model.mesh import Mesh
from kitbash.model.scene import PlacedNode, SceneGraph, SceneNode

# The module that reads each suffix. It is imported on first use, since some stand on slow libraries.
READERS = {".obj": "obj", ".stl": "stl", ".ply": "ply", ".dae": "collada", ".glb": "gltf", ".gltf": "gltf"}
SUFFIXES = tuple(READERS)


def refuse_fbx(path: Path) -> None:
    if path.suffix.lower() == ".fbx":
        raise KitbashError(
            f"{path}: FBX is not read. Convert it to glTF: in Blender, import it and choose File > Export > glTF 2.0; "
            f"or run: assimp export {shlex.quote(path.name)} {shlex.quote(path.stem + '.glb')}"
        )


def read(path: Path, reading: Reading) -> MeshFile:
    """The file's meshes, read once however often the asset uses them. There are none if it has no triangles."""
    if path not in reading.mesh_files:
        refuse_fbx(path)
        if path.suffix.lower() not in READERS:
            raise KitbashError(f"{path}: meshes of this kind are not read. Export it as one of: {', '.join(READERS)}.")
        reader = importlib.import_module(f"kitbash.formats.readers.{READERS[path.suffix.lower()]}")
        before = reading.triangles
        reading.mesh_files[path] = reader.read(path, reading)
        reading.triangles = before  # a scene counts its instances as it goes; they are counted again where it is used
    return reading.mesh_files[path]


def read_submesh(path: Path, name: str, reading: Reading) -> list[Mesh]:
    """The meshes of the node, or of the OBJ file's object or group, that is called `name`."""
    if path.suffix.lower() == ".obj":
        return list(obj.read(path, reading, name).meshes)
    file = read(path, reading)
    return [mesh for mesh, node in zip(file.meshes, file.names, strict=False) if node == name]


def with_nodes(file: MeshFile) -> MeshFile:
    """`file` with a node on each mesh, if it names several. Where the reader gave no tree, they stand side by side."""
    indices = {name: index for index, name in enumerate(dict.fromkeys(file.names))}
    if len(indices) < 2 or any(mesh.node for mesh in file.meshes):
        return file
    origins = dict(zip(file.names, file.origins, strict=False))
    scene = SceneGraph(tuple(SceneNode(name, None, translation(origins.get(name, (0, 0, 0)))) for name in indices))
    named = zip(file.names, file.meshes, strict=True)
    return file._replace(meshes=[replace(mesh, node=PlacedNode(scene, indices[name])) for name, mesh in named])


def by_node(file: MeshFile, root: str) -> dict[str, tuple[Mesh, ...]]:
    """The file's meshes under the names of their nodes, if it has several. The name `root` is taken, by the whole."""
    nodes: dict[str, list[Mesh]] = {}
    for name, mesh in zip(file.names, file.meshes, strict=False):
        nodes.setdefault(node_name(name, root), []).append(mesh)
    return {name: tuple(meshes) for name, meshes in nodes.items()} if len(nodes) > 1 else {}


def node_name(name: str, root: str) -> str:
    """What the node `name` is listed as in an asset whose one part is `root`."""
    return f"{name}_node" if name == root else name or "node"
