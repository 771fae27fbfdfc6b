"""Instantiate an asset's graph with retrieved parts, none of them from the asset itself."""

from __future__ import annotations

import itertools
import math
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from kitbash.batch.notes import Notes
from kitbash.errors import KitbashError, unknown_name
from kitbash.library.library import Library
from kitbash.model.assembly import Placement
from kitbash.model.asset import Asset
from kitbash.report.result import Result, conclude
from kitbash.variation.bodies import CACHED_BODIES, BodySeries
from kitbash.variation.choices import MIXED_TRIALS, Chooser, Fillings, Vacancies, worst_flaw
from kitbash.variation.donors import Pool, parts_for
from kitbash.variation.drafting import Drafter
from kitbash.variation.filling import COLLIDES, Filling, Vacancy
from kitbash.variation.sizing import draw_size, resize_template
from kitbash.variation.template import Template
from kitbash.variation.variety import Variety

TRIES = 12  # sets of parts that are checked for one object, a third of them on one body; real cabinets take one or two
TAILORED_RESHAPING = 2.5  # a front that needs more was designed for another use
RIVAL_BODIES = 6  # of an object's likeliest, among which a set of objects may choose
RESIZINGS = 2  # of one body, after the first guess: other parts may stand out by more or less

Names = tuple[str, ...]


def on_distinct_bodies(series: Sequence[Instances]) -> list[int]:
    """An index into each of `series`, so that as many bodies differ as can, and each is as likely as that allows."""
    from scipy.optimize import linear_sum_assignment

    ranked = [one.bodies(RIVAL_BODIES) for one in series]
    columns = {file: column for column, file in enumerate(dict.fromkeys(itertools.chain(*ranked)))}
    shared = RIVAL_BODIES * len(series)  # the cost of sharing a body: more than all ranks together
    costs = np.full((len(series), len(columns) + len(series)), shared)
    for row, files in zip(costs, ranked, strict=True):
        row[[columns[file] for file in files]] = range(len(files))
    return (costs[linear_sum_assignment(costs)] % shared).tolist()


class Instances:
    """An endless, seeded series of objects with one graph. Each depends on its index alone."""

    def __init__(self, asset: Asset, library: Library, seed: int, variety: Variety, notes: Notes | None = None) -> None:
        self._asset = asset
        self._seed = seed
        self._variety = variety
        self._library = library.without([asset.file])
        self._own = Template.of(asset)
        self._on_body = lru_cache(CACHED_BODIES)(self._on_body)  # type: ignore[method-assign]
        self._pools: dict[tuple[str, str], Pool] = {}  # by the template's key, so that they hold no meshes
        notes = notes or Notes()
        self._chooser = Chooser(variety, notes)
        self._drafter = Drafter(asset, self._library, seed, variety)
        self._refuse_what_cannot_vary()
        self.warnings = ["the couplings between its joints are not carried over."] if asset.couplings else []
        self.warnings += [
            f"{drawer} lies behind {door}, so it hits that door unless the door is open, whatever parts they get."
            for drawer, door in ([] if variety.bodies else self._own.shut_in)
        ]
        self._bodies = BodySeries(asset, self._own, self._library, seed, variety, notes, self._has_parts)

    def bodies(self, most: int) -> list[str]:
        """The files of the library's bodies that the first objects start from."""
        return [body.file for body in itertools.islice(self._bodies, most) if body]

    def make_on_own_body(self, index: int) -> Result | None:
        """As `make`; but None if the object had to take a body whose turn it is not, since that would repeat it."""
        result = self.make(index)
        body = next(self._bodies.starting_at(self._bodies.place_of(index)[1]))
        is_own = body is None or result.report["parts"][result.asset.root]["source"]["file"] == body.file
        return result if is_own else None

    def make(self, index: int) -> Result:
        """An object that passes its checks, or else the one that comes nearest. None of its parts floats.

        Objects of different indices start from different parts, as long as the library has any left.
        """
        if not self._variety.keeps_places:  # what is cached served one object
            self._pools.clear()
            self._chooser.forget()
        lap, first = self._bodies.place_of(index)
        tried: list[tuple[int, Result]] = []
        for body in self._bodies.starting_at(first):
            layouts = self._bodies.layouts(body)
            template = layouts[(lap + first) % len(layouts)]
            most = TRIES // 3 if self._variety.bodies else TRIES
            for result, faults in itertools.islice(self._attempts_on(template, index, lap, first), most):
                if result.ok or not (faults or self._variety.bodies):
                    return result
                tried.append((faults, result))
            if len(tried) >= TRIES:
                break
        whole = [(faults, result) for faults, result in tried if _holds_together(result)]
        if whole:
            return min(whole, key=lambda attempt: attempt[0])[1]
        where = self._asset.file or self._asset.name
        if self._variety.bodies and not tried:
            raise KitbashError(
                f"{where}: no other body in the library has sockets for its parts."
                " Add to the library, or keep the body."
            )
        raise KitbashError(f"{where}: no parts in the library move as its own do and stay on. Add to the library.")

    def _refuse_what_cannot_vary(self) -> None:
        where, nodes = self._asset.file or self._asset.name, self._own.nodes
        if not nodes:
            raise KitbashError(f"{where}: has no moving parts to vary. `kitbash furnish` gives a bare body some.")
        if self._asset.loops:
            raise KitbashError(
                f"{where}: other parts would not close its loops. Write a design with `find` and `span`."
            )
        for name in self._variety.keep:
            if name not in nodes:
                raise unknown_name("moving part", name, nodes, where)
        if self._variety.layouts and not self._own.closed_area():
            raise KitbashError(f"{where}: has no doors or drawers, so it has no layout to vary. Leave out --layouts.")
        if set(nodes) <= set(self._variety.keep) and self._variety.only_parts:
            raise KitbashError(f"{where}: every moving part is kept, so nothing is left to vary.")
        if not self._variety.layouts and (lacking := self._lacking(self._own)):
            raise KitbashError(
                f"{where}: no other asset in the library has a part like {', '.join(lacking)}."
                f" Add to the library, or keep the asset's own with --keep {lacking[0]}."
            )

    def _lacking(self, template: Template) -> list[str]:
        sets = self._split_kept(template.sets)
        wanted = [names for names in sets if names[0] not in self._variety.keep]
        return [name for names in wanted if self._pool(template, names[0]).is_empty for name in names]

    def _has_parts(self, template: Template) -> bool:
        return not self._lacking(template)

    def _pool(self, template: Template, name: str) -> Pool:
        if (template.key, name) not in self._pools:
            self._pools[template.key, name] = self._retrieve(template, name)
        return self._pools[template.key, name]

    def _retrieve(self, template: Template, name: str) -> Pool:
        seeds = [self._seed, list(template.nodes).index(name), len(template.body.part.surface.faces)]
        seeds += [zlib.crc32(template.variant.encode())] if template.variant else []
        stretch = max(self._variety.stretch, TAILORED_RESHAPING if self._variety.tailor else 1)
        category = template.body.category or self._asset.category  # a table gets a table's drawer
        return parts_for(template, name, category, self._library, stretch, np.random.default_rng(seeds))

    def _split_kept(self, sets: Sequence[Names]) -> list[Names]:
        """`sets` with each kept part in one of its own."""
        split: list[Names] = []
        for names in sets:
            split += [(name,) for name in names if name in self._variety.keep]
            split += [varied] if (varied := _less(names, self._variety.keep)) else []
        return split

    def _on_body(self, template: Template, names: Names) -> Vacancies:
        body = Placement(template.body)
        is_front = self._pool(template, names[0]).are_fronts
        nodes = {name: template.nodes[name] for name in names}
        return tuple(
            (name, Vacancy(node, template.onward(name), is_front, body, node.part, template.key))
            for name, node in nodes.items()
        )

    def _vacancies(self, template: Template, names: Names, chosen: Fillings) -> Vacancies:
        """Where a set hangs, on the body or on the parents that have been `chosen`."""
        if template.nodes[names[0]].parent == template.root:
            return self._on_body(template, names)
        is_front = self._pool(template, names[0]).are_fronts
        parents = {name: chosen[template.nodes[name].parent] for name in names}
        return tuple(
            (name, parent.vacancy_for(name, template.onward(name), is_front)) for name, parent in parents.items()
        )

    def _attempts_on(self, template: Template, index: int, lap: int, first: int) -> Iterator[tuple[Result, int]]:
        """The attempts at object number `index`, whose body has the number `first` and has been used `lap` times."""
        if self._variety.keeps_places:
            # Successive bodies start from different ones of their best few parts, or all would get the same door.
            yield from self._attempts(template, index, lap, first % 5)
        elif self._variety.min_size:
            yield from self._sized_attempts(replace(template, variant=f" {index}"), index)
        else:
            yield from self._attempts(replace(template, variant=f" {index}"), index, 0, 0)

    def _sized_attempts(self, template: Template, index: int) -> Iterator[tuple[Result, int]]:
        """How far the fronts and handles stand out is known only once they are on, so the body is tailored again."""
        least, most = np.array([self._variety.min_size, self._variety.max_size])
        wanted = sides = draw_size(least, most, self._seed, index)
        guess = resize_template(template, sides)
        chosen: dict[str, Filling] = {}
        for names in self._split_kept(guess.sets):
            chosen |= next(self._queue(guess, self._vacancies(guess, names, chosen), 0, 0))
        asset = self._drafter.draft(guess, chosen, index)[0].assembly.asset
        for _ in range(RESIZINGS):
            sides = np.maximum(sides + wanted - np.ptp(asset.bounds, axis=0), sides / 2)
            for result, faults in self._attempts(resize_template(template, sides), index, 0, 0):
                asset = result.asset
                is_off_size = not result.report["checks"]["size"]["passed"]
                yield result, faults + is_off_size
                if is_off_size:
                    break
            else:
                return

    def _attempts(self, template: Template, index: int, lap: int, offset: int) -> Iterator[tuple[Result, int]]:
        """One set of parts after another, with the number of its faults; each lacks some that were to blame before."""
        starts, combinations = self._starts(template, lap, offset)
        makeshift = self._makeshift(template, lap - combinations) if lap >= combinations else {}
        rng = np.random.default_rng([self._seed, lap])
        queues: dict[Names, Iterator[Fillings]] = {}
        chosen: dict[str, Filling] = {}
        culprits: set[str] = set()
        while True:
            exchanged: set[str] = set()
            for names, start in starts.items():  # each set comes after its parents
                has_new_parent = any(template.nodes[name].parent in exchanged for name in names)
                if names in makeshift:
                    queues[names] = iter([makeshift.pop(names)])
                elif has_new_parent or names not in queues:
                    queues[names] = self._queue(template, self._vacancies(template, names, chosen), start, lap)
                elif culprits.isdisjoint(names):
                    continue
                fillings = next(queues[names], {})
                chosen |= fillings
                exchanged |= fillings.keys()
            if not exchanged:
                return
            if not self._differs(chosen):
                culprits = set(chosen)
                continue
            result = self._conclude(template, chosen, index)
            faults = self._blame(result, template)
            yield result, len(faults)
            if _holds_together(result) and _collides_with_body(result, template, chosen):
                return  # no other choice can make it pass
            culprits = {suspects[rng.integers(len(suspects))] for suspects in faults}

    def _starts(self, template: Template, lap: int, offset: int) -> tuple[dict[Names, int], int]:
        """The sets of nodes that take one part, each with the number of its first part; and how many starts there are.

        Other categories come in when the asset's own has no combination left. After them, the sets are mixed.
        """
        matching = self._split_kept(template.sets)
        mixed = [(name,) for names in matching for name in names]
        for sets, kin_only in ((matching, True), (matching, False), (mixed, False)):
            counts = [self._count_starts(template, names, lap + offset + 1, kin_only) for names in sets]
            if lap < math.prod(counts):
                break
        return dict(zip(sets, _digits(lap, counts, offset), strict=True)), math.prod(counts)

    def _makeshift(self, template: Template, number: int) -> dict[Names, Fillings]:
        """For when the good combinations are used up: one of the poor parts on the body, while there are any."""
        if not self._variety.only_parts:
            return {}
        for name in _less(list(template.onward(template.root)), self._variety.keep):
            vacancies = self._on_body(template, (name,))
            poor = self._chooser.poor(vacancies, self._pool(template, name))
            if number < len(poor):
                return {(name,): self._chooser.fill_from(vacancies, poor[number])}
            number -= len(poor)
        return {}

    def _count_starts(self, template: Template, names: Names, most: int, kin_only: bool) -> int:
        """How many parts a set can start from. Counting ends at `most`, since more give the same start."""
        if names[0] in self._variety.keep:
            return 1
        pool = self._pool(template, names[0])
        if template.nodes[names[0]].parent != template.root:  # which of them are good depends on the parent
            return len(pool.kin) if kin_only and pool.kin else max(len(pool.kin), MIXED_TRIALS)
        vacancies = self._on_body(template, names)
        count = self._chooser.count_good(vacancies, pool.kin, most)
        if count < most and not (kin_only and count):
            count += self._chooser.count_good(vacancies, pool.foreign, most - count)
        return count or len(self._chooser.poor(vacancies, pool, COLLIDES)) or 1

    def _queue(self, template: Template, vacancies: Vacancies, start: int, lap: int) -> Iterator[Fillings]:
        """The ways to fill a set, the best first. There is always one, since the asset's own parts can stay.

        Where they stand as they always did, they come before parts that would collide.
        """
        first, vacancy = vacancies[0]
        offers = self._offers(template, vacancies, start, lap)
        own = {name: self._own.nodes.get(name, vacancy.node).part for name, vacancy in vacancies}
        is_at_home = template is self._own and vacancy.example is own[first]
        last_resorts: list[Fillings] = []
        offered = False
        for fillings in offers:
            if is_at_home and worst_flaw(fillings) >= COLLIDES:
                last_resorts = [fillings]
                break
            offered = True
            yield fillings
        if is_at_home or not offered:
            yield {name: self._chooser.keep(vacancy, own[name]) for name, vacancy in vacancies}
        yield from itertools.chain(last_resorts, offers)

    def _offers(self, template: Template, vacancies: Vacancies, start: int, lap: int) -> Iterator[Fillings]:
        """The library's parts for a set. Once the parts on the body have all been used, those beyond must differ."""
        name, vacancy = vacancies[0]
        if name in self._variety.keep:
            return iter(())
        pool = self._pool(template, name)
        if vacancy.node.parent == template.root:
            return self._chooser.on_body(vacancies, pool, start)
        on_body = [names for names in self._split_kept(template.sets) if names[0] in template.onward(template.root)]
        combinations = math.prod(self._count_starts(template, names, lap + 1, kin_only=True) for names in on_body)
        return self._chooser.on_link(vacancies, pool, start, insist=lap >= combinations)

    def _differs(self, chosen: Fillings) -> bool:
        """Whether enough is from the library: on another body or layout, all that is not kept; else anything."""
        varied = _less(list(chosen), self._variety.keep)
        are_borrowed = [chosen[name].link is not None for name in varied]
        if self._variety.bodies or self._variety.layouts:
            return all(are_borrowed)
        return any(are_borrowed) or not self._variety.only_parts

    def _conclude(self, template: Template, chosen: Fillings, index: int) -> Result:
        draft, checks = self._drafter.draft(template, chosen, index)
        draft = replace(draft, warnings=(*self.warnings, *draft.warnings))
        result = conclude([draft], seed=self._seed, trim=self._variety.trim, checks=checks)
        if material := self._drafter.material(index):
            result.report["material"] = material
        return result

    def _blame(self, result: Result, template: Template) -> list[Names]:
        """For each fault that other parts might not have, the parts of which one must change."""
        checks = result.report["checks"]
        adrift = [drift["part"] for drift in checks["attached"]["adrift"]]
        loose = dict.fromkeys([*checks["fit"].get("parts", ()), *checks["rooted"]["floating"], *adrift])
        loose |= dict.fromkeys(checks.get("handles", {}).get("parts", ()))
        faults = [(name, result.asset.parts[name].parent or name) for name in loose]
        for pair in (*checks["collision"]["collisions"], *checks["collision"]["undecided"]):
            if set(pair["parts"]) not in map(set, template.shut_in):
                faults.append(tuple(pair["parts"]))
        # A handle stands for its front.
        return [_less([result.asset.rigid_top(name) for name in suspects], [template.root]) for suspects in faults]


def _collides_with_body(result: Result, template: Template, chosen: Fillings) -> bool:
    """Whether the body is hit by a part on it that was taken for want of a good one."""
    poor = [name for name in template.onward(template.root) if chosen[name].flaw]
    collisions = [pair["parts"] for pair in result.report["checks"]["collision"]["collisions"]]
    return any([name, template.root] in collisions for name in poor)


def _holds_together(result: Result) -> bool:
    return all(result.report["checks"][name]["passed"] for name in ("rooted", "attached"))


def _digits(number: int, sizes: Sequence[int], offset: int = 0) -> list[int]:
    """A place in each list, different for every `number` below the product of `sizes`. All change at each step."""
    digits = []
    for size in sizes:
        number, digit = divmod(number, size)
        digits.append((digit + offset) % size)
        offset += digit
    return digits


def _less(names: Sequence[str], unwanted: Collection[str]) -> Names:
    return tuple(name for name in names if name not in unwanted)
