"""A static mesh divided into what may move whole: its nodes, or its pieces if it has only one node."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from kitbash.features.nodes import MeshNode
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Ints
from kitbash.joints.elements import Elements
from kitbash.joints.evidence import NodeHint, meaning_of
from kitbash.model.mesh import Mesh

SPECK = 1e-10  # of the mesh's area: an element with less has no surface to speak of, and stays with the body


class Partition(NamedTuple):
    elements: Elements
    hints: list[NodeHint]  # for each element, if they are nodes
    of_faces: Ints  # each face's element, or -1

    def faces(self, chosen: Flags) -> Flags:
        return np.append(chosen, False)[self.of_faces]


def partition_of(static: StaticMesh) -> Partition:
    nodes = static.nodes
    levels = _head_levels(nodes)
    heads = [node.lineage[level].index if node.lineage else node.key for node, level in zip(nodes, levels, strict=True)]
    numbers = {head: number for number, head in enumerate(dict.fromkeys(heads))}
    if len(numbers) < 2:
        return partition_by(static, static.pieces.solids, [])
    hints = {}
    for head, node, level in zip(heads, nodes, levels, strict=True):
        above = next((numbers[other.index] for other in node.lineage[level + 1 :] if other.index in numbers), None)
        hints[head] = NodeHint(node.lineage[level].name if level else node.name, node.pivot(level), above)
    labels = np.array([numbers[head] for head in heads])[static.node_of_faces]
    return partition_by(static, labels, list(hints.values()))


def partition_by(static: StaticMesh, labels: Ints, hints: Sequence[NodeHint]) -> Partition:
    """The faces with each of the `labels` are an element. With `hints` for them, they count as nodes."""
    areas = np.bincount(labels, static.surface.areas)
    is_real = areas > SPECK * areas.sum()
    numbers = np.where(is_real, np.cumsum(is_real) - 1, -1)
    of_faces = numbers[labels]
    faces = of_faces >= 0
    surface = Mesh(static.surface.vertices, static.surface.faces).selected(faces)
    if not hints:
        return Partition(Elements.of(surface, of_faces[faces]), [], of_faces)
    renumbered = [
        hint._replace(above=int(numbers[hint.above]) if hint.above is not None and is_real[hint.above] else None)
        for hint, real in zip(hints, is_real, strict=True)
        if real
    ]
    return Partition(Elements.of(surface, static.pieces.solids[faces], of_faces[faces]), renumbered, of_faces)


def _head_levels(nodes: Sequence[MeshNode]) -> list[int]:
    """For each node, how many levels up the thing is that it belongs to.

    Many exporters write a door as an empty node with its name and pivot, and under that a node for each material.
    """
    with_meshes = {node.lineage[0].index for node in nodes if node.lineage}
    counts_below = Counter(placed.index for node in nodes for placed in node.lineage)

    def belongs_above(node: MeshNode, level: int) -> bool:
        if level + 1 >= len(node.lineage) or node.pivot(level) is not None:
            return False
        above = node.lineage[level + 1]
        if above.index in with_meshes or counts_below[above.index] == len(nodes):
            return False
        meaning = meaning_of(node.lineage[level].name)
        if meaning.moves > 0 and meaning != meaning_of(above.name):
            return False
        return node.pivot(level + 1) is not None or meaning_of(above.name).moves > 0

    return [next(level for level in count() if not belongs_above(node, level)) for node in nodes]
