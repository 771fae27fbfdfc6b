"""The order in which a library's parts are tried in a set of a template's nodes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from kitbash.batch.notes import Notes
from kitbash.geometry.transforms import scale_of
from kitbash.library.chains import ChainLink
from kitbash.model.part import KinematicPart
from kitbash.placement.request import Request
from kitbash.variation.donors import Pool
from kitbash.variation.filling import COLLIDES, MOVES_OTHERWISE, Filling, Vacancy, bring_along, fill, leave_in_place
from kitbash.variation.variety import Variety

FIRST_TRIALS = 12  # parts that are fitted before a pool is given up; the likeliest come first, and each takes 0.05 s
TRIALS_PER_FIND = 8  # that are added for each good one
MIXED_TRIALS = 3  # other assets' parts that are tried on a borrowed parent, before its own child comes along
CACHED_FILLINGS = 160  # sets of them, in memory

Vacancies = tuple[tuple[str, Vacancy], ...]  # of a set of nodes that take one part, each after its name
Fillings = Mapping[str, Filling]


class Chooser:
    """Fits parts to vacancies as they are asked for, and remembers how well."""

    def __init__(self, variety: Variety, notes: Notes) -> None:
        self._variety = variety
        self._notes = notes
        self.fill_from = lru_cache(CACHED_FILLINGS)(self.fill_from)  # type: ignore[method-assign]

    def forget(self) -> None:
        """Free the meshes of the parts that were fitted. How well they fitted stays known."""
        self.fill_from.cache_clear()  # type: ignore[attr-defined]

    def count_good(self, vacancies: Vacancies, links: Sequence[ChainLink], most: int) -> int:
        """How many of `links` sit well in `vacancies` on the body, up to `most`."""
        return len(list(itertools.islice(self._good(vacancies, links), most)))

    def on_body(self, vacancies: Vacancies, pool: Pool, start: int) -> Iterator[Fillings]:
        """The good parts from number `start` on and round, and then the others, the least bad first."""

        def good() -> Iterator[ChainLink]:
            return itertools.chain(self._good(vacancies, pool.kin), self._good(vacancies, pool.foreign))

        for link in itertools.chain(itertools.islice(good(), start, None), itertools.islice(good(), start)):
            yield self.fill_from(vacancies, link)
        usable = self.poor(vacancies, pool, COLLIDES)
        colliding = self.poor(vacancies, pool)[len(usable) :]
        for link in (*_rotate(usable, 0 if any(good()) else start), *colliding):
            yield self.fill_from(vacancies, link)

    def poor(self, vacancies: Vacancies, pool: Pool, worst: float = MOVES_OTHERWISE) -> list[ChainLink]:
        """The likely parts that move as they should on the body, but are unlike or collide; the least bad first."""
        flaws = {link: self._flaw(vacancies, link) for link in (*pool.kin[:FIRST_TRIALS], *pool.foreign[:FIRST_TRIALS])}
        return sorted((link for link, flaw in flaws.items() if 0 < flaw < worst), key=flaws.__getitem__)

    def on_link(self, vacancies: Vacancies, pool: Pool, start: int, insist: bool) -> Iterator[Fillings]:
        """For a borrowed parent: other assets' parts that sit well on it, then its own, and then the least bad.

        Only a few of the asset's category come before its own, unless the caller has to `insist` on something new.
        """
        parent_file = vacancies[0][1].parent.source.file
        kin = [link for link in pool.kin if link.entry.file != parent_file]
        foreign = [link for link in pool.foreign if link.entry.file != parent_file]
        links = [*_rotate(kin, start), *_rotate(foreign[:FIRST_TRIALS], start)][:FIRST_TRIALS]
        few = min(len(kin), MIXED_TRIALS) if pool.kin else MIXED_TRIALS
        before_own = FIRST_TRIALS if insist else few
        trials = itertools.chain(
            (self.fill_from(vacancies, link) for link in links[:before_own]),
            self._incumbents(vacancies),
            (self.fill_from(vacancies, link) for link in links[before_own:]),
        )
        poor = []
        for fillings in trials:
            if worst_flaw(fillings) == 0:
                yield fillings
            elif worst_flaw(fillings) < MOVES_OTHERWISE:
                poor.append(fillings)
        yield from sorted(poor, key=worst_flaw)

    def keep(self, vacancy: Vacancy, part: KinematicPart) -> Filling:
        """The asset's own `part`: where it stood, or fitted to the parent that it has now."""
        if vacancy.example is part:
            return leave_in_place(vacancy)
        return fill(vacancy, self._request(part), None, self._variety.trim)

    def _good(self, vacancies: Vacancies, links: Sequence[ChainLink]) -> Iterator[ChainLink]:
        trials_left = FIRST_TRIALS
        for link in links:
            if not self._flaw(vacancies, link):
                trials_left += TRIALS_PER_FIND
                yield link
            trials_left -= 1
            if not trials_left:
                return

    def _flaw(self, vacancies: Vacancies, link: ChainLink) -> float:
        """For vacancies on a body. The workers of a run share it, and it outlasts the meshes."""
        key = vacancies[0][1].body, link.entry.file, link.entry.part, *dict(vacancies)
        return self._notes.recall(key, lambda: self._measure_flaw(vacancies, link))

    def _measure_flaw(self, vacancies: Vacancies, link: ChainLink) -> float:
        """A part that collides in the first of a keyboard's sockets is not tried in the rest."""
        if len(vacancies) > 2 and (flaw := worst_flaw(self.fill_from(vacancies[:1], link))) >= COLLIDES:
            return flaw
        return worst_flaw(self.fill_from(vacancies, link))

    def fill_from(self, vacancies: Vacancies, link: ChainLink) -> Fillings:
        """One part in all of `vacancies`. Copies that are no fronts have one size, if the old ones had."""
        request = self._request(link.entry.load())
        (first_name, first_vacancy), *others = vacancies
        first = fill(first_vacancy, request, link, self._variety.trim)
        fillings = {first_name: first}
        for name, vacancy in others:
            if first.flaw >= MOVES_OTHERWISE:
                break  # the set is never used
            if not vacancy.is_front:
                growth = vacancy.node.part.part.surface.size / first_vacancy.node.part.part.surface.size
                request = replace(request, scale=growth * float(scale_of(first.placement.transform)))
            fillings[name] = fill(vacancy, request, link, self._variety.trim)
        return fillings

    def _incumbents(self, vacancies: Vacancies) -> Iterable[Fillings]:
        if all(vacancy.incumbent for _, vacancy in vacancies):
            yield {name: bring_along(vacancy) for name, vacancy in vacancies}

    def _request(self, part: KinematicPart) -> Request:
        return Request(part, stretch=self._variety.stretch, tailor=self._variety.tailor)


def worst_flaw(fillings: Fillings) -> float:
    return max(filling.flaw for filling in fillings.values())


def _rotate(links: Sequence[ChainLink], start: int) -> list[ChainLink]:
    start %= len(links) or 1
    return [*links[start:], *links[:start]]
