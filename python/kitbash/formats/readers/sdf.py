"""Gazebo's SDF: a model, or a world of them, as one tree of parts."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats import text
from kitbash.formats.readers import mesh_axes, sdf_shapes, tree
from kitbash.formats.readers.joint_graph import WORLD, Edge, JointGraph
from kitbash.formats.readers.reading import Reading
from kitbash.formats.readers.sdf_file import SdfFile, children, is_true, local_uri
from kitbash.formats.readers.sdf_frames import Frames, Robot, Scope
from kitbash.formats.readers.solids import DEFAULT_DENSITY, solid_inertia
from kitbash.formats.readers.urdf import MOMENTS
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom, JointPhysics
from kitbash.model.mesh import Mesh
from kitbash.model.shape import Shape

# The <axis> elements of each type of joint.
AXES = {
    "fixed": (),
    "ball": (),
    "gearbox": (),
    "revolute": ("axis",),
    "continuous": ("axis",),
    "prismatic": ("axis",),
    "screw": ("axis",),
    "universal": ("axis", "axis2"),
    "revolute2": ("axis", "axis2"),
}


def read(root: Element, path: Path, reading: Reading) -> Asset:
    file = SdfFile.of(root, path, reading.warn)
    return mesh_axes.fitting_colliders(lambda: _Sdf(Frames(root, file, reading), reading).asset(), reading)


class _Sdf:
    def __init__(self, frames: Frames, reading: Reading) -> None:
        self.frames, self.reading = frames, reading
        self.edges: list[Edge] = []
        self.gears: list[tree.Gear] = []
        self.axes: dict[tuple[str, str], Freedom] = {}  # by the joint's full name, and "axis" or "axis2"

    def asset(self) -> Asset:
        frames = self.frames
        for fault in frames.missing:
            self.reading.warn(f"{fault}; it is left out.")
        robot_links = {link.name: link for robot in frames.robots for link in self.add_robot(robot)}
        joints = [(joint, scope) for joint, scope in frames.joints if not self.lacks_model(joint, scope)]
        for joint, scope in joints:
            self.add_joint(joint, scope)
        for joint, scope in joints:
            self.add_gears(joint, scope)
        static = {name for name, (_, scope) in frames.links.items() if scope.static}
        graph = JointGraph(list(frames.links), self.edges, self.reading, static)
        links = {name: robot_links.get(name) or self.link(name, *entry) for name, entry in frames.links.items()}
        if frames.missing and not any(link.meshes for link in links.values()):
            raise KitbashError(f"{frames.missing[0]}, which leaves no geometry.")
        links[WORLD] = tree.SourceLink("world" if "world" not in links else "__world__")
        return graph.asset(frames.name, links, self.gears)

    def add_robot(self, robot: Robot) -> list[tree.SourceLink]:
        """Add an included URDF's joints and couplings. Return its links, in the world and under their full names."""
        scope = robot.scope
        links = []
        placed: dict[Freedom, Freedom] = {}
        for source in robot.links:
            link = source.moved(self.frames.pose(scope.frame))
            name = scope.full(link.name)
            if link.parent is not None:
                joint = scope.prefix + link.joint
                freedoms = [replace(freedom, name=joint) for freedom in link.freedoms]
                placed.update(zip(source.freedoms, freedoms, strict=True))
                if freedoms:
                    self.axes[joint, "axis"] = freedoms[0]
                where = f"{scope.file.path}: joint {joint!r}"
                anchor = self.frames.pose(name)[:3, 3]
                self.edges.append(Edge(where, (scope.full(link.parent), name), freedoms, anchor, name=joint))
            links.append(replace(link, name=name, parent=None, freedoms=[], joint=""))
        self.gears += [
            gear._replace(follower=placed[gear.follower], leader=placed[gear.leader]) for gear in robot.gears
        ]
        return links

    def lacks_model(self, joint: Element, scope: Scope) -> bool:
        """Whether the joint leads into an included model that was left out."""
        try:
            self.ends(joint, scope)
        except KitbashError:
            if not self.frames.missing:
                raise
            self.reading.warn(f"{scope.file.at(joint)}: joint {joint.get('name')!r} is left out: it lacks a link.")
            return True
        return False

    def ends(self, joint: Element, scope: Scope) -> list[str]:
        return [self.frames.resolve(scope.file.text(joint, end), scope, joint) for end in ("parent", "child")]

    def add_joint(self, joint: Element, scope: Scope) -> None:
        file, name = scope.file, scope.full(scope.file.name(joint))
        kind, where = file.name(joint, "type").lower(), f"{file.at(joint)}: joint {name!r}"
        if kind not in AXES:
            raise unknown_name("joint type", kind, AXES, file.at(joint))
        parent, child = self.ends(joint, scope)
        bodies = self.frames.body(parent), self.frames.body(child)
        if bodies[0] == bodies[1]:
            raise KitbashError(f"{where} joins {bodies[0] or 'world'!r} to itself. Give it two different links.")
        frame = self.frames.pose_of(joint, scope, child)
        freedoms = []
        for tag in AXES[kind]:
            axis = joint.find(tag)
            lower, upper = (
                file.number(axis, f"limit/{end}", v, True) for end, v in (("lower", -math.inf), ("upper", math.inf))
            )
            if lower == upper and kind != "continuous":
                continue  # how a fixed joint was written before SDF had one
            if lower > upper:
                self.reading.warn(f"{where} has its lower limit above its upper one; they are swapped.")
            limits = None if kind == "continuous" else (lower, upper)
            line = kind == "prismatic", frame[:3, 3], self.direction(axis, frame, scope)
            freedoms.append(tree.freedom(*line, limits, where, self.reading, _physics(axis, file), name))
            self.axes[name, tag] = freedoms[-1]
        if kind == "ball":
            freedoms = [
                tree.freedom(False, frame[:3, 3], axis, None, where, self.reading, name=name)
                for axis in frame[:3, :3].T
            ]
        if kind == "screw" and freedoms:
            freedoms.insert(0, self.thread(joint, file, freedoms[0], where))
        if kind != "gearbox":
            cut = is_true(joint.findtext("physics/simbody/must_be_loop_joint"))
            self.edges.append(Edge(where, bodies, freedoms, frame[:3, 3], closes_loop=cut, name=name))

    def direction(self, axis: Element | None, joint_frame: Floats, scope: Scope) -> Floats:
        xyz = None if axis is None else axis.find("xyz")
        flag = None if axis is None else axis.findtext("use_parent_model_frame")
        if xyz is not None and (name := xyz.get("expressed_in", "").strip()):
            joint_frame = self.frames.pose(self.frames.resolve(name, scope, xyz))
        elif scope.file.version < (1, 5) or (scope.file.version < (1, 7) and is_true(flag)):
            joint_frame = self.frames.pose(scope.frame)
        return joint_frame[:3, :3] @ scope.file.numbers(axis, "xyz", 0, 0, 1)

    def thread(self, joint: Element, file: SdfFile, turn: Freedom, where: str) -> Freedom:
        """The slide of a screw, geared to its turn."""
        if joint.find("screw_thread_pitch") is not None:  # metres for a revolution, right-handed
            lead = file.number(joint, "screw_thread_pitch", 1) / math.tau
        else:  # radians for a metre, left-handed
            lead = -1 / (file.number(joint, "thread_pitch", 1) or math.inf)
        limits = None if turn.continuous else [lead * end for end in turn.limits]
        slide = tree.freedom(True, turn.origin, turn.axis, limits, where, self.reading)
        self.gears.append(tree.Gear(slide, turn, lead, 0.0))
        return slide

    def add_gears(self, joint: Element, scope: Scope) -> None:
        file, name = scope.file, scope.full(scope.file.name(joint))
        if file.name(joint, "type").lower() == "gearbox":
            self.add_gearbox(joint, scope)
        mimics = [(tag, mimic) for tag in ("axis", "axis2") for mimic in joint.findall(f"{tag}/mimic")]
        for tag, mimic in mimics or [("axis", mimic) for mimic in children(joint, "drake:mimic")]:
            if (name, tag) not in self.axes:
                continue
            leader = self.axes.get((scope.full(file.name(mimic, "joint")), mimic.get("axis", "axis")))
            if leader is None:
                self.reading.warn(f"{file.at(mimic)}: <mimic> is ignored: no axis is named {mimic.get('joint')!r}.")
                continue
            values = _attributes_as_children(mimic) if mimic.tag == "drake:mimic" else mimic
            multiplier = file.number(values, "multiplier", 1)
            offset = file.number(values, "offset", 0) - multiplier * file.number(values, "reference", 0)
            self.gears.append(tree.Gear(self.axes[name, tag], leader, multiplier, offset))

    def add_gearbox(self, joint: Element, scope: Scope) -> None:
        """It ties the turn of its child to that of its parent, both against a third link."""
        ends = self.ends(joint, scope)
        frame = self.frames.pose_of(joint, scope, ends[1])
        base = self.frames.body(self.frames.resolve(scope.file.text(joint, "gearbox_reference_body"), scope, joint))
        hinges = {edge.bodies: edge.freedoms[0] for edge in self.edges if len(edge.freedoms) == 1}
        leader, follower = (hinges.get((base, self.frames.body(end))) for end in ends)
        if leader is None or follower is None:
            self.reading.warn(f"{scope.file.at(joint)}: the gearbox is left out: its links do not turn on {base!r}.")
            return
        first, second = (self.direction(joint.find(tag), frame, scope) for tag in ("axis", "axis2"))
        sign = float(np.sign(first @ leader.axis) * np.sign(second @ follower.axis))
        self.gears.append(tree.Gear(follower, leader, -sign * scope.file.number(joint, "gearbox_ratio", 1), 0.0))

    def link(self, name: str, element: Element, scope: Scope) -> tree.SourceLink:
        file = scope.file
        for uri in element.iterfind("*/geometry/mesh/uri"):  # a library must know that all are this asset's
            self.reading.finder.find(local_uri((uri.text or "").strip()), file.path.parent)
        faults: list[str] = []
        link = tree.SourceLink(name, pose=self.frames.pose(name))
        for each in element.findall("visual"):
            link.meshes += sdf_shapes.read(each, self.frames.pose_of(each, scope, name), file, self.reading, faults)
        known = len(faults)
        collisions = [
            (each, shape)
            for each in element.findall("collision")
            for shape in sdf_shapes.colliders(each, self.frames.pose_of(each, scope, name), file, self.reading, faults)
        ]
        shapes = [shape for _, shape in collisions]
        if not link.meshes:
            link.meshes, link.hidden = [shape.mesh for shape in shapes], True
        if len(frictions := {shape.friction for shape in shapes}) == 1:
            link.friction = frictions.pop()
        if not faults[known:] and not _repeats(shapes, link.meshes):  # with one missing, they would leave a hole
            link.colliders = shapes
        for fault in faults:
            if not link.meshes and element.find("*/geometry/mesh") is not None:
                raise KitbashError(f"{fault}, which leaves link {name!r} with no geometry.")
            self.reading.warn(f"{fault}; link {name!r} is read without it.")
        if (inertial := element.find("inertial")) is not None:
            link.mass = file.amount(inertial, "mass") or None
            if is_true(inertial.get("auto")):
                link.inertia = _automatic_inertia(inertial, collisions, file)
            else:
                tensor = np.reshape([file.number(inertial, f"inertia/{key}", 0) for key in MOMENTS], (3, 3))
                link.inertia = tree.inertia(link.mass, self.frames.pose_of(inertial, scope, name), tensor)
        return link


def _automatic_inertia(inertial: Element, collisions: list[tuple[Element, Shape]], file: SdfFile) -> Inertia | None:
    """Of the collision shapes, each at its own density or else the link's. A stated mass scales the whole."""
    solids = []
    for collision, shape in collisions:
        density = file.amount(collision, "density") or file.amount(inertial, "density") or DEFAULT_DENSITY
        if solid := solid_inertia(shape):
            solids.append(solid.with_mass(density * solid.mass))
    if not solids:
        return None
    whole = sum(solids[1:], solids[0])
    return whole.with_mass(file.amount(inertial, "mass") or whole.mass)


def _attributes_as_children(element: Element) -> Element:
    """Drake writes as attributes what SDF writes as elements."""
    parent = Element(element.tag)
    for key, value in element.items():
        parent.append(child := text.Element(key))
        child.text = value
        child.line = getattr(element, "line", 0)
    return parent


def _repeats(shapes: list[Shape], meshes: list[Mesh]) -> bool:
    """Whether the collision shapes are just the visual meshes again."""
    if not shapes or any(shape.kind != "mesh" for shape in shapes):
        return False
    return np.array_equal(Mesh.merged([shape.mesh for shape in shapes]).vertices, Mesh.merged(meshes).vertices)


def _physics(axis: Element | None, file: SdfFile) -> JointPhysics:
    given = partial(file.amount, axis)
    return JointPhysics(
        damping=given("dynamics/damping"),
        friction=given("dynamics/friction"),
        stiffness=given("dynamics/spring_stiffness") or 0.0,
        spring_rest=file.number(axis, "dynamics/spring_reference", 0),
        effort=given("limit/effort") or None,
        velocity=given("limit/velocity") or None,
    )
