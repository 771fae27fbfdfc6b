"""Mass and inertia. A soup has no volume to integrate, but its convex pieces have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.geometry.transforms import cross
from kitbash.model.inertia import Inertia
from kitbash.model.mesh import Mesh
from kitbash.model.part import Part

DENSITY = 500.0  # kg/m^3: pine, or a ribbed plastic moulding
WALL = 0.015  # of the object's diagonal: a piece more than twice this thick weighs as if it were hollow
THICKEST_WALL = 0.006  # metres: the most that WALL comes to. A larger cupboard is not made of thicker boards.
LEAST_MASS = 1e-6  # kg
LEAST_MOMENT = 1e-12  # kg m^2; MuJoCo refuses a thousandth of it
ROUNDING = 0.01  # by which a plate's moments, written to a few digits, may break the triangle inequality
THINNEST = 1e-6  # of a body's greatest second moment: its least, which then survives single precision


def part_inertia(part: Part, pieces: Sequence[Mesh], size: float) -> Inertia:
    """What the source says of `part` and its ballast, with what it leaves unsaid taken from the convex `pieces`."""
    weightless = part.mass == 0 and part.parent is not None and not part.joint.freedoms
    if part.inertia and is_possible(part.inertia):
        inertia = part.inertia.with_mass(part.mass or part.inertia.mass)
    else:
        inertia = estimate_inertia(pieces, size, LEAST_MASS if weightless else part.mass)
        inertia = replace(inertia, centre=part.inertia.centre) if part.inertia else inertia
    ballast = [frame.inertia for frame in part.frames if frame.inertia and frame.after is None]
    return made_possible(sum(ballast, inertia))


def is_possible(inertia: Inertia) -> bool:
    """Whether the principal moments are positive, and the greatest is no more than the sum of the others."""
    least, middle, greatest = inertia.principal()[0]
    return bool(least > 0 and greatest <= (least + middle) * (1 + ROUNDING))


def made_possible(inertia: Inertia) -> Inertia:
    """`inertia` with a little thickness in every direction, as simulators demand of a plate or a point."""
    spread, axes = np.linalg.eigh(np.trace(inertia.tensor) / 2 * np.eye(3) - inertia.tensor)
    if spread[0] >= (least := max(THINNEST * spread[2], LEAST_MOMENT / 2)):
        return inertia
    return Inertia.from_moment(inertia.mass, inertia.centre, axes * np.maximum(spread, least) @ axes.T)


def estimate_inertia(pieces: Sequence[Mesh], size: float, mass: float | None = None) -> Inertia:
    """Of the convex `pieces` of a part of an object whose diagonal is `size`; scaled to `mass` if that is known."""
    origin = pieces[0].vertices[0]
    corners = np.concatenate([piece.triangles for piece in pieces]) - origin
    owners = np.repeat(np.arange(len(pieces)), [len(piece.faces) for piece in pieces])
    apexes = (np.array([piece.vertices[0] for piece in pieces]) - origin)[owners, None]
    normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    volumes = np.abs(((corners[:, 0] - apexes[:, 0]) * normals).sum(1)) / 6
    shells = np.bincount(owners, np.linalg.norm(normals, axis=1) / 2) * min(WALL * size, THICKEST_WALL)
    masses = DENSITY * volumes * np.minimum(1, shells / np.bincount(owners, volumes))[owners]
    total = max(mass if mass and 0 < mass < np.inf else float(masses.sum()), LEAST_MASS)
    masses *= total / masses.sum()

    tetrahedra = np.concatenate([corners, apexes], axis=1)
    centre = masses @ tetrahedra.mean(1) / total
    points = np.concatenate([tetrahedra - centre, (tetrahedra - centre).sum(1, keepdims=True)], axis=1)
    second = (points * masses[:, None, None]).reshape(-1, 3).T @ points.reshape(-1, 3) / 20
    return Inertia(total, origin + centre, (np.trace(second) + LEAST_MOMENT) * np.eye(3) - second)
