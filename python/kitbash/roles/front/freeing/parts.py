"""Cut the listed fronts free, line the body behind them, and give each its joint."""

from __future__ import annotations

from collections.abc import Mapping

from kitbash.cutting.clip import box_planes, split
from kitbash.cutting.entry import BODY, FrontEntry
from kitbash.cutting.workpiece import KERF, Workpiece, cutting
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.roles.front.finding.detect import label_of
from kitbash.roles.front.freeing.drawer_box import drawer_box
from kitbash.roles.front.freeing.interior import compartment, has_room, lining, reveal
from kitbash.roles.front.freeing.leaf import Cutout, Leaf, cut, hung
from kitbash.tailor.finish import Finish

TRAVEL = 0.75  # of its box's depth: how far a drawer comes out
UNBOXED = 0.3  # of the mesh's depth: how far a front slides that has no box


def cut_fronts(work: Workpiece, entries: Mapping[str, FrontEntry]) -> dict[str, Part]:
    leaves = {}
    for name, entry in entries.items():
        with cutting(name):
            leaves[name], work.body = cut(Cutout.of(work.static, entry), work.whole[name], work.body)
    if not work.body:
        return {}
    bare = Mesh.merged(work.body)
    finish = Finish.of(work.static.meshes)
    added: list[Mesh] = []
    parts = {}
    for name, leaf in leaves.items():
        cutout = leaf.cutout
        is_door = cutout.front.joint == "hinge"
        added += reveal(leaf, bare, finish)
        has_inside = cutout.boxed or cutout.tub is not None or (is_door and has_room(leaf, bare))
        room = None if has_inside else compartment(leaf, bare, list(leaves.values()))
        if room is not None:
            hollow = box_planes(room.box[0], room.box[1] + [0, 0, KERF])
            _, work.body = split(work.body, cutout.panel.view.planes(hollow))
            added += lining(leaf, room, finish)
        if is_door:
            meshes, freedom = hung(leaf)
        else:
            meshes, freedom = _make_drawer(work, name, leaf, room.box if room else cutout.tub_room, finish)
        parts[name] = Part(name, tuple(meshes), BODY, Joint((freedom,)), label_of(cutout.front))
    work.body += added
    return parts


def _make_drawer(
    work: Workpiece, name: str, leaf: Leaf, room: Floats | None, finish: Finish | None
) -> tuple[list[Mesh], Freedom]:
    """The front on its slide, with a box that fills `room` (2, 3) if that is given."""
    cutout = leaf.cutout
    view = cutout.panel.view
    meshes = leaf.meshes
    if room is not None:
        meshes = meshes + drawer_box(work, view, room, finish)
        depth = cutout.back - room[0, 2]
    elif cutout.boxed:
        depth = cutout.back - leaf.bounds[0, 2]
    else:
        work.warnings.append(f"{name} has no box: the body has no depth behind it.")
        depth = UNBOXED * view.depth
    centre = apply(view.to_world, [*cutout.panel.centre, leaf.bounds[:, 2].mean()])
    return meshes, Freedom(True, centre, view.frame[2], (0.0, float(TRAVEL * depth * view.pitch)))
