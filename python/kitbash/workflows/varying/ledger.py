"""The record of a folder of variations, from which a run that was killed goes on.

Its first line holds the settings, and each further line one object. A line is written before its object gets its name,
so after a kill an object is either in place, or owed and known by its job.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from kitbash.errors import KitbashError
from kitbash.workflows.staging import locked

LEDGER = "vary.jsonl"


class Variation(NamedTuple):
    """One object."""

    name: str  # of its folder
    job: int
    sources: dict[str, list[str]]  # each part's file and its name there
    faults: list[str]  # the messages of the checks that it failed

    @staticmethod
    def of(name: str, job: int, report: Mapping[str, Any]) -> Variation:
        sources = {part: [own["source"]["file"], own["source"]["part"]] for part, own in report["parts"].items()}
        faults = [verdict["message"] for verdict in report["checks"].values() if not verdict["passed"]]
        return Variation(name, job, sources, faults)

    @property
    def recipe(self) -> tuple[str, ...]:
        """Two objects are the same if each of their parts is from the same asset."""
        return tuple(file for file, _ in self.sources.values())


class Ledger:
    def __init__(self, file: Path, objects: list[Variation]) -> None:
        self._file, self.objects = file, objects

    def add(self, variation: Variation) -> None:
        _append(self._file, variation._asdict())
        self.objects.append(variation)


@contextmanager
def ledger_of(out: Path, settings: Mapping[str, Any]) -> Iterator[Ledger]:
    """The ledger in `out`, which no other run may use meanwhile. Objects made with other `settings` are refused."""
    file, header = out / LEDGER, {"kitbash": "vary", "settings": json.loads(json.dumps(settings))}
    out.mkdir(parents=True, exist_ok=True)
    file.touch()
    with locked(file, wait=False) as held:
        if not held and _has_locks(out):
            raise KitbashError(f"another run is writing {out}. Wait for it to end, or choose another output folder.")
        text = file.read_bytes()
        whole = text[: text.rfind(b"\n") + 1]  # a kill may have cut the last line short
        try:
            first, *rest = [json.loads(line) for line in whole.splitlines()] if text else [header]
            before, objects = dict(first["settings"]), [Variation(**line) for line in rest]
        except (ValueError, TypeError, KeyError) as error:
            raise KitbashError(f"{file} is damaged, or not kitbash's. Choose another output folder.") from error
        if changed := [key for key, value in header["settings"].items() if objects and before.get(key) != value]:
            differences = "; ".join(f"{key} was {before.get(key)}, and is now {settings[key]}" for key in changed)
            raise KitbashError(
                f"{out} holds {len(objects)} objects that were made otherwise: {differences}."
                " Give the same again to go on, or choose another output folder."
            )
        os.truncate(file, len(whole) if objects else 0)
        if not objects:
            _append(file, header)
        yield Ledger(file, objects)


def _has_locks(out: Path) -> bool:
    with locked(out) as held:
        return held


def _append(file: Path, line: Mapping[str, Any]) -> None:
    with file.open("a", encoding="ascii", newline="\n") as stream:
        stream.write(json.dumps(line) + "\n")
