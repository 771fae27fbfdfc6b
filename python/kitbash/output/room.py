"""What `--scene` adds to an output folder: a folder for each object, and the scene that they make."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from kitbash.formats.units import transformed
from kitbash.formats.writers.glb import glb_bytes
from kitbash.formats.writers.names import Namespace, identifier, listed
from kitbash.formats.writers.scene import SceneObject, write_mjcf_scene, write_usd_scene
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine
from kitbash.model.asset import Asset
from kitbash.output.export import Export
from kitbash.output.settling import settle
from kitbash.processes import map_on_cores

OBJECTS = "objects"

Writer = Callable[..., dict[str, Any]]  # `write_output`, which calls this module


def write_scene(folder: Path, asset: Asset, export: Export, write_output: Writer) -> tuple[dict[str, Any], list[str]]:
    """Write them in `folder`. Returns the report's `scene`, and warnings."""
    heads = list(dict.fromkeys(asset.objects.values()))
    stems = Namespace(identifier, fold=str.lower).claim_all(heads)
    has_floor = not asset.parts[asset.root].is_object
    things = {}
    planned = {}
    for head in heads:
        thing = _take_object(asset, head)
        pose = _own_frame(thing) if asset.parts[head].is_object else np.eye(4)
        things[head] = transformed(thing, np.linalg.inv(pose))
        name = identifier(export.prefix + stems[head])
        planned[head] = SceneObject(
            name, f"{OBJECTS}/{stems[head]}", "", pose, has_floor and asset.parts[head].is_loose
        )

    write_object = partial(_write_object, write_output, folder, export)
    placed = dict(planned)
    unwritten = heads
    while unwritten:  # a thing that does not rest is written again, welded. That may upset another.
        roots = map_on_cores(write_object, [(things[head], placed[head]) for head in unwritten], "Writing objects")
        placed |= {head: placed[head]._replace(root=root) for head, root in zip(unwritten, roots, strict=True)}
        write_mjcf_scene(folder / "scene.xml", asset.name, list(placed.values()))
        settled = dict(zip(heads, settle(folder / "scene.xml", list(placed.values())), strict=True))
        unwritten = [head for head in heads if settled[head].is_free != placed[head].is_free]
        placed = settled

    write_mjcf_scene(folder / "scene.xml", asset.name, list(placed.values()))
    if export.usd:
        write_usd_scene(folder / "scene.usd", identifier(export.prefix + asset.name), list(placed.values()))
    glb = glb_bytes(_as_placed(asset, planned, placed), None, export.keep_names, export.prefix)
    (folder / "scene.glb").write_bytes(glb)

    warnings = [] if has_floor else ["The file has no floor, so nothing in its scene is a free body."]
    if welded := [head for head in heads if planned[head].is_free and not placed[head].is_free]:
        warnings.append(f"In the scene, {listed(welded)} would not rest as modelled, and so cannot be free.")
    report = {
        head: {"name": thing.name, "folder": thing.folder, "pose": thing.pose.tolist(), "free": thing.is_free}
        for head, thing in placed.items()
    }
    return report, warnings


def _take_object(asset: Asset, head: str) -> Asset:
    parts = {name: part for name, part in asset.parts.items() if asset.objects[name] == head}
    parts[head] = replace(parts[head], parent=None, is_object=False, is_loose=False)
    couplings = tuple(gear for gear in asset.couplings if {gear.leader.part, gear.follower.part} <= parts.keys())
    loops = tuple(loop for loop in asset.loops if set(loop.parts) <= parts.keys())
    return Asset(head, parts, couplings, loops)


def _own_frame(thing: Asset) -> Floats:
    """Level and square to the object, under its middle. Its moving parts, if it has any, are towards -y."""
    body = thing.parts[thing.root].surface
    axes = body.frame if body.frame[2, 2] > 1 - 1e-9 else np.eye(3)
    corners = np.concatenate([part.surface.bounds_in(axes) for part in thing.parts.values()])
    low = corners.min(0)
    high = corners.max(0)
    foot = np.append((low + high)[:2] / 2, low[2]) @ axes
    back = axes[1]
    if fronts := [part.surface for part in thing.parts.values() if part.joint.freedoms]:
        centre = np.average([front.centroid for front in fronts], 0, [front.areas.sum() + 1e-12 for front in fronts])
        offsets = axes[:2] @ (centre - foot) / np.maximum((high - low)[:2], 1e-12)
        side = np.abs(offsets).argmax()
        back = -np.copysign(1, offsets[side]) * axes[side]
    return affine(np.column_stack([np.cross(back, axes[2]), back, axes[2]]), foot)


def _write_object(write_output: Writer, folder: Path, export: Export, job: tuple[Asset, SceneObject]) -> str:
    """Returns the name of its root body in MJCF."""
    asset, thing = job
    export = replace(export, scene=False, free_root=thing.is_free, png=False, gif=False, ros_package="")
    return write_output(folder / thing.folder, asset, {}, export=export)["names"]["mjcf"][asset.root]["link"]


def _as_placed(asset: Asset, planned: Mapping[str, SceneObject], placed: Mapping[str, SceneObject]) -> Asset:
    """`asset` with its free objects where they came to rest, and with only those marked as loose."""
    parts = {}
    for name, part in asset.parts.items():
        head = asset.objects[name]
        if placed[head].is_free:
            part = part.transformed(placed[head].pose @ np.linalg.inv(planned[head].pose))
        parts[name] = replace(part, is_loose=part.is_loose and placed[head].is_free)
    return replace(asset, parts=parts)
