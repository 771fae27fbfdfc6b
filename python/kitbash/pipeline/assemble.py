"""From a static mesh and a list of its moving parts to a jointed object."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.checks.certificate import survey
from kitbash.checks.trim import clear_ranges, trimmed
from kitbash.cutting.entry import BODY, ArticulateEntry, CutPart, FrontEntry
from kitbash.cutting.workpiece import Drawers, FrontError, Workpiece, cutting
from kitbash.features.static import StaticMesh
from kitbash.formats.readers.tree import merged_by_look
from kitbash.geometry.arrays import Flags
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.part import Part
from kitbash.placement.role import Role
from kitbash.roles import ROLES


def articulated(static: StaticMesh, entry: ArticulateEntry, drawers: Drawers) -> tuple[Assembly, list[str]]:
    """The object, with each joint's range shortened to where it is clear; and warnings."""
    parts, warnings = _cut_parts(static, entry, drawers)
    assembly = _assemble(static, entry, parts)
    failing = [outcome.pair for outcome in survey(assembly, (), 0.0) if outcome.failed]
    if failing and (ranges := clear_ranges(failing, entry.fronts, 0.0)):
        for name, limits in ranges.items():
            warnings.append(f"{name} opens only to {parts[name].joint.describe(limits[:, 1])}, where it would collide.")
        parts = {name: placement.source.part for name, placement in trimmed(assembly, ranges).placements.items()}
        assembly = _assemble(static, entry, parts)
    return assembly, warnings


def _assemble(static: StaticMesh, entry: ArticulateEntry, parts: dict[str, Part]) -> Assembly:
    """No file shows these parts moving, so the certificate excuses no contact between them."""
    placements = {}
    for name, part in parts.items():
        source = CutPart(part, file=static.asset.file, category=static.asset.category, entry=entry, made=parts)
        placements[name] = Placement(source, part.parent)
    return Assembly(static.asset.name, placements)


def _cut_parts(static: StaticMesh, entry: ArticulateEntry, drawers: Drawers) -> tuple[dict[str, Part], list[str]]:
    """Whole pieces are shared out first, each to the first part that it could belong to. Then each role cuts."""
    if not entry.fronts:
        return {BODY: replace(static.asset.part().part, name=BODY)}, []
    free = np.ones(len(static.surface.faces), bool)
    whole = {}
    by_role: dict[Role, dict[str, FrontEntry]] = {}
    for name, front in entry.fronts.items():
        with cutting(name):
            role, faces = _role_of(static, front)
        by_role.setdefault(role, {})[name] = front
        whole[name] = static.meshes_of(faces & free)
        free &= ~faces

    work = Workpiece(static, whole, static.meshes_of(free), drawers)
    cut: dict[str, Part] = {}
    for role, fronts in by_role.items():
        cut |= role.cut(work, fronts)
    if not work.body:
        raise FrontError(name, "with it the fronts take the whole mesh, and leave no body. Make it smaller.")
    parts = {BODY: Part(BODY, merged_by_look(work.body))}
    for name in entry.fronts:
        parts[name] = replace(cut[name], meshes=merged_by_look(list(cut[name].meshes)))
    return parts, work.warnings


def _role_of(static: StaticMesh, front: FrontEntry) -> tuple[Role, Flags]:
    """The first role that can cut `front`, and the faces that the part takes whole."""
    return next((role, faces) for role in ROLES if (faces := role.whole_faces(static, front)) is not None)
