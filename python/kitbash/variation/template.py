"""An asset's graph as a body with sockets, and the same graph on another body."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kitbash.design.draft import assemble
from kitbash.design.plan import Plan
from kitbash.geometry.arrays import Floats
from kitbash.geometry.mesh_index import crosses
from kitbash.geometry.transforms import apply, unit
from kitbash.model.assembly import Placement
from kitbash.model.asset import Asset
from kitbash.model.part import KinematicPart, Part
from kitbash.pipeline.sockets import socket_of, vacant_sockets
from kitbash.placement.candidate import FAULT_COST
from kitbash.placement.cost import overlaps
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Socket
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.tailor.finish import Finish, outward
from kitbash.tailor.zero import rezeroed

PROBE_STRETCH = 4.0  # the graph's own parts only feel for a new body's sockets, so they may take any likely shape
FRONT_LABELS = ("door", "drawer")  # how a source's label for a front ends
MIN_COVER = 0.8  # of the area that a body's own fronts closed; with less, it would be left with holes


@dataclass(frozen=True, eq=False)
class Node:
    """A node of the graph. `part` stands in it, and shows what is wanted there."""

    parent: str
    part: KinematicPart

    @property
    def socket(self) -> Socket:
        return socket_of(self.part)

    @property
    def is_labelled_front(self) -> bool:
        """Whether its source calls it a door or a drawer, whatever its shape."""
        part = self.part.part
        return part.label.endswith(FRONT_LABELS) and len(part.joint.freedoms) == 1 and not exemplar_of(self.part).spins

    @property
    def kind(self) -> tuple[str, ...]:
        """What any part that stands here must be."""
        return self.part.part.joint.type, self.socket.label, self.socket.front.side if self.socket.front else ""


@dataclass(frozen=True, eq=False)
class Template:
    """A body and the `nodes` below it, each after its parent. What is fixed to a part counts as that part."""

    root: str
    body: KinematicPart
    nodes: Mapping[str, Node]
    variant: str = ""  # what sets it apart from other templates on the same body, if it serves only one object

    @staticmethod
    def of(asset: Asset) -> Template:
        nodes = {
            name: Node(asset.rigid_top(part.parent), asset.part(name))
            for name, part in asset.parts.items()
            if part.parent is not None and part.joint.freedoms
        }
        return Template(asset.root, asset.part(), nodes)

    @property
    def key(self) -> str:
        return self.body.file + self.variant

    @cached_property
    def facings(self) -> dict[str, Floats]:
        """The outward direction of each front on the body, times its area."""
        facings = {}
        for name, node in self.onward(self.root).items():
            if front := node.socket.front:
                facings[name] = unit(node.socket.box[:3, 2]) * front.width * front.height
            elif node.is_labelled_front:
                exemplar = exemplar_of(node.part)
                closed = rezeroed(node.part, exemplar.closed).part
                facings[name] = outward(closed, exemplar.parent.centroid) * np.sort(exemplar.sides)[1:].prod()
        return facings

    def sides(self) -> set[tuple[float, ...]]:
        """The sides of the body that have fronts, as directions in its frame."""
        frame = self.body.part.surface.frame
        return {tuple(unit(frame @ facing).round()) for facing in self.facings.values()}

    def closed_parts(self) -> dict[str, Part]:
        """The nodes' parts under the nodes' names, with the fronts closed at zero."""
        motions = {self.root: np.eye(4)}
        parts = {}
        for name, node in self.nodes.items():
            closed = exemplar_of(node.part).closed * (name in self.facings)
            part = rezeroed(node.part, closed).part.transformed(motions[node.parent])
            parts[name] = replace(part, name=name, parent=node.parent)
            motions[name] = motions[node.parent] @ node.part.part.joint.motion(closed)
        return parts

    @cached_property
    def has_finish(self) -> bool:
        """Whether the body has a material or a colour that parts can take."""
        return Finish.of(self.body.part.meshes) is not None

    @cached_property
    def sets(self) -> list[tuple[str, ...]]:
        """The nodes' names, grouped so that a pair of doors, or the wheels on a set of castors, are one set."""
        sets: dict[str, list[str]] = {}  # by the first member
        firsts = {self.root: self.root}
        for name, node in self.nodes.items():
            cousins = (first for first in sets if firsts[self.nodes[first].parent] == firsts[node.parent])
            firsts[name] = next((first for first in cousins if self._are_alike(first, name)), name)
            sets.setdefault(firsts[name], []).append(name)
        return [tuple(members) for members in sets.values()]

    def onward(self, name: str) -> dict[str, Node]:
        """The nodes that hang from the named one."""
        return {child: node for child, node in self.nodes.items() if node.parent == name}

    def _are_alike(self, first: str, second: str) -> bool:
        same_load = len(self.onward(first)) == len(self.onward(second))
        return same_load and self.nodes[first].socket.resembles(self.nodes[second].socket)

    @cached_property
    def shut_in(self) -> list[tuple[str, str]]:
        """Each drawer that lies behind a door, with that door. Whatever parts they get, the two can meet."""
        pairs = []
        for (inner, first), (outer, second) in itertools.permutations(self.nodes.items(), 2):
            joints = first.part.part.joint.type, second.part.part.joint.type
            if first.socket.front and second.socket.front and joints == ("prismatic", "revolute"):
                door, corners = (
                    exemplar_of(second.part),
                    np.array(list(itertools.product((-0.3, 0.3), (-0.3, 0.3), (0, 2)))),
                )
                ends = apply(np.linalg.inv(door.shut) @ first.socket.box, corners)
                pairs += [(inner, outer)] * bool(crosses(door.part.surface.index, ends[::2], ends[1::2]).any())
        return pairs

    def instead(self, other: Asset) -> Template | None:
        """The graph of `other` itself, if that has proper fronts that face as these do: sideways, up or both."""
        theirs = Template.of(other)
        has_front = any(node.socket.whole_fronts_only or node.is_labelled_front for node in theirs.nodes.values())
        faces_alike = sorted(side[2] for side in theirs.sides()) == sorted(side[2] for side in self.sides())
        return theirs if has_front and faces_alike and theirs.closed_area() else None

    def on(self, other: Asset) -> Template | None:
        """The same graph, under the same names, on the body of `other`; None if that has no sockets for it."""
        theirs = Template.of(other)
        if self.shape() == theirs.shape() and len(self.sides()) == len(theirs.sides()):
            names = self._paired(self.root, theirs, theirs.root)
            nodes = {name: Node(own.parent, theirs.nodes[names[name]].part) for name, own in self.nodes.items()}
            return Template(self.root, theirs.body, nodes)
        fronts = theirs._fronts() or [
            s.box for layout in vacant_sockets(Site(theirs.body.part.surface)).values() for s in layout
        ]
        if self._fronts() and not fronts:
            return None
        plan = Plan(other.name, {self.root: Placement(theirs.body)}, {})
        for name, node in self.nodes.items():
            plan = plan.adding(name, node.parent, Request(node.part, stretch=PROBE_STRETCH if node.socket.front else 1))
        (draft,) = assemble(plan, ceiling=2 * FAULT_COST)
        if any(fit.fault or fit.costs.get("crowding", 0) > FAULT_COST for fit in draft.candidates.values()):
            return None
        probed = Template(self.root, theirs.body, Template.of(draft.assembly.asset).nodes)
        is_like_own = probed.shape() == self.shape() and len(probed.sides()) == len(self.sides())
        if not is_like_own or probed.closed_area() < MIN_COVER * theirs.closed_area():
            return None
        # Most of the parts must be where the body has fronts, and none where another is.
        boxes = np.reshape(probed._fronts(), (-1, 4, 4))
        in_place = overlaps(boxes, np.reshape(fronts, (-1, 4, 4))).max(1, initial=0) >= MIN_COVER / 2
        apart = np.triu(overlaps(boxes, boxes), 1).max(initial=0) < MIN_COVER / 2
        return probed if apart and (2 * in_place.sum() > len(boxes) or not len(boxes)) else None

    def _children(self, parent: str) -> list[str]:
        return sorted((name for name, node in self.nodes.items() if node.parent == parent), key=self._shape)

    def shape(self) -> str:
        """The whole graph, in a form that does not depend on names or order."""
        return self._shape(self.root)

    def _shape(self, name: str) -> str:
        """The graph from `name` down, in a form that does not depend on names or order."""
        kind = self.nodes[name].kind if name in self.nodes else ()
        below = sorted(self._shape(child) for child, node in self.nodes.items() if node.parent == name)
        return f"{kind}[{','.join(below)}]"

    def _paired(self, name: str, other: Template, partner: str) -> dict[str, str]:
        names = {name: partner}
        for child, theirs in zip(self._children(name), other._children(partner), strict=True):
            names |= self._paired(child, other, theirs)
        return names

    def _fronts(self) -> list[Floats]:
        """The boxes of the doors and drawers on the body."""
        return [node.socket.box for node in self.nodes.values() if node.socket.front and node.parent == self.root]

    def closed_area(self) -> float:
        return sum(front.width * front.height for node in self.nodes.values() if (front := node.socket.front))
