"""The JSON of CAGE and SINGAPO: a `diffuse_tree` of boxes, joints and meshes in one y-up frame."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.readers import meshes, primitives, tree
from kitbash.formats.readers.partnet import as_words
from kitbash.formats.readers.reading import Reading, parsing
from kitbash.geometry.transforms import translation
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh

JOINT_TYPES = ("fixed", "revolute", "prismatic", "continuous", "screw")


def read(data: Any, path: Path, reading: Reading) -> Asset:
    reading.up = "y"
    with parsing(path, "a CAGE or SINGAPO object"):
        nodes = data["diffuse_tree"]
        kinds = {str(node["id"]): str(node.get("name") or "").strip() or "part" for node in nodes}
        uses = Counter(kinds.values())
        names = {key: f"{kind}_{key}" if uses[kind] > 1 else kind for key, kind in kinds.items()}
        if len(set(names.values())) < len(nodes):
            raise KitbashError(f"{path}: two nodes have one id or come to one name. Give each its own id.")
        links = {}
        for node, (key, name) in zip(nodes, names.items(), strict=True):
            parent = str(node["parent"])
            if parent not in ("-1", "None") and parent not in names:
                raise unknown_name("parent id", parent, names, f"{path}, node {name!r}")
            links[name] = tree.SourceLink(name, names.get(parent), label=as_words(kinds[key]))
        order = tree.parents_first({name: link.parent for name, link in links.items()}, str(path))
        for node, link in zip(nodes, links.values(), strict=True):
            link.meshes = _geometry(node, link.name, path, reading)
            link.freedoms = _freedoms(node.get("joint") or {}, f"{path}: the joint of {link.name!r}", reading)
        asset = tree.assemble(path.stem, [links[name] for name in order], reading)
        return replace(asset, category=as_words(str(data.get("meta", {}).get("obj_cat", ""))))


def _geometry(node: Any, name: str, path: Path, reading: Reading) -> list[Mesh]:
    """The node's OBJ files, else its PLY files, else its box; and the small pieces, such as buttons, merged into it."""

    def listed(key: str) -> list[Mesh]:
        files = {entry: reading.finder.find(entry, path.parent) for entry in node.get(key) or []}
        for entry in (entry for entry, file in files.items() if file is None):
            reading.warn(f"{path}: the mesh {entry!r} was not found; {name!r} is read without it.")
        found = [mesh for file in files.values() if file for mesh in meshes.read(file, reading).meshes]
        return reading.placed(found, np.eye(4))

    if not (own := listed("objs") or listed("plys")):
        reading.warn(f"{path}: parts without meshes are read as their boxes.")
        size, centre = (np.array(node["aabb"][key], float) for key in ("size", "center"))
        own = reading.placed([primitives.box(np.abs(size))], translation(centre))
    return own + listed("attach_objs")


def _freedoms(joint: Any, where: str, reading: Reading) -> list[Freedom]:
    kind, line = joint.get("type", "fixed"), joint.get("axis") or {}
    if kind not in JOINT_TYPES:
        raise unknown_name("joint type", str(kind), JOINT_TYPES, where)
    if kind == "fixed":
        return []
    if not np.array(line.get("direction") or 0, float).any():
        reading.warn(f"{where} has no axis; it is read as fixed.")
        return []
    origin, axis = (np.array(line.get(key) or [0, 0, 0], float).reshape(3) for key in ("origin", "direction"))
    freedoms = []
    if kind in ("prismatic", "screw"):
        freedoms.append(
            tree.freedom(True, origin, axis, np.array(joint["range"], float).reshape(2).tolist(), where, reading)
        )
    if kind != "prismatic":
        limits = np.radians(np.array(joint["range"], float)).reshape(2).tolist() if kind == "revolute" else None
        freedoms.append(tree.freedom(False, origin, axis, limits, where, reading))
    return freedoms
