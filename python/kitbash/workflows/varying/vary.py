"""Many different, checked objects with one asset's graph.

Jobs are numbered, and what a job makes depends on its number alone. They run in any order and are accepted in theirs,
so the objects are the same with any workers, and after any number of kills.
"""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import shutil
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from kitbash import _core
from kitbash.errors import KitbashError
from kitbash.formats.load import load
from kitbash.geometry.device import check_device
from kitbash.library.library import Library, Place
from kitbash.model.asset import Asset
from kitbash.processes import Processes, WorkerDiedError
from kitbash.progress import track
from kitbash.viewer.contact_sheet import PAGE, PICTURE, Card, write_sheets
from kitbash.workflows.design import PartEntry, validated
from kitbash.workflows.export import Export
from kitbash.workflows.output import check_output
from kitbash.workflows.sources import absolute
from kitbash.workflows.staging import refuse_clashes, staged
from kitbash.workflows.varying.cluster import Cluster
from kitbash.workflows.varying.instantiate import Freedoms, Instances
from kitbash.workflows.varying.jobs import Fault, Maker
from kitbash.workflows.varying.ledger import Ledger, Variation, ledger_of

RETRIES = 2  # of a job whose worker died; a third death is the job's own doing
AHEAD = 16  # jobs under way for each worker, so that one slow job leaves none idle
BARREN = 32  # jobs in a row that bring nothing new; then the library has no more to give


@dataclass(frozen=True)
class Variations:
    """A folder of objects. Each has a `name`, its parts' `sources`, and the `faults` that its checks found."""

    folder: Path
    wanted: int
    objects: tuple[Variation, ...] = field(repr=False)
    resumed: int  # how many of them an earlier run had made
    warnings: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether there are as many as were wanted, and all pass their checks."""
        return len(self.objects) >= self.wanted and not any(variation.faults for variation in self.objects)


def vary(
    file: Place,
    library: Place | Iterable[Place],
    count: int,
    out: Place,
    *,
    bodies: bool = False,
    keep: Iterable[str] = (),
    stretch: float = 1.5,
    seed: int = 0,
    trim: bool = False,
    export: Export = Export(),
    workers: int | None = None,
    ray: str | None = None,
    device: str = "auto",
) -> Variations:
    """Write `count` different objects with the graph of the asset `file` to `out/0000`, `out/0001`, ..., and a sheet.

    Their moving parts, but for those in `keep`, come from other assets of `library`; with `bodies`, their bodies do
    too. The work is shared by `workers` processes, by default one for each core, or by the Ray cluster at the address
    `ray`. Objects that are in `out` already are not made again.
    """
    if count < 1 or seed < 0 or (workers is not None and workers < 1):
        raise KitbashError("the count and the workers must be 1 or more, and the seed 0 or more.")
    if workers and ray:
        raise KitbashError("a Ray cluster has its own workers. Give the cluster or the workers, not both.")
    if not ray:
        check_device(device)
    stretch = validated(PartEntry, {"from": "-", "stretch": stretch}, "vary").stretch
    freedoms = Freedoms(bodies, (keep,) if isinstance(keep, str) else tuple(sorted(set(keep))), stretch, trim)
    folder = Path(os.path.realpath(out))
    check_output(folder, export)
    refuse_clashes(folder, [PAGE, PICTURE])
    asset, parts = load(file), Library.open(library)
    parts = parts.without({entry.file for entry in parts.entries if entry.file.startswith(f"{folder}{os.sep}")})
    notes = Instances(asset, parts, seed, freedoms).warnings  # it raises here what it would in every worker

    settings = {**_fingerprints(asset, parts), "seed": seed, **asdict(freedoms), **asdict(export)}
    waiting = folder / f".waiting-{_digest(json.dumps(settings).encode())}"
    maker = Maker(absolute(os.fspath(file)), parts, seed, freedoms, export, device, waiting)

    def start() -> Processes | Cluster:
        if ray:
            return Cluster(maker, ray, RETRIES)
        size = min(workers or _core.thread_count(), count)
        return Processes(maker, size, max(_core.thread_count() // size, 1), RETRIES)

    with ledger_of(folder, settings) as ledger:
        run = _Run(folder, waiting, ledger)
        resumed = len(ledger.objects) - len(run.owed)
        run.fill(count, start)
        objects = tuple(one for one in ledger.objects if one not in run.owed)
        if not objects:
            raise KitbashError(f"no object could be made: {next(iter(run.faults))}")
        with staged(folder) as sheets:
            write_sheets(sheets, folder, asset.name, [Card(one.name, one.sources, one.faults) for one in objects])
    notes += [f"{len(jobs)} of the jobs failed, first job {jobs[0]}: {text}" for text, jobs in run.faults.items()]
    return Variations(Path(out), count, objects, resumed, (*asset.warnings, *parts.warnings, *notes))


class _Run:
    """Jobs leave their objects in `waiting`. From there each that is new gets the next name."""

    def __init__(self, out: Path, waiting: Path, ledger: Ledger) -> None:
        self._out, self._waiting, self._ledger = out, waiting, ledger
        self.owed = [one for one in ledger.objects if not (out / one.name).exists()]
        self.faults: dict[str, list[int]] = {}

    def fill(self, count: int, start: Callable[[], Processes | Cluster]) -> None:
        if missing := len(self.owed) + max(count - len(self._ledger.objects), 0):
            self._waiting.mkdir(exist_ok=True)
            try:
                with closing(start()) as pool:
                    for _ in track(itertools.chain(self._restore(pool), self._extend(pool, count)), "Varying", missing):
                        pass
                if len(self._ledger.objects) < count:  # the library ran out, and later jobs will never count
                    shutil.rmtree(self._waiting, ignore_errors=True)
            finally:  # what is finished stays, even if it has no name yet
                for draft in self._waiting.glob("draft-*"):
                    shutil.rmtree(draft, ignore_errors=True)
                with suppress(OSError):
                    self._waiting.rmdir()

    def _restore(self, pool: Processes | Cluster) -> Iterator[None]:
        """Put back what the ledger lists and the folder lacks."""
        for variation, future in [(one, self._submit(pool, one.job)) for one in self.owed]:
            if made := self._awaited(variation.job, future):
                made.rename(self._out / variation.name)
                self.owed.remove(variation)
                yield

    def _extend(self, pool: Processes | Cluster, count: int) -> Iterator[None]:
        objects = self._ledger.objects
        known, jobs = {one.recipe for one in objects}, itertools.count(objects[-1].job + 1 if objects else 0)
        running: deque[tuple[int, Future[Fault | None] | None]] = deque()
        barren = window = 0
        while len(objects) < count and barren < BARREN:
            if len(running) <= window // 2:
                window = AHEAD * pool.size
            while len(running) < min(window, count - len(objects)):
                running.append((job := next(jobs), self._submit(pool, job)))
            job, future = running.popleft()
            barren += 1
            if made := self._awaited(job, future):
                variation = Variation.of(f"{len(objects):04}", job, json.loads((made / "report.json").read_bytes()))
                if variation.recipe in known:
                    shutil.rmtree(made)
                    continue
                if os.path.lexists(place := self._out / variation.name):
                    raise KitbashError(f"{place} is in the way, and this run did not write it. Move it, and run again.")
                self._ledger.add(variation)
                made.rename(place)
                known.add(variation.recipe)
                barren = 0
                yield

    def _submit(self, pool: Processes | Cluster, job: int) -> Future[Fault | None] | None:
        return None if (self._waiting / str(job)).is_dir() else pool.submit(job)

    def _awaited(self, job: int, future: Future[Fault | None] | None) -> Path | None:
        """The job's object, if it made one."""
        try:
            fault = future.result() if future else None
        except WorkerDiedError:
            fault = Fault(f"its worker died {RETRIES + 1} times, perhaps out of memory.")
        if fault is None:
            return self._waiting / str(job)
        if fault.fatal:
            raise KitbashError(f"{fault.message} What is finished is kept: run again to go on.")
        self.faults.setdefault(fault.message, []).append(job)
        return None


def _fingerprints(asset: Asset, library: Library) -> dict[str, Any]:
    """What the objects depend on, in words that stay the same if a file is merely touched."""
    shape = b"".join(part.surface.vertices.tobytes() + part.joint.limits.tobytes() for part in asset.parts.values())
    rows = [(entry.file, entry.part, entry.triangles, entry.size.round(5).tolist()) for entry in library.entries]
    return {
        "the asset": f"{asset.name} ({_digest(shape)})",
        "the library": f"{len(rows)} parts ({_digest(json.dumps(rows).encode())})",
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:10]
