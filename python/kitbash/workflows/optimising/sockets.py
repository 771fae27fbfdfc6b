"""The discrete side of designing for a task: which of its ranked sockets each part takes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from kitbash.attachment.choice import overlap_costs
from kitbash.attachment.exemplar import split_similarity, strained
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.search import CROSSING
from kitbash.attachment.sockets import UPRIGHT, sockets
from kitbash.attachment.solver import solve
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import affine, apply, scale_of, translation, unit
from kitbash.model.closed import spins
from kitbash.workflows.assembling import Draft, Site
from kitbash.workflows.optimising.slides import GROWTH, LOOSER, hint_costs, misfit

MOST_SOCKETS = 16  # for each part; a chest may have a dozen openings
AIMS, SCATTER = 16, 0.2  # starts about the place that a task wants, and their spread in part diagonals
SAME = 0.02  # of a claim's sides: a socket this near to where the part stands is that very place
DISPLACED = 3  # sockets tried for a sibling whose own has just been taken

Choice = tuple[int, ...]  # an index into each part's options


class Seats:
    """The places that the requested parts can take, each on its parent as that stands in `draft`.

    A part's first option is where it stands. What hangs from a part goes along with it. `shortfalls` are as in
    `Task.shortfalls`.
    """

    def __init__(
        self,
        draft: Draft,
        requests: Mapping[str, Request],
        seed: int,
        search: bool = True,
        shortfalls: Mapping[str, Floats] | None = None,
    ) -> None:
        self.assembly = assembly = draft.assembly
        self.requests = {name: requests[name] for name in assembly.placements if name in requests}
        carried = {member for name in self.requests for member in assembly.asset.below(name)}
        self.sites: dict[str, Site] = {}
        self.options: dict[str, list[Candidate]] = {}
        sites: dict[str, Site] = {}
        found: dict[object, list[Candidate]] = {}
        for name, request in self.requests.items():
            placement = assembly.placements[name]
            parent = placement.parent or name
            if parent not in sites:
                staying = {n: one for n, one in assembly.placements.items() if n == parent or n not in carried}
                sites[parent] = Site.of(staying, parent)
            self.sites[name], kind = sites[parent], (parent, *vars(request).values())
            if kind not in found:
                found[kind] = self._sockets(name, seed) if search else []
            claim = placement.transform @ request.exemplar.claim
            own = draft.sockets.get(name) or Candidate(placement.transform, claim, 0.0, placement.energy, "field")
            aimed = self._aimed(name, found[kind], (shortfalls or {}).get(name), seed)
            own = replace(own, transform=placement.transform, claim=claim)
            self.options[name] = _with_own(own, self._sound(name, found[kind] + aimed))
        self._overlaps = {
            (i, j): overlap_costs(*(np.array([one.claim for one in self.options[name]]) for name in (a, b)))
            for (i, a), (j, b) in itertools.permutations(enumerate(self.requests), 2)
            if assembly.placements[a].parent == assembly.placements[b].parent
        }

    def chosen(self, choice: Choice) -> dict[str, Candidate]:
        return {name: options[index] for (name, options), index in zip(self.options.items(), choice, strict=True)}

    def cost(self, choice: Choice) -> float:
        """How badly the parts fit their sockets, and how far siblings overlap."""
        crowding = sum(costs[choice[i], choice[j]] for (i, j), costs in self._overlaps.items()) / 2
        return sum(one.cost for one in self.chosen(choice).values()) + float(crowding)

    def neighbours(self, choice: Choice) -> Iterator[Choice]:
        """`choice` with one part elsewhere. A sibling that is in the way there moves too."""
        for i, options in enumerate(self.options.values()):
            for index in range(len(options)):
                moved = (*choice[:i], index, *choice[i + 1 :])
                match self._in_the_way(moved, i):
                    case [] if moved != choice:
                        yield moved
                    case [j]:
                        others = ((*moved[:j], k, *moved[j + 1 :]) for k in range(self._overlaps[i, j].shape[1]))
                        yield from itertools.islice((one for one in others if not self._in_the_way(one, j)), DISPLACED)

    def transforms(self, seated: Mapping[str, Floats], count: int) -> Floats:
        """Every part's transform (count, parts, 4, 4), given the requested parts' on their unmoved parents."""
        transforms: dict[str | None, Floats] = {}
        changes: dict[str | None, Floats] = {}
        for name, placement in self.assembly.placements.items():
            transform = np.broadcast_to(seated.get(name, placement.transform), (count, 4, 4))
            if placement.parent in changes:
                centre = apply(transform, placement.source.part.surface.bounds.mean(0))
                transform = _similarity_at(changes[placement.parent], centre) @ transform
            if placement.parent in changes or (transform != placement.transform).any():
                changes[name] = transform @ np.linalg.inv(placement.transform)
            transforms[name] = transform
        return np.stack(list(transforms.values()), 1)

    def _in_the_way(self, choice: Choice, i: int) -> list[int]:
        """The siblings that overlap part `i` more than they did at first."""
        pairs = ((j, costs) for (first, j), costs in self._overlaps.items() if first == i)
        return [j for j, costs in pairs if costs[choice[i], choice[j]] > costs[0, 0]]

    def _sockets(self, name: str, seed: int) -> list[Candidate]:
        site, request = self.sites[name], self.requests[name]
        found = sockets(request, site.surface, seed, taken=site.taken, others=site.others, most=MOST_SOCKETS)
        return [one for one in found if not one.fault]

    def _aimed(self, name: str, found: list[Candidate], shift: Floats | None, seed: int) -> list[Candidate]:
        """Sockets for the part as it is turned now: about where the task wants it, and where it was `found` tilted.

        A global search may well miss one button's hole among many, or put a round button in it at any angle.
        """
        request, parent = self.requests[name], self.sites[name].surface
        exemplar, transform = request.exemplar, self.assembly.placements[name].transform
        placement, strain = split_similarity(transform @ exemplar.from_field)
        size = float(scale_of(placement))
        shifts = [one.claim[:3, 3] - placement[:3, 3] for one in found if not self._stands(name, one)]
        most = len(shifts) + AIMS // 4
        if shift is not None:
            scatter = np.random.default_rng(seed).normal(0, SCATTER, (AIMS, 3)) * np.linspace(0, 1, AIMS)[:, None]
            shifts += list(shift + size * scatter)
        if exemplar.panel or not shifts:
            return []
        starts = translation(shifts) @ placement
        solved = solve(strained(exemplar.field, strain), parent.index, starts, scales=(size / GROWTH, size * GROWTH))
        transforms = solved.placements @ np.linalg.solve(placement, transform)
        costs = solved.mismatches + CROSSING * exemplar.crossings(transforms, parent)
        costs += hint_costs(request, parent, solved.placements)
        return [
            Candidate(
                transforms[i], transforms[i] @ exemplar.claim, float(costs[i]), float(solved.energies[i]), "field"
            )
            for i in np.argsort(costs, kind="stable")[:most]
        ]

    def _stands(self, name: str, socket: Candidate) -> bool:
        """Whether the part is upright there, or need not be."""
        request = self.requests[name]
        free = not request.upright or any(map(spins, request.part.part.joint.freedoms))
        return free or bool(unit(socket.transform[:3, 2])[2] > UPRIGHT)

    def _sound(self, name: str, found: list[Candidate]) -> list[Candidate]:
        """The field has many shallow minima, which a task would gladly take. These are not among them."""
        request = self.requests[name]
        if request.exemplar.panel:
            return found
        found = [one for one in found if self._stands(name, one)] or found
        misfits = [misfit(request.exemplar, self.sites[name].surface, one.transform) for one in found]
        return [one for one, own in zip(found, misfits, strict=True) if own <= min(misfits) + LOOSER]


def _with_own(own: Candidate, found: list[Candidate]) -> list[Candidate]:
    """Where the part stands, and then the rest of `found`. The first is priced like the others, as if it were alone."""
    same = [one for one in found if np.abs(np.linalg.solve(own.claim, one.claim) - np.eye(4)).max() < SAME]
    if found and not own.fault:
        own = replace(own, cost=(same or found)[0].cost)
    return [own, *(one for one in found if one not in same)]


def _similarity_at(changes: Floats, centres: Floats) -> Floats:
    """The similarities nearest to `changes` that agree with them at `centres`: a stretched parent shears no child."""
    linear, scales = changes[:, :3, :3], scale_of(changes)[:, None, None]
    if np.allclose(linear @ linear.swapaxes(1, 2), scales**2 * np.eye(3)):
        return changes
    left, _, right = np.linalg.svd(linear)
    similar = scales * left @ right
    return affine(similar, changes[:, :3, 3] + ((linear - similar) @ centres[..., None])[..., 0])
