"""Design for a task: choose among the parts' sockets and, if that is not enough, sample placements around them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from kitbash.design.draft import Draft
from kitbash.design.links import linked
from kitbash.design.plan import Plan
from kitbash.design.schema import Design
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.model.assembly import Assembly
from kitbash.objectives.task import Goal, Task
from kitbash.objectives.variants import Variants
from kitbash.optimize.choices import Choice, SocketChoices
from kitbash.optimize.landscape import Landscape
from kitbash.optimize.referee import Referee
from kitbash.pipeline.sockets import socket_of
from kitbash.placement.candidate import Candidate, same_place
from kitbash.placement.request import Request
from kitbash.progress import track
from kitbash.records import FARTHEST
from kitbash.sampling.langevin import PROGRESS, Schedule, anneal
from kitbash.sampling.modes import distinct

MAX_DESIGNS = 6  # that are judged exactly and listed, of those that seem to do the task
POLISH_STEPS = 15  # steps after the objectives are first met, in which parts settle square and near their own size
CLEARING_STEPS = 120  # steps that may be spent to clear the collisions of a design that does the task


@dataclass(frozen=True)
class Budget:
    """How hard to search for a design that does its task.

    Args:
        steps: of the sampler. With none, parts only change sockets.
        samples: in a step, for each chain.
        chains: one is plain annealing, and more are tempered.
        designs: stop once this many distinct ones do the task.
        other_sockets: search for them too, which costs about as much as attaching the parts did.
        attached: if false, the sampler sees the objectives alone, as in the paper's ablation.

    Raises:
        KitbashError: for a count that is too small or not whole.
    """

    steps: int = Schedule.steps
    samples: int = Schedule.samples
    chains: int = Schedule.chains
    designs: int = 1
    other_sockets: bool = True
    attached: bool = True

    def __post_init__(self) -> None:
        for name, least in (("steps", 0), ("samples", 4), ("chains", 1), ("designs", 1)):
            if not isinstance(value := getattr(self, name), Integral) or value < least:
                raise KitbashError(f"a budget's `{name}` is {value!r}. Give a whole number, {least} or more.")


class Optimized(NamedTuple):
    drafts: list[Draft]  # distinct, the best first; more than one only if they all do the task
    history: list[float]  # by step, the least that the objectives' energy has been in a best trial


class _Trial(NamedTuple):
    unmet: bool
    colliding: bool  # or some part that could slide is no proper fit
    energy: float
    draft: Draft


def optimize_design(
    design: Design, attached: Sequence[tuple[Plan, Draft]], seed: int, budget: Budget
) -> tuple[dict[str, Request], Optimized]:
    """The requests and the outcome of the first set of parts that does the design's task, or else comes nearest."""
    drafts = [replace(draft, assembly=linked(draft.assembly, design.loops, design.couplings)) for _, draft in attached]
    free = [
        {name: request for name, request in plan.requests.items() if not (request.span or request.carried)}
        for plan, _ in attached
    ]
    if not design.objectives and not drafts[0].assembly.loops:
        return free[0], Optimized(drafts, [])
    tried = []
    for requests, draft in zip(free, drafts, strict=True):
        tried.append((requests, outcome := optimize(draft, requests, design.objectives, seed, budget)))
        if len(attached) > 1 and Task(design.objectives).score(outcome.drafts[0].assembly).met[0]:
            return requests, outcome
    return min(tried, key=lambda pair: pair[1].history[-1])


def optimize(
    draft: Draft,
    requests: Mapping[str, Request],
    objectives: Iterable[Goal],
    seed: int = 0,
    budget: Budget | None = None,
) -> Optimized:
    """Place the parts of `draft` that have `requests` anew, so that it meets the `objectives` and closes its loops.

    To score an assembly and no more, use `Task`.
    """
    task, budget = Task(objectives), budget or Budget()
    draft = replace(draft, assembly=Variants(task.prepared(draft.assembly))[0])
    search = _TaskSearch(draft, requests, task, seed, budget)
    search.run()
    ranked = sorted(search.designs, key=lambda trial: trial[:3])
    good = [trial.draft for trial in ranked if not trial.unmet] or [ranked[0].draft]
    drafts = distinct(good, search.alike, max(MAX_DESIGNS, budget.designs))
    history = [min(energy, FARTHEST) for energy in search.history]  # a trial that is ruled out has no finite one
    return Optimized([replace(found, assembly=_assembled(found.assembly)) for found in drafts], history)


class _TaskSearch:
    def __init__(self, draft: Draft, requests: Mapping[str, Request], task: Task, seed: int, budget: Budget) -> None:
        self._draft, self._requests, self._seed, self._budget = draft, requests, seed, budget
        self._referee = Referee(
            task, draft.assembly, [name for name in requests if not socket_of(requests[name].part).rigid]
        )
        self._open = task.open_ended  # until the search has converged once
        self.designs: list[_Trial] = []
        self.history: list[float] = []

    def run(self) -> None:
        scores = self._referee.score(Variants(self._draft.assembly).transforms)
        self.history.append(float(scores.losses[0]))
        if scores.met[0] or not self._requests:
            self._examine(self._draft, self.history[0])
        if not self._requests or self._satisfied():
            return
        shortfalls = self._referee.task.shortfalls(self._draft.assembly) if self._budget.other_sockets else None
        self._choices = SocketChoices(self._draft, self._requests, self._seed, shortfalls)
        chosen = self._choices.chosen(self._choose())
        if self._budget.steps and self._referee.sliding and not self._satisfied():
            self._sample(Landscape(self._choices, chosen, self._referee, self._budget.attached))

    def _choose(self) -> Choice:
        """Descend from socket to socket, a part at a time, and keep the choices that do the task or else the best."""
        choices, best = self._choices, (0,) * len(self._requests)
        seen: dict[Choice, tuple[bool, float]] = {}
        batch, least = [best, *choices.neighbours(best)], choices.cost(best)
        while batch:
            rows = [choices.chosen(choice) for choice in batch]
            placed = {name: np.array([row[name].transform for row in rows]) for name in choices.requests}
            scores = self._referee.score(choices.transforms(placed, len(batch)))
            for choice, met, loss in zip(batch, scores.met, scores.losses, strict=True):
                seen[choice] = (not met, float(loss) + choices.cost(choice) - least)
            best = min(seen, key=seen.__getitem__)
            self.history.append(min(self.history[-1], seen[best][1] - choices.cost(best) + least))
            if not (seen[best][0] or self._open):
                break
            batch = [choice for choice in dict.fromkeys(choices.neighbours(best)) if choice not in seen]
        for choice in sorted(seen, key=seen.__getitem__)[: max(MAX_DESIGNS, self._budget.designs)]:
            if choice == best or not seen[choice][0]:
                self._examine(self._drafted(choices.chosen(choice)), seen[choice][1])
        return best

    def _sample(self, landscape: Landscape) -> None:
        """Anneal in rounds, each until it converges or has a design to be examined."""
        rng, budget = np.random.default_rng(self._seed), self._budget
        steps, left = track(range(budget.steps), "Sampling"), budget.steps
        start, record = landscape.start, np.inf
        while left > 0:
            if budget.designs == 1 and not self._open and not all(trial.unmet for trial in self.designs):
                left = min(left, CLEARING_STEPS)
            for _ in zip(itertools.islice(self._round(landscape, start, left, rng), left), steps, strict=False):
                self.history.append(min(self.history[-1], landscape.loss))
                left -= 1
            self._open = False
            trial = self._examine(self._drafted(landscape.candidates(landscape.best)), landscape.least)
            if self._satisfied():
                return
            if trial.colliding if not trial.unmet else landscape.met:
                start = landscape.best  # it was close, and the referee now scores what was wrong
                continue
            if trial.unmet and trial.energy + PROGRESS * abs(trial.energy) >= record:
                return  # a fresh start converged to nothing better
            record = min(record, trial.energy) if trial.unmet else record
            start = np.array([rng.choice(part.sockets) for part in landscape.parts.values()])

    def _round(self, landscape: Landscape, start: Floats, steps: int, rng: np.random.Generator) -> Iterator[None]:
        """Yield after each step: of annealing until the objectives are met, and then of polishing."""
        schedule = Schedule(steps, self._budget.samples, self._budget.chains)
        landscape.restart(start)
        for _ in anneal(landscape, start, schedule, rng, landscape.jump):
            yield
            if landscape.met and not self._referee.task.open_ended:
                break
        for _ in range(POLISH_STEPS if landscape.met else 0):
            landscape.polish(schedule.samples * schedule.chains, rng)
            yield

    def _examine(self, draft: Draft, energy: float) -> _Trial:
        met, clear = self._referee.examine(draft.assembly)
        clear &= not any(fit.fault for name, fit in draft.candidates.items() if name in self._referee.sliding)
        self.designs.append(_Trial(not met, not clear, energy, draft))
        return self.designs[-1]

    def _satisfied(self) -> bool:
        good = [trial.draft for trial in self.designs if not (trial.unmet or trial.colliding)]
        return not self._open and len(distinct(good, self.alike, self._budget.designs)) >= self._budget.designs

    def alike(self, first: Draft, second: Draft) -> bool:
        """Whether every requested part of one has its like at the same place in the other. Copies may trade places."""

        def places(request: Request) -> Floats:
            theirs = second.assembly.placements.values()
            return np.array([own.transform for own in theirs if request.part in (own.source, own.source.unwarped)])

        placements = first.assembly.placements
        return all(
            same_place(r.exemplar, placements[name].transform, places(r)).any() for name, r in self._requests.items()
        )

    def _drafted(self, chosen: Mapping[str, Candidate]) -> Draft:
        transforms = self._choices.transforms({name: candidate.transform for name, candidate in chosen.items()}, 1)
        own = self._draft.assembly.placements
        tailored = {name: replace(own[name], source=fit.tailored) for name, fit in chosen.items() if fit.tailored}
        assembly = Variants(replace(self._draft.assembly, placements={**own, **tailored}), transforms)[0]
        placed = {name: replace(fit, transform=assembly.placements[name].transform) for name, fit in chosen.items()}
        return replace(self._draft, assembly=assembly, candidates={**self._draft.candidates, **placed})


def _assembled(assembly: Assembly) -> Assembly:
    """`assembly` with its loops closed at rest, as far as that is done by turning parts whose joints have no limits."""
    kinematics = assembly.asset.kinematics
    rest = kinematics.complete(np.zeros(len(kinematics.coordinates)))
    followers = {coupling.follower.part for coupling in assembly.couplings}
    for name, part in reversed(list(assembly.asset.parts.items())):
        span = kinematics.span(name)
        free = all(freedom.continuous for freedom in part.joint.freedoms) and name not in followers
        if free and kinematics.passive[span].any() and rest[span].any():
            assembly = assembly.moved(name, part.joint.motion(rest[span]))
    return assembly
