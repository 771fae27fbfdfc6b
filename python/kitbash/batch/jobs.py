"""What a worker does: make the object of one job, and leave it where the run will find it."""

from __future__ import annotations

import contextlib
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from kitbash.errors import KitbashError

SCRATCH = "draft-"


class Failure(NamedTuple):
    message: str  # empty if the job had nothing to make
    fatal: bool = False  # every other job would fail in the same way


@dataclass(frozen=True)
class JobRunner:
    """Job N ends with a whole output folder at `waiting/N`, or with a failure. Running it twice does no harm."""

    make: Callable[[int], Callable[[Path], None] | None]  # builds a job's object, and returns what writes it
    waiting: Path

    def __call__(self, job: int) -> Failure | None:
        if not self.waiting.is_dir():
            return Failure(f"a worker cannot see {self.waiting.parent}. Every node needs it at that path.", fatal=True)
        write, finished = None, self.waiting / str(job)
        try:
            write = self.make(job)
            if write is None:
                return Failure("")
            with tempfile.TemporaryDirectory(prefix=SCRATCH, dir=self.waiting) as scratch:
                write(folder := Path(scratch, "object"))
                with contextlib.suppress(OSError):  # another try at this job may have finished first
                    folder.rename(finished)
        except Exception as error:  # one odd part must not end the run
            fatal = write is not None and (isinstance(error, OSError) or isinstance(error.__cause__, OSError))
            return Failure(str(error) if isinstance(error, KitbashError | OSError) else repr(error), fatal)
        return None if finished.is_dir() else Failure(f"cannot write in {self.waiting}.", fatal=True)
