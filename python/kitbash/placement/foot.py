"""The root of an asset has no parent to show how it attaches, but it stood on the floor."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kitbash.features.rounds import Circle
from kitbash.geometry.frames import UP
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.placement.vdf.exemplar import require_area

SOLE = 0.03  # of the part's size: what lies this near to its lowest point is its foot
HAIR = 0.002  # of a foot's radius, left under it: touching is colliding
SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])


def foot_of(part: Part) -> Circle:
    """The round patch of floor that the part stands on."""
    surface = part.surface
    lowest = surface.bounds[0, 2]
    sole = surface.vertices[surface.vertices[:, 2] <= lowest + SOLE * surface.size, :2]
    middle = (sole.min(0) + sole.max(0)) / 2
    radius = max(float(np.ptp(sole, axis=0).mean()) / 2, SOLE * surface.size)
    return Circle(np.append(middle, lowest), UP, radius, depth=0.0, arc=1.0, gap=np.zeros(3))


def stand_on_floor(root: KinematicPart) -> KinematicPart:
    """`root` with a square of floor as its exemplar."""
    require_area(root.part.surface, f"{root.file}: part {root.part.name!r}")
    foot = foot_of(root.part)
    corners = foot.centre + 2 * foot.radius * SQUARE - HAIR * foot.radius * UP
    return replace(root, exemplar=Mesh(corners, np.array([[0, 1, 2], [0, 2, 3]], np.int32)), on_floor=True)
