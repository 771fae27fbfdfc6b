"""Instantiate an asset's graph with retrieved parts, none of them from the asset itself."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from kitbash.batch.notes import Notes
from kitbash.design.draft import Draft
from kitbash.design.plan import Plan
from kitbash.errors import KitbashError, unknown_name
from kitbash.formats.load import load
from kitbash.geometry.transforms import affine
from kitbash.library.entry import Entry
from kitbash.library.library import Library
from kitbash.model.assembly import Placement
from kitbash.model.asset import Asset
from kitbash.model.part import KinematicPart
from kitbash.pipeline.place import measured
from kitbash.placement.candidate import FAULT_COST, Candidate
from kitbash.placement.request import Request, Site
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.report.result import Result, conclude
from kitbash.variation.donors import bodies_for, parts_for
from kitbash.variation.template import Node, Template

TRIES = 12  # sets of parts that are checked for one object, a third of them on one body; real cabinets take one or two
GOOD_FIT = 0.25  # the cost of a panel that leaves about a tenth of its slot open and stands a little proud
TAILORED_RESHAPING = 2.5  # a front that needs more was designed for another use
RIVAL_BODIES = 6  # of an object's likeliest, among which a set of objects may choose
CACHED_PARTS = 160  # in memory, with a fifth as many bodies

Names = tuple[str, ...]


@dataclass(frozen=True)
class Variety:
    """What an instance may change."""

    bodies: bool = False  # take the body from the library too
    keep: Names = ()  # parts that stay the asset's own
    stretch: float = 1.5  # the most that one side of a panel may be scaled against another
    trim: bool = False  # shorten a joint's range where it would collide
    tailor: bool = False  # resize parts by their structure
    finish: str = "own"  # or "body"

    @property
    def reshaping(self) -> float:
        """How far a part's proportions may be from its socket's."""
        return max(self.stretch, TAILORED_RESHAPING) if self.tailor else self.stretch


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
        self._asset, self._seed, self._variety = asset, seed, variety
        self._library, self._own = library.without([asset.file]), Template.of(asset)
        self._load = lru_cache(CACHED_PARTS)(Entry.load)
        self._template = lru_cache(CACHED_PARTS // 5)(self._template)  # type: ignore[method-assign]
        self._placed = lru_cache(CACHED_PARTS)(self._placed)  # type: ignore[method-assign]
        # These are by the body's file, so that they outlast its template and hold no meshes.
        self._notes = notes or Notes()
        self._pools: dict[tuple[str, str], list[Entry]] = {}
        self._refuse_what_cannot_vary()
        self.warnings = ["the couplings between its joints are not carried over."] if asset.couplings else []
        self.warnings += [
            f"{drawer} lies behind {door}, so it hits that door unless the door is open, whatever parts they get."
            for drawer, door in ([] if variety.bodies else self._own.shut_in)
        ]
        self._bodies: Sequence[Sequence[Entry | None]] = [[None]]
        if variety.bodies:
            self._bodies = bodies_for(asset, self._own, self._library, np.random.default_rng(seed))

    def bodies(self, most: int) -> list[str]:
        """The files of the library's bodies that the first objects start from."""
        return [body.file for body in itertools.islice(self._suited(self._tier()), most) if body]

    def make(self, index: int) -> Result:
        """An object that passes its checks, or else the one that comes nearest.

        Objects of different indices start from different parts, as long as the library has any left.
        """
        tried, tier = list[tuple[tuple[bool, int], Result]](), self._tier()
        lap, first = divmod(index, len(list(itertools.islice(self._suited(tier), index + 1))) or 1)
        later, earlier = (itertools.islice(self._suited(tier), *span) for span in ((first, None), (first,)))
        spare = (body for other in self._bodies if other is not tier for body in self._suited(other))
        for body in itertools.chain(later, earlier, spare):
            template = self._template(body)
            assert template is not None
            most = TRIES // 3 if self._variety.bodies else TRIES
            # Successive bodies start from different ones of their best few parts, or all would get the same door.
            for result, faults in itertools.islice(self._attempts(template, lap, first % 5), most):
                if result.ok or not (faults or self._variety.bodies):
                    return result
                tried.append(((not result.report["checks"]["rooted"]["passed"], faults), result))
            if len(tried) >= TRIES:
                break
        if not tried:
            raise KitbashError(
                f"{self._asset.file or self._asset.name}: no other body in the library has sockets for its parts."
                " Add to the library, or keep the body."
            )
        return min(tried, key=lambda pair: pair[0])[1]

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
        if set(nodes) <= set(self._variety.keep) and not self._variety.bodies:
            raise KitbashError(f"{where}: every moving part is kept, so nothing is left to vary.")
        if lacking := self._lacking(self._own):
            raise KitbashError(
                f"{where}: no other asset in the library has a part like {', '.join(lacking)}."
                f" Add to the library, or keep the asset's own with --keep {lacking[0]}."
            )

    def _lacking(self, template: Template) -> list[str]:
        return [name for name in template.nodes if name not in self._variety.keep and not self._pool(template, name)]

    def _tier(self) -> Sequence[Entry | None]:
        return next((tier for tier in self._bodies if list(itertools.islice(self._suited(tier), 1))), ())

    def _suited(self, bodies: Sequence[Entry | None]) -> Iterator[Entry | None]:
        misses = 0
        for body in bodies:
            if self._suits(body):
                misses = 0
                yield body
            elif (misses := misses + 1) == 2 * TRIES:
                return  # the likeliest come first, so the rest are not worth a second each

    def _suits(self, body: Entry | None) -> bool:
        return bool(self._notes.recall([body.file if body else ""], lambda: self._template(body) is not None))

    def _template(self, body: Entry | None) -> Template | None:
        template = self._own if body is None else self._own.on(load(body.file))
        return None if template is None or self._lacking(template) else template

    def _pool(self, template: Template, name: str) -> list[Entry]:
        if (key := (template.body.file, name)) not in self._pools:
            self._pools[key] = self._retrieved(template, name)
        return self._pools[key]

    def _retrieved(self, template: Template, name: str) -> list[Entry]:
        rng = np.random.default_rng(
            [self._seed, list(template.nodes).index(name), len(template.body.part.surface.faces)]
        )
        library = self._library.without([template.body.file])
        return parts_for(template.nodes[name], self._asset.category, library, self._variety.reshaping, rng)

    def _attempts(self, template: Template, lap: int, offset: int) -> Iterator[tuple[Result, int]]:
        """One set of parts after another, with the number of its faults; each lacks some that were to blame before."""
        sets = [members for names in template.sets if (members := _less(names, self._variety.keep))]
        if lap >= math.prod(self._choices(template, names, lap) for names in sets):
            sets = [(name,) for names in sets for name in names]  # the matching sets are used up, so mix them
        starts = _digits(lap, [self._choices(template, names, lap + offset) for names in sets], offset)
        queues = {names: self._queue(template, names, start) for names, start in zip(sets, starts, strict=True)}
        chosen = {names: next(queue) for names, queue in queues.items()}
        rng = np.random.default_rng([self._seed, lap])
        finish = self._variety.finish if template.has_finish else "own"
        while True:
            draft = self._drafted(template, {name: entry for names, entry in chosen.items() for name in names}, finish)
            result = conclude([draft], seed=self._seed, trim=self._variety.trim)
            yield result, len(faults := _blamed(result, template))
            culprits = [suspects[rng.integers(len(suspects))] for suspects in faults]
            fresh = {names: next(queues[names], None) for names in sets if not set(culprits).isdisjoint(names)}
            if not any(fresh.values()):
                return
            chosen |= {names: entry for names, entry in fresh.items() if entry}

    def _choices(self, template: Template, names: Names, lap: int) -> int:
        """How many parts a set can start from. Any count above `lap` gives the same start, so counting ends there."""
        good = sum(1 for _ in itertools.islice(self._good(template, names), lap + 1))
        return good or len(self._pool(template, names[0]))

    def _good(self, template: Template, names: Names) -> Iterator[Entry]:
        return (entry for entry in self._pool(template, names[0]) if not self._cost(template, names, entry))

    def _queue(self, template: Template, names: Names, start: int) -> Iterator[Entry]:
        """The good parts from `start` on and round, and then the others, the least bad first."""
        yield from itertools.islice(self._good(template, names), start, None)
        yield from itertools.islice(self._good(template, names), start)
        costs = {entry: self._cost(template, names, entry) for entry in self._pool(template, names[0])}
        poor = sorted(filter(costs.get, costs), key=costs.__getitem__)
        start *= len(poor) == len(costs)
        yield from poor[start:] + poor[:start]

    def _cost(self, template: Template, names: Names, entry: Entry) -> float:
        key = template.body.file, entry.file, entry.part, *names
        return self._notes.recall(key, lambda: self._checked_cost(template, names, entry))

    def _checked_cost(self, template: Template, names: Names, entry: Entry) -> float:
        """Zero for a part that fits the nodes `names` well and, alone on the body, passes its checks."""
        nodes = {name: template.nodes[name] for name in names}
        if (cost := max(self._placed(node, entry).cost for node in nodes.values())) > GOOD_FIT:
            return cost
        if nodes[names[0]].parent != template.root:
            return 0.0
        alone = self._drafted(Template(template.root, template.body, nodes), dict.fromkeys(names, entry))
        return 0.0 if conclude([alone], trim=self._variety.trim).ok else FAULT_COST / 2 + cost

    def _request(self, part: KinematicPart) -> Request:
        return Request(part, stretch=self._variety.stretch, tailor=self._variety.tailor)

    def _placed(self, node: Node, part: Entry | KinematicPart) -> Candidate:
        source = self._load(part) if isinstance(part, Entry) else part
        request, site = self._request(source), Site(exemplar_of(node.part).parent)
        fits = node.socket.fit(request, site) or [Candidate(np.eye(4), "none", fault="it is not of the right sort")]
        return measured(request, fits[0], site)

    def _drafted(self, template: Template, entries: Mapping[str, Entry], finish: str = "own") -> Draft:
        """The template with `entries` in their nodes and the kept parts in the rest, at the size of the asset."""
        placements, requests, candidates = {template.root: Placement(template.body)}, {}, {}
        for name, node in template.nodes.items():
            part = self._load(entries[name]) if name in entries else self._own.nodes[name].part
            placements[name] = Placement(part, node.parent, finish="own" if part is node.part else finish)
            if part is not node.part:
                requests[name] = self._request(part)
                candidates[name] = self._placed(node, entries.get(name, part))
        loose = [
            f"{name} is a poor fit, but the library has no better."
            for name, fit in candidates.items()
            if fit.cost > GOOD_FIT
        ]
        draft = Draft.of(Plan(self._asset.name, placements, requests, warnings=(*self.warnings, *loose)), candidates)
        scale = self._own.body.part.surface.diagonal / template.body.part.surface.diagonal
        return replace(draft, assembly=draft.assembly.moved(template.root, affine(scale * np.eye(3))))


def _blamed(result: Result, template: Template) -> list[Names]:
    """For each fault that other parts might not have, the parts of which one must change."""
    checks = result.report["checks"]
    alone = [*checks["fit"].get("parts", ()), *checks["rooted"]["floating"]]
    pairs = [pair["parts"] for kind in ("collisions", "undecided") for pair in checks["collision"][kind]]
    pairs = [pair for pair in pairs if set(pair) not in map(set, template.shut_in)]
    return [_less(suspects, [template.root]) for suspects in (*([name] for name in alone), *pairs)]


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
