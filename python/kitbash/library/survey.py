"""The files of a library folder: which may be assets, and whether any has changed."""

from __future__ import annotations

import contextlib
import hashlib
import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from kitbash.errors import KitbashError
from kitbash.formats.load import DESCRIPTION_SUFFIXES, USD_SUFFIXES
from kitbash.formats.readers import meshes
from kitbash.formats.readers.paths import CONFIG
from kitbash.formats.readers.sdf_file import configured_files

# Like a mesh, a USD file in another asset's folder is a copy or a piece of that asset.
MESH_SUFFIXES = (*meshes.SUFFIXES, *USD_SUFFIXES)
# Materials and textures bear on no descriptor, and they are half of a data set's files.
WATCHED = (*DESCRIPTION_SUFFIXES, *MESH_SUFFIXES, ".bin", ".msh", "semantics.txt", CONFIG)
ABSENT = (-1, 0, 0)
SDF_OPENING = 2**14  # bytes in which a world shows its <world>


class Survey:
    """One walk of the folder `top`. Names are relative to it, with forward slashes; those outside it are absolute."""

    def __init__(self, top: str) -> None:
        self.top = top
        self.marks: dict[str, tuple[int, int, int]] = {}
        self.unreadable: list[str] = []
        stack, seen = [""], set()
        while stack:
            prefix = stack.pop()
            try:
                status = os.stat(self.path(prefix))
                if (status.st_dev, status.st_ino) not in seen:  # a link may lead back up
                    seen.add((status.st_dev, status.st_ino))
                    stack += sorted(self._list(prefix), reverse=True)
            except OSError as error:
                self.unreadable.append(f"{self.path(prefix)}: cannot be read: {error.strerror}.")

    def _list(self, prefix: str) -> list[str]:
        """Mark the folder's files, and return its folders."""
        folders = []
        with os.scandir(self.path(prefix)) as entries:
            for entry in entries:
                if entry.name.startswith("."):
                    continue
                if entry.is_dir():
                    folders.append(f"{prefix}{entry.name}/")
                elif entry.name.lower().endswith(WATCHED):
                    self.marks[prefix + entry.name] = mark(entry.path)
        return folders

    def path(self, name: str) -> str:
        return os.path.join(self.top, name)

    def name(self, path: str) -> str:
        """The inverse of `path`."""
        path, prefix = os.path.normpath(path), os.path.join(self.top, "")
        return path.removeprefix(prefix).replace(os.sep, "/") if path.startswith(prefix) else path

    def with_suffix(self, suffixes: tuple[str, ...]) -> list[str]:
        """The files that may be assets. Gazebo's worlds are none, nor are the older versions of its models."""
        names = {name for name in self.marks if name.lower().endswith(suffixes)}
        sdf = {name for name in names if name.lower().endswith((".sdf", ".world"))}
        for config in {name[: name.rfind("/") + 1] + CONFIG for name in sdf} & self.marks.keys():
            with contextlib.suppress(KitbashError):
                newest, *others = (self.name(str(file)) for file in configured_files(Path(self.path(config))))
                names -= set(others) - {newest}
        return sorted(names - {name for name in sdf if _is_world(self.path(name))})

    def stamp(self, names: Iterable[str], broken: bool) -> str:
        """A digest of the named files' state. What a `broken` asset lacks may turn up under any name."""
        marks = [self.marks.get(name) or mark(self.path(name)) for name in names]
        return digest((marks, self._listing if broken else ""))

    @cached_property
    def _listing(self) -> str:
        return digest(sorted(self.marks))


def _is_world(path: str) -> bool:
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return b"<world" in file.read(SDF_OPENING)
    return False


def mark(path: str) -> tuple[int, int, int]:
    """What changes when a file does. A copy may keep the size and the time of modification, but not that of change."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ABSENT
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def digest(value: object) -> str:
    return hashlib.blake2b(ascii(value).encode(), digest_size=12).hexdigest()
