"""The model's readings of a static mesh, as occupants."""

from __future__ import annotations

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.cutting.listing import joint_keys
from kitbash.features.static import StaticMesh
from kitbash.geometry.transforms import affine
from kitbash.joints.search import BranchReading, read_branches
from kitbash.placement.occupant import NOTED, Occupant
from kitbash.roles.whole.naming import kind_of
from kitbash.roles.whole.partition import Partition, partition_of
from kitbash.trees import probability

GROUP = "whole"


def find_whole_parts(static: StaticMesh) -> list[Occupant]:
    """Parents first. Those with odds of zero or less are only to be reported: their faces are their parents' too."""
    partition = partition_of(static)
    occupants = []
    holders: list[Occupant | None] = [None] * partition.elements.count
    for reading in read_branches(partition.elements, partition.hints):
        if reading.opinion.moving_odds > NOTED:
            occupants.append(_as_occupant(static, partition, reading, holders[reading.hangs_from]))
        if reading.moves:
            for element in np.flatnonzero(reading.elements):
                holders[element] = occupants[-1]
    return occupants


def _as_occupant(static: StaticMesh, partition: Partition, reading: BranchReading, parent: Occupant | None) -> Occupant:
    opinion = reading.opinion
    faces = partition.faces(reading.elements)
    mesh = static.surface.selected(faces)
    freedom = opinion.freedom.transformed(partition.elements.to_world)
    name = partition.hints[reading.top].name if partition.hints else ""
    kind = kind_of(name, mesh, freedom, static.surface)
    keys = joint_keys(freedom, static.surface.diagonal) | {"label": name or kind}
    if partition.hints:
        top_nodes = np.unique(static.node_of_faces[partition.of_faces == reading.top])
        nodes = dict.fromkeys([*top_nodes, *np.unique(static.node_of_faces[faces])])
        first, *others = (static.nodes[index].key for index in nodes)
        keys |= {"node": first, "with_nodes": tuple(others) or None}
    else:
        keys["pieces"] = tuple(np.unique(static.pieces.solids[faces]).tolist())
    odds = opinion.moving_odds if reading.moves else min(opinion.moving_odds, 0.0)
    return Occupant(
        FrontEntry.model_validate(keys),
        kind,
        odds,
        affine(mesh.frame.T * np.ptp(mesh.box, axis=0), mesh.box.mean(0) @ mesh.frame),
        GROUP,
        joint_chance=opinion.confidence / float(probability(odds)),
        other_joint="it may move another way",
        faces=faces,
        parent=parent,
    )
