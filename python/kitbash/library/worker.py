"""Measure assets, here or in worker processes."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Generator, Sequence
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any, NamedTuple

from kitbash import _core
from kitbash.errors import KitbashError
from kitbash.formats.load import NotAnAssetError, read
from kitbash.formats.readers.reading import Reading
from kitbash.library.entry import measure
from kitbash.processes import Processes, WorkerDiedError

FILES_PER_WORKER = 12  # fewer are measured sooner than a process starts
JSON_KEYS = (b'"diffuse_tree"', b'"body_one"')
JSON_OPENING = 2**16  # bytes in which an asset shows one of those keys; data sets hold large JSON files of other kinds


class FileRecord(NamedTuple):
    """What came of reading one file. With no rows and no fault, it is no asset."""

    files: list[str]  # that it depends on
    category: str = ""
    rows: Sequence[Any] = ()
    fault: str = ""
    lasting: bool = True  # whether the same files would give the same again
    stamp: str = ""


def measure_file(file: str) -> FileRecord:
    reading = Reading(file)
    try:
        if file.lower().endswith(".json") and Path(file).is_file():
            with Path(file).open("rb") as stream:
                opening = stream.read(JSON_OPENING).replace(b"\0", b"")
            if not any(key in opening for key in JSON_KEYS):
                return FileRecord([file])
        asset = read(reading)
        record = FileRecord([], asset.category, [measure(asset.part(name)) for name in asset.parts])
    except NotAnAssetError:
        record = FileRecord([])
    except KitbashError as error:
        fault = str(error) if str(error).startswith(file) else f"{file}: {error}"
        record = FileRecord([], fault=fault, lasting=not isinstance(error.__cause__, ImportError))
    except Exception as error:  # one odd asset must not close the library
        record = FileRecord([], fault=f"{file}: could not be measured: {error!r}", lasting=False)
    return record._replace(files=sorted({file, *map(str, reading.files)}))


def measure_files(files: Sequence[str]) -> Generator[tuple[str, FileRecord]]:
    """Each file's record, in any order. Reading is mostly Python, so it takes processes to use the cores."""
    count = min(_core.thread_count(), len(files) // FILES_PER_WORKER)
    if count < 2 or not sys.executable:
        yield from ((file, measure_file(file)) for file in files)
        return
    with contextlib.closing(Processes(measure_file, count)) as workers:
        futures = {workers.submit(file): file for file in files}
        for future in as_completed(futures):
            file = futures[future]
            try:
                record = future.result()
            except WorkerDiedError:
                fault = f"{file}: the process that read it died, perhaps out of memory."
                record = FileRecord([file], fault=fault, lasting=False)
            yield file, record
