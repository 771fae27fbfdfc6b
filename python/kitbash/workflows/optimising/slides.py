"""The continuous side of designing for a task: parts slide, turn and grow as far as their sockets let them."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from kitbash.attachment.exemplar import Exemplar, split_similarity, strained, thinned
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.solver import Field, Solved, solve
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import CUBE_TURNS
from kitbash.geometry.transforms import apply, scale_of, translation, unit
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh

POOL, POINTS = 2400, 64  # of the field: those that the contact is picked from, and those kept for a solve or a cost
CONTACT = 0.04  # part diagonals beyond the nearest point: what lies within this of the parent holds the part on
ITERATIONS = 6  # enough to pull a sample onto its socket, too few to undo a slide along it
SHARPER = 0.5  # times the field's widths, since a bearing's play is small against its part
WIDEN = (12.0, 1.0)
GROWTH = 2.0  # either way from the sizes of the part's sockets
LOOSER = 0.1  # a part whose contact has this much more energy than in its first socket has come off
ADRIFT = 0.01  # part diagonals; so has one that is this much farther from its parent
DETENT = np.cos(np.radians(25))  # every other sample that is this near to square with its parent is set square

# Costs beside the field's mismatch, which runs from 0 to 1.
SLOPPY = 4.0  # for the contact's energy: a bearing must not be forced for the task's sake
RESIZED = 0.3  # for the squared log of the change in size
TILTED = 0.4  # for a radian away from upright
TURNED = 0.2  # for a radian away from the way that attachment alone turned the part
ASKEW = 0.1  # for not being square with the parent


class Slide:
    """One part on its parent. Its state is a similarity about its contact, in units of its own size.

    Only the contact is solved for. The far points of the field would pin down every freedom, however faintly they see
    it, so they just add to the cost.
    """

    def __init__(self, request: Request, parent: Mesh, start: Candidate, options: list[Candidate]) -> None:
        self._request, self._parent, exemplar = request, parent, request.exemplar
        placement, strain = split_similarity(start.transform @ exemplar.from_field)
        self._whole, self._contact = (
            thinned(strained(exemplar.field, strain), POINTS),
            strained(_contact(exemplar), strain),
        )
        self._size = float(scale_of(placement))
        self._units, self._pivot = np.diag([self._size] * 3 + [1.0]), translation(self._contact.targets.mean(0))
        self._tail = np.linalg.solve(placement, start.transform)  # from the source to the strained field
        self._rigid = np.allclose(strain @ strain.T, np.eye(3))
        self._squares = parent.frame.T @ CUBE_TURNS @ exemplar.parent.frame
        self._spins = any(map(spins, exemplar.part.joint.freedoms))  # then no angle looks better than another
        self.start = self._state(placement)
        alike = [one.transform for one in options if np.linalg.det(one.transform @ start.transform) > 0]
        self.sockets = self._state(np.array([split_similarity(one @ exemplar.from_field)[0] for one in alike]))
        self._first = self.sockets[0, :3, :3] / scale_of(self.sockets[0])
        self._energy = float(self._solved(placement).energies)
        had = np.linalg.norm(self._contact.points - self._contact.targets, axis=1).min()
        self._gap = max(float(self._gaps(placement)), float(had))

    def transforms(self, states: Floats) -> Floats:
        """From the part's source to its parent's frame."""
        return self._placements(states) @ self._tail

    def changed(self, states: Floats, changes: Floats) -> Floats:
        """`states` with the part first moved by `changes`, which are similarities in its source's frame."""
        moved = self._placements(states) @ self._tail @ changes @ np.linalg.inv(self._tail)
        return self._state(moved if self._rigid else np.array([split_similarity(one)[0] for one in moved]))

    def attached(self, states: Floats) -> tuple[Floats, Flags]:
        """`states` (n, 4, 4) after a short attachment solve, and whether each holds."""
        states = states.copy()
        if not self._spins:
            squares, cosines = self._nearest_square(states[::2])
            near = cosines > DETENT
            states[::2][near, :3, :3] = (squares * scale_of(states[::2])[:, None, None])[near]
        placements, energies, _ = self._solved(self._placements(states))
        holds = (energies <= self._energy + LOOSER) & (self._gaps(placements) <= self._gap + ADRIFT)
        return self._state(placements), holds

    def costs(self, states: Floats) -> Floats:
        """How poor a place each of `states` (n, 4, 4) is, the task aside."""
        placements, request = self._placements(states), self._request
        sizes = scale_of(placements)
        costs = solve(self._whole, self._parent.index, placements, iterations=0).mismatches
        costs += SLOPPY * solve(self._contact, self._parent.index, placements, iterations=0).energies
        costs += RESIZED * np.log(sizes / self._size) ** 2
        if not self._spins:
            costs += ASKEW * np.minimum(np.arccos(self._nearest_square(states)[1]) / np.radians(2), 1)
            traces = np.einsum("nij,ij->n", states[:, :3, :3], self._first) / scale_of(states)
            costs += TURNED * np.arccos(np.clip((traces - 1) / 2, -1, 1))
            costs += request.upright * TILTED * np.arccos(np.clip(unit(placements[:, :3, 2])[:, 2], -1, 1))
        return costs + hint_costs(request, self._parent, placements)

    def leap(self, state: Floats, rng: np.random.Generator) -> Floats:
        """A state in any of the part's sockets: at that socket's size or, as often, at the size of `state`."""
        socket = self.sockets[rng.integers(len(self.sockets))].copy()
        socket[:3, :3] *= scale_of(state) / scale_of(socket) if rng.random() < 0.5 else 1
        return socket

    def _solved(self, placements: Floats) -> Solved:
        sizes = self._size * scale_of(self.sockets)
        scales = (sizes.min() / GROWTH, sizes.max() * GROWTH)
        return solve(self._contact, self._parent.index, placements, iterations=ITERATIONS, widen=WIDEN, scales=scales)

    def _nearest_square(self, states: Floats) -> tuple[Floats, Floats]:
        """The nearest rotation that is square with the parent, and the cosine of the angle to it."""
        traces = np.einsum("nij,kij->nk", states[:, :3, :3], self._squares) / scale_of(states)[:, None]
        return self._squares[traces.argmax(1)], np.clip((traces.max(1) - 1) / 2, -1, 1)

    def _gaps(self, placements: Floats) -> Floats:
        points = apply(placements, self._contact.points)
        return self._parent.index.closest(points).distances.min(-1) / scale_of(placements)

    def _state(self, placements: Floats) -> Floats:
        return np.linalg.inv(self._units) @ placements @ self._pivot

    def _placements(self, states: Floats) -> Floats:
        return self._units @ states @ np.linalg.inv(self._pivot)


def hint_costs(request: Request, parent: Mesh, placements: Floats) -> Floats:
    """The cost of `placements` (n, 4, 4) of the field for lying off the part's hint, as the global search counts it."""
    side = np.median(request.exemplar.sides) / request.exemplar.diagonal
    return request.hint_cost(placements[:, :3, 3], 2 * side * scale_of(placements), parent.size) / 4


def misfit(exemplar: Exemplar, parent: Mesh, transform: Floats) -> float:
    """From 0 to 1, how badly the part's contact matches the parent under `transform`, once it has settled there."""
    placement, strain = split_similarity(transform @ exemplar.from_field)
    scales = tuple(scale_of(placement) * np.array([0.9, 1.1]))
    field = strained(_contact(exemplar), strain)
    return float(solve(field, parent.index, placement, iterations=ITERATIONS, scales=scales).energies)


@lru_cache(maxsize=32)
def _contact(exemplar: Exemplar) -> Field:
    """The field at the points that lie nearest to the source's parent all through the motion."""
    field = exemplar.sampled_field(3, POOL)
    gaps = np.linalg.norm(field.points - field.targets, axis=1)
    near = np.flatnonzero(gaps <= max(gaps.min() + CONTACT, np.sort(gaps)[POINTS]))
    field = field._replace(widths=SHARPER * field.widths)
    return thinned(Field._make(column[near] for column in field), POINTS)
