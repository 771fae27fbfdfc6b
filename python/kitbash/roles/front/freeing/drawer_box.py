"""A box for a drawer that has none: a library's drawer, less its front, resized to the compartment."""

from __future__ import annotations

import numpy as np

from kitbash.cutting.clip import split
from kitbash.cutting.workpiece import KERF, Workpiece
from kitbash.features.cavities import HIGH_Y, HIGH_Z, is_open_only, wall_distances
from kitbash.features.elevation import Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, cross, translation, unit
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.tailor.finish import Finish, outward
from kitbash.tailor.resize import resized

PLAY = 0.6  # cells between a box and its compartment
RIM = 0.85  # of the compartment's height: where the walls of the box end


def drawer_box(work: Workpiece, view: Elevation, room: Floats, finish: Finish | None) -> list[Mesh]:
    """The box for the compartment `room` (2, 3), which is in the cells of `view`. Empty if the library has none."""
    play = min(PLAY, 0.1 * np.ptp(room, axis=0).min())
    low, high = room[0] + play, room[1] + [-play, -play, 2 * KERF]
    high[1] = low[1] + RIM * (high[1] - low[1])
    sides = (high - low) * view.pitch
    for drawer in work.drawers(sides, work.warnings):
        if (box := _without_front(drawer)) is None:
            continue
        detail = float(np.median(sides / np.ptp(box.surface.bounds, axis=0)))
        box = resized(box, sides, np.eye(3), min(detail, sides[1] / np.ptp(box.surface.bounds[:, 1])))
        shift = view.origin + view.pitch * (low + high) / 2 - box.surface.bounds.mean(0)
        placed = box.transformed(affine(view.frame.T) @ translation(shift))
        return [
            finish.on(placed.surface, view.frame) if finish else Mesh(placed.surface.vertices, placed.surface.faces)
        ]
    return []


def _without_front(source: KinematicPart) -> Part | None:
    """The drawer's box, with y up and z outward; None unless it has a floor, three walls and an open top."""
    assert source.exemplar is not None
    out = outward(source.part, source.exemplar.centroid)
    right = unit(cross((0, 0, 1), out))
    surface = source.part.surface.transformed(affine(np.array([right, cross(out, right), out])))
    start = surface.bounds.mean(0) - [0, 0.1 * np.ptp(surface.bounds[:, 1]), 0]
    distances = wall_distances(surface, np.eye(3), start)
    if not is_open_only(distances, HIGH_Y):
        return None
    behind = np.array([[0, 0, 1, -(start[2] + 0.98 * distances[HIGH_Z])]])
    return Part("box", tuple(split([surface], behind)[0]))
