"""URDF, with the additions that PyBullet and PartNet-Mobility make to it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.guesses import is_guessed, without_guesses
from kitbash.formats.readers import mesh_axes, meshes, partnet, primitives, tree
from kitbash.formats.readers.reading import Reading
from kitbash.formats.text import parse_numbers
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, cross, quaternion_rotation
from kitbash.model.asset import Asset
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom, JointPhysics
from kitbash.model.mesh import Material, Mesh
from kitbash.model.shape import Kind, Shape

JOINT_TYPES = ("fixed", "revolute", "continuous", "prismatic", "planar", "spherical", "floating")
SHAPES = ("mesh", "box", "cylinder", "sphere", "capsule", "ellipsoid", "plane")
PRIMITIVES: dict[str, Kind] = {kind: kind for kind in get_args(Kind) if kind != "mesh"}
XACRO = re.compile(r"\$\{|\$\((?!find |optenv )")
OPTENV = re.compile(r"\$\(optenv +\S+ ([^)]*)\)")
STRAY_POINT = re.compile(r"(\.\d+)\.(?!\S)")
MOMENTS = ("ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz")
TRANSPARENT = re.compile(r"\s*(\S+\s+){3}0*\.?0+\.?\s*")  # an rgba
GROUND = (30.0, 30.0, 0.0)  # metres: the patch that stands for PyBullet's endless plane


def read(robot: Element, path: Path, reading: Reading) -> Asset:
    return mesh_axes.fitting_colliders(lambda: _Urdf(robot, path, reading).asset(), reading)


def read_links(robot: Element, path: Path, reading: Reading) -> tuple[list[tree.SourceLink], list[tree.Gear]]:
    """The links, parents first, and their couplings, for a file that includes this one."""
    return _Urdf(robot, path, reading).links_and_gears({})


def _mesh_files(link: Element, tag: str) -> set[str] | None:
    """The file, scale and origin of each of the link's `tag` shapes, as text; None unless all are meshes."""
    found = []
    for element in link.findall(tag):
        origin = [sorted(each.items()) for each in element.findall("origin")]
        for shape in element.findall("geometry/*"):
            if shape.tag != "mesh":
                return None
            found.append(repr((sorted(shape.items()), origin)))
    return set(found)


def _note(element: Element, key: str) -> str:
    """An attribute of the element's `<kitbash>`, which has what URDF has no place for."""
    notes = element.find("kitbash")
    return "" if notes is None else notes.get(key, "")


class _Urdf:
    def __init__(self, robot: Element, path: Path, reading: Reading) -> None:
        self.robot, self.path, self.reading = robot, path, reading
        for mesh in robot.iter("mesh"):  # collision meshes too: a library must know that they are this asset's
            reading.finder.find(mesh.get("filename", ""), path.parent)
        self.refuse_xacro()
        reading.gltf_is_y_up |= mesh_axes.is_for_drake(robot)
        self.links = self.by_name("link")
        # The first definition of a name wins, and it may stand inside a link.
        defined = [
            element for element in robot.findall("material") + robot.findall("link/visual/material") if len(element)
        ]
        self.materials = {element.get("name"): element for element in reversed(defined)}

    def asset(self) -> Asset:
        labels, category = partnet.labels(self.path.parent, self.reading)
        links, gears = self.links_and_gears(labels)
        asset = tree.assemble(self.robot.get("name") or self.path.stem, links, self.reading, gears)
        return replace(asset, category=category or _note(self.robot, "category"))

    def links_and_gears(self, labels: Mapping[str, str]) -> tuple[list[tree.SourceLink], list[tree.Gear]]:
        joints = self.joints_by_child()
        parents = {name: self.end(joints[name], "parent") if name in joints else None for name in self.links}
        frames: dict[str | None, Floats] = {None: np.eye(4)}
        links = {}
        for name in tree.parents_first(parents, str(self.path)):
            joint, element = joints.get(name), self.links[name]
            frame = frames[name] = frames[parents[name]] @ self.origin(joint)
            freedoms = [] if joint is None else self.freedoms(joint, frame)
            link = links[name] = tree.SourceLink(
                name, parents[name], freedoms=freedoms, label=labels.get(name) or _note(element, "label")
            )
            link.joint = "" if joint is None else joint.get("name", "").strip()
            link.pose = None if name == "world" else frame
            link.inertia, link.friction = self.inertia(element, frame), self.friction(element)
            if freedoms or joint is None or not self.is_marker(element):
                link.meshes, link.colliders = self.geometry(element, frame)
                link.hidden = element.find("visual/geometry/*") is None
        gears = self.gears({joint: links[child].freedoms for child, joint in joints.items()})
        return list(links.values()), gears

    def at(self, element: Element) -> str:
        return f"{self.path}, line {getattr(element, 'line', 0)}"

    def refuse_xacro(self) -> None:
        for section in self.robot:
            # Simulators pass over leftovers inside <gazebo> and the like.
            for element in section.iter() if section.tag in ("link", "joint") else [section]:
                if element.tag.startswith("xacro:") or XACRO.search(" ".join(element.attrib.values())):
                    raise KitbashError(
                        f"{self.at(element)}: holds unexpanded xacro. Expand it first (pip install xacro): "
                        f"xacro {self.path.name} -o {self.path.name.partition('.')[0]}.expanded.urdf"
                    )

    def by_name(self, tag: str) -> dict[str, Element]:
        found: dict[str, Element] = {}
        for element in self.robot.findall(tag):
            name = self.required(element, "name")
            if name in found:
                raise KitbashError(f"{self.at(element)}: a second {tag} is named {name!r}. Rename one.")
            found[name] = element
        return found

    def required(self, element: Element, key: str) -> str:
        if not (value := element.get(key, "").strip()):
            raise KitbashError(f"{self.at(element)}: <{element.tag}> needs a '{key}' attribute.")
        return value

    def numbers(self, element: Element | None, key: str, count: int, default: str | None = None) -> list[float]:
        """The attribute's `count` finite numbers. Without a `default` it is required."""
        text = "" if element is None else element.get(key, "").strip()
        if element is None or (not text and default is not None):
            return [float(word) for word in (default or "").split()]
        written = self.required(element, key).split()
        place = f'{self.at(element)}: <{element.tag} {key}="{text[:80]}">'
        # Slips that simulators read through, and that have one meaning.
        words = STRAY_POINT.sub(r"\1", OPTENV.sub(r"\1", text)).split()
        if len(words) == count + 1 > 2 and words[-1] in (words[-2], "0" if key == "rpy" else None):
            words.pop()
        if words != written:
            self.reading.warn(f'{place} is read as "{" ".join(words)}".')
        values = parse_numbers(words, count, place)
        if key == "scale" and len(values) == 1:
            values *= count
        if len(values) != count or any(math.isnan(v) or (math.isinf(v) and element.tag != "limit") for v in values):
            raise KitbashError(f"{place} must be {'a finite number' if count == 1 else f'{count} finite numbers'}.")
        return values

    def origin(self, element: Element | None) -> Floats:
        origin = None if element is None else element.find("origin")
        x, y, z = self.numbers(origin, "xyz", 3, "0 0 0")
        angles = self.numbers(origin, "rpy", 3, "0 0 0")
        if origin is not None and (others := set(origin.attrib) - {"xyz", "rpy", "quat_xyzw"}):
            ignored = ", ".join(sorted(others))
            self.reading.warn(f"{self.at(origin)}: <origin> takes xyz, and rpy or quat_xyzw; {ignored} is ignored.")
        if origin is not None and origin.get("quat_xyzw", "").strip():
            if any(angles):
                raise KitbashError(f"{self.at(origin)}: <origin> has both rpy and quat_xyzw. Remove one.")
            return affine(quaternion_rotation(self.numbers(origin, "quat_xyzw", 4)), (x, y, z))
        (sr, sp, sy), (cr, cp, cy) = map(math.sin, angles), map(math.cos, angles)
        return np.array(
            [
                [cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr, x],
                [sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr, y],
                [-sp, cp * sr, cp * cr, z],
                [0, 0, 0, 1],
            ]
        )

    def end(self, joint: Element, side: str) -> str:
        """The name of the joint's parent or child link."""
        element = joint.find(side)
        if element is None:
            raise KitbashError(f'{self.at(joint)}: joint {joint.get("name")!r} needs a <{side} link="..."/>.')
        name = self.required(element, "link")
        if name not in self.links:
            if (side, name) != ("parent", "world"):  # Gazebo and Drake know the world without being told
                raise unknown_name("link", name, self.links, self.at(element))
            self.links[name] = Element("link")
        return name

    def joints_by_child(self) -> dict[str, Element]:
        joints: dict[str, Element] = {}
        for joint in self.robot.findall("joint"):
            self.end(joint, "parent")
            if (child := self.end(joint, "child")) in joints:
                raise KitbashError(
                    f"{self.at(joint)}: link {child!r} is the child of both {joints[child].get('name')!r} and "
                    f"{joint.get('name')!r}. A URDF has no cycle: remove one, or use MJCF for a closed loop."
                )
            joints[child] = joint
        return joints

    def freedoms(self, joint: Element, frame: Floats) -> list[Freedom]:
        kind, where = self.required(joint, "type").lower(), f"{self.at(joint)}: joint {joint.get('name')!r}"
        if kind not in JOINT_TYPES:
            raise unknown_name("joint type", kind, JOINT_TYPES, self.at(joint))
        if kind == "floating":
            self.reading.warn(f"{where} is floating; it is read as fixed.")
        if kind in ("fixed", "floating"):
            return []

        physics, name = self.physics(joint), joint.get("name", "").strip()
        start = self.optional(joint.find("kitbash"), "start") or 0.0

        def make(slides: bool, axis: Floats, limits: list[float] | None = None) -> Freedom:
            axis = frame[:3, :3] @ axis
            return tree.freedom(slides, frame[:3, 3], axis, limits, where, self.reading, physics, name, start)

        if kind == "spherical":
            return [make(False, axis) for axis in np.eye(3)]
        axis = np.array(self.numbers(joint.find("axis"), "xyz", 3, "1 0 0"))
        if kind == "planar":
            across = cross(np.roll(np.eye(3), 1, axis=1)[np.abs(axis).argmax() - 2], axis)
            turn = make(False, axis)
            return [make(True, across), make(True, cross(axis, across)), turn]
        return [make(kind == "prismatic", axis, None if kind == "continuous" else self.limits(joint, where))]

    def optional(self, element: Element | None, key: str) -> float | None:
        """A number that bears on no shape, so that a bad one is only left out."""
        if element is None or not element.get(key, "").strip():
            return None
        try:
            value = self.numbers(element, key, 1)[0]
        except KitbashError as error:
            self.reading.warn(f"{error} It is ignored.")
            return None
        return value if math.isfinite(value) else None

    def physics(self, joint: Element) -> JointPhysics:
        """An effort or a velocity of zero is how exporters write none. `<kitbash>` has what URDF has no place for."""
        limit, dynamics, extra = (joint.find(tag) for tag in ("limit", "dynamics", "kitbash"))
        given: dict[str, Any] = {key: self.optional(limit, key) or None for key in ("effort", "velocity")}
        if dynamics is not None:
            given |= {key: self.optional(dynamics, key) or 0.0 for key in ("damping", "friction")}
        given |= {key: self.optional(extra, key) or 0.0 for key in ("stiffness", "spring_rest", "armature")}
        return without_guesses(JointPhysics(**given), _note(joint, "guessed"))

    def limits(self, joint: Element, where: str) -> list[float] | None:
        limit = joint.find("limit")
        if limit is None:
            self.reading.warn(f"{where} has no <limit>, so it moves freely.")
            return None
        lower, upper = (self.numbers(limit, end, 1, "0")[0] for end in ("lower", "upper"))
        if lower > upper:
            self.reading.warn(f"{where} has its lower limit above its upper one; they are swapped.")
        elif lower == upper:
            self.reading.warn(f"{where} cannot move: both of its limits are {lower:g}.")
        return [lower, upper]

    def gears(self, freedoms: dict[Element, list[Freedom]]) -> list[tree.Gear]:
        named = {joint.get("name", "").strip(): own for joint, own in freedoms.items()}
        gears = []
        for joint, own in freedoms.items():
            if (mimic := joint.find("mimic")) is None or len(own) != 1:
                continue
            leader = self.required(mimic, "joint")
            if len(named.get(leader, [])) != 1:
                self.reading.warn(f"{self.at(mimic)}: <mimic> is ignored: no hinge or slide is named {leader!r}.")
                continue
            multiplier, offset = self.numbers(mimic, "multiplier", 1, "1") + self.numbers(mimic, "offset", 1, "0")
            gears.append(tree.Gear(own[0], named[leader][0], multiplier, offset))
        return gears

    def inertia(self, link: Element, frame: Floats) -> Inertia | None:
        mass = self.numbers(link.find("inertial/mass"), "value", 1, "0")[0]
        tensor = np.reshape([self.optional(link.find("inertial/inertia"), key) or 0.0 for key in MOMENTS], (3, 3))
        inertia = tree.inertia(mass, frame @ self.origin(link.find("inertial")), tensor)
        return None if is_guessed(inertia, frame[:3, 3], _note(link, "guessed")) else inertia

    def friction(self, link: Element) -> float | None:
        """As PyBullet writes it."""
        value = self.optional(link.find("contact/lateral_friction"), "value")
        return None if value is None else max(value, 0.0)

    def is_marker(self, link: Element) -> bool:
        """Whether the link can be neither seen nor touched."""

        def transparent(visual: Element) -> bool:
            material = self.defined(visual.find(".//material"))
            color = None if material is None else material.find("color")
            return color is not None and bool(TRANSPARENT.fullmatch(color.get("rgba", "")))

        return link.find("collision/geometry/*") is None and all(map(transparent, link.findall("visual")))

    def geometry(self, link: Element, frame: Floats) -> tuple[list[Mesh], list[Shape]]:
        """The link's visual meshes, else its collision meshes; and its collision shapes, unless they only repeat those.

        A missing file is an error only if no mesh is left.
        """
        faults: list[str] = []
        found = [mesh for _, _, own in self.shapes(link, "visual", frame, faults) for mesh in own]
        visual, collision = (_mesh_files(link, tag) for tag in ("visual", "collision"))
        colliders: list[Shape] = []
        if not found or collision is None or not collision <= (visual or set()):
            known = len(faults)
            shapes = list(self.shapes(link, "collision", frame, faults))
            if not faults[known:] and (found or collision is None):  # with one missing, they would leave a hole
                colliders = [self.collider(*shape) for shape in shapes]
            found = found or [mesh for _, _, own in shapes for mesh in own]
        if faults and not found:
            raise KitbashError(f"{faults[0]}, which leaves link {link.get('name')!r} with no geometry.")
        for fault in faults:
            self.reading.warn(f"{fault}; link {link.get('name')!r} is read without it.")
        return found, colliders

    def shapes(
        self, link: Element, tag: str, frame: Floats, faults: list[str]
    ) -> Iterator[tuple[Element, Floats, list[Mesh]]]:
        """Each shape under the link's `tag` elements that has a size, its pose, and its meshes in the world."""
        for element in link.findall(tag):
            for shape in (each for each in element.findall("geometry/*") if each.tag != "material"):
                (own, scale), pose = self.shape(shape, faults), frame @ self.origin(element)
                if placed := self.reading.placed(own, pose * [*scale, 1]):
                    yield shape, pose, self.painted(placed, element.find(".//material"))

    def collider(self, shape: Element, pose: Floats, own: list[Mesh]) -> Shape:
        mesh = Mesh.merged(own)
        if (kind := PRIMITIVES.get(shape.tag.rpartition(":")[2])) is None:
            return Shape(mesh)
        return primitives.shape(kind, np.ptp(mesh.bounds_in(pose[:3, :3].T), axis=0)).transformed(pose)

    def shape(self, shape: Element, faults: list[str]) -> tuple[list[Mesh], list[float]]:
        """The shape's meshes and their scale; or none, and the reason in `faults`."""
        if shape.tag == "mesh":
            name = self.required(shape, "filename")
            file = self.reading.finder.find(name, self.path.parent)
            own = mesh_axes.upright(meshes.read(file, self.reading).meshes, file, self.reading) if file else []
            if not own:
                hint = " (put its package beside this one, or on ROS_PACKAGE_PATH)" * name.startswith("package:")
                faults.append(f"{self.at(shape)}: the mesh {name!r} {'is empty' if file else 'was not found' + hint}")
            return own, self.numbers(shape, "scale", 3, "1 1 1")
        kind = shape.tag.rpartition(":")[2]  # Drake writes <drake:capsule>
        if kind == "box":
            mesh = primitives.box(np.abs(self.numbers(shape, "size", 3)))
        elif kind == "sphere":
            mesh = primitives.sphere(abs(self.numbers(shape, "radius", 1)[0]))
        elif kind in ("cylinder", "capsule"):
            radius, length = (abs(self.numbers(shape, key, 1)[0]) for key in ("radius", "length"))
            mesh = (primitives.cylinder if kind == "cylinder" else primitives.capsule)(radius, length)
        elif kind == "ellipsoid":
            radii = [abs(self.numbers(shape, key, 1)[0]) for key in "abc"]
            mesh = primitives.sphere(1).transformed(affine(np.diag(radii)))
        elif kind == "plane":
            mesh = primitives.box(GROUND)
        else:
            faults.append(f"{self.at(shape)}: the shape <{shape.tag}> is none of {', '.join(SHAPES)}")
            return [], [1.0] * 3
        return [mesh] if np.ptp(mesh.vertices) else [], [1.0] * 3  # a shape of no size is a placeholder

    def defined(self, material: Element | None) -> Element | None:
        """`material`, or the definition that it only names."""
        return self.materials.get(material.get("name")) if material is not None and not len(material) else material

    def painted(self, own: list[Mesh], material: Element | None) -> list[Mesh]:
        """`own` in the visual's material, unless their file gave them more than one plain colour."""
        material = self.defined(material)
        if material is None or len(own) != 1 or own[0].colors is not None or (own[0].material or Material).texture:
            return own
        color, image = material.find("color"), material.find("texture[@filename]")
        mapped = image is not None and own[0].uv is not None
        texture = self.reading.texture(image.attrib["filename"], self.path) if image is not None and mapped else None
        if color is None and texture is None:
            return own
        count = 3 if color is not None and len(color.get("rgba", "").split()) == 3 else 4
        rgba = np.array([*self.numbers(color, "rgba", count, "1 1 1 1"), 1][:4])
        red, green, blue, alpha = np.clip(np.where(rgba > 2, rgba / 255, rgba), 0, 1).tolist()
        return [
            replace(own[0], material=Material(material.get("name") or "default", (red, green, blue, alpha), texture))
        ]
