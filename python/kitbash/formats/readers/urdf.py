"""URDF, with the additions that PyBullet and PartNet-Mobility make to it."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.readers import meshes, partnet, primitives, tree
from kitbash.formats.readers.reading import Reading
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Material, Mesh

JOINT_TYPES = ("fixed", "revolute", "continuous", "prismatic", "planar", "spherical", "floating")
SHAPES = ("mesh", "box", "cylinder", "sphere", "capsule", "plane")
XACRO = re.compile(r"\$\{|\$\((?!find |optenv )")
OPTENV = re.compile(r"\$\(optenv +\S+ ([^)]*)\)")
STRAY_POINT = re.compile(r"(\.\d+)\.(?!\S)")
GROUND = (30.0, 30.0, 0.0)  # metres: the patch that stands for PyBullet's endless plane


def read(robot: Element, path: Path, reading: Reading) -> Asset:
    return _Urdf(robot, path, reading).asset()


class _Urdf:
    def __init__(self, robot: Element, path: Path, reading: Reading) -> None:
        self.robot, self.path, self.reading = robot, path, reading
        for mesh in robot.iter("mesh"):  # collision meshes too: a library must know that they are this asset's
            reading.finder.find(mesh.get("filename", ""), path.parent)
        self.refuse_xacro()
        self.links = self.by_name("link")
        # The first definition of a name wins, and it may stand inside a link.
        defined = [
            element for element in robot.findall("material") + robot.findall("link/visual/material") if len(element)
        ]
        self.materials = {element.get("name"): element for element in reversed(defined)}

    def asset(self) -> Asset:
        joints = self.joints_by_child()
        parents = {name: self.end(joints[name], "parent") if name in joints else None for name in self.links}
        labels, category = partnet.labels(self.path.parent, self.reading)
        frames: dict[str | None, Floats] = {None: np.eye(4)}
        links = {}
        for name in tree.parents_first(parents, str(self.path)):
            joint, element = joints.get(name), self.links[name]
            frame = frames[name] = frames[parents[name]] @ self.origin(joint)
            freedoms = [] if joint is None else self.freedoms(joint, frame)
            geometry = self.geometry(element, frame)
            label, hidden = labels.get(name, ""), element.find("visual/geometry/*") is None
            links[name] = tree.Link(name, parents[name], geometry, freedoms, label, self.mass(element), hidden)
        gears = self.gears({joint: links[child].freedoms for child, joint in joints.items()})
        asset = tree.assemble(self.robot.get("name") or self.path.stem, list(links.values()), self.reading, gears)
        return replace(asset, category=category)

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
        if len(words) == count:  # a list parted by a comma and a space cannot be misread
            words = [word.removesuffix(",") for word in words]
        if any("," in word for word in words):
            raise KitbashError(f"{place} has a comma. Write numbers with a decimal point, and part them with spaces.")
        try:
            values = [float(word.replace("_", "?")) for word in words]
        except ValueError:
            values = []
        if key == "scale" and len(values) == 1:
            values *= count
        if len(values) != count or any(math.isnan(v) or (math.isinf(v) and element.tag != "limit") for v in values):
            raise KitbashError(f"{place} must be {'a finite number' if count == 1 else f'{count} finite numbers'}.")
        return values

    def origin(self, element: Element | None) -> Floats:
        origin = None if element is None else element.find("origin")
        x, y, z = self.numbers(origin, "xyz", 3, "0 0 0")
        angles = self.numbers(origin, "rpy", 3, "0 0 0")
        if origin is not None and (others := set(origin.attrib) - {"xyz", "rpy"}):
            self.reading.warn(f"{self.at(origin)}: <origin> takes xyz and rpy; {', '.join(sorted(others))} is ignored.")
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

        def make(slides: bool, axis: Floats, limits: list[float] | None = None) -> Freedom:
            return tree.freedom(slides, frame[:3, 3], frame[:3, :3] @ axis, limits, where, self.reading)

        if kind == "spherical":
            return [make(False, axis) for axis in np.eye(3)]
        axis = np.array(self.numbers(joint.find("axis"), "xyz", 3, "1 0 0"))
        if kind == "planar":
            across = np.cross(np.roll(np.eye(3), 1, axis=1)[np.abs(axis).argmax() - 2], axis)
            turn = make(False, axis)
            return [make(True, across), make(True, np.cross(axis, across)), turn]
        return [make(kind == "prismatic", axis, None if kind == "continuous" else self.limits(joint, where))]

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

    def mass(self, link: Element) -> float | None:
        mass = self.numbers(link.find("inertial/mass"), "value", 1, "0")[0]
        return mass if mass > 0 else None

    def geometry(self, link: Element, frame: Floats) -> list[Mesh]:
        """The link's visual meshes, else its collision meshes. A missing file is an error only if none is left."""
        found: list[Mesh] = []
        faults: list[str] = []
        for tag in ("visual", "collision"):
            if tag == "collision" and found:
                break
            for element in link.findall(tag):
                for shape in (each for each in element.findall("geometry/*") if each.tag != "material"):
                    own, scale = self.shape(shape, faults)
                    placed = self.reading.placed(own, frame @ self.origin(element) * [*scale, 1])
                    found += self.painted(placed, element.find(".//material"))
        if faults and not found:
            raise KitbashError(f"{faults[0]}, which leaves link {link.get('name')!r} with no geometry.")
        for fault in faults:
            self.reading.warn(f"{fault}; link {link.get('name')!r} is read without it.")
        return found

    def shape(self, shape: Element, faults: list[str]) -> tuple[list[Mesh], list[float]]:
        """The shape's meshes and their scale; or none, and the reason in `faults`."""
        if shape.tag == "mesh":
            name = self.required(shape, "filename")
            file = self.reading.finder.find(name, self.path.parent)
            own = list(meshes.read(file, self.reading).meshes) if file else []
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
        elif kind == "plane":
            mesh = primitives.box(GROUND)
        else:
            faults.append(f"{self.at(shape)}: the shape <{shape.tag}> is none of {', '.join(SHAPES)}")
            return [], [1.0] * 3
        return [mesh] if np.ptp(mesh.vertices) else [], [1.0] * 3  # a shape of no size is a placeholder

    def painted(self, own: list[Mesh], material: Element | None) -> list[Mesh]:
        """`own` in the visual's material, unless their file gave them more than one plain colour."""
        if material is not None and not len(material):
            material = self.materials.get(material.get("name"))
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
