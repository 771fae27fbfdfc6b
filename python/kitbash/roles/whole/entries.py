"""Between a design's entry for a whole part, and its faces and its joint."""

from __future__ import annotations

from typing import Any

import numpy as np

from kitbash.cutting.entry import FrontEntry
from kitbash.errors import KitbashError, unknown_name
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.transforms import unit
from kitbash.model.joint import Freedom

DIGITS = 6  # that are written of an axis, and of a length against the mesh's size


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


def freedom_of(entry: FrontEntry) -> Freedom:
    """The entry must be complete."""
    assert entry.axis is not None
    origin = np.array(entry.pivot or (0, 0, 0), float)
    low, high = entry.limits or (-np.pi, np.pi)
    return Freedom(entry.joint == "slide", origin, unit(entry.axis), (low, high), continuous=entry.joint == "spin")


def joint_keys(freedom: Freedom, size: float) -> dict[str, Any]:
    """The keys of an entry that give `freedom`, on a mesh whose diagonal is `size`."""
    length_digits = DIGITS - int(np.floor(np.log10(size)))

    def rounded(values: Floats | tuple[float, float], digits: int) -> tuple[float, ...]:
        return tuple((np.round(values, digits) + 0.0).tolist())  # adding zero drops the sign of -0.0

    return {
        "joint": "spin" if freedom.continuous else "slide" if freedom.slides else "hinge",
        "axis": rounded(freedom.axis, DIGITS),
        "pivot": rounded(freedom.origin, length_digits),
        "limits": None if freedom.continuous else rounded(freedom.limits, length_digits - 2 if freedom.slides else 4),
    }
