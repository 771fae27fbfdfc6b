"""Annealed Langevin sampling on Sim(3)^K with a Monte Carlo score, and parallel tempering."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kitbash.geometry.arrays import Floats
from kitbash.sampling import kernel

WIDEST, NARROWEST = 0.5, 0.004  # sigma, in radians or units: from a neighbouring mode down to a precise fit
COUNTED = 0.15  # the share of a chain's samples that carry its score: fewer are noisy, more are slow
COLDNESS = 16.0  # the power of the smoothed density that the chains sample; at 1 they stray 1.4 sigma from a mode
ELITE = 20  # of the best samples so far, whose differences point along the valley that they lie in
STRIDING = 0.4  # the share of the coldest chain's samples that go to strides along such a valley
JUMPING = 0.3  # the share of the hottest chain's samples that go to jumps, where there are any
PROGRESS = 0.01  # share of the energy; a smaller gain does not put off convergence


class Samples(NamedTuple):
    states: Floats  # (n, K, 4, 4)
    energies: Floats  # (n,); infinite where a state is out of bounds


Energy = Callable[[Floats], Samples]  # it may move the states first, and then returns them as moved
Jump = Callable[[Floats, int, np.random.Generator], Floats]  # so many far proposals from one state


@dataclass(frozen=True)
class Schedule:
    """How long and how wide to sample. One chain is plain annealing; more are tempered."""

    steps: int = 300
    samples: int = 30  # a step, for each chain
    chains: int = 3
    patience: int = 80  # steps without progress after which the chains have converged

    def sigmas(self, step: int) -> Floats:
        """Each chain's noise, hottest first. The chains share the way from `WIDEST` to `NARROWEST` between them."""
        way = (np.arange(self.chains) + step / max(self.steps - 1, 1)) / self.chains
        return WIDEST * (NARROWEST / WIDEST) ** way


def anneal(
    energy: Energy, start: Floats, schedule: Schedule, rng: np.random.Generator, jump: Jump | None = None
) -> Iterator[Samples]:
    """Yield each step's samples, which `energy` gets as one batch, until the steps run out or the chains converge."""
    chains, count = schedule.chains, schedule.samples
    states = np.repeat(start[None], chains, axis=0)
    elite = Samples(np.empty((0, *start.shape)), np.empty(0))
    least, stalled = np.inf, 0
    for step in range(schedule.steps):
        sigmas = schedule.sigmas(step)
        offsets = np.array([kernel.draw((count, len(start)), sigma, rng) for sigma in sigmas])
        offsets[:, 1::2] = -offsets[:, : count // 2 * 2 : 2]  # in opposite pairs, which halves the score's variance
        proposals = kernel.moved(states[:, None], offsets)
        far = np.zeros((chains, count), bool)
        if jump:
            far[0, : int(JUMPING * count)] = True
            proposals[far] = jump(states[0], far.sum(), rng)
        if step:
            first = count - int(STRIDING * count)
            proposals[-1, first:], far[-1, first:] = strides(elite.states, count - first, rng), True
        samples = energy(proposals.reshape(-1, *start.shape))
        yield samples

        found, energies = samples.states.reshape(proposals.shape), samples.energies.reshape(chains, count)
        leaders, levels = found[np.arange(chains), energies.argmin(1)], energies.min(1)
        temperatures = np.empty(chains)
        for chain, (sigma, near) in enumerate(zip(sigmas, ~far, strict=True)):
            weights, temperatures[chain] = _weights(energies[chain, near])
            stepped = _stepped(states[chain], found[chain, near], weights, sigma, rng)
            states[chain] = stepped if near[energies[chain].argmin()] else leaders[chain]
        _exchange(states, leaders, levels, temperatures, rng)
        elite = best_of(elite, samples)

        progressed = levels.min() + PROGRESS * abs(levels.min()) < least
        least, stalled = (levels.min(), 0) if progressed else (least, stalled + 1)
        if stalled >= schedule.patience and sigmas[-1] < 4 * NARROWEST:
            return


def _weights(energies: Floats) -> tuple[Floats, float]:
    """Boltzmann weights, and the temperature, at which `COUNTED` of the samples count."""
    finite = np.isfinite(energies)
    if not finite.any():
        return np.zeros(len(energies)), np.inf
    excess = energies - energies[finite].min()
    temperatures = (excess[finite].max() or 1.0) * np.geomspace(1e-5, 10, 48)
    weights = np.exp(-excess / temperatures[:, None])
    weights /= weights.sum(1, keepdims=True)
    chosen = np.abs(1 / (weights**2).sum(1) - max(COUNTED * len(energies), 1.5)).argmin()
    return weights[chosen], float(temperatures[chosen])


def _stepped(state: Floats, samples: Floats, weights: Floats, sigma: float, rng: np.random.Generator) -> Floats:
    """One Langevin step. Its length is that at which the drift alone would be a mean shift, the longest stable one."""
    score = np.einsum("n,nkj->kj", weights, kernel.score(kernel.between(state, samples), sigma))
    noise = kernel.draw((len(state),), sigma * np.sqrt(2 / COLDNESS), rng)
    return kernel.moved(state, sigma**2 * score + noise)


def best_of(*batches: Samples) -> Samples:
    """The `ELITE` samples of least energy, the best first."""
    pooled = Samples(*map(np.concatenate, zip(*batches, strict=True)))
    return Samples(*(column[np.argsort(pooled.energies, kind="stable")[:ELITE]] for column in pooled))


def strides(elite: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Steps from the best states by the difference of two others, as in differential evolution."""
    pairs = elite[np.sort(rng.integers(len(elite), size=(2, count)), axis=0)]
    lengths = np.exp(rng.uniform(np.log(0.3), np.log(3), (count, 1, 1)))
    return kernel.moved(
        elite[rng.integers(min(3, len(elite)), size=count)], lengths * kernel.between(pairs[1], pairs[0])
    )


def _exchange(states: Floats, leaders: Floats, levels: Floats, temperatures: Floats, rng: np.random.Generator) -> None:
    """Offer each pair of neighbouring chains a swap by the Metropolis rule, on the best sample of each."""
    for hot in range(len(states) - 1):
        pair = [hot, hot + 1]
        if not np.isfinite(levels[hot]):
            continue
        gain = levels[hot + 1] - levels[hot]
        contrast = abs(1 / temperatures[hot + 1] - 1 / temperatures[hot])
        if gain > 0 or gain * contrast > -rng.exponential():
            leaders[pair], levels[pair] = leaders[pair[::-1]], levels[pair[::-1]]
            states[pair] = leaders[pair]
