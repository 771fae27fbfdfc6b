"""Folders of assets as one searchable set of parts."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kitbash.errors import KitbashError
from kitbash.formats.load import KIT
from kitbash.geometry.arrays import Flags, Floats
from kitbash.geometry.frames import CUBE_ROTATIONS
from kitbash.library.chains import ChainLink, link_parts
from kitbash.library.entry import Entry, Row
from kitbash.library.index import Index, index_file, index_folder, index_kit
from kitbash.library.meaning import Meaning
from kitbash.library.query import Query
from kitbash.library.words import Spelling
from kitbash.library.worker import FileRecord

Place = str | os.PathLike[str]

CANDIDATES = 50  # for each node, as in the paper
WRONG_WORDS = 4.0  # the distance of a part that has none of the words: as much as one side off by a factor of ten
OTHER_NAME = 1.0  # and of one that has none of a hint's: "boom" and "arm" may well be the same thing
DEPTH_WEIGHT = 0.5  # of a drawer's depth against its aspect: a shallow drawer still fits


def list_places(places: Place | Iterable[Place]) -> list[str]:
    """One place or several, as a list of names."""
    return [os.fspath(place) for place in ([places] if isinstance(places, str | os.PathLike) else places)]


class Match(NamedTuple):
    entry: Entry
    distance: float
    turn: Floats  # (3, 3): takes directions in the query's box to the entry's


class Library:
    """The parts of some assets, in the order of their files. `warnings` says which files were skipped, and why."""

    def __init__(self, records: dict[str, FileRecord], warnings: Iterable[str] = ()) -> None:
        self._records = records
        self.warnings = (*warnings, *(f"skipped {record.fault}" for record in records.values() if record.fault))
        self._rows = [(file, Row(*row)) for file, record in records.items() for row in record.rows]
        self._entries: dict[int, Entry] = {}
        self._links: dict[str, dict[str, ChainLink]] = {}

    @staticmethod
    def open(folders: Place | Iterable[Place], exclude: Iterable[Place] = ()) -> Library:
        """Index `folders`, or bring their index up to date. Each may also be one asset, or `kit:`."""
        places = list_places(folders)
        indexes = [_index(place) for place in dict.fromkeys(places)]
        records = {file: record for index in indexes for file, record in index.records.items()}
        library = Library(records, dict.fromkeys(warning for index in indexes for warning in index.warnings))
        if not len(library):
            reasons = "".join(f"\n  {warning}" for warning in library.warnings[:5])
            raise KitbashError(f"{', '.join(places) or 'the library'}: holds no asset that can be read.{reasons}")
        return library.without(exclude)

    def without(self, files: Iterable[Place]) -> Library:
        """The same library less the assets in `files`."""
        if not (unwanted := {_real(os.fspath(file)) for file in files}):
            return self
        library = Library({file: record for file, record in self._records.items() if _real(file) not in unwanted})
        library.warnings = self.warnings
        return library

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def entries(self) -> tuple[Entry, ...]:
        return tuple(map(self._entry, range(len(self))))

    def nearest(self, query: Query, most: int = CANDIDATES) -> list[Match]:
        """The parts that `query` admits, the nearest first. With words, a part that has none of them is left out."""
        joints, numbers = self._columns
        admitted, extra = query.admits(joints), np.zeros(len(self))
        if query.text.strip() and len(self):
            scores = self._spelling.scores(query.text)[self._names[1]]
            if query.meaning:  # a word that is there still beats one that is merely near
                scores = (scores + np.clip(self._meaning.scores(query.text)[self._names[1]], 0, 1) * 3) / 4
            admitted, extra = admitted & (scores > 0), WRONG_WORDS * (1 - scores)
        if query.hint.strip() and len(self):
            extra += OTHER_NAME * (1 - self._spelling.scores(query.hint)[self._names[1]])
        rows = np.flatnonzero(admitted)
        distances, turns = query.distances(joints[rows], *numbers[rows].swapaxes(0, 1))
        distances += extra[rows]
        best = np.argsort(distances, kind="stable")[:most]
        return [Match(self._entry(int(rows[i])), float(distances[i]), CUBE_ROTATIONS[turns[i]]) for i in best]

    def closing(
        self,
        width: float,
        height: float,
        depth: float | None = None,
        kind: str | None = None,
        side: str | None = "sideways",
        hinges: Iterable[str] = (),
        most: int = CANDIDATES,
    ) -> list[Match]:
        """The parts that close an opening of about these proportions, the nearest first. See Front for the words.

        The distance is the squared log of the stretch that the part needs. `depth` bears only on drawers.
        """
        rows, sizes, kinds, sides, edges = self._openings
        admitted: Flags = np.ones(len(rows), bool)
        for column, wanted in ((kinds, [kind] if kind else []), (sides, [side] if side else []), (edges, list(hinges))):
            admitted &= np.isin(column, wanted) | (not wanted)
        scales = np.log([width, height, depth or 1] / sizes)
        distances = (scales[:, 0] - scales[:, 1]) ** 2
        if depth:
            distances += DEPTH_WEIGHT * (kinds == "drawer") * (scales[:, 2] - scales[:, :2].mean(1)) ** 2
        best = np.flatnonzero(admitted)[np.argsort(distances[admitted], kind="stable")[:most]]
        return [Match(self._entry(rows[i]), float(distances[i]), np.eye(3)) for i in best]

    def link(self, entry: Entry) -> ChainLink:
        """One of the library's entries with the parts that hung from it."""
        if entry.file not in self._links:
            self._links[entry.file] = link_parts(map(self._entry, self._rows_by_file[entry.file]))
        return self._links[entry.file][entry.part]

    @cached_property
    def _rows_by_file(self) -> dict[str, list[int]]:
        rows = defaultdict(list)
        for index, (file, _) in enumerate(self._rows):
            rows[file].append(index)
        return rows

    def _entry(self, index: int) -> Entry:
        if index not in self._entries:
            file, row = self._rows[index]
            self._entries[index] = row.entry(file, self._records[file].category, self._records[file].stamp)
        return self._entries[index]

    @cached_property
    def _columns(self) -> tuple[np.ndarray, Floats]:
        """Joint types (n,), and sizes, anchors and axes (n, 3, 3)."""
        numbers = np.array([row.numbers[:9] for _, row in self._rows]).reshape(-1, 3, 3)
        return np.array([row.joint for _, row in self._rows], str), numbers

    @cached_property
    def _openings(self) -> tuple[list[int], Floats, np.ndarray, np.ndarray, np.ndarray]:
        found = {index: row.opening for index, (_, row) in enumerate(self._rows) if row.opening}
        kinds, sides, hinges = (np.array([opening[field] for opening in found.values()], str) for field in (0, 1, 5))
        return list(found), np.array([opening[2:5] for opening in found.values()]).reshape(-1, 3), kinds, sides, hinges

    @cached_property
    def _names(self) -> tuple[list[tuple[str, str]], np.ndarray]:
        """The distinct pairs of a part's own name and its asset's, and each part's place among them."""
        wholes = {file: _title(file, record.category) for file, record in self._records.items()}
        distinct: dict[tuple[str, str], int] = {}
        places = []
        for file, row in self._rows:
            generic = row.label and row.part.startswith("link")  # a data set that labels its parts numbers its links
            names = (row.label if generic else f"{row.part} {row.label}", wholes[file])
            places.append(distinct.setdefault(names, len(distinct)))
        return list(distinct), np.array(places)

    @cached_property
    def _spelling(self) -> Spelling:
        return Spelling(self._names[0])

    @cached_property
    def _meaning(self) -> Meaning:
        return Meaning(self._names[0])


def asset_files(place: Place) -> list[str]:
    """What to `load` for each asset in the folder `place`, the broken ones too. A file stands for itself."""
    place = os.fspath(place)
    if place != KIT and not os.path.isdir(place):
        return [place]
    if not (files := [file for file, record in _index(place).records.items() if record.rows or record.fault]):
        raise KitbashError(f"{place}: the folder holds no URDF, MJCF, CAGE, JoinABLe or mesh file.")
    return files if place == KIT else [os.path.join(place, os.path.relpath(file, _real(place))) for file in files]


def _title(file: str, category: str) -> str:
    """What an asset is called: by its category, else by its folder and its file."""
    if file.startswith(KIT):
        return f"{file.removeprefix(KIT)} {category}"
    return category or f"{Path(file).parent.name} {Path(file).stem}"


def _real(place: str) -> str:
    return place if place.startswith(KIT) else os.path.realpath(place)


def _index(place: str) -> Index:
    if place == KIT:
        return index_kit()
    if not place.startswith(KIT) and not os.path.exists(place):
        place = place.replace("\\", "/")
        if not os.path.exists(place):
            raise KitbashError(f"{place}: no such library folder.")
    return index_folder(_real(place)) if os.path.isdir(place) else index_file(_real(place))
