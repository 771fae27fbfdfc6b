"""From a static mesh and a list of its fronts to a jointed object."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from kitbash.articulation.clip import box_planes, split
from kitbash.articulation.cut import KERF, Leaf, Seat, cut, hung, meshes_of
from kitbash.articulation.detect import role_of
from kitbash.articulation.drawer_box import drawer_box
from kitbash.articulation.entry import BODY, ArticulateEntry, CutPart
from kitbash.articulation.interior import compartment, has_room, lining, reveal
from kitbash.articulation.static import StaticMesh
from kitbash.checks.certificate import survey
from kitbash.checks.trim import clear_ranges, trimmed
from kitbash.errors import KitbashError
from kitbash.formats.load import KIT
from kitbash.formats.readers.tree import merged_by_look
from kitbash.geometry.transforms import apply
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.tailor.finish import Finish

TRAVEL = 0.75  # of its box's depth: how far a drawer comes out
UNBOXED = 0.3  # of the mesh's depth: how far a front slides that has no box


class FrontError(KitbashError):
    """A front that cannot be cut."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"fronts.{name}: {reason}")
        self.name = name


def articulated(static: StaticMesh, entry: ArticulateEntry) -> tuple[Assembly, list[str]]:
    """The object, with each joint's range shortened to where it is clear; and warnings."""
    parts, warnings = _parts(static, entry)
    assembly = _assembly(static, entry, parts)
    failing = [outcome.pair for outcome in survey(assembly, (), 0.0) if outcome.failed]
    if failing and (ranges := clear_ranges(failing, entry.fronts, 0.0)):
        warnings += [
            f"{name} opens only to {limits[0, 1]:.3g}, where it would collide." for name, limits in ranges.items()
        ]
        parts = {name: own.source.part for name, own in trimmed(assembly, ranges).placements.items()}
        assembly = _assembly(static, entry, parts)
    return assembly, warnings


def _assembly(static: StaticMesh, entry: ArticulateEntry, parts: dict[str, Part]) -> Assembly:
    """No file shows these parts moving, so the certificate excuses no contact between them."""
    sources = (CutPart(part, file=static.asset.file, entry=entry, made=parts) for part in parts.values())
    return Assembly(static.asset.name, {source.part.name: Placement(source, source.part.parent) for source in sources})


def _parts(static: StaticMesh, entry: ArticulateEntry) -> tuple[dict[str, Part], list[str]]:
    if not entry.fronts:
        return {BODY: replace(static.asset.part().part, name=BODY)}, []
    leaves, body = _leaves(static, entry)
    bare, finish = Mesh.merged(body), Finish.of(static.meshes)
    parts, added, warnings, library = {}, list[Mesh](), list[str](), cache(Library.open)
    for name, leaf in leaves.items():
        seat, view, meshes = leaf.seat, leaf.seat.panel.view, leaf.meshes
        front, room = seat.front, None
        if front.joint != "spin":
            added += reveal(leaf, bare, finish)
            if not (seat.boxed or seat.tub is not None or (front.joint == "hinge" and has_room(leaf, bare))):
                room = compartment(leaf, bare, list(leaves.values()))
        if room is not None:
            body = split(body, view.planes(box_planes(room.box[0], room.box[1] + [0, 0, KERF])))[1]
            added += lining(leaf, room, finish)
        centre = apply(view.to_world, [*seat.panel.centre, leaf.bounds[:, 2].mean()])
        if front.joint == "spin":
            freedom = Freedom(False, centre, view.frame[2], (-np.pi, np.pi), continuous=True)
        elif front.joint == "hinge":
            meshes, freedom = hung(leaf)
        else:
            inside = seat.tub_room if room is None else room.box
            depth = seat.back - (leaf.bounds if inside is None else inside)[0, 2]
            if inside is not None:
                if not (box := drawer_box(library(entry.library), view, inside, finish)):
                    warnings.append("The library has no drawer with a box, so the kit's is used.")
                meshes = meshes + (box or drawer_box(library((KIT,)), view, inside, finish))
            elif not seat.boxed:
                warnings.append(f"{name} has no box: the body has no depth behind it.")
                depth = UNBOXED * view.depth
            freedom = Freedom(True, centre, view.frame[2], (0.0, float(TRAVEL * depth * view.pitch)))
        parts[name] = Part(name, merged_by_look(meshes), BODY, Joint((freedom,)), role_of(front))
    return {BODY: Part(BODY, merged_by_look(body + added)), **parts}, warnings


def _leaves(static: StaticMesh, entry: ArticulateEntry) -> tuple[Mapping[str, Leaf], list[Mesh]]:
    """Each front cut free, and what is left. A piece goes to the first front that it could belong to."""
    free, seats, leaves = np.ones(len(static.surface.faces), bool), {}, {}
    name = ""
    try:
        for name, front in entry.fronts.items():
            seat = Seat.of(static, front)
            faces = static.pieces.faces(seat.loose)
            seats[name] = seat, meshes_of(static, faces & free)
            free &= ~faces
        body = meshes_of(static, free)
        for name, (seat, loose) in seats.items():
            leaves[name], body = cut(seat, loose, body)
    except KitbashError as error:
        raise FrontError(name, str(error)) from None
    if not body:
        raise FrontError(name, "with it the fronts take the whole mesh, and leave no body. Make it smaller.")
    return leaves, body
