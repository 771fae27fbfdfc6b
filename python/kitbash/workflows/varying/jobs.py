"""What a worker does for `vary`: make the object of one index, and leave it where the run will find it."""

from __future__ import annotations

import contextlib
import tempfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from kitbash.errors import KitbashError
from kitbash.formats.load import load
from kitbash.geometry.device import using
from kitbash.library.library import Library
from kitbash.model.asset import Asset
from kitbash.viewer.contact_sheet import THUMBNAIL, write_thumbnail
from kitbash.workflows.export import Export
from kitbash.workflows.varying.instantiate import Freedoms, Instances


class Fault(NamedTuple):
    message: str
    fatal: bool = False  # every other job would meet it too


@dataclass(frozen=True)
class Maker:
    """Job `index` ends with a whole object in `waiting/index`, or with a fault. Running it twice does no harm."""

    file: str
    library: Library
    seed: int
    freedoms: Freedoms
    export: Export
    device: str
    waiting: Path

    def __call__(self, index: int) -> Fault | None:
        if not self.waiting.is_dir():
            return Fault(f"a worker cannot see {self.waiting.parent}. Every node needs it at that path.", fatal=True)
        writing = False
        try:
            with using(self.device):
                result = self._instances.make(index)
            writing = True
            with tempfile.TemporaryDirectory(prefix="draft-", dir=self.waiting) as scratch:
                folder = result.save(Path(scratch) / "object", self.export)
                write_thumbnail(result.asset, folder / THUMBNAIL, result.asset if self.freedoms.bodies else self._asset)
                with contextlib.suppress(OSError):
                    folder.rename(self.waiting / str(index))
            return None if (self.waiting / str(index)).is_dir() else Fault(f"cannot write in {self.waiting}.", True)
        except Exception as error:  # one odd part must not end the run
            fatal = writing and (isinstance(error, OSError) or isinstance(error.__cause__, OSError))
            return Fault(str(error) if isinstance(error, KitbashError | OSError) else repr(error), fatal)

    @cached_property
    def _asset(self) -> Asset:
        return load(self.file)

    @cached_property
    def _instances(self) -> Instances:
        return Instances(self._asset, self.library, self.seed, self.freedoms)
