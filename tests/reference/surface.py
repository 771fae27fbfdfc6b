"""Moments and height maps of triangle soups, the slow and plain way."""

import numpy as np


def moments(triangles):
    """Area vectors, the centroid and the covariance, by the rule of the three midpoints: exact for quadratics."""
    vectors = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2
    midpoints = ((triangles + np.roll(triangles, 1, axis=1)) / 2).reshape(-1, 3)
    weights = np.repeat(np.linalg.norm(vectors, axis=1), 3)
    return vectors, np.average(midpoints, 0, weights), np.cov(midpoints.T, aweights=weights, bias=True)


def heights(triangles, cells, steps=240):
    """The greatest and the least height in each cell, from a fine lattice on each triangle, which is given in cells."""
    a, b = (index.ravel() / steps for index in np.indices((steps + 1, steps + 1)))
    weights = np.column_stack([a, b, 1 - a - b])[a + b <= 1]
    points = (weights @ triangles).reshape(-1, 3)
    points = points[((points[:, :2] >= 0) & (points[:, :2] < cells)).all(1)]
    front, back = np.full((cells, cells), -np.inf), np.full((cells, cells), np.inf)
    np.maximum.at(front, tuple(points[:, :2].astype(int).T), points[:, 2])
    np.minimum.at(back, tuple(points[:, :2].astype(int).T), points[:, 2])
    return front, back


def standoff(body, part, corners, gain):
    """The greatest of body - gain * part over every pair of cells that overlap."""
    overlap = []
    for axis in range(2):
        edges = np.linspace(*corners[:, axis], len(part) + 1)
        low, high, own = np.minimum(edges[:-1], edges[1:]), np.maximum(edges[:-1], edges[1:]), np.arange(len(body))
        overlap.append((own[:, None] < high) & (own[:, None] + 1 > low))
    pairs = overlap[0][:, None, :, None] & overlap[1][None, :, None, :]
    return (body[:, :, None, None] - gain * part)[pairs].max(initial=-np.inf)


def dilated(grid, radii):
    """The greatest value in the window about each cell."""
    padded = np.pad(grid, [(radius, radius) for radius in radii], constant_values=-np.inf)
    return np.lib.stride_tricks.sliding_window_view(padded, [2 * radius + 1 for radius in radii]).max((2, 3))


def flooded(mask, seed):
    """The cells of `mask` that are reached from `seed`, a step along a row or a column at a time."""
    region = np.zeros(mask.shape)
    region[seed] = mask[seed]
    for _ in range(mask.size):
        region = mask * np.maximum(dilated(region, (0, 1)), dilated(region, (1, 0)))
    return region > 0


def protrusions(heights, rise, least, most_peaks):
    """A row for each peak that is no other's foot: its bounds, its area, its rise and its height."""
    unvisited = rise.copy()
    rows = []
    for _ in range(most_peaks):
        peak = np.unravel_index(unvisited.argmax(), rise.shape)
        height = unvisited[peak]
        if height < least:
            break
        region = flooded((heights > heights[peak] - height / 2) & (rise > height / 2), peak)
        cells = np.argwhere(region)
        if (unvisited[region] > 0).all():
            rows.append([*cells.min(0), *cells.max(0) + 1, len(cells), height, heights[peak]])
        unvisited[dilated(region.astype(float), (1, 1)) > 0] = 0
    return np.reshape(rows, (-1, 7))


def distinct_outlines(outlines, same, most):
    """The indices of the first rectangles (n, 2, 2) that overlap no earlier one of them by `same`."""
    areas = np.ptp(outlines, axis=1).prod(1)
    sides = np.minimum(outlines[:, None, 1], outlines[:, 1]) - np.maximum(outlines[:, None, 0], outlines[:, 0])
    shared = sides.clip(0).prod(2)
    overlaps = shared / (areas[:, None] + areas - shared)
    kept = []
    for index in range(len(outlines)):
        if (overlaps[index, kept] < same).all():
            kept.append(index)
    return kept[:most]
