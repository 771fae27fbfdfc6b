"""Write URDF."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np

from kitbash.formats.physics.dynamics import Dynamics
from kitbash.formats.writers.links import Link, Links
from kitbash.formats.writers.markup import add, numbers, save
from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.names import printable
from kitbash.formats.writers.rotations import roll_pitch_yaw
from kitbash.geometry.transforms import scale_of
from kitbash.model.asset import Asset

NO_LOOPS = "URDF has no closed loops: model.urdf holds the tree alone. Simulate model.xml, which has them."
MOMENTS = {"ixx": (0, 0), "ixy": (0, 1), "ixz": (0, 2), "iyy": (1, 1), "iyz": (1, 2), "izz": (2, 2)}


def write_urdf(file: Path, asset: Asset, dynamics: Dynamics, files: MeshFiles) -> Links:
    """Write `file` beside the folder of `files`. Returns the links as it names them."""
    links, robot = Links(asset), ET.Element("robot", name=printable(asset.name))
    if asset.loops:
        robot.append(ET.Comment(NO_LOOPS))  # type: ignore[arg-type, unused-ignore]
    joints = {}
    for link in links.all:
        _add_link(robot, link, dynamics, files)
        if link.parent:
            joints[link.coordinate] = _add_joint(robot, link, link.parent, dynamics)
    for coupling in asset.couplings:
        leader = links.of_coordinate[coupling.leader].joint
        add(joints[coupling.follower], "mimic", joint=leader, multiplier=coupling.multiplier, offset=coupling.offset)
    save(robot, file)
    return links


def _add_link(robot: ET.Element, link: Link, dynamics: Dynamics, files: MeshFiles) -> None:
    element = add(robot, "link", name=link.name)
    inertial, inertia = add(element, "inertial"), link.inertia(dynamics)
    add(inertial, "origin", xyz=inertia.centre - link.origin, rpy="0 0 0")
    add(inertial, "mass", value=inertia.mass)
    add(inertial, "inertia", **{key: inertia.tensor[place] for key, place in MOMENTS.items()})
    if link.part is None:
        return
    for visual in files.visuals[link.part]:
        shown, scale = add(element, "visual"), scale_of(visual.transform)
        add(shown, "origin", xyz=visual.transform[:3, 3], rpy=roll_pitch_yaw(visual.transform[:3, :3] / scale))
        add(add(shown, "geometry"), "mesh", filename=visual.file, scale=None if scale == 1 else np.full(3, scale))
        material = add(shown, "material", name=visual.material.name)
        add(material, "color", rgba=numbers(visual.material.color, 6))
        if texture := files.texture(visual.material):
            add(material, "texture", filename=texture)
    for piece in dynamics.pieces[link.part]:
        collision = add(element, "collision")
        if piece.box:
            pose, sides = piece.box
            add(collision, "origin", xyz=pose[:3, 3] - link.origin, rpy=roll_pitch_yaw(pose[:3, :3]))
            add(add(collision, "geometry"), "box", size=sides)
        else:
            add(add(collision, "geometry"), "mesh", filename=files.hulls[piece])


def _add_joint(robot: ET.Element, link: Link, parent: Link, dynamics: Dynamics) -> ET.Element:
    joint = add(robot, "joint", name=link.joint, type="fixed")
    add(joint, "parent", link=parent.name)
    add(joint, "child", link=link.name)
    add(joint, "origin", xyz=link.offset, rpy="0 0 0")
    if (freedom := link.freedom) and link.coordinate:
        joint.set("type", "prismatic" if freedom.slides else "continuous" if freedom.continuous else "revolute")
        lower, upper = (None, None) if joint.get("type") == "continuous" else freedom.limits
        drive = dynamics.drives[link.coordinate]
        add(joint, "axis", xyz=freedom.axis)
        add(joint, "limit", lower=lower, upper=upper, effort=f"{drive.effort:.3g}", velocity=f"{drive.velocity:.3g}")
        add(joint, "dynamics", damping=f"{drive.damping:.3g}", friction="0")
    return joint
