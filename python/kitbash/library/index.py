"""Keep the index of one library folder up to date: read what changed, and nothing else."""

from __future__ import annotations

import contextlib
import json
import os
import posixpath
import time
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from kitbash.formats.load import DESCRIPTION_SUFFIXES, KIT
from kitbash.library.cache import recall, store
from kitbash.library.survey import MESH_SUFFIXES, WATCHED, Survey, digest, mark
from kitbash.library.worker import FileRecord, measure_file, measure_files
from kitbash.progress import track

CHECKPOINT = 2.0  # seconds of work that a kill may lose
SAVING_SHARE = 0.05  # of the time, at most, goes on checkpoints, however large the index


class Index(NamedTuple):
    records: dict[str, FileRecord]  # by file, in order
    warnings: list[str]


def index_folder(top: str) -> Index:
    """The assets under the real path `top`."""
    survey, saved = Survey(top), _Saved(top)
    descriptions = _refresh(_preferred(survey.with_suffix(DESCRIPTION_SUFFIXES)), survey, saved)
    assets = {name: record for name, record in descriptions.items() if record.rows or record.fault}
    used = {file for name, record in assets.items() for file in record.files if file != name}
    meshes = _refresh(_loose(survey.with_suffix(MESH_SUFFIXES), assets, used), survey, saved)
    saved.keep_only(descriptions | meshes)
    # An included file is a piece of the asset that includes it, if that one can be read.
    found = assets | meshes
    pieces = {file for name, record in found.items() if record.rows for file in record.files if file != name}
    records = {survey.path(name): record for name, record in sorted(found.items()) if name not in pieces}
    return Index(records, survey.unreadable + saved.warnings)


def index_file(file: str) -> Index:
    """A library of one asset, which is not worth a cache."""
    record = measure_file(file)
    return Index({file: record._replace(stamp=digest([mark(each) for each in record.files]))}, [])


def index_kit() -> Index:
    saved = _Saved(KIT)
    if not saved.records:
        from kitbash.kit import catalogue

        saved.keep_only({KIT + name: measure_file(KIT + name) for name in track(catalogue.names(), "Indexing")})
    return Index(saved.records, saved.warnings)


def _preferred(names: list[str]) -> list[str]:
    """Of the descriptions that differ only in suffix, such as model.urdf and model.xml, the one of the first kind."""
    best: dict[str, str] = {}
    for suffix in DESCRIPTION_SUFFIXES:
        for name in names:
            if name.lower().endswith(suffix):
                best.setdefault(name[: -len(suffix)].removesuffix(".urdf"), name)
    return sorted(best.values())


def _loose(meshes: list[str], assets: Mapping[str, FileRecord], used: set[str]) -> list[str]:
    """The meshes that belong to no asset: none uses them, and they lie in no asset's own folder."""
    if len(assets) == 1 and "/" not in next(iter(assets)):  # the library is one asset's folder
        meshes = [name for name in meshes if "/" not in name]
    homes = set()
    for name, record in assets.items():
        folders = {file.rpartition("/")[0] for file in (name, *record.files) if not os.path.isabs(file)}
        homes |= folders | {posixpath.commonpath(folders)}
    stems = {posixpath.splitext(name)[0] for name in assets}

    def at_home(name: str) -> bool:
        while name := name.rpartition("/")[0]:
            if name in homes:
                return True
        return False

    return [name for name in meshes if not (name in used or at_home(name) or posixpath.splitext(name)[0] in stems)]


def _refresh(names: list[str], survey: Survey, saved: _Saved) -> dict[str, FileRecord]:
    def fresh(record: FileRecord | None) -> bool:
        return bool(record and record.lasting and record.stamp == survey.stamp(record.files, bool(record.fault)))

    if stale := {survey.path(name): name for name in names if not fresh(saved.records.get(name))}:
        try:
            with contextlib.closing(measure_files(list(stale))) as results:
                for file, record in track(results, "Indexing", len(stale)):
                    files = _watched(record.files, survey)
                    saved.add(stale[file], record._replace(files=files, stamp=survey.stamp(files, bool(record.fault))))
        finally:
            saved.save()
    return {name: saved.records[name] for name in names}


def _watched(files: Iterable[str], survey: Survey) -> list[str]:
    return sorted({survey.name(file) for file in files if file.lower().endswith(WATCHED)})


class _Saved:
    """A folder's records, and their copy in the cache."""

    def __init__(self, top: str) -> None:
        self.name = f"{digest(top)}.index"
        version, records = json.loads(recall(self.name) or "[0, {}]")
        self.records = {name: FileRecord(*values) for name, values in records.items()} if version == _version() else {}
        self.warnings: list[str] = []
        self.due = time.monotonic() + CHECKPOINT

    def add(self, name: str, record: FileRecord) -> None:
        self.records[name] = record
        if time.monotonic() > self.due:
            self.save()

    def keep_only(self, records: dict[str, FileRecord]) -> None:
        if records.keys() != self.records.keys():
            self.records = records
            self.save()

    def save(self) -> None:
        start = time.monotonic()
        try:
            store(self.name, json.dumps([_version(), self.records], separators=(",", ":")).encode())
        except OSError as error:
            self.warnings = [f"the index cannot be kept: {error}. Set KITBASH_CACHE to a folder that can be written."]
        self.due = time.monotonic() + max(CHECKPOINT, (time.monotonic() - start) / SAVING_SHARE)


@cache
def _version() -> str:
    """An index is only as new as the code that measured it."""
    return digest([mark(str(file)) for file in sorted(Path(__file__).parents[1].rglob("*.py"))])
