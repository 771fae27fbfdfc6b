"""The mass of a rigid body, and how it is spread."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply


@dataclass(frozen=True, eq=False)
class Inertia:
    """Of a rigid body, in the world frame at zero. The mass is positive."""

    mass: float
    centre: Floats
    tensor: Floats  # (3, 3), about `centre`

    @staticmethod
    def from_moment(mass: float, centre: Floats, second: Floats) -> Inertia:
        """From the second moment (3, 3) about `centre`: the integral of r r^T dm."""
        return Inertia(mass, centre, np.trace(second) * np.eye(3) - second)

    def __add__(self, other: Inertia) -> Inertia:
        mass = self.mass + other.mass
        centre = (self.mass * self.centre + other.mass * other.centre) / mass
        return Inertia(mass, centre, self.about(centre) + other.about(centre))

    def with_mass(self, mass: float) -> Inertia:
        return Inertia(mass, self.centre, self.tensor * (mass / self.mass))

    def transformed(self, matrix: Floats) -> Inertia:
        """Of the body under the affine `matrix`, at the same density."""
        linear = matrix[:3, :3]
        volume = abs(float(np.linalg.det(linear)))
        second = np.trace(self.tensor) / 2 * np.eye(3) - self.tensor
        return Inertia.from_moment(self.mass * volume, apply(matrix, self.centre), volume * linear @ second @ linear.T)

    def in_frame(self, pose: Floats) -> Inertia:
        """As seen from the rigid `pose` (4, 4)."""
        axes = pose[:3, :3]
        return Inertia(self.mass, (self.centre - pose[:3, 3]) @ axes, axes.T @ self.tensor @ axes)

    def about(self, point: Floats) -> Floats:
        """The tensor about `point`."""
        arm = self.centre - point
        return self.tensor + self.mass * (arm @ arm * np.eye(3) - np.outer(arm, arm))

    def principal(self) -> tuple[Floats, Floats]:
        """The principal moments (3,), least first, and the rotation (3, 3) whose columns are their axes."""
        moments, axes = np.linalg.eigh(self.tensor)
        return moments, axes * np.sign(np.linalg.det(axes))
