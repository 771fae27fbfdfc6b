"""Whether a file holds many objects, and which faces each has. It is a room, or objects that stand apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kitbash.features.rooms.architecture import LEAST_SPAN, LEVEL, Architecture, find_architecture
from kitbash.features.rooms.blocks import Blocks
from kitbash.features.static import StaticMesh
from kitbash.geometry.arrays import Flags, Floats, Ints
from kitbash.geometry.mesh_index import raycast
from kitbash.model.broad_phase import overlapping_pairs, padded
from kitbash.model.mesh import Mesh

if TYPE_CHECKING:
    from kitbash.features.rooms.grouping import BlockSet

# In metres.
LEAST_SIDE = 0.2  # of a piece of furniture, which shows that what holds it is a room
LONGEST_LOOSE = 1.2  # a chair can be pushed about, and a sofa stays
JAMB = 0.1  # the widest gap between a door and its wall
LEAF = (0.5, 1.7)  # the least width and height of a door

MOST_COVERED = 0.5  # share of a room's plan that its furniture stands on: drawers fill more of a carcass
WHOLE_LEAF = 0.95  # share of an object's width and height that one panel spans, if the door has no frame
APART = 0.1  # of the smaller one's diagonal: objects with no room round them have at least this between them
GROUNDED = 0.9  # share of their surface that belongs to objects on the ground: a car's body hangs between its wheels
LEAST_SHARE = 0.1  # of the largest one's diagonal: what is smaller does not make a file one of many objects


class RoomObject(NamedTuple):
    faces: Flags
    is_loose: bool = False  # it only stands where it is, and is small enough to be pushed
    is_leaf: bool = False  # a door with no frame, which hangs from its wall


def find_objects(static: StaticMesh) -> list[RoomObject]:
    """The objects, less any walls and floors; none if the file is one object."""
    blocks = Blocks(static)
    architecture = find_architecture(blocks)
    in_room = _objects_in_room(blocks, architecture) if architecture else []
    return in_room or _objects_apart(blocks)


def _objects_in_room(blocks: Blocks, architecture: Architecture) -> list[RoomObject]:
    from kitbash.features.rooms.grouping import group_blocks  # late: SciPy's clustering is slow to import

    if blocks.box_of(architecture.blocks)[0, 2] > blocks.surface.bounds[0, 2] + LEVEL:  # a bus, on its wheels
        return []
    things = group_blocks(blocks, architecture.blocks)
    if not _is_furnished(blocks, architecture, things):
        return []
    walls = blocks.surface.selected(architecture.blocks[blocks.of_faces])
    objects = []
    for thing in things:
        members = np.isin(np.arange(blocks.count), thing.blocks)
        touches = thing.touches_of(~members)
        is_loose = "side" not in touches and "over" not in thing.touches_of(architecture.blocks)
        is_loose &= thing.sides.max() < LONGEST_LOOSE
        is_leaf = _is_leaf(blocks, walls, architecture.floor, thing)
        objects.append(RoomObject(members[blocks.of_faces], is_loose, is_leaf))
    return objects


def _is_furnished(blocks: Blocks, architecture: Architecture, things: Sequence[BlockSet]) -> bool:
    """Whether the `things` are a room's furniture, and not the parts of one large object with flat sides."""
    furniture = [
        thing
        for thing in things
        if abs(thing.box[0, 2] - architecture.floor) < LEVEL and thing.sides.min() >= LEAST_SIDE
    ]
    boxes = np.reshape([thing.box for thing in furniture], (-1, 2, 3))
    apart = len(furniture) * (len(furniture) - 1) // 2 - len(overlapping_pairs(padded(boxes, -LEVEL)))
    width, depth = np.sort(np.ptp(blocks.box_of(architecture.blocks), axis=0)[:2])[::-1]
    tallest = max((thing.sides[2] for thing in furniture), default=0)
    covered = sum(np.prod(thing.sides[:2]) for thing in furniture)
    is_fitted = any(  # a lone run of kitchen units
        thing.sides[:2].max() >= LEAST_SPAN and thing.touches_of(architecture.blocks) >= {"side", "under"}
        for thing in furniture
    )
    return (apart > 0 or is_fitted) and depth >= tallest and covered < MOST_COVERED * width * depth


def _is_leaf(blocks: Blocks, walls: Mesh, floor: float, thing: BlockSet) -> bool:
    """Whether the thing is one panel, perhaps with handles, that fills a doorway."""
    across = int(thing.sides[:2].argmin())
    outline = [1 - across, 2]
    if (thing.sides[outline] < LEAF).any() or thing.box[0, 2] > floor + LEVEL:
        return False
    panel = max(thing.blocks, key=lambda block: blocks.facing_areas[block, across])
    if blocks.facing_areas[panel, across] < WHOLE_LEAF * thing.sides[outline].prod():
        return False
    if (blocks.sides[panel, outline] < WHOLE_LEAF * thing.sides[outline]).any() or blocks.sides[panel, across] > JAMB:
        return False
    sideways = np.eye(3)[1 - across]
    distances, _ = raycast(walls.index, blocks.boxes[panel].mean(0), [sideways, -sideways])
    return bool(distances.min() < thing.sides[1 - across] / 2 + JAMB and distances.sum() < 2 * LEAST_SPAN)


def _objects_apart(blocks: Blocks) -> list[RoomObject]:
    """Objects that stand on one level with clear ground between them, as in a pack of assets."""
    labels: Ints = np.arange(blocks.count)
    boxes = blocks.boxes
    while True:
        merged = _label_heaps(boxes)
        if merged.max() + 1 == len(boxes):
            break
        labels = merged[labels]
        boxes = _merge_boxes(boxes, merged)
    diagonals = np.linalg.norm(boxes[:, 1] - boxes[:, 0], axis=1)
    is_grounded = boxes[:, 0, 2] - boxes[:, 0, 2].min() < APART * diagonals
    areas = np.bincount(labels[blocks.of_faces], blocks.surface.areas)
    substantial = is_grounded & (diagonals >= LEAST_SHARE * diagonals.max())
    if substantial.sum() < 2 or areas[is_grounded].sum() < GROUNDED * areas.sum():
        return []
    return [
        RoomObject(
            labels[blocks.of_faces] == label, bool(is_grounded[label] and np.ptp(box, axis=0).max() < LONGEST_LOOSE)
        )
        for label, box in enumerate(boxes)
    ]


def _label_heaps(boxes: Floats) -> Ints:
    """The largest box takes all that are near it as seen from above, and then the largest that is left."""
    diagonals = np.linalg.norm(boxes[:, 1] - boxes[:, 0], axis=1)
    heads = np.full(len(boxes), -1)
    for head in np.argsort(-diagonals, kind="stable"):
        if heads[head] < 0:
            gaps = np.maximum(boxes[:, 0] - boxes[head, 1], boxes[head, 0] - boxes[:, 1])[:, :2].max(1)
            heads[(heads < 0) & (gaps <= APART * diagonals)] = head
    return np.unique(heads, return_inverse=True)[1]


def _merge_boxes(boxes: Floats, labels: Ints) -> Floats:
    merged = np.tile([[np.inf], [-np.inf]], (labels.max() + 1, 1, 3))
    np.minimum.at(merged[:, 0], labels, boxes[:, 0])
    np.maximum.at(merged[:, 1], labels, boxes[:, 1])
    return merged
