"""Rigid parts: as they stand in an asset, and as they are taken out of one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply
from kitbash.model.constraints import Coupling, Loop
from kitbash.model.inertia import Inertia
from kitbash.model.joint import Freedom, Joint
from kitbash.model.mesh import Mesh
from kitbash.model.shape import Shape
from kitbash.model.warp import Warp


def moved_pose(pose: Floats, matrix: Floats) -> Floats:
    """The rigid frame nearest to `pose` under the affine `matrix`."""
    left, _, right = np.linalg.svd(matrix[:3, :3] @ pose[:3, :3])
    axes = left @ right
    axes[:, 1] *= np.sign(np.linalg.det(axes))  # a mirrored frame stays right-handed
    return affine(axes, apply(matrix, pose[:3, 3]))


@dataclass(frozen=True, eq=False)
class Frame:
    """A link of the source that has no geometry, such as a tool centre point or ballast."""

    name: str
    pose: Floats  # rigid, in the world frame at zero
    joint: str = ""  # the name of its fixed joint in the source
    inertia: Inertia | None = None  # adds to that of its part
    after: int | None = None  # for a link within its part's joint, how many of the freedoms move it

    def transformed(self, matrix: Floats) -> Frame:
        pose = moved_pose(self.pose, matrix)
        return replace(self, pose=pose, inertia=self.inertia and self.inertia.transformed(matrix))


@dataclass(frozen=True, eq=False)
class Part:
    """Meshes that move as one, and the joint to their parent; all in the world frame with every coordinate at zero."""

    name: str
    meshes: tuple[Mesh, ...] = field(repr=False)
    parent: str | None = None
    joint: Joint = field(default_factory=Joint, repr=False)
    label: str = ""  # what the source calls this kind of part, such as "rotation door"
    mass: float | None = None  # kilograms, where the source gives it; 0 if that of the part above includes it
    hidden: bool = False  # the source draws nothing for it: its meshes are its collision shapes
    inertia: Inertia | None = field(default=None, repr=False)  # how `mass` is spread, where the source says
    colliders: tuple[Shape, ...] = field(default=(), repr=False)  # the source's own; without any, the meshes collide
    friction: float | None = None  # the coefficient of sliding friction of its surface, where the source gives it
    frames: tuple[Frame, ...] = field(default=(), repr=False)
    pose: Floats | None = field(default=None, repr=False)  # its link's own frame, where the source has one
    is_object: bool = False  # with all below it, it is one of many objects; its parent is the room
    is_loose: bool = False  # such an object is a free body in a scene

    @property
    def is_fixture(self) -> bool:
        """Whether it is rigidly a piece of its parent."""
        return not (self.joint.freedoms or self.is_object)

    @staticmethod
    def merged(members: Sequence[Part]) -> Part:
        """The first of `members` with the others, which are fixed to it.

        Beside links that the source draws, one that has only collision shapes adds its mass and no surface.
        """
        if len(members) == 1:
            return members[0]
        drawn = [member for member in members if not member.hidden] or members
        inertias = []
        if any(member.inertia for member in members):
            inertias = [member.mass_spread(member.mass) for member in members if member.mass]
        colliders = []
        if any(member.colliders for member in drawn):
            colliders = [
                shape if shape.friction is not None else replace(shape, friction=member.friction)
                for member in members
                for shape in member.colliders or [Shape(member.surface)]
            ]
        return replace(
            members[0],
            meshes=tuple(mesh for member in drawn for mesh in member.meshes),
            mass=sum(member.mass or 0 for member in members) or None,
            hidden=drawn[0].hidden,
            inertia=sum(inertias[1:], inertias[0]) if inertias else None,
            colliders=tuple(colliders),
            frames=tuple(frame for member in members for frame in member.frames),
        )

    def mass_spread(self, mass: float) -> Inertia:
        """`mass` spread as the source says, or else over the surface."""
        if self.inertia:
            return self.inertia.with_mass(mass)
        return Inertia.from_moment(mass, self.surface.centroid, mass * self.surface.covariance)

    @cached_property
    def surface(self) -> Mesh:
        """All of the part's triangles as one soup."""
        return Mesh.merged(self.meshes)

    def transformed(self, matrix: Floats) -> Self:
        """A copy, joint included, under the affine `matrix`; itself, with all it has cached, under the identity."""
        if (matrix == np.eye(4)).all():
            return self
        volume = abs(float(np.linalg.det(matrix[:3, :3])))
        return replace(
            self,
            meshes=tuple(mesh.transformed(matrix) for mesh in self.meshes),
            joint=self.joint.transformed(matrix),
            mass=None if self.mass is None else self.mass * volume,
            inertia=self.inertia and self.inertia.transformed(matrix),
            colliders=tuple(shape.transformed(matrix) for shape in self.colliders),
            frames=tuple(frame.transformed(matrix) for frame in self.frames),
            pose=None if self.pose is None else moved_pose(self.pose, matrix),
        )

    def denser(self, factor: float) -> Self:
        """A copy with `factor` times the mass, whose joint is as much stronger."""

        def heavier(inertia: Inertia | None) -> Inertia | None:
            return inertia and inertia.with_mass(inertia.mass * factor)

        return replace(
            self,
            joint=replace(self.joint, freedoms=tuple(freedom.stronger(factor) for freedom in self.joint.freedoms)),
            mass=self.mass and self.mass * factor,
            inertia=heavier(self.inertia),
            frames=tuple(replace(frame, inertia=heavier(frame.inertia)) for frame in self.frames),
        )


@dataclass(frozen=True, eq=False)
class OriginalMotion:
    """How a part's joint moved in its source, whatever limits it has been given since. Names are the source's."""

    travel: Floats  # (d, 2), as in `Asset.travel`
    couplings: tuple[Coupling, ...]  # one for each freedom, as from `Asset.coupling`
    loops: tuple[Loop, ...]  # those that it gave way to

    def transformed(self, matrix: Floats, joint: Joint) -> OriginalMotion:
        """The motion of `joint` once its part is under the affine `matrix`."""
        gains = [freedom.gain(matrix) for freedom in joint.freedoms]
        return OriginalMotion(
            self.travel * np.reshape(gains, (-1, 1)),
            tuple(coupling.scaled(gain) for coupling, gain in zip(self.couplings, gains, strict=True)),
            tuple(replace(loop, points=apply(matrix, loop.points)) for loop in self.loops),
        )


@dataclass(frozen=True, eq=False)
class KinematicPart:
    """A part that is ready to be attached elsewhere, with the surface that it was attached to in its source."""

    part: Part
    exemplar: Mesh | None = field(default=None, repr=False)  # all that is rigidly joined to its parent; None for a root
    file: str = ""  # where its asset was read from
    up: str | None = None  # the vertical axis that the file was read with, where one was given
    alone: bool = False  # it was taken without the parts that are fixed to it
    rejointed: bool = False  # its joint is not the one in its file
    children: tuple[Part, ...] = field(default=(), repr=False)  # that moved on it there; they show its bearings
    original: OriginalMotion | None = field(default=None, repr=False)  # None if no source shows this joint moving
    units: str | None = None  # the unit that the file was read with, where one was given
    height: float | None = None  # metres: the height that its asset was scaled to, where one was given
    warp: Warp | None = field(default=None, repr=False)  # if it was tailored: what made it of `unwarped`
    unwarped: KinematicPart | None = field(default=None, repr=False)
    category: str = ""  # of its asset
    handle: str = "with"  # or "without", if its handles were taken off; or "only", if it is the handle
    zero: tuple[float, ...] = ()  # if its joint's zero was moved: the source's values there
    modelled_on: tuple[Mesh, ...] = field(default=(), repr=False)  # the surfaces that it touches in its static mesh
    on_floor: bool = False  # it is a root, and its exemplar is only the floor that it stood on

    @property
    def pins(self) -> tuple[Freedom, ...]:
        """The joints of those `children` that turn."""
        return tuple(child.joint.freedoms[0] for child in self.children if child.joint.type == "revolute")

    def with_joint(self, joint: Joint) -> KinematicPart:
        """The part on another joint. Its exemplar is dropped: that showed how the old one moved."""
        return replace(self, part=replace(self.part, joint=joint), exemplar=None, rejointed=True, original=None)

    def transformed(self, matrix: Floats) -> KinematicPart:
        """The part and its exemplar together under the affine `matrix`."""
        exemplar = None if self.exemplar is None else self.exemplar.transformed(matrix)
        children = tuple(child.transformed(matrix) for child in self.children)
        original = self.original and self.original.transformed(matrix, self.part.joint)
        part = self.part.transformed(matrix)
        return replace(self, part=part, exemplar=exemplar, children=children, original=original)
