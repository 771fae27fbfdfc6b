"""An asset's graph as a body with sockets, and the same graph on another body."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kitbash.attachment.choice import overlaps
from kitbash.attachment.exemplar import exemplar_of
from kitbash.attachment.fitting import fit_panels
from kitbash.attachment.occupied import occupied_slot
from kitbash.attachment.panel import Panel
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.seating import Slot
from kitbash.attachment.sockets import NOTHING
from kitbash.attachment.vacancies import vacancies
from kitbash.geometry.arrays import Floats
from kitbash.library.entry import Opening
from kitbash.model.assembly import Placement
from kitbash.model.asset import Asset
from kitbash.model.closed import spins
from kitbash.model.part import KinematicPart
from kitbash.workflows.assembling import assemble
from kitbash.workflows.plan import Plan

PROBE_STRETCH = 4.0  # the graph's own parts only feel for a new body's sockets, so they may take any likely shape
LEAST_COVER = 0.8  # of the area that a body's own panels closed; with less, it would be left with holes
IN_PLACE = 0.4  # two claims are in the same place if this share of one lies in the other
SHUT_IN = 0.6  # of a drawer's side: with less than a fifth of it behind a door, it only has a lip under it
ALIKE = 0.3  # siblings whose log proportions differ by less are a set, and take the same part


@dataclass(frozen=True, eq=False)
class Socket:
    """A node of the graph. `part` stands in it, and shows what is wanted there."""

    parent: str
    part: KinematicPart

    @property
    def panel(self) -> Panel | None:
        return exemplar_of(self.part).panel

    @cached_property
    def opening(self) -> Opening | None:
        return Opening.of(self.panel) if self.panel else None

    @cached_property
    def slot(self) -> Slot:
        assert self.panel is not None
        return occupied_slot(self.panel, exemplar_of(self.part).parent)

    @cached_property
    def kind(self) -> tuple[str, ...]:
        """What any part that stands here must be."""
        joint = self.part.part.joint
        if self.opening:
            return (joint.type, self.opening.kind, self.opening.side)
        return (joint.type, "spins" if any(map(spins, joint.freedoms)) else "")

    def matches(self, other: Socket) -> bool:
        """Whether one part would suit both."""
        if (self.parent, self.kind) != (other.parent, other.kind):
            return False
        if self.panel and other.panel:
            same_hinge = np.abs(self.panel.hinge) @ np.abs(other.panel.hinge) == np.abs(self.panel.hinge).sum()
            return bool(same_hinge and abs(np.log(self.panel.aspect / other.panel.aspect)) < ALIKE)
        shapes = np.log([np.sort(exemplar_of(socket.part).sides) for socket in (self, other)])
        return self.part.part.label == other.part.part.label and bool(np.ptp(shapes[0] - shapes[1]) < ALIKE)


@dataclass(frozen=True, eq=False)
class Template:
    """A body and the `sockets` below it, each after its parent. What is fixed to a part counts as that part."""

    root: str
    body: KinematicPart
    sockets: Mapping[str, Socket]

    @staticmethod
    def of(asset: Asset) -> Template:
        sockets = {
            name: Socket(asset.rigid_top(part.parent), asset.part(name))
            for name, part in asset.parts.items()
            if part.parent is not None and part.joint.freedoms
        }
        return Template(asset.root, asset.part(), sockets)

    @cached_property
    def sets(self) -> list[tuple[str, ...]]:
        """The sockets' names, grouped so that a pair of doors or a stack of drawers is one set."""
        sets: list[list[str]] = []
        for name, socket in self.sockets.items():
            if like := next((members for members in sets if self.sockets[members[0]].matches(socket)), None):
                like.append(name)
            else:
                sets.append([name])
        return [tuple(members) for members in sets]

    @cached_property
    def shut_in(self) -> list[tuple[str, str]]:
        """Each drawer that lies behind a door, with that door. Whatever parts they get, the two can meet."""
        panels = {name: socket.panel for name, socket in self.sockets.items() if socket.panel}
        pairs = []
        for (drawer, inner), (door, outer) in itertools.permutations(panels.items(), 2):
            if inner.pulls_out and not outer.pulls_out and inner.frame[2] @ outer.frame[2] > 0.9:
                front = (outer.to_panel @ np.linalg.inv(inner.to_panel))[:2, 3]
                if (np.abs(front) < (outer.size[:2] + SHUT_IN * inner.size[:2]) / 2).all():
                    pairs.append((drawer, door))
        return pairs

    def on(self, other: Asset) -> Template | None:
        """The same graph, under the same names, on the body of `other`; None if that has no sockets for it."""
        theirs = Template.of(other)
        if self._shape(self.root) == theirs._shape(theirs.root):
            names = self._paired(self.root, theirs, theirs.root)
            sockets = {name: Socket(own.parent, theirs.sockets[names[name]].part) for name, own in self.sockets.items()}
            return Template(self.root, theirs.body, sockets)
        requests = {
            name: Request(socket.part, stretch=PROBE_STRETCH if socket.panel else 1)
            for name, socket in self.sockets.items()
        }
        panels = [name for name, socket in self.sockets.items() if socket.panel and socket.parent == self.root]
        if (seated := theirs._seating([requests[name] for name in panels])) is None:
            return None
        placements = {self.root: Placement(theirs.body)}
        placements |= {name: Placement(socket.part, socket.parent) for name, socket in self.sockets.items()}
        for name, one in zip(panels, seated, strict=True):
            placements[name] = Placement(requests.pop(name).part, self.root, one.transform)
        draft = assemble(Plan(other.name, placements, requests))
        if any(socket.fault for socket in draft.sockets.values()):
            return None
        probed = Template(self.root, theirs.body, Template.of(draft.assembly.asset).sockets)
        alike = probed._shape(self.root) == self._shape(self.root)
        return probed if alike and probed._closed_area() >= LEAST_COVER * theirs._closed_area() else None

    def _children(self, parent: str) -> list[str]:
        return sorted((name for name, socket in self.sockets.items() if socket.parent == parent), key=self._shape)

    def _shape(self, name: str) -> str:
        """The graph from `name` down, in a form that does not depend on names or order."""
        kind = self.sockets[name].kind if name in self.sockets else ()
        below = sorted(self._shape(child) for child, socket in self.sockets.items() if socket.parent == name)
        return f"{kind}[{','.join(below)}]"

    def _paired(self, name: str, other: Template, partner: str) -> dict[str, str]:
        names = {name: partner}
        for child, theirs in zip(self._children(name), other._children(partner), strict=True):
            names |= self._paired(child, other, theirs)
        return names

    def _seating(self, panels: Sequence[Request]) -> list[Candidate] | None:
        """A place for each of `panels`, if all get one of their own, and most where the body has fronts."""
        if not panels:
            return []
        if not len(fronts := self._fronts()):
            return None
        fitted = fit_panels(panels, [None] * len(panels), self.body.part.surface, NOTHING)
        if len(seated := [one for one in fitted if one and not one.fault]) < len(panels):
            return None
        claims = np.array([one.claim for one in seated])
        apart = np.triu(overlaps(claims, claims), 1).max() < IN_PLACE
        return seated if apart and (overlaps(claims, fronts).max(1) >= IN_PLACE).mean() > 0.5 else None

    def _fronts(self) -> Floats:
        """The claims (n, 4, 4) of its own panels, or if it has none, of its empty sockets."""
        claims = [socket.panel.claim for socket in self.sockets.values() if socket.panel]
        if not claims:
            layouts = vacancies(self.body.part.surface, NOTHING).values()
            claims = [vacancy.slot.claim for layout in layouts for vacancy in layout]
        return np.reshape(claims, (-1, 4, 4))

    def _closed_area(self) -> float:
        return sum(socket.opening.width * socket.opening.height for socket in self.sockets.values() if socket.opening)
