"""Design for a task: choose among the parts' sockets and, if that is not enough, sample placements around them."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

import numpy as np

from kitbash.attachment.request import Candidate, Request
from kitbash.errors import KitbashError
from kitbash.geometry.arrays import Floats
from kitbash.geometry.transforms import apply
from kitbash.model.assembly import Assembly
from kitbash.objectives.objective import FARTHEST
from kitbash.objectives.task import Goal, Task
from kitbash.objectives.variants import Variants
from kitbash.progress import track
from kitbash.sampling.langevin import PROGRESS, Schedule, anneal
from kitbash.sampling.modes import distinct
from kitbash.workflows.assembling import Draft
from kitbash.workflows.optimising.landscape import Landscape
from kitbash.workflows.optimising.referee import Referee
from kitbash.workflows.optimising.sockets import Choice, Seats

MOST_DESIGNS = 6
APART = 0.15  # of a part's size: designs differ if some corner of some part is this far away
EXAMINED = 6  # choices of sockets that are judged exactly, of those that seem to do the task
POLISH = 15  # steps after the objectives are first met, in which parts settle square and near their own size
GRACE = 120  # steps that may be spent to clear the collisions of a design that does the task


@dataclass(frozen=True)
class Budget:
    """How hard to search. With no `steps`, parts only change sockets."""

    steps: int = Schedule.steps
    samples: int = Schedule.samples  # a step, for each chain
    chains: int = Schedule.chains  # one is plain annealing, and more are tempered
    designs: int = 1  # stop once this many distinct ones do the task
    other_sockets: bool = True  # finding them costs about as much as attaching the parts did
    attached: bool = True  # off, the sampler sees the objectives alone: the paper's ablation

    def __post_init__(self) -> None:
        for name, least in (("steps", 0), ("samples", 4), ("chains", 1), ("designs", 1)):
            if not isinstance(value := getattr(self, name), Integral) or value < least:
                raise KitbashError(f"a budget's `{name}` is {value!r}. Give a whole number, {least} or more.")


class Outcome(NamedTuple):
    drafts: list[Draft]  # distinct, the best first; more than one only if they all do the task
    history: list[float]  # by step, the least that the objectives' energy has been in a best trial


class _Trial(NamedTuple):
    unmet: bool
    colliding: bool  # or some part that could slide is no proper fit
    energy: float
    draft: Draft


def optimise(
    draft: Draft,
    requests: Mapping[str, Request],
    objectives: Iterable[Goal],
    seed: int = 0,
    budget: Budget | None = None,
) -> Outcome:
    """Place the parts of `draft` that have `requests` anew, so that it meets the `objectives` and closes its loops.

    To score an assembly and no more, use `Task`.
    """
    task, budget = Task(objectives), budget or Budget()
    draft = replace(draft, assembly=Variants(task.prepared(draft.assembly))[0])
    search = _Search(draft, requests, task, seed, budget)
    search.run()
    ranked = sorted(search.trials, key=lambda trial: trial[:3])
    good = [trial.draft for trial in ranked if not trial.unmet] or [ranked[0].draft]
    drafts = distinct(good, _alike, max(MOST_DESIGNS, budget.designs))
    history = [min(energy, FARTHEST) for energy in search.history]  # a trial that is ruled out has no finite one
    return Outcome([replace(one, assembly=_assembled(one.assembly)) for one in drafts], history)


class _Search:
    def __init__(self, draft: Draft, requests: Mapping[str, Request], task: Task, seed: int, budget: Budget) -> None:
        self._draft, self._requests, self._seed, self._budget = draft, requests, seed, budget
        self._referee = Referee(
            task, draft.assembly, [name for name, one in requests.items() if not one.exemplar.panel]
        )
        self._open = task.open_ended  # until the search has converged once
        self.trials: list[_Trial] = []
        self.history: list[float] = []

    def run(self) -> None:
        scores = self._referee.score(Variants(self._draft.assembly).transforms)
        self.history.append(float(scores.losses[0]))
        if scores.met[0] or not self._requests:
            self._submit(self._draft, self.history[0])
        if not self._requests or self._satisfied():
            return
        self._seats = Seats(self._draft, self._requests, self._seed, self._budget.other_sockets, self._shortfalls())
        chosen = self._seats.chosen(self._choose())
        if self._budget.steps and self._referee.sliding and not self._satisfied():
            self._sample(Landscape(self._seats, chosen, self._referee, self._budget.attached))

    def _shortfalls(self) -> dict[str, Floats]:
        return self._referee.task.shortfalls(self._draft.assembly) if self._budget.other_sockets else {}

    def _choose(self) -> Choice:
        """Descend from socket to socket, a part at a time, and keep the choices that do the task or else the best."""
        seats, best = self._seats, (0,) * len(self._requests)
        seen: dict[Choice, tuple[bool, float]] = {}
        batch, least = [best, *seats.neighbours(best)], seats.cost(best)
        while batch:
            rows = [seats.chosen(choice) for choice in batch]
            seated = {name: np.array([row[name].transform for row in rows]) for name in seats.requests}
            scores = self._referee.score(seats.transforms(seated, len(batch)))
            for choice, met, loss in zip(batch, scores.met, scores.losses, strict=True):
                seen[choice] = (not met, float(loss) + seats.cost(choice) - least)
            best = min(seen, key=seen.__getitem__)
            self.history.append(min(self.history[-1], seen[best][1] - seats.cost(best) + least))
            if not (seen[best][0] or self._open):
                break
            batch = [one for one in dict.fromkeys(seats.neighbours(best)) if one not in seen]
        for choice in sorted(seen, key=seen.__getitem__)[: max(EXAMINED, self._budget.designs)]:
            if choice == best or not seen[choice][0]:
                self._submit(self._drafted(seats.chosen(choice)), seen[choice][1])
        return best

    def _sample(self, landscape: Landscape) -> None:
        """Anneal in rounds, each until it converges or has a design to be examined."""
        rng, budget = np.random.default_rng(self._seed), self._budget
        steps, left = track(range(budget.steps), "Sampling"), budget.steps
        start, record = landscape.start, np.inf
        while left > 0:
            if budget.designs == 1 and not self._open and not all(trial.unmet for trial in self.trials):
                left = min(left, GRACE)
            for _ in zip(itertools.islice(self._round(landscape, start, left, rng), left), steps, strict=False):
                self.history.append(min(self.history[-1], landscape.loss))
                left -= 1
            self._open = False
            trial = self._submit(self._drafted(landscape.sockets(landscape.best)), landscape.least)
            if self._satisfied():
                return
            if trial.colliding if not trial.unmet else landscape.met:
                start = landscape.best  # it was close, and the referee now scores what was wrong
                continue
            if trial.unmet and trial.energy + PROGRESS * abs(trial.energy) >= record:
                return  # a fresh start converged to nothing better
            record = min(record, trial.energy) if trial.unmet else record
            start = np.array([rng.choice(slide.sockets) for slide in landscape.slides.values()])

    def _round(self, landscape: Landscape, start: Floats, steps: int, rng: np.random.Generator) -> Iterator[None]:
        """Yield after each step: of annealing until the objectives are met, and then of polishing."""
        schedule = Schedule(steps, self._budget.samples, self._budget.chains)
        landscape.restart(start)
        for _ in anneal(landscape, start, schedule, rng, landscape.jump):
            yield
            if landscape.met and not self._referee.task.open_ended:
                break
        for _ in range(POLISH if landscape.met else 0):
            landscape.polish(schedule.samples * schedule.chains, rng)
            yield

    def _submit(self, draft: Draft, energy: float) -> _Trial:
        met, clear = self._referee.examine(draft.assembly)
        clear &= not any(socket.fault for name, socket in draft.sockets.items() if name in self._referee.sliding)
        self.trials.append(_Trial(not met, not clear, energy, draft))
        return self.trials[-1]

    def _satisfied(self) -> bool:
        good = [trial.draft for trial in self.trials if not (trial.unmet or trial.colliding)]
        return not self._open and len(distinct(good, _alike, self._budget.designs)) >= self._budget.designs

    def _drafted(self, sockets: Mapping[str, Candidate]) -> Draft:
        transforms = self._seats.transforms({name: socket.transform for name, socket in sockets.items()}, 1)
        assembly = Variants(self._draft.assembly, transforms)[0]
        placements, placed = dict(assembly.placements), dict(self._draft.sockets)
        for name, socket in sockets.items():
            placements[name] = replace(placements[name], energy=socket.energy)
            transform = placements[name].transform
            placed[name] = replace(socket, transform=transform, claim=transform @ self._requests[name].exemplar.claim)
        return replace(self._draft, assembly=replace(assembly, placements=placements), sockets=placed)


def _alike(first: Draft, second: Draft) -> bool:
    """Whether every part of one has its like in the other at about the same place. Copies may trade places."""

    def marks(draft: Draft) -> list[tuple[object, Floats]]:
        placements = draft.assembly.placements.values()
        return [(one.source, apply(one.transform, one.source.part.surface.bounds)) for one in placements]

    others = marks(second)
    return all(
        any(kind is other and np.abs(own - at).max() < APART * np.linalg.norm(own[1] - own[0]) for other, at in others)
        for kind, own in marks(first)
    )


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
