"""A file of many objects made to move. Each is opened by itself, on all cores, and they are put together again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kitbash.cutting.entry import BODY, ArticulateEntry, CutPart, FrontEntry
from kitbash.cutting.workpiece import Drawers
from kitbash.design.opening import cut_found, drawers_in
from kitbash.errors import KitbashError, prefixed
from kitbash.features.rooms.objects import RoomObject
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags
from kitbash.model.assembly import Assembly
from kitbash.model.asset import Asset
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.model.scene import SceneGraph
from kitbash.pipeline.articulate import PartsFound, number_names, read_parts
from kitbash.pipeline.assemble import articulated, assemble_as_modelled
from kitbash.pipeline.room import faces_left_over, faces_of_objects, find_surroundings, list_leaf, list_objects
from kitbash.placement.occupant import Occupant
from kitbash.processes import map_on_cores

SMALLEST = 0.08  # metres: nothing is sought on an object with a shorter diagonal
LEAF_GUESS = "it has no frame, so its hinge is a guess"


class _OpeningJob(NamedTuple):
    asset: Asset
    surroundings: Mesh | None
    fronts: Mapping[str, FrontEntry] | PartsFound | None  # as listed, as found, or still to be found


class _Opened(NamedTuple):
    """One object, in a form that can leave a worker."""

    parts: dict[str, Part]  # its body is BODY
    touching: dict[str, list[str]]  # for each part, those that it was modelled on
    fronts: dict[str, FrontEntry]
    found: PartsFound
    warnings: list[str]
    scene: SceneGraph | None  # of the file. A worker has only a copy.


def open_room(static: StaticMesh, entry: ArticulateEntry) -> tuple[Assembly, list[str]]:
    """The room with the objects and the fronts that `entry` lists, and warnings."""
    objects = entry.objects or {}
    faces = faces_of_objects(static, objects)
    surroundings = find_surroundings(static, faces)
    jobs = {
        name: _OpeningJob(static.asset_of(faces[name], name), surroundings[name], objects[name].fronts)
        for name in objects
    }
    if (walls := faces_left_over(static, faces)).any():
        jobs[BODY] = _OpeningJob(static.asset_of(walls, BODY), None, entry.fronts)
    elif entry.fronts:
        raise KitbashError("fronts: the objects take the whole mesh. List each front under its object.")
    return _join(static, entry, _run(jobs, _Opener(entry)))


def discover_room(
    static: StaticMesh, entry: ArticulateEntry, objects: Sequence[RoomObject], keep_names: bool
) -> tuple[Assembly, list[str], PartsFound]:
    """The room with the fronts that its `objects` show, warnings, and those fronts by their names in the room."""
    entries = list_objects(static, [thing for thing in objects if not thing.is_leaf])
    faces = faces_of_objects(static, entries)
    surroundings = find_surroundings(static, faces)
    jobs = {name: _OpeningJob(static.asset_of(faces[name], name), surroundings[name], None) for name in entries}
    if (walls := faces_left_over(static, faces)).any():
        asset = static.asset_of(walls, BODY)
        leaves = [thing.faces[walls] for thing in objects if thing.is_leaf]
        jobs[BODY] = _OpeningJob(asset, None, _propose_leaves(asset, leaves))
    opened = _run(jobs, _Opener(entry, keep_names))

    taken = {BODY, *entries}
    for name, thing in opened.items():
        opened[name] = _rename_fronts(thing, "" if name == BODY else f"{name}_", taken)
        if thing.fronts and name != BODY:  # or a pull at its door would drag it
            entries[name] = entries[name].model_copy(update={"loose": False})
    parts = {name: part for thing in opened.values() for name, part in thing.found.parts.items()}
    passed_over = [part for thing in opened.values() for part in thing.found.passed_over]
    assembly, warnings = _join(static, entry.model_copy(update={"objects": entries}), opened)
    return assembly, warnings, PartsFound(parts, passed_over)


class _Opener:
    """Sent to each worker, which opens the library once."""

    def __init__(self, entry: ArticulateEntry, keep_names: bool = False) -> None:
        self._entry = entry.model_copy(update={"objects": None})
        self._keep_names = keep_names

    def __call__(self, job: _OpeningJob) -> _Opened:
        static = StaticMesh(job.asset, job.surroundings)
        found = PartsFound({}, [])
        if isinstance(job.fronts, Mapping):
            entry = self._entry.model_copy(update={"fronts": job.fronts})
            with nullcontext() if job.asset.name == BODY else prefixed(f"objects.{job.asset.name}"):
                assembly, warnings = articulated(static, entry, self._drawers)
        else:
            if job.fronts or static.surface.diagonal >= SMALLEST:
                found = job.fronts or read_parts(static, self._keep_names)
            assembly, warnings = cut_found(static, self._entry, found, self._drawers)
        sources = {name: placement.source for name, placement in assembly.placements.items()}
        names = {source.part.surface: name for name, source in sources.items()}
        body = sources[BODY]
        assert isinstance(body, CutPart)
        return _Opened(
            {name: source.part for name, source in sources.items()},
            {name: [names[surface] for surface in source.modelled_on] for name, source in sources.items()},
            body.entry.fronts,
            found,
            [f"{job.asset.name}: {warning}" for warning in warnings],
            job.asset.scene,
        )

    @cached_property
    def _drawers(self) -> Drawers:
        return drawers_in(self._entry.library)


def _propose_leaves(walls: Asset, leaves: Sequence[Flags]) -> PartsFound:
    if not leaves:
        return PartsFound({}, [])
    static = StaticMesh(walls)
    doors = [Occupant(list_leaf(static, faces), "door", 0.0, np.eye(4), "door", guess=LEAF_GUESS) for faces in leaves]
    return PartsFound(dict(zip(number_names(["door"] * len(doors)), doors, strict=True)), [])


def _run(jobs: Mapping[str, _OpeningJob], opener: _Opener) -> dict[str, _Opened]:
    """The largest first, so that no core waits at the end."""
    names = sorted(jobs, key=lambda name: -sum(len(mesh.faces) for mesh in jobs[name].asset.parts[name].meshes))
    results = dict(zip(names, map_on_cores(opener, [jobs[name] for name in names], "Articulating"), strict=True))
    return {name: _in_own_scene(results[name], jobs[name].asset.scene) for name in jobs}


def _in_own_scene(thing: _Opened, scene: SceneGraph | None) -> _Opened:
    """`thing`, with its meshes in the file's own `scene` again, and not in a worker's copy."""

    def restore(mesh: Mesh) -> Mesh:
        if scene and mesh.node and mesh.node.scene is thing.scene:
            return replace(mesh, node=replace(mesh.node, scene=scene))
        return mesh

    parts = {name: replace(part, meshes=tuple(map(restore, part.meshes))) for name, part in thing.parts.items()}
    return thing._replace(parts=parts)


def _rename_fronts(thing: _Opened, prefix: str, taken: set[str]) -> _Opened:
    """`thing` with `prefix` before its fronts' names, and none that is `taken`; to which they are added."""
    names = {BODY: BODY}
    for old in thing.fronts:
        names[old] = old if old.startswith(prefix) else prefix + old
        while names[old] in taken:
            names[old] += "_"
        taken.add(names[old])
    parts = {
        names[old]: replace(part, name=names[old], parent=part.parent and names[part.parent])
        for old, part in thing.parts.items()
    }
    fronts = {
        names[old]: front.model_copy(update={"parent": front.parent and names[front.parent]})
        for old, front in thing.fronts.items()
    }
    touching = {names[old]: [names[other] for other in others] for old, others in thing.touching.items()}
    found = thing.found._replace(parts={names[old]: part for old, part in thing.found.parts.items()})
    return thing._replace(parts=parts, touching=touching, fronts=fronts, found=found)


def _join(static: StaticMesh, entry: ArticulateEntry, opened: Mapping[str, _Opened]) -> tuple[Assembly, list[str]]:
    """One assembly, whose root is the walls or, if there are none, the first object. Each other is fixed to that."""
    objects = {
        name: thing.model_copy(update={"fronts": opened[name].fronts}) for name, thing in (entry.objects or {}).items()
    }
    root = BODY if BODY in opened else next(iter(objects))
    entry = entry.model_copy(update={"objects": objects, "fronts": opened[BODY].fronts if BODY in opened else {}})
    parts: dict[str, Part] = {}
    touching: dict[str, list[str]] = {}
    for head in dict.fromkeys([root, *objects]):
        names = {name: head if name == BODY else name for name in opened[head].parts}
        for name, part in opened[head].parts.items():
            parts[names[name]] = replace(part, name=names[name], parent=part.parent and names[part.parent])
            touching[names[name]] = [names[other] for other in opened[head].touching[name]]
        if head != BODY:
            parent = None if head == root else root
            parts[head] = replace(parts[head], parent=parent, is_object=True, is_loose=objects[head].loose)
    warnings = static.warnings + [warning for thing in opened.values() for warning in thing.warnings]
    return assemble_as_modelled(static, entry, parts, touching), warnings
