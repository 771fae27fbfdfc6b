"""The record of a folder of variations, from which a killed run resumes.

The first line holds the settings, and each further line one object. A line is written before its object is moved into
place, so an object that is missing after a kill can be made again from its job's number.
"""

from __future__ import annotations

import json
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout

from kitbash.errors import KitbashError

LEDGER = "vary.jsonl"
LEDGER_LOCK = ".kitbash-vary-lock"  # an empty file, locked for as long as a run lasts


class Variation(NamedTuple):
    """One object."""

    name: str  # of its folder
    job: int
    sources: dict[str, list[str]]  # each part's file and its name there
    faults: list[str]  # the messages of the checks that it failed
    traits: Sequence[str] = ()  # its size and its material, where those were drawn

    @staticmethod
    def of(name: str, job: int, report: Mapping[str, Any]) -> Variation:
        sources = {part: [own["source"]["file"], own["source"]["part"]] for part, own in report["parts"].items()}
        faults = [verdict["message"] for verdict in report["checks"].values() if not verdict["passed"]]
        traits = [report["checks"]["size"]["message"]] if "size" in report["checks"] else []
        traits += [Path(report["material"]).name] if "material" in report else []
        return Variation(name, job, sources, faults, traits)

    @property
    def identity(self) -> tuple[str, ...]:
        """Two objects are the same if each of their parts is from the same asset, and they have the same traits."""
        return (*(file for file, _ in self.sources.values()), *self.traits)


class Ledger(NamedTuple):
    file: Path
    objects: list[Variation]

    def add(self, variation: Variation) -> None:
        _append(self.file, variation._asdict())
        self.objects.append(variation)


@contextmanager
def open_ledger(
    out: Path, settings: Mapping[str, Any], equivalent: Mapping[str, Any], sources: Collection[str]
) -> Iterator[Ledger]:
    """Lock and read the ledger in `out`. Raises if its objects were made with other `settings`.

    `equivalent` holds older spellings of some settings. `sources` are the present paths of the assets in use.
    """
    file = out / LEDGER
    header = {"kitbash": "vary", "settings": json.loads(json.dumps(settings))}
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / LEDGER_LOCK).acquire(blocking=False)
    except Timeout:
        raise KitbashError(
            f"another run is writing {out}. Wait for it to end, or choose another output folder."
        ) from None
    with lock:
        file.touch()
        text = file.read_bytes()
        whole = text[: text.rfind(b"\n") + 1]  # a kill may have cut the last line short
        try:
            first, *rest = [json.loads(line) for line in whole.splitlines()] if text else [header]
            before = dict(first["settings"])
            objects = [Variation(**line) for line in rest]
        except (ValueError, TypeError, KeyError) as error:
            raise KitbashError(f"{file} is damaged, or not kitbash's. Choose another output folder.") from error
        changed = [
            key for key, now in header["settings"].items() if before.get(key) not in (now, equivalent.get(key, now))
        ]
        if objects and changed:
            differences = "; ".join(f"{key} was {before.get(key)}, and is now {settings[key]}" for key in changed)
            raise KitbashError(
                f"{out} holds {len(objects)} objects made with other settings: {differences}."
                " Give the same again to go on, or choose another output folder."
            )
        os.truncate(file, len(whole) if objects else 0)
        if not objects:
            _append(file, header)
        yield Ledger(file, list(_relocated(objects, sources)))


def _relocated(objects: Iterable[Variation], sources: Collection[str]) -> Iterator[Variation]:
    """`objects` after their project may have moved: each file becomes the source whose path ends most like it."""

    def endings(file: str) -> list[tuple[str, ...]]:
        steps = Path(file).parts
        return [steps[start:] for start in range(len(steps))]

    by_ending = {ending: file for file in sorted(sources, key=len, reverse=True) for ending in endings(file)}

    @cache
    def present(file: str) -> str:
        return next((by_ending[ending] for ending in endings(file) if ending in by_ending), file)

    for variation in objects:
        moved = {name: [present(file), part] for name, (file, part) in variation.sources.items()}
        yield variation._replace(sources=moved)


def _append(file: Path, line: Mapping[str, Any]) -> None:
    with file.open("a", encoding="ascii", newline="\n") as stream:
        stream.write(json.dumps(line) + "\n")
