"""Small meshes and fields with known answers."""

import numpy as np

from kitbash.placement.vdf.solver import Field
from reference import queries
from reference.lie import sim3_exp


def soup(rng, count, size=0.2):
    """`count` unrelated triangles in the unit cube."""
    corners = rng.uniform(0, 1, (count, 1, 3)) + rng.normal(0, size / 2, (count, 3, 3))
    return corners.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3)


def box(lower, upper):
    corners = np.array([[x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1)])
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    return np.where(corners, upper, lower).astype(float), np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])


def torus(steps):
    """A closed ring of 2 steps^2 triangles about the z axis, of radii 1 and 0.4."""
    i, j = np.mgrid[:steps, :steps].reshape(2, -1)
    u, v = 2 * np.pi * i / steps, 2 * np.pi * j / steps
    radii = 1 + 0.4 * np.cos(v)
    quads = np.stack([(i + a) % steps * steps + (j + b) % steps for a, b in ((0, 0), (1, 0), (1, 1), (0, 1))], axis=1)
    return np.c_[radii * np.cos(u), radii * np.sin(u), 0.4 * np.sin(v)], np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])


def drawer(rng, poses=5, samples=40, margin=0.1):
    """A long sleeve, closed at one end, and the field of a drawer in it. Only the first pose fixes the depth.

    Each sample is nearer to one wall than to the others, by at least `margin`.
    """
    vertices, faces = box((-0.4, -2.0, -0.25), (0.4, 0.4, 0.25))
    faces = np.delete(faces, [2, 8], axis=0)
    points = rng.uniform(-1, 1, (poses * samples, 3))
    points /= np.abs(points).max(axis=1, keepdims=True)
    points *= np.array([0.35, 0.35, 0.2]) - margin * (np.abs(points) < 1)
    labels = np.repeat(np.arange(poses), samples)
    points[:, 1] -= np.r_[0, np.linspace(0.4, 0.8, poses - 1)][labels]
    targets, _ = queries.closest(vertices, faces, points)
    widths = 0.015 + 0.15 * np.linalg.norm(targets - points, axis=1)
    return vertices, faces, Field(points, targets, rng.uniform(0.5, 2, len(points)), widths, labels)


def nudged(rng, placement, count, spread=0.02):
    return np.array([placement @ sim3_exp(twist) for twist in rng.normal(0, spread, (count, 7))])
