"""Store once what the objects of a folder have in common, as hard links: each object can still be moved alone.

kitbash replaces a file by renaming another over it, which leaves the other links as they are. A program that wrote
into a shared file would change every object that has it, so shared files are read-only.
"""

from __future__ import annotations

import stat
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from kitbash.batch.jobs import SCRATCH
from kitbash.formats.writers.mesh_files import FOLDER, LIBRARY
from kitbash.output.staging import read_manifest

REMEMBERED_FILES = 100_000  # the most recently used; some 30 MB of memory
WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class SharedFiles:
    """The meshes and textures of the `objects` so far, by digest. `scratch` is a folder on their file system."""

    def __init__(self, objects: Iterable[Path], scratch: Path) -> None:
        self._scratch = scratch
        self._files: dict[str, str] = {}
        for folder in objects:
            for digest, file in _shareable(folder):
                self._remember(digest, file)

    def share(self, folder: Path) -> None:
        """Link the new object in `folder` to the files that others have. Where that fails, it keeps its own copy."""
        with suppress(OSError), tempfile.TemporaryDirectory(prefix=SCRATCH, dir=self._scratch) as scratch:
            for digest, file in _shareable(folder):
                if digest in self._files:
                    with suppress(OSError):  # no links on this file system, too many already, or the other is gone
                        _link(Path(self._files[digest]), file, Path(scratch, digest))
                self._remember(digest, file)

    def _remember(self, digest: str, file: Path) -> None:
        self._files.pop(digest, None)
        self._files[digest] = str(file)
        if len(self._files) > REMEMBERED_FILES:
            del self._files[next(iter(self._files))]


def _shareable(folder: Path) -> list[tuple[str, Path]]:
    return [
        (str(digests[-1]), folder / name)
        for name, digests in read_manifest(folder).items()
        if digests and name.startswith(f"{FOLDER}/") and name != f"{FOLDER}/{LIBRARY}"
    ]


def _link(original: Path, copy: Path, temporary: Path) -> None:
    """Replace `copy` by a link to `original`, in one step, unless that has been edited."""
    mode = original.lstat().st_mode
    if stat.S_ISREG(mode) and original.read_bytes() == copy.read_bytes():
        temporary.hardlink_to(original)
        temporary.chmod(stat.S_IMODE(mode) & ~WRITABLE)
        temporary.replace(copy)
