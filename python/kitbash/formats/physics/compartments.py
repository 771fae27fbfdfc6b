"""Mark the free boxes of an object: the inside of each drawer, and the space on each shelf."""

from __future__ import annotations

import numpy as np

from kitbash.features.cavities import boxes_meet, enclosed_points, free_boxes
from kitbash.formats.physics.chains import LIMB, chain_lengths
from kitbash.formats.physics.marks import Mark
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import nearest_cube_rotation
from kitbash.geometry.transforms import affine, apply
from kitbash.model.asset import Asset
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh

SMALLEST = 0.04  # metres: a box with a shorter side holds little, and takes no hand
SLIVER = 0.04  # of the part's longest side: the same, for objects that are not at their real size
SHALLOW = 0.25  # of its opening's shorter side: a hollow with less depth is a recess, unless it is a drawer


def find_compartments(asset: Asset, closed: Floats) -> list[Mark]:
    """Boxes that nothing enters in the pose `closed`, each with a floor, walls and a way in."""
    motions = dict(zip(asset.parts, asset.kinematics.motions(closed), strict=True))
    names = [name for name, part in asset.parts.items() if part.parent is None or not part.is_fixture]
    if any(part.is_object for part in asset.parts.values()) and not asset.parts[asset.root].is_object:
        names.remove(asset.root)  # a room is no compartment
    surfaces = {name: asset.part(name).part.surface for name in names}
    bounds = np.array([_move_box(surfaces[name].bounds, motions[name]) for name in names])
    chains = chain_lengths(asset)
    marks: list[Mark] = []
    drawers: set[str] = set()
    for name, part_bounds in reversed(list(zip(names, bounds, strict=True))):  # children first
        joint = asset.parts[name].joint
        is_wheel_or_limb = joint.freedoms and (any(map(spins, joint.freedoms)) or chains[name] >= LIMB)
        if is_wheel_or_limb or np.ptp(part_bounds, axis=0).min() < SMALLEST:
            continue
        surface = surfaces[name]
        slides = joint.type == "prismatic"
        closing = motions[name][:3, :3]
        frame = nearest_cube_rotation(surface.frame @ closing.T, np.eye(3)) @ closing  # upright once it is closed
        to_frame = affine(frame) @ np.linalg.inv(motions[name])
        neighbours = [names[index] for index in np.flatnonzero(boxes_meet(bounds, part_bounds))]
        poses = {other: to_frame @ motions[other] for other in neighbours}

        drawer_boxes = [
            _move_box(surfaces[other].box, poses[other] @ affine(surfaces[other].frame.T))
            for other in neighbours
            if other in drawers and not slides
        ]
        points, rooms = enclosed_points(surface, frame, drawer_boxes, shallow=0 if slides else SHALLOW)
        if not len(points):
            continue
        triangles = [_triangle_boxes(surfaces[other], poses[other]) for other in neighbours]
        obstacles = np.concatenate([*triangles, np.reshape(drawer_boxes, (-1, 2, 3))])
        least_side = max(SMALLEST, SLIVER * np.ptp(surface.box, axis=0).max())
        boxes = list(free_boxes(surface, frame, points, rooms, obstacles, least_side))
        boxes.sort(key=lambda box: list(box[0, ::-1].round(3)))  # from the bottom up
        marks[:0] = [Mark("compartment", name, affine(frame.T, box.mean(0) @ frame), box[1] - box[0]) for box in boxes]
        if boxes and slides:
            drawers.add(name)
    return marks


def _triangle_boxes(surface: Mesh, matrix: Floats) -> Floats:
    corners = apply(matrix, surface.vertices)[surface.faces.T]
    return np.stack([corners.min(0), corners.max(0)], axis=1)


def _move_box(box: Floats, matrix: Floats) -> Floats:
    centre = apply(matrix, box.mean(0))
    half = np.abs(matrix[:3, :3]) @ (box[1] - box[0]) / 2
    return np.array([centre - half, centre + half])
