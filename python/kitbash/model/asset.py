"""An articulated object: a tree of parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kitbash.errors import unknown_name
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.constraints import Coordinate, Coupling, Loop
from kitbash.model.kinematics import Kinematics
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart, OriginalMotion, Part
from kitbash.model.scene import SceneGraph


@dataclass(frozen=True, eq=False)
class Asset:
    """Parts by name, each after its parent, in one world frame: metres, z up."""

    name: str
    parts: Mapping[str, Part] = field(repr=False)
    couplings: tuple[Coupling, ...] = ()
    loops: tuple[Loop, ...] = ()
    file: str = ""  # where it was read from
    category: str = ""  # what the source calls this kind of object
    warnings: tuple[str, ...] = ()
    up: str | None = None  # the vertical axis that the file was read with, where one was given
    files: frozenset[str] = field(default=frozenset(), repr=False)  # real paths of all that was read: meshes, textures
    units: str | None = None  # the unit that the file was read with, where one was given
    height: float | None = None  # metres: the height that the file was scaled to, where one was given
    nodes: Mapping[str, tuple[Mesh, ...]] = field(default_factory=dict, repr=False)  # a scene's one part, by node
    origins: Mapping[str, Floats] = field(default_factory=dict, repr=False)  # of nodes: an artist's pivots, often

    @property
    def root(self) -> str:
        return next(iter(self.parts))

    @property
    def scene(self) -> SceneGraph | None:
        """The node tree that the root came from, if its file has one. A mesh's `node` is its place in one."""
        return next((mesh.node.scene for mesh in self.parts[self.root].meshes if mesh.node), None)

    @cached_property
    def kinematics(self) -> Kinematics:
        return Kinematics(self.parts, self.couplings, self.loops)

    def coupling(self, coordinate: Coordinate) -> Coupling:
        """What sets `coordinate`. One that follows nothing is its own leader."""
        return self._followers.get(coordinate) or Coupling(coordinate, coordinate)

    @cached_property
    def travel(self) -> Floats:
        """The least and the greatest value (d, 2) that each coordinate can take.

        A continuous joint turns without end, or until a follower reaches a limit. A follower goes where it is led.
        """
        columns, limits = self.kinematics.columns, self.kinematics.limits
        endless = np.array([self.parts[name].joint.freedoms[index].continuous for name, index in columns], bool)
        travel = np.where(endless[:, None], [-np.inf, np.inf], limits)
        for coupling in self.couplings:
            leader, follower = columns[coupling.leader], columns[coupling.follower]
            if endless[leader] and coupling.multiplier:
                low, high = coupling.leader_range(tuple(travel[follower]))
                low, high = max(low, travel[leader, 0]), min(high, travel[leader, 1])
                if low < high:  # limits that would lock the train are placeholders
                    travel[leader] = low, high
        for coupling in self.couplings:
            travel[columns[coupling.follower]] = coupling.follower_range(tuple(travel[columns[coupling.leader]]))
        return travel

    @cached_property
    def bounds(self) -> Floats:
        """The least and the greatest corner with every coordinate at zero, (2, 3)."""
        corners = np.concatenate([part.surface.bounds for part in self.parts.values()])
        return np.array([corners.min(0), corners.max(0)])

    @property
    def diagonal(self) -> float:
        return float(np.linalg.norm(self.bounds[1] - self.bounds[0]))

    def below(self, name: str, rigidly: bool = False) -> list[str]:
        """`name` and its descendants, parents first; if `rigidly`, only those that are fixed to it."""
        names = [name]
        for parent in names:  # the list grows as it is read
            names += [child for child in self.children[parent] if not rigidly or self.parts[child].is_fixture]
        return sorted(names, key=self.kinematics.rows.__getitem__)

    def moving_children(self, name: str) -> list[str]:
        """The parts whose joints are on `name`, or on what is fixed below it."""
        children = [child for holder in self.below(name, rigidly=True) for child in self.children[holder]]
        return sorted(
            (child for child in children if self.parts[child].joint.freedoms), key=self.kinematics.rows.__getitem__
        )

    @cached_property
    def children(self) -> dict[str, list[str]]:
        """For each part, those that hang directly from it."""
        children: dict[str, list[str]] = {name: [] for name in self.parts}
        for name, part in self.parts.items():
            if part.parent is not None:
                children[part.parent].append(name)
        return children

    @cached_property
    def objects(self) -> dict[str, str]:
        """For each part, the part that heads its object. That is the root, unless the asset is a room."""
        heads: dict[str, str] = {}
        for name, part in self.parts.items():
            heads[name] = name if part.is_object or part.parent is None else heads[part.parent]
        return heads

    def rigid_top(self, name: str) -> str:
        """The topmost of the parts that are rigidly joined to `name`."""
        while self.parts[name].is_fixture and (parent := self.parts[name].parent) is not None:
            name = parent
        return name

    def part(self, name: str | None = None) -> KinematicPart:
        """The named part (by default the root) with whatever is fixed to it, and its exemplar; or the named node."""
        name = self.root if name is None else name
        if name not in self.parts and name in self.nodes:
            rest = Mesh.merged([mesh for other, meshes in self.nodes.items() if other != name for mesh in meshes])
            node = Part(name, self.nodes[name], self.root)
            return KinematicPart(node, rest, self.file, self.up, units=self.units, height=self.height)
        if name not in self.parts:
            raise unknown_name("part", name, {**self.parts, **self.nodes}, self.file or self.name)
        if name not in self._taken:
            self._taken[name] = KinematicPart(
                self._with_fixed(name),
                self._exemplar(name),
                self.file,
                self.up,
                children=tuple(self._with_fixed(child) for child in self.moving_children(name)),
                original=self._motion(name),
                units=self.units,
                height=self.height,
                category=self.category,
            )
        return self._taken[name]

    def lone_part(self, name: str) -> KinematicPart:
        """As `part`, but without what is fixed to it."""
        whole = self.part(name)
        return (
            whole
            if whole.part is self.parts.get(name, whole.part)
            else replace(whole, part=self.parts[name], alone=True)
        )

    def posed_vertices(self, pose: Mapping[str, Sequence[float]] | None = None) -> dict[str, Floats]:
        """Each part's vertices, with the named parts' joints at the given values and the others at zero."""
        motions = self.kinematics.motions(self.kinematics.complete(self.kinematics.vector(pose or {})))
        pairs = zip(self.parts.items(), motions, strict=True)
        return {name: apply(motion, part.surface.vertices) for (name, part), motion in pairs}

    @cached_property
    def _taken(self) -> dict[str, KinematicPart]:
        """Parts handed out so far: siblings then share one exemplar, and its search tree."""
        return {}

    @cached_property
    def _followers(self) -> dict[Coordinate, Coupling]:
        return {coupling.follower: coupling for coupling in self.couplings}

    def _with_fixed(self, name: str) -> Part:
        return Part.merged([self.parts[member] for member in self.below(name, rigidly=True)])

    def _motion(self, name: str) -> OriginalMotion:
        span = self.kinematics.span(name)
        couplings = tuple(map(self.coupling, self.kinematics.coordinates[span]))
        return OriginalMotion(self.travel[span], couplings, tuple(loop for loop in self.loops if name in loop.passive))

    def _exemplar(self, name: str) -> Mesh | None:
        part = self.parts[name]
        if part.parent is None:
            return None
        top = self.rigid_top(part.parent)
        if part.joint.freedoms:
            return self.part(top).part.surface
        own = set(self.below(name))
        return Mesh.merged([self.parts[other].surface for other in self.below(top, rigidly=True) if other not in own])
