"""Fill a body's vacant sockets from a library: the graph is proposed, not given."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kitbash.design.draft import Draft
from kitbash.design.plan import Plan, copy_names
from kitbash.library.library import Library, Match
from kitbash.library.retrieval import fitted_parts
from kitbash.model.verdict import Verdict
from kitbash.placement.cost import PREFERENCE
from kitbash.placement.pipeline import measured, vacant_sockets
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Socket
from kitbash.progress import track


def furnished(plan: Plan, library: Library, stretch: float, seed: int) -> list[tuple[Draft, Verdict]]:
    """Each way to fill the root's vacant sockets with its verdict, the complete ones first. There is always one."""
    furnisher = _Furnisher(plan, library, stretch, seed)
    if layouts := vacant_sockets(furnisher.site):
        filled = [furnisher.fill(*layout) for layout in track(layouts.items(), "Furnishing")]
        return sorted(filled, key=lambda pair: not pair[1].passed)
    message = f"{plan.root} has no empty socket, so nothing was added. A socket is a cavity with a rim around it."
    message += " If its doors and drawers are modelled shut, `kitbash articulate` makes them open."
    return [(Draft.of(plan, {}), Verdict(False, "none", message))]


class _Furnisher:
    def __init__(self, plan: Plan, library: Library, stretch: float, seed: int) -> None:
        self._plan, self._library, self._stretch, self._rng = plan, library, stretch, np.random.default_rng(seed)
        self.site = Site.of(plan.placements, plan.root, seed)
        self._chosen: dict[Socket, Request | None] = {}

    def fill(self, description: str, sockets: Sequence[Socket]) -> tuple[Draft, Verdict]:
        plan, candidates, counts, empty = self._plan, {}, Counter(socket.role for socket in sockets), Counter[str]()
        site = replace(self.site, reserved=np.array([socket.box for socket in sockets]))
        names = {role: iter(copy_names(role, count)) for role, count in counts.items()}
        for socket in sockets:
            if (request := self._part_for(socket)) is None:
                empty[socket.role] += 1
                continue
            name = plan.free_name(next(names[socket.role]))
            plan = plan.adding(name, plan.root, request)
            candidates[name] = measured(request, socket.fit(request, site)[0], site)
        draft = replace(Draft.of(plan, candidates), description=f"{_listed(counts)}: {description}")
        if empty:
            lack = f"The library has nothing to suit {_listed(empty)}. Add to it, or allow more stretch."
            return draft, Verdict(False, "unfilled", lack)
        return draft, Verdict(True, "filled", f"Filled with {_listed(counts)}.")

    def _part_for(self, socket: Socket) -> Request | None:
        """The part that sits best. Sockets of one role and size take the same one."""
        for other, request in self._chosen.items():
            sides = np.linalg.norm([socket.box[:3, :3], other.box[:3, :3]], axis=1)
            if other.role == socket.role and np.allclose(sides[0], sides[1], rtol=2 * PREFERENCE, atol=0):
                return request
        used = {request.part.file for request in self._chosen.values() if request}

        def bias(match: Match) -> float:  # parts of one asset match each other; the seed breaks near ties
            return PREFERENCE * (self._rng.random() / 2 - 2 * (match.entry.file in used))

        found = fitted_parts(socket, self.site, self._library, self._stretch, bias)
        self._chosen[socket] = found[0][0] if found else None
        return self._chosen[socket]


def _listed(counts: Counter[str]) -> str:
    return " and ".join(f"{count} {role}{'s' * (count > 1)}" for role, count in counts.items())
