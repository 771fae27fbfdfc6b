"""Langevin sampling beside its ablations and CMA-ES, and how its cost grows. Needs the `bench` extra.

    python bench/sampling.py [NAME ...] [--methods one zero ...] [--seeds 5] [--evaluations 9000]
    python bench/sampling.py --growth
    python bench/sampling.py humanoid workstation --picture docs/images/sampling.png

Every method starts from the same best choice of sockets, calls the same energy, attachment solve included, and spends
the same share of its samples on jumps between sockets. The seeds are the methods' own. The time includes unmet runs.
"""

from __future__ import annotations

import argparse
import itertools
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import cma
import numpy as np
from numpy.typing import ArrayLike

from kitbash.design.draft import Draft, assemble
from kitbash.design.plan import plan_of
from kitbash.design.schema import read_design
from kitbash.design.sources import Sources
from kitbash.geometry.arrays import Floats, Ints
from kitbash.geometry.transforms import unit
from kitbash.objectives.objective import Objective
from kitbash.objectives.task import Task
from kitbash.objectives.variants import Variants
from kitbash.optimize.choices import SocketChoices
from kitbash.optimize.landscape import Landscape
from kitbash.optimize.referee import Referee
from kitbash.optimize.search import Budget, optimize
from kitbash.report.objectives import assess
from kitbash.sampling import kernel
from kitbash.sampling.langevin import JUMPING, NARROWEST, STRIDING, WIDEST, Samples, Schedule, anneal, best_of, strides
from kitbash.viewer.picture import sheet, thumbnail
from paper.tables import count, table

EXAMPLES = Path(__file__).parents[1] / "examples"
TASKS = ("lamp", "paddle", "humanoid", "workstation", "searchlights")
SAMPLES = 30


class Problem:
    """An example, with its parts in the sockets that serve its task best."""

    def __init__(self, name: str) -> None:
        design, folder, _ = read_design(EXAMPLES / f"{name}.yaml")
        plan, self.objectives = plan_of(design, Sources(folder), {}), design.objectives
        draft = optimize(assemble(plan)[0], plan.requests, self.objectives, 0, Budget(steps=0)).drafts[0]
        self.choices = SocketChoices(draft, plan.requests, 0, {})

    def landscape(self, objectives: Sequence[Objective] = ()) -> Landscape:
        return landscape_of(self.choices, objectives or self.objectives)


def landscape_of(choices: SocketChoices, objectives: Sequence[Objective]) -> Landscape:
    referee = Referee(Task(objectives), choices.assembly, choices.requests)
    return Landscape(choices, choices.chosen((0,) * len(choices.requests)), referee)


def langevin(
    landscape: Landscape, evaluations: int, seed: int, chains: int = 1, score: bool = True, striding: bool = True
) -> Iterator[int]:
    """Yields the size of each batch. With no score a chain moves only by noise, and to a jump or stride that leads."""
    steps = evaluations // (chains * SAMPLES)
    schedule, rng = Schedule(steps, SAMPLES, chains, patience=steps), np.random.default_rng(seed)
    with (
        patch.object(kernel, "score", kernel.score if score else lambda offsets, _: np.zeros_like(offsets)),
        patch("kitbash.sampling.langevin.STRIDING", STRIDING * striding),
    ):
        for samples in anneal(landscape, landscape.start, schedule, rng, landscape.jump):
            yield len(samples.energies)


def cma_es(landscape: Landscape, evaluations: int, seed: int, striding: bool = True) -> Iterator[int]:
    """Its population takes the place of one chain's Gaussian samples, and its mean that of the chain's state.

    It gets as many jumps and strides, and moves to one that leads its step. It starts afresh when it has converged.
    """
    rng, jumps, striders = np.random.default_rng(seed), int(JUMPING * SAMPLES), int(STRIDING * SAMPLES) * striding
    own, origin, strategy = SAMPLES - jumps - striders, landscape.start, None
    elite = Samples(origin[None], np.array([np.inf]))

    def states(offsets: ArrayLike) -> Floats:
        return kernel.moved(origin, np.reshape(offsets, (-1, len(origin), 7)))

    for _ in range(evaluations // SAMPLES):
        if strategy is None or strategy.sigma < NARROWEST / 4:
            options = {"popsize": own, "seed": rng.integers(1, 2**31), "verbose": -9}
            origin, strategy = elite.states[0], cma.CMAEvolutionStrategy(np.zeros(7 * len(origin)), WIDEST / 2, options)
        offsets, far = strategy.ask(), landscape.jump(states(strategy.mean)[0], jumps, rng)
        samples = landscape(np.concatenate([states(offsets), far, strides(elite.states, striders, rng)]))
        strategy.tell(offsets, samples.energies[:own].tolist())
        if (leader := samples.energies.argmin()) >= own:
            origin, strategy.mean = samples.states[leader], np.zeros_like(strategy.mean)
        elite = best_of(elite, samples)
        yield SAMPLES


METHODS: dict[str, tuple[str, Callable[[Landscape, int, int], Iterator[int]]]] = {
    "one": ("Langevin", langevin),
    "zero": ("Zero score", partial(langevin, score=False)),
    "three": ("Three chains", partial(langevin, chains=3)),
    "cma": ("CMA-ES", cma_es),
    "one-plain": ("Langevin, no strides", partial(langevin, striding=False)),
    "zero-plain": ("Zero score, no strides", partial(langevin, score=False, striding=False)),
    "cma-plain": ("CMA-ES, no strides", partial(cma_es, striding=False)),
}


def race(name: str, problem: Problem, methods: Sequence[str], seeds: int, evaluations: int) -> Iterator[list[str]]:
    for label, method in map(METHODS.get, methods):
        runs = []
        for seed in range(seeds):
            landscape, began = problem.landscape(), time.process_time()
            with closing(method(landscape, evaluations, seed)) as batches:
                spent = next((total for total in itertools.accumulate(batches) if landscape.met), math.inf)
            runs.append((spent, time.process_time() - began))
        spent, seconds = np.transpose(runs)
        figures = [f"{value:.0f}" if value < math.inf else "unmet" for value in np.sort(spent)[[0, seeds // 2, -1]]]
        yield [name, label, count(spent < math.inf), *figures, f"{seconds.mean():.2f} s"]


def timed(landscape: Landscape, steps: int) -> tuple[float, float]:
    """Seconds on the clock and of CPU for `steps` steps of one chain."""
    wall, cpu = time.perf_counter(), time.process_time()
    assert sum(langevin(landscape, steps * SAMPLES, 0)) == steps * SAMPLES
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


def growth(lamp: Problem, humanoid: Problem) -> Iterator[list[str]]:
    yield ["300, lamp, 6 parts", *(f"{seconds:.2f} s" for seconds in timed(lamp.landscape(), 300)), ""]
    for label, base, grown in (
        ("lamp, {} parts", len(lamp.choices.requests), partial(multiplied, lamp)),
        ("humanoid, {} poses", len(humanoid.objectives[0].path), partial(subdivided, humanoid)),
    ):
        times = {factor: timed(grown(factor), 20) for factor in (1, 10)}
        for factor, (wall, cpu) in times.items():
            yield [f"20, {label.format(base * factor)}", f"{wall:.2f} s", f"{cpu:.2f} s", f"{cpu / times[1][1]:.1f}"]


def states_of(problem: Problem) -> Iterator[tuple[Ints, str]]:
    """The best state so far at the start, on the way, and when the task is met."""
    landscape, states = problem.landscape(), []
    states.append((0, landscape.start))
    with closing(langevin(landscape, 9000, 0)) as batches:
        for step, _ in enumerate(batches, 1):
            if not np.array_equal(landscape.best, states[-1][1]):
                states.append((step, landscape.best))
            if landscape.met:
                break
    for step, state in (states[index] for index in np.linspace(0, len(states) - 1, 5).round().astype(int)):
        placed = {name: fit.transform for name, fit in landscape.candidates(state).items()}
        assembly = Variants(problem.choices.assembly, problem.choices.transforms(placed, 1))[0]
        results, scene = assess(assembly, problem.objectives)
        image = thumbnail(assembly.asset, 1.0, 260, scene, direction=unit([0.7, -1, 0.4]))
        yield image, f"step {step}: {sum(result.verdict.passed for result in results)} of {len(results)} met"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=TASKS, help="of examples")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--evaluations", type=int, default=9000, help="for each method and seed")
    parser.add_argument("--growth", action="store_true", help="time the steps on larger designs instead")
    parser.add_argument("--picture", type=Path, help="draw the intermediate states instead")
    args = parser.parse_args()
    if args.picture:
        images, captions = zip(*(state for name in args.names for state in states_of(Problem(name))), strict=True)
        sheet(images, captions, 5).quantize(255).save(args.picture, optimize=True)
    elif args.growth:
        heads = [f"Steps of {SAMPLES} samples", "Clock", "CPU", "Growth in CPU"]
        table("The cost of a step", heads, growth(Problem("lamp"), Problem("humanoid")))
    else:
        rows = (race(name, Problem(name), args.methods, args.seeds, args.evaluations) for name in args.names)
        heads = ["Example", "Method", "Met", "Fewest", "Median", "Most", "Mean CPU"]
        table(f"Evaluations until the task is met, of {args.evaluations}", heads, itertools.chain.from_iterable(rows))


if __name__ == "__main__":
    main()
