"""Convex sets by Qhull, to judge cpp/convex."""

import numpy as np
from scipy.spatial import ConvexHull


def depth_inside(vertices, points):
    """How far each of `points` is inside the hull of `vertices`; negative outside."""
    planes = ConvexHull(vertices).equations
    return -(points @ planes[:, :3].T + planes[:, 3]).max(1)


def covered(hulls, points, margin=0.0):
    """Which of `points` are in, or within about `margin` of, the hull of one of the vertex arrays `hulls`."""
    return np.max([depth_inside(vertices, points) for vertices in hulls], axis=0) >= -margin


def penetration(first, second):
    """How deep two hulls overlap, from their Minkowski difference; negative if they are apart."""
    return depth_inside((first[:, None] - second).reshape(-1, 3), np.zeros((1, 3)))[0]
