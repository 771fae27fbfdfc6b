"""Recover how a part should be turned from its own shape and joint, since its place in the file can't be trusted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import AGREE, dominant_frame, nearest_cube_rotation
from kitbash.geometry.transforms import cross, rotation, unit
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part
from kitbash.placement.socket import Measure
from kitbash.placement.vdf.exemplar import Exemplar

MAX_TILT = np.radians(0.8)  # modelled axes are this true; those of wheels, picked from a round mesh, are within `AGREE`
DELIBERATE = np.radians(25)  # a part that is turned farther from its parent's axes was made so
SHARED = np.radians(0.05)  # axes that agree this well do not do so by accident
BOXY = 0.5  # share of its area that must face along a frame, for a shape to have one


def squaring_rotation(own: Exemplar, siblings: Sequence[Part]) -> tuple[Floats, Measure]:
    """The rotation (3, 3) that sets the closed part square to its parent, and its tilt.

    A door that stands ajar has no tilt, though the rotation shuts it.
    """
    shape, parent, freedom = own.part.surface.transformed(own.shut), own.parent, own.part.joint.freedoms[0]
    others = [sibling.joint.freedoms[0].axis for sibling in siblings]
    slanted = [
        axis for i, axis in enumerate(others) if _is_explained(axis, shape, parent, others[:i] + others[i + 1 :])
    ]
    targets = np.array([*parent.frame, *np.eye(3), *slanted])
    angles = np.arccos(np.minimum(np.abs(targets @ freedom.axis), 1))
    target = targets[(angles < angles.min() + MAX_TILT / 2).argmax()]
    explained = angles.min() > DELIBERATE or _is_explained(freedom.axis, shape, parent, others)
    target = freedom.axis if explained else target * np.sign(target @ freedom.axis)
    best = _rotation_between(freedom.axis, target)
    tilt, limit = angle(best), AGREE
    if not any(map(spins, own.part.joint.freedoms)):
        frame = parent.frame @ _rotation_between(*_nearest_axis(parent.frame, target)).T
        best, limit = _roll(shape, best, frame, target) @ best, MAX_TILT
        by_shape = parent.frame.T @ nearest_cube_rotation(
            dominant_frame(shape.area_vectors, shape.areas, level=False), parent.frame
        )
        clearly = max(BOXY, _square_share(shape, frame @ best) + BOXY / 2)
        if not explained and _square_share(shape, parent.frame @ by_shape) > clearly and angle(by_shape) < DELIBERATE:
            best, tilt = by_shape, angle(by_shape)  # the joint is what is wrong, if anything
        elif freedom.slides and _square_share(shape, parent.frame @ best) > BOXY:
            tilt = max(tilt, angle(best) * (angle(best) > 2 * MAX_TILT))
    return best, Measure("tilt in degrees", np.degrees(tilt), np.degrees(limit), "was tilted")


def angle(matrix: Floats) -> float:
    return float(np.arccos(np.clip((np.trace(matrix) - 1) / 2, -1, 1)))


def _is_explained(axis: Floats, shape: Mesh, parent: Mesh, others: Sequence[Floats]) -> bool:
    """Whether `axis` is one of the parent's or the world's, or a sibling's, or follows a wall or a long edge."""
    if np.abs(np.array([*parent.frame, *np.eye(3)]) @ axis).max() > np.cos(MAX_TILT):
        return True
    if any(abs(other @ axis) > np.cos(SHARED) for other in others):
        return True
    if (
        parent.areas[np.abs(parent.area_vectors @ axis) > np.cos(MAX_TILT) * parent.areas].sum()
        > shape.areas.sum() / 10
    ):
        return True
    edges = (parent.triangles - np.roll(parent.triangles, 1, axis=1)).reshape(-1, 3)
    lengths = np.linalg.norm(edges, axis=1)
    long = lengths > np.ptp(shape.vertices @ axis) / 2
    return bool((np.abs(edges[long] @ axis) > np.cos(2 * SHARED) * lengths[long]).any())


def _nearest_axis(frame: Floats, direction: Floats) -> tuple[Floats, Floats]:
    along = frame @ direction
    row = np.abs(along).argmax()
    return frame[row] * np.sign(along[row]), direction


def _rotation_between(start: Floats, end: Floats) -> Floats:
    across = cross(start, end)
    return rotation(unit(across), np.arctan2(np.linalg.norm(across), start @ end))


def _roll(shape: Mesh, matrix: Floats, frame: Floats, axis: Floats) -> Floats:
    """The rotation about `axis` that squares the walls of `shape`, after `matrix`, to `frame`."""
    first = frame[np.abs(frame @ axis).argmin()]
    flat = unit(shape.area_vectors) @ matrix.T @ (first + 1j * cross(axis, first))
    beside = np.abs(flat) > 0.9
    angles, areas = np.angle(flat[beside] ** 4) / 4, shape.areas[beside]  # the fourth power makes four walls agree
    order = np.argsort(angles)
    angles, total = angles[order], np.concatenate([[0], np.cumsum(areas[order])])
    ends = np.searchsorted(angles, angles + MAX_TILT)
    held = total[ends] - total[:-1]
    if not len(held) or held.max() <= BOXY / 2 * total[-1]:
        return np.eye(3)
    start = held.argmax()
    roll = angles[min(np.searchsorted(total, total[start] + held[start] / 2) - 1, len(angles) - 1)]
    return rotation(axis, -roll) if abs(roll) < DELIBERATE else np.eye(3)


def _square_share(shape: Mesh, frame: Floats) -> float:
    square = np.abs(shape.area_vectors @ frame.T).max(1) > np.cos(AGREE / 2) * shape.areas
    return float(shape.areas[square].sum() / shape.areas.sum())
