"""What a library knows of a part without loading it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from kitbash.attachment.panel import Panel, find_panel
from kitbash.formats.load import load
from kitbash.geometry.arrays import Floats
from kitbash.library.descriptor import Descriptor, describe
from kitbash.model.asset import Asset
from kitbash.model.closed import closed_values
from kitbash.model.part import KinematicPart

ROOT = "root"  # the joint type of a part that has no parent
JOINT_TYPES = ("revolute", "prismatic", "cylindrical", "cartesian", "compound", "fixed", ROOT)
LEVEL = 0.7  # an opening whose normal has more than this upward or downward does not face sideways
EDGES = {(-1, 0): "left", (1, 0): "right", (0, -1): "bottom", (0, 1): "top"}
ASSETS_KEPT = 32  # loaded assets; one assembly draws on fewer


class Opening(NamedTuple):
    """The opening that a part closes in its source, seen from outside. Lengths are the part's own, in metres."""

    kind: str  # door, drawer, or slider for a sliding door
    side: str  # sideways, up or down
    width: float
    height: float
    depth: float  # behind the front
    hinge: str  # left, right, top or bottom: a door's hinge, or where a slider goes; empty for a drawer

    @staticmethod
    def of(panel: Panel) -> Opening:
        kind = "drawer" if panel.pulls_out else "slider" if panel.part.joint.freedoms[0].slides else "door"
        rise = panel.frame[2, 2]
        side = "up" if rise > LEVEL else "down" if rise < -LEVEL else "sideways"
        width, height, depth = panel.size.tolist()
        return Opening(kind, side, width, height, depth, EDGES.get((int(panel.hinge[0]), int(panel.hinge[1])), ""))


@dataclass(frozen=True, eq=False)
class Entry:
    """A part, with whatever is fixed to it. `size`, `anchor` and `axis` are in the frame of its box when closed."""

    file: str
    part: str
    parent: str | None
    label: str
    category: str
    joint: str  # one of JOINT_TYPES
    triangles: int
    opening: Opening | None
    size: Floats
    anchor: Floats
    axis: Floats
    frame: Floats = field(repr=False)  # the box's axes as rows, in the source's frame
    centre: Floats = field(repr=False)
    stamp: str = field(default="", repr=False)  # changes when the asset's files do

    def load(self) -> KinematicPart:
        return _asset(self.file, self.stamp).part(self.part)


class Row(NamedTuple):
    """An entry as the cache holds it: plain values."""

    part: str
    parent: str | None
    label: str
    joint: str
    triangles: int
    opening: list[Any] | None
    numbers: list[float]  # the descriptor's arrays, run together

    def entry(self, file: str, category: str, stamp: str) -> Entry:
        size, anchor, axis, x, y, z, centre = np.reshape(self.numbers, (-1, 3))
        opening = Opening(*self.opening) if self.opening else None
        facts = (file, self.part, self.parent, self.label, category, self.joint, self.triangles, opening)
        return Entry(*facts, *Descriptor(size, anchor, axis, np.array([x, y, z]), centre), stamp)


def measure(source: KinematicPart) -> Row:
    part, parent = source.part, source.exemplar
    closed: Floats = np.zeros(len(part.joint.freedoms))
    panel = None
    if parent is not None and part.joint.freedoms and part.surface.areas.any() and parent.areas.any():
        closed = closed_values(part, parent)
        panel = find_panel(part, closed, parent)
    numbers = np.concatenate([array.ravel() for array in describe(part, closed)])
    joint = ROOT if parent is None else part.joint.type
    opening = list(Opening.of(panel)) if panel else None
    short = [float(f"{number:.7g}") if abs(number) > 1e-12 else 0.0 for number in numbers]
    return Row(part.name, part.parent, part.label, joint, len(part.surface.faces), opening, short)


@lru_cache(ASSETS_KEPT)
def _asset(file: str, stamp: str) -> Asset:
    return load(file)
