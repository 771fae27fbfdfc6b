"""The discrete side of designing for a task: which of its ranked sockets each part takes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from kitbash.design.draft import Draft
from kitbash.geometry.arrays import Floats
from kitbash.geometry.frames import is_upright
from kitbash.geometry.transforms import affine, apply, scale_of
from kitbash.model.closed import spins
from kitbash.optimize.sliding import LOOSER, contact_energy
from kitbash.pipeline.place import place
from kitbash.pipeline.sockets import socket_of
from kitbash.placement.candidate import SAME_PLACE, Candidate, same_place
from kitbash.placement.cost import crowding_costs, placed_hint_costs
from kitbash.placement.request import Request, Site

MAX_SOCKETS = 24  # for each part; a chest may have a dozen openings, and a door two sides to hang from

Choice = tuple[int, ...]  # an index into each part's options


class SocketChoices:
    """The places that the requested parts can take, each on its parent as that stands in `draft`.

    A part's first option is where it stands. What hangs from a part goes along with it. `shortfalls` are as in
    `Task.shortfalls`; without them, no other socket is searched for.
    """

    def __init__(
        self, draft: Draft, requests: Mapping[str, Request], seed: int, shortfalls: Mapping[str, Floats] | None
    ) -> None:
        self.assembly = assembly = draft.assembly
        self.requests = {name: requests[name] for name in assembly.placements if name in requests}
        carried = {member for name in self.requests for member in assembly.asset.below(name)}

        @cache
        def site_on(parent: str) -> Site:
            standing = {name: own for name, own in assembly.placements.items() if name == parent or name not in carried}
            return replace(Site.of(standing, parent, seed), has_task=True)

        self.sites = {name: site_on(assembly.placements[name].parent or name) for name in self.requests}
        self.options: dict[str, list[Candidate]] = {}
        searched = cache(_sockets)
        for name, request in self.requests.items():
            site, transform = self.sites[name], assembly.placements[name].transform
            found = [] if shortfalls is None else searched(request, site, MAX_SOCKETS)
            if not socket_of(request.part).rigid:
                if shortfalls and name in shortfalls:  # a global search may well miss one button's hole among many
                    found = found + _aimed(request, site, apply(transform, request.exemplar.centre) + shortfalls[name])
                found = _firmly_held(request, site, found)
            own = replace(draft.candidates.get(name) or Candidate(transform, "field"), transform=transform)
            self.options[name] = _with_own(request, own, found)
        boxes = [
            np.array([fit.transform for fit in self.options[n]]) @ r.exemplar.box for n, r in self.requests.items()
        ]
        self._crowding = {
            (i, j): crowding_costs(boxes[i], boxes[j])
            for (i, first), (j, second) in itertools.permutations(enumerate(self.requests), 2)
            if self.sites[first] is self.sites[second]
        }

    def chosen(self, choice: Choice) -> dict[str, Candidate]:
        return {name: options[index] for (name, options), index in zip(self.options.items(), choice, strict=True)}

    def cost(self, choice: Choice) -> float:
        """How badly the parts fit their sockets, and how far siblings overlap."""
        crowding = sum(costs[choice[i], choice[j]] for (i, j), costs in self._crowding.items()) / 2
        return sum(candidate.cost for candidate in self.chosen(choice).values()) + float(crowding)

    def neighbours(self, choice: Choice) -> Iterator[Choice]:
        """`choice` with one part elsewhere. A sibling that is in the way there moves too."""
        for i, options in enumerate(self.options.values()):
            for index in range(len(options)):
                moved = (*choice[:i], index, *choice[i + 1 :])
                match self._in_the_way(moved, i):
                    case [] if moved != choice:
                        yield moved
                    case [j]:
                        others = ((*moved[:j], k, *moved[j + 1 :]) for k in range(self._crowding[i, j].shape[1]))
                        yield from itertools.islice((other for other in others if not self._in_the_way(other, j)), 3)

    def transforms(self, placed: Mapping[str, Floats], count: int) -> Floats:
        """Every part's transform (count, parts, 4, 4), given the requested parts' on their unmoved parents."""
        transforms: dict[str | None, Floats] = {}
        changes: dict[str | None, Floats] = {}
        for name, placement in self.assembly.placements.items():
            transform = np.broadcast_to(placed.get(name, placement.transform), (count, 4, 4))
            if placement.parent in changes:
                centre = apply(transform, placement.source.part.surface.bounds.mean(0))
                transform = _similarity_at(changes[placement.parent], centre) @ transform
            if placement.parent in changes or (transform != placement.transform).any():
                changes[name] = transform @ np.linalg.inv(placement.transform)
            transforms[name] = transform
        return np.stack(list(transforms.values()), 1)

    def _in_the_way(self, choice: Choice, i: int) -> list[int]:
        """The siblings that overlap part `i` more than they did at first."""
        pairs = ((j, costs) for (first, j), costs in self._crowding.items() if first == i)
        return [j for j, costs in pairs if costs[choice[i], choice[j]] > costs[0, 0]]


def _sockets(request: Request, site: Site, most: int) -> list[Candidate]:
    """The best places, and a spread of the others: along a pole, the best are all near each other."""
    found = [candidate for (candidate,) in place([request], site, 3 * most) if not candidate.fault]
    return found[: most // 2] + found[most // 2 :: max(len(found) // most * 2, 1)]


def _aimed(request: Request, site: Site, centre: Floats) -> list[Candidate]:
    """The sockets about `centre`, priced by the user's own hint."""
    found = _sockets(replace(request, near=tuple(centre.tolist())), site, MAX_SOCKETS // 4)
    return [fit.charged(hint=placed_hint_costs(request, site, fit.transform[None])[0]) for fit in found]


def _firmly_held(request: Request, site: Site, found: list[Candidate]) -> list[Candidate]:
    """The field has many shallow or tilted minima, which a task would gladly take. These are not among them."""
    if request.upright and not any(map(spins, request.part.part.joint.freedoms)):
        found = [candidate for candidate in found if is_upright(candidate.transform)] or found
    energies = [contact_energy(request.exemplar, site.surface, candidate.transform) for candidate in found]
    return [candidate for candidate, energy in zip(found, energies, strict=True) if energy <= min(energies) + LOOSER]


def _with_own(request: Request, own: Candidate, found: list[Candidate]) -> list[Candidate]:
    """Where the part stands, and then the rest of `found`. The first is priced like the others, as if it were alone."""
    if not found:
        return [own]
    same = same_place(request.exemplar, own.transform, np.array([fit.transform for fit in found]), SAME_PLACE / 10)
    priced = own if own.fault else replace(own, costs=found[same.argmax()].costs)
    return [priced, *itertools.compress(found, ~same)]


def _similarity_at(changes: Floats, centres: Floats) -> Floats:
    """The similarities nearest to `changes` that agree with them at `centres`: a stretched parent shears no child."""
    linear, scales = changes[:, :3, :3], scale_of(changes)[:, None, None]
    if np.allclose(linear @ linear.swapaxes(1, 2), scales**2 * np.eye(3)):
        return changes
    left, _, right = np.linalg.svd(linear)
    similar = scales * left @ right
    return affine(similar, changes[:, :3, 3] + ((linear - similar) @ centres[..., None])[..., 0])
