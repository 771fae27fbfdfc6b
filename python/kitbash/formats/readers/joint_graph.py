"""A tree of links from bodies that a file joins in any order and direction, as USD and SDF do."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kitbash.formats.readers import tree
from kitbash.formats.readers.reading import Reading
from kitbash.formats.writers.names import listed
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.asset import Asset
from kitbash.model.joint import Freedom

WORLD = ""  # the body that stands still
PIN_SPAN = 0.1  # of the model's diagonal: how far apart the pins of a hinge or a weld in a loop stand


@dataclass(eq=False)
class Edge:
    """A joint between two bodies, in the world frame of the pose that the file stores."""

    where: str  # names it in messages
    bodies: tuple[str, str]
    freedoms: list[Freedom] = field(default_factory=list)  # of the second body against the first, which carries them
    anchor: Floats = field(default_factory=lambda: np.zeros(3))  # on the first body
    to_zero: Floats = field(default_factory=lambda: np.eye(4))  # moves the second body to where the joint is at zero
    closes_loop: bool = False  # the file asks for it to be left out of the tree
    name: str = ""

    @property
    def is_pinned(self) -> bool:
        """Whether pins can stand for it: a weld, a hinge or a ball."""
        return len(self.freedoms) in (0, 1, 3) and not any(freedom.slides for freedom in self.freedoms)


class JointGraph:
    """A spanning tree of `bodies`, rooted in the world. The edges that are left over close loops.

    Bodies that nothing joins to the world are fixed to it, with a warning unless they are the first or `static`.
    Each such group hangs from one of `roots` if it has any, else from a body that no edge names second.
    """

    def __init__(
        self,
        bodies: Sequence[str],
        edges: Sequence[Edge],
        reading: Reading,
        static: Collection[str] = (),
        roots: Sequence[str] = (),
    ) -> None:
        self.reading = reading
        branches, self.chords = _spanning([WORLD, *bodies], edges)
        self.parents: dict[str, str | None] = {WORLD: None}
        self.moves = {WORLD: np.eye(4)}  # take each body from the file's pose to that with every joint at zero
        self._joints: dict[str, dict[str, Any]] = {}  # each link's fields for its joint
        self._placed: dict[Freedom, Freedom] = {}
        self._static = {WORLD, *static}
        self._tops = {WORLD: WORLD}  # of each body's group of joined bodies
        self._hang_from(WORLD, branches)
        children = {edge.bodies[1] for own in branches.values() for edge in own}
        for body in (*roots, *sorted(bodies, key=children.__contains__)):
            if body not in self.parents:
                self.parents[body], self.moves[body], self._tops[body] = WORLD, np.eye(4), body
                self._hang_from(body, branches)
        tree.parents_first(self.parents, reading.file)  # for its limit, before any geometry is made

    def _hang_from(self, top: str, branches: Mapping[str, list[Edge]]) -> None:
        stack = [top]
        while stack:
            parent = stack.pop()
            for edge in branches[parent]:
                forwards = edge.bodies[0] == parent
                if (child := edge.bodies[forwards]) in self.parents:
                    continue
                stack.append(child)
                self.parents[child], self._tops[child] = parent, top
                self.moves[child] = self.moves[parent] @ (edge.to_zero if forwards else np.linalg.inv(edge.to_zero))
                for freedom in edge.freedoms:
                    placed = freedom.transformed(self.moves[edge.bodies[0]])
                    self._placed[freedom] = placed if forwards else replace(placed, axis=-placed.axis)
                freedoms = [self._placed[each] for each in edge.freedoms[:: 1 if forwards else -1]]
                self._joints[child] = {"freedoms": freedoms, "joint": edge.name}

    def asset(
        self,
        name: str,
        links: Mapping[str, tree.SourceLink],
        gears: Sequence[tree.Gear] = (),
        actuated: Sequence[Freedom] = (),
    ) -> Asset:
        """The asset of `links`, one for each body and the world, whose geometry is already under `moves`."""
        ordered = []
        for body in tree.parents_first(self.parents, self.reading.file):
            parent = None if (above := self.parents[body]) is None else links[above].name
            ordered.append(replace(links[body], parent=parent, **self._joints.get(body, {})))
        groups = list(dict.fromkeys(top for body, top in self._tops.items() if links[body].meshes))
        if loose := [links[top].name for top in groups[1:] if top not in self._static]:
            self.reading.warn(f"{self.reading.file}: no joint holds {listed(loose)} to the rest; read as fixed.")
        placed = self._placed
        kept = [gear for gear in gears if gear.follower in placed and gear.leader in placed]
        if len(kept) < len(gears):
            self.reading.warn(f"{self.reading.file}: a coupling is left out: one of its joints closes a loop.")
        kept = [gear._replace(follower=placed[gear.follower], leader=placed[gear.leader]) for gear in kept]
        corners = [mesh.bounds for link in ordered for mesh in link.meshes] if self.chords else []
        span = PIN_SPAN * float(np.linalg.norm(np.ptp(np.concatenate(corners), axis=0))) if corners else 0.0
        pins = [pin for edge in self.chords for pin in self._pins(edge, links, span)]
        return tree.assemble(name, ordered, self.reading, kept, pins, [placed[f] for f in actuated if f in placed])

    def _pins(self, edge: Edge, links: Mapping[str, tree.SourceLink], span: float) -> list[tree.Pin]:
        if not edge.is_pinned:
            self.reading.warn(f"{edge.where} is left out: only a hinge, a ball or a fixed joint can close a loop.")
            return []
        if not all(freedom.continuous for freedom in edge.freedoms):
            self.reading.warn(f"{edge.where} closes a loop, so its limits are left out.")
        first, second = edge.bodies
        offsets = np.eye(3)[:2] if not edge.freedoms else [edge.freedoms[0].axis] if len(edge.freedoms) == 1 else []
        frames = np.array([self.moves[first], self.moves[second] @ np.linalg.inv(edge.to_zero)])
        points = [edge.anchor, *(edge.anchor + span * offset for offset in offsets)]
        return [tree.Pin((links[first].name, links[second].name), apply(frames, point)) for point in points]


def _spanning(bodies: Sequence[str], edges: Sequence[Edge]) -> tuple[dict[str, list[Edge]], list[Edge]]:
    """Kruskal's algorithm: the tree's edges at each body, in the file's order, and the other edges."""
    groups = {body: body for body in bodies}

    def group(body: str) -> str:
        while groups[body] != body:
            groups[body] = groups[groups[body]]
            body = groups[body]
        return body

    chords: dict[Edge, None] = {}
    for edge in sorted(edges, key=lambda edge: (edge.closes_loop, edge.is_pinned and bool(edge.freedoms))):
        first, second = map(group, edge.bodies)
        if first == second:
            chords[edge] = None
        groups[second] = first
    branches: dict[str, list[Edge]] = {body: [] for body in bodies}
    for edge in edges:
        for body in () if edge in chords else edge.bodies:
            branches[body].append(edge)
    return branches, list(chords)
