"""Joints, as turns and slides given in the world frame with every coordinate at zero."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, apply, rotation, translation
from kitbash.model.control import Actuator, JointTrack

PARALLEL = 0.9999  # cosine above which two axes count as one line


@dataclass(frozen=True)
class JointPhysics:
    """How one freedom resists and what may drive it, in SI units and radians. None is what its source does not say."""

    damping: float | None = None
    friction: float | None = None  # dry: a force or a torque
    stiffness: float = 0.0  # of a spring
    spring_rest: float = 0.0  # the coordinate at which the spring is slack
    armature: float = 0.0  # the inertia of a motor's rotor, as the joint feels it
    effort: float | None = None  # the greatest force or torque of a drive
    velocity: float | None = None  # the greatest speed
    load: float = 0.0  # the force or torque that it bears from above, when the object stands on it

    def scaled(self, volume: float, length: float, slides: bool) -> JointPhysics:
        """For a part with `volume` times the mass, whose travel or lever is `length` times as long.

        This is Froude scaling: forces keep their ratio to weight, so what held a door shut still does.
        """
        force, gain, time = _froude_factors(volume, length, slides)
        inertia = force * time**2 / gain
        factors = {
            "damping": inertia / time,
            "friction": force,
            "stiffness": force / gain,
            "spring_rest": gain,
            "armature": inertia,
            "effort": force,
            "velocity": gain / time,
            "load": force,
        }
        return replace(self, **{key: value * factors[key] for key, value in vars(self).items() if value})


def _froude_factors(volume: float, length: float, slides: bool) -> tuple[float, float, float]:
    """What a joint's forces, its coordinate and its times are multiplied by."""
    return (volume, length, length**0.5) if slides else (volume * length, 1.0, length**0.5)


@dataclass(frozen=True, eq=False)
class Freedom:
    """One degree of freedom: a slide along, or a turn about, the line through `origin` along the unit `axis`."""

    slides: bool
    origin: Floats
    axis: Floats
    limits: tuple[float, float]  # metres or radians, least first; -pi to pi if continuous
    continuous: bool = False
    physics: JointPhysics = JointPhysics()
    start: float = 0.0  # the coordinate at which its source starts a simulation
    name: str = ""  # of the joint in its source
    actuators: tuple[Actuator, ...] = ()
    tracks: tuple[JointTrack, ...] = ()

    def motion(self, value: ArrayLike) -> Floats:
        """The rigid motions (..., 4, 4) for the coordinates `value` (...)."""
        if self.slides:
            return translation(np.asarray(value, float)[..., None] * self.axis)
        return about(rotation(self.axis, value), self.origin)

    def describe(self, *values: float) -> str:
        """One value, or the two ends of a range, with their unit, for a message."""
        numbers = ", ".join(f"{value + 0.0:.3g}" for value in values)  # adding zero drops the sign of -0.0
        if len(values) > 1:
            numbers = f"[{numbers}]"
        if self.slides:
            return f"{numbers} m"
        degrees = " to ".join(f"{round(np.degrees(value))}\N{DEGREE SIGN}" for value in values)
        return f"{numbers} rad ({degrees})"

    def gain(self, matrix: Floats) -> float:
        """What the affine `matrix` multiplies this coordinate by: a slide scales with its part, a turn does not."""
        return float(np.linalg.norm(matrix[:3, :3] @ self.axis)) if self.slides else 1.0

    def transformed(self, matrix: Floats) -> Freedom:
        """The same freedom on a part moved by the affine `matrix`. It stays rigid, however the part is stretched."""
        axis, gain = matrix[:3, :3] @ self.axis, self.gain(matrix)
        if not self.slides and np.linalg.det(matrix[:3, :3]) < 0:
            axis = -axis  # a mirror reverses the sense of a turn
        volume, along = abs(float(np.linalg.det(matrix[:3, :3]))), float(np.linalg.norm(axis))
        length = gain if self.slides else (volume / along) ** 0.5  # for a turn, the mean stretch across its axis
        return replace(
            self.stronger(volume, length),
            origin=apply(matrix, self.origin),
            axis=axis / along,
            limits=(self.limits[0] * gain, self.limits[1] * gain),
            start=self.start * gain,
            tracks=tuple(replace(track, values=track.values * gain) for track in self.tracks),
        )

    def stronger(self, mass: float, length: float = 1.0) -> Freedom:
        """With the physics and the actuators for a part of `mass` times the mass, and `length` times the lever."""
        actuators = tuple(each.scaled(*_froude_factors(mass, length, self.slides)) for each in self.actuators)
        return replace(self, physics=self.physics.scaled(mass, length, self.slides), actuators=actuators)


@dataclass(frozen=True, eq=False)
class Joint:
    """How a part moves against its parent: its freedoms, from the parent's side to the part's."""

    freedoms: tuple[Freedom, ...] = ()
    name: str = ""  # of a fixed joint in its source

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
    def is_ball(self) -> bool:
        """Whether it is a ball joint as the readers give one: three like turns of one name, square about one point."""
        if len(self.freedoms) != 3 or any(freedom.slides for freedom in self.freedoms):
            return False
        first = self.freedoms[0]
        axes = np.array([freedom.axis for freedom in self.freedoms])
        return (
            len({(freedom.name, freedom.limits, freedom.continuous) for freedom in self.freedoms}) == 1
            and first.limits[0] == -first.limits[1]
            and all(np.array_equal(freedom.origin, first.origin) for freedom in self.freedoms)
            and np.allclose(axes @ axes.T, np.eye(3), atol=1e-6)
        )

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

    def describe(self, values: ArrayLike) -> str:
        """A value (d,) or a range (d, 2) for each freedom, with their units, for a message."""
        rows = np.reshape(values, (len(self.freedoms), -1))
        return ", ".join(freedom.describe(*row) for freedom, row in zip(self.freedoms, rows, strict=True))

    def sweep(self, count: int) -> Floats:
        """The motions (count, 4, 4) as all freedoms go together from their least values to their greatest."""
        return self.motion(np.linspace(self.limits[:, 0], self.limits[:, 1], count))

    def transformed(self, matrix: Floats) -> Joint:
        return Joint(tuple(freedom.transformed(matrix) for freedom in self.freedoms), self.name)
