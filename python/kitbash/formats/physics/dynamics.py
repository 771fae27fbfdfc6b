"""Everything that a simulator needs of an asset, worked out once for all formats."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from kitbash.formats.physics.colliders import Piece, Solid, make_colliders
from kitbash.formats.physics.compartments import find_compartments
from kitbash.formats.physics.contacts import clear_the_way
from kitbash.formats.physics.drives import find_drives
from kitbash.formats.physics.handles import find_handles
from kitbash.formats.physics.inertia import LEAST_MASS, LEAST_MOMENT, is_possible, made_possible, part_inertia
from kitbash.formats.physics.marks import Mark
from kitbash.formats.writers.names import identifier, listed
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import raycast
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_pose
from kitbash.model.inertia import Inertia
from kitbash.model.mesh import Mesh

EMPTY_LINK = 0.01  # of the mass of the part that it leads to: much less makes solvers stiff
MAX_SIZE_RATIO = 10  # of the size that tolerances follow to the largest part's, or a long chain's links would swell
SIZE_STEPS = 4  # of that size in each doubling, so that a part has the same pieces in objects of about one size


class Dynamics:
    """Each part's colliders and inertia, each coordinate's drive, the pairs that must not touch, and the marks.

    The marks' names start with `prefix`.
    """

    def __init__(self, asset: Asset, colliders: str = "pieces", prefix: str = "") -> None:
        largest = max(part.surface.diagonal for part in asset.parts.values())
        in_room = [part.surface.diagonal for part in asset.parts.values() if part.is_object]
        size = min(max(in_room, default=asset.diagonal), MAX_SIZE_RATIO * largest) or 1.0
        size = 2 ** (round(SIZE_STEPS * np.log2(size)) / SIZE_STEPS)
        closed, holders, parts = closed_pose(asset), _holders(asset), asset.parts.items()
        handles = find_handles(asset, closed)
        rooms: dict[str, list[Floats]] = {}
        for handle in handles:
            rooms.setdefault(handle.mark.part, []).append(handle.finger_room())
        solids = [
            Solid(part.surface, name in holders, part.colliders, rooms.get(asset.rigid_top(name), ()))
            for name, part in parts
        ]
        shapes = dict(zip(asset.parts, make_colliders(solids, size, colliders), strict=True))
        compartments = find_compartments(asset, closed)
        self.marks = _named([handle.mark for handle in handles] + compartments, prefix)
        self.excluded = clear_the_way(asset, shapes, size, closed)
        self.pieces: dict[str, tuple[Piece, ...]] = {name: shapes[name].pieces(part.friction) for name, part in parts}
        self.inertias = {name: part_inertia(part, [p.mesh for p in self.pieces[name]], size) for name, part in parts}
        self.weighed_by_shape = {name for name in asset.parts if _is_mass_unsaid(asset, name)}
        # The source's empty links within joints, by their part and the number of its freedoms that move them.
        self.empty_links: dict[tuple[str, int], Inertia] = {}
        for name, frame in ((name, frame) for name, part in parts for frame in part.frames):
            if frame.inertia and frame.after is not None:
                other = self.empty_links.get((name, frame.after))
                self.empty_links[name, frame.after] = made_possible(frame.inertia + other if other else frame.inertia)
        self.drives = find_drives(asset, self.inertias)
        self.warnings = _warnings(asset, self.marks, colliders)

    def empty_link_inertia(self, origin: Floats, part: str, after: int) -> Inertia:
        """For the empty link at `origin` that the first `after` freedoms of `part` move."""
        if (part, after) in self.empty_links:
            return self.empty_links[part, after]
        served = self.inertias[part]
        moment = max(EMPTY_LINK * np.trace(served.tensor) / 3, LEAST_MOMENT)
        return Inertia(max(EMPTY_LINK * served.mass, LEAST_MASS), origin, moment * np.eye(3))

    def as_json(self) -> dict[str, Any]:
        parts = {name: {"mass": self.inertias[name].mass, "colliders": len(self.pieces[name])} for name in self.pieces}
        marks = {name: mark.as_json() for name, mark in self.marks.items()}
        return {"parts": parts, "excluded_contacts": [list(pair) for pair in self.excluded], "marks": marks}


def _is_mass_unsaid(asset: Asset, name: str) -> bool:
    """Not where the part is fixed to one with a mass: read back without its own, it would weigh nothing."""
    part = asset.parts[name]
    has_ballast = any(frame.inertia for frame in part.frames)
    return not (part.mass is not None or part.inertia or has_ballast or asset.parts[asset.rigid_top(name)].mass)


def _warnings(asset: Asset, marks: Mapping[str, Mark], colliders: str) -> list[str]:
    warnings = []
    stated = {name: part.inertia for name, part in asset.parts.items() if part.inertia and part.inertia.tensor.any()}
    if impossible := [name for name, inertia in stated.items() if not is_possible(inertia)]:
        warnings.append(
            f"No body can have the inertia that the source gives {listed(impossible)}. "
            "The mass and its centre are kept, and the rest is estimated from the shape."
        )
    untouchable = []
    for name, mark in marks.items():
        if mark.kind == "handle" and colliders == "pieces" and (shapes := asset.part(mark.part).part.colliders):
            closing, own = mark.pose[:3, 1], Mesh.merged([shape.mesh for shape in shapes])
            untouchable += [name] * bool(np.isinf(raycast(own.index, mark.pose[:3, 3], [closing, -closing])[0]).all())
    if untouchable:
        warnings.append(
            f"The source's collision shapes leave out {listed(untouchable)}, so a gripper will pass through. "
            "Add a shape there, or remove the link's shapes to have them made."
        )
    return warnings


def _named(marks: list[Mark], prefix: str) -> dict[str, Mark]:
    """`marks` as PART_handle_0, PART_compartment_0 and so on, in a spelling that every format accepts."""
    named, counts = {}, Counter[str]()
    for mark in marks:
        stem = f"{identifier(prefix + mark.part)}_{mark.kind}"
        named[f"{stem}_{counts[stem]}"] = mark
        counts[stem] += 1
    return named


def _holders(asset: Asset) -> set[str]:
    """The parts that are, or are fixed to, the parent of one that moves."""
    tops = {asset.rigid_top(part.parent) for part in asset.parts.values() if part.parent and part.joint.freedoms}
    return {name for name in asset.parts if asset.rigid_top(name) in tops}
