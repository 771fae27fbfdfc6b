"""Ask the roles about the parts that a user points out on a static mesh."""

from __future__ import annotations

from collections.abc import Mapping

from kitbash.cutting.entry import FrontEntry
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags
from kitbash.roles import ROLES


def possible_parts(static: StaticMesh) -> list[Flags]:
    """The faces of each node or group of pieces that could move whole, however unlikely that is. They may nest."""
    return [faces for role in ROLES for faces in role.possible_parts(static)]


def snapped_entry(static: StaticMesh, entry: FrontEntry) -> FrontEntry:
    for role in ROLES:
        entry = role.snapped(static, entry)
    return entry


def likeliest_joints(static: StaticMesh, entries: Mapping[str, FrontEntry], name: str) -> list[FrontEntry]:
    return [entry for role in ROLES for entry in role.likeliest_joints(static, entries, name)]
