"""Recover how a part should be turned from its own shape and joint, since its place in the file can't be trusted."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import AGREE, dominant_frame, nearest_turn
from kitbash.geometry.transforms import rotation, unit
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part

TRUE = np.radians(0.8)  # modelled axes are this near to what they were meant to be
MEANT = np.radians(25)  # a part that is turned farther from its parent's axes was made so
WOBBLE = np.radians(3)  # those of wheels and caps are picked from a round mesh, and less exactly
SHARED = np.radians(0.05)  # axes of siblings that agree this well do not do so by accident
BOXY = 0.5  # share of its area that must face along a frame, for a shape to have one
CLEARLY = 0.25  # more of that share, for the shape to overrule the joint
SUPPORT = 0.1  # of the part's area: a wall of the parent this large accounts for an axis


def squaring_turn(part: Part, closed: Floats, parent: Mesh, siblings: Sequence[Part]) -> tuple[Floats, bool]:
    """The rotation (3, 3) that sets the closed `part` square to `parent`, and whether it needs one.

    A door that stands ajar needs none, though the rotation shuts it.
    """
    shape = part.surface.transformed(part.joint.motion(closed))
    freedom, others = part.joint.freedoms[0], [one.joint.freedoms[0].axis for one in siblings]
    meant = _accounted_for(freedom.axis, shape, parent, others)
    slanted = [
        axis for i, axis in enumerate(others) if _accounted_for(axis, shape, parent, others[:i] + others[i + 1 :])
    ]
    targets = np.array([*parent.frame, *np.eye(3), *slanted])
    agreement = targets @ freedom.axis
    nearest = int((np.abs(agreement) > np.cos(np.arccos(min(np.abs(agreement).max(), 1)) + TRUE / 2)).argmax())
    target = targets[nearest] * np.sign(agreement[nearest])
    if meant or target @ freedom.axis < np.cos(MEANT):
        target, meant = freedom.axis, True
    by_joint = _turn_between(freedom.axis, target)
    if any(map(spins, part.joint.freedoms)):
        return by_joint, not meant and angle(by_joint) > WOBBLE

    frame = _turn_between(*_nearest_axis(parent.frame, target)) @ parent.frame.T
    rolled = _roll(shape, by_joint, frame.T, target) @ by_joint
    own = nearest_turn(dominant_frame(shape.area_vectors, shape.areas, level=False), parent.frame)
    by_shape = parent.frame.T @ own
    square = _square_share(shape, parent.frame @ by_shape)
    if not meant and square > max(BOXY, _square_share(shape, frame.T @ rolled) + CLEARLY) and angle(by_shape) < MEANT:
        return by_shape, bool(angle(by_shape) > TRUE)
    askew = freedom.slides and angle(rolled) > 2 * TRUE and _square_share(shape, parent.frame @ rolled) > BOXY
    return rolled, not meant or bool(askew)


def angle(turn: Floats) -> float:
    return float(np.arccos(np.clip((np.trace(turn) - 1) / 2, -1, 1)))


def _accounted_for(axis: Floats, shape: Mesh, parent: Mesh, others: Sequence[Floats]) -> bool:
    """Whether `axis` is one of the parent's or the world's, or a sibling's, or follows a wall or a long edge."""
    if np.abs(np.array([*parent.frame, *np.eye(3)]) @ axis).max() > np.cos(TRUE):
        return True
    if any(abs(other @ axis) > np.cos(SHARED) for other in others):
        return True
    if (
        parent.areas[np.abs(parent.area_vectors @ axis) > np.cos(TRUE) * parent.areas].sum()
        > SUPPORT * shape.areas.sum()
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


def _turn_between(start: Floats, end: Floats) -> Floats:
    across = np.cross(start, end)
    return rotation(unit(across), np.arctan2(np.linalg.norm(across), start @ end))


def _roll(shape: Mesh, turn: Floats, frame: Floats, axis: Floats) -> Floats:
    """The rotation about `axis` that squares the walls of `shape` after `turn` to `frame`; none if it has no walls."""
    first = frame[np.abs(frame @ axis).argmin()]
    flat = unit(shape.area_vectors) @ turn.T @ (first + 1j * np.cross(axis, first))
    beside = np.abs(flat) > 0.9
    angles, areas = np.angle(flat[beside] ** 4) / 4, shape.areas[beside]  # the fourth power makes four walls agree
    order = np.argsort(angles)
    angles, total = angles[order], np.concatenate([[0], np.cumsum(areas[order])])
    ends = np.searchsorted(angles, angles + TRUE)
    held = total[ends] - total[:-1]
    if not len(held) or held.max() <= BOXY / 2 * total[-1]:
        return np.eye(3)
    start = held.argmax()
    roll = angles[min(np.searchsorted(total, total[start] + held[start] / 2) - 1, len(angles) - 1)]
    return rotation(axis, -roll) if abs(roll) < MEANT else np.eye(3)


def _square_share(shape: Mesh, frame: Floats) -> float:
    square = np.abs(shape.area_vectors @ frame.T).max(1) > np.cos(AGREE / 2) * shape.areas
    return float(shape.areas[square].sum() / shape.areas.sum())
