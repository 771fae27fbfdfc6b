"""Cut the listed fronts free, line the body behind them, and give each its joint."""

from __future__ import annotations

from collections.abc import Mapping

from kitbash.cutting.clip import split
from kitbash.cutting.entry import BODY, FrontEntry
from kitbash.cutting.workpiece import KERF, FrontError, Workpiece, cutting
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
from kitbash.roles.front.freeing.listed import check_apart
from kitbash.tailor.finish import Finish

TRAVEL = 0.75  # of its box's depth: how far a drawer comes out


def cut_fronts(work: Workpiece, entries: Mapping[str, FrontEntry]) -> dict[str, Part]:
    cutouts = {name: plan_cutout(work.static, entry) for name, entry in entries.items()}
    check_apart({name: cutout.region for name, cutout in cutouts.items()})
    leaves = {}
    for name, cutout in cutouts.items():
        with cutting(name):
            leaves[name], work.body = cut_leaf(cutout, work.whole[name], work.body)
    if not work.body:
        return {}

    bare_body = Mesh.merged(work.body)
    finish = Finish.of(work.static.meshes)
    linings: list[Mesh] = []
    parts = {}
    for name, leaf in leaves.items():
        cutout = leaf.cutout
        is_door = cutout.entry.joint == "hinge"
        if leaf.cuts_body:
            linings += close_cut(leaf, bare_body, finish)

        has_inside = cutout.has_box or cutout.underside is not None or (is_door and has_room(leaf, bare_body))
        compartment = None if has_inside else plan_compartment(leaf, bare_body, list(leaves.values()))
        if compartment is not None:
            far_end, mouth_height = compartment.box[:, 2]
            _, work.body = split(work.body, cutout.view.planes(compartment.mouth.prism(far_end, mouth_height + KERF)))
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
        depth = cutout.back.height - room[0, 2]
    elif cutout.has_box:
        depth = cutout.back.height - leaf.bounds[0, 2]
    else:
        raise FrontError(name, "the mesh has no depth behind it for a drawer. Make it a `hinge`, or delete it.")
    centre = view.world_points([*cutout.region.centre, leaf.bounds[:, 2].mean()])
    return meshes, Freedom(True, centre, view.frame[2], (0.0, float(TRAVEL * depth * view.pitch)))
