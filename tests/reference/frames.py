"""The dominant frame of a surface, with every vote held against every other."""

import numpy as np

from kitbash.geometry.frames import AGREE, LEVEL_ENOUGH, UP, frame_about, nearest_cube_rotation
from kitbash.geometry.transforms import unit

VOTERS = 400


def dominant_frame(area_vectors, areas, level=True):
    total = np.cumsum(areas)
    if not total[-1] > 0:
        return np.eye(3)
    normals = unit(area_vectors[np.searchsorted(total, (np.arange(VOTERS) + 0.5) / VOTERS * total[-1])])
    upright = _spun(normals, UP)
    agreement = normals @ normals.T
    flock = np.abs(agreement) > np.cos(AGREE)
    leader = flock.sum(1).argmax()
    tilted = _spun(
        normals, unit(np.median(normals[flock[leader]] * np.sign(agreement[leader, flock[leader], None]), 0))
    )
    if level and _explained(normals, upright) >= LEVEL_ENOUGH * _explained(normals, tilted):
        return upright
    return nearest_cube_rotation(tilted, np.eye(3))


def _explained(normals, frame):
    return float((np.abs(normals @ frame.T).max(1) > np.cos(AGREE)).mean())


def _spun(normals, axis):
    """The frame about `axis` whose other two axes face the most of `normals`."""
    frame = frame_about(axis)
    flat = normals @ (frame[0] + 1j * frame[1])
    votes = flat[np.abs(flat) > 0.7] ** 4  # the fourth power makes the four walls of a box agree
    if not len(votes):
        return frame
    apart = np.angle(votes[:, None] / votes)
    leader = np.exp(-0.5 * (apart / (2 * AGREE)) ** 2).sum(1).argmax()
    angle = (np.angle(votes[leader]) + np.median(apart[np.abs(apart[:, leader]) < 4 * AGREE, leader])) / 4
    first = np.cos(angle) * frame[0] + np.sin(angle) * frame[1]
    return np.array([first, np.cross(axis, first), axis])
