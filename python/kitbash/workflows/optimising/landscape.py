"""The energy that the sampler sees: the objectives' losses, and the cost of each part's hold on its parent."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kitbash.attachment.request import Candidate
from kitbash.attachment.search import WORST_CROSSING, WORST_MISMATCH
from kitbash.geometry.arrays import Floats
from kitbash.objectives.sync import Sync
from kitbash.objectives.variants import Variants
from kitbash.sampling import kernel
from kitbash.sampling.langevin import JUMPING, Samples
from kitbash.workflows.optimising.referee import Referee
from kitbash.workflows.optimising.slides import Slide
from kitbash.workflows.optimising.sockets import Seats

HOLD = 4.0  # the loss of a whole mismatch: a part may give up a quarter of its match to gain one tolerance
POLISHING = np.geomspace(0.01, 0.4, 8)  # sigmas of the moves that polish
AIM = 0.7  # of each tolerance: sampling goes this far, to leave room for the nudges that clear small collisions


class Landscape:
    """A state holds a `Slide`'s for each part that bears on the task, unless it is seated in an opening.

    Without `attached` there is no attachment solve and no attachment cost, and parts drift off their parents.
    """

    def __init__(self, seats: Seats, chosen: Mapping[str, Candidate], referee: Referee, attached: bool = True) -> None:
        self._seats, self._chosen, self._referee, self._attached = seats, chosen, referee, attached
        self.slides = {
            name: Slide(request, seats.sites[name].surface, chosen[name], seats.options[name])
            for name, request in seats.requests.items()
            if name in referee.sliding
        }
        self._syncs = [objective for objective in referee.task.objectives if isinstance(objective, Sync)]
        self._met = np.zeros(0, bool)  # of the last batch
        self.start = np.reshape([slide.start for slide in self.slides.values()], (-1, 4, 4))
        self._first_cost = sum(slide.costs(slide.start[None])[0] for slide in self.slides.values()) if attached else 0.0
        self.restart(self.start)

    def restart(self, state: Floats) -> None:
        """Forget the `best` state so far, its energy `least`, its `loss`, and whether it `met` the objectives."""
        self.best, self.least, self.loss, self.met = state, np.inf, np.inf, False

    def __call__(self, states: Floats) -> Samples:
        states, names, costs = states.copy(), list(self.slides), np.zeros(len(states))
        for row in range(len(names)):
            self._attach(states, row)
        for objective in self._syncs:
            if adjustment := objective.adjustment(Variants(self._seats.assembly, self._transforms(states)), names):
                row = names.index(adjustment[0])
                states[:, row] = self.slides[names[row]].changed(states[:, row], adjustment[1])
                self._attach(states, row)
        if self._attached:
            costs += sum(slide.costs(states[:, row]) for row, slide in enumerate(self.slides.values()))
        scores = self._referee.score(self._transforms(states), AIM)
        energies = scores.losses + HOLD * (costs - self._first_cost)
        self._met = scores.met
        index = np.lexsort((energies, ~scores.met))[0]
        if (not scores.met[index], energies[index]) < (not self.met, self.least):
            self.best, self.least, self.met = states[index], float(energies[index]), bool(scores.met[index])
            self.loss = float(scores.losses[index])
        return Samples(states, energies)

    def jump(self, state: Floats, count: int, rng: np.random.Generator) -> Floats:
        """`count` copies of `state`, each with one part in another of its sockets."""
        proposals, slides = np.repeat(state[None], count, axis=0), list(self.slides.values())
        for proposal, row in zip(proposals, rng.integers(len(slides), size=count), strict=True):
            proposal[row] = slides[row].leap(state[row], rng)
        return proposals

    def polish(self, count: int, rng: np.random.Generator) -> None:
        """Improve `best` by `count` trials that each move one part, and by one that has each part's best such move.

        What is left to gain once the task is done is each part's own cost, which moving all at once would drown.
        """
        base, least, rows = self.best, self.least, np.arange(count) // 2 % len(self.slides)
        proposals, merged, slides = np.repeat(base[None], count, axis=0), base.copy(), list(self.slides.values())
        sigmas = rng.choice(POLISHING, (count, 1))
        proposals[np.arange(count), rows] = kernel.moved(base[rows], sigmas * rng.standard_normal((count, 7)))
        for index in np.flatnonzero(rng.random(count) < JUMPING):
            proposals[index, rows[index]] = slides[rows[index]].leap(base[rows[index]], rng)
        states, energies = self(proposals)
        for index in np.argsort(-energies, kind="stable"):
            if self._met[index] and energies[index] < least:
                merged[rows[index]] = states[index, rows[index]]
        self(merged[None])

    def sockets(self, state: Floats) -> dict[str, Candidate]:
        """Where each requested part stands in `state`, on its unmoved parent."""
        sockets = dict(self._chosen)
        for (name, slide), own in zip(self.slides.items(), state, strict=True):
            transform, exemplar = slide.transforms(own), self._seats.requests[name].exemplar
            parent = self._seats.sites[name].surface
            (energy,), (mismatch,) = exemplar.energies(transform[None], parent)
            sockets[name] = replace(sockets[name], transform=transform, energy=float(energy), found_by="sampling")
            if mismatch <= WORST_MISMATCH and exemplar.crossings(transform[None], parent)[0] <= WORST_CROSSING:
                sockets[name] = replace(sockets[name], fault="")  # what else it may meet there is for the certificate
        return sockets

    def _attach(self, states: Floats, row: int) -> None:
        """With many parts, nearly every sample has one that came off. That one goes back, and the rest still count."""
        if self._attached:
            moved, holds = list(self.slides.values())[row].attached(states[:, row])
            states[:, row] = np.where(holds[:, None, None], moved, self.best[row])

    def _transforms(self, states: Floats) -> Floats:
        seated = {name: socket.transform for name, socket in self._chosen.items()}
        seated |= {name: slide.transforms(states[:, row]) for row, (name, slide) in enumerate(self.slides.items())}
        return self._seats.transforms(seated, len(states))
