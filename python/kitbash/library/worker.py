"""Measure assets, here or in worker processes that each run this module."""

from __future__ import annotations

import contextlib
import json
import os
import queue
import subprocess
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, NamedTuple

from kitbash import _core
from kitbash.errors import KitbashError
from kitbash.formats.load import NotAnAssetError, read
from kitbash.formats.readers.reading import Reading
from kitbash.library.entry import measure

FILES_PER_WORKER = 12  # fewer are measured sooner than a process starts
JSON_KEYS = (b'"diffuse_tree"', b'"body_one"')
JSON_OPENING = 2**16  # bytes in which an asset shows one of those keys; data sets hold large JSON files of other kinds


class Record(NamedTuple):
    """What came of reading one file. With no rows and no fault, it is no asset."""

    files: list[str]  # that it depends on
    category: str = ""
    rows: Sequence[Any] = ()
    fault: str = ""
    lasting: bool = True  # whether the same files would give the same again
    stamp: str = ""


def measure_file(file: str) -> Record:
    reading = Reading(file)
    try:
        if file.lower().endswith(".json") and Path(file).is_file():
            with Path(file).open("rb") as stream:
                opening = stream.read(JSON_OPENING).replace(b"\0", b"")
            if not any(key in opening for key in JSON_KEYS):
                return Record([file])
        asset = read(reading)
        record = Record([], asset.category, [measure(asset.part(name)) for name in asset.parts])
    except NotAnAssetError:
        record = Record([])
    except KitbashError as error:
        fault = str(error) if str(error).startswith(file) else f"{file}: {error}"
        record = Record([], fault=fault, lasting=not isinstance(error.__cause__, ImportError))
    except Exception as error:  # one odd asset must not close the library
        record = Record([], fault=f"{file}: could not be measured: {error!r}", lasting=False)
    return record._replace(files=sorted({file, *map(str, reading.files)}))


def measure_files(files: Sequence[str]) -> Generator[tuple[str, Record]]:
    """Each file's record, in any order. Reading is mostly Python, so it takes processes to use the cores."""
    count = min(_core.thread_count(), len(files) // FILES_PER_WORKER)
    if count < 2 or not sys.executable:
        yield from ((file, measure_file(file)) for file in files)
        return
    workers, idle = [_Worker() for _ in range(count)], queue.SimpleQueue[_Worker]()
    for worker in workers:
        idle.put(worker)

    def run(file: str) -> tuple[str, Record]:
        worker = idle.get()
        try:
            return file, worker.measure(file)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(count)
    try:
        yield from (future.result() for future in as_completed([threads.submit(run, file) for file in files]))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.stop()
        threads.shutdown()
        for worker in workers:
            worker.close()


class _Worker:
    """A process of our own, since multiprocessing would fork the core's threads or run the user's script again."""

    def __init__(self) -> None:
        self.stopped = False
        self.start()

    def start(self) -> None:
        settings = {"PYTHONPATH": os.pathsep.join(sys.path), "KITBASH_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | settings,
        )

    def measure(self, file: str) -> Record:
        assert self.process.stdin and self.process.stdout
        try:
            self.process.stdin.write(json.dumps(file).encode() + b"\n")
            self.process.stdin.flush()
            return Record(*json.loads(self.process.stdout.readline()))
        except (OSError, ValueError):
            if not self.stopped:
                self.close()
                self.start()
            return Record([file], fault=f"{file}: the process that read it died, perhaps out of memory.", lasting=False)

    def stop(self) -> None:
        self.stopped = True
        self.process.kill()

    def close(self) -> None:
        with contextlib.suppress(OSError), self.process:
            self.process.kill()


def _serve() -> None:
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # whatever a library prints must not mix with the replies
    for line in sys.stdin:
        print(json.dumps(measure_file(json.loads(line))), file=replies, flush=True)


if __name__ == "__main__":
    _serve()
