"""The faces that a design's entry for a whole part lists."""

from __future__ import annotations

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.errors import KitbashError, unknown_name
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags


def listed_faces(static: StaticMesh, entry: FrontEntry) -> Flags:
    """Those of the entry's pieces, and of its nodes with all that is under them."""
    solids = static.pieces.solids
    last = solids.max()
    if unknown := [piece for piece in entry.pieces or () if piece > last]:
        raise KitbashError(
            f"the mesh has no piece {unknown[0]}: they go up to {last}. If it has changed, articulate it again."
        )
    faces = np.isin(solids, entry.pieces or ())
    for name in entry.nodes:
        faces |= _nodes_under(static, name)[static.node_of_faces]
    return faces


def _nodes_under(static: StaticMesh, name: str) -> Flags:
    """`name` is a node's key or, for one without triangles, its name in the file."""
    keyed = [node for node in static.nodes if node.key == name]
    tops = {placed.index for node in keyed for placed in node.lineage[:1]}
    tops = tops or {placed.index for node in static.nodes for placed in node.lineage if placed.name == name}
    is_under = [node.key == name or any(placed.index in tops for placed in node.lineage) for node in static.nodes]
    if not static.nodes:
        raise KitbashError(f"the mesh has no nodes to take {name!r} from. Give `centre`, `facing` and `size`.")
    if not any(is_under):
        raise unknown_name("node", name, [node.key for node in static.nodes], static.asset.file)
    return np.array(is_under)
