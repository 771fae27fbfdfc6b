"""Joints, as turns and slides given in the world frame with every coordinate at zero."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, apply, rotation, translation

PARALLEL = 0.9999  # cosine above which two axes count as one line


@dataclass(frozen=True, eq=False)
class Freedom:
    """One degree of freedom: a slide along, or a turn about, the line through `origin` along the unit `axis`."""

    slides: bool
    origin: Floats
    axis: Floats
    limits: tuple[float, float]  # metres or radians, least first; -pi to pi if continuous
    continuous: bool = False

    def motion(self, value: ArrayLike) -> Floats:
        """The rigid motions (..., 4, 4) for the coordinates `value` (...)."""
        if self.slides:
            return translation(np.asarray(value, float)[..., None] * self.axis)
        return about(rotation(self.axis, value), self.origin)

    def gain(self, matrix: Floats) -> float:
        """What the affine `matrix` multiplies this coordinate by: a slide scales with its part, a turn does not."""
        return float(np.linalg.norm(matrix[:3, :3] @ self.axis)) if self.slides else 1.0

    def transformed(self, matrix: Floats) -> Freedom:
        """The same freedom on a part moved by the affine `matrix`. It stays rigid, however the part is stretched."""
        axis, gain = matrix[:3, :3] @ self.axis, self.gain(matrix)
        if not self.slides and np.linalg.det(matrix[:3, :3]) < 0:
            axis = -axis  # a mirror reverses the sense of a turn
        limits = (self.limits[0] * gain, self.limits[1] * gain)
        return replace(self, origin=apply(matrix, self.origin), axis=axis / np.linalg.norm(axis), limits=limits)


@dataclass(frozen=True, eq=False)
class Joint:
    """How a part moves against its parent: its freedoms, from the parent's side to the part's."""

    freedoms: tuple[Freedom, ...] = ()

    @property
    def type(self) -> str:
        """`fixed`, `revolute`, `prismatic`, `cylindrical`, `cartesian`, or `compound` for any other series."""
        slides = [freedom.slides for freedom in self.freedoms]
        if len(slides) < 2:
            return "fixed" if not slides else "prismatic" if slides[0] else "revolute"
        if all(slides):
            return "cartesian"
        if sorted(slides) == [False, True] and abs(self.freedoms[0].axis @ self.freedoms[1].axis) > PARALLEL:
            return "cylindrical"
        return "compound"

    @property
    def limits(self) -> Floats:
        """The least and the greatest value of each freedom, (d, 2)."""
        return np.array([freedom.limits for freedom in self.freedoms], float).reshape(-1, 2)

    def motion(self, values: ArrayLike) -> Floats:
        """The rigid motions (..., 4, 4) for the coordinates `values` (..., d)."""
        values = np.asarray(values, float)
        result = np.broadcast_to(np.eye(4), (*values.shape[:-1], 4, 4))
        for index, freedom in enumerate(self.freedoms):
            result = result @ freedom.motion(values[..., index])
        return result

    def sweep(self, count: int) -> Floats:
        """The motions (count, 4, 4) as all freedoms go together from their least values to their greatest."""
        return self.motion(np.linspace(self.limits[:, 0], self.limits[:, 1], count))

    def transformed(self, matrix: Floats) -> Joint:
        return Joint(tuple(freedom.transformed(matrix) for freedom in self.freedoms))
