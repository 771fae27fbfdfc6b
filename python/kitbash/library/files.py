"""Which files in a folder are assets."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path

from kitbash.errors import KitbashError
from kitbash.formats.load import KIT
from kitbash.formats.readers.meshes import SUFFIXES
from kitbash.kit import catalogue

# A folder's assets are its files of the first of these kinds that it has. The rest of it is their meshes and notes.
DESCRIPTIONS = ((".urdf",), (".mjcf", ".xml"), (".json",))
MARKS = {".xml": (b"<mujoco",), ".json": (b'"diffuse_tree"', b'"body_one"')}  # other files with these endings are notes


def asset_files(path: str | os.PathLike[str]) -> list[str]:
    """What to `load` for each asset under the folder `path`, in a fixed order. A file stands for itself."""
    path = os.fspath(path)
    if path == KIT:
        return [KIT + name for name in catalogue.names()]
    if not os.path.isdir(path):
        return [path]
    found = [str(file) for file in _search(Path(path), set())]
    if not found:
        raise KitbashError(f"{path}: the folder holds no URDF, MJCF, CAGE, JoinABLe or mesh file.")
    return found


def _search(folder: Path, seen: set[Path]) -> Iterator[Path]:
    if folder.resolve() in seen:
        return
    seen.add(folder.resolve())
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith("."))
    files = [entry for entry in entries if entry.is_file()]
    for suffixes in DESCRIPTIONS:
        if described := [file for file in files if file.suffix.lower() in suffixes and _is_marked(file)]:
            yield from described
            return
    yield from (file for file in files if file.suffix.lower() in SUFFIXES)
    for entry in entries:
        if entry.is_dir():
            yield from _search(entry, seen)


def _is_marked(file: Path) -> bool:
    marks = MARKS.get(file.suffix.lower())
    return marks is None or any(mark in file.read_bytes() for mark in marks)
