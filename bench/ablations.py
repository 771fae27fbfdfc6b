"""The paper's ablations, and its method as printed against ours.

    python bench/ablations.py PARTNET_FOLDER [--only icp poses solver langevin printed] [--most 40] [--pictures FOLDER]

The tables come from the folder's doors and drawers, and `kit:` will do for a folder. The pictures show the kit.
"""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from statistics import median

import numpy as np

import kitbash
from kitbash.geometry.arrays import Floats
from kitbash.library.library import Library
from kitbash.model.mesh import Mesh
from kitbash.model.part import KinematicPart
from kitbash.placement.vdf.exemplar import exemplar_of
from kitbash.placement.vdf.solver import COUPLING
from paper import pictures
from paper.attachers import Find, Refine, attached, held_shut, refined, registered, searched
from paper.printed import RHO, Printed
from paper.solvers import Queries, Solver, gauss_newton, local_global, newton
from paper.tables import count, table, timed
from paper.trials import HOME, Trial, trials

LAMP = Path(__file__).parents[1] / "examples" / "lamp.yaml"
LAMP_SEEDS = 5
LOOSE = 1.0  # a rho that lets the printed solve move a part of unit size within its 30 iterations
POSES, POINTS = 20, 5120  # of the solvers' field: as many points a pose as the usual one has
SOLVERS: dict[str, Solver] = {
    "Newton": newton,
    "Gauss-Newton": gauss_newton,
    "Local-global, independent poses": partial(local_global, coupling=0.0),
    "Local-global, coupled poses (ours)": partial(local_global, coupling=COUPLING),
}

Rows = Iterator[list[str]]


def icp(cases: Sequence[Trial], seed: int) -> Rows:
    for name, keep_gaps in (("ICP", False), ("VDF", True)):
        ends = [(one, registered(one.own, one.body, one.near_start(rescaled=False), keep_gaps)) for one in cases]
        errors = [one.error(end) for one, end in ends]
        clear = count(one.clear(end) for one, end in ends)
        yield [name, count(error <= HOME for error in errors), f"{median(errors):.2%}", clear]


def poses(cases: Sequence[Trial], seed: int) -> Rows:
    for name, prepared in (("The closed pose", cache(held_shut)), ("Five poses", lambda part: part)):
        row = [name, *_refining(cases, lambda part, *rest, prepared=prepared: refined(prepared(part), *rest))]
        for upright in (True, False):
            row.append(count(one.seated(searched(prepared(one.donor), one.body, seed, upright)) for one in cases))
        yield row


def solver(cases: Sequence[Trial], seed: int) -> Rows:
    fields = [exemplar_of(one.own).sampled_field(POSES, POINTS) for one in cases]
    for name, solve in SOLVERS.items():
        arrivals = []
        for one, field in zip(cases, fields, strict=True):
            exemplar, queries = exemplar_of(one.own), Queries(one.body)
            steps, seconds = solve(field, queries, one.near_start() @ exemplar.from_field), 0.0
            while (step := timed(next, steps, None))[0] is not None:
                seconds += step[1]
                if one.error(step[0] @ exemplar.to_field) <= HOME / 10:
                    arrivals.append((queries.passes, seconds))
                    break
        passes, seconds = np.median(arrivals, axis=0) if arrivals else (np.nan, np.nan)
        yield [name, f"{len(arrivals)} of {len(cases)}", f"{passes:.0f}", f"{1e3 * seconds:.0f} ms"]


def langevin(cases: Sequence[Trial], seed: int) -> Rows:
    for name, held in (("Without", False), ("With", True)):
        runs = [_lamp(seed + offset, held) for offset in range(LAMP_SEEDS)]
        reports = [result.report for result, _ in runs]
        energies = [part["energy"] for report in reports for part in report["parts"].values() if part["parent"]]
        yield [
            name,
            count(all(objective["passed"] for objective in report["objectives"]) for report in reports),
            *(count(report["checks"][check]["passed"] for report in reports) for check in ("rooted", "collision")),
            f"{np.mean(energies):.2f}",
            f"{median(seconds for _, seconds in runs):.1f} s",
        ]


def printed(cases: Sequence[Trial], seed: int) -> Rows:
    for name, rho in (("As printed", RHO), (f"As printed, with rho = {LOOSE:g}", LOOSE)):
        refine, find = partial(_printed_refine, rho=rho), partial(_printed_search, rho=rho)
        yield [name, *_refining(cases, refine), *_finding(cases, find, seed)]
    yield ["Our energy and search", *_refining(cases, refined), *_finding(cases, searched, seed)]
    yield ["The same, with openings", "", "", *_finding(cases, attached, seed)]


def _refining(cases: Sequence[Trial], refine: Refine) -> list[str]:
    back = count(one.error(refine(one.own, one.body, one.near_start())) <= HOME for one in cases)
    return [back, count(one.seated(refine(one.donor, one.body, one.socket_start())) for one in cases)]


def _finding(cases: Sequence[Trial], find: Find, seed: int) -> list[str]:
    runs = [(one, *timed(find, one.donor, one.body, seed)) for one in cases]
    return [
        count(one.seated(end) for one, end, _ in runs),
        f"{median(one.growth(end) for one, end, _ in runs):.2f}",
        f"{median(seconds for *_, seconds in runs):.2f} s",
    ]


def _printed_refine(part: KinematicPart, parent: Mesh, start: Floats, rho: float) -> Floats:
    return Printed(part, rho).refine(parent, start[None])[0][0]


def _printed_search(part: KinematicPart, parent: Mesh, seed: int, rho: float = RHO) -> Floats:
    return Printed(part, rho).search(parent, seed)


@cache
def _lamp(seed: int, held: bool) -> tuple[kitbash.Result, float]:
    return timed(lambda: kitbash.build(LAMP, seed=seed, budget=kitbash.Budget(attached=held)))


REFINING = ["Own part: back", "Donor: stays seated"]
ABLATIONS = {
    "icp": (icp, "ICP against VDF", ["Targets", "Back", "Median error", "Certified clear"]),
    "poses": (poses, "One pose against the whole motion", ["Field", *REFINING, "Donor: found", "Found with no up"]),
    "solver": (solver, f"Solvers at {POSES} poses", ["Solver", "Converged", "Closest-point passes", "CPU"]),
    "langevin": (langevin, "The lamp", ["Attachment term", "Targets met", "Rooted", "Clear", "Mean energy", "CPU"]),
    "printed": (printed, "The method as printed", ["Method", *REFINING, "Donor: found", "Median size", "CPU"]),
}


def draw(name: str, file: Path, seed: int) -> None:
    if name == "icp":
        pictures.gaps(file, seed)
    elif name == "poses":
        ways = {"closed pose": lambda part, *rest: searched(held_shut(part), *rest), "five poses": searched}
        pictures.placements(file, ways, seed)
    elif name == "solver":
        pictures.convergence(file, SOLVERS, POSES, POINTS, seed)
    elif name == "langevin":
        pictures.lamps(file, {"without attachment": _lamp(seed, False)[0], "with attachment": _lamp(seed, True)[0]})
    else:
        pictures.placements(file, {"as printed": _printed_search, "ours": attached}, seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--only", nargs="+", choices=ABLATIONS, default=list(ABLATIONS))
    parser.add_argument("--most", type=int, default=40, help="trials, each on another object; 0 only draws")
    parser.add_argument("--pictures", type=Path, help="draw ablation-NAME.png into this folder")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    cases = list(itertools.islice(trials(Library.open(args.folder), args.seed), args.most))
    if args.most and not cases:
        parser.error(f"{args.folder} has no two objects with like doors or drawers")
    for name in args.only:
        measure, title, heads = ABLATIONS[name]
        if cases:
            table(title, heads, measure(cases, args.seed))
        if args.pictures:
            draw(name, args.pictures / f"ablation-{name}.png", args.seed)


if __name__ == "__main__":
    main()
