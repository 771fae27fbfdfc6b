"""The paper's Table 1: each table's and cabinet's graph, instantiated with a body and parts of other objects.

    python bench/table1.py PARTNET_FOLDER [--most N] [--only real ours ...] [--alone] [--sheet FILE.png]

The whole folder is the library. Every method places the parts that ours retrieved; docs/figures.md says what each gets.
"""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

import kitbash
from kitbash.checks.resolve import resolve
from kitbash.design.draft import assemble
from kitbash.design.plan import Plan
from kitbash.geometry.arrays import Floats
from kitbash.library.entry import ROOT
from kitbash.library.library import Library
from kitbash.model.assembly import Assembly, Placement
from kitbash.model.asset import Asset
from kitbash.model.part import KinematicPart
from kitbash.placement.request import Request
from kitbash.variation.instantiate import Instances, on_distinct_bodies
from kitbash.variation.template import Template
from kitbash.variation.variety import Variety
from kitbash.viewer.picture import sheet, thumbnail
from paper import baselines
from paper.scores import Scores, name_of
from paper.tables import table, timed

CATEGORIES = ("storage furniture", "table")
HEADS = ["Method", "Rooted", "Stable", "AOR", "COV", "MMD", "COV*", "MMD*", "Clear", "Clear, nudged", "CPU"]

load = cache(kitbash.load)


@dataclass(frozen=True, eq=False)
class Job:
    """A real object, and the instance of its graph that we made in `seconds`."""

    real: Asset
    ours: kitbash.Result
    seconds: float
    seed: int

    @cached_property
    def parts(self) -> dict[str, KinematicPart]:
        sources = {name: part["source"] for name, part in self.ours.report["parts"].items()}
        return {name: load(source["file"]).part(source["part"]) for name, source in sources.items()}

    @cached_property
    def graph(self) -> Template:
        return Template.of(self.real)

    @property
    def body(self) -> KinematicPart:
        return self.parts[self.graph.root]

    @cached_property
    def occupants(self) -> dict[str, KinematicPart]:
        """The parts that marked our sockets on the new body."""
        return {name: socket.part for name, socket in self.graph.on(load(self.body.file)).nodes.items()}

    @property
    def lent_sockets(self) -> bool:
        """Whether those are the new body's own parts."""
        return all(part.file == self.body.file for part in self.occupants.values())

    def placed(self, transforms: Mapping[str, Floats]) -> Assembly:
        placements = {self.graph.root: Placement(self.body)}
        for name, socket in self.graph.nodes.items():
            placements[name] = Placement(self.parts[name], socket.parent, transforms[name])
        return Assembly(self.real.name, placements)


class Checked(NamedTuple):
    """An object after the nudges that end every build, which the baselines get too."""

    asset: Asset
    clear_as_placed: bool
    clear: bool

    @staticmethod
    def of(assembly: Assembly) -> Checked:
        nudged, nudges, verdict = resolve(assembly, list(assembly.placements)[1:])
        return Checked(nudged.asset, verdict.passed and not nudges, verdict.passed)

    @staticmethod
    def built(result: kitbash.Result) -> Checked:
        clear = result.report["checks"]["collision"]["passed"]
        return Checked(result.asset, clear and not result.report["adjustments"], clear)


def boxes_in_sockets(job: Job) -> Assembly:
    return job.placed({name: baselines.boxed(job.parts[name], there) for name, there in job.occupants.items()})


def open3d_in_sockets(job: Job) -> Assembly:
    pairs = job.occupants.items()
    return job.placed({name: baselines.registered_on_occupant(job.parts[name], one, job.seed) for name, one in pairs})


def ours_on_bare_body(job: Job) -> Assembly:
    plan = Plan(job.real.name, {job.graph.root: Placement(job.body)}, {})
    for name, socket in job.graph.nodes.items():
        plan = plan.adding(name, socket.parent, Request(job.parts[name], stretch=Variety.stretch))
    return assemble(plan, job.seed)[0].assembly


def boxes_on_bare_body(job: Job) -> Assembly:
    """The real object's own boxes, carried from its body's box to the new body's."""
    carry = baselines.box_to_box(job.graph.body.part.surface.bounds, job.body.part.surface.bounds)
    sockets = job.graph.nodes.items()
    return job.placed({name: carry @ baselines.boxed(job.parts[name], socket.part) for name, socket in sockets})


def open3d_on_bare_body(job: Job) -> Assembly:
    surfaces, transforms = {job.graph.root: job.body.part.surface}, {}
    for name, socket in job.graph.nodes.items():
        part, siblings = job.parts[name], [surfaces[other].bounds for other in transforms if other != socket.parent]
        transforms[name] = baselines.registered_on_parent(part, surfaces[socket.parent], siblings, job.seed)
        surfaces[name] = part.part.surface.transformed(transforms[name])
    return job.placed(transforms)


OTHERS: dict[str, tuple[str, Callable[[Job], Assembly]]] = {
    "boxes": ("Box to box, with sockets", boxes_in_sockets),
    "open3d": ("Open3D, with sockets", open3d_in_sockets),
    "ours-bare": ("Ours, bare body", ours_on_bare_body),
    "boxes-bare": ("Box to box, bare body", boxes_on_bare_body),
    "open3d-bare": ("Open3D, bare body", open3d_on_bare_body),
}


def rows(real: Sequence[Asset], jobs: Sequence[Job], only: Sequence[str], notes: list[str]) -> Iterator[list[str]]:
    """An object that was not made counts as not rooted, not stable and not clear."""
    scores = Scores(real, notes)
    if "real" in only:
        yield ["The real objects", *scores.of("Real", real, real, [asset.file for asset in real]), "", "", ""]

    def row(title: str, made: Sequence[Checked], seconds: Sequence[float]) -> list[str]:
        subjects, bodies = [job.real for job in jobs], [job.body.file for job in jobs]
        figures = scores.of(title, [one.asset for one in made], subjects, bodies)
        as_placed = f"{sum(one.clear_as_placed for one in made) / len(real):.1%}"
        clear = scores.share(f"{title}: not clear", subjects, [one.clear for one in made])
        return [title, *figures, as_placed, clear, f"{median(seconds):.3f} s"]

    if "ours" in only:
        yield row("Ours, with sockets", [Checked.built(job.ours) for job in jobs], [job.seconds for job in jobs])
    for key, (title, method) in OTHERS.items():
        if key in only:
            assemblies, seconds = zip(*(timed(method, job) for job in jobs), strict=True)
            yield row(title, list(map(Checked.of, assemblies)), seconds)


@contextmanager
def noted(notes: list[str]) -> Iterator[None]:
    try:
        yield
    except kitbash.KitbashError as error:
        notes.append(f"Not made: {error}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder")
    parser.add_argument("--most", type=int, help="take only this many of the objects")
    parser.add_argument("--only", nargs="+", choices=["real", "ours", *OTHERS], default=["real", "ours", *OTHERS])
    parser.add_argument("--alone", action="store_true", help="let each object take its likeliest body, shared or not")
    parser.add_argument("--sheet", type=Path, help="draw each real object beside ours")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    library = Library.open(args.folder)
    files = [entry.file for entry in library.entries if entry.joint == ROOT and entry.category in CATEGORIES]
    real = [load(files[index]) for index in sorted(np.random.default_rng(0).permutation(len(files))[: args.most])]
    if len(real) < 2:
        parser.error(f"{args.folder} needs at least two objects of the categories {' or '.join(CATEGORIES)}")
    jobs, notes, series = [], list[str](), {}
    for number, asset in enumerate(real):
        with noted(notes):
            series[asset] = Instances(asset, library, args.seed + number, Variety(bodies=True))
    indices, choosing = ([0] * len(series), 0.0) if args.alone else timed(on_distinct_bodies, list(series.values()))
    for (asset, instances), index in zip(series.items(), indices, strict=True):
        with noted(notes):
            result, seconds = timed(instances.make, index)
            jobs.append(Job(asset, result, seconds + choosing / len(series), args.seed))
    if not jobs:
        parser.error(notes[0])
    assert all(part.file != job.real.file for job in jobs for part in job.parts.values())
    if args.sheet:
        images = [thumbnail(asset, 0.4, 160, by_part=True) for job in jobs for asset in (job.real, job.ours.asset)]
        captions = [text for job in jobs for text in (name_of(job.real), f"ours, on {name_of(load(job.body.file))}")]
        sheet(images, captions, columns=12).save(args.sheet)
    probed = [name_of(job.real) for job in jobs if not job.lent_sockets]
    notes.append(f"The body had another graph, so its sockets were searched for: {', '.join(probed) or 'none'}")
    title = f"{len(jobs)} of {len(real)} objects made, on {len({job.body.file for job in jobs})} different bodies"
    table(title, HEADS, rows(real, jobs, args.only, notes))
    print("\n* A made object may not be matched with the reference that has its body.\n", *notes, sep="\n")


if __name__ == "__main__":
    main()
