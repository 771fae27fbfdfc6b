"""Run numbered jobs until a folder holds enough different objects.

What a job makes depends on its number alone. Jobs run in any order and are accepted in the order of their numbers, so
the objects are the same with any workers, and however often the run is killed.
"""

from __future__ import annotations

import itertools
import json
import os
import shutil
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from kitbash import _core
from kitbash.batch.cluster import Cluster
from kitbash.batch.jobs import SCRATCH, Failure
from kitbash.batch.ledger import Ledger, Variation
from kitbash.batch.sharing import SharedFiles
from kitbash.errors import KitbashError
from kitbash.processes import Processes, WorkerDiedError
from kitbash.progress import track

WAITING = ".waiting-"  # starts the name of the folder where finished objects wait for their number
NOTES = "notes.jsonl"  # in that folder, while jobs run
RETRIES = 2  # of a job whose worker died; after a third death the job is the likely cause
JOBS_PER_WORKER = 16  # submitted ahead, so that one slow job leaves no worker idle
MAX_JOBS_WITHOUT_NEW = 32  # in a row; after that the library is taken to be used up
RECENT_OBJECTS = 1000  # of an earlier run, whose files the new ones may share

Pool = Processes | Cluster


def check_workers(workers: int | None, ray: str | None) -> None:
    if workers is not None and workers < 1:
        raise KitbashError("the workers must be 1 or more.")
    if workers and ray:
        raise KitbashError("a Ray cluster has its own workers. Give the cluster or the workers, not both.")


def start_pool(work: Callable[[Any], Any], jobs: int, workers: int | None, ray: str | None) -> Pool:
    """The cluster at `ray`, or else local workers for about so many `jobs`: by default one for each core."""
    if ray:
        return Cluster(work, ray, RETRIES)
    size = min(workers or _core.thread_count(), jobs)
    return Processes(work, size, max(_core.thread_count() // size, 1), RETRIES)


class Run:
    """Jobs leave their objects in `waiting`. From there each new object moves to the next free number in `out`."""

    def __init__(self, out: Path, waiting: Path, ledger: Ledger) -> None:
        self._out, self._waiting, self._ledger = out, waiting, ledger
        self.missing = [variation for variation in ledger.objects if not (out / variation.name).exists()]
        self.failures: dict[str, list[int]] = {}  # the jobs that failed, by message
        self._shared = SharedFiles((out / variation.name for variation in ledger.objects[-RECENT_OBJECTS:]), waiting)

    def fill(self, count: int, open_pool: Callable[[], Pool]) -> None:
        """Make the missing objects again, then add new ones until there are `count`."""
        if not (total := len(self.missing) + max(count - len(self._ledger.objects), 0)):
            return
        for outdated in set(self._out.glob(f"{WAITING}*")) - {self._waiting}:
            shutil.rmtree(outdated, ignore_errors=True)
        self._waiting.mkdir(exist_ok=True)
        (self._waiting / NOTES).unlink(missing_ok=True)  # of a killed run, perhaps of another version
        try:
            with closing(open_pool()) as pool:
                for _ in track(itertools.chain(self._restore(pool), self._extend(pool, count)), "Varying", total):
                    pass
            if len(self._ledger.objects) < count:  # the library is used up, so later jobs will never be accepted
                shutil.rmtree(self._waiting, ignore_errors=True)
        finally:  # finished objects stay for the next run
            for unfinished in self._waiting.glob(f"{SCRATCH}*"):
                shutil.rmtree(unfinished, ignore_errors=True)
            with suppress(OSError):
                (self._waiting / NOTES).unlink(missing_ok=True)
                self._waiting.rmdir()

    def _restore(self, pool: Pool) -> Iterator[None]:
        for variation, future in [(variation, self._submit(pool, variation.job)) for variation in self.missing]:
            if made := self._wait_for(variation.job, future):
                self._shared.share(made.rename(self._out / variation.name))
                self.missing.remove(variation)
                yield

    def _extend(self, pool: Pool, count: int) -> Iterator[None]:
        objects = self._ledger.objects
        known = {variation.identity for variation in objects}
        jobs = itertools.count(objects[-1].job + 1 if objects else 0)
        running: deque[tuple[int, Future[Failure | None] | None]] = deque()
        without_new = window = 0
        while len(objects) < count and without_new < MAX_JOBS_WITHOUT_NEW:
            if len(running) <= window // 2:  # a cluster may have grown, but asking it is slow
                window = JOBS_PER_WORKER * pool.size
            while len(running) < min(window, count - len(objects)):
                running.append((job := next(jobs), self._submit(pool, job)))
            job, future = running.popleft()
            without_new += 1
            if made := self._wait_for(job, future):
                variation = Variation.of(f"{len(objects):04}", job, json.loads((made / "report.json").read_bytes()))
                if variation.identity in known:
                    shutil.rmtree(made)
                    continue
                if os.path.lexists(place := self._out / variation.name):
                    raise KitbashError(f"{place} is in the way, and this run did not write it. Move it, and run again.")
                self._ledger.add(variation)
                self._shared.share(made.rename(place))
                known.add(variation.identity)
                without_new = 0
                yield

    def _submit(self, pool: Pool, job: int) -> Future[Failure | None] | None:
        return None if (self._waiting / str(job)).is_dir() else pool.submit(job)

    def _wait_for(self, job: int, future: Future[Failure | None] | None) -> Path | None:
        """The folder of the job's object, if it made one."""
        try:
            failure = future.result() if future else None
        except WorkerDiedError:
            failure = Failure(f"its worker died {RETRIES + 1} times, perhaps out of memory.")
        if failure is None:
            return self._waiting / str(job)
        if failure.fatal:
            raise KitbashError(f"{failure.message} What is finished is kept: run again to go on.")
        if failure.message:
            self.failures.setdefault(failure.message, []).append(job)
        return None
