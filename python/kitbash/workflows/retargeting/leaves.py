"""Edits to a door or a drawer that keep it before its opening: another hinge, a slide, two halves, another part."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from kitbash.attachment.mountings import EDGES, edge_name, hinge_on, is_leaf, slide_along
from kitbash.attachment.occupied import occupied_slot
from kitbash.attachment.panel import Panel, find_panel
from kitbash.attachment.relief import Relief
from kitbash.attachment.seating import GAP
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import about, apply, translation
from kitbash.library.library import Library
from kitbash.model.closed import closed_values
from kitbash.model.joint import Freedom
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.objectives.probes import extremes
from kitbash.workflows.editing import origin_of, rejointed, replaced, stand_ins
from kitbash.workflows.retargeting.proposal import Graph, Proposal

# An edit costs 1. These tell apart those that would all do: the less it changes how the object is used, the better.
MIRROR, SPLIT, FLAP, SLIDE, BORROW = 1.0, 1.2, 1.4, 1.5, 1.6
NEW_HINGE = 0.05  # more where the part's own hinge is given up for one along its edge
UPWARD = 0.05  # more for what has to be held open
THICKEST = 0.5  # of its shorter side: a deeper panel is no door
SWING_POSES = 46
WAYS = {"left": "to the left", "right": "to the right", "top": "up", "bottom": "down"}


@dataclass(frozen=True, eq=False)
class Leaf:
    """A part of `graph` that closes an opening of `body`. All is in the assembly's frame."""

    graph: Graph
    name: str
    panel: Panel
    body: Mesh

    @staticmethod
    def of(graph: Graph, name: str) -> Leaf | None:
        whole = graph.assembly.asset.part(name)
        if whole.exemplar is None:
            return None
        panel = find_panel(whole.part, closed_values(whole.part, whole.exemplar), whole.exemplar)
        return Leaf(graph, name, panel, whole.exemplar) if panel else None

    def variants(self) -> Iterator[Proposal]:
        """What can be made of the part itself."""
        panel, name, slides = self.panel, self.name, self.panel.part.joint.freedoms[0].slides
        if panel.size[2] > THICKEST * panel.size[:2].min():
            return
        if panel.hinge.any():
            other = edge_name(-panel.hinge)
            words = f"{name} now slides {WAYS[other]}." if slides else f"{name} is now hinged at the {other}."
            cost = MIRROR if panel.hinge[0] else FLAP
            yield Proposal(words, cost, self._mirrored)
        if panel.hinge.any() and not slides:
            ends = " and the ".join(sorted(map(edge_name, (panel.hinge, -panel.hinge))))
            words = f"{name} was split into two doors, hinged at the {ends}."
            yield Proposal(words, SPLIT, self._split)
            yield Proposal(words, SPLIT + NEW_HINGE, partial(self._split_on_edge, panel.hinge))
        for side, step in EDGES.items():
            edge = np.array(step)
            cost = FLAP + UPWARD * (side == "top") if edge[1] else MIRROR + NEW_HINGE
            if slides or (edge != panel.hinge).any():
                yield Proposal(f"{name} is now hinged at the {side}.", cost, partial(self._hinged, edge))
            if not (slides and panel.hinge @ edge) and (is_leaf(panel) or edge[0]):
                cost = SLIDE + UPWARD * abs(edge[1])
                yield Proposal(f"{name} now slides {WAYS[side]}.", cost, partial(self._sliding, edge))
        if not panel.hinge[0]:
            words = f"{name} was split into two doors, hinged at the left and the right."
            yield Proposal(words, SPLIT + NEW_HINGE, partial(self._split_on_edge, np.array(EDGES["left"])))

    def replacements(self, library: Library) -> Iterator[Proposal]:
        """The library's parts for the same opening: a thinner door, say, or a drawer that comes out less far."""
        panel, slot = self.panel, occupied_slot(self.panel, self.body)
        for flipped in (False, True) if panel.hinge[0] else (False,):
            side = ", opening the other way" if flipped else ""
            for seated, source in stand_ins(panel, slot, panel.size[2], library, flipped):
                words = f"{self.name} was replaced by {origin_of(source)}{side}."
                yield Proposal(words, BORROW + seated.loss, partial(self._replaced, source, seated.transform))

    def _replaced(self, source: KinematicPart, transform: Floats) -> Graph:
        return self.graph.holding(replaced(self.graph.assembly, self.name, source, transform), [self.name])

    def _in_panel(self, change: Floats) -> Floats:
        """`change`, given in the panel's frame, in the assembly's."""
        return np.linalg.inv(self.panel.to_panel) @ change @ self.panel.to_panel

    def _mirror(self, edge: Floats) -> Floats:
        return self._in_panel(np.diag([*(1 - 2 * np.abs(edge)), 1, 1]))

    def _mirrored(self) -> Graph:
        return self.graph.holding(self.graph.assembly.moved(self.name, self._mirror(self.panel.hinge)), [self.name])

    def _remounted(self, change: Floats, freedom: Freedom) -> Graph:
        """The part shut, moved by `change`, and put on `freedom`."""
        shut = self.panel.part.joint.motion(self.panel.closed)
        assembly = rejointed(self.graph.assembly.moved(self.name, change @ shut), self.name, freedom)
        return self.graph.holding(assembly, [self.name])

    def _hinged(self, edge: Floats) -> Graph:
        change = self._mirror(edge) if edge @ self.panel.hinge < 0 else np.eye(4)  # the handle goes to the free edge
        return self._remounted(change, hinge_on(self.panel, edge))

    def _sliding(self, edge: Floats) -> Graph:
        """It is set forward until it passes all that stands along its way."""
        panel, asset, freedom = self.panel, self.graph.assembly.asset, slide_along(self.panel, edge)
        window = panel.front.window + np.sort([[0, 0], edge * freedom.limits[1]], axis=0)
        others = [part.surface for name, part in asset.parts.items() if name not in asset.below(self.name)]
        highest = max(Relief.of(other, panel.to_panel[None], window, 32).front.max() for other in others)
        lift = max(highest + panel.size[2] + GAP * np.linalg.norm(panel.size[:2]), 0)
        change = self._in_panel(translation([0, 0, lift]))
        if edge @ panel.hinge < 0:
            change = change @ self._mirror(edge)
        return self._remounted(change, freedom)

    def _split(self) -> Graph | None:
        """Narrow the door about its hinge, so that its swing keeps its shape, and mirror a copy to the other edge."""
        panel, joint = self.panel, self.panel.part.joint
        hinge, inward = apply(panel.to_panel, joint.freedoms[0].origin), -np.array([*panel.hinge, 0])
        motions = panel.to_panel @ joint.motion(np.linspace(joint.limits[:, 0], joint.limits[:, 1], SWING_POSES))
        reach = ((apply(motions, extremes(panel.part.surface)) - hinge) @ inward).max()
        room = -hinge @ inward - GAP * np.linalg.norm(panel.size[:2])
        if not 0 < room < reach:
            return None
        scales = np.where(np.abs([*panel.hinge[::-1], 0]), 1.0, room / reach)
        half = self.graph.assembly.moved(self.name, self._in_panel(about(np.diag(scales), hinge)))
        graph, copies = self.graph.holding(half, [self.name]).copying(self.name)
        other = copies[self.name]
        return graph.holding(graph.assembly.moved(other, self._mirror(panel.hinge)), [other])

    def _split_on_edge(self, edge: Floats) -> Graph | None:
        leaf = Leaf.of(self._hinged(edge), self.name)
        return leaf._split() if leaf and leaf.panel.hinge.any() else None
