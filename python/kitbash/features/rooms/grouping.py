"""Group the blocks in a room into objects, by how they touch.

Blocks that touch at their sides are one object, unless the artist put them under different nodes. What stands on top of
furniture is an object of its own. Then each fitting, such as a door or a handle that is a node, joins its nearest host.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from kitbash.features.rooms.blocks import SCATTERED, Blocks
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.mesh_index import raycast
from kitbash.model.broad_phase import overlapping_pairs, padded

# In metres.
CONTACT = 0.008  # the widest gap between things that touch
SAME_NODE = 0.05  # the same, between the boxes of one node's blocks
ADRIFT = 0.1  # what touches nothing belongs to an object this near
THIN = 0.1  # the thickness of a door or a board, at most
SMALL = 0.25  # the length of a handle or a knob, at most
LEAST_THING = 0.05  # the height of what stands on furniture in a soup: a burner or a key is lower
LEAST_FURNITURE = 0.4  # the length of what things stand on

WITHIN = 0.5  # share of its box that a drawer has inside its carcass's
COVERS = 0.8  # share of the width below it that a lid or a table's top spans
PROBES = 200  # points of a block that are tested against another

Touch = Literal["side", "under", "over"]  # where a block has the other
MIRRORED: dict[Touch, Touch] = {"side": "side", "under": "over", "over": "under"}


@dataclass(eq=False)
class BlockSet:
    """Blocks that are one object."""

    blocks: list[int]
    box: Floats
    touches: dict[int, set[Touch]] = field(default_factory=lambda: defaultdict(set))  # by the other block

    @property
    def sides(self) -> Floats:
        return self.box[1] - self.box[0]

    def take(self, other: BlockSet) -> None:
        self.blocks += other.blocks
        self.box = np.array([np.minimum(self.box[0], other.box[0]), np.maximum(self.box[1], other.box[1])])
        for block, kinds in other.touches.items():
            self.touches[block] |= kinds

    def touches_of(self, others: Flags) -> set[Touch]:
        """How it touches the flagged blocks."""
        return set().union(*(kinds for block, kinds in self.touches.items() if others[block]))


class _Contact(NamedTuple):
    first: int
    second: int
    kind: Touch


def group_blocks(blocks: Blocks, architecture: Flags) -> list[BlockSet]:
    """The objects that the blocks outside `architecture` make, in the file's order."""
    joined = DisjointSet(range(blocks.count))
    for first, second in overlapping_pairs(padded(blocks.boxes, SAME_NODE / 2)).tolist():
        if blocks.nodes[first] == blocks.nodes[second] != SCATTERED and not architecture[[first, second]].any():
            joined.merge(first, second)
    contacts = []
    for first, second in overlapping_pairs(padded(blocks.boxes, CONTACT / 2)).tolist():
        if architecture[[first, second]].all() or joined.connected(first, second):
            continue
        if kind := _find_touch(blocks, first, second):
            contacts.append(_Contact(first, second, kind))
            is_one_group = blocks.groups[first] == blocks.groups[second] and not architecture[[first, second]].any()
            if is_one_group and kind == "side":
                joined.merge(first, second)

    things = {
        root: BlockSet(members := sorted(joined.subset(root)), blocks.box_of(members))
        for root in {joined[block] for block in np.flatnonzero(~architecture).tolist()}
    }
    for first, second, kind in contacts:
        for block, other, touch in ((first, second, kind), (second, first, MIRRORED[kind])):
            if not architecture[block]:
                things[joined[block]].touches[other].add(touch)
    objects = _absorb_fittings(blocks, architecture, list(things.values()))
    return sorted(objects, key=lambda thing: min(thing.blocks))


def _find_touch(blocks: Blocks, first: int, second: int) -> Touch | None:
    points = np.concatenate([_points_near(blocks, first, second), _points_near(blocks, second, first)])
    if not len(points):
        return None
    lower, upper = sorted((first, second), key=lambda block: blocks.boxes[block, :, 2].sum())
    is_at_foot = points[:, 2].max() <= blocks.boxes[upper, 0, 2] + 2 * CONTACT
    if is_at_foot and (_meets_end(blocks, upper, lower, -UP) or _meets_end(blocks, lower, upper, UP)):
        return "under" if first == upper else "over"
    return "side"


def _meets_end(blocks: Blocks, block: int, other: int, direction: Floats) -> bool:
    """Whether the other has a surface at the middle of the block's top or bottom, whichever is in `direction`."""
    end = blocks.boxes[block].mean(0) + blocks.sides[block] * direction / 2
    distance, _ = raycast(blocks.mesh(other).index, end - 2 * CONTACT * direction, direction)
    return bool(distance <= 4 * CONTACT)


def _points_near(blocks: Blocks, block: int, other: int) -> Floats:
    """Corners and middles of the block's triangles that touch the other."""
    mesh = blocks.mesh(block)
    low, high = padded(blocks.boxes[other], CONTACT)
    points = np.concatenate([mesh.vertices, mesh.triangles.mean(1)])
    points = points[((low <= points) & (points <= high)).all(1)]
    points = points[:: len(points) // PROBES + 1]
    return points[blocks.mesh(other).index.closest(points).distances <= CONTACT] if len(points) else points


def _absorb_fittings(blocks: Blocks, architecture: Flags, things: list[BlockSet]) -> list[BlockSet]:
    """In rounds, each thing may join one that is larger. So a door between two cabinets does not join them."""
    while True:
        things.sort(key=lambda thing: (np.linalg.norm(thing.sides), min(thing.blocks)))
        hosts = defaultdict(list)
        boxes = np.reshape([thing.box for thing in things], (-1, 2, 3))
        for smaller, larger in overlapping_pairs(padded(boxes, ADRIFT / 2)).tolist():
            hosts[smaller].append(things[larger])
        kept = []
        for row, thing in enumerate(things):
            willing = [host for host in hosts[row] if _belongs_to(blocks, architecture, thing, host)]
            if willing:
                max(willing, key=lambda host: _share_within(thing, host, ADRIFT)).take(thing)
            else:
                kept.append(thing)
        if len(kept) == len(things):
            return kept
        things = kept


def _belongs_to(blocks: Blocks, architecture: Flags, thing: BlockSet, host: BlockSet) -> bool:
    members = np.zeros(blocks.count, bool)
    members[host.blocks] = True
    touches = thing.touches_of(members)
    is_thin = thing.sides.min() < THIN
    is_within = _share_within(thing, host, CONTACT) > WITHIN
    if "side" in touches:
        return bool(is_thin or is_within or thing.sides.max() < SMALL)
    one_group = not set(blocks.groups[thing.blocks]).isdisjoint(blocks.groups[host.blocks])
    if "over" in touches:  # it carries the host, as a leg does
        return bool(one_group or np.sort(thing.sides)[1] < THIN)
    if "under" in touches:
        covers = (thing.sides[:2] > COVERS * host.sides[:2]).any()
        is_thing = thing.sides[2] >= LEAST_THING and host.sides.max() >= LEAST_FURNITURE
        return bool((covers or not is_thing) if one_group else (covers and is_thin))
    members[:] = True
    members[thing.blocks] = False
    if thing.box[0, 2] >= host.box[1, 2] and thing.sides[2] >= LEAST_THING:  # a thing that floats a little
        return False
    if not thing.touches_of(members):
        return True
    only_on_floor = not thing.touches_of(members & ~architecture) and thing.touches_of(architecture) == {"under"}
    return bool(only_on_floor and is_thin and thing.sides.max() > SMALL)


def _share_within(thing: BlockSet, host: BlockSet, margin: float) -> float:
    """The share of the thing's box that is in the host's, when both have a `margin`."""
    inner, outer = padded(np.array([thing.box, host.box]), margin)
    common = np.minimum(inner[1], outer[1]) - np.maximum(inner[0], outer[0])
    return float(np.prod(common.clip(0) / (inner[1] - inner[0])))
