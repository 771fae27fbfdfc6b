"""The parts and joints that kitbash keeps in the `extras` of its own GLB files."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from kitbash.formats.readers import tree
from kitbash.formats.readers.gltf_clips import read_joint_tracks
from kitbash.formats.readers.gltf_file import GltfFile
from kitbash.formats.readers.reading import parsing
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply, translation
from kitbash.model.asset import Asset
from kitbash.model.constraints import Loop
from kitbash.model.control import JointTrack
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom, JointPhysics
from kitbash.model.mesh import Mesh
from kitbash.model.part import Frame

COLLIDER = "kitbash"  # the extra `collider` of a collider's node
GENERATED = re.compile(r"_joint(_\d+)*$")  # ends the name that kitbash gives a joint
LINEAR = 1e-5  # radians or metres by which a geared joint's keys may miss their line: they are single precision


class GltfNode(NamedTuple):
    parent: int | None
    frame: Floats  # in the world
    meshes: list[Mesh]  # in the world


def has_parts(file: GltfFile) -> bool:
    """Whether kitbash wrote the file, perhaps before another tool saved it again."""
    extras = [extras_of(node) for node in file.tree.get("nodes", [])]
    marked = file.tree["asset"].get("generator") == "kitbash" or any(map(_moves, extras))
    return marked and any("part" in each for each in extras)


def asset(file: GltfFile, nodes: dict[int, GltfNode]) -> Asset:
    """The jointed asset of the scene's `nodes`, which come parents first, in the file's own axes."""
    with parsing(file.path, "a jointed glTF"):
        entries = {index: file.item("nodes", index) for index in nodes}
        extras = {index: extras_of(entry) for index, entry in entries.items()}
        top = next((index for index in nodes if "loops" in extras[index]), None)
        if top is None:  # version 0.1 wrote no more than axes and limits
            extras = _with_animations(file, entries, extras)
        links, freedoms = _links(file, nodes, extras, _clip_tracks(file, extras))
        follows = [(index, extras[index]["follows"]) for index in freedoms if "follows" in extras[index]]
        coordinates = {extras[index]["coordinate"]: freedom for index, freedom in freedoms.items()}
        gears = [
            tree.Gear(freedoms[index], coordinates[gear["coordinate"]], *_finite([gear["multiplier"], gear["offset"]]))
            for index, gear in follows
        ]
        first = next(iter(nodes)) if top is None else top
        name = extras[first].get("name") or entries[first].get("name") or file.path.stem
        whole = tree.assemble(str(name), links, file.reading, gears)
        if top is None:
            return whole
        parts = dict(whole.parts)
        for index, own in extras.items():
            if "frames" in own and (part := parts.get(str(own.get("part")))):
                frames = tuple(_frame(entry).transformed(nodes[index].frame) for entry in own["frames"])
                parts[part.name] = replace(part, frames=frames)
        loops = tuple(_loop(entry, nodes[top].frame, whole) for entry in extras[top]["loops"])
        return replace(whole, parts=parts, loops=loops, category=str(extras[top].get("category", "")))


def added_nodes(file: GltfFile, nodes: Mapping[int, GltfNode]) -> tuple[set[int], int | None]:
    """The nodes that kitbash writes anew each time, and the root part's, which is one of them. Other parts' are not."""
    extras = {index: extras_of(file.item("nodes", index)) for index in nodes}
    body = next((index for index in nodes if "part" in extras[index]), None)
    if body is None or not has_parts(file):
        return set(), None
    added = set()
    above: int | None = body
    while above is not None:
        added.add(above)
        above = nodes[above].parent
    for index, own in extras.items():
        is_empty_link = _moves(own) and "part" not in own
        if is_empty_link or own.keys() & {"mark", "collider", "frame"}:
            added.add(index)
    return added, body


def moving_nodes(file: GltfFile) -> set[int]:
    return {index for index, entry in enumerate(file.tree.get("nodes", [])) if _moves(extras_of(entry))}


def is_collider(entry: Any) -> bool:
    """Whether the node is a collider that kitbash wrote."""
    return extras_of(entry).get("collider") == COLLIDER


def extras_of(node: Any) -> dict[str, Any]:
    return node["extras"] if isinstance(node.get("extras"), dict) else {}


def _moves(extras: dict[str, Any]) -> bool:
    return extras.keys() >= {"coordinate", "slides", "axis", "limits"}


def _finite(values: Any) -> Any:
    if not np.isfinite(numbers := np.array(values, float)).all():
        raise ValueError("its extras have a number that is not finite")
    return numbers.tolist()


def _links(
    file: GltfFile, nodes: dict[int, GltfNode], extras: dict[int, dict[str, Any]], tracks: dict[int, list[JointTrack]]
) -> tuple[list[tree.SourceLink], dict[int, Freedom]]:
    """A link for each node that is a part or moves, under one base, and the freedom of each node that moves."""
    names = Counter(str(each["part"]) for each in extras.values() if "part" in each)
    for name in (name for name, uses in names.items() if uses > 1):
        raise ValueError(f"two nodes are the part {name!r}. Rename one in its extras")

    def unused(name: str) -> str:
        return unused(f"{name}_") if name in names else name

    links, freedoms = [tree.SourceLink(unused("base"))], {}
    holders: dict[int | None, tree.SourceLink] = {None: links[0]}
    for index, node in nodes.items():
        own, link = extras[index], holders[node.parent]
        if "part" in own or _moves(own):
            link = tree.SourceLink(
                str(own.get("part", unused(f"node_{index}"))), link.name, label=str(own.get("label", ""))
            )
            link.mass, link.hidden = max(_finite(own.get("mass", 0)), 0) or None, bool(own.get("hidden"))
            if link.mass and (inertia := _inertia(own.get("inertia"))):
                link.inertia = inertia.transformed(node.frame).with_mass(link.mass)
            link.friction = max(_finite(own["friction"]), 0) if "friction" in own else None
            links.append(link)
        if _moves(own):
            slides, axis = bool(own["slides"]), node.frame[:3, :3] @ own["axis"]
            gain = np.linalg.norm(axis).round(12) if slides else 1
            limits = None if own.get("continuous") else (np.reshape(_finite(own["limits"]), 2) * gain).tolist()
            physics = JointPhysics(**{key: float(_finite(value)) for key, value in own.get("physics", {}).items()})
            given = physics, str(own.get("joint", "")), float(_finite(own.get("start", 0)) * gain)
            where = f"{file.path}: the joint of {link.name!r}"
            freedoms[index] = tree.freedom(slides, node.frame[:3, 3], axis, limits, where, file.reading, *given)
            freedoms[index] = replace(
                freedoms[index], tracks=tuple(replace(track, values=track.values * gain) for track in tracks[index])
            )
            link.freedoms = [freedoms[index]]
        if node.parent is None and "skin" in file.item("nodes", index):  # it stands beside the root part that it is in
            link = next((other for other in links if other.name in names), link)
        link.meshes += node.meshes
        holders[index] = link
    tree.parents_first({link.name: link.parent for link in links}, str(file.path))  # for its limit
    return links, freedoms


def _clip_tracks(file: GltfFile, extras: dict[int, dict[str, Any]]) -> dict[int, list[JointTrack]]:
    """The joints' tracks in an animator's clips: all but the three that kitbash makes of each joint's range."""
    joints = {index: own for index, own in extras.items() if _moves(own)}
    kept_names = {own.get("joint") for own in joints.values()}

    def is_generated(clip: str) -> bool:
        joint = clip.removesuffix("_Open").removesuffix("_Close")
        return joint in kept_names or bool(GENERATED.search(joint))

    return read_joint_tracks(file, joints, is_generated)


def _inertia(entry: Any) -> Inertia | None:
    if not entry:
        return None
    centre, tensor = np.reshape(_finite(entry["centre"]), 3), np.reshape(_finite(entry["tensor"]), (3, 3))
    return tree.inertia(float(entry["mass"]), translation(centre), tensor)


def _frame(entry: Any) -> Frame:
    pose, after = np.reshape(_finite(entry["pose"]), (4, 4)), None if entry["after"] is None else int(entry["after"])
    return Frame(str(entry["name"]), pose, str(entry["joint"]), _inertia(entry["inertia"]), after)


def _loop(entry: Any, frame: Floats, whole: Asset) -> Loop:
    first, second = entry["parts"]
    for name in {first, second, *entry["passive"]} - whole.parts.keys():
        raise ValueError(f"a loop names {name!r}, which is no part")
    return Loop((first, second), apply(frame, np.reshape(_finite(entry["points"]), (2, 3))), tuple(entry["passive"]))


def _with_animations(
    file: GltfFile, entries: dict[int, Any], extras: dict[int, dict[str, Any]]
) -> dict[int, dict[str, Any]]:
    """`extras` with what the animations show: each drives the joint that it is named after, and others follow."""
    extras = {i: own | {"continuous": own.get("limits") == [-math.pi, math.pi]} for i, own in extras.items()}
    followers: dict[int, list[dict[str, Any] | None]] = {}
    for animation in file.tree.get("animations", []):
        tracks = {}
        for channel in animation["channels"]:
            index, path = channel["target"].get("node"), channel["target"]["path"]
            if _moves(own := extras.get(index, {})) and path == ("translation" if own["slides"] else "rotation"):
                keys = file.accessor(animation["samplers"][channel["sampler"]]["output"]).astype(float)
                if own["slides"]:
                    tracks[index] = (keys - entries[index].get("translation", 0)) @ own["axis"]
                else:
                    tracks[index] = 2 * np.unwrap(np.arctan2(keys[:, :3] @ own["axis"], keys[:, 3]))
        leader = next((i for i in tracks if _is_joint_of(animation.get("name", ""), entries[i].get("name", ""))), None)
        if leader is None:
            continue
        driven = tracks.pop(leader)
        extras[leader]["continuous"] &= bool(abs(driven[-1] - driven[0]) > math.pi)
        points = np.column_stack([driven, np.ones(len(driven))])
        for index, values in tracks.items():
            line = np.linalg.lstsq(points, values, rcond=None)[0]
            gear = {"coordinate": extras[leader]["coordinate"], "multiplier": line[0], "offset": line[1]}
            gear = {key: round(value, 6) for key, value in gear.items()}
            followers.setdefault(index, []).append(gear if np.abs(points @ line - values).max() < LINEAR else None)
    for index, gears in followers.items():
        if len(gears) == 1 and gears[0]:
            extras[index]["follows"] = gears[0]
        else:
            file.reading.warn(f"{file.path}: does not hold its closed loops, so they are open. Read model.xml instead.")
    return extras


def _is_joint_of(joint: str, link: str) -> bool:
    """The link `door` hangs on `door_joint` or `door_joint_1`, and the empty `door_link_0` on `door_joint_0`."""
    if empty := re.fullmatch(r"(.*)_link_(\d+)", link):
        return joint in (f"{empty[1]}_joint_{empty[2]}", f"{link}_joint")
    return bool(re.fullmatch(rf"{re.escape(link)}_joint(_\d+)*", joint))
