"""What is asked of a library, and the paper's distance from it to each part."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kitbash.errors import KitbashError, unknown_name
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.transforms import unit
from kitbash.library.entry import JOINT_TYPES, ROOT, measure
from kitbash.model.part import KinematicPart
from kitbash.placement.descriptor import THINNEST

TIPPED = 0.25  # added to a match that must be turned off its feet: as much as a hinge half a side out of place
TURNS = ("revolute", "cylindrical")  # the joints that have an anchor
AXIAL = (*TURNS, "prismatic")  # and those that have one axis


@dataclass(frozen=True, eq=False)
class Query:
    """A node of a graph. Whatever is left out is free. `anchor` and `axis` are in the frame of the box `size`."""

    joint: str | None = None
    size: ArrayLike | None = None
    anchor: ArrayLike | None = None  # in sides, from the box's centre: -0.5 is one end
    axis: ArrayLike | None = None
    text: str = ""
    metres: bool = False  # whether the size itself counts, and not only its proportions
    upright: bool = True  # prefer parts that match with the box's z up
    roots: bool = False  # whether a part with no parent will do where `joint` is free
    meaning: bool = False  # match `text` by meaning as well as by spelling
    hint: str = ""  # words that only rank: unlike with `text`, a part that has none of them is not left out

    def __post_init__(self) -> None:
        if self.joint not in (None, *JOINT_TYPES):
            raise unknown_name("joint type", str(self.joint), JOINT_TYPES)
        for name in ("size", "anchor", "axis"):
            if (given := getattr(self, name)) is None:
                continue
            values = np.asarray(given, float)
            if values.shape != (3,) or not np.isfinite(values).all():
                raise KitbashError(f"a part's {name} must be three finite numbers, not {given}.")
            if (name != "anchor" and not values.any()) or (name == "size" and values.min() < 0):
                raise KitbashError(f"a part's {name} cannot be {given}: give it a length.")

    @staticmethod
    def like(part: KinematicPart) -> Query:
        """Asks for the joint type and the proportions of `part`."""
        entry = measure(part).entry(part.file, "", "")
        anchor, axis = entry.anchor if entry.joint in TURNS else None, entry.axis if entry.joint in AXIAL else None
        return Query(entry.joint, entry.size, anchor, axis)

    def admits(self, joints: np.ndarray) -> np.ndarray:
        """Which of the joint types `joints` will do."""
        return joints == self.joint if self.joint else (joints != ROOT) | self.roots

    def distances(self, joints: np.ndarray, sizes: Floats, anchors: Floats, axes: Floats) -> tuple[Floats, Ints]:
        """The least distance to each of n parts over the turns of a cube, and which of CUBE_ROTATIONS gives it.

        The turn takes the query's box to the part's. A box's axes have no fixed order or sign, hence the least.
        """
        costs = np.zeros((len(joints), len(CUBE_ROTATIONS))) + self.upright * TIPPED * (CUBE_ROTATIONS[:, 2, 2] < 1)
        if self.size is not None:
            size = np.asarray(self.size, float)
            logs, wanted = np.log(sizes), np.log(np.maximum(size, THINNEST * size.max()))
            if not self.metres:
                logs, wanted = logs - logs.mean(1, keepdims=True), wanted - wanted.mean()
            costs += _squared_distances(logs, np.abs(CUBE_ROTATIONS) @ wanted)
        if self.anchor is not None:  # any point of the axis is as good an anchor as another
            anchor = CUBE_ROTATIONS @ np.asarray(self.anchor, float)
            apart = _squared_distances(anchors, anchor) - (axes @ anchor.T) ** 2
            costs += np.isin(joints, TURNS)[:, None] * apart
        if self.axis is not None:
            costs += np.isin(joints, AXIAL)[:, None] * (1 - np.abs(axes @ (CUBE_ROTATIONS @ unit(self.axis)).T))
        costs = np.maximum(costs, 0).round(5)  # the cache's rounding must not break ties
        return costs.min(1), costs.argmin(1)


def _squared_distances(rows: Floats, columns: Floats) -> Floats:
    return (rows**2).sum(1)[:, None] - 2 * rows @ columns.T + (columns**2).sum(1)
