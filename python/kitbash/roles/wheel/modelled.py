"""The wheels that a static mesh has: round pieces with a level axis, on which it stands. Lengths are in cells."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from kitbash.cutting.clip import box_planes, split
from kitbash.cutting.entry import BODY, FrontEntry
from kitbash.cutting.listing import entry_at
from kitbash.cutting.workpiece import KERF, Workpiece
from kitbash.errors import KitbashError
from kitbash.features.discs import CORNERS, OVAL, disc_of
from kitbash.features.elevation import CELLS, Elevation
from kitbash.features.static import StaticMesh
from kitbash.features.views import WALLS
from kitbash.geometry.arrays import Flags
from kitbash.geometry.transforms import apply
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.placement.occupant import Occupant

LABEL = "wheel"
SMALLEST = 0.08 * CELLS  # diameter; below it are castors and feet
WIDEST = 0.95  # of its diameter: what is wider is a roller or a ball
OFF_FLOOR = 0.05  # of its diameter: how far a wheel may be above the lowest point of the mesh
LARGEST = 0.9  # of the tallest piece's height: a wheel carries something
ODDS = 3.0  # that two or more such pieces are wheels
PRISM_SIDES = 32  # of the room that is cleared round a wheel


def find_wheels(static: StaticMesh) -> list[Occupant]:
    """One round thing by itself is not a wheel."""
    wheels = []
    for view in map(static.view, WALLS):
        for piece in _wheel_pieces(view):
            low, high = view.boxes[piece]
            entry = entry_at(view, np.concatenate([low[:2], high[:2]]), high[2], "spin")
            wheels.append(Occupant(entry, LABEL, ODDS, view.box_between(low, high), group=LABEL))
    return wheels if len(wheels) > 1 else []


def wheel_faces(static: StaticMesh, entry: FrontEntry) -> Flags:
    """The faces of the pieces that turn with a listed wheel: its tyre, rim and hub."""
    view = static.view_facing(entry.rectangle.facing)
    pieces = static.pieces
    centre = view.cells(entry.rectangle.centre)
    diameter = max(entry.rectangle.size) / view.pitch
    offsets = view.boxes[..., 2] - centre[2]
    is_near = (np.abs(offsets).max(1) < diameter) & (np.abs(offsets.mean(1)) < diameter / 2)

    from_axle = np.linalg.norm(view.cells(pieces.surface.vertices)[:, :2] - centre[:2], axis=1)
    radii = np.zeros(pieces.count)
    np.maximum.at(radii, pieces.labels, from_axle[pieces.surface.faces].max(1, keepdims=True))
    members = is_near & pieces.is_whole & (radii < CORNERS * diameter / 2)
    if not members.any():
        raise KitbashError("no piece of the mesh lies within this wheel. Correct its `centre` and `size`.")
    return pieces.faces(members)


def cut_wheel(work: Workpiece, name: str, entry: FrontEntry) -> Part:
    """Artists sink wheels into the body, where it does not show. That much of the body is cut away."""
    meshes = work.whole[name]
    if not meshes:
        raise KitbashError("another front has taken this wheel. Delete one of the two.")
    view = work.static.view_facing(entry.rectangle.facing)
    points = view.cells(Mesh.merged(meshes).vertices)
    low = points.min(0)
    high = points.max(0)
    axle = view.cells(entry.rectangle.centre)[:2]
    radius = np.linalg.norm(points[:, :2] - axle, axis=1).max() + KERF

    angles = 2 * np.pi * np.arange(PRISM_SIDES) / PRISM_SIDES
    normals = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(PRISM_SIDES)])
    rim = np.column_stack([normals, -normals[:, :2] @ axle - radius])
    ends = box_planes(low - KERF, high + KERF)[2::3]
    _, work.body = split(work.body, view.planes(np.vstack([ends, rim])))

    hub = apply(view.to_world, [*axle, (low[2] + high[2]) / 2])
    freedom = Freedom(False, hub, view.frame[2], (-np.pi, np.pi), continuous=True)
    return Part(name, tuple(meshes), BODY, Joint((freedom,)), LABEL)


def _wheel_pieces(view: Elevation) -> Iterator[int]:
    """The pieces that are wheels on the near half of `view`. Of several on one axle there, the largest."""
    pieces = view.pieces
    widths, heights, depths = np.ptp(view.boxes, axis=1).T
    middles = view.boxes.mean(1)
    bottoms = view.boxes[:, 0, 1]
    likely = pieces.is_whole & (heights > SMALLEST) & (heights < LARGEST * heights.max())
    likely &= (np.abs(widths - heights) < OVAL * heights) & (depths < WIDEST * heights)
    likely &= bottoms - bottoms.min() < OFF_FLOOR * heights
    likely &= middles[:, 2] > (view.depth + 1) / 2 - 1e-3 * view.frame[2].sum()  # a wheel in the middle is taken once

    larger: list[int] = []
    for piece in sorted(np.flatnonzero(likely).tolist(), key=lambda piece: -heights[piece]):
        gaps = np.linalg.norm(middles[larger, :2] - middles[piece, :2], axis=1)
        vertices = pieces.mesh(np.arange(pieces.count) == piece).vertices
        if (gaps > heights[larger] / 2).all() and disc_of(vertices, view.frame):
            larger.append(piece)
            yield piece
