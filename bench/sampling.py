"""The cost of Langevin sampling, how it grows, and how it fares against CMA-ES. Needs the `bench` extra.

    python bench/sampling.py [--seeds 5] [--evaluations 4500]

Every method starts from the same best choice of sockets and calls the same energy, attachment solve included.
Only Langevin also jumps between sockets; CMA-ES runs once, with no restart.
Medians are over the seeds that met the task.
"""

from __future__ import annotations

import argparse
import itertools
import statistics
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import cma
import numpy as np

from kitbash.checks.rooted import rooted
from kitbash.design.draft import Draft, assemble
from kitbash.design.plan import plan_of
from kitbash.design.schema import read_design
from kitbash.design.sources import Sources
from kitbash.objectives.objective import Objective
from kitbash.objectives.task import Task
from kitbash.objectives.variants import Variants
from kitbash.optimize.choices import SocketChoices
from kitbash.optimize.landscape import Landscape
from kitbash.optimize.referee import Referee
from kitbash.optimize.search import Budget, optimize
from kitbash.sampling import kernel
from kitbash.sampling.langevin import WIDEST, Schedule, anneal

EXAMPLES = Path(__file__).parents[1] / "examples"
SAMPLES = 30


class Problem:
    """An example, with its parts in the sockets that serve its task best."""

    def __init__(self, name: str, seed: int) -> None:
        design, folder, _ = read_design(EXAMPLES / f"{name}.yaml")
        plan, self.objectives = plan_of(design, Sources(folder), {}), design.objectives
        draft = optimize(assemble(plan, seed)[0], plan.requests, self.objectives, seed, Budget(steps=0)).drafts[0]
        self.choices = SocketChoices(draft, plan.requests, seed, {})

    def landscape(self, attached: bool = True, objectives: Sequence[Objective] = ()) -> Landscape:
        return landscape_of(self.choices, objectives or self.objectives, attached)

    def is_rooted(self, landscape: Landscape) -> bool:
        seated = {name: socket.transform for name, socket in landscape.candidates(landscape.best).items()}
        return rooted(Variants(self.choices.assembly, self.choices.transforms(seated, 1))[0].asset).passed


def landscape_of(choices: SocketChoices, objectives: Sequence[Objective], attached: bool = True) -> Landscape:
    referee = Referee(Task(objectives), choices.assembly, choices.requests)
    return Landscape(choices, choices.chosen((0,) * len(choices.requests)), referee, attached)


def langevin(chains: int, landscape: Landscape, evaluations: int, seed: int) -> Iterator[int]:
    """Yields the size of each batch."""
    steps = evaluations // (chains * SAMPLES)
    schedule, rng = Schedule(steps, SAMPLES, chains, patience=steps), np.random.default_rng(seed)
    return (len(samples.energies) for samples in anneal(landscape, landscape.start, schedule, rng, landscape.jump))


def cma_es(landscape: Landscape, evaluations: int, seed: int) -> Iterator[int]:
    options = {"popsize": SAMPLES, "seed": seed + 1, "verbose": -9}
    strategy = cma.CMAEvolutionStrategy(np.zeros(7 * len(landscape.start)), WIDEST / 2, options)
    for _ in range(evaluations // SAMPLES):
        offsets = strategy.ask()
        states = kernel.moved(landscape.start, np.reshape(offsets, (SAMPLES, -1, 7)))
        strategy.tell(offsets, landscape(states).energies.tolist())
        yield SAMPLES


METHODS: dict[str, tuple[Callable[[Landscape, int, int], Iterator[int]], bool]] = {
    "Langevin, tempered": (partial(langevin, 3), True),
    "Langevin, one chain": (partial(langevin, 1), True),
    "CMA-ES": (cma_es, True),
    "Langevin, tempered, no attachment term": (partial(langevin, 3), False),
}


def race(name: str, seeds: int, evaluations: int) -> None:
    problems = [Problem(name, seed) for seed in range(seeds)]
    for label, (method, attached) in METHODS.items():
        wins, roots = [], 0
        for seed, problem in enumerate(problems):
            landscape, start = problem.landscape(attached), time.perf_counter()
            for spent in itertools.accumulate(method(landscape, evaluations, seed)):
                if landscape.met:
                    wins.append((spent, time.perf_counter() - start))
                    break
            roots += problem.is_rooted(landscape)
        medians = [statistics.median(column) for column in zip(*wins, strict=True)]
        cost = f"{medians[0]:.0f} | {medians[1]:.2f} s" if wins else "- | -"
        print(f"| {name} | {label} | {len(wins)}/{seeds} | {roots}/{seeds} | {cost} |", flush=True)


def timed(landscape: Landscape, steps: int) -> tuple[float, float]:
    """Seconds on the clock and of CPU for `steps` steps of one chain."""
    wall, cpu = time.perf_counter(), time.process_time()
    assert sum(langevin(1, landscape, steps * SAMPLES, 0)) == steps * SAMPLES
    return time.perf_counter() - wall, time.process_time() - cpu


def multiplied(lamp: Problem, times: int) -> Landscape:
    """The lamp with so many copies of each arm, head and target."""
    assembly, requests = lamp.choices.assembly, lamp.choices.requests
    placements, copies = {assembly.asset.root: assembly.placements[assembly.asset.root]}, {}
    for copy, (name, request) in itertools.product(range(times), requests.items()):
        own = assembly.placements[name]
        placements[f"{name}{copy}"] = replace(own, parent=f"{own.parent}{copy}") if own.parent in requests else own
        copies[f"{name}{copy}"] = request
    objectives = [
        one.model_copy(update={"part": f"{one.part}{copy}"}) for copy in range(times) for one in lamp.objectives
    ]
    return landscape_of(SocketChoices(Draft(replace(assembly, placements=placements)), copies, 0, None), objectives)


def subdivided(humanoid: Problem, times: int) -> Landscape:
    """The humanoid with so many times the points on its paths."""
    tracks = []
    for track in humanoid.objectives:
        count = len(track.path)
        columns = [
            np.interp(np.linspace(0, count - 1, times * count), range(count), c) for c in np.transpose(track.path)
        ]
        tracks.append(track.model_copy(update={"path": np.transpose(columns).tolist()}))
    return humanoid.landscape(objectives=tracks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--evaluations", type=int, default=4500, help="for each method and seed")
    args = parser.parse_args()

    lamp, humanoid = Problem("lamp", 0), Problem("humanoid", 0)
    print(f"| Steps of {SAMPLES} samples | Clock | CPU | Growth in CPU |\n|---|---|---|---|")
    print("| 300, lamp, 6 parts | {:.2f} s | {:.2f} s | |".format(*timed(lamp.landscape(), 300)))
    for label, grown in (
        ("lamp, {} parts", partial(multiplied, lamp)),
        ("humanoid, {} poses", partial(subdivided, humanoid)),
    ):
        base = 6 if "lamp" in label else len(humanoid.objectives[0].path)
        times = {factor: timed(grown(factor), 20) for factor in (1, 10)}
        for factor, (wall, cpu) in times.items():
            print(
                f"| 20, {label.format(base * factor)} | {wall:.2f} s | {cpu:.2f} s | {cpu / times[1][1]:.1f} |",
                flush=True,
            )

    print(f"\n| Example | Method | Met in {args.evaluations} evaluations | Rooted | Median evaluations | Median time |")
    print("|---" * 6 + "|")
    for name in ("lamp", "paddle", "humanoid", "workstation"):
        race(name, args.seeds, args.evaluations)


if __name__ == "__main__":
    main()
