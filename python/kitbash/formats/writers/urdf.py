"""Write URDF."""

from __future__ import annotations

import xml.etree.ElementTree as ET
from pathlib import Path

from kitbash.formats.writers.links import Links
from kitbash.formats.writers.markup import add, save
from kitbash.formats.writers.mesh_files import MeshFiles
from kitbash.formats.writers.names import printable
from kitbash.formats.writers.rotations import roll_pitch_yaw
from kitbash.geometry.transforms import scale_of
from kitbash.model.asset import Asset


def write_urdf(file: Path, asset: Asset) -> None:
    links, files = Links(asset), MeshFiles(file.parent)
    robot = ET.Element("robot", name=printable(asset.name))
    for link in links.all:
        element = add(robot, "link", name=link.name)
        for visual in files.visuals(asset.parts[link.part], link.origin) if link.part is not None else ():
            shown, scale = add(element, "visual"), scale_of(visual.transform)
            add(shown, "origin", xyz=visual.transform[:3, 3], rpy=roll_pitch_yaw(visual.transform[:3, :3] / scale))
            add(add(shown, "geometry"), "mesh", filename=visual.file, scale=[scale] * 3)
            add(add(shown, "material", name=visual.material.name), "color", rgba=visual.material.color)
        if link.parent:
            freedom = link.freedom
            kind = "prismatic" if freedom and freedom.slides else "revolute" if freedom else "fixed"
            joint = add(robot, "joint", name=link.joint, type="continuous" if freedom and freedom.continuous else kind)
            add(joint, "parent", link=link.parent.name)
            add(joint, "child", link=link.name)
            add(joint, "origin", xyz=link.offset)
            if freedom:
                add(joint, "axis", xyz=freedom.axis)
                add(joint, "limit", lower=freedom.limits[0], upper=freedom.limits[1], effort=100, velocity=1)
    save(robot, file)
