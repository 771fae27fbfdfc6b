"""Write URDF."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np

from kitbash.formats.guesses import GUESSABLE, record_inertia, record_joint
from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.physics.inertia import LEAST_MASS, LEAST_MOMENT
from kitbash.formats.writers.links import Link, Links
from kitbash.formats.writers.markup import add, numbers, save
from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.names import listed, printable
from kitbash.formats.writers.rotations import roll_pitch_yaw
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import scale_of, translation
from kitbash.model.asset import Asset
from kitbash.model.inertia import Inertia

NO_LOOPS = "URDF has no closed loops: model.urdf holds the tree alone. Simulate model.xml, which has them."
FRAME_INERTIA = Inertia(LEAST_MASS, np.zeros(3), LEAST_MOMENT * np.eye(3))  # PyBullet gives a link without one 1 kg
MOMENTS = {"ixx": (0, 0), "ixy": (0, 1), "ixz": (0, 2), "iyy": (1, 1), "iyz": (1, 2), "izz": (2, 2)}


def urdf_warnings(asset: Asset) -> list[str]:
    """What a simulator will not find in the URDF of `asset`."""
    joints = [(name, freedom) for name, part in asset.parts.items() for freedom in part.joint.freedoms]
    lost = [name for name, freedom in joints if freedom.physics.stiffness or freedom.physics.armature or freedom.start]
    message = f"URDF has no springs, armatures or starting values, as on {listed(lost)}. model.xml has them."
    return [NO_LOOPS] * bool(asset.loops) + [message] * bool(lost)


def write_urdf(
    file: Path,
    asset: Asset,
    dynamics: Dynamics,
    files: MeshFiles,
    keep_names: bool = False,
    prefix: str = "",
    ros_package: str = "",
    keep_frames: bool = False,
) -> Links:
    """Write `file` beside the folder of `files`. Returns the links as it names them."""
    # Gazebo and Drake take a link named "world" for the world itself, and drop its geometry.
    links = Links(asset, reserved=["world"], keep_names=keep_names, prefix=prefix, keep_frames=keep_frames)
    robot = ET.Element("robot", name=printable(prefix + asset.name))
    if asset.loops:
        robot.append(ET.Comment(NO_LOOPS))  # type: ignore[arg-type, unused-ignore]
    _add_notes(robot, category=asset.category)
    joints = {}
    for link in links.all:
        element = _add_link(robot, link, dynamics, files)
        label = "" if link.part is None else asset.parts[link.part].label
        _add_notes(element, label=label, guessed=link.record_guess(dynamics))
        if link.parent:
            joints[link.coordinate] = _add_joint(robot, link, link.parent, dynamics)
    for frame in links.frames:
        element = add(robot, "link", name=frame.name)
        _add_inertial(element, FRAME_INERTIA)
        _add_notes(element, guessed=record_inertia(FRAME_INERTIA, np.zeros(3)))
        joint = add(robot, "joint", name=frame.joint, type="fixed")
        add(joint, "parent", link=frame.parent.name)
        add(joint, "child", link=frame.name)
        _add_origin(joint, frame.pose)
    for coupling in asset.couplings:
        leader = links.of_coordinate[coupling.leader].joint
        add(joints[coupling.follower], "mimic", joint=leader, multiplier=coupling.multiplier, offset=coupling.offset)
    _add_exclusions(robot, links, dynamics)
    if ros_package:
        for element in robot.iterfind(".//*[@filename]"):
            element.set("filename", f"package://{ros_package}/{element.attrib['filename']}")
    save(robot, file)
    return links


def _add_exclusions(robot: ET.Element, links: Links, dynamics: Dynamics) -> None:
    """As Drake reads them: each pair is a group that does not collide with itself. URDF itself has none."""
    for number, pair in enumerate(dynamics.excluded):
        robot.set("xmlns:drake", "http://drake.mit.edu")
        group = add(robot, "drake:collision_filter_group", name=f"excluded_{number}")
        for name in pair:
            add(group, "drake:member", link=links.of_part[name].name)
        add(group, "drake:ignored_collision_filter_group", name=f"excluded_{number}")


def _add_notes(element: ET.Element, **notes: str | float) -> None:
    """What URDF has no place for, less what is empty or zero. Simulators pass over it, and kitbash reads it back."""
    if kept := {key: printable(value) if isinstance(value, str) else value for key, value in notes.items() if value}:
        add(element, "kitbash", **kept)


def _add_link(robot: ET.Element, link: Link, dynamics: Dynamics, files: MeshFiles) -> ET.Element:
    element = add(robot, "link", name=link.name)
    _add_inertial(element, link.inertia(dynamics).in_frame(link.pose))
    if link.part is None:
        return element
    stored = link.local(translation(files.origins[link.part]))  # the frame of its mesh files
    for visual in files.visuals[link.part]:
        placed = stored @ visual.transform
        shown, scale = add(element, "visual"), scale_of(placed)
        add(shown, "origin", xyz=placed[:3, 3], rpy=roll_pitch_yaw(placed[:3, :3] / scale))
        add(add(shown, "geometry"), "mesh", filename=visual.file, scale=None if scale == 1 else np.full(3, scale))
        material = add(shown, "material", name=visual.material.name)
        add(material, "color", rgba=numbers(visual.material.color, 6))
        if texture := files.texture(visual.material):
            add(material, "texture", filename=texture)
    for piece in dynamics.pieces[link.part]:
        collision, shape = add(element, "collision"), piece.shape
        if piece in files.hulls:
            if (stored != np.eye(4)).any():
                _add_origin(collision, stored)
            add(add(collision, "geometry"), "mesh", filename=files.hulls[piece])
            continue
        _add_origin(collision, link.local(shape.pose))
        radius, length = shape.size[0] / 2, shape.size[2] if shape.kind == "cylinder" else None
        sizes = {"size": shape.size} if shape.kind == "box" else {"radius": radius, "length": length}
        add(add(collision, "geometry"), shape.kind, **sizes)
    if frictions := [piece.friction for piece in dynamics.pieces[link.part] if piece.friction is not None]:
        add(add(element, "contact"), "lateral_friction", value=max(frictions))  # PyBullet's: one for each link
    return element


def _add_inertial(link: ET.Element, inertia: Inertia) -> None:
    inertial = add(link, "inertial")
    add(inertial, "origin", xyz=inertia.centre, rpy="0 0 0")
    add(inertial, "mass", value=inertia.mass)
    add(inertial, "inertia", **{key: inertia.tensor[place] for key, place in MOMENTS.items()})


def _add_origin(element: ET.Element, pose: Floats) -> None:
    add(element, "origin", xyz=pose[:3, 3], rpy=roll_pitch_yaw(pose[:3, :3]))


def _add_joint(robot: ET.Element, link: Link, parent: Link, dynamics: Dynamics) -> ET.Element:
    joint = add(robot, "joint", name=link.joint, type="fixed")
    add(joint, "parent", link=parent.name)
    add(joint, "child", link=link.name)
    _add_origin(joint, parent.local(link.pose))
    if (freedom := link.freedom) and link.coordinate:
        joint.set("type", "prismatic" if freedom.slides else "continuous" if freedom.continuous else "revolute")
        lower, upper = (None, None) if joint.get("type") == "continuous" else freedom.limits
        drive = dynamics.drives[link.coordinate]
        add(joint, "axis", xyz=(freedom.axis @ link.axes).round(14))
        add(joint, "limit", lower=lower, upper=upper, effort=drive.effort, velocity=drive.velocity)
        add(joint, "dynamics", damping=drive.damping, friction=drive.friction)
        given = {key: getattr(freedom.physics, key) for key in ("stiffness", "spring_rest", "armature")}
        guessed = record_joint(freedom.physics, {key: getattr(drive, key) for key in GUESSABLE})
        _add_notes(joint, **given, start=freedom.start, guessed=guessed)
    return joint
