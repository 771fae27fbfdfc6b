"""The paper's descriptor of a part: the sides of its box, and its joint's anchor and axis in that box."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UPRIGHT_ROTATIONS, frame_about, nearest_cube_rotation
from kitbash.geometry.transforms import rotation
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part

THINNEST = 0.01  # of the longest side: a sheet with no thickness has no log size
ANCHOR_FLOOR = 0.1  # of the longest side: the least that an anchor is divided by, or a thin box would blow it up
SPINS = 31  # angles that are tried for the smallest box about a joint's axis
ROUNDS = 3  # of those, each about the last best
OUTLINE = 1000  # vertices that choose the angle
AS_SMALL = 1.03  # a level box this near to the smallest is kept, so that a round part is not turned at random


class Descriptor(NamedTuple):
    """A box with one axis along the joint's. Its z is the axis nearest to up, and its x the longer of the other two."""

    size: Floats  # metres
    anchor: Floats  # the point of the turning axis nearest to the centre, in sides; zero if nothing turns
    axis: Floats  # of the joint's first freedom, in the box's frame; zero if it is fixed
    frame: Floats  # (3, 3): the box's axes as rows, in the source's frame
    centre: Floats  # of the box, in the source's frame

    @property
    def pivot(self) -> Floats:
        """The anchor in metres."""
        return self.anchor * np.maximum(self.size, ANCHOR_FLOOR * self.size.max())


def describe(part: Part, closed: Floats) -> Descriptor:
    """The descriptor of `part` with its joint at the values `closed`."""
    freedoms = part.joint.freedoms
    surface = part.surface.transformed(part.joint.motion(closed)) if closed.any() else part.surface
    frame = nearest_cube_rotation(_frame_about(freedoms[0].axis, surface), np.eye(3)) if freedoms else surface.frame
    box = surface.bounds_in(frame)
    size = np.maximum(box[1] - box[0], THINNEST * (box[1] - box[0]).max())
    centre = box.mean(0) @ frame
    offset = np.zeros(3)
    for index, freedom in enumerate(freedoms):
        if not freedom.slides:
            line = freedom.transformed(part.joint.motion(np.where(np.arange(len(closed)) < index, closed, 0)))
            offset = line.origin - centre - line.axis * (line.axis @ (line.origin - centre))
            break
    anchor = frame @ offset / np.maximum(size, ANCHOR_FLOOR * size.max())
    turn = min(UPRIGHT_ROTATIONS, key=lambda turn: (-(np.abs(turn) @ size)[0].round(6), (turn @ anchor)[0].round(6)))
    axis = turn @ frame @ freedoms[0].axis if freedoms else np.zeros(3)
    return Descriptor(np.abs(turn) @ size, turn @ anchor, axis, turn @ frame, centre)


def _frame_about(axis: Floats, surface: Mesh) -> Floats:
    """The frame about `axis` in which `surface` has the smallest cross-section."""
    level = frame_about(axis)
    many = len(surface.vertices) > OUTLINE
    outline = (surface.sample(OUTLINE, np.random.default_rng(0))[0] if many else surface.vertices) @ level[:2].T

    def areas(angles: Floats) -> Floats:
        rows = rotation([0, 0, 1], angles)[:, :2, :2].reshape(-1, 2)
        return np.ptp(rows @ outline.T, axis=1).reshape(-1, 2).prod(1)

    angle = 0.0
    reach = np.pi / 4
    for _ in range(ROUNDS):
        angles = angle + np.linspace(-reach, reach, SPINS)
        angle = angles[areas(angles).argmin()]
        reach = angles[1] - angles[0]
    as_is, smallest = areas(np.array([0, angle]))
    return level if as_is <= AS_SMALL * smallest else rotation([0, 0, 1], angle) @ level
