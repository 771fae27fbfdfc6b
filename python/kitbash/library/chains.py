"""A part as a link of a chain: what hung from it in its source shows where its far bearings are."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.library.entry import ROOT, Entry
from kitbash.placement.descriptor import Descriptor

# Distances are as in `Query`: 1 is about that of a side that is wrong by a factor of three.
NO_BEARING = 2.0  # for each part that should hang from a link, and for which the link has no bearing
IDLE_BEARING = 0.3  # for each of its bearings that would stay empty
WRONG_AXIS = 3.0  # for a far bearing that is square to the wanted one
WRONG_SPAN = 4.0  # for one that is out of place by the link's whole diagonal
FARTHER_LINKS = 0.3  # the share with which the next link's own bearings count: that link can still be exchanged


@dataclass(frozen=True, eq=False)
class ChainLink:
    """A library's part, with the moving parts that hung from it."""

    entry: Entry
    children: tuple[ChainLink, ...] = ()

    @cached_property
    def bearings(self) -> Floats:
        """A row (n, 4) for each child, which no placement of this link changes.

        It holds the cosine between their axes, the span across and along this link's axis in diagonals of the link, and
        the log of the child's size in the same.
        """
        point, axis = _joint_line(self.entry)
        diagonal = np.linalg.norm(self.entry.size)
        rows = np.zeros((len(self.children), 4))
        for row, child in zip(rows, self.children, strict=True):
            child_point, child_axis = _joint_line(child.entry)
            span = (child_point - point) / diagonal
            along = span @ axis
            across = np.linalg.norm(span - along * axis)
            row[:] = abs(child_axis @ axis), across, abs(along), np.log(np.linalg.norm(child.entry.size) / diagonal)
        return rows


def link_parts(entries: Iterable[Entry]) -> dict[str, ChainLink]:
    """The links of one asset, by name. `entries` come after their parents."""
    entries = list(entries)
    carriers: dict[str | None, str | None] = {None: None}  # for each part, the topmost one that it is fixed to
    for entry in entries:
        carriers[entry.part] = carriers[entry.parent] if entry.joint == "fixed" else entry.part
    children: dict[str | None, list[ChainLink]] = defaultdict(list)
    links = {}
    for entry in reversed(entries):
        links[entry.part] = ChainLink(entry, tuple(reversed(children[entry.part])))
        if entry.joint not in ("fixed", ROOT):
            children[carriers[entry.parent]].append(links[entry.part])
    return links


def chain_distance(wanted: ChainLink, offered: ChainLink) -> float:
    """How far the bearings of `offered`, and of the links beyond it, are from those of `wanted`."""
    weights = np.array([WRONG_AXIS, WRONG_SPAN, WRONG_SPAN, 1.0])
    distances = np.square(wanted.bearings[:, None] - offered.bearings) @ weights
    for row, child in enumerate(wanted.children):
        for column, other in enumerate(offered.children):
            if child.entry.joint != other.entry.joint:
                distances[row, column] = np.inf
            elif child.children or other.children:
                distances[row, column] += FARTHER_LINKS * chain_distance(child, other)
    pairs = pair_off(distances, NO_BEARING)
    lacking = len(wanted.children) - len(pairs)
    idle = len(offered.children) - len(pairs)
    total = sum(distances[pair] for pair in pairs) + NO_BEARING * lacking + IDLE_BEARING * idle
    return float(total) / max(len(wanted.children), 1)


def pair_off(costs: Floats, most: float) -> list[tuple[int, int]]:
    """Rows and columns of `costs` (n, m), each used once: the cheapest first, and none that costs more than `most`."""
    costs = costs.copy()
    pairs = []
    while costs.size and costs.min() <= most:
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        pairs.append((int(row), int(column)))
        costs[row] = costs[:, column] = np.inf
    return pairs


def _joint_line(entry: Entry) -> tuple[Floats, Floats]:
    """The point of its joint's axis that is nearest to its centre, and that axis; in the source's frame."""
    box = Descriptor(entry.size, entry.anchor, entry.axis, entry.frame, entry.centre)
    return box.centre + box.pivot @ box.frame, box.axis @ box.frame
