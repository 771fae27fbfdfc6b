"""From a static mesh and a list of its moving parts to a jointed object."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kitbash.checks.certificate import AS_MODELLED, MODELLED_STEPS, STEPS, survey
from kitbash.checks.pair import Pair
from kitbash.checks.trim import LEAST_RANGE, clear_ranges, trimmed
from kitbash.cutting.entry import BODY, ArticulateEntry, CutPart, FrontEntry, Hinge
from kitbash.cutting.workpiece import Drawers, FrontError, Workpiece, cutting
from kitbash.errors import unknown_name
from kitbash.features.static import StaticMesh
from kitbash.formats.readers.tree import merged_by_look
from kitbash.geometry.arrays import Flags, Floats
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.broad_phase import overlapping_pairs, padded
from kitbash.model.joint import Joint
from kitbash.model.part import Part
from kitbash.pipeline.surroundings import ranges_among
from kitbash.placement.role import Role
from kitbash.roles import ROLES

TOUCHING = 0.01  # of the smaller part's diagonal: whole parts this near at zero were modelled as touching
LEAST_KEPT = 0.7  # share of a whole part's range that a trim must leave; a collision sooner than that is reported


def articulated(static: StaticMesh, entry: ArticulateEntry, drawers: Drawers) -> tuple[Assembly, list[str]]:
    """The object, with each joint's range shortened to where it is clear; and warnings."""
    fronts = entry.fronts
    for role in ROLES:
        fronts = role.completed(static, fronts)
    entry = entry.model_copy(update={"fronts": fronts})
    parts, warnings = _cut_parts(static, entry, drawers)
    warnings += static.warnings
    touching = _touching(assemble_as_modelled(static, entry, parts, {}), entry)
    assembly = assemble_as_modelled(static, entry, parts, touching)
    ranges = _proved_ranges(assembly, entry.fronts)
    if static.surroundings:
        ranges |= ranges_among(static.surroundings, trimmed(assembly, ranges).asset)
    if ranges:
        for name, limits in ranges.items():
            warnings.append(f"{name} opens only to {parts[name].joint.describe(limits[:, 1])}, where it would collide.")
        parts = {name: placement.source.part for name, placement in trimmed(assembly, ranges).placements.items()}
        fronts = {name: _with_limits(front, ranges.get(name)) for name, front in entry.fronts.items()}
        assembly = assemble_as_modelled(static, entry.model_copy(update={"fronts": fronts}), parts, touching)
    return assembly, warnings


def _proved_ranges(assembly: Assembly, fronts: Mapping[str, FrontEntry]) -> dict[str, Floats]:
    """Shorter limits, for the parts that the certificate proves clear only within them.

    A whole part keeps a range that would be cut to little. It may only graze its neighbour, where a cut part would
    have been eased, so the report says what meets.
    """
    movable = [name for name, front in fronts.items() if not (front.is_whole and front.joint == "spin")]
    outcomes = survey(assembly, (), 0.0)
    failing = [outcome.pair for outcome in outcomes if outcome.failed]
    ranges = clear_ranges(failing, movable, 0.0, about_zero=True) if failing else {}
    for outcome in outcomes:
        name = outcome.pair.first
        if outcome.reason == AS_MODELLED and outcome.witness and name in movable and name not in ranges:
            least = LEAST_KEPT if fronts[name].is_whole else LEAST_RANGE
            ranges |= clear_ranges([outcome.pair], [name], 0.0, MODELLED_STEPS, about_zero=True, least_range=least)
    return {
        name: limits
        for name, limits in ranges.items()
        if not fronts[name].is_whole or np.ptp(limits) >= LEAST_KEPT * np.ptp(assembly.asset.parts[name].joint.limits)
    }


def _with_limits(front: FrontEntry, limits: Floats | None) -> FrontEntry:
    """A whole part's entry has its range, so the design that is written must have the shortened one."""
    return (
        front.model_copy(update={"limits": tuple(limits[0].tolist())})
        if front.is_whole and limits is not None
        else front
    )


def assemble_as_modelled(
    static: StaticMesh, entry: ArticulateEntry, parts: dict[str, Part], touching: Mapping[str, Sequence[str]]
) -> Assembly:
    """No file shows these parts moving, so the certificate must prove each pair apart, but for those `touching`."""
    placements = {}
    for name, part in parts.items():
        modelled_on = tuple(parts[other].surface for other in touching.get(name, ()))
        source = CutPart(
            part,
            file=static.asset.file,
            category=static.asset.category,
            modelled_on=modelled_on,
            entry=entry,
            made=parts,
        )
        placements[name] = Placement(source, part.parent)
    return Assembly(static.asset.name, placements)


def _touching(assembly: Assembly, entry: ArticulateEntry) -> dict[str, list[str]]:
    """For each part, those that it touches at zero because one of the two is uncut."""
    names = list(assembly.placements)
    surfaces = [placement.source.part.surface for placement in assembly.placements.values()]
    is_whole = [name != BODY and entry.fronts[name].is_whole for name in names]
    margins = TOUCHING * np.array([surface.diagonal for surface in surfaces])
    boxes = padded(np.array([surface.bounds for surface in surfaces]), margins)
    touching: dict[str, list[str]] = {name: [] for name in names}
    for first, second in overlapping_pairs(boxes).tolist():
        if not (is_whole[first] or is_whole[second]):
            continue
        pair = Pair(assembly, names[second], names[first])
        at_zero = pair.within(dict.fromkeys(pair.trains, (0.0, 0.0)))
        if at_zero.encounter(min(margins[first], margins[second])).contacts(1, STEPS).contacts:
            touching[names[first]].append(names[second])
            touching[names[second]].append(names[first])
    return touching


def _cut_parts(static: StaticMesh, entry: ArticulateEntry, drawers: Drawers) -> tuple[dict[str, Part], list[str]]:
    """Whole pieces are shared out first, and then each role cuts."""
    if not entry.fronts:
        meshes = merged_by_look(static.meshes)
        return {BODY: replace(static.asset.part().part, name=BODY, meshes=meshes)}, []
    by_role, faces = share_faces(static, entry.fronts)
    whole = {name: static.meshes_of(taken) for name, taken in faces.items()}
    free = ~np.any(list(faces.values()), axis=0)

    work = Workpiece(static, whole, static.meshes_of(free), drawers)
    cut: dict[str, Part] = {}
    for role, fronts in by_role.items():
        cut |= role.cut(work, fronts)
    _hollow_behind(work, entry.fronts, cut)
    if not work.body:
        raise FrontError(
            [*entry.fronts][-1], "with it the fronts take the whole mesh, and leave no body. Make it smaller."
        )
    parts = {BODY: Part(BODY, merged_by_look(work.body))}
    for name in _parents_first(entry.fronts):
        front = entry.fronts[name]
        part = cut[name]
        joint = Joint((replace(part.joint.freedoms[0], limits=front.limits),)) if front.limits else part.joint
        meshes = merged_by_look(list(part.meshes))
        parts[name] = replace(part, meshes=meshes, joint=joint, label=front.label or part.label)
    return parts, work.warnings


def share_faces(
    static: StaticMesh, fronts: Mapping[str, FrontEntry]
) -> tuple[dict[Role, dict[str, FrontEntry]], dict[str, Flags]]:
    """The fronts of each role, and the faces that each front takes uncut.

    A piece goes to the first part that it could belong to. Parts that move whole choose first, the smallest first,
    since a node comes with all that is under it.
    """
    faces = {}
    by_role: dict[Role, dict[str, FrontEntry]] = {}
    for name, front in fronts.items():
        with cutting(name):
            role, faces[name] = _role_of(static, front)
        by_role.setdefault(role, {})[name] = front
    free = np.ones(len(static.surface.faces), bool)
    for name in sorted(faces, key=lambda name: faces[name].sum() if fronts[name].is_whole else np.inf):
        faces[name] = faces[name] & free
        free &= ~faces[name]
    return by_role, faces


def _hollow_behind(work: Workpiece, fronts: Mapping[str, FrontEntry], parts: dict[str, Part]) -> None:
    """Give the body an inside behind each node that also lists a rectangle, as if a front had been cut there.

    The node stays as it is. It gains only what is made new for that front, such as a drawer's box.
    """
    by_role: dict[Role, dict[str, FrontEntry]] = {}
    for name, front in fronts.items():
        if front.node and front.centre and front.joint != "spin":
            hinge: Hinge | None = "left" if front.joint == "hinge" else None  # any will do: its joint is not kept
            mouth = FrontEntry(joint=front.joint, hinge=hinge, **front.rectangle._asdict())
            with cutting(name):
                by_role.setdefault(_role_of(work.static, mouth)[0], {})[name] = mouth
    for role, mouths in by_role.items():
        for name, front_part in role.cut(work, mouths).items():
            if fronts[name].joint == "slide":
                scenes = {mesh.node.scene for mesh in parts[name].meshes if mesh.node}
                new = tuple(mesh for mesh in front_part.meshes if not (mesh.node and mesh.node.scene in scenes))
                parts[name] = replace(parts[name], meshes=parts[name].meshes + new)


def _parents_first(fronts: Mapping[str, FrontEntry]) -> list[str]:
    ordered: dict[str, None] = {}
    for name in fronts:
        line = [name]
        while (parent := fronts[line[-1]].parent or BODY) != BODY:
            if parent not in fronts:
                raise FrontError(line[-1], str(unknown_name("parent", parent, [BODY, *fronts])))
            if parent in line:
                raise FrontError(name, f"it hangs from itself, by way of {parent}. Give one of them another `parent`.")
            line.append(parent)
        ordered |= dict.fromkeys(reversed(line))
    return list(ordered)


def _role_of(static: StaticMesh, front: FrontEntry) -> tuple[Role, Flags]:
    """The first role that can cut `front`, and the faces that the part takes whole."""
    return next((role, faces) for role in ROLES if (faces := role.whole_faces(static, front)) is not None)
