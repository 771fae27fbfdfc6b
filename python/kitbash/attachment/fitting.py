"""Fit panels to a body: choose a layout, seat each panel in its slot, and hang doors away from their neighbours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.attachment.choice import Chooser, overlap_costs
from kitbash.attachment.layout import Kind, Layout, kinds_of, layouts
from kitbash.attachment.openings import FLUSH
from kitbash.attachment.panel import Panel
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.seating import Seat, Slot, seat
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.mesh import Mesh

EXPECTED_LOSS = 0.15  # a layout's cost already allows for this much of a seat's loss
LOSS_COST = 1.5  # for each unit beyond that
MIRROR_COST = 0.05  # a door keeps its own hinge side unless the other is better by this
NEIGHBOUR_COST = 0.15  # for a hinge beside another panel, which the open door may hit
FOLDS_BACK = 2.0  # radians; a door that opens farther surely does, and that costs three times as much
OVER_PULL_OUT = 0.3  # for a door in front of a part that lies wholly behind the rim
UNDERSIDE = 0.3  # for a door that is mirrored top to bottom: its handle and its way of opening both turn over


def fit_panels(
    requests: Sequence[Request], scales: Sequence[float | None], body: Mesh, taken: Floats
) -> list[Candidate | None]:
    """A socket for each request, all of them panels, clear of the claims `taken` (n, 4, 4); None where none is left."""
    kinds = kinds_of(requests, scales)
    chooser = Chooser(_free_layouts(kinds, body, taken), np.array([len(kind.members) for kind in kinds]))
    seats = _Seats()
    chosen = chooser.best_after(lambda layout: seats.surcharge(kinds, layout))

    slots = [
        (kind, slot, chooser.costs[i] / len(chooser.options[i].payload))
        for i in chosen
        for kind, slot in chooser.options[i].payload
    ]
    claims = np.concatenate([np.reshape([slot.claim for _, slot, _ in slots], (-1, 4, 4)), taken])
    placed: list[Candidate | None] = [None] * len(requests)
    for index, kind in enumerate(kinds):
        pairs = [
            (*seats.hung(requests[member], slot, claims), member, number)
            for member in kind.members
            for number, (wanted, slot, _) in enumerate(slots)
            if wanted == index
        ]
        filled = set()
        for _, seated, member, number in sorted(pairs, key=lambda pair: pair[0]):
            if placed[member] is None and number not in filled:
                placed[member] = candidate(requests[member], seated, slots[number][2], body)
                filled.add(number)
    return placed


def lone_panel(request: Request, scale: float | None, body: Mesh, taken: Floats, most: int) -> list[Candidate]:
    """The `most` likeliest sockets for one panel by itself; a door is offered with its hinge on either side."""
    kinds = kinds_of([request], [scale])
    seats, found = _Seats(), []
    panel, kept = kinds[0].panel, np.empty((0, 4, 4))
    for option in sorted(_free_layouts(kinds, body, taken), key=lambda option: option.cost):
        if len(kept) == most:
            break
        if same_socket(option.claim, kept).any():
            continue
        kept = np.concatenate([kept, option.claim[None]])
        ((_, slot),) = option.payload
        cost = option.cost + seats.surcharge(kinds, option)
        for mirrored in _hands(request, panel):
            seated = seats.get(request, slot, mirrored)
            found.append(
                candidate(request, seated, cost + 0.2 * _hanging_cost(panel, slot, seated, mirrored, taken), body)
            )
    return found


def hang(request: Request, slot: Slot, claims: Floats, body: Mesh) -> Candidate:
    """The panel in a given slot, with its hinge away from its neighbours' `claims`."""
    cost, seated = _Seats().hung(request, slot, claims)
    return candidate(request, seated, cost, body)


def same_socket(claim: Floats, others: Floats) -> np.ndarray:
    """Whether each of `others` (n, 4, 4) takes the same room as `claim`, to a tenth, and faces the same way."""
    relative = np.abs(np.linalg.inv(claim) @ others)
    return (np.abs(relative[:, :2, :2] - np.eye(2)).max((1, 2), initial=0) < 0.1) & (
        relative[:, :3, 3] < [0.08, 0.08, 0.5]
    ).all(1)


def candidate(request: Request, seated: Seat, cost: float, body: Mesh) -> Candidate:
    energy = float(request.exemplar.energies(seated.transform[None], body)[0][0])
    return Candidate(
        seated.transform, seated.transform @ request.exemplar.claim, float(cost), energy, "opening", seated.fault
    )


def _free_layouts(kinds: Sequence[Kind], body: Mesh, taken: Floats) -> list[Layout]:
    """The layouts, each with the cost of the room that it shares with the claims `taken`."""
    options = layouts(kinds, body)
    crowding = overlap_costs(np.reshape([option.claim for option in options], (-1, 4, 4)), taken)
    drawers = np.array([kind.panel.pulls_out for kind in kinds])
    for row in np.flatnonzero(crowding.any(1)):
        slot = options[row].payload[0][1]
        if not options[row].needs[drawers].any():
            outward = slot.facade.frame[2] @ taken[:, :3]
            behind = outward[:, 3] + np.abs(outward[:, :3]).sum(1) / 2 < slot.level - FLUSH * slot.facade.diagonal
            crowding[row, behind] = np.minimum(crowding[row, behind], OVER_PULL_OUT)
    return [replace(option, cost=option.cost + extra) for option, extra in zip(options, crowding.sum(1), strict=True)]


def _hands(request: Request, panel: Panel) -> tuple[bool, ...]:
    return (False, True) if request.mirror and panel.hinge.any() else (False,)


def _hanging_cost(panel: Panel, slot: Slot, seated: Seat, mirrored: bool, claims: Floats) -> float:
    """The seat's loss, and what speaks against the side that its hinge is on."""
    edge = panel.hinge * (-1 if mirrored else 1)
    beside = apply(slot.claim, np.array([[*(0.75 * edge + step * edge[::-1]), 0.0] for step in (-0.25, 0.25)]))
    crowded = edge.any() and (np.abs(apply(np.linalg.inv(claims), beside)) < 0.5).all(-1).any()
    folds_back = bool(np.ptp(panel.part.joint.limits) > FOLDS_BACK)
    overturned = bool(mirrored and abs(edge @ panel.frame[:2, 2]) > 0.5)
    return (
        seated.loss
        + MIRROR_COST * mirrored
        + UNDERSIDE * overturned
        + NEIGHBOUR_COST * bool(crowded) * (1 + 2 * folds_back)
    )


class _Seats:
    """Seats, each worked out once."""

    def __init__(self) -> None:
        self._seats: dict[tuple[Panel, Slot, float, bool], Seat] = {}

    def get(self, request: Request, slot: Slot, mirrored: bool = False) -> Seat:
        assert request.exemplar.panel is not None
        key = (request.exemplar.panel, slot, request.stretch, mirrored)
        if key not in self._seats:
            self._seats[key] = seat(*key)
        return self._seats[key]

    def surcharge(self, kinds: Sequence[Kind], layout: Layout) -> float:
        losses = [self.get(kinds[kind].request, slot).loss for kind, slot in layout.payload]
        return LOSS_COST * float(np.clip(np.subtract(losses, EXPECTED_LOSS), 0, 1).sum())

    def hung(self, request: Request, slot: Slot, claims: Floats) -> tuple[float, Seat]:
        """The seat with the hinge on its better side, and its cost."""
        panel = request.exemplar.panel
        assert panel is not None
        both = [(self.get(request, slot, mirrored), mirrored) for mirrored in _hands(request, panel)]
        return min(((_hanging_cost(panel, slot, *pair, claims), pair[0]) for pair in both), key=lambda pair: pair[0])
