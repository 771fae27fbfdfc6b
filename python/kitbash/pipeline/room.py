"""From the objects of a file to a design's entries for them, and from those to each object's own mesh."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from kitbash.cutting.entry import BODY, FrontEntry, ObjectEntry
from kitbash.errors import KitbashError, unknown_name
from kitbash.features.rooms.objects import RoomObject
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags
from kitbash.model.broad_phase import padded
from kitbash.model.mesh import Mesh
from kitbash.pipeline.articulate import number_names

REACH = 1.0  # of an object's longest side: no part of it opens farther


def list_objects(static: StaticMesh, objects: Sequence[RoomObject]) -> dict[str, ObjectEntry]:
    """Entries that have no fronts yet. An object is named after its node, or else numbered."""
    names = number_names([_find_name(static, thing.faces) or "object" for thing in objects])
    entries = {}
    for name, thing in zip(names, objects, strict=True):
        nodes, pieces = _list_contents(static, thing.faces)
        entries[name] = ObjectEntry(nodes=nodes or None, pieces=pieces or None, loose=thing.is_loose)
    return entries


def list_leaf(walls: StaticMesh, faces: Flags) -> FrontEntry:
    """The entry for the door with no frame that has these `faces` of the `walls`. Its joint is left to be inferred."""
    nodes, pieces = _list_contents(walls, faces)
    node = nodes[0] if nodes else None
    return FrontEntry(joint="hinge", node=node, with_nodes=nodes[1:] or None, pieces=pieces or None, parent=BODY)


def faces_of_objects(static: StaticMesh, entries: Mapping[str, ObjectEntry]) -> dict[str, Flags]:
    """Each object's faces. Nodes are shared out first, and a piece goes to the first object that lists it."""
    rows = {node.key: row for row, node in enumerate(static.nodes)}
    owners = np.full(len(static.surface.faces), -1)
    for number, (name, entry) in enumerate(entries.items()):
        if unknown := [node for node in entry.nodes or () if node not in rows]:
            raise unknown_name("node", unknown[0], rows, f"objects.{name}")
        if entry.nodes:
            owners[np.isin(static.node_of_faces, [rows[node] for node in entry.nodes]) & (owners < 0)] = number
    for number, entry in enumerate(entries.values()):
        if entry.pieces:
            owners[np.isin(static.pieces.solids, entry.pieces) & (owners < 0)] = number
    faces = {name: owners == number for number, name in enumerate(entries)}
    for name, flags in faces.items():
        if not static.surface.areas[flags].any():
            raise KitbashError(f"objects.{name}: has no surface of its own. If the mesh changed, articulate it again.")
    return faces


def faces_left_over(static: StaticMesh, faces: Mapping[str, Flags]) -> Flags:
    """The faces of no object, if they have any area."""
    walls = ~np.any(list(faces.values()), axis=0)
    return walls & static.surface.areas[walls].any()


def find_surroundings(static: StaticMesh, faces: Mapping[str, Flags]) -> dict[str, Mesh | None]:
    """For each object, the rest of the file that its parts could reach."""
    triangles = static.surface.triangles
    lows = triangles.min(1)
    highs = triangles.max(1)
    surroundings = {}
    for name, flags in faces.items():
        box = np.array([lows[flags].min(0), highs[flags].max(0)])
        low, high = padded(box, REACH * np.ptp(box, axis=0).max())
        near = ~flags & (lows <= high).all(1) & (low <= highs).all(1)
        surroundings[name] = static.surface.selected(near) if near.any() else None
    return surroundings


def _list_contents(static: StaticMesh, faces: Flags) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The nodes that are wholly among `faces`, and the pieces that the other faces are of."""
    nodes: tuple[str, ...] = ()
    if static.nodes:
        is_within = np.bincount(static.node_of_faces, ~faces) == 0
        nodes = tuple(node.key for node, within in zip(static.nodes, is_within, strict=True) if within)
        faces = faces & ~is_within[static.node_of_faces]
    return nodes, tuple(np.unique(static.pieces.solids[faces]).tolist())


def _find_name(static: StaticMesh, faces: Flags) -> str:
    """That of the highest node that holds most of `faces`, and nothing else; or nothing."""
    if not static.nodes:
        return ""
    within = np.bincount(static.node_of_faces, faces * static.surface.areas)
    has_others = np.bincount(static.node_of_faces, ~faces) > 0
    shared = {placed.index for node in np.flatnonzero(has_others) for placed in static.nodes[node].lineage}
    lineage = static.nodes[within.argmax()].lineage
    return next((placed.name for placed in reversed(lineage) if placed.name and placed.index not in shared), "")
