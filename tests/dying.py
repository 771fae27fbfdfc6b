"""Work for a worker process that kills it on one job."""

import os
import pkgutil
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Dying:
    function: str  # as module:name
    on: object
    once: Path | None = None  # a file that is made at the first death, and prevents a second

    def __call__(self, job):
        if job == self.on and not (self.once and self.once.exists()):
            if self.once:
                self.once.touch()
            os._exit(1)
        return pkgutil.resolve_name(self.function)(job)
