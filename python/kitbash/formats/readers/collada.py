"""COLLADA through pycollada: every geometry of the scene, in metres."""

from __future__ import annotations

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import collada
import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.limits import MAX_MESH_BYTES, MAX_PARTS
from kitbash.formats.readers import images
from kitbash.formats.readers.polygons import polygon_mesh
from kitbash.formats.readers.reading import MeshFile, Reading, parsing
from kitbash.formats.text import read_xml
from kitbash.geometry.arrays import Floats
from kitbash.model.mesh import Material, Mesh, Sampler, TextureMap, Wrap
from kitbash.model.scene import PlacedNode, SceneGraph, SceneNode

# Exporters often leave these broken, and they hold no shape.
UNUSED = ("library_animations", "library_animation_clips", "library_lights", "library_cameras", "extra")
UP_AXES = {"X_UP": "x", "Y_UP": "y", "Z_UP": "z"}
WRAPS: dict[str, Wrap] = {"MIRROR": "mirror", "CLAMP": "clamp", "BORDER": "clamp"}
LUMINANCE = (0.212671, 0.715160, 0.072169)  # the weights of red, green and blue that the format gives
MAX_NODES = 10 * MAX_PARTS  # once instances are expanded
PLAIN = (None, np.eye(2, 3))  # no material, and no change to the texture coordinates


class _Instance(NamedTuple):
    """One use of a geometry."""

    node: int
    geometry: Any
    targets: dict[str, str]  # the ids of its materials, by symbol
    bind_shape: Floats  # from its own frame to its node's


def read(path: Path, reading: Reading) -> MeshFile:
    root = read_xml(path, reading.warn, MAX_MESH_BYTES)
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
        meshes: list[Mesh] = []
        names: list[str] = []
        materials: dict[str | None, tuple[Material | None, Floats]] = {None: PLAIN}
        nodes, instances = _walk(scene.nodes if scene else [], metres)
        tree = SceneGraph(tuple(nodes))
        for index, geometry, targets, bind_shape in instances:
            for primitive in geometry.primitives:
                if (target := targets.get(primitive.material)) not in materials:
                    materials[target] = _material(document, str(target), path, reading)
                placed = reading.placed(_mesh(primitive, *materials[target]), tree.frames[index] @ bind_shape)
                meshes += [replace(mesh, node=PlacedNode(tree, index)) for mesh in placed]
            name = next(filter(None, (nodes[above].name for above in tree.lineage(index))), "")
            names += [name] * (len(meshes) - len(names))
    up = UP_AXES.get(root.findtext("asset/up_axis", "").strip().upper(), "y")
    return MeshFile(meshes, up, unit=metres, names=names)


def _prepare(root: ElementTree.Element, path: Path) -> None:
    """Drop what is not needed, respell what pycollada would lose, and refuse positions that it would make zeros."""
    if root.tag != "COLLADA":
        raise ValueError(f"it starts with <{root.tag}>")
    root.attrib.setdefault("xmlns", "http://www.collada.org/2005/11/COLLADASchema")
    for texture in root.iter("texture"):  # Maya and 3ds Max keep its tiling in <extra>
        texture.attrib |= {
            each.tag: (each.text or "").strip() for each in texture.iterfind("extra/technique/*") if ":" not in each.tag
        }
    for element in list(root.iter()):
        element[:] = [child for child in element if child.tag not in (*UNUSED, "instance_light", "instance_camera")]
    for binding in root.iter("instance_material"):  # pycollada drops a geometry whose material is missing or broken
        binding.tag = "binding"
    for polygons in root.iter("polygons"):  # and it passes over a polygon with holes
        polygons[:] = [ring for child in polygons for ring in (child if child.tag == "ph" else [child])]
        for hole in polygons.findall("h"):
            hole.tag, hole.attrib = "p", {"hole": "true"}
    positions = {each.get("source", "")[1:] for each in root.iter("input") if each.get("semantic") == "POSITION"}
    for source in root.iter("source"):
        if source.get("id") in positions and (bad := re.search(r"[^-+.\deE\s]+", source.findtext("float_array", ""))):
            fault = "a comma: write numbers with a decimal point" if bad[0] == "," else "a value that is not finite"
            raise KitbashError(f"{path}, line {getattr(source, 'line', 0)}: the positions have {fault}.")


def _walk(roots: list[Any], metres: float) -> tuple[list[SceneNode], list[_Instance]]:
    """The scene's nodes, parents first and with instances expanded, and each use of a geometry."""
    nodes: list[SceneNode] = []
    instances: list[_Instance] = []
    stack: list[tuple[Any, int | None]] = [(element, None) for element in reversed(roots)]
    for _ in range(MAX_NODES):
        if not stack:
            return nodes, instances
        element, parent = stack.pop()
        if isinstance(element, collada.scene.Node):
            unit = np.diag([metres] * 3 + [1.0]) if parent is None else np.eye(4)
            name = element.xmlnode.get("name") or element.xmlnode.get("id") or ""
            stack += [(child, len(nodes)) for child in reversed(element.children)]
            nodes.append(SceneNode(name, parent, unit @ element.matrix))
        elif parent is None:
            continue
        elif isinstance(element, collada.scene.GeometryNode):
            instances.append(_Instance(parent, element.geometry, _bindings(element), np.eye(4)))
        elif isinstance(skin := getattr(element, "controller", None), collada.controller.Skin):
            instances.append(_Instance(parent, skin.geometry, _bindings(element), skin.bind_shape_matrix))
    raise ValueError(f"its nodes expand past the limit of {MAX_NODES:,}")


def _bindings(node: Any) -> dict[str, str]:
    return {each.get("symbol"): each.get("target", "").lstrip("#") for each in node.xmlnode.iterfind(".//{*}binding")}


def _mesh(primitive: Any, material: Material | None, tiling: Floats) -> list[Mesh]:
    if isinstance(primitive, collada.lineset.LineSet) or primitive.vertex is None:
        return []
    mapped = len(primitive.texcoordset) and (material is None or material.maps)
    uv = (
        primitive.texcoordset[0][primitive.texcoord_indexset[0].ravel(), :2] @ tiling[:, :2].T + tiling[:, 2]
        if mapped
        else None
    )
    sizes = np.asarray(primitive.vcounts) if hasattr(primitive, "vcounts") else None
    holes = ["hole" in ring.attrib for ring in primitive.xmlnode.iterfind("{*}p")]
    colors = _vertex_colors(primitive)
    if material and colors is not None and (colors == colors[:1]).all():
        colors = None  # exporters fill an unpainted layer with white or black
    normals = None if primitive.normal is None else primitive.normal[primitive.normal_index.ravel()]
    return polygon_mesh(primitive.vertex, primitive.vertex_index.ravel(), sizes, material, uv, colors, holes, normals)


def _vertex_colors(primitive: Any) -> Floats | None:
    """The first layer's red, green and blue for each corner."""
    for offset, _, _, _, source in primitive.sources.get("COLOR", [])[:1]:
        rows = primitive.index[..., offset].ravel()
        if source.data.shape[1] >= 3 and ((rows >= 0) & (rows < len(source.data))).all():
            return source.data[rows, :3]
    return None


def _material(document: Any, target: str, path: Path, reading: Reading) -> tuple[Material | None, Floats]:
    """The material, and the matrix (2, 3) for the texture coordinates of its meshes."""
    if (entry := document.materials.get(target)) is None:
        reading.warn(f"{path}: the material {target!r} is missing or broken; a plain colour is used.")
        return PLAIN

    effect = entry.effect
    material = Material(str(entry.name or entry.id), _color(effect.diffuse, Material.color))
    slots = {"texture": effect.diffuse, "emissive_map": effect.emission}
    maps = {field: found for field, value in slots.items() if (found := _map(value, path, reading))}
    material, tiling = images.with_maps(material, maps)
    if material.emissive_map or isinstance(effect.emission, tuple):
        material = replace(material, emissive=_color(effect.emission, (0, 0, 0, 1))[:3])

    # The mode says which channels of <transparent> count, and whether one or zero is opaque.
    given = effect.xmlnode.find(".//{*}transparent")
    mode = "A_ONE" if given is None else given.get("opaque", "A_ONE")
    *rgb, alpha = _color(effect.transparent, (0, 0, 0, 1))
    stated = effect.xmlnode.find(".//{*}transparency") is not None and isinstance(effect.transparency, float)
    level = (float(np.dot(rgb, LUMINANCE)) if mode.startswith("RGB") else alpha) * (
        effect.transparency if stated else 1
    )
    opacity = 1 - level if mode.endswith("ZERO") else level
    if mask := _map(effect.transparent, path, reading):
        material = images.with_opacity(material, mask.map.image, mode.startswith("A"), mode.endswith("ZERO"))
    # Some exporters write the scale backwards, and none means an invisible mesh.
    if mask or not 0 < round(opacity, 6) < 1:
        opacity = material.color[3] or 1.0
    return replace(material, color=(*material.color[:3], opacity)), tiling


def _map(value: Any, path: Path, reading: Reading) -> images.Laid | None:
    if not isinstance(value, collada.material.Map):
        return None
    name, extra = value.sampler.surface.image.path or "", value.xmlnode.attrib
    if (image := reading.texture(name, path)) is None:
        return None

    def number(key: str, default: float = 0.0) -> float:
        return float(extra.get(key, "").replace(",", ".") or default)

    def wrap(axis: str, maya_axis: str) -> Wrap:
        if extra.get(f"mirror{maya_axis}", "").lower() in ("1", "true"):
            return "mirror"
        if extra.get(f"wrap{maya_axis}", "").lower() in ("0", "false"):
            return "clamp"
        return WRAPS.get(value.sampler.xmlnode.findtext(f".//{{*}}wrap_{axis}", "").strip(), "repeat")

    if number("rotateUV"):  # exporters differ on its unit and its centre
        reading.warn(f"{path}: the rotation of the texture {name!r} is left out.")
    tiling = np.array([[number("repeatU", 1), 0, number("offsetU")], [0, number("repeatV", 1), number("offsetV")]])
    return images.Laid(TextureMap(image, Sampler((wrap("s", "U"), wrap("t", "V")))), tiling)


def _color(value: Any, default: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    """An effect's colour, which is white where it has a map."""
    if not isinstance(value, tuple):
        return (1.0, 1.0, 1.0, 1.0) if isinstance(value, collada.material.Map) else default
    red, green, blue, alpha = np.clip(np.nan_to_num([*value, 1][:4]), 0, 1).tolist()
    return red, green, blue, alpha
