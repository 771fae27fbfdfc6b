"""Sim(3) from its definition: the matrix exponential of a twist's generator."""

import numpy as np
from scipy.linalg import expm
from scipy.spatial.transform import Rotation


def _linear_generator(twist):
    x, y, z, growth = *twist[:3], twist[6]
    return np.array([[growth, -z, y], [z, growth, -x], [-y, x, growth]])


def sim3_exp(twist):
    generator = np.zeros((4, 4))
    generator[:3, :3], generator[:3, 3] = _linear_generator(twist), twist[3:6]
    return expm(generator)


def sim3_log(transform):
    scale = np.cbrt(np.linalg.det(transform[:3, :3]))
    twist = np.r_[Rotation.from_matrix(transform[:3, :3] / scale).as_rotvec(), 0, 0, 0, np.log(scale)]
    generator = np.zeros((6, 6))
    generator[:3] = np.c_[_linear_generator(twist), np.eye(3)]
    twist[3:6] = np.linalg.solve(expm(generator)[:3, 3:], transform[:3, 3])  # the shift is linear in the twist's
    return twist


def sim3_mean(transforms, reference, weights=None):
    twists = [sim3_log(np.linalg.solve(reference, transform)) for transform in transforms]
    return reference @ sim3_exp(np.average(twists, axis=0, weights=weights))
