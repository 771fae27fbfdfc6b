"""The continuous side of designing for a task: parts slide, turn and grow as far as their sockets let them."""

from __future__ import annotations

import numpy as np

from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.geometry.transforms import apply, scale_of, split_similarity, translation, unit
from kitbash.memo import memoized
from kitbash.model.closed import spins
from kitbash.model.mesh import Mesh
from kitbash.placement.candidate import Candidate
from kitbash.placement.cost import PREFERENCE, placed_hint_costs
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import POSES, WIDTH, Exemplar
from kitbash.placement.vdf.solver import Field, Solved, solve

POINTS, ITERATIONS = 64, 6  # of a solve: enough to pull a sample onto its socket, too few to undo a slide along it
CONTACT_POOL = 2400  # points of the field, of which the nearest are the contact
GROWTH = 2.0  # either way from the sizes of the part's sockets
LOOSER = 0.1  # a part whose contact has this much more energy than in its first socket has come off
SNAP = np.radians(25)  # every other sample that is this near to square with its parent is set square
CONTACT_COST = 4.0  # for the contact's energy, against 1 for the whole field's: a bearing must not be forced
DRIFT_COST = 0.3  # for a squared log of size, or a radian, away from the placement that attachment alone found


class SlidingPart:
    """One part on its parent. Its state is a similarity about its contact, in units of its own size.

    Only the contact is solved for. The far points of the field would pin down every freedom, however faintly they see
    it, so they just add to the cost.
    """

    def __init__(self, request: Request, site: Site, start: Candidate, options: list[Candidate]) -> None:
        self._request, self._site, self._parent, exemplar = request, site, site.surface, request.exemplar
        placement, strain = split_similarity(start.transform @ exemplar.from_field)
        self._whole, self._contact = (
            exemplar.field.thinned(POINTS).strained(strain),
            _contact(exemplar).strained(strain),
        )
        self._size = float(scale_of(placement))
        self._units, self._pivot = np.diag([self._size] * 3 + [1.0]), translation(self._contact.targets.mean(0))
        self._tail = np.linalg.solve(placement, start.transform)  # from the source to the strained field
        self._rigid = np.allclose(strain @ strain.T, np.eye(3))
        self._squares = site.surface.frame.T @ CUBE_ROTATIONS @ exemplar.parent.frame
        self._spins = any(map(spins, exemplar.part.joint.freedoms))  # then no angle looks better than another
        self.start = self._state(placement)
        alike = [other.transform for other in options if np.linalg.det(other.transform @ start.transform) > 0]
        self.sockets = self._state(split_similarity(np.array(alike) @ exemplar.from_field)[0])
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
        return self._state(moved if self._rigid else split_similarity(moved)[0])

    def attached(self, states: Floats) -> tuple[Floats, Flags]:
        """`states` (n, 4, 4) after a short attachment solve, and whether each holds."""
        states = states.copy()
        if not self._spins:
            squares, cosines = self._nearest_square(states[::2])
            near = cosines > np.cos(SNAP)
            states[::2][near, :3, :3] = (squares * scale_of(states[::2])[:, None, None])[near]
        placements, energies, _ = self._solved(self._placements(states))
        holds = (energies <= self._energy + LOOSER) & (self._gaps(placements) <= self._gap + 2 * WIDTH / 3)
        return self._state(placements), holds

    def costs(self, states: Floats) -> Floats:
        """How poor a place each of `states` (n, 4, 4) is, the task aside."""
        placements, request = self._placements(states), self._request
        sizes = scale_of(placements)
        costs = solve(self._whole, self._parent.index, placements, iterations=0).mismatches
        costs += CONTACT_COST * solve(self._contact, self._parent.index, placements, iterations=0).energies
        costs += DRIFT_COST * np.log(sizes / self._size) ** 2
        if not self._spins:
            costs += 2 * PREFERENCE * np.minimum(np.arccos(self._nearest_square(states)[1]) / np.radians(2), 1)
            traces = np.einsum("nij,ij->n", states[:, :3, :3], self._first) / scale_of(states)
            costs += DRIFT_COST * np.arccos(np.clip((traces - 1) / 2, -1, 1))
            costs += request.upright * DRIFT_COST * np.arccos(np.clip(unit(placements[:, :3, 2])[:, 2], -1, 1))
        return costs + placed_hint_costs(request, self._site, self.transforms(states)) / 4

    def jump(self, state: Floats, rng: np.random.Generator) -> Floats:
        """A state in any of the part's sockets: at that socket's size or, as often, at the size of `state`."""
        socket = self.sockets[rng.integers(len(self.sockets))].copy()
        socket[:3, :3] *= scale_of(state) / scale_of(socket) if rng.random() < 0.5 else 1
        return socket

    def _solved(self, placements: Floats) -> Solved:
        sizes = self._size * scale_of(self.sockets)
        scales = (sizes.min() / GROWTH, sizes.max() * GROWTH)
        return solve(self._contact, self._parent.index, placements, iterations=ITERATIONS, widen=(12, 1), scales=scales)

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


def contact_energy(exemplar: Exemplar, parent: Mesh, transform: Floats) -> float:
    """From 0 to 1, how badly the part's contact matches the parent under `transform`, once it has settled there."""
    placement, strain = split_similarity(transform @ exemplar.from_field)
    scales, field = tuple(scale_of(placement) * np.array([1 - LOOSER, 1 + LOOSER])), _contact(exemplar).strained(strain)
    return float(solve(field, parent.index, placement, iterations=ITERATIONS, scales=scales).energies)


@memoized
def _contact(exemplar: Exemplar) -> Field:
    """The field where the part stays nearest to its source's parent; sharper, since a bearing has little play.

    Nearness is the mean over its motion: what is near in one pose only, like a hanging arm, holds nothing.
    """
    field = exemplar.sampled_field(POSES, CONTACT_POOL)
    motions = exemplar.motions(POSES)
    unposed = apply(np.linalg.inv(motions)[field.poses] @ exemplar.from_field, field.points[:, None])[:, 0]
    gaps = exemplar.parent.index.closest(apply(motions, unposed)).distances.mean(0) / exemplar.diagonal
    near = np.flatnonzero(gaps <= max(gaps.min() + 3 * WIDTH, np.sort(gaps)[POINTS]))
    return Field._make(column[near] for column in field._replace(widths=field.widths / 2)).thinned(POINTS)
