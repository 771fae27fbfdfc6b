"""The meshes of an SDF <visual> or <collision>."""

from __future__ import annotations

from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.readers import mesh_axes, meshes, primitives, sdf_materials
from kitbash.formats.readers.polygons import polygon_mesh
from kitbash.formats.readers.reading import Reading, parsing
from kitbash.formats.readers.sdf_file import SdfFile, children, is_true, local_uri
from kitbash.formats.readers.urdf import PRIMITIVES
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, translation
from kitbash.model.mesh import Material, Mesh
from kitbash.model.shape import Shape


def read(element: Element, frame: Floats, file: SdfFile, reading: Reading, faults: list[str]) -> list[Mesh]:
    """The element's meshes under `frame`. Where there are none but should be, the reason is added to `faults`."""
    shape, opacity = _geometry(element), 1 - (file.amount(element, "transparency") or 0)
    if shape is None or opacity <= 0:
        return []
    material, tiling = sdf_materials.read(element, file, reading)
    if shape.tag == "mesh":
        own, scale = _mesh(shape, file, reading, faults), file.numbers(shape, "scale", 1, 1, 1)
    elif shape.tag == "polyline":
        with parsing(file.path, "SDF"):
            own, scale = [_extruded(element.findall("geometry")[0], file)], [1.0] * 3
    elif primitive := _primitive(shape, file, bool(material and material.maps)):
        own, scale = [primitive] if np.ptp(primitive.vertices) else [], [1.0] * 3
    else:
        faults.append(f"{file.at(shape)}: a <{shape.tag}> is not read")
        return []
    return [_painted(mesh, material, tiling, opacity) for mesh in reading.placed(own, frame * [*scale, 1])]


def colliders(element: Element, frame: Floats, file: SdfFile, reading: Reading, faults: list[str]) -> list[Shape]:
    """As `read`, for a <collision>."""
    own, shape = read(element, np.eye(4), file, reading, faults), _geometry(element)
    if not own or shape is None:
        return []
    mesh = Mesh.merged(own)
    friction = file.amount(element, "surface/friction/ode/mu")
    for properties in children(element, "drake:proximity_properties"):
        for coefficient in children(properties, "drake:mu_dynamic"):
            friction = file.amount(coefficient, ".")
    kind = PRIMITIVES.get(shape.tag.removeprefix("drake:"))
    whole = Shape(mesh, kind, size=np.ptp(mesh.bounds, axis=0)) if kind else Shape(mesh)
    return [replace(whole.transformed(frame), friction=friction)]


def _geometry(element: Element) -> Element | None:
    """The shape of a <visual> or a <collision>. Files for Drake may have an <empty> before one of its own."""
    return next((shape for shape in element.iterfind("geometry/*") if shape.tag != "empty"), None)


def _extruded(geometry: Element, file: SdfFile) -> Mesh:
    """All of a geometry's polylines, from z = 0 to the first one's height. One inside another is a hole in it."""
    lines = geometry.findall("polyline")
    rings = [np.reshape([file.numbers(each, ".", 0, 0) for each in line.findall("point")], (-1, 2)) for line in lines]
    rings = [ring[(ring != np.roll(ring, 1, axis=0)).any(axis=1)] for ring in rings]
    if min(map(len, rings)) < 3:
        raise KitbashError(f"{file.at(lines[0])}: a <polyline> needs three different points.")

    def turning(ring: Floats, point: Floats) -> float:
        """How often the ring winds anticlockwise round the point."""
        arms = (ring - point) @ [1, 1j]
        return float(np.angle(np.roll(arms, -1) * arms.conj()).sum()) / (2 * np.pi)

    around = [
        [i for i, other in enumerate(rings) if other is not ring and abs(turning(other, ring[0])) > 0.5]
        for ring in rings
    ]
    height, polygons, holes = file.number(lines[0], "height", 1), [], []
    for index in (i for i, outer in enumerate(around) if len(outer) % 2 == 0):
        inner = [i for i, outer in enumerate(around) if index in outer and len(outer) == len(around[index]) + 1]
        bottoms: list[Floats] = []
        for ring in (rings[i] for i in (index, *inner)):
            anticlockwise = (ring[:, 0] * np.roll(ring[:, 1], -1) - ring[:, 1] * np.roll(ring[:, 0], -1)).sum() > 0
            bottoms.append(np.pad(ring[:: 1 if anticlockwise == (not bottoms) else -1], ((0, 0), (0, 1))))
        up = np.array([0, 0, height])
        walls = [
            [a, b, b + up, a + up] for ring in bottoms for a, b in zip(ring, np.roll(ring, -1, axis=0), strict=True)
        ]
        polygons += [*(ring + up for ring in bottoms), *(ring[::-1] for ring in bottoms), *walls]
        holes += [False, *[True] * len(inner)] * 2 + [False] * len(walls)
    points = np.concatenate(polygons)
    return Mesh.merged(polygon_mesh(points, np.arange(len(points)), np.array(list(map(len, polygons))), holes=holes))


def _painted(mesh: Mesh, material: Material | None, tiling: Floats, opacity: float) -> Mesh:
    """A visual's material replaces the mesh's own, unless that would lose a texture or vertex colours."""
    if material and (material.texture or not (mesh.colors is not None or (mesh.material or Material).texture)):
        uv = None if mesh.uv is None else mesh.uv @ tiling[:, :2].T + tiling[:, 2]
        mesh = replace(mesh, material=material, uv=uv)
    if opacity < 1:
        own = mesh.material or Material()
        mesh = replace(mesh, material=replace(own, color=(*own.color[:3], own.color[3] * opacity)))
    return mesh


def _mesh(shape: Element, file: SdfFile, reading: Reading, faults: list[str]) -> list[Mesh]:
    uri = file.text(shape, "uri")
    path = reading.finder.find(local_uri(uri), file.path.parent)
    if path is None or not (model := meshes.read(path, reading)).meshes:
        faults.append(f"{file.at(shape)}: the mesh {uri!r} {'is empty' if path else 'was not found'}")
        return []
    if (name := shape.findtext("submesh/name", "").strip()) in ("", "__default__"):
        return mesh_axes.upright(model.meshes, path, reading)
    own = mesh_axes.upright(meshes.read_submesh(path, name, reading), path, reading)
    if not own:
        faults.append(f"{file.at(shape)}: the mesh {uri!r} has no submesh {name!r}")
    elif is_true(shape.findtext("submesh/center")):
        own = [mesh.transformed(translation(-Mesh.merged(own).bounds.mean(0))) for mesh in own]
    return own


def _primitive(shape: Element, file: SdfFile, uv: bool) -> Mesh | None:
    kind = shape.tag.removeprefix("drake:")
    if kind == "box":
        return primitives.box(np.abs(file.numbers(shape, "size", 1, 1, 1)), uv)
    if kind == "ellipsoid":
        radii = file.numbers(shape, "radii", *(file.number(shape, key, 1) for key in "abc"))  # Drake's are a, b and c
        return primitives.sphere(1, uv).transformed(affine(np.diag(np.abs(radii))))
    radius = abs(file.number(shape, "radius", 0.5 if kind in ("capsule", "cone") else 1))
    if kind == "sphere":
        return primitives.sphere(radius, uv)
    make = {"cylinder": primitives.cylinder, "capsule": primitives.capsule, "cone": primitives.cone}.get(kind)
    return make(radius, abs(file.number(shape, "length", 1)), uv) if make else None
