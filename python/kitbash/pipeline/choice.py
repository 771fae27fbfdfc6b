"""The selector of `articulate`: which of the parts that the roles propose are to move."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.mesh_index import raycast
from kitbash.placement.occupant import NOTED, TAKEN, Occupant, compatible

# In log odds.
SECOND_GROUP = 1.5  # few things open on two sides, or have both wheels and doors: outside the main group it takes this
REPEATED = 0.0  # or this, for a part of the same size as one that is taken
NOTED_NODE = -0.5  # a node that is left still is reported above this, however doubtful its joint is

# In confidence.
CUT_PREFERRED = 0.2  # a group of pieces takes the place of a cut part only if it is so much likelier
LEAST_CONFIDENCE = 0.35  # for a group of pieces to move
BESIDE_FRONTS = 0.5  # the same, once fronts are found
BOARD_BESIDE_FRONTS = 0.7  # the same, for a large group: the boards and racks round fronts are seldom parts
LONE_CONTROL = 0.7  # the same, for a small group where nothing is likelier: still things have many such
SURELY_A_CONTROL = 0.9  # the same, on the face of a front
NOTED_WHOLE = 0.25  # a node or a group that is left still is reported above this

LARGE = 0.2  # of the mesh's diagonal: a smaller part is a handle or a control
SAME_SIZE = 0.02  # share by which the sides of two such parts may differ
SAME_PART = 0.4  # share of a rectangle that shows a whole part, if the two are readings of one thing
FILLED = 0.9  # the same, if the part is that rectangle
OTHER_NODE = 0.15  # the same, of a second node, if the rectangle cuts across the two
SOLID = 0.7  # share of a rectangle behind which the body has no room, if it needs an inside
SHALLOW = 0.25  # of a rectangle's shorter side: no room

FRONTS = ("door", "drawer", "lid")


class Choice(NamedTuple):
    taken: list[Occupant]  # each after its parent
    passed_over: list[Occupant]  # what may move too, but is left still


def choose(static: StaticMesh, occupants: Sequence[Occupant]) -> Choice:
    """A part that is cut out and one that moves whole may be two readings of one thing."""
    cut, unsure_fronts = choose_cut([occupant for occupant in occupants if not occupant.entry.is_whole])
    whole = [part for part in occupants if part.entry.is_whole and not _is_handle(static, part, cut)]
    moving = [part for part in whole if part.odds > 0]
    shown = {front: raycast(static.surface.index, *_sight_lines(static, front))[1] for front in cut + unsure_fronts}
    shares = {(part, front): _share_shown(part, faces) for part in whole for front, faces in shown.items()}
    rivals = {
        part: [front for front in shown if shares[part, front] > SAME_PART or _is_in_drawer(static, part, front)]
        for part in whole
    }

    believed = [front for front in cut if not _is_against_nodes(static, front, shown[front], moving)]
    kept_cut = _fronts_beside(static, believed, moving, rivals)
    taken = {front: front for front in kept_cut}  # what stands for each occupant in the result
    kept_whole = []
    for part in moving:
        if winner := next((front for front in rivals[part] if front in kept_cut), None):
            taken[part] = winner
        elif part.entry.node or part.parent in kept_whole or part.confidence > _least(static, part, kept_cut, moving):
            parent = taken.get(part.parent) if part.parent else None
            mouths = [front for front in cut if shares[part, front] > FILLED and _needs_inside(static, part, front)]
            entry = part.entry.model_copy(update=mouths[0].entry.rectangle._asdict()) if mouths else part.entry
            taken[part] = replace(part, entry=entry, parent=parent or _front_under(static, part, kept_cut))
            kept_whole.append(part)

    settled = {*taken, *(front for part in kept_whole for front in rivals[part])}
    least_odds = SECOND_GROUP if _has_large_node(static, kept_whole) else NOTED
    passed_over = [front for front in shown if front not in settled and front.odds > least_odds]
    passed_over += [part for part in whole if settled.isdisjoint([part, *rivals[part]]) and _is_noted(part)]
    return Choice([*kept_cut, *(taken[part] for part in kept_whole)], passed_over)


def is_settled(static: StaticMesh, occupants: Sequence[Occupant]) -> bool:
    """Whether there is no need to look for fronts: a large node moves, and none is a front that may lack an inside."""
    moving = [part for part in occupants if part.entry.is_whole and part.odds > 0]
    return _has_large_node(static, moving) and all(part.label not in FRONTS for part in moving)


def _is_noted(part: Occupant) -> bool:
    return part.confidence > NOTED_WHOLE or (part.entry.node is not None and part.odds > NOTED_NODE)


def _is_against_nodes(static: StaticMesh, front: Occupant, faces: Ints, moving: Sequence[Occupant]) -> bool:
    """Whether a doubtful front goes against the artist's division. It shows `faces`, with -1 for none."""
    if not front.doubt or len(static.nodes) < 2:
        return False
    counts = np.bincount(static.node_of_faces[faces[faces >= 0]])
    is_across_nodes = (counts > OTHER_NODE * counts.sum()).sum() > 1
    return is_across_nodes or any(part.entry.node for part in moving)


def _fronts_beside(
    static: StaticMesh, cut: Sequence[Occupant], moving: Sequence[Occupant], rivals: Mapping[Occupant, list[Occupant]]
) -> list[Occupant]:
    """The parts that are still to be cut, given those that could move whole.

    An artist who made a node of a large moving part has said which parts move. In a soup a cut part is preferred to
    the same pieces moving whole, since it comes with an inside.
    """
    if _has_large_node(static, moving):
        return []
    large = [part for part in moving if _is_large(static, part)]
    best_front = max((front.confidence for front in cut), default=0.0)
    if any(part.confidence > best_front + CUT_PREFERRED for part in large):
        return []
    beaten = {
        front
        for part in moving
        for front in rivals[part]
        if part.entry.node or part.confidence > front.confidence + CUT_PREFERRED
    }
    return [front for front in cut if front not in beaten]


def _least(static: StaticMesh, part: Occupant, cut: Sequence[Occupant], moving: Sequence[Occupant]) -> float:
    """The confidence above which a group of pieces moves."""
    if cut:
        return BOARD_BESIDE_FRONTS if _is_large(static, part) else BESIDE_FRONTS
    if _is_large(static, part) or any(other.confidence > LONE_CONTROL for other in moving):
        return LEAST_CONFIDENCE
    return LONE_CONTROL


def _is_handle(static: StaticMesh, part: Occupant, cut: Sequence[Occupant]) -> bool:
    """A few pieces that stand on a front are its handle, however much they look like a dial."""
    if part.entry.node or _is_large(static, part) or part.confidence > SURELY_A_CONTROL:
        return False
    return _front_under(static, part, cut) is not None


def _is_in_drawer(static: StaticMesh, part: Occupant, front: Occupant) -> bool:
    """Whether a group of pieces is a cut drawer's own box or panel: it slides, and lies within the drawer's outline."""
    if part.entry.node or not (part.entry.joint == front.entry.joint == "slide" and _is_large(static, part)):
        return False
    return front.odds > TAKEN and _height_over(static, part, front) is not None


def _is_large(static: StaticMesh, part: Occupant) -> bool:
    return bool(np.linalg.norm(part.box[:3, :3]) > LARGE * static.surface.diagonal)


def _has_large_node(static: StaticMesh, parts: Sequence[Occupant]) -> bool:
    return any(part.entry.node and _is_large(static, part) for part in parts)


def _share_shown(part: Occupant, faces: Ints) -> float:
    """Of the `faces` that rays have met (-1 for none), the share that are the whole part's."""
    assert part.faces is not None
    met = faces[faces >= 0]
    return part.faces[met].sum() / max(len(met), 1)


def _front_under(static: StaticMesh, part: Occupant, cut: Sequence[Occupant]) -> Occupant | None:
    """The cut part on whose face the whole `part` stands, as a knob does on a door. A rack behind it does not."""
    for front in cut:
        height = _height_over(static, part, front)
        if height is None:
            continue
        if height > -SHALLOW * min(front.entry.rectangle.size) and abs(height) < np.linalg.norm(part.box[:3, :3]):
            return front
    return None


def _height_over(static: StaticMesh, part: Occupant, front: Occupant) -> float | None:
    """How far the part's centre stands out from the front's rectangle. None if it is outside the outline."""
    centre, facing, size = front.entry.rectangle
    *across, height = static.view_facing(facing).frame @ (part.box[:3, 3] - centre)
    return float(height) if (np.abs(across) < np.array(size) / 2).all() else None


def _sight_lines(static: StaticMesh, cut_part: Occupant) -> tuple[Floats, Floats]:
    """A grid of points just outside the part's rectangle, and the way in."""
    rectangle = cut_part.entry.rectangle
    frame = static.view_facing(rectangle.facing).frame
    points = rectangle.grid(frame, np.linspace(-0.45, 0.45, 5))
    return points + SHALLOW * min(rectangle.size) * frame[2], -frame[2]


def _needs_inside(static: StaticMesh, node: Occupant, front: Occupant) -> bool:
    """Whether the node opens as a front does, and would show only a wall or the inside of a skin."""
    if not node.entry.node:
        return False
    assert node.faces is not None and node.entry.axis is not None
    starts, inward = _sight_lines(static, front)
    pulls_out = abs(inward @ node.entry.axis) > 0.9
    if node.parent or node.entry.joint != front.entry.joint or pulls_out != (node.entry.joint == "slide"):
        return False
    rest = static.surface.selected(~node.faces)
    depths, faces = raycast(rest.index, starts, inward)
    is_in_skin = (faces >= 0) & (rest.area_vectors[faces] @ inward > 0)
    is_against_wall = depths < 2 * SHALLOW * min(front.entry.rectangle.size)
    return bool(np.mean(is_in_skin | is_against_wall) > SOLID)


def choose_cut(occupants: Sequence[Occupant]) -> Choice:
    """The choice among parts that are cut out. Each group keeps its order."""
    groups: dict[Hashable, list[Occupant]] = {}
    for occupant in occupants:
        if occupant.odds > NOTED:
            groups.setdefault(occupant.group, []).append(occupant)
    ranked = sorted(map(_apart, groups.values()), key=_promise, reverse=True)
    taken: list[Occupant] = []
    passed_over = []
    for group in ranked:
        is_main = group is ranked[0]
        for occupant in group:
            if occupant.odds > (TAKEN if is_main else _least_odds(occupant, taken)):
                taken.append(occupant)
            elif is_main or occupant.odds > REPEATED:
                passed_over.append(occupant)
    return Choice(_apart(taken), passed_over)


def _apart(occupants: Sequence[Occupant]) -> list[Occupant]:
    kept = compatible([occupant.box for occupant in occupants], [occupant.odds for occupant in occupants])
    return [occupants[index] for index in kept]


def _promise(group: Sequence[Occupant]) -> float:
    """How likely a group is to be the one that moves: its best part counts most."""
    odds = np.array([occupant.odds for occupant in group])
    return float(odds.max() + 0.3 * np.maximum(odds - TAKEN, 0).sum())


def _least_odds(occupant: Occupant, taken: Sequence[Occupant]) -> float:
    sides = np.linalg.norm(occupant.box[:3, :3], axis=0)
    repeats = any(np.allclose(np.linalg.norm(other.box[:3, :3], axis=0), sides, SAME_SIZE, 0) for other in taken)
    return REPEATED if repeats else SECOND_GROUP
