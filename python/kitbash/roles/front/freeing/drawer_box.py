"""A box for a drawer that has none: a library's drawer, less its front, resized to the compartment."""

from __future__ import annotations

import numpy as np

from kitbash.cutting.clip import split
from kitbash.cutting.workpiece import KERF, Workpiece
from kitbash.features.cavities import HIGH_Y, HIGH_Z, is_open_only, wall_distances
from kitbash.features.elevation import Elevation
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import UP
from kitbash.geometry.transforms import affine, cross, translation, unit
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, Part
from kitbash.tailor.finish import Finish, outward
from kitbash.tailor.resize import resized

PLAY = 0.6  # cells between a box and its compartment
WALL_HEIGHT = 0.85  # of the compartment's height: where the walls of the box end


def borrow_box(work: Workpiece, view: Elevation, room: Floats, finish: Finish | None) -> list[Mesh]:
    """The box for the compartment `room` (2, 3), which is in the cells of `view`. Empty if the library has none."""
    play = min(PLAY, 0.1 * np.ptp(room, axis=0).min())
    low = room[0] + play
    high = room[1] + [-play, -play, 2 * KERF]  # it reaches into the front
    high[1] = low[1] + WALL_HEIGHT * (high[1] - low[1])
    sides = (high - low) * view.pitch
    for drawer in work.drawers(sides, work.warnings):
        box = _remove_front(drawer)
        if box is None:
            continue
        scales = sides / np.ptp(box.surface.bounds, axis=0)
        board_scale = min(float(np.median(scales)), scales[1])
        box = resized(box, sides, np.eye(3), board_scale)
        shift = view.origin + view.pitch * (low + high) / 2 - box.surface.bounds.mean(0)
        surface = box.transformed(affine(view.frame.T) @ translation(shift)).surface
        return [finish.on(surface, view.frame) if finish else Mesh(surface.vertices, surface.faces)]
    return []


def _remove_front(drawer: KinematicPart) -> Part | None:
    """The drawer's box, with y up and z outward; None unless it has a floor, three walls and an open top."""
    assert drawer.exemplar is not None
    forward = outward(drawer.part, drawer.exemplar.centroid)
    right = unit(cross(UP, forward))
    surface = drawer.part.surface.transformed(affine(np.array([right, cross(forward, right), forward])))
    probe = surface.bounds.mean(0) - [0, 0.1 * np.ptp(surface.bounds[:, 1]), 0]  # the front is taller than the box
    distances = wall_distances(surface, np.eye(3), probe)
    if not is_open_only(distances, HIGH_Y):
        return None
    just_behind_front = probe[2] + 0.98 * distances[HIGH_Z]
    box, _ = split([surface], np.array([[0, 0, 1, -just_behind_front]]))
    return Part("box", tuple(box))
