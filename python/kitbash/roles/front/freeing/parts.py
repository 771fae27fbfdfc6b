"""Cut the listed fronts free, line the body behind them, and give each its joint."""

from __future__ import annotations

from collections.abc import Mapping

from kitbash.cutting.clip import box_planes, split
from kitbash.cutting.entry import BODY, FrontEntry
from kitbash.cutting.workpiece import KERF, Workpiece, cutting
from kitbash.features.elevation import OUTWARD
from kitbash.geometry.arrays import Floats
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.roles.front.finding.detect import label_of
from kitbash.roles.front.freeing.cutout import plan_cutout
from kitbash.roles.front.freeing.drawer_box import borrow_box
from kitbash.roles.front.freeing.hinge import hang_door
from kitbash.roles.front.freeing.interior import close_cut, has_room, line_compartment, plan_compartment
from kitbash.roles.front.freeing.leaf import Leaf, cut_leaf
from kitbash.tailor.finish import Finish

TRAVEL = 0.75  # of its box's depth: how far a drawer comes out
UNBOXED = 0.3  # of the mesh's depth: how far a front slides that has no box


def cut_fronts(work: Workpiece, entries: Mapping[str, FrontEntry]) -> dict[str, Part]:
    leaves = {}
    for name, entry in entries.items():
        with cutting(name):
            leaves[name], work.body = cut_leaf(plan_cutout(work.static, entry), work.whole[name], work.body)
    if not work.body:
        return {}

    bare_body = Mesh.merged(work.body)
    finish = Finish.of(work.static.meshes)
    linings: list[Mesh] = []
    parts = {}
    for name, leaf in leaves.items():
        cutout = leaf.cutout
        is_door = cutout.entry.joint == "hinge"
        linings += close_cut(leaf, bare_body, finish)

        has_inside = cutout.has_box or cutout.underside is not None or (is_door and has_room(leaf, bare_body))
        compartment = None if has_inside else plan_compartment(leaf, bare_body, list(leaves.values()))
        if compartment is not None:
            low, high = compartment.box
            _, work.body = split(work.body, cutout.view.planes(box_planes(low, high + KERF * OUTWARD)))
            linings += line_compartment(leaf, compartment, finish)

        if is_door:
            meshes, freedom = hang_door(leaf)
        else:
            room = compartment.box if compartment else cutout.room_over_underside
            meshes, freedom = _make_drawer(work, name, leaf, room, finish)
        parts[name] = Part(name, tuple(meshes), BODY, Joint((freedom,)), label_of(cutout.entry))
    work.body += linings
    return parts


def _make_drawer(
    work: Workpiece, name: str, leaf: Leaf, room: Floats | None, finish: Finish | None
) -> tuple[list[Mesh], Freedom]:
    """The front on its slide, with a box that fills `room` (2, 3) if that is given."""
    cutout = leaf.cutout
    view = cutout.view
    meshes = leaf.meshes
    if room is not None:
        meshes = meshes + borrow_box(work, view, room, finish)
        depth = cutout.back - room[0, 2]
    elif cutout.has_box:
        depth = cutout.back - leaf.bounds[0, 2]
    else:
        work.warnings.append(f"{name} has no box: the body has no depth behind it.")
        depth = UNBOXED * view.depth
    centre = view.world_points([*cutout.region.centre, leaf.bounds[:, 2].mean()])
    return meshes, Freedom(True, centre, view.frame[2], (0.0, float(TRAVEL * depth * view.pitch)))
