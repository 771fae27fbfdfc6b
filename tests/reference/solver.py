"""The local-global solver for one start. `closest` maps points (n, 3) to closest points and their faces' normals."""

import numpy as np

from reference import queries
from reference.lie import sim3_exp

LEAST_DAMPING = 1e-5
SETTLED = 3e-6
TOUCHING = 1e-6


def closest_on(vertices, faces, search=queries.closest):
    """A `closest` for the mesh, from a function like `queries.closest`."""
    a, b, c = vertices[faces].transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)

    def closest(points):
        nearest, rows = search(vertices, faces, points)
        return nearest, normals[rows]

    return closest


def scale_of(placement):
    return np.linalg.norm(placement[:3, 0])


def linearise(field, closest, placement):
    """The residuals (n,), their derivatives (n, 7) by xi in P Exp(xi), and the vectors (P q - c) / s."""
    scale, shift = scale_of(placement), placement[:3, 3]
    rotation = placement[:3, :3] / scale
    placed = field.points @ placement[:3, :3].T + shift
    nearest, flat = closest(placed)
    distances = np.linalg.norm(nearest - placed, axis=1, keepdims=True)
    normals = np.where(distances > TOUCHING, (nearest - placed) / np.maximum(distances, TOUCHING), flat) @ rotation
    nearest = (nearest - shift) @ rotation / scale
    errors = field.targets - nearest
    jacobian = np.c_[np.cross(field.targets, normals), normals, (normals * nearest).sum(axis=1)]
    return (normals * errors).sum(axis=1), jacobian, errors


def score(field, closest, placement):
    """The energy and the mismatch."""
    residuals, _, errors = linearise(field, closest, placement)
    lengths = residuals, np.linalg.norm(errors, axis=1)
    return tuple(np.average(1 - np.exp(-0.5 * (r / field.widths) ** 2), weights=field.weights) for r in lengths)


def _mean_step(systems, free, given):
    """The mean of the poses' steps; freedoms that are not `free` take their values from `given`."""
    steps = np.tile(given, (len(systems), 1))
    for step, (matrix, gradient) in zip(steps, systems, strict=True):
        step[free] = -np.linalg.solve(matrix[np.ix_(free, free)], (gradient + matrix @ given)[free])
    return steps.mean(axis=0)  # Log(P^-1 Q) is the step itself


def iterate(field, closest, placement, factor, scales, free, damping, coupling):
    """One iteration's twist."""
    residuals, jacobian, _ = linearise(field, closest, placement)
    widths = factor * field.widths
    weights = field.weights / widths**2 * np.exp(-np.minimum(0.5 * (residuals / widths) ** 2, 40))
    weighted = jacobian.T * weights
    shared = coupling * weighted @ jacobian + weights @ (damping * residuals**2 + LEAST_DAMPING) * np.eye(7)
    poses = [field.poses == label for label in np.unique(field.poses)]
    systems = [
        (
            (1 - coupling) * len(poses) * weighted[:, pose] @ jacobian[pose] + shared,
            len(poses) * weighted[:, pose] @ residuals[pose],
        )
        for pose in poses
    ]
    step = _mean_step(systems, np.array(free), np.zeros(7))
    wanted = scale_of(placement) * np.exp(step[6])
    if free[6] and not scales[0] <= wanted <= scales[1]:
        growth = np.log(np.clip(wanted, *scales) / scale_of(placement))
        step = _mean_step(systems, np.array([*free[:6], False]), growth * np.eye(7)[6])
    return step


def solve(
    field,
    closest,
    start,
    *,
    iterations=30,
    widen=(4.0, 1.0),
    scales=(0.0, np.inf),
    free=(True,) * 7,
    damping=4.0,
    coupling=0.9,
):
    """The placement, its energy and its mismatch."""
    placement, narrowed = start, widen[0] == widen[1] or iterations == 1
    for factor in np.geomspace(*widen, iterations):
        step = iterate(field, closest, placement, widen[1] if narrowed else factor, scales, free, damping, coupling)
        placement = placement @ sim3_exp(step)
        if np.linalg.norm(step[:3]) + np.linalg.norm(step[3:6]) + abs(step[6]) <= SETTLED:
            if narrowed:
                break
            narrowed = True
    return placement, *score(field, closest, placement)
