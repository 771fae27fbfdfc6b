"""What a library knows of a part without loading it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from kitbash.formats.load import load
from kitbash.geometry.arrays import Floats
from kitbash.model.asset import Asset
from kitbash.model.part import KinematicPart
from kitbash.pipeline.sockets import front_of
from kitbash.placement.descriptor import Descriptor, describe
from kitbash.placement.socket import Front
from kitbash.placement.vdf.exemplar import exemplar_of

ROOT = "root"  # the joint type of a part that has no parent
JOINT_TYPES = ("revolute", "prismatic", "cylindrical", "cartesian", "compound", "fixed", ROOT)
ASSETS_KEPT = 32  # loaded assets; one assembly draws on fewer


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
    opening: Front | None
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
        opening = Front(*self.opening) if self.opening else None
        facts = (file, self.part, self.parent, self.label, category, self.joint, self.triangles, opening)
        return Entry(*facts, *Descriptor(size, anchor, axis, np.array([x, y, z]), centre), stamp)


def measure(source: KinematicPart) -> Row:
    part, parent = source.part, source.exemplar
    closed: Floats = np.zeros(len(part.joint.freedoms))
    front = None
    if parent is not None and part.joint.freedoms and part.surface.areas.any() and parent.areas.any():
        closed, front = exemplar_of(source).closed, front_of(source)
    numbers = np.concatenate([array.ravel() for array in describe(part, closed)])
    joint = ROOT if parent is None else part.joint.type
    opening = list(front) if front else None
    short = [float(f"{number:.7g}") if abs(number) > 1e-12 else 0.0 for number in numbers]
    return Row(part.name, part.parent, part.label, joint, len(part.surface.faces), opening, short)


@lru_cache(ASSETS_KEPT)
def _asset(file: str, stamp: str) -> Asset:
    return load(file)
