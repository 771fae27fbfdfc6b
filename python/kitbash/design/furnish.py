"""Fill a body's vacant sockets from a library: the graph is proposed, not given."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kitbash.design.draft import Draft
from kitbash.design.plan import Plan, copy_names
from kitbash.design.schema import PartEntry
from kitbash.formats.readers.partnet import as_words
from kitbash.library.entry import Entry
from kitbash.library.library import Library, Match
from kitbash.library.query import Query
from kitbash.library.retrieval import fitted_parts
from kitbash.model.part import KinematicPart
from kitbash.model.verdict import Verdict
from kitbash.pipeline.place import measured
from kitbash.pipeline.sockets import vacant_sockets
from kitbash.placement.cost import PREFERENCE
from kitbash.placement.request import Request, Site
from kitbash.placement.socket import Socket
from kitbash.progress import track
from kitbash.tailor.finish import MAIN, Finish, glazed_share

# Each is the squared log of the change of proportions that is as bad.
OTHER_STYLE = 0.8  # for a second style of handle on one body
# For a part from a body of other proportions, as a wall cupboard's door has its handle too low for a wardrobe. As much
# for one of any but the library's commonest category; or, where the body's own is known, thrice for any but that.
UNUSUAL = 0.4
UNNAMED = ("model", "mobility")  # files that go by the name of their folder
LEAST_HANDLE = 0.015  # of a front's diagonal
NO_HANDLE = 5.0  # times as unusual, if all the fronts of the body's category have one


def furnished(
    plan: Plan, library: Library, options: PartEntry, seed: int, finish_all: bool = False
) -> list[tuple[Draft, Verdict]]:
    """Each way to fill the root's vacant sockets with its verdict, the complete ones first. There is always one.

    Only fronts take the finish of `options`, unless `finish_all`.
    """
    furnisher = _Furnisher(plan, library, options, seed)
    if layouts := vacant_sockets(furnisher.site):
        ranked = sorted(layouts.items(), key=lambda layout: not furnisher.is_customary(layout[1]))
        filled = [furnisher.fill(*layout, finish_all) for layout in track(ranked, "Furnishing")]
        return sorted(filled, key=lambda pair: not pair[1].passed)
    message = f"{plan.root} has no empty socket, so nothing was added. A socket is a cavity with a rim around it."
    message += " If its doors and drawers are modelled shut, `kitbash articulate` makes them open."
    return [(Draft.of(plan, {}), Verdict(False, "none", message))]


class _Furnisher:
    def __init__(self, plan: Plan, library: Library, options: PartEntry, seed: int) -> None:
        self._plan, self._library, self._options, self._rng = plan, library, options, np.random.default_rng(seed)
        self.site = Site.of(plan.placements, plan.root, seed)
        self._finish = Finish.of(plan.placements[plan.root].placed.meshes)
        self._kinds: dict[str, Counter[str]] = defaultdict(Counter)
        for entry in library.entries:
            self._kinds[entry.file].update([entry.opening.kind] if entry.opening else [])
        body = plan.placements[plan.root].source
        categories = {entry.file: entry.category for entry in library.entries if entry.opening}
        self._kin = _kin(body, categories)
        self._kin_fronts = [entry.opening for entry in library.entries if entry.opening and entry.file in self._kin]
        handles = [not _has_no_handle(e) for e in library.entries if e.opening and e.file in (self._kin or categories)]
        self._no_handle = NO_HANDLE * sum(handles) / max(len(handles), 1)
        usual = Counter(category for file, category in categories.items() if file in (self._kin or categories))
        self._usual_category = max(usual, key=usual.__getitem__, default="")
        bodies = library.nearest(Query.like(KinematicPart(replace(body.part, parent=None))), len(library))
        self._other_shape = {match.entry.file: min(match.distance, 1) for match in bodies}
        self._chosen: dict[Socket, Request | None] = {}

    def is_customary(self, sockets: Sequence[Socket]) -> bool:
        """Whether most of the library's objects of the body's category have just these fronts."""
        own = Counter(socket.front.kind for socket in sockets if socket.front)
        return sum(self._kinds[file] == own for file in self._kin) > 2 / 3 * len(self._kin)

    def fill(self, description: str, sockets: Sequence[Socket], finish_all: bool) -> tuple[Draft, Verdict]:
        plan, candidates, counts, empty = self._plan, {}, Counter(socket.label for socket in sockets), Counter[str]()
        site = replace(self.site, reserved=np.array([socket.box for socket in sockets]))
        names = {label: iter(copy_names(label, count)) for label, count in counts.items()}
        kinds = {socket.front.kind for socket in sockets if socket.front}
        for socket in [sockets[0].as_usual(self._kin_fronts)] if len(sockets) == 1 else sockets:
            if (request := self._part_for(socket, kinds)) is None:
                empty[socket.label] += 1
                continue
            name = plan.free_name(next(names[socket.label]))
            takes_finish = self._finish and (finish_all or socket.front)
            plan = plan.adding(
                name, plan.root, replace(request, finish=self._options.finish if takes_finish else "own")
            )
            candidates[name] = measured(request, socket.fit(request, site)[0], site)
        draft = replace(Draft.of(plan, candidates), description=f"{_listed(counts)}: {description}")
        if empty:
            lack = f"The library has nothing to suit {_listed(empty)}. Add to it, or allow more stretch."
            return draft, Verdict(False, "unfilled", lack)
        return draft, Verdict(True, "filled", f"Filled with {_listed(counts)}.")

    def _part_for(self, socket: Socket, kinds: set[str]) -> Request | None:
        """The part that sits best. Sockets of one label and size take the same one.

        Tailored parts come from one asset if possible, which is best one with all the `kinds` of front that are wanted.
        """
        for other, request in self._chosen.items():
            sides = np.linalg.norm([socket.box[:3, :3], other.box[:3, :3]], axis=1)
            if other.label == socket.label and np.allclose(sides[0], sides[1], rtol=2 * PREFERENCE, atol=0):
                return request
        used, tailor = {request.part.file for request in self._chosen.values() if request}, self._options.tailor

        def bias(match: Match) -> float:  # parts of one asset match each other; the seed breaks near ties
            entry, tie = match.entry, PREFERENCE * self._rng.random() / 2
            if not tailor:
                return tie - 2 * PREFERENCE * (entry.file in used)
            lacking = len(kinds - self._kinds[entry.file].keys())
            unusual = (entry.category != self._usual_category) * (3.0 if self._kin else 1.0)
            unusual += self._other_shape.get(entry.file, 1)
            unusual += self._no_handle * _has_no_handle(entry)
            return tie + OTHER_STYLE * (lacking - (entry.file in used)) + UNUSUAL * unusual

        found = fitted_parts(socket, self.site, self._library, self._options.stretch, bias, self._options.tailor)
        if tailor and self._finish:
            found.sort(key=lambda pair: pair[1].cost + OTHER_STYLE * _is_bare_pane(pair[0]))
        self._chosen[socket] = found[0][0] if found else None
        return self._chosen[socket]


def _kin(body: KinematicPart, categories: Mapping[str, str]) -> set[str]:
    """The files whose category the body's own name holds; or else those that its category does."""
    path = Path(body.file)
    for name in (path.parent.name if path.stem in UNNAMED else path.stem, body.category):
        words = set(as_words(name).split())
        if kin := {file for file, category in categories.items() if category and set(category.split()) <= words}:
            return kin
    return set()


def _has_no_handle(entry: Entry) -> bool:
    """Whether it is a front from which next to nothing stands out."""
    if not (front := entry.opening) or front.side != "sideways":
        return False
    standing_out = entry.size.sum() - front.width - front.height - front.depth
    return bool(standing_out < LEAST_HANDLE * np.hypot(front.width, front.height))


def _is_bare_pane(request: Request) -> bool:
    """Whether it is all glass, so that nothing of it can match the body."""
    return glazed_share(request.part.part, request.exemplar.parent.centroid) > 1 - MAIN


def _listed(counts: Counter[str]) -> str:
    return " and ".join(f"{count} {label}{'s' * (count > 1)}" for label, count in counts.items())
