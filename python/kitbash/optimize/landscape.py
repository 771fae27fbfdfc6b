"""The energy that the sampler sees: the objectives' losses, and each part's attachment cost (Eq. 10)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.objectives.sync import Sync
from kitbash.objectives.variants import Variants
from kitbash.optimize.choices import SocketChoices
from kitbash.optimize.referee import Referee
from kitbash.optimize.sliding import SlidingPart
from kitbash.pipeline.place import appraised
from kitbash.placement.candidate import Candidate
from kitbash.sampling import kernel
from kitbash.sampling.langevin import JUMPING, Samples

ATTACHMENT_WEIGHT = 4.0  # the loss of a whole mismatch: a part may give up a quarter of its match for one tolerance
AIM = 0.7  # of each tolerance: sampling goes this far, to leave room for the nudges that clear small collisions


class Landscape:
    """A state holds a `SlidingPart`'s for each part that bears on the task, unless its socket is rigid.

    Without `attached` there is no attachment solve and no attachment cost, and parts drift off their parents.
    """

    def __init__(
        self, choices: SocketChoices, chosen: Mapping[str, Candidate], referee: Referee, attached: bool = True
    ) -> None:
        self._choices, self._chosen, self._referee, self._attached = choices, chosen, referee, attached
        self.parts = {
            name: SlidingPart(request, choices.sites[name], chosen[name], choices.options[name])
            for name, request in choices.requests.items()
            if name in referee.sliding
        }
        self._syncs = [objective for objective in referee.task.objectives if isinstance(objective, Sync)]
        self._met = np.zeros(0, bool)  # of the last batch
        self.start = np.reshape([part.start for part in self.parts.values()], (-1, 4, 4))
        self._first_cost = sum(part.costs(part.start[None])[0] for part in self.parts.values()) if attached else 0.0
        self.restart(self.start)

    def restart(self, state: Floats) -> None:
        """Forget the `best` state so far, its energy `least`, its `loss`, and whether it `met` the objectives."""
        self.best, self.least, self.loss, self.met = state, np.inf, np.inf, False

    def __call__(self, states: Floats) -> Samples:
        states, names, costs = states.copy(), list(self.parts), np.zeros(len(states))
        for row in range(len(names)):
            self._attach(states, row)
        for objective in self._syncs:
            if adjustment := objective.adjustment(Variants(self._choices.assembly, self._transforms(states)), names):
                row = names.index(adjustment[0])
                states[:, row] = self.parts[names[row]].changed(states[:, row], adjustment[1])
                self._attach(states, row)
        if self._attached:
            costs += sum(part.costs(states[:, row]) for row, part in enumerate(self.parts.values()))
        scores = self._referee.score(self._transforms(states), AIM)
        energies = scores.losses + ATTACHMENT_WEIGHT * (costs - self._first_cost)
        self._met = scores.met
        index = np.lexsort((energies, ~scores.met))[0]
        if (not scores.met[index], energies[index]) < (not self.met, self.least):
            self.best, self.least, self.met = states[index], float(energies[index]), bool(scores.met[index])
            self.loss = float(scores.losses[index])
        return Samples(states, energies)

    def jump(self, state: Floats, count: int, rng: np.random.Generator) -> Floats:
        """`count` copies of `state`, each with one part in another of its sockets."""
        proposals, parts = np.repeat(state[None], count, axis=0), list(self.parts.values())
        for proposal, row in zip(proposals, rng.integers(len(parts), size=count), strict=True):
            proposal[row] = parts[row].jump(state[row], rng)
        return proposals

    def polish(self, count: int, rng: np.random.Generator) -> None:
        """Improve `best` by `count` trials that each move one part, and by one that has each part's best such move.

        What is left to gain once the task is done is each part's own cost, which moving all at once would drown.
        """
        base, least, rows = self.best, self.least, np.arange(count) // 2 % len(self.parts)
        proposals, merged, parts = np.repeat(base[None], count, axis=0), base.copy(), list(self.parts.values())
        sigmas = rng.choice(np.geomspace(0.01, 0.4, 8), (count, 1))
        proposals[np.arange(count), rows] = kernel.moved(base[rows], sigmas * rng.standard_normal((count, 7)))
        for index in np.flatnonzero(rng.random(count) < JUMPING):
            proposals[index, rows[index]] = parts[rows[index]].jump(base[rows[index]], rng)
        states, energies = self(proposals)
        for index in np.argsort(-energies, kind="stable"):
            if self._met[index] and energies[index] < least:
                merged[rows[index]] = states[index, rows[index]]
        self(merged[None])

    def candidates(self, state: Floats) -> dict[str, Candidate]:
        """Where each requested part stands in `state`, on its unmoved parent."""
        found = dict(self._chosen)
        for (name, part), own in zip(self.parts.items(), state, strict=True):
            request, transform = self._choices.requests[name], part.transforms(own)
            alone = replace(self._choices.sites[name], others=None)  # what else it may meet is for the certificate
            now = appraised(request, alone, transform)
            fault = now.fault and found[name].fault
            found[name] = replace(found[name], transform=transform, energy=now.energy, found_by="sampling", fault=fault)
        return found

    def _attach(self, states: Floats, row: int) -> None:
        """With many parts, nearly every sample has one that came off. That one goes back, and the rest still count."""
        if self._attached:
            moved, holds = list(self.parts.values())[row].attached(states[:, row])
            states[:, row] = np.where(holds[:, None, None], moved, self.best[row])

    def _transforms(self, states: Floats) -> Floats:
        placed = {name: candidate.transform for name, candidate in self._chosen.items()}
        placed |= {name: part.transforms(states[:, row]) for row, (name, part) in enumerate(self.parts.items())}
        return self._choices.transforms(placed, len(states))
