"""Infer what a design's entries for whole parts leave out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kitbash.cutting.entry import BODY, FrontEntry
from kitbash.cutting.listing import joint_keys
from kitbash.cutting.workpiece import FrontError, cutting
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.transforms import cross, unit
from kitbash.joints.evidence import Given, NodeHint
from kitbash.joints.opinion import Opinion
from kitbash.joints.search import read_branches
from kitbash.model.joint import Freedom
from kitbash.roles.whole.entries import listed_faces
from kitbash.roles.whole.partition import SPECK, partition_by

NO_JOINT = dict.fromkeys(("joint", "hinge", "axis", "pivot", "limits"))


class _Inference(NamedTuple):
    opinion: Opinion
    to_world: Floats
    parent: str
    node_name: str


def complete_entries(static: StaticMesh, entries: Mapping[str, FrontEntry]) -> dict[str, FrontEntry]:
    """`entries`, with all that the whole parts among them leave out inferred."""
    lacking = [name for name, entry in entries.items() if entry.is_whole and not entry.is_complete]
    inferences = _infer_parts(static, entries) if lacking else {}
    completed = dict(entries)
    for name in lacking:
        completed[name] = _fill_in(static, entries[name], inferences[name], inferences[name].opinion.freedom)
    return completed


def likeliest_entries(
    static: StaticMesh, entries: Mapping[str, FrontEntry], name: str, most: int = 4
) -> list[tuple[FrontEntry, float]]:
    """Complete entries for the whole part `name`, whatever joint it lists: best first, with their probabilities."""
    bare = entries[name].model_copy(update=NO_JOINT)
    inference = _infer_parts(static, {**entries, name: bare})[name]
    ranked = inference.opinion.ranked_freedoms()[:most]
    return [(_fill_in(static, bare, inference, freedom), chance) for freedom, chance in ranked]


def _infer_parts(static: StaticMesh, entries: Mapping[str, FrontEntry]) -> dict[str, _Inference]:
    """The whole parts of `entries`, read as the nodes of a file in which all else is one body."""
    faces = {}
    for name, entry in entries.items():
        if entry.is_whole:
            with cutting(name):
                faces[name] = listed_faces(static, entry)
    names = [BODY, *sorted(faces, key=lambda name: -faces[name].sum())]  # a node leaves out the listed ones below it
    labels = np.zeros(len(static.surface.faces), int)
    for number, name in enumerate(names[1:], 1):
        labels[faces[name]] = number
    areas = np.bincount(labels, static.surface.areas, len(names))
    for name, area in zip(names, areas, strict=True):
        if area <= SPECK * areas.sum() and name == BODY:
            raise FrontError(names[1], "with it the fronts take the whole mesh, and leave no body. List less.")
        if area <= SPECK * areas.sum():
            raise FrontError(name, "another front has taken all of it. Delete one of the two.")

    hints = [NodeHint(), *(_hint_from_entry(static, entries[name], faces[name], names) for name in names[1:])]
    partition = partition_by(static, labels, hints)
    return {
        names[top]: _Inference(opinion, partition.elements.to_world, names[hangs_from], hints[top].name)
        for _, top, hangs_from, opinion, _ in read_branches(partition.elements, partition.hints)
    }


def _hint_from_entry(static: StaticMesh, entry: FrontEntry, faces: Flags, names: list[str]) -> NodeHint:
    node = next((node for node in static.nodes if node.key == entry.node), None)
    axis = None if entry.axis is None else unit(entry.axis)
    pivot = None if entry.pivot is None else np.array(entry.pivot)
    if entry.hinge and axis is None:
        pivot, axis = _find_edge(static, entry, faces)
    given = Given(entry.joint or ("hinge" if entry.hinge else None), axis, pivot is not None)
    above = names.index(entry.parent) if entry.parent in names else None
    if pivot is None and node is not None:
        pivot = node.pivot()
    return NodeHint(node.name if node else entry.node or "", pivot, above, given)


def _find_edge(static: StaticMesh, entry: FrontEntry, faces: Flags) -> tuple[Floats, Floats]:
    """A point and the direction of the outer edge that `hinge` names. Without `facing`, the part faces outwards."""
    panel = static.surface.selected(faces)
    thinnest = np.linalg.eigh(panel.covariance)[1][:, 0]
    outward = thinnest * np.sign(thinnest @ (panel.centroid - static.surface.centroid) or 1)
    right, up, outward = static.view_facing(entry.facing or outward).frame
    way = {"left": -right, "right": right, "bottom": -up, "top": up}[entry.hinge or "left"]
    to_edge = way * ((panel.vertices - panel.centroid) @ way).max()
    return panel.centroid + to_edge, cross(outward, way)


def _fill_in(static: StaticMesh, entry: FrontEntry, inference: _Inference, freedom: Freedom) -> FrontEntry:
    """`freedom` is one of the inference's, in its frame."""
    freedom = freedom.transformed(inference.to_world)
    if entry.axis is not None and freedom.axis @ entry.axis < 0:
        freedom = replace(freedom, axis=-freedom.axis, limits=(-freedom.limits[1], -freedom.limits[0]))
    if entry.joint == "hinge" or entry.limits:
        freedom = replace(freedom, continuous=False)
    inferred = joint_keys(freedom, static.surface.diagonal)
    inferred |= {"parent": inference.parent, "label": inference.node_name or None}
    update = {key: value for key, value in inferred.items() if getattr(entry, key) is None}
    return entry.model_copy(update=update | {"hinge": None})
