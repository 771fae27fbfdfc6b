"""Parts that a static mesh has whole: a node, or a group of pieces. The model in `joints` says which move, and how.

That model is imported late, since only `articulate` needs it.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from kitbash.cutting.entry import BODY, FrontEntry
from kitbash.cutting.listing import freedom_of
from kitbash.cutting.workpiece import Workpiece, cutting
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Flags
from kitbash.model.joint import Joint
from kitbash.model.part import Part
from kitbash.placement.occupant import Occupant
from kitbash.placement.role import Role

if TYPE_CHECKING:
    from kitbash.features.static import StaticMesh

OFFERED = 6  # joints that a user is shown


class WholeParts(Role):
    def occupants(self, static: StaticMesh) -> list[Occupant]:
        from kitbash.roles.whole.finding import find_whole_parts

        return find_whole_parts(static)

    def completed(self, static: StaticMesh, entries: Mapping[str, FrontEntry]) -> dict[str, FrontEntry]:
        from kitbash.roles.whole.listed import complete_entries

        return complete_entries(static, entries)

    def whole_faces(self, static: StaticMesh, entry: FrontEntry) -> Flags | None:
        from kitbash.roles.whole.entries import listed_faces

        return listed_faces(static, entry) if entry.is_whole else None

    def cut(self, work: Workpiece, entries: Mapping[str, FrontEntry]) -> dict[str, Part]:
        parts = {}
        for name, entry in entries.items():
            with cutting(name):
                if not work.whole[name]:
                    raise KitbashError("another front has taken all of it. Delete one of the two.")
            joint = Joint((freedom_of(entry),))
            parts[name] = Part(name, tuple(work.whole[name]), entry.parent or BODY, joint, entry.label or "")
        return parts

    def possible_parts(self, static: StaticMesh) -> list[Flags]:
        from kitbash.joints.search import read_branches
        from kitbash.roles.whole.partition import partition_of

        partition = partition_of(static)
        branches = [reading.elements for reading in read_branches(partition.elements, partition.hints)]
        nodes = np.eye(len(partition.hints), dtype=bool)
        root_nodes = [node for node in nodes if not any(branch[node].any() for branch in branches)]
        return [partition.faces(elements) for elements in (*branches, *root_nodes)]

    def likeliest_joints(self, static: StaticMesh, entries: Mapping[str, FrontEntry], name: str) -> list[FrontEntry]:
        from kitbash.roles.whole.listed import likeliest_entries

        ranked = likeliest_entries(static, entries, name, OFFERED) if entries[name].is_whole else []
        return [entry for entry, _ in ranked]
