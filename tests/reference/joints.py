"""Contacts, sweeps and sums of trees, one point and one pose at a time."""

import numpy as np
from scipy.spatial.transform import Rotation

from reference import queries

PROBE = np.array([0.48, 0.6, 0.64])


def distances(vertices, faces, points):
    return np.linalg.norm(queries.closest(vertices, faces, points)[0] - points, axis=1)


def near_points(vertices, faces, face_elements, points, point_elements, margins):
    """For each (point, other element) that is near or buried: the distance, and whether it is buried."""
    found = {}
    for element, margin in enumerate(margins):
        own = faces[face_elements == element]
        corners = vertices[own]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        buried = np.ones(len(points), bool)
        for direction in (PROBE, -PROBE):
            hits = queries.raycast(vertices, own, points, np.tile(direction, (len(points), 1)))[1]
            buried &= (hits >= 0) & (normals[hits] @ direction > 0)
        gaps = distances(vertices, own, points)
        is_near = buried | (gaps <= np.minimum(margin, margins[point_elements]))
        for row in np.flatnonzero(is_near & (point_elements != element)):
            found[row, element] = gaps[row], buried[row]
    return found


def sweep(vertices, faces, points, skins, near, origin, axis, slides, values):
    """For each value: the share crossed, the least distance, the mean nearness and its mean change."""

    def posed(start, value):
        return start + value * axis if slides else Rotation.from_rotvec(value * axis).apply(start - origin) + origin

    def nearness(gaps):
        return 1 / (1 + (gaps / near) ** 2)

    at_zero = nearness(distances(vertices, faces, points))
    crossed = np.zeros((2, len(points)), bool)
    rows = []
    for before, after in zip([0, *values], values, strict=False):
        for side, start in enumerate((points + skins, points - skins)):
            crossed[side] |= queries.crosses(vertices, faces, posed(start, before), posed(start, after))
        gaps = distances(vertices, faces, posed(points, after))
        rows.append([crossed.all(0).mean(), gaps.min(), nearness(gaps).mean(), np.abs(nearness(gaps) - at_zero).mean()])
    return np.array(rows)


def sum_trees(asked, thresholds, leaves, case):
    total = 0.0
    for tree in range(len(asked)):
        node = 0
        while node < asked.shape[1]:
            node = 2 * node + 1 + (case[asked[tree, node]] > thresholds[tree, node])
        total += leaves[tree, node - asked.shape[1]]
    return total
