"""Sockets: places on a parent where a part may go, alone or together."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.model.joint import Freedom
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import crowding_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import Exemplar


class Front(NamedTuple):
    """A rectangle that a part closes, seen from outside, in metres. Libraries index doors and drawers by it."""

    kind: str  # door, drawer, or slider for a sliding door
    side: str  # sideways, up or down
    width: float
    height: float
    depth: float  # behind the front
    hinge: str  # left, right, top or bottom: a door's hinge, or where a slider goes; empty for a drawer, or for any


class Measure(NamedTuple):
    """One figure of how a part is seated. Less is better."""

    name: str
    value: float
    limit: float  # the most that sound parts have
    fault: str  # what a greater value is called


class Remount(NamedTuple):
    """Another way for a part to open in its socket. Everything is in the parent's frame."""

    description: str  # completes a sentence that begins with the part's name
    cost: float  # in edits: how much it changes the way that the object is used
    change: Floats  # (4, 4), applied to the part first
    freedom: Freedom | None = None  # its new joint there
    halves: Sequence[Floats] = ()  # if it is then split in two, the change to each


class Socket(ABC):
    """A place on a parent where a part may go."""

    box: Floats  # takes the unit cube about the origin to the room that a closed part takes there
    label = "part"  # what goes there; a part is named after it
    rigid = False  # it fixes all seven directions of a placement, and leaves the sampler none to move in
    # What to ask a library for: a part that closes this rectangle, or else one that is like this example.
    front: Front | None = None
    example: Exemplar | None = None
    whole_fronts_only = False  # it is for a proper door or drawer: no button, blade or porthole will do
    any_joint = False  # the part need not have the example's type of joint

    @abstractmethod
    def fit(self, request: Request, site: Site) -> list[Candidate]:
        """The ways for the part to sit here, the best first; none if it is of the wrong sort."""

    def as_usual(self, fronts: Sequence[Front]) -> Socket:
        """The same place, asking for a part that opens as most of these `fronts` do."""
        return self

    def resembles(self, other: Socket) -> bool:
        """Whether one part would suit both."""
        return False


@dataclass(frozen=True, eq=False)
class Fitted(Socket):
    """A socket that was found by fitting the part itself, so that nothing is left to do."""

    candidate: Candidate
    box: Floats

    def fit(self, request: Request, site: Site) -> list[Candidate]:
        return [self.candidate]


@dataclass(frozen=True, eq=False)
class Layout:
    """Sockets that are taken together or not at all, such as a pair of doors."""

    sockets: Sequence[tuple[tuple[Request, ...], Socket]]  # each after the interchangeable requests that may take it
    boxes: Floats  # (k, 4, 4): the room that they take
    estimate: float  # of their total cost; fitting is expensive, so only promising layouts are fitted
    cover: Floats = field(default_factory=lambda: np.zeros(4))  # the plane behind which it may hide other parts

    @staticmethod
    def each(site: Site, fitted: Sequence[tuple[Request, Candidate]]) -> list[Layout]:
        """A layout for each finished candidate, which is charged for crowding the parts that stand at the site."""
        boxes = np.reshape([candidate.transform @ request.exemplar.box for request, candidate in fitted], (-1, 4, 4))
        crowding = crowding_costs(boxes, site.occupied).sum(1).tolist()
        layouts = []
        for (request, candidate), cost, box in zip(fitted, crowding, boxes, strict=True):
            socket = Fitted(candidate.charged(crowding=cost) if cost else candidate, box)
            layouts.append(Layout([((request,), socket)], box[None], sum(socket.candidate.costs.values())))
        return layouts

    @staticmethod
    def of(site: Site, fitted: Sequence[tuple[Request, Candidate]]) -> Layout:
        """The one layout of all of them."""
        layouts = Layout.each(site, fitted)
        sockets = [layout.sockets[0] for layout in layouts]
        boxes = np.concatenate([layout.boxes for layout in layouts])
        return Layout(sockets, boxes, sum(layout.estimate for layout in layouts))
