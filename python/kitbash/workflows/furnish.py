"""Find a bare body's empty sockets and fill them from a library: the graph is proposed, not given."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from kitbash.attachment.fitting import hang
from kitbash.attachment.fronts import is_a_front
from kitbash.attachment.request import Candidate, Request
from kitbash.attachment.seating import seat
from kitbash.attachment.vacancies import Vacancy, vacancies
from kitbash.geometry.device import using
from kitbash.library.library import Library
from kitbash.model.verdict import Verdict
from kitbash.progress import track
from kitbash.workflows.assembling import Draft, Site
from kitbash.workflows.attach import Body, standing
from kitbash.workflows.design import PartEntry, validated
from kitbash.workflows.plan import Plan, copy_names
from kitbash.workflows.result import Result, conclude
from kitbash.workflows.sources import Sources

TRIED = 4  # parts that are seated for each shape of slot
CONSIDERED = 24  # of the nearest in proportions
SAME_SOURCE = 0.12  # taken off a part's loss if its asset is in use already: the fronts then match
WHIM = 0.03  # the most that the seed adds to a loss


def furnish(
    body: Body,
    library: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = "kit:",
    *,
    up: str | None = None,
    stretch: float = 1.5,
    seed: int = 0,
    pick: int = 1,
    trim: bool = False,
    device: str = "auto",
) -> Result:
    """Fit doors, drawers or a lid from `library` to the empty sockets of `body`: a mesh or an asset, or its file.

    The report lists several layouts, and `pick` takes one by its number. A body with no empty socket comes back as it
    is, with the check `sockets` failed. `up` is the vertical axis of its file.
    """
    stretch = validated(PartEntry, {"from": "-", "stretch": stretch}, "furnish").stretch
    with using(device):
        plan = standing(body, Sources(), up)
        root = next(iter(plan.placements))
        parts = Library.open(library)
        plan = replace(plan, warnings=(*plan.warnings, *parts.warnings))
        site = Site.of(plan.placements, root)
        layouts = vacancies(site.surface, site.taken)
        if not layouts:
            message = f"{root} has no empty socket, so nothing was added. A socket is a cavity with a rim around it."
            return conclude([Draft.of(plan, {})], pick, seed=seed, checks={"sockets": Verdict(False, "none", message)})
        fitter = _Fitter(plan, site, parts, stretch, seed)
        drafts = [fitter.fill(name, layout) for name, layout in track(layouts.items(), "Furnishing")]
        drafts.sort(key=lambda filled: not filled[1].passed)
        verdict = drafts[min(max(pick, 1), len(drafts)) - 1][1]
        return conclude([draft for draft, _ in drafts], pick, seed=seed, trim=trim, checks={"sockets": verdict})


class _Fitter:
    def __init__(self, plan: Plan, site: Site, library: Library, stretch: float, seed: int) -> None:
        self._plan, self._site, self._library, self._stretch = plan, site, library, stretch
        self._rng = np.random.default_rng(seed)
        self._chosen: list[tuple[Vacancy, Request | None]] = []

    def fill(self, description: str, layout: Sequence[Vacancy]) -> tuple[Draft, Verdict]:
        plan, root = self._plan, next(iter(self._plan.placements))
        sockets: dict[str, Candidate] = {}
        claims = np.concatenate([[one.slot.claim for one in layout], self._site.taken])
        counts, empty = Counter(one.kind for one in layout), Counter[str]()
        names = {kind: iter(copy_names(kind, count)) for kind, count in counts.items()}
        for vacancy in layout:
            if (request := self._part_for(vacancy)) is None:
                empty[vacancy.kind] += 1
                continue
            name = plan.free_name(next(names[vacancy.kind]))
            plan = plan.adding(name, root, request)
            sockets[name] = hang(request, vacancy.slot, claims, self._site.surface)
        draft = replace(Draft.of(plan, sockets), description=f"{_listed(counts)}: {description}")
        if empty:
            lack = f"The library has nothing to suit {_listed(empty)}. Add to it, or allow more stretch."
            return draft, Verdict(False, "unfilled", lack)
        return draft, Verdict(True, "filled", f"Filled with {_listed(counts)}.")

    def _part_for(self, vacancy: Vacancy) -> Request | None:
        """The part that sits best. Slots of one kind and size take the same one."""
        sides = np.ptp(vacancy.slot.face, axis=0)
        for other, request in self._chosen:
            alike = np.abs(np.log([*(np.ptp(other.slot.face, axis=0) / sides), other.depth / vacancy.depth])) < 0.08
            if other.kind == vacancy.kind and alike.all():
                return request
        kind, side = ("door", "up") if vacancy.kind == "lid" else (vacancy.kind, "sideways")
        hinges = ("left", "right") if vacancy.kind == "door" else ()
        matches = self._library.closing(sides[0], sides[1], vacancy.depth, kind, side, hinges, CONSIDERED)
        used = {request.part.file for _, request in self._chosen if request}
        extra = self._rng.uniform(0, WHIM, len(matches)) - [SAME_SOURCE * (m.entry.file in used) for m in matches]
        ranked = []
        for index in np.argsort([match.distance for match in matches] + extra, kind="stable"):
            request = Request(matches[index].entry.load(), stretch=self._stretch)
            if (panel := request.exemplar.panel) and is_a_front(request):
                seated = seat(panel, vacancy.slot, self._stretch)
                ranked.append((bool(seated.fault), seated.loss + extra[index], index, request))
            if len(ranked) == TRIED:
                break
        best = min(ranked)[3] if ranked and not min(ranked)[0] else None
        self._chosen.append((vacancy, best))
        return best


def _listed(counts: Counter[str]) -> str:
    return " and ".join(f"{count} {kind}{'s' * (count > 1)}" for kind, count in counts.items())
