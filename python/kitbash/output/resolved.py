"""The design that rebuilds an assembly exactly, with no search and no library."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kitbash.cutting.entry import CutPart
from kitbash.errors import KitbashError
from kitbash.formats.load import KIT, recall
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom
from kitbash.model.part import Part
from kitbash.model.warp import Warp
from kitbash.output.paths import relative
from kitbash.tailor.finish import in_finish
from kitbash.tailor.handles import with_handle
from kitbash.tailor.resize import warped
from kitbash.tailor.zero import rezeroed

if TYPE_CHECKING:
    from kitbash.objectives.objective import Objective

VERSION = 1  # of the design format


def resolved_design(assembly: Assembly, objectives: Sequence[Objective] = ()) -> dict[str, Any]:
    """The design, with absolute paths. Objectives that are Python callables cannot be written, and are left out."""
    placements, (cut, articulate) = assembly.placements, _articulated(assembly)
    design = {
        "version": VERSION,
        "name": assembly.name,
        "articulate": articulate,
        "parts": {name: _entry(placement) for name, placement in placements.items() if name not in cut},
        "like": assembly.like and _like_entry(assembly.like),
        "couplings": [
            {
                "follower": gear.follower.part,
                "leader": gear.leader.part,
                "multiplier": gear.multiplier,
                "offset": gear.offset,
            }
            for gear in assembly.couplings
        ],
        "loops": [
            {
                "parts": loop.parts,
                "points": [
                    apply(np.linalg.inv(placements[name].transform), point)
                    for name, point in zip(loop.parts, loop.points, strict=True)
                ],
                "passive": loop.passive,
            }
            for loop in assembly.loops
        ],
        "objectives": [
            {objective.kind: objective.model_dump(mode="json", exclude_defaults=True)}
            for objective in objectives
            if objective.kind != "custom"
        ],
    }
    return {key: value for key, value in design.items() if value}


def with_relative_paths(design: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A copy of a resolved `design` to be stored in `folder`."""
    design = deepcopy(dict(design))
    for entry in design.get("parts", {}).values():
        entry["from"] = relative(entry["from"], folder)
        if entry.get("finish", "body") != "body":
            entry["finish"] = relative(entry["finish"], folder)
    if entry := design.get("like"):
        entry["from"] = relative(entry["from"], folder)
    if entry := design.get("articulate"):
        entry["from"] = relative(entry["from"], folder)
        entry["library"] = [relative(place, folder) for place in entry["library"]]
    for obstacles in _obstacle_lists(design):
        obstacles[:] = [relative(file, folder) for file in obstacles]
    return design


def check_sources(design: Mapping[str, Any], asset: Asset) -> tuple[set[str], list[str]]:
    """Read the sources of a resolved `design` again, as a rebuild of `asset` would.

    Returns all files that they use, and the names of the parts and obstacles that they do not reproduce.
    """
    files: set[str] = set()

    @cache
    def source(file: str, up: str | None = None, units: str | None = None, height: float | None = None) -> Asset | None:
        with suppress(KitbashError):
            loaded = recall(file, up, units, height)
            files.update(loaded.files)
            return loaded
        return None

    missing = [file for obstacles in _obstacle_lists(design) for file in obstacles if not source(file)]
    if (entry := design.get("articulate")) and not source(entry["from"], *map(entry.get, ("up", "units", "height"))):
        missing.append(asset.root)
    is_reweighed = any("limb" in entry for entry in design.get("parts", {}).values())  # and will be again
    for name, entry in design.get("parts", {}).items():
        loaded = source(entry["from"], *map(entry.get, ("up", "units", "height"))) if "from" in entry else None
        if not (loaded and _reproduces(loaded, entry, asset.parts[name], asset, is_reweighed)):
            missing.append(name)
    return files, missing


def _articulated(assembly: Assembly) -> tuple[Collection[str], dict[str, Any]]:
    """The parts that an `articulate` entry makes, and that entry; nothing unless all stand just as it made them."""
    root = next(iter(assembly.placements.values())).source
    if not isinstance(root, CutPart):
        return (), {}
    for name, part in root.made.items():
        own = assembly.placements.get(name)
        if not (own and own.source.part is part and own.parent == part.parent and (own.transform == np.eye(4)).all()):
            return (), {}
    return root.made, root.entry.model_dump(mode="json", by_alias=True, exclude_none=True)


def _obstacle_lists(design: Mapping[str, Any]) -> list[list[str]]:
    return [entry["avoid"].get("obstacles", []) for entry in design.get("objectives", ()) if "avoid" in entry]


def _reproduces(source: Asset, entry: Mapping[str, Any], built: Part, asset: Asset, is_reweighed: bool) -> bool:
    """Whether the design's `entry` makes `built`, a part of `asset`, from `source`."""
    if entry["part"] not in source.parts and entry["part"] not in source.nodes:
        return False
    taken = source.lone_part(entry["part"]) if entry.get("alone") else source.part(entry["part"])
    taken = with_handle(taken, entry.get("handle", "with"))
    taken = warped(taken, Warp.from_json(entry["warp"])) if "warp" in entry else taken
    rebuilt = rezeroed(taken, entry.get("zero", ())).part.transformed(np.array(entry["transform"]))
    if "finish" in entry:
        rebuilt = replace(rebuilt, name=built.name, parent=built.parent, joint=built.joint)
        rebuilt = in_finish(rebuilt, entry["finish"], asset)
    if [mesh.material for mesh in rebuilt.meshes] != [mesh.material for mesh in built.meshes]:
        return False

    def numbers(part: Part) -> Floats:
        freedoms = part.joint.freedoms if built.parent and "joint" not in entry else ()
        joint = [[freedom.slides, *freedom.origin, *freedom.axis] for freedom in freedoms]
        return np.concatenate([part.surface.vertices.ravel(), [0 if is_reweighed else part.mass or 0], *joint])

    first, second = numbers(rebuilt), numbers(built)
    return first.shape == second.shape and np.allclose(first, second)


def _full_path(file: str) -> str:
    return str(Path(file).absolute()) if file and not file.startswith(KIT) else file


def _like_entry(source: Asset) -> dict[str, Any]:
    return {"from": _full_path(source.file)} | ({"up": source.up} if source.up else {})


def _entry(placement: Placement) -> dict[str, Any]:
    source = placement.source
    entry = {
        "from": _full_path(source.file),
        "part": source.part.name,
        "up": source.up,
        "units": source.units,
        "height": source.height,
        "alone": source.alone,
        "parent": placement.parent,
        "limb": placement.mechanism and placement.mechanism.limb_of(source.part.name).top == source.part.name,
        "transform": placement.transform.tolist(),
        "handle": source.handle != "with" and source.handle,
        "warp": source.warp and source.warp.as_json(),
        "zero": source.zero,
        "finish": placement.finish != "own" and placement.finish,
        "limits": source.part.joint.limits.tolist(),
    }
    entry = {key: value for key, value in entry.items() if value}
    if source.rejointed:
        entry.pop("limits", None)
        entry["joint"] = list(map(freedom_entry, source.part.joint.freedoms))
    return entry


def freedom_entry(freedom: Freedom) -> dict[str, Any]:
    """One item of a part's `joint`."""
    return {
        "type": "prismatic" if freedom.slides else "revolute",
        "origin": freedom.origin.tolist(),
        "axis": freedom.axis.tolist(),
        "limits": list(freedom.limits),
        **({"continuous": True} if freedom.continuous else {}),
    }
