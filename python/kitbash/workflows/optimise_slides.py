"""The continuous side of designing for a task: parts slide, turn and grow as far as their sockets let them."""

from __future__ import annotations

import numpy as np

from kitbash.attachment.exemplar import split_similarity, strained, thinned
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.search import TILTED
from kitbash.attachment.solver import solve
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.transforms import apply, scale_of, translation, unit
from kitbash.model.mesh import Mesh

POINTS = 128  # of the field: a fifth of what a polish uses, and enough to hold a socket
ITERATIONS = 5  # enough to pull a sample onto its socket, too few to undo a slide along it
WIDEN = (4.0, 1.0)
GROWTH = 2.0  # either way from the size of the socket that the search starts from
RESIZED = 0.3  # the cost of the squared log of that change, beside a mismatch from 0 to 1
LOOSER = 0.15  # a part whose mismatch is this much above that of its first socket has come off
ADRIFT = 0.01  # part diagonals; so has one that is this much farther from its parent


class Slide:
    """One part on its parent. Its state is a similarity about its contact, in units of its own size."""

    def __init__(self, request: Request, parent: Mesh, start: Candidate, options: list[Candidate]) -> None:
        self._request, self._parent, exemplar = request, parent, request.exemplar
        placement, strain = split_similarity(start.transform @ exemplar.from_field)
        whole = strained(exemplar.field, strain)
        self._field, self._size = thinned(whole, POINTS), float(scale_of(placement))
        gaps = np.where(whole.poses == 0, np.linalg.norm(whole.points - whole.targets, axis=1), np.inf)
        nearest = np.argsort(gaps, kind="stable")[: POINTS // 4]
        self._contact = whole.points[nearest]
        self._pivot = translation(whole.targets[nearest].mean(0))
        self._units = np.diag([self._size] * 3 + [1.0])
        self._tail = np.linalg.solve(placement, start.transform)  # from the source to the strained field
        self.start = self._state(placement)
        alike = [one for one in options if np.linalg.det(one.transform) * np.linalg.det(start.transform) > 0]
        self.sockets = self._state(
            np.array([split_similarity(one.transform @ exemplar.from_field)[0] for one in alike])
        )
        self._mismatch = float(solve(self._field, parent.index, placement, iterations=0).mismatches)
        self._gap = max(float(self._gaps(placement)), float(gaps.min()))

    def transforms(self, states: Floats) -> Floats:
        """From the part's source to its parent's frame."""
        return self._placements(states) @ self._tail

    def attached(self, states: Floats) -> tuple[Floats, Floats, Flags]:
        """`states` (n, 4, 4) after a short attachment solve, the cost of each, and whether it holds."""
        scales = (self._size / GROWTH, self._size * GROWTH)
        starts = self._placements(states)
        solved = solve(self._field, self._parent.index, starts, iterations=ITERATIONS, widen=WIDEN, scales=scales)
        placements = solved.placements
        holds = (solved.mismatches <= self._mismatch + LOOSER) & (self._gaps(placements) <= self._gap + ADRIFT)
        return self._state(placements), solved.mismatches + self._priors(placements), holds

    def cost(self, state: Floats) -> float:
        """The cost of `state` as it is."""
        placement = self._placements(state)
        return float(
            solve(self._field, self._parent.index, placement, iterations=0).mismatches + self._priors(placement)
        )

    def _priors(self, placements: Floats) -> Floats:
        sizes, request = scale_of(placements), self._request
        costs = RESIZED * np.log(sizes / self._size) ** 2
        if request.upright:
            costs += TILTED * np.arccos(np.clip(unit(placements[..., :3, 2])[..., 2], -1, 1)) / (np.pi / 2)
        side = np.median(request.exemplar.sides) / request.exemplar.diagonal
        return costs + request.hint_cost(placements[..., :3, 3], side * sizes, self._parent.diagonal)

    def _gaps(self, placements: Floats) -> Floats:
        return self._parent.index.closest(apply(placements, self._contact)).distances.min(-1) / scale_of(placements)

    def _state(self, placements: Floats) -> Floats:
        return np.linalg.inv(self._units) @ placements @ self._pivot

    def _placements(self, states: Floats) -> Floats:
        return self._units @ states @ np.linalg.inv(self._pivot)
