"""COLLADA through pycollada: every geometry of the scene, in metres."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import collada
import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.limits import MOST_MESH_BYTES, MOST_PARTS
from kitbash.formats.readers.polygons import polygon_mesh
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import read_xml
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Material, Mesh

# Exporters often leave these broken, and they hold no shape.
UNUSED = ("library_animations", "library_animation_clips", "library_lights", "library_cameras", "extra")
MOST_NODES = 10 * MOST_PARTS  # once instances are expanded


def read(path: Path, reading: Reading) -> MeshFile:
    root = read_xml(path, reading.warn, MOST_MESH_BYTES)
    with parsing(path, "COLLADA"):
        _prepare(root, path)
        unit = root.find("asset/unit")
        metres = 1.0 if unit is None else float(unit.get("meter", "1").replace(",", "."))
        try:
            document = collada.Collada(io.BytesIO(ElementTree.tostring(root)), ignore=[collada.DaeError])
        except collada.DaeError as error:
            raise ValueError(str(error)) from error
        for fault in document.errors:
            reading.warn(f"{path}: something is left out: {fault}.")
        scene = document.scene or next(iter(document.scenes), None)
        meshes = []
        for geometry, materials, frame in _instances(scene.nodes if scene else [], np.diag([metres] * 3 + [1.0])):
            for primitive in geometry.primitives:
                material = _material(materials.get(primitive.material), path, reading)
                meshes += reading.placed(_mesh(primitive, material), frame)
    return MeshFile(meshes, "y" if root.findtext("asset/up_axis", "").strip().upper() == "Y_UP" else "z")


def _prepare(root: ElementTree.Element, path: Path) -> None:
    """Drop what is not needed, and refuse the positions that pycollada would turn into zeros."""
    if root.tag != "COLLADA":
        raise ValueError(f"it starts with <{root.tag}>")
    root.attrib.setdefault("xmlns", "http://www.collada.org/2005/11/COLLADASchema")
    for element in list(root.iter()):
        element[:] = [child for child in element if child.tag not in (*UNUSED, "instance_light", "instance_camera")]
    positions = {each.get("source", "")[1:] for each in root.iter("input") if each.get("semantic") == "POSITION"}
    for source in root.iter("source"):
        if source.get("id") in positions and (bad := re.search(r"[^-+.\deE\s]+", source.findtext("float_array", ""))):
            fault = "a comma: write numbers with a decimal point" if bad[0] == "," else "a value that is not finite"
            raise KitbashError(f"{path}, line {getattr(source, 'line', 0)}: the positions have {fault}.")


def _instances(nodes: list[Any], frame: Floats) -> Iterator[tuple[Any, dict[str, Any], Floats]]:
    """Each use of a geometry, with its materials by symbol and its frame."""
    stack = [(node, frame) for node in reversed(nodes)]
    for _ in range(MOST_NODES):
        if not stack:
            return
        node, frame = stack.pop()
        if isinstance(node, collada.scene.Node):
            stack += [(child, frame @ node.matrix) for child in reversed(node.children)]
        elif isinstance(node, collada.scene.GeometryNode):
            yield node.geometry, {each.symbol: each.target for each in node.materials}, frame
        elif isinstance(node, collada.scene.ControllerNode) and isinstance(node.controller, collada.controller.Skin):
            materials = {each.symbol: each.target for each in node.materials}
            yield node.controller.geometry, materials, frame @ node.controller.bind_shape_matrix
    raise ValueError(f"its nodes expand past the limit of {MOST_NODES:,}")


def _mesh(primitive: Any, material: Material | None) -> list[Mesh]:
    if isinstance(primitive, collada.lineset.LineSet) or primitive.vertex is None:
        return []
    mapped = len(primitive.texcoordset) and (material is None or material.texture)
    uv = primitive.texcoordset[0][primitive.texcoord_indexset[0].ravel()] if mapped else None
    sizes = np.asarray(primitive.vcounts) if hasattr(primitive, "vcounts") else None
    return polygon_mesh(primitive.vertex, primitive.vertex_index.ravel(), sizes, material, uv)


def _material(material: Any, path: Path, reading: Reading) -> Material | None:
    if material is None:
        return None
    name, diffuse = str(material.name or material.id), material.effect.diffuse
    if isinstance(diffuse, collada.material.Map):
        return Material(name, (1, 1, 1, 1), reading.texture(diffuse.sampler.surface.image.path or "", path))
    red, green, blue, alpha = np.clip(np.nan_to_num([*(diffuse or Material.color), 1][:4]), 0, 1).tolist()
    return Material(name, (red, green, blue, alpha or 1.0))
